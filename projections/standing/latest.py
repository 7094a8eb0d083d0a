"""Where a category or an index stands on its latest day. A category resumes from a snapshot, not from its start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date as Date
from decimal import Decimal

from pydantic import BaseModel, ConfigDict

from ...domain.category import Category
from ...domain.events import Event, NavPublished
from ...domain.index import Index
from ...domain.money import NO_MONEY, ZERO, in_full, in_ledger_context, rounded
from ...domain.subfund import Mandate
from ..accounts.accruals import accruals
from ..category.replay import Run
from ..category.report import published_nav
from ..checks.finding import Finding
from ..checks.records import payment_dates
from ..checks.valuations import Trail, concluded, scan
from ..fees.day import Day
from ..formulas.memory import Memory, Resumed
from ..indices.disruptions import disruptions
from ..indices.replay import replay_index
from ..market.facts import Facts

_TREND = 30
Trend = tuple[Decimal, ...]
"""The latest values, for a small chart. A split makes no step in them."""


class Movement(BaseModel):
    """A valuation beside the one before it. Changes are in percent."""

    model_config = ConfigDict(defer_build=True)

    previous: Date
    nav_before: Decimal | None
    nav_change_pct: Decimal | None
    benchmark_change_pct: Decimal | None
    reserve_before: Decimal | None
    reserve_change: Decimal | None
    """Against what was carried, so that a crystallisation is no movement."""


class Latest(BaseModel):
    model_config = ConfigDict(defer_build=True)

    name: str = ""
    currency: str | None = None
    date: Date | None = None
    value: Decimal | None = None
    reserve: Decimal | None = None
    shortfall: Decimal | None = None
    measure: str | None = None
    implied: bool = False
    accrued: Decimal = NO_MONEY
    booked: Decimal = NO_MONEY
    unsettled: tuple[tuple[Date, Decimal], ...] = ()
    closed_through: Date | None = None
    attention: tuple[str, ...] = ()
    position: int = 0
    """Of the latest valuation."""
    movement: Movement | None = None
    units: Decimal | None = None
    subscribed: Decimal | None = None
    redeemed: Decimal | None = None
    crystallised: Decimal | None = None
    waiting_for: tuple[str, ...] = ()
    base: Date | None = None
    findings: tuple[Finding, ...] = ()
    trend: Trend = ()


class Snapshot(BaseModel):
    """The fold's state after a day. Only a fact about `following`, the next valuation, or an earlier day changes it."""

    model_config = ConfigDict(defer_build=True)

    day: Day
    following: Date
    base: Date | None
    memory: str | None
    accrued_before: Decimal
    trail: Trail
    trend: Trend = ()


def _snapshot(run: Run, day: Day, following: Date, accrued: Decimal, trail: Trail) -> Snapshot | None:
    base, memory, dumped = run.carry.base, run.carry.memory, None
    if run.program and memory and base and not (dumped := run.program.dump(memory, base)):
        return None
    fact = NavPublished(**{key: value for key, value in day.valuation if key in NavPublished.model_fields})
    return Snapshot(
        day=replace(day, figures={}, before=None, base=None, valuation=fact),
        following=following,
        base=base.date if base else None,
        memory=dumped,
        accrued_before=accrued,
        trail=trail,
    )


def _restore(run: Run, snapshot: Snapshot) -> None:
    day = replace(snapshot.day, figures={})
    run.carry.previous, run.days = day, [day]
    if snapshot.base and snapshot.memory and run.program:
        fact = day.valuation
        memory = Resumed(snapshot.memory, day, run.program.columns, lambda on: Day(on, 0, fact, ZERO, ZERO, ZERO))
        run.open(memory.on(snapshot.base), memory)
    elif snapshot.base:
        run.open(replace(day, date=snapshot.base), Memory(day))


