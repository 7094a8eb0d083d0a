"""Where a category or an index stands on its latest day."""

from collections.abc import Mapping
from datetime import date as Date
from decimal import Decimal
from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from ...domain.category import Category
from ...domain.index import Index
from ...domain.messages import Message, joined
from ...domain.money import NO_MONEY, ZERO, in_full, in_ledger_context, rounded
from ..accounts import payables
from ..category.replay import Run
from ..category.report import published_nav
from ..checks.booked_reserves import ReservesCompared
from ..checks.finding import Finding
from ..checks.records import payment_dates
from ..checks.valuations import concluded
from ..fees.day import Day
from ..indices.disruptions import disruptions
from ..indices.replay import replay_index
from ..market.facts import Facts
from .resuming import TREND_DAYS, ResumableRun, Trend


class Movement(BaseModel):
    """A valuation beside the one before it. Changes are in percent."""

    model_config = ConfigDict(defer_build=True)

    previous: Date
    nav_before: Decimal | None
    nav_change_pct: Decimal | None
    benchmark_change_pct: Decimal | None
    reserve_before: Decimal | None
    reserve_change: Decimal | None
    """The change is measured from the reserve carried, so that a crystallisation does not count as a movement."""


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
    never_settled: tuple[Date, ...] = ()
    """These are the due dates of the fees that a close booked, and of which nothing was ever paid or waived."""
    closed_through: Date | None = None
    attention: tuple[Message, ...] = ()
    position: int = 0
    """This is the position of the latest valuation's event."""
    movement: Movement | None = None
    units: Decimal | None = None
    subscribed: Decimal | None = None
    redeemed: Decimal | None = None
    crystallised: Decimal | None = None
    fixed_fee: Decimal | None = None
    waiting_for: tuple[str, ...] = ()
    base: Date | None = None
    findings: tuple[Finding, ...] = ()
    trend: Trend = ()
    reserves: ReservesCompared | None = None

    def with_fees(self, fees: "BookedFees") -> "Latest":
        """Gives the summary with these booked fees, and their findings, in place of its own."""
        findings = (*(each for each in self.findings if each.check != "payment-date"), *fees.findings)
        own = {name: getattr(self, name) for name in Latest.model_fields}  # A cached summary has more fields.
        return Latest.model_construct(None, **own | fees._asdict() | {"findings": findings})


class BookedFees(NamedTuple):
    """The part of a summary that rests only on bookings and settlements, and so outlasts a new valuation."""

    booked: Decimal
    unsettled: tuple[tuple[Date, Decimal], ...]
    never_settled: tuple[Date, ...]
    findings: list[Finding]

    @classmethod
    @in_ledger_context
    def of(cls, account: Category, recorded_on: Mapping[int, Date], currency: str) -> Self:
        booked, unsettled, never_settled = NO_MONEY, [], []
        for fee in account.fees.values():
            booked += fee.booked
            unsettled += (left := payables.unsettled(fee))
            if fee.bookings and not fee.payments:
                never_settled += [due for due, amount in left if amount > 0]
        findings = [each.judged(account.acceptances) for each in payment_dates(account, recorded_on, currency)]
        return cls(booked, tuple(unsettled), tuple(never_settled), findings)

    @classmethod
    def kept_in(cls, summary: Latest) -> Self:
        findings = [each for each in summary.findings if each.check == "payment-date"]
        return cls(summary.booked, summary.unsettled, summary.never_settled, findings)


@in_ledger_context
def latest_of(replayed: ResumableRun, fees: BookedFees) -> Latest:
    run, account, accrued = replayed.run, replayed.account, replayed.accrued()
    latest = _latest(run, account)
    latest.accrued = accrued.performance + accrued.fixed
    latest.findings = tuple(each.judged(account.acceptances) for each in concluded(run, replayed.trail))
    latest.base, latest.reserves, latest.trend = replayed.trail.base, replayed.trail.reserves, replayed.trend()
    return latest.with_fees(fees)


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


def _latest(run: Run, account: Category) -> Latest:
    found = Latest(
        name=run.mandate.terms.subfund.name,
        currency=run.mandate.currency,
        closed_through=account.closed_through,
        attention=(Message("no figures from {stopped_on}: {stopped}", stopped_on=run.stopped_on, stopped=run.stopped),)
        if run.stopped
        else (),
    )
    if run.days:
        day = run.days[-1]
        found.date, found.value, found.implied = day.date, published_nav(day), day.implied
        found.position, found.movement, fact = day.position, _movement(run, day), day.valuation
        found.units, found.subscribed, found.redeemed = fact.units, fact.subscribed, fact.redeemed
        found.fixed_fee = day.fixed_fee
        if day.role != "outside":
            found.reserve, found.crystallised = day.reserve, day.crystallised
        if run.model and run.model.headline in day.figures:
            found.measure = run.model.headline
            unit = run.model.figures()[found.measure].unit
            found.shortfall = in_full(min(day.in_own_units(day.figures[found.measure], unit), ZERO))
        if day.provisional:
            found.waiting_for = tuple(sorted(run.doubts.provisional))
            found.attention += (
                Message("provisional: waiting for {waiting_for}", waiting_for=joined(found.waiting_for)),
            )
    return found


@in_ledger_context
def latest_of_index(facts: Facts, index: Index, to: Date | None = None) -> Latest:
    run = replay_index(facts, index, to)
    attention = [run.stopped] if run.stopped else []
    day = run.last_by(Date.max)
    if day:
        attention += [Message("provisional: waiting for market data")] * day.provisional
        flags = disruptions(run, to)
        attention += [
            Message(
                "disruption on {date}: {component}, {flag}", date=flag.date, component=flag.component, flag=flag.flag
            )
            for flag in flags[-3:]
        ]
    value = in_full(day.figures["value"]) if day else None
    trend = tuple(rounded(each.figures["value"], 4) for each in run.days[-TREND_DAYS:] if each.figures.get("value"))
    return Latest(
        name=run.terms.name, date=day.date if day else None, value=value, attention=tuple(attention), trend=trend
    )
