"""The calculation as an .xlsx workbook of live formulas."""

import io
from collections.abc import Mapping

import xlsxwriter

from ...projections.explain.category import CategorySubject
from ...projections.explain.index import IndexSubject
from .days import write_days, write_market
from .layout import Layout
from .rows import category_rows, index_rows
from .sheet import Sheet, Styles
from .summary import category_years, index_years, write_summary
from .terms import write_formula_terms, write_references


def write_workbook(subject: CategorySubject | IndexSubject, about: Mapping[str, str]) -> bytes:
    rows = category_rows(subject) if isinstance(subject, CategorySubject) else index_rows(subject)
    layout, output = Layout.of(subject, rows), io.BytesIO()
    years = category_years(subject, layout) if isinstance(subject, CategorySubject) else index_years(subject, layout)
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    styles = Styles(book)
    summary, days, market, terms = (
        Sheet(book, styles, name, subject, about["position"]) for name in ("Summary", "Days", "Market", "Terms")
    )
    # Only the formulas of Days say which market values and terms are needed.
    corrected = write_days(days, subject, rows, layout)
    corrected += write_market(market, subject, layout)
    corrected += write_formula_terms(terms, subject, layout)
    write_references(terms, subject, rows, layout, about)
    write_summary(summary, subject, years, rows.changes, corrected)
    book.close()
    return output.getvalue()
