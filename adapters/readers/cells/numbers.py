"""Reads numbers, with one decimal mark for a whole column."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ....domain.advice import advice
from ....domain.errors import Refused
from ....domain.messages import Message, all_of, any_of
from ....domain.money import WIDE
from ....domain.values import to_number
from ..grid import NO_SAVED_RESULT, NOT_CALCULATED, Exact, about_column, cell_in_row, quoted_cell
from .headers import COUNTS

MARKS = {"point": Message("decimal point"), "comma": Message("decimal comma")}
NO_VALUE = frozenset(
    (
        "",
        ".",
        "-",
        "–",
        "—",
        "--",
        "na",
        "n/a",
        "#n/a",
        "#n/a n/a",
        "#n/d",
        "#n/d!",
        "n/d",
        "nd",
        "b/d",
        "b.d.",
        "bd",
        "brak",
        "brak danych",
        "null",
        "none",
    )
)

_UNIT = r"(zł|zl|pln|eur|usd|€|\$|%|szt)\.?"
_CELL = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?(?:{_UNIT} ?)?(?P<inner>-?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9])?)"
    rf"(?P<exponent>e[-+]?[0-9]{{1,9}})?(?P<after>-?)(?: ?{_UNIT})?(?(open)\))"
)
_FORMATTED = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?) (\S.*)")
_SYMBOLS = {"zł": "PLN", "zl": "PLN", "złoty": "PLN", "€": "EUR", "euro": "EUR", "$": "USD", "£": "GBP"}
_NEVER_MISSING = (*COUNTS, "booked_reserve", "amount")
"""In these roles a blank cell means zero, so a spreadsheet's error must not pass for a blank."""
_GROUPED = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]+))?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
}
_SIGNS = str.maketrans({"−": "-", "–": "-", "‒": "-", "’": "'", "\ufeff": None, "\u200b": None, "\u200e": None})
_ALL_PLAIN = re.compile(r"(?:-?[0-9]{1,15}+(?:\.[0-9]{1,25}+)?+\n)*+")
_ORDINARY_WHOLE = r"-?(?:[1-9][0-9]{0,2}+(?:[ \xa0][0-9]{3}){1,4}+|[0-9]{1,15}+)"
_ALL_ORDINARY = {
    mark: re.compile(rf"(?:(?:{_ORDINARY_WHOLE}(?:[{sign}][0-9]{{1,25}}+)?+)?+\n)*+")
    for mark, sign in (("point", "."), ("comma", ","))
}
"""An ordinary cell is empty, or a number within the limits that may have spaces between its thousands."""
_AS_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_PROVES_POINT = re.compile(r"\.(?![0-9]{3}\n)|[0-9]{4}\.|(?<![0-9])0\.")


class Parsed(NamedTuple):
    values: dict[str, str]
    """The cell's value under each decimal mark that fits it."""
    unit: str


def is_blank(cell: str) -> bool:
    return cell.strip().casefold() in NO_VALUE


def is_error(cell: str) -> bool:
    return cell.lstrip().startswith("#")


def currency_of(text: str) -> str:
    return _SYMBOLS.get(text.casefold().rstrip("."), text.upper())


def parse(cell: str) -> Parsed | None:
    if isinstance(cell, Exact) and (formatted := _FORMATTED.fullmatch(cell)):
        return Parsed(dict.fromkeys(MARKS, formatted[1]), currency_of(formatted[2]))
    text = " ".join(cell.translate(_SIGNS).casefold().split()).removeprefix("'") if len(cell) < 200 else ""
    found = _CELL.fullmatch(text[2:-1] if text.startswith('="') else text)
    if not found:
        return None
    units = [unit for unit in (found[3], found[8]) if unit]
    minuses = [sign for sign in found.group("open", "sign", "inner", "after") if sign and sign != "+"]
    if units[1:] or minuses[1:]:
        return None
    values = {}
    for mark in MARKS:
        parts = _GROUPED["point" if isinstance(cell, Exact) else mark].fullmatch(found["digits"])
        if parts and not (parts[2] and found["exponent"]):
            whole = re.sub("[^0-9]", "", parts[1]) or "0"
            values[mark] = f"{'-' * len(minuses)}{whole}{'.' + parts[3] if parts[3] else ''}{found['exponent'] or ''}"
    return Parsed(values, currency_of(units[0]) if units else "") if values else None


