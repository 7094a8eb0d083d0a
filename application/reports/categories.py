"""The ledger's queries. Each reads the log as known at one position, and writes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...domain.category import Category
from ...domain.dates import within
from ...domain.errors import MissingData, NotFound
from ...domain.index import Index
from ...domain.schema import did_you_mean
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.values import split_category, to_name
from ...projections.accounts.accruals import FIXED_FEE_COLUMNS, fixed_fee_by_month
from ...projections.accounts.costs import Share, SubfundCosts
from ...projections.category import report
from ...projections.category.replay import Run, replay
from ...projections.table import Table
from ..log.books import Books
from ..recording.methods import notice, waiting
from ..session import KnownAt, Session, When, optional_day
from .readings import Readings, mandate_under
from .status import Status, status


def load_category(books: Books, name: str) -> Category:
    subfund, _ = split_category(name)
    category = books.load(Category, name)
    if not category.version and not books.has(Subfund, subfund):
        raise NotFound(f"the ledger has no category {name}.{did_you_mean(name, books.categories())}")
    return category


def run_of(
    books: Books, category: str, end: When | None, partial: bool = False, readings: Readings | None = None
) -> Run:
    last, facts = optional_day(end), books.facts()
    run = replay(facts, load_category(books, category), last, mandate_under(facts.mandate(category), readings))
    if not partial:
        run.require(last)
    return run


def at(books: Books, table: Table) -> Table:
    table.position = books.position
    return table


class Queries(Session):
    def position(self, *, known_at: KnownAt = None) -> int:
        """The number of events in the log."""
        with self._reading(known_at) as books:
            return books.position

    def status(self, *, known_at: KnownAt = None) -> Status:
        with self._reading(known_at) as books:
            return status(books)

    def terms(self, name: str, *, known_at: KnownAt = None) -> dict[str, Any]:
        """A subfund's or an index's terms, in the shape of a terms file. Amendments are in the log."""
        with self._reading(known_at) as books:
            if books.has(Index, to_name(name)):
                return {"index": books.load(Index, name).terms.document_form()}
            return books.load(Subfund, name).terms.document_form()

    def series(
        self, series: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            if not books.has(Series, to_name(series)):
                raise NotFound(f"the ledger has no series {series}.{did_you_mean(series, books.names(Series))}")
            quotes = books.facts().quotes(series)
            rows = [{"date": day, "value": quotes.values[day]} for day in quotes.days if within(day, first, last)]
            return at(books, Table(("date", "value"), rows))

    def report(
        self,
        category: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """A row for each valuation. With `partial`, missing data ends the table with a warning, not an error.

        `readings` tries other options of the fee model, and records nothing.
        """
        with self._reading(known_at) as books:
            run = run_of(books, category, end, partial, readings)
            table, facts = report.daily(run, optional_day(start)), books.facts()
            if waiting(facts.subfund(category.partition("/")[0])):
                table.warnings += notice(facts, books.load(Category, category), run)
            return at(books, table)

    def yearly(
        self,
        category: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """The report summed up by year: returns in percent, and the fees."""
        with self._reading(known_at) as books:
            return at(books, report.yearly(run_of(books, category, end, partial, readings), optional_day(start)))

    def fixed_fees(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """The fixed fee by month, for a category, a subfund or everything."""
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            facts, table = books.facts(), Table(FIXED_FEE_COLUMNS, [])
            for name in books.categories(subject):
                run = replay(facts, books.load(Category, name))
                run.require(last)
                table.rows += fixed_fee_by_month(run, first, last)
            return at(books, table)

    def costs(
        self, subfund: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """For each year and limit: what was incurred, what the subfund bears, and what falls on the manager."""
        with self._reading(known_at) as books, _costs(books, subfund) as costs:
            return at(books, costs.against_limits(optional_day(start), optional_day(end)))

    def cost_shares(
        self, subfund: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Each cost's part for each of the subfund's categories."""
        first = optional_day(start)
        with self._reading(known_at) as books, _costs(books, subfund) as costs:
            shares = costs.shares(optional_day(end))
            return at(books, Table(Share._fields, [s._asdict() for s in shares if within(s.date, first, None)]))


@contextmanager
def _costs(books: Books, subfund: str) -> Iterator[SubfundCosts]:
    """A split needs the other bearers' net assets, which a caller limited to subfunds uses but never sees."""
    books.load(Subfund, to_name(subfund))
    try:
        yield SubfundCosts(Books(books.recorder).facts(), subfund)
    except MissingData:
        if books.subfunds is None:
            raise
        raise MissingData("a cost cannot be split yet: one of its bearers lacks valuations or market data") from None
