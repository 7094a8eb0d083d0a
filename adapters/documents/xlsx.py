"""A document as a workbook, a sheet for each section."""

from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain, repeat
from math import floor
from textwrap import wrap
from typing import Any

from ...domain.language import phrase, spoken
from ...domain.messages import worded
from ...projections.document import Chart, Document, Facts, Listing, Section, Signatures
from ...projections.table import Table
from ..export import header_of
from ..sheets import Book, date_format, write_cell, write_table

_FIRST, _OTHERS, _SPAN = 44, 17, 6
"""The widths of columns, which a sheet's tables share, and how many of them a paragraph takes."""
_CHART_ROWS = 16


def as_xlsx(document: Document) -> bytes:
    writer = _Writer(document)
    for section in document.sections or [Section(document.title, ())]:
        if any(isinstance(block, Signatures) for block in section.blocks):
            writer.charts()  # What is signed stands before the signatures.
        writer.section(section)
    writer.charts()
    return writer.book.content()


def _plain(value: object) -> object:
    """Turns a message into its words, and a time into text, since a cell has no time zone."""
    if isinstance(value, datetime):
        return f"{spoken().day(value.astimezone(UTC).date())} {value.astimezone(UTC):%H:%M} UTC"
    return worded(value) if isinstance(value, str) else value


class _Writer:
    def __init__(self, document: Document) -> None:
        self.book, self._document = Book(), document
        style = self.book.workbook.add_format
        self._title = style({"bold": True, "font_size": 14, "font_color": "#17365d"})
        self._text = style({"text_wrap": True, "valign": "top"})
        header = {"text_wrap": True, "bold": True, "bg_color": "#eef1f5"}
        self._header, self._over_figures = style(header), style(header | {"align": "right"})
        self._blank = style({"bottom": 1})
        self._charts: list[tuple[Chart, Any, int]] = []

    def section(self, section: Section) -> None:
        # A tab is short, so it leaves out the fund's name that stands before a dash in the title.
        sheet, document = self.book.add_sheet(section.title.rpartition(" – ")[2]), self._document
        sheet.write_string(0, 0, document.title, self._title)
        sheet.write_string(1, 0, document.subtitle)
        sheet.write_string(2, 0, document.made_from)
        sheet.write_string(4, 0, section.title, self._title)
        row, widest = 5, _SPAN
        for block in section.blocks:
            if isinstance(block, str):
                sheet.merge_range(row, 0, row, _SPAN - 1, "", self._text)
                sheet.write_string(row, 0, worded(block), self._text)
                sheet.set_row(row, 15 * (1 + len(block) // (_FIRST + _OTHERS * (_SPAN - 1))))
                row += 1
            elif isinstance(block, Facts):
                for label, value in block.pairs:
                    sheet.write_string(row, 0, label, self._text)
                    write_cell(self.book, sheet, row, 1, _plain(value))
                    row += 1
                row += 1
            elif isinstance(block, Listing):
                row, widest = self._listing(sheet, row + 1, block), max(widest, len(block.table.columns))
            elif isinstance(block, Signatures):
                row = self._signatures(sheet, row + 1, block)
            elif any(block.lines.values()):
                self._charts.append((block, sheet, row + 1))
                row += _CHART_ROWS + 1
        sheet.set_column(0, 0, _FIRST)
        sheet.set_column(1, widest, _OTHERS)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _listing(self, sheet: Any, row: int, listing: Listing) -> int:
        table = listing.table
        write_cell(self.book, sheet, row, 0, listing.title, bold=True)
        if not table.rows:
            sheet.write_string(row + 1, 0, phrase("None."))
            return row + 2
        rows = [{name: _plain(each.get(name)) for name in table.columns} for each in table]
        end = write_table(self.book, sheet, row + 1, Table(table.columns, rows, totals=table.totals), listing.headers)
        headers = [listing.headers.get(name) or header_of(table, name) for name in table.columns]
        sheet.set_row(row + 1, 15 * max(len(wrap(header, _OTHERS - 1)) or 1 for header in headers))
        for column, name in enumerate(table.columns):
            is_text = any(isinstance(each[name], str) for each in rows)
            sheet.write_string(row + 1, column, headers[column], self._header if is_text else self._over_figures)
            # A long text wraps, unless it is last and can run on.
            for n, each in enumerate(rows if name != table.columns[-1] else (), row + 2):
                if isinstance(each[name], str):
                    sheet.write_string(n, column, each[name], self._text)
        widths = dict(zip(table.columns[:-1], chain([_FIRST], repeat(_OTHERS)), strict=False))
        for n, each in enumerate(rows, row + 2):
            lines = (len(wrap(str(each[name]), width)) for name, width in widths.items() if isinstance(each[name], str))
            sheet.set_row(n, 15 * max([1, *lines]))
        return end + 1

    def _signatures(self, sheet: Any, row: int, signatures: Signatures) -> int:
        for signer in signatures.signers:
            write_cell(self.book, sheet, row, 0, signer, bold=True)
            for n, blank in enumerate(signatures.blanks, row + 1):
                sheet.set_row(n, 32)
                sheet.write_string(n, 0, blank)
                sheet.merge_range(n, 1, n, 3, "", self._blank)
            row += len(signatures.blanks) + 3
        return row

    def charts(self) -> None:
        """Draws the charts that are not drawn yet. Their points stand side by side on a sheet of their own."""
        if not self._charts:
            return
        data, column = self.book.add_sheet(phrase("Chart data")), 0
        for chart, sheet, row in self._charts:
            lines: dict[str, dict[date, Decimal]] = {name: dict(line) for name, line in chart.lines.items() if line}
            days = sorted({day for line in lines.values() for day in line})
            drawn = self.book.workbook.add_chart({"type": "line"})
            write_cell(self.book, data, 0, column, chart.title, bold=True)
            for n, day in enumerate(days, 2):
                write_cell(self.book, data, n, column, day)
            for at, (name, line) in enumerate(lines.items(), column + 1):
                write_cell(self.book, data, 1, at, name, bold=True)
                for n, day in enumerate(days, 2):
                    write_cell(self.book, data, n, at, line.get(day))
                across, up = ([data.name, 2, each, len(days) + 1, each] for each in (column, at))
                drawn.add_series(
                    {"name": [data.name, 1, at], "categories": across, "values": up, "line": {"width": 1.5}}
                )
            drawn.set_title({"name": [data.name, 0, column], "name_font": {"size": 11}})
            drawn.set_x_axis({"date_axis": True, "label_position": "low", "num_format": date_format()})
            drawn.set_y_axis(
                {"min": floor(min(min(line.values()) for line in lines.values())), "num_format": "#,##0.0"}
            )
            drawn.set_legend({"position": "bottom"})
            drawn.set_size({"width": 800, "height": 20 * _CHART_ROWS})
            sheet.insert_chart(row, 0, drawn)
            column += len(lines) + 2
        data.set_column(0, column, _OTHERS)
        self._charts = []