def is_number(cell: str) -> bool:
    return parse(cell) is not None


class NumberColumn:
    """Collects evidence about a column with `see`, and then reads it with the decimal mark that `settle` decides."""

    def __init__(self, header: str, index: int, role: str, scale: Decimal | None = None) -> None:
        self.scale = scale
        self.header, self.index, self.role = header, index, role
        self.mark = "point"
        self.proofs: dict[str, Message] = {}
        """For each decimal mark, this holds a cell that fits no other."""
        self.doubt: Message | None = None
        """This describes the first cell whose value depends on the decimal mark."""
        self.doubt_is_formatted = False
        self.units: dict[str, Message] = {}
        self.rounded: Message | None = None
        self._signs: dict[bool, Message] = {}
        """For redemptions, this holds a cell that is negative and one that is not."""
        self.is_negated = False

    def see(self, cells: Sequence[str], rows: Sequence[int]) -> bool:
        """Gathers evidence of the decimal mark and the units, and says whether every cell is a plain number."""
        text = "\n".join(cells) + "\n"
        plain = _is_plain(text, cells)
        has_signs = self.role == "redeemed" and ("-" in text or not plain)
        if self.role == "redeemed" and not has_signs and False not in self._signs:
            has_signs = bool(text.strip("0.\n"))
        if plain and not has_signs and not _has_exact(cells):
            # Among plain numbers, one well-chosen cell gives as much evidence as all of them.
            telling = "." in text and (_PROVES_POINT.search(text) or re.search(r"\.", text))
            at = text.count("\n", 0, telling.start()) if telling else 0
            cells, rows = cells[at : at + 1], rows[at : at + 1]
        for at in _first_of_each_shape(cells):
            if found := parse(cells[at]):
                self._note(found, cells[at], rows[at])
        return plain

    def _note(self, found: Parsed, cell: str, row: int) -> None:
        values = found.values
        if len(values) == 1 and next(iter(values)) not in self.proofs:
            self.proofs[next(iter(values))] = cell_in_row(cell, row)
        elif len(set(values.values())) > 1:
            self.doubt = self.doubt or Message(
                "{example} could be {numbers}",
                example=cell_in_row(cell, row),
                numbers=any_of([*map(Decimal, values.values())]),
            )
            self.doubt_is_formatted |= not _is_plain(cell.strip() + "\n", [cell])
        if found.unit not in self.units and (
            (found.unit not in ("", "%") and not isinstance(cell, Exact)) or _is_not_zero(found)
        ):
            self.units[found.unit] = cell_in_row(cell, row)
        if self.role == "redeemed" and _is_not_zero(found):
            is_negative = min(values.values()).startswith("-")
            if is_negative not in self._signs:
                self._signs[is_negative] = cell_in_row(cell, row)
        if "E+" in cell and not self.rounded:
            self.rounded = cell_in_row(cell, row)

    def settle(self, given: str | None, elsewhere: set[str], customary: bool) -> None:
        """Decides the decimal mark.

        `elsewhere` holds the marks that other columns prove, and a `customary` file uses the point.
        """
        named = self.units.keys() - {""}
        if len(named) > 1 or ("%" in named and "" in self.units):
            raise Refused(
                Message(
                    "column {header!r} mixes units: {examples}. Write them all alike"
                    if "%" in named
                    else "column {header!r} mixes units: {examples}. Nothing is converted, so give all in one currency",
                    header=self.header,
                    examples=all_of(list(self.units.values())),
                )
            )
        if len(self._signs) > 1:
            raise Refused(
                Message(
                    "column {header!r} mixes signs: {examples}. Redemptions are all positive, or all negative",
                    header=self.header,
                    examples=all_of(list(self._signs.values())),
                )
            )
        self.is_negated = True in self._signs
        if self.scale and "%" in named:
            raise Refused(advice("{example} is in percent already, so leave out [--scale]", example=self.units["%"]))
        if len(self.proofs) > 1 and not given:
            raise Refused(
                Message(
                    "column {header!r} mixes decimal marks: {examples}",
                    header=self.header,
                    examples=all_of(list(self.proofs.values())),
                )
            )
        marks = {given} if given else set(self.proofs) or elsewhere
        if not marks and customary and not self.doubt_is_formatted:
            marks = {"point"}
        if len(marks) == 1:
            self.mark = next(iter(marks))
        elif self.doubt:
            raise Refused(
                advice(
                    "{doubt}, and nothing in the file settles it for column {header!r}. Give [--decimal point] or "
                    "[--decimal comma]",
                    doubt=self.doubt,
                    header=self.header,
                )
            )

    def convert(self, cells: Sequence[str], faults: dict[int, Message]) -> list[Decimal | None]:
        """Gives each cell's number, or None if it has none. A fault is noted in `faults` under the cell's index."""
        if not (self.scale or self.is_negated) and (at_once := _ordinary_numbers(cells, self.mark)):
            return at_once
        values: list[Decimal | None] = []
        for at, cell in enumerate(cells):
            try:
                if self.role in _NEVER_MISSING and is_error(cell) and cell != NOT_CALCULATED:
                    raise Refused(
                        Message(
                            "{cell} is a spreadsheet's error, not a number. Mend it, or type the figure",
                            cell=quoted_cell(cell),
                        )
                    )
                values.append(None if is_blank(cell) else self.number(cell))
            except Refused as refusal:
                values.append(None)
                faults.setdefault(at, about_column(self.header, refusal.whole))
        return values

    def number(self, cell: str) -> Decimal:
        if cell == NOT_CALCULATED:
            raise Refused(Message("it is a {formula}", formula=NO_SAVED_RESULT))
        found = parse(cell)
        if not found:
            raise Refused(
                Message(
                    "{cell} is not a number within the limits" if len(cell) >= 200 else "{cell} is not a number",
                    cell=quoted_cell(cell),
                )
            )
        if self.mark not in found.values:
            raise Refused(
                Message("{cell} is not a number with a {mark}", cell=quoted_cell(cell), mark=MARKS[self.mark])
            )
        number = to_number(Decimal(found.values[self.mark]))
        number = number.copy_abs() if self.is_negated else number
        return to_number(WIDE.multiply(number, self.scale.normalize(WIDE))) if self.scale else number


