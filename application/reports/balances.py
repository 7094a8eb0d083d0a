"""What each category owes its manager at the end of a day."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from typing import NamedTuple

from ...domain.calendars import BusinessDays
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.events import FeePaid
from ...domain.messages import Fund, Message
from ...projections.accounts import payables
from ...projections.accounts.balances import Accrued, Balances, accrued_on, as_last_valued, balances_from
from ...projections.accounts.gross_balances import Owed, both_sides
from ...projections.accounts.journal import accrued_by
from ...projections.category.replay import Run
from ...projections.table import Row, Table, summarised
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from .category_runs import CategoryRun, CategoryRuns

COLUMNS = ("category", *Balances._fields, "currency", "valued_on", *Owed._fields)
_AMOUNTS = (*Balances._fields, *Owed._fields)


def owed_on(found: CategoryRun, day: date, working: BusinessDays) -> list[Row]:
    """Gives the payables at the end of a day, which add up to that day's balances."""
    accrued = found.uncovered(accrued_by(found.run, day))
    return payables.payables(payables.account_on(found.category, accrued, day), accrued, day, working)


class Gap(NamedTuple):
    """Something that a day's balances lack, and the category that lacks it."""

    what: Message
    where: Message


def gaps_on(found: CategoryRun, day: date) -> list[Gap]:
    return list(_gaps(found.category.name, found.run, as_last_valued(found.run, day), day))


def _gaps(category: str, run: Run | None, last: Accrued, day: date) -> Iterator[Gap]:
    name = Fund(category)
    if run is None:
        yield Gap(Message("no terms are defined, so no fee is counted for"), name)
    elif run.stopped and run.stopped_on <= day:
        yield Gap(
            Message("data is missing, so later fees are left out"),
            Message("{name} from {stopped_on} ({stopped})", name=name, stopped_on=run.stopped_on, stopped=run.stopped),
        )
    elif last.valued_on is None:
        yield Gap(Message("nothing is valued by that day in"), name)
    elif last.holds_units and run.sessions.shift(last.valued_on, 1) <= min(day, run.fixed_ends_on - DAY):
        what = Message("a valuation is missing, so the reserve and the fixed fee rest on an earlier one")
        yield Gap(what, Message("{name} ({day})", name=name, day=last.valued_on))
    if last.provisional:
        yield Gap(Message("market data has not arrived, so the figures are provisional in"), name)
    if last.implied:
        yield Gap(Message("the reserve is implied from published NAVs, and is an estimate in"), name)


class Gaps:
    """Gathers what a day's balances lack into one warning for each cause."""

    def __init__(self) -> None:
        self._found: dict[Message, list[Message]] = {}

    def add(self, gaps: Iterable[Gap]) -> None:
        for what, where in gaps:
            self._found.setdefault(what, []).append(where)

    @property
    def warnings(self) -> list[Message]:
        return [warning for what, items in self._found.items() for warning in summarised(what, items)]


class _BalanceReader:
    """Gives one category's row and its gaps. A sealed snapshot serves for any later day, and any earlier month-end."""

    def __init__(self, day: date, books: Books) -> None:
        self._day, self._books, self._runs = day, books, CategoryRuns(books)

    def __call__(self, name: str) -> tuple[Row, list[Gap]]:
        day, (account, paid) = self._day, self._books.load_for_balances(name)
        since, run = self._runs.sealed(account), None
        if since and day in since.month_ends:
            run, accrued = Run(self._runs.facts, self._runs.facts.mandate(name)), since.month_ends[day]
        else:
            found = self._runs.resumed(account, since if since and since.day.date <= day else None)
            run, accrued = found.run, accrued_on(found.run, day, found.since.accrued_before if found.since else None)
        amounts = self._amounts(accrued, account, paid) if run else dict.fromkeys(_AMOUNTS)
        row = {"category": name, **amounts, "currency": run and run.mandate.currency, "valued_on": accrued.valued_on}
        return row, list(_gaps(name, run, accrued, day))

    def _amounts(self, accrued: Accrued, account: Category, paid: list[FeePaid]) -> Row:
        net = balances_from(accrued, account, self._day, paid)
        return net._asdict() | both_sides(net, account, self._day)._asdict()


def balances(books: Books, subject: str | None, day: date, workers: Workers, progress: Progress) -> Table:
    rows, gaps = [], Gaps()
    for row, lacks in workers.each(books, partial(_BalanceReader, day), books.categories(subject), progress):
        rows.append(row)
        gaps.add(lacks)
    return Table(COLUMNS, rows, gaps.warnings).total(*_AMOUNTS)
