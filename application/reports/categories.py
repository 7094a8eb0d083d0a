"""A unit category's figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import within
from ...domain.errors import Forbidden, NotFound, Refused
from ...domain.messages import Fund, Message, any_of
from ...domain.schema import did_you_mean
from ...domain.subfund import Subfund
from ...domain.values import split_category
from ...projections.accounts import yearly as by_year
from ...projections.accounts.accruals import FIXED_FEE_COLUMNS, fixed_fee_by_month
from ...projections.category import report
from ...projections.category.replay import Run, replay
from ...projections.category.returns import returns as returns_of
from ...projections.checks.run_warnings import notices
from ...projections.table import Table
from ..log.books import Books
from ..recording.method_adoption import notice, waiting
from .readings import Readings, mandate_under
from .snapshots import Snapshots


def load_category(books: Books, name: str) -> Category:
    subfund, _ = split_category(name)
    category = books.load(Category, name)
    if not category.version and not books.has(Subfund, subfund):
        raise NotFound(
            Message(
                "the ledger has no category {name}.{hint}",
                name=name,
                hint=did_you_mean(name, books.categories()),
            )
        )
    return category


def run_of(
    books: Books, category: str, last: date | None, partial: bool = False, readings: Readings | None = None
) -> Run:
    facts = books.facts()
    run = replay(facts, load_category(books, category), last, mandate_under(facts.mandate(category), readings))
    if not partial:
        run.require(last)
    return run


@contextmanager
def naming_categories(books: Books, subject: str) -> Iterator[None]:
    """Turns the refusal of a subfund's id, given for a category or an index, into one that lists its categories."""
    try:
        yield
    except (NotFound, Refused, Forbidden) as refusal:
        if not (names := [name for name in books.categories() if name.partition("/")[0] == subject]):
            if subject not in books.names(Subfund):
                raise
            listed = books.load(Subfund, subject).terms.subfund.categories
            names = [f"{subject}/{letter}" for letter in (["A"] if isinstance(listed, str) else listed)]
        raise type(refusal)(
            Message(
                "{subject} is a subfund, not a category or an index: give {names}",
                subject=subject,
                names=any_of(names),
            )
        ) from None


def _why_empty(books: Books, category: str, first: date | None, last: date | None) -> list[Message]:
    days = load_category(books, category).facts
    if not days:
        return [Message("{category} has no valuations yet", category=Fund(category))]
    if any(within(day, first, last) for day in days):
        return []
    return [
        Message(
            "{category} has no valuation in that range: its first is on {first}, and its last on {last}",
            category=Fund(category),
            first=min(days),
            last=max(days),
        )
    ]


def daily(
    books: Books, category: str, first: date | None, last: date | None, partial: bool, readings: Readings | None
) -> Table:
    facts, trail = books.facts(), None
    if (
        first
        and not readings
        and books.has(Category, category)
        and not waiting(facts.subfund(category.partition("/")[0]))
    ):
        replayed = Snapshots(books, facts).trusted(books.load_account(category, fees=False), first, to=last)
        run, account, trail = replayed.run, replayed.account, replayed.trail
    else:
        account = load_category(books, category)
        run = replay(facts, account, last, mandate_under(facts.mandate(category), readings))
    if not partial:
        run.require(last)
    table = report.daily(run, first)
    table.warnings = notices(run, account, first, trail)
    if not table.rows:
        table.warnings += _why_empty(books, category, first, last)
    if waiting(facts.subfund(category.partition("/")[0])):
        table.warnings += notice(facts, account, run)
    return table


def yearly(
    books: Books, name: str, first: date | None, last: date | None, partial: bool, readings: Readings | None
) -> Table:
    return _yearly(books, run_of(books, name, last, partial, readings), first, last)


def returns(books: Books, category: str, on: date | None) -> Table:
    return returns_of(run_of(books, category, on), on)


class Performance(NamedTuple):
    """A category's results by year and its returns by horizon."""

    years: Table
    returns: Table


def performance(books: Books, category: str, on: date | None) -> Performance:
    run = run_of(books, category, on, partial=True)
    tables = Performance(_yearly(books, run, None, on), returns_of(run, on))
    for table in tables:
        table.position = books.position
    return tables


def _yearly(books: Books, run: Run, first: date | None, last: date | None) -> Table:
    name = run.mandate.category
    account = load_category(books, name)
    years = by_year.listed_years(run, account, first, last)
    table = by_year.yearly(years)
    if any(day.implied for totals in years.values() for day in totals.valuations):
        table.warnings.append(
            Message("the fees of {name} are estimates, implied from its published NAV", name=Fund(name))
        )
    is_old_method = run.mandate.versions.shared < by_year.WHOLE_YEARS_VERSION
    if is_old_method and table.rows != by_year.yearly(by_year.whole_years(run, account, first, last)).rows:
        table.warnings.append(
            Message(
                "the years of {name} leave out some calendar days that the statement counts. A corrected "
                "method is waiting, which the next close adopts",
                name=Fund(name),
            )
        )
    if not table.rows:
        table.warnings += _why_empty(books, name, first, last)
    return table


def fixed_fees(books: Books, subject: str | None, first: date | None, last: date | None) -> Table:
    facts, table = books.facts(), Table(FIXED_FEE_COLUMNS, [])
    for name in books.categories(subject):
        run = replay(facts, books.load(Category, name))
        run.require(last)
        table.rows += fixed_fee_by_month(run, first, last)
    return table
