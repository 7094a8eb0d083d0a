"""A language other than English: its gettext catalogues, and its way with numbers and dates."""

import re
from datetime import date
from decimal import Decimal
from functools import cached_property
from importlib.resources import files
from string import Formatter
from typing import Any

from babel.dates import format_date
from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol

from ...domain.language import Language
from .retelling import Reteller

COLUMN = "column"
"""The context of a column's header, whose id is the column's name."""
Catalogue = dict[tuple[str | None, str], str]

_FIGURE = re.compile(
    r"(?<![\w./-])(?P<day>\d{4}-\d\d-\d\d)(?![\w/-])"
    r"|(?<![\w.,/])(?P<number>\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.\d+)(?![\w/]|[.,]\d)"
)


def catalogue(code: str) -> Catalogue:
    found: Catalogue = {}
    for path in sorted(files(__package__).joinpath(code).iterdir(), key=lambda path: path.name):
        with path.open("rb") as file:
            found |= {
                (each.context, str(each.id)): str(each.string) for each in read_po(file) if each.id and each.string
            }
    return found


class _Filling(Formatter):
    def __init__(self, language: Language) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, date) and not format_spec:
            return self._language.day(value)
        if isinstance(value, Decimal) or (isinstance(value, int) and format_spec):
            return self._language.number(value, format_spec or "f")
        return format(value, format_spec)


class Translation(Language):
    def __init__(self, code: str) -> None:
        self.code, self._catalogue = code, catalogue(code)
        self._marks = {ord(","): get_group_symbol(code), ord("."): get_decimal_symbol(code)}
        self._filling = _Filling(self)

    def words(self, text: str) -> str:
        return self._catalogue.get((None, text), text)

    def filled(self, template: str, values: dict[str, object]) -> str:
        return self._filling.vformat(self.words(template), (), values)

    @cached_property
    def _reteller(self) -> Reteller:
        return Reteller({text: said for (context, text), said in self._catalogue.items() if not context}, self)

    def retold(self, text: str) -> str:
        return self._reteller.retold(text)

    def header(self, column: str) -> str:
        return self._catalogue.get((COLUMN, column), column)

    def number(self, value: Decimal | int, spec: str = "") -> str:
        # Not through Babel's own formatter, which would round to the locale's three places.
        return super().number(value, spec).translate(self._marks)

    def day(self, value: date) -> str:
        return format_date(value, "dd.MM.y", locale=self.code)

    def figures_in(self, text: str) -> str:
        return _FIGURE.sub(self._figure, text)

    def _figure(self, found: re.Match[str]) -> str:
        if found["number"]:
            return found["number"].translate(self._marks)
        try:
            return self.day(date.fromisoformat(found["day"]))
        except ValueError:
            return found["day"]
