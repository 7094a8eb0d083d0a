"""A category's run that goes on from a snapshot, and may leave a newer one."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date as Date
from decimal import Decimal
from itertools import islice
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from ...domain.category import Category
from ...domain.dates import month_of
from ...domain.events import Event, NavPublished
from ...domain.messages import KEEP_TEMPLATES, Message
from ...domain.money import ZERO, in_ledger_context, rounded
from ..accounts.accruals import Accrual, Key, accruals
from ..accounts.balances import Accrued, month_ends
from ..accounts.journal import charge_of
from ..category.replay import Run, in_order
from ..checks.valuations import CheckState, Scan, scan
from ..fees.day import Day
from ..formulas.memory import Memory, Resumed
from ..market.facts import Facts

TREND_DAYS = 30
Trend = tuple[Decimal, ...]
"""A trend holds the latest unit values for a small chart. They are on one scale, so a split makes no step."""


class Snapshot(BaseModel):
    """The fold's state after a month's last session. `following` is the next valuation day."""

    model_config = ConfigDict(defer_build=True)

    day: Day
    following: Date
    base: Date | None
    accrued_before: Accrued
    """These are the fees that rest on the valuations before its day."""
    month_ends: dict[Date, Accrued]
    """These give the balances at the end of each month before its day."""
    trail: CheckState
    notes: list[Message]
    trend: Trend
    memory: str = Field(default="", exclude=True)

    def text(self) -> str:
        return f"{self.model_dump_json(context=KEEP_TEMPLATES)}\n{self.memory}"

    @classmethod
    def parse(cls, text: str) -> Self:
        head, _, memory = text.partition("\n")
        snapshot = cls.model_validate_json(head)
        snapshot.memory = memory
        return snapshot

    def uncovered(self, fees: dict[Key, Accrual]) -> dict[Key, Accrual]:
        """Leaves out the fees of which a run that resumes from here has only a part, or nothing."""
        return {key: fee for key, fee in fees.items() if not self.covers(key)}

    def covers(self, key: Key) -> bool:
        """Tells whether the whole of a fee had accrued by the snapshot's day."""
        (kind, period), day = key, self.day
        if kind == "annual":
            return int(period) < day.date.year + (day.kind == "annual")
        return period <= month_of(day.date)


class ResumableRun:
    """Replays the `valuations` after the snapshot.

    A new snapshot is taken before the month of `keep`, if those figures are final.
    """

    @in_ledger_context
    def __init__(
        self,
        facts: Facts,
        account: Category,
        valuations: Sequence[Event[NavPublished]],
        since: Snapshot | None = None,
        keep: Date | None = None,
        to: Date | None = None,
    ) -> None:
        self.account, self.since = account, since
        self.valued_through = valuations[-1].fact.day if valuations else since.day.date if since else None
        self.run = run = Run(facts, facts.mandate(account.name), account.rescalings, account.carries)
        self.trail = since.trail if since else CheckState()
        if since:
            restore(run, since)
        cut, following = self._cut_before(keep, valuations)
        # A replay from the start would take this very snapshot, and the log must not depend on the cache.
        self._still_newest = since if keep and following and not cut else None
        self._fold(valuations, 0, cut)
        self.taken = self._snapshot(following) if cut and following else None
        self._fold(valuations, cut, sum(event.fact.day <= to for event in valuations) if to else len(valuations))

    def _cut_before(self, keep: Date | None, valuations: Sequence[Event[NavPublished]]) -> tuple[int, Date | None]:
        """Counts the valuations through the last session before that day's month, and gives the next session."""
        opens, is_open = keep.replace(day=1) if keep else Date.min, self.run.sessions.is_open
        earlier = range(bisect_left(valuations, opens, key=lambda event: event.fact.day))
        cut = next((at + 1 for at in reversed(earlier) if is_open(valuations[at].fact.day)), 0)
        return cut, next(filter(is_open, (event.fact.day for event in valuations[cut:])), None)

    def _fold(self, valuations: Sequence[Event[NavPublished]], start: int, stop: int) -> None:
        run, seen = self.run, len(self.run.days)
        before = next((day for day in reversed(run.days) if run.sessions.is_open(day.date)), None)
        if start < stop:
            run.fold(valuations, start, stop)
            self.trail = scan(run, run.days[seen:], self.trail, before)

    def _snapshot(self, following: Date) -> Snapshot | None:
        run, memory = self.run, ""
        day, base = run.state.previous, run.state.base
        if run.stopped or not day or day.provisional:
            return None
        if run.program and run.state.memory and base and not (memory := run.program.dump(run.state.memory, base) or ""):
            return None
        fact = NavPublished(**{key: value for key, value in day.valuation if key in NavPublished.model_fields})
        return Snapshot(
            day=replace(day, figures={}, before=None, base=None, valuation=fact),
            following=following,
            memory=memory,
            base=base.date if base else None,
            accrued_before=Accrued(),
            month_ends={},
            trail=self.trail,
            notes=list(run.doubts.notes),
            trend=self.trend(day.date),
        )

    def trend(self, through: Date = Date.max) -> Trend:
        earlier, days = (self.since.trend, self.run.days[1:]) if self.since else ((), self.run.days)
        latest = days[: bisect_right(days, through, key=lambda day: day.date)][-TREND_DAYS:]
        return (*earlier, *(rounded(day.net_value, 4) for day in latest))[-TREND_DAYS:]

    def accruals(self, closed_through: Date | None) -> dict[Key, Accrual]:
        """Returns the accrued fees, except those that the snapshot covers."""
        fees = self._all(closed_through)
        return self.since.uncovered(fees) if self.since else fees

    def _all(self, closed_through: Date | None) -> dict[Key, Accrual]:
        # A close matters only where it reaches past the sessions' valuations. A side figure settles no day.
        is_open = self.run.sessions.is_open
        last = next((day.date for day in reversed(self.run.days) if is_open(day.date)), Date.max)
        return accruals(self.run, closed_through if closed_through and closed_through > last else None)

    @in_ledger_context
    def accrued(self, before: Date = Date.max) -> Accrued:
        """Adds up every fee since the start that rests on a valuation before the given day."""
        earlier = self._accrued_earlier
        sums = {"performance": earlier.performance, "fixed": earlier.fixed}
        for (kind, _), fee in self._all(self.account.closed_through).items():
            if fee.parts[-1].basis.date < before:
                sums[charge_of(kind)] += fee.amount
            else:
                sums[charge_of(kind)] += sum(part.days * part.each for part in fee.parts if part.basis.date < before)
        return Accrued(sums["performance"], sums["fixed"])

    @property
    def _accrued_earlier(self) -> Accrued:
        return self.since.accrued_before if self.since else Accrued()

    def snapshot(self) -> Snapshot | None:
        return self._with_fees(self.taken) if self.taken else self._still_newest

    @in_ledger_context
    def _with_fees(self, taken: Snapshot) -> Snapshot:
        day, fees = taken.day.date, self._all(self.account.closed_through)
        ends = (self.since.month_ends if self.since else {}) | dict(
            month_ends(self.run, fees, self._accrued_earlier, day)
        )
        return taken.model_copy(update={"accrued_before": self.accrued(day), "month_ends": ends})


