"""Every fee of some categories, with what is left to pay of it."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from ...domain.dates import within
from ...domain.messages import Fund, Message
from ...projections.accounts import payables
from ...projections.accounts.accruals import accruals
from ...projections.accounts.journal import settlements
from ...projections.table import Row, Table, summarised
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from ..reports.balances import Gap, Gaps, gaps_on, owed_on
from ..reports.category_runs import CategoryRun, CategoryRuns


class PayablesRequest(NamedTuple):
    """Asks for the fees due from `first` to `last`, with their status on the day `now`."""

    first: date | None
    last: date | None
    now: date
    as_of: bool
    """With this, only what is dated by that day counts."""


class _CategoryFees(NamedTuple):
    rows: list[Row]
    is_incomplete: bool
    gaps: list[Gap]
    dated_ahead: list[Message]


class _PayablesReader:
    def __init__(self, request: PayablesRequest, books: Books) -> None:
        self._request, self._runs = request, CategoryRuns(books)

    def __call__(self, name: str) -> _CategoryFees:
        first, last, now, as_of = self._request
        found, working = self._runs.for_payables(name, now if as_of else date.max), self._runs.facts.calendar()
        run, category = found.run, found.category
        is_incomplete = run is None or (run.stopped is not None and not (as_of and run.stopped_on > now))
        if as_of:
            rows, gaps, ahead = owed_on(found, now, working), [] if is_incomplete else gaps_on(found, now), []
        else:
            accrued = found.uncovered(accruals(run, category.closed_through)) if run else {}
            rows, gaps, ahead = payables.payables(category, accrued, now, working), [], _dated_after(found, now)
        if first or last:
            rows = [row for row in rows if within(row["due"], first, last)]
        return _CategoryFees(rows, is_incomplete, gaps, ahead)


def _dated_after(found: CategoryRun, now: date) -> list[Message]:
    return [
        Message(
            "{kind} of {amount:,} in {name} on {day}",
            kind=Message(each.kind),
            amount=each.amount,
            name=Fund(found.category.name),
            day=each.event.fact.day,
        )
        for each in settlements(found.category, after=now)
    ]


def owed(books: Books, names: Sequence[str], request: PayablesRequest, workers: Workers, progress: Progress) -> Table:
    table = Table(payables.COLUMNS, [])
    incomplete, ahead, gaps = [], [], Gaps()
    for name, found in zip(names, workers.each(books, partial(_PayablesReader, request), names, progress), strict=True):
        table.rows += found.rows
        incomplete += [Fund(name)] * found.is_incomplete
        ahead += found.dated_ahead
        gaps.add(found.gaps)
    table.warnings = summarised(Message("terms or data are missing, so more may have crystallised in"), incomplete)
    table.warnings += gaps.warnings + summarised(Message("counted, though dated after {now}", now=request.now), ahead)
    return table
