"""The ESMA test of a category, a subfund or everything."""

from datetime import date
from functools import partial

from ...domain.category import Category
from ...projections.accounts.esma import COLUMNS, esma
from ...projections.category.replay import Run
from ...projections.market.facts import Facts
from ...projections.table import Table
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from .runs import from_each_run


def _tested(first: date | None, facts: Facts, category: Category, run: Run) -> Table:
    tested = esma(run, first)
    return Table(COLUMNS, tested.rows, list(tested.warnings))


def five_year_tests(
    books: Books, subject: str | None, first: date | None, last: date | None, workers: Workers, progress: Progress
) -> Table:
    table = from_each_run(books, subject, last, COLUMNS, partial(_tested, first), workers, progress)
    return table.total("fee", "not_allowed", "on_redemption")
