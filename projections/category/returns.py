"""The returns of a unit category and of its benchmark, as a fund card gives them. docs/methods.md defines them."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ...domain.dates import DAY, month_end, months_back
from ...domain.messages import Fund, Message, counted
from ...domain.money import HUNDRED, ZERO, in_ledger_context, rounded
from ..fees.day import Day
from ..table import Row, Table, summarised
from .replay import Run
from .report import is_published_otherwise, published_nav

COLUMNS = ("horizon", "from", "to", "fund_pct", "benchmark_pct", "difference_pp")
HORIZON_MONTHS = (1, 3, 12, 36)
_OLDEST_SUBSTITUTE = 7 * DAY
"""An older valuation cannot stand in for a missing one, since the horizon would no longer be the one named."""


@in_ledger_context
def returns(run: Run, on: date | None = None) -> Table:
    """Gives a row for each horizon that ends on the last valuation by `on`. The warnings say why a figure is empty.

    The run must hold the whole history: one resumed from a snapshot lacks the days that the horizons start on.
    """
    days = [day for day in run.days if day.date <= (on or date.max)]
    priced = [day for day in days if run.sessions.is_open(day.date) and published_nav(day)]
    table, category = Table(COLUMNS, []), Fund(run.mandate.category)
    if not priced:
        table.warnings.append(Message("{category} has no NAV by then, so it has no returns", category=category))
        return table
    end = priced[-1]
    if on and end.date < run.fixed_ends_on <= on:
        table.warnings.append(
            Message(
                "{category} ended on {day}, so its returns end on {last}",
                category=category,
                day=run.fixed_ends_on,
                last=end.date,
            )
        )
    elif on and end.date < run.sessions.last_by(on):
        table.warnings.append(
            Message(
                "{category} has no NAV for {day}, so its returns end on {last}",
                category=category,
                day=on,
                last=end.date,
            )
        )
    if end.provisional:
        table.warnings.append(Message("the figures of {day} are provisional, and so are the returns", day=end.date))
    notes: dict[Message, list[Message]] = {}
    for horizon, session in _first_sessions(run, end.date):
        row, remarks = _measured(run, days, priced, session)
        table.rows.append(dict.fromkeys(COLUMNS) | {"horizon": horizon, "to": end.date} | row)
        for remark in remarks:
            notes.setdefault(remark, []).append(horizon)
    table.warnings += [warning for remark, horizons in notes.items() for warning in summarised(remark, horizons)]
    return table


def _first_sessions(run: Run, end: date) -> list[tuple[Message, date]]:
    """Names each horizon, with the session from which it runs."""
    last_by = run.sessions.last_by
    ends_month = end == last_by(month_end(end))
    starts = []
    for months in HORIZON_MONTHS:
        earlier = months_back(end, months)
        horizon = counted("{count} month", "{count} months", count=months)
        starts.append((horizon, last_by(month_end(earlier) if ends_month else earlier)))
    return [*starts, (Message("year to date"), last_by(date(end.year - 1, 12, 31)))]


def _measured(run: Run, days: Sequence[Day], priced: Sequence[Day], session: date) -> tuple[Row, list[Message]]:
    """Gives the figures from a session to the last priced day, and what a reader must know about them."""
    found = bisect_right(priced, session, key=lambda day: day.date)
    if not found:
        return {}, [Message("no return, since the history begins only on {day}", day=priced[0].date)]
    start, end = priced[found - 1], priced[-1]
    for day in days:
        if start.date <= day.date < end.date and (not day.units or day.emptied):
            return {}, [Message("no return, since the category was left without units on {day}", day=day.date)]
    if session - start.date > _OLDEST_SUBSTITUTE:
        return {}, [Message("no return, since there is no valuation on {day} or in the week before", day=session)]
    remarks = [
        Message("the ledger's NAV of {day} is used, and not the price that was published", day=day.date)
        for day in (start, end)
        if is_published_otherwise(day)
    ]
    if start.date != session:
        remarks.append(
            Message("measured from {used}, since there is no valuation on {day}", used=start.date, day=session)
        )
    fund = _change_pct(_nav_on_first_scale(start), _nav_on_first_scale(end))
    row: Row = {"from": start.date, "fund_pct": fund}
    if not run.benchmark:
        return row, remarks
    if lacking := _why_no_benchmark(priced, start, end):
        return row, [*remarks, lacking]
    remarks += [
        Message("the old benchmark is chained to the one in force from {day}", day=each.since)
        for each in run.benchmark.timeline[1:]
        if start.date < each.since <= end.date
    ]
    benchmark = _change_pct(start.benchmark, end.benchmark)
    return row | {"benchmark_pct": benchmark, "difference_pp": fund - benchmark}, remarks


def _why_no_benchmark(priced: Sequence[Day], start: Day, end: Day) -> Message | None:
    """A benchmark starts again from 100 only after a category was emptied, and no horizon reaches across that."""
    if start.benchmark and end.benchmark:
        return None
    if not end.benchmark:
        return Message("no benchmark return, since the benchmark has no level on {day}", day=end.date)
    base = next(day for day in priced if day.date > start.date and day.benchmark)
    return Message("no benchmark return, since the benchmark is computed only from {day}", day=base.date)


def _nav_on_first_scale(day: Day) -> Decimal:
    nav = published_nav(day) or ZERO
    return day.scale.up(nav) if day.scale else nav


def _change_pct(first: Decimal, last: Decimal) -> Decimal:
    return rounded((last / first - 1) * HUNDRED, 2)