def _is_not_zero(found: Parsed) -> bool:
    return any(value.strip("-0.") for value in found.values.values())


def _has_exact(cells: Sequence[str]) -> bool:
    return any(issubclass(kind, Exact) for kind in set(map(type, cells)))


def _first_of_each_shape(cells: Sequence[str]) -> Sequence[int]:
    """Gives the indexes of the cells that can add evidence.

    Cells that begin with 1 to 9 and differ only in their digits give the same evidence, so the first stands for all.
    """
    shapes = "\n".join(cells).encode(errors="replace").translate(_AS_ONES).split(b"\n")
    if len(shapes) != len(cells) or _has_exact(cells):
        return range(len(cells))
    first: dict[bytes | str, int] = {}
    for at, cell in enumerate(cells):
        first.setdefault(shapes[at] if "1" <= cell[:1] <= "9" else cell, at)
    return list(first.values())


def _ordinary_numbers(cells: Sequence[str], mark: str) -> list[Decimal | None] | None:
    """Reads a whole column at once, or gives None if any cell needs a closer look."""
    text = "\n".join(cells) + "\n"
    if mark == "point" and _is_plain(text, cells):
        return list(map(Decimal, cells))
    if not _ALL_ORDINARY[mark].fullmatch(text) or text.count("\n") != len(cells) or _has_exact(cells):
        return None
    digits = text.replace(" ", "").replace("\xa0", "").replace(",", ".")
    return [Decimal(cell) if cell else None for cell in digits.splitlines()]


def _is_plain(text: str, cells: Sequence[str]) -> bool:
    return bool(_ALL_PLAIN.fullmatch(text)) and text.count("\n") == len(cells)
