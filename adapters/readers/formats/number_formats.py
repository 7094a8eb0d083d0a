"""Finds the unit and the scale that a cell's format shows beside its number."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ....domain.messages import Message
from .. import limits
from ..cells.headers import folded

PERCENT = "%"
_FORMAT_LENGTH = Message("the length of a number format")

_SIGNS = {
    "zł": "PLN",
    "zl": "PLN",
    "€": "EUR",
    "euro": "EUR",
    "$": "USD",
    "£": "GBP",
    "¥": "JPY",
    "kč": "CZK",
    "ft": "HUF",
    "fr": "CHF",
    "sfr": "CHF",
    "lei": "RON",
    "₴": "UAH",
    "₺": "TRY",
    "₹": "INR",
}
_CODES = {*_SIGNS.values(), "AUD", "BGN", "CAD", "CNY", "DKK", "HKD", "NOK", "NZD", "RUB", "SEK", "SGD", "ZAR"}
# Several currencies share these signs, so each is listed with Windows' number for its locale.
_LOCAL = {
    ("$", 0x1009): "CAD",
    ("$", 0xC0C): "CAD",
    ("$", 0xC09): "AUD",
    ("$", 0x1409): "NZD",
    ("¥", 0x804): "CNY",
    ("kr", 0x406): "DKK",
    ("kr", 0x414): "NOK",
    ("kr", 0x41D): "SEK",
}
_MULTIPLES = {
    1_000: re.compile(r"\b(tys(iac\w*|iecy|zl|pln)?|thousands?|ths|tsd|000s?|k|[kt](pln|zl|eur|usd)|(pln|eur|usd)k)\b"),
    1_000_000: re.compile(r"\b(mln(zl|pln)?|mill?ion\w*|mio|mn|mm?|m(pln|zl|eur|usd)|(pln|eur|usd)m)\b"),
    1_000_000_000: re.compile(r"\b(mld(zl|pln)?|miliard\w*|billions?|bn)\b"),
}
_NO_DIGITS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]')
"""Matches the parts of a format that do not place digits. The groups hold the text that is shown."""
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')


class NumberFormat(NamedTuple):
    unit: str = ""
    scale: Decimal | None = None
    """See `Scaled.scale`."""
    padding: str = ""
    """This is the format itself if it has only zeros and hyphens, such as 000-00."""

    def padded(self, digits: str) -> str:
        """Gives a whole number as `padding` shows it. Digits that it has no place for stand in front."""
        left = list(digits.zfill(self.padding.count("0")))
        shown = [left.pop() if place == "0" else place for place in reversed(self.padding)]
        return "".join([*left, *reversed(shown)])


def number_format_of(code: str) -> NumberFormat | None:
    """Gives what a format's code says about a number, or None if it says nothing."""
    unit = unit_of(code)
    if re.fullmatch("0[0-]*0", padding := re.sub(r'["\\]', "", code)):
        return NumberFormat(padding=padding)
    scale = None if unit == PERCENT else next(filter(None, map(_section_scale, _SECTION.findall(code))), None)
    return NumberFormat(unit, scale) if unit or scale else None


def _section_scale(section: str) -> Decimal | None:
    digits = _NO_DIGITS.sub(" ", section)
    if not re.search("[0#?]|general", digits, re.I) or re.search("[dmyhs]", digits, re.I):
        return None  # This section shows only text, or a date or a time.
    shown = _NO_DIGITS.sub(lambda part: (part[1] or part[2] or part[3] or "").replace("000", " tys "), section)
    # Each comma that ends the digits makes the spreadsheet display a thousandth of the stored figure.
    commas = sum(map(len, re.findall(r"(?<=[0#?.]),++(?![0#?])", digits)))
    return scale_in(re.sub("[0#?]|General", " ", shown), 1000**commas)


@lru_cache(1024)
def scale_in(label: str, display_factor: int) -> Decimal | None:
    """Gives the scale of a stored figure that is displayed divided by `display_factor`, beside the label."""
    multiple = max((size for size, words in _MULTIPLES.items() if words.search(folded(label))), default=1)
    return Decimal(max(multiple // display_factor, 1)) if multiple > 1 or display_factor > 1 else None


def unit_of(number_format: str) -> str:
    """Gives PERCENT, a currency's code, or nothing.

    A % in quotes or after a backslash is a label, and scales nothing.
    """
    limits.within(len(number_format), limits.MAX_NAME_LENGTH, _FORMAT_LENGTH)
    if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format):
        return PERCENT
    if found := re.search(r"\[\$([^\]-]+)(?:-([0-9A-Fa-f]+)\])?", number_format):
        sign = found[1].strip(" .")
        local = _LOCAL.get((sign, int(found[2] or "0", 16)))
        return local or (sign if re.fullmatch("[A-Z]{3}", sign) else currency_in(sign))
    return currency_in(
        re.sub(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]', lambda part: part[1] or part[2] or "", number_format)
    )


@lru_cache(1024)
def currency_in(label: str) -> str:
    """Gives the one currency that a label names.

    A label such as EUR/PLN gives nothing, since it is no amount of either.
    """
    words = re.findall(r"[^\W\d_]+|[€$£¥₴₺₹]", label)
    codes = {_SIGNS.get(word.casefold(), word.upper()) for word in words} & _CODES
    return codes.pop() if len(codes) == 1 else ""
