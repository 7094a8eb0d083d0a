"""Lays rows of formulas out on sheets, with the market data and the terms that they refer to."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from ...projections import formulas as f
from ...projections.explain.subject import Recorded, Subject
from ...projections.formulas.expression import Cited
from ...projections.readings import READINGS
from .cells import Cells
from .rows import Rows

_HEAD_ROWS = 2
_UNPLACED = re.compile(r"\[[0-9-]{10}\]")
_NUMBER_FORMATS = {
    **dict.fromkeys((f.MONEY, f.AMOUNT), "#,##0.00"),
    **dict.fromkeys((f.LEVEL, f.PER_UNIT), "#,##0.0000"),
    **dict.fromkeys((f.DATE, f.DAY), "yyyy-mm-dd"),
    f.UNITS: "#,##0.000",
    f.RATIO: "0.00000000",
    f.COUNT: "0",
    f.TEXT: "",
}
_INPUT = {"font_color": "#0B3D91", "bg_color": "#EEF4FC"}
_IMPLIED = {"font_color": "#7A4100", "bg_color": "#FFF1D6", "italic": True}


class Book:
    def __init__(self, subject: Subject, rows: Rows) -> None:
        self._subject, self._rows = subject, rows
        self._figures: dict[str, f.Figure] = {}
        self._has: dict[date, set[str]] = {}
        order: list[str] = []
        for day in rows.days:
            names = subject.figures(day)
            self._has[day.date] = set(names)
            for before, name in zip([None, *names], names, strict=False):
                if name not in order:
                    order.insert(order.index(before) + 1 if before else 0, name)
                self._figures[name] = subject.formulas(day).figures[name]
        self._columns = {name: xl_col_to_name(n) for n, name in enumerate(dict.fromkeys([*rows.first_columns, *order]))}
        self._lines = {day.date: line for line, day in enumerate(rows.days, _HEAD_ROWS + 1)}
        self._terms: dict[tuple[str, Recorded], int] = {}
        self._in_force = cache(subject.terms)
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
        self._days(days)
        self._market(market)
        self._about(terms, about)
        for sheet in (days, market, terms):
            sheet.set_landscape()
            sheet.set_paper(9)
            sheet.fit_to_pages(2 if sheet is days else 1, 0)
        self._book.close()
        return self._output.getvalue()

    def cell(self, name: str, day: date) -> str | None:
        return f"{self._columns[name]}{self._lines[day]}" if name in self._has.get(day, ()) else None

    def span(self, name: str, first: date, last: date) -> str:
        return f"{self._columns[name]}{self._lines[first]}:{self._columns[name]}{self._lines[last]}"

    def term(self, key: str, day: date) -> str:
        return f"Terms!$B${self._terms.setdefault((key, self._in_force(day)[key]), len(self._terms) + 2)}"

    def quote(self, series: str, day: date) -> str:
        """Its row is known only once every value read is, so the day stands in for it until then."""
        self._quoted.setdefault(series, set()).add(published := self._subject.quotes(series).day_for(day))
        return f"Market!{xl_col_to_name(list(self._quoted).index(series) + 1)}[{published}]"

    def _market(self, sheet: Any) -> None:
        self._heading(sheet, 1, ["date", *self._quoted], align="right")
        for day, line in self._quote_lines.items():
            self._put(sheet, line, 0, day)
        for column, (name, days) in enumerate(self._quoted.items(), 1):
            values = self._subject.quotes(name).values
            for day in days:
                self._put(sheet, self._quote_lines[day], column, values[day], self._style("level", **_INPUT))
        sheet.set_column(0, len(self._quoted), 18)
        sheet.freeze_panes(1, 1)

    def _days(self, sheet: Any) -> None:
        subject, cells, figures = self._subject, Cells(self._subject, self), [self._figures[n] for n in self._columns]
        self._heading(sheet, 1, [*self._columns, "note"], align="right")
        for column, figure in enumerate(figures):
            self._put(
                sheet, 2, column, figure.title, self._style(align="right", valign="top", text_wrap=True, font_size=9)
            )
            sheet.set_column(column, column, max(12 if figure.unit in (f.DATE, f.DAY) else 17, len(figure.name) + 2))
        sheet.set_row(1, 38)
        sheet.freeze_panes(_HEAD_ROWS, 1)
        sheet.repeat_rows(0, 1)
        sheet.repeat_columns(0)
        styles = [
            [self._style(each.unit, align="right", **look) for look in ({}, _INPUT, _IMPLIED)] for each in figures
        ]
        derived = []
        for line, day in enumerate(self._rows.days, _HEAD_ROWS + 1):
            own = subject.formulas(day).figures
            self._put(sheet, line, len(figures), self._rows.notes.get(day.date) or None)
            for column, name in enumerate(self._columns):
                if name not in self._has[day.date]:
                    continue
                value, implied = subject.value(day, name), name == "implied_reserve"
                if implied or subject.fact(day, name):
                    self._put(sheet, line, column, value, styles[column][(name != "date") + implied])
                else:
                    cached = (value - date(1899, 12, 30)).days if isinstance(value, date) else value
                    derived.append((line - 1, column, cells.formula(day, own[name]), styles[column][0], cached))
        self._quote_lines = {day: line for line, day in enumerate(sorted(set().union(*self._quoted.values())), 2)}
        lines = {f"[{day}]": str(line) for day, line in self._quote_lines.items()}
        for line, column, formula, style, cached in derived:
            sheet.write_formula(
                line, column, "=" + _UNPLACED.sub(lambda found: lines[found[0]], formula), style, cached
            )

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
        parts = [
            part for each in self._figures.values() if each.formula is not None for part in (each, *each.formula.walk())
        ]
        citing = [part for part in parts if isinstance(part, f.Figure | Cited)]
        sections = {
            "Ledger": about,
            "How to read it": key_to_colours,
            "Terms as recorded": dict(_flat(self._rows.terms)),
            "Clauses": {key: self._subject.clause(key) for key in filter(None, (each.clause for each in citing))},
            "Readings": {key: text for key, text in READINGS.items() if any(key in each.readings for each in citing)},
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
