"""A table made from the whole run of a category, or from those of a subfund or of everything."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from ...domain.category import Category
from ...domain.errors import MissingData
from ...projections.category.replay import Run, replay
from ...projections.market.facts import Facts
from ...projections.table import Table
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from .categories import load_category

Tabulate = Callable[[Facts, Category, Run], Table]
"""It makes one category's rows. Workers get it by pickle."""


def from_each_run(
    books: Books,
    subject: str | None,
    last: date | None,
    columns: Sequence[str],
    tabulate: Tabulate,
    workers: Workers,
    progress: Progress,
) -> Table:
    """A category that lacks data is refused if it alone was asked for. Among others it is cut short, with a warning."""
    if subject and "/" in subject:
        facts, category = books.facts(), load_category(books, subject)
        run = replay(facts, category, last)
        run.require(last)
        return tabulate(facts, category, run)
    table = Table(columns, [])
    for own in workers.each(books, partial(_Replayer, tabulate, last), books.categories(subject), progress):
        table.rows += own.rows
        table.warnings += own.warnings
    return table


class _Replayer:
    def __init__(self, tabulate: Tabulate, last: date | None, books: Books) -> None:
        self._tabulate, self._last, self._books, self._facts = tabulate, last, books, books.facts()

    def __call__(self, name: str) -> Table:
        category = load_category(self._books, name)
        run = replay(self._facts, category, self._last)
        table = self._tabulate(self._facts, category, run)
        try:
            run.require(self._last)
        except MissingData as missing:
            table.warnings.insert(0, missing.whole)
        return table
