"""The calculation as an .xlsx workbook of live formulas."""

from collections.abc import Mapping

from ...projections.explain.category import CategorySubject
from ...projections.explain.index import IndexSubject
from .book import Book
from .rows import category_rows, index_rows


def write_workbook(subject: CategorySubject | IndexSubject, about: Mapping[str, str]) -> bytes:
    rows = category_rows(subject) if isinstance(subject, CategorySubject) else index_rows(subject)
    return Book(subject, rows).written(about)
