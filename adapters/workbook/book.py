"""Lays rows of formulas out on sheets, with the market data and the terms that they refer to."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from ...projections.explain.tree import Recorded, Subject
from ...projections.readings import READINGS

_REFERENCE = re.compile(r"\[([^\]@]+)(?:@([0-9-]{10})(?::([0-9-]{10}))?)?\]")
_HEAD_ROWS = 2
_NUMBER_FORMATS = {
    "money": "#,##0.00",
    "units": "#,##0.000",
    "ratio": "0.00000000",
    "level": "#,##0.0000",
    "date": "yyyy-mm-dd",
}
_INPUT = {"font_color": "#0B3D91", "bg_color": "#EEF4FC"}
_IMPLIED = {"font_color": "#7A4100", "bg_color": "#FFF1D6", "italic": True}


class Cell(NamedTuple):
    """Without a formula it is an input. The value is the ledger's, which a spreadsheet shows until it recalculates.

    A formula refers to [figure], [figure@day], a range [figure@first:last], a term [$key] or [#SERIES@day].
    """

    value: Any
    formula: str | None = None
    implied: bool = False


class Rows(NamedTuple):
    columns: Mapping[str, tuple[str, str]]
    """Each figure's caption, and its kind of number."""
    days: Mapping[date, Mapping[str, Cell]]
    terms: Mapping[str, Any]
    clauses: Sequence[str]
    readings: tuple[str, ...]
    """The prefixes of those that apply."""


class Book:
    def __init__(self, subject: Subject, rows: Rows) -> None:
        self._subject, self._rows = subject, rows
        used = {name for cells in rows.days.values() for name in cells}
        self._columns = {name: xl_col_to_name(n) for n, name in enumerate(filter(used.__contains__, rows.columns))}
        self._lines = {str(day): line for line, day in enumerate(rows.days, _HEAD_ROWS + 1)}
        self._terms: dict[tuple[str, Recorded], int] = {}
        self._quoted: dict[str, set[date]] = {}
        self._quote_lines: dict[date, int] = {}
        self._output = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._output, {"in_memory": True})
        self._styles: dict[str, Any] = {}

    def _style(self, kind: str = "", **more: Any) -> Any:
        key = f"{kind}{more}"
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"num_format": _NUMBER_FORMATS.get(kind, kind), **more})
        return self._styles[key]

    def _put(self, sheet: Any, line: int, column: int, value: Any, style: Any = None) -> None:
        """Each type by its own call, so that text can never become a formula or a link."""
        if isinstance(value, date):
            sheet.write_datetime(line - 1, column, value, style or self._style("date"))
        elif type(value) in (Decimal, int):
            sheet.write_number(line - 1, column, value, style)
        elif value is not None:
            sheet.write_string(line - 1, column, str(value), style)

    def _heading(self, sheet: Any, line: int, names: Sequence[str], **more: Any) -> None:
        for column, name in enumerate(names):
            self._put(sheet, line, column, name, self._style(bold=True, bottom=1, **more))

    def written(self, about: Mapping[str, str]) -> bytes:
        days, market, terms = (self._book.add_worksheet(name) for name in ("Days", "Market", "Terms"))
        self._market(market)
        self._days(days)
        self._about(terms, about)
        for sheet in (days, market, terms):
            sheet.set_landscape()
            sheet.set_paper(9)
            sheet.fit_to_pages(2 if sheet is days else 1, 0)
        self._book.close()
        return self._output.getvalue()

    def _market(self, sheet: Any) -> None:
        for cells in self._rows.days.values():
            for formula in (cell.formula for cell in cells.values() if cell.formula and "[#" in cell.formula):
                for name, day, _ in _REFERENCE.findall(formula):
                    if name.startswith("#"):
                        published = self._subject.quotes(name[1:]).day_for(date.fromisoformat(day))
                        self._quoted.setdefault(name[1:], set()).add(published)
        self._quote_lines = {day: line for line, day in enumerate(sorted(set().union(*self._quoted.values())), 2)}
        self._heading(sheet, 1, ["date", *self._quoted], align="right")
        for day, line in self._quote_lines.items():
            self._put(sheet, line, 0, day)
        for column, (name, days) in enumerate(self._quoted.items(), 1):
            values = self._subject.quotes(name).values
            for day in days:
                self._put(sheet, self._quote_lines[day], column, values[day], self._style("level", **_INPUT))
        sheet.set_column(0, len(self._quoted), 18)
        sheet.freeze_panes(1, 1)

    def _address(self, found: re.Match[str], today: date) -> str:
        name, first, last = found.groups()
        if name.startswith(("$", "#")):
            day = date.fromisoformat(first) if first else today
            if name.startswith("$"):
                key = (name[1:], self._subject.term(day, name[1:]))
                return f"Terms!$B${self._terms.setdefault(key, len(self._terms) + 2)}"
            column = xl_col_to_name(list(self._quoted).index(name[1:]) + 1)
            return f"Market!{column}{self._quote_lines[self._subject.quotes(name[1:]).day_for(day)]}"
        column = self._columns[name]
        return f"{column}{self._lines[first or str(today)]}" + (f":{column}{self._lines[last]}" if last else "")

    def _days(self, sheet: Any) -> None:
        described = [self._rows.columns[name] for name in self._columns]
        self._heading(sheet, 1, list(self._columns), align="right")
        for column, (caption, kind) in enumerate(described):
            self._put(sheet, 2, column, caption, self._style(align="right", valign="top", text_wrap=True, font_size=9))
            sheet.set_column(column, column, max(12 if kind == "date" else 17, len(list(self._columns)[column]) + 2))
        sheet.set_row(1, 38)
        sheet.freeze_panes(_HEAD_ROWS, 1)
        sheet.repeat_rows(0, 1)
        sheet.repeat_columns(0)
        styles = [
            [self._style(kind, align="right", **look) for look in ({}, _INPUT, _IMPLIED)] for _, kind in described
        ]
        for line, (day, cells) in enumerate(self._rows.days.items(), _HEAD_ROWS + 1):
            for column, name in enumerate(self._columns):
                if name not in cells:
                    continue
                value, formula, implied = cells[name]
                if formula is None:
                    self._put(
                        sheet, line, column, value, styles[column][0 if name in ("date", "note") else 1 + implied]
                    )
                    continue
                cached = (value - date(1899, 12, 30)).days if isinstance(value, date) else value
                text = _REFERENCE.sub(lambda found: self._address(found, day), formula)  # noqa: B023
                sheet.write_formula(line - 1, column, f"={text}", styles[column][0], cached)

    def _about(self, sheet: Any, about: Mapping[str, str]) -> None:
        self._heading(sheet, 1, ["Term that the formulas use", "Value", "Set by event"], align="left")
        for (key, term), line in self._terms.items():
            kind = "0.00##%" if term.is_percent else "date" if isinstance(term.value, date) else ""
            self._put(sheet, line, 0, key)
            self._put(sheet, line, 1, term.value, self._style(kind, align="left", **_INPUT))
            self._put(sheet, line, 2, term.position, self._style(align="left"))
        key_to_colours = {
            "Blue cells": "Inputs. Change one, and every figure follows.",
            "Amber cells": "Reserves implied from a published NAV (R-ALL-4). They do not follow a change.",
            "Dates": "Which rows form a window or a period is fixed by the dates. Do not change or insert one.",
        }
        sections = {
            "Ledger": about,
            "How to read it": key_to_colours,
            "Terms as recorded": dict(_flat(self._rows.terms)),
            "Clauses": {key: self._subject.clause(key) for key in self._rows.clauses},
            "Readings": {key: text for key, text in READINGS.items() if key.startswith(self._rows.readings)},
        }
        line = len(self._terms) + 1
        for title, items in sections.items():
            line += 2
            self._heading(sheet, line, [title, "", ""], align="left")
            for key, text in items.items():
                line += 1
                self._put(sheet, line, 0, key)
                self._put(sheet, line, 1, text)
        sheet.set_column(0, 0, 42)
        sheet.set_column(1, 1, 110)
        sheet.set_column(2, 2, 14)


def _flat(value: Any, key: str = "") -> list[tuple[str, str]]:
    if isinstance(value, Mapping):
        return [pair for name, item in value.items() for pair in _flat(item, f"{key}.{name}".lstrip("."))]
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        return _flat(dict(enumerate(value, 1)), key)
    return [(key, " ".join(value) if isinstance(value, list) else str(value))]
