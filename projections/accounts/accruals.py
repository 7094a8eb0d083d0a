"""What has crystallised, by kind and period, with its due date."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...domain.dates import DAY, FIRST_YEAR, fifteenth_of_next_month, month_end, month_of
from ...domain.events import FeeKind
from ...domain.fee import CORRECTED_IN, Fee
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from ..fees.day import Day, Stretch
from ..table import Row

Key = tuple[FeeKind, str]


class Part(NamedTuple):
    """The amount `each` accrues on each of `days` calendar days from `first`, on the figures of `basis`."""

    first: date
    days: int
    each: Decimal
    basis: Day

    @property
    def last(self) -> date:
        return self.first + (self.days - 1) * DAY


@dataclass
class Accrual:
    due: date
    parts: list[Part] = field(default_factory=list)
    amount: Decimal = NO_MONEY
    other_dues: dict[date, date] = field(default_factory=dict)
    """Maps the day of a crystallisation to its due date, for those that are not due with the first."""

    def add(self, part: Part) -> None:
        self.parts.append(part)
        self.amount += part.each if part.days == 1 else part.days * part.each

    @property
    def last(self) -> date:
        return self.parts[-1].last

    def through(self, day: date) -> "Accrual":
        if self.last <= day:
            return self
        cut = Accrual(self.due, other_dues=self.other_dues)
        for part in self.parts:
            if part.first <= day:
                cut.add(part._replace(days=min(part.days, (day - part.first).days + 1)))
        return cut

    def by_due(self) -> dict[date, "Accrual"]:
        if not self.other_dues:
            return {self.due: self}
        found: dict[date, Accrual] = {}
        for part in self.parts:
            due = self.other_dues.get(part.first, self.due)
            found.setdefault(due, Accrual(due)).add(part)
        return found

    @property
    def provisional(self) -> bool:
        return any(part.basis.provisional for part in self.parts)


def instalments(accrual: Accrual | None, fee: Fee) -> list[tuple[Accrual | None, Fee]]:
    """Pairs what accrued with what is booked, for each due date.

    Most fees have one, but a month can have two mergers.
    """
    accrued = accrual.by_due() if accrual else {}
    if len(accrued) < 2 and not (fee.keeps_dues_apart and fee.first.kind == "merger"):
        return [(accrual, fee)]
    return [(accrued.get(due), fee.due_on(due)) for due in sorted(accrued.keys() | fee.dues)]


def is_implied(kind: FeeKind, accrual: Accrual) -> bool:
    # The fixed fee is charged on the published NAV itself, whatever the reserve behind it.
    return kind != "fixed" and any(part.basis.implied for part in accrual.parts)


def horizon(run: Run) -> date | None:
    """Returns the last day that the valuations settle: the latest one's, or its month's end if no session is left."""
    last = next((day.date for day in reversed(run.days) if run.sessions.is_open(day.date)), None)
    if last is None:
        return None
    following = run.sessions.shift(last, 1)
    is_last = run.mandate.versions.shared > 1 and any(
        (event.fact.day, event.fact.last_valuation) == (run.fixed_ends_on, last) for event in run.mandate.restructurings
    )
    if is_last or last < run.fixed_ends_on <= following:
        return max(
            run.fixed_ends_on - DAY,
            last,
            month_end(last) if following.month != last.month and run.ends_on == date.max else last,
        )
    return month_end(last) if following.month != last.month else last


_worked_out: WeakKeyDictionary[Run, dict[tuple[int, date | None], dict[Key, Accrual]]] = WeakKeyDictionary()
"""A run's accruals last as long as the run, by its count of days and the day to which the fixed fee runs on."""


def accruals(run: Run, closed_through: date | None = None) -> dict[Key, Accrual]:
    """Gives the fees by kind and period. Several callers may get the same ones, so none may change them."""
    beyond = closed_through if closed_through and closed_through > (horizon(run) or date.max) else None
    known, key = _worked_out.setdefault(run, {}), (len(run.days), beyond)
    if run.stopped or key not in known:  # A run can stop without gaining a day.
        known[key] = _accruals(run, beyond)
    return dict(known[key])


@in_ledger_context
def _accruals(run: Run, closed_through: date | None) -> dict[Key, Accrual]:
    found: dict[Key, Accrual] = {}

    def add_fixed(stretches: tuple[Stretch, ...], basis: Day) -> None:
        for first, count, each in stretches:
            key: Key = ("fixed", month_of(first))
            accrual = found.get(key) or found.setdefault(key, Accrual(fifteenth_of_next_month(first)))
            accrual.add(tuple.__new__(Part, (first, count, each, basis)))

    sessions = [day for day in run.days if run.sessions.is_open(day.date)]
    for day, following in zip(sessions, [*sessions[1:], None], strict=False):
        if day.kind and day.crystallised:
            key = (day.kind, str(day.date.year) if day.kind == "annual" else month_of(day.date))
            if key not in found:
                found[key] = Accrual(_due(run, day))
            elif run.mandate.versions.shared >= CORRECTED_IN and (due := _due(run, day)) != found[key].due:
                found[key].other_dues[day.date] = due
            found[key].add(Part(day.date, 1, day.crystallised, day))
        if following and following.fixed:
            add_fixed(following.fixed, day)
        elif day.units and not day.emptied and (following is None or following.date >= run.ends_on):
            # No later valuation reports these days, which run to the month's end, the close or the subfund's end.
            last = following.date if following else max(horizon(run) or day.date, closed_through or day.date)
            add_fixed(run.fixed_fee(day, min(last, run.stopped_on)), day)
    return found


def _due(run: Run, day: Day) -> date:
    assert run.model
    if day.kind == "annual":
        return run.model.annual_due(day.date.year, run.doubts.working_days)
    if day.kind == "redemption":
        return run.model.redemption_due(day.date)
    return min(event.fact.day for event in run.restructurings if event.fact.day > day.date) + 30 * DAY


@in_ledger_context
def accrued_through(found: dict[Key, Accrual], day: date) -> dict[Key, Accrual]:
    return {key: accrual.through(day) for key, accrual in found.items() if accrual.parts[0].first <= day}


FIXED_FEE_COLUMNS = ("category", "month", "days", "amount", "due")


@in_ledger_context
def fixed_fee_by_month(run: Run, start: date | None, end: date | None) -> list[Row]:
    rows = [
        (run.mandate.category, month, sum(part.days for part in accrual.parts), accrual.amount, accrual.due)
        for (kind, month), accrual in accrued_through(accruals(run), end or date.max).items()
        if kind == "fixed" and month >= month_of(start or date(FIRST_YEAR, 1, 1))
    ]
    return [dict(zip(FIXED_FEE_COLUMNS, row, strict=True)) for row in rows]