class FullReplay(ResumableRun):
    """One replay from the start, which takes on its way a snapshot before the month of each day in `keeps`."""

    @in_ledger_context
    def __init__(self, facts: Facts, category: Category, keeps: Iterable[Date]) -> None:
        super().__init__(facts, category, ())
        run, valuations, done = self.run, in_order(category), 0
        self.valued_through = max(category.facts, default=None)
        self._taken: dict[Date, Snapshot | None] = {}
        # It is one scan from the first day, so that it does not share a fault of the resumed ones that it checks.
        checks = Scan(run)
        for keep in sorted(set(keeps)):
            cut, following = self._cut_before(min(keep, self.valued_through or keep), valuations)
            if cut and following:
                run.fold(valuations, done, cut)
                self.trail, done = checks.after(run.days[done:]), cut
                self._taken[keep] = self._snapshot(following)
        if valuations:
            run.fold(valuations, done)
            self.trail = checks.after(run.days[done:])

    def snapshot_before(self, keep: Date) -> Snapshot | None:
        taken = self._taken.get(keep)
        return self._with_fees(taken) if taken else None


def restore(run: Run, snapshot: Snapshot) -> None:
    day = replace(snapshot.day, figures={})
    run.state.previous, run.days, run.doubts.notes = day, [day], list(snapshot.notes)
    if snapshot.base and snapshot.memory and run.program:
        fact = day.valuation
        memory = Resumed(snapshot.memory, day, run.program.columns, lambda on: Day(on, 0, fact, ZERO, ZERO, ZERO))
        run.open(memory.on(snapshot.base), memory)
    elif snapshot.base:
        run.open(replace(day, date=snapshot.base), Memory(day))


def days_unmoved_before(run: Run, moved: Date) -> list[Day]:
    """Gives the days that a change from `moved` on leaves as they are, up to one that the next day builds on."""
    earlier = run.days[: bisect_left(run.days, moved, key=lambda day: day.date)]
    # The last of these sessions is left out, since its figures depend on which session follows it.
    sessions = (at for at in reversed(range(len(earlier))) if run.sessions.is_open(earlier[at].date))
    last = next((at for at in islice(sessions, 1, None) if earlier[at].role == "step" and not earlier[at].emptied), -1)
    return earlier[: last + 1]


@in_ledger_context
def continued(facts: Facts, account: Category, days: list[Day], later: Sequence[Event[NavPublished]]) -> Run:
    """Replays the `later` valuations after days that another run computed from the same facts."""
    run, base = Run(facts, facts.mandate(account.name), account.rescalings, account.carries), days[-1].base
    run.days, run.state.previous = list(days), days[-1]
    run.open(base, Memory(base))
    if steps := run.state.steps:
        for day in days:
            if day.base is base and day.role == "step":
                steps.advance(day)
    run.fold(later)
    return run