@in_ledger_context
def resume(
    facts: Facts,
    mandate: Mandate,
    account: Category,
    valuations: Sequence[Event[NavPublished]],
    recorded_on: Mapping[int, Date],
    snapshot: Snapshot | None = None,
    keep: Date | None = None,
    to: Date | None = None,
) -> tuple[Latest, Snapshot | None]:
    """`valuations` are those after the snapshot. A new snapshot is taken after the day `keep`, if it is final."""
    run, before = Run(facts, mandate, account.rescalings), NO_MONEY
    if snapshot:
        _restore(run, snapshot)
        before = snapshot.accrued_before
    cut = sum(event.fact.day <= keep for event in valuations) if keep else 0
    seen, last = len(run.days), run.carry.previous
    run.fold(valuations, stop=cut)
    trail, day = scan(run, run.days[seen:], snapshot and snapshot.trail, last), run.carry.previous
    taken, seen, last = None, len(run.days), next((d for d in reversed(run.days) if run.sessions.is_open(d.date)), None)
    following = next((e.fact.day for e in valuations[cut:] if run.sessions.is_open(e.fact.day)), None)
    if day and day.date == keep and following and not day.provisional:
        taken = _snapshot(run, day, following, before, trail)
    run.fold(valuations, start=cut, stop=sum(event.fact.day <= to for event in valuations) if to else None)
    trail = scan(run, run.days[seen:], trail, last)

    parts = [part for accrual in accruals(run, account.closed_through).values() for part in accrual.parts]
    earlier, new = (snapshot.trend, run.days[1:]) if snapshot else ((), run.days)
    if taken:
        taken.trend = _trend(earlier, [day for day in new if day.date <= taken.day.date])
        taken.accrued_before += sum(part.days * part.each for part in parts if part.basis.date < taken.day.date)
    latest = _latest(run, account, before + sum(part.days * part.each for part in parts))
    latest.base, latest.findings = trail.base, tuple(own_findings(run, trail, account, recorded_on))
    latest.trend = _trend(earlier, new)
    return latest, taken


def _trend(earlier: Trend, days: list[Day]) -> Trend:
    return (*earlier, *(rounded(day.net_value, 4) for day in days[-_TREND:]))[-_TREND:]


def own_findings(run: Run, trail: Trail, account: Category, recorded_on: Mapping[int, Date]) -> list[Finding]:
    found = [*concluded(run, trail), *payment_dates(account, recorded_on, run.mandate.currency)]
    return [each.judged(account.acceptances) for each in found]


def _movement(run: Run, day: Day) -> Movement | None:
    before = day.before or next((each for each in reversed(run.days[:-1]) if run.sessions.is_open(each.date)), None)
    if before is None:
        return None

    def change(new: Decimal, old: Decimal) -> Decimal | None:
        return rounded(100 * (new / old - 1), 2) if new and old else None

    return Movement(
        previous=before.date,
        nav_before=published_nav(before),
        nav_change_pct=change(day.net_value, before.net_value),
        benchmark_change_pct=change(day.benchmark, before.benchmark) if day.before else None,
        reserve_before=None if before.role == "outside" else before.reserve,
        reserve_change=day.reserve - before.carried if day.before else None,
    )


def _latest(run: Run, account: Category, accrued: Decimal) -> Latest:
    fees = [(fee, fee.first.due) for fee in account.fees.values()]
    found = Latest(
        name=run.mandate.terms.subfund.name,
        currency=run.mandate.currency,
        accrued=accrued,
        booked=sum((fee.booked for fee, _ in fees), NO_MONEY),
        unsettled=tuple((due, fee.outstanding) for fee, due in fees if fee.outstanding),
        closed_through=account.closed_through,
        attention=(f"no figures from {run.stopped_on}: {run.stopped}",) if run.stopped else (),
    )
    if run.days:
        day = run.days[-1]
        found.date, found.value, found.implied = day.date, published_nav(day), day.implied
        found.position, found.movement, fact = day.position, _movement(run, day), day.valuation
        found.units, found.subscribed, found.redeemed = fact.units, fact.subscribed, fact.redeemed
        if day.role != "outside":
            found.reserve, found.crystallised = day.reserve, day.crystallised
        if run.model and run.model.headline in day.figures:
            found.measure = run.model.headline
            unit = run.model.figures()[found.measure].unit
            found.shortfall = in_full(min(day.in_own_units(day.figures[found.measure], unit), ZERO))
        if day.provisional:
            found.waiting_for = tuple(sorted(run.doubts.provisional))
            found.attention += (f"provisional: waiting for {', '.join(found.waiting_for)}",)
    return found


@in_ledger_context
def latest_of_index(facts: Facts, index: Index, to: Date | None = None) -> Latest:
    run = replay_index(facts, index, to)
    attention = [run.stopped] if run.stopped else []
    day = run.last_by(Date.max)
    if day:
        attention += ["provisional: waiting for market data"] * day.provisional
        flags = disruptions(run, to)
        attention += [f"disruption on {flag.date}: {flag.component}, {flag.flag}" for flag in flags[-3:]]
    value = in_full(day.figures["value"]) if day else None
    trend = tuple(rounded(each.figures["value"], 4) for each in run.days[-_TREND:] if each.figures.get("value"))
    return Latest(
        name=run.terms.name, date=day.date if day else None, value=value, attention=tuple(attention), trend=trend
    )
