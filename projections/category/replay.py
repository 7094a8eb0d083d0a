"""The one calculation of a unit category: its valuations, in order, through the benchmark and the fee model."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import DecimalException
from functools import cached_property
from typing import Any

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import MissingData
from ...domain.events import Absorbed, Event, FeeKind, LiquidationOpened, NavPublished, Restructuring
from ...domain.money import HUNDRED, ZERO, in_ledger_context, money
from ...domain.subfund import Mandate
from ..fees.day import Day, Stretch
from ..fees.fixed_fee import stretches
from ..fees.model import FeeModel, Workings, model_named
from ..market.benchmark import Benchmark
from ..market.facts import Facts
from ..market.quotes import Doubts, Feed

METHOD_VERSION = 1
"""Raised when a fix to anything that the models share changes a figure."""

_MAX_ROUNDS = 20_000


@dataclass
class Carry:
    """All that one day hands to the next."""

    previous: Day | None = None
    based: bool = False
    model: Any = None


class Run:
    """A category's days. If data runs out, `stopped` says why, and `days` holds those before."""

    def __init__(self, facts: Facts, mandate: Mandate, carry: Carry | None = None) -> None:
        self.mandate = mandate
        self.carry = carry or Carry()
        self.days: list[Day] = []
        self.stopped: str | None = None
        self.stopped_on = date.max
        self.sessions = facts.calendar(mandate.terms.subfund.calendar)
        self.doubts = doubts = Doubts(facts.calendar())
        self.benchmark = None
        if mandate.benchmarks:
            self.benchmark = Benchmark(
                mandate.benchmarks, lambda name: Feed(facts.quotes(name), doubts), self.sessions, doubts
            )
        fee = mandate.terms.performance_fee
        self.model: type[FeeModel] | None = model_named(fee.model) if fee and mandate.rates else None
        self.options = self.model.options_type.model_validate(fee.options) if self.model and fee else None
        self.start = mandate.start or date.min
        self.accrue_from = (fee and fee.accrue_from) or date.min
        self.fixed_from = mandate.terms.fixed_fee.start
        applies = self.model is None or self.model.crystallises_on_restructuring
        self.restructurings = mandate.restructurings if applies else []
        self.ends_on = min(
            (e.fact.day for e in self.restructurings if not isinstance(e.fact, Absorbed)), default=date.max
        )
        self._last_session = date.min

    @property
    def method(self) -> str:
        return f"{self.model.name}/{METHOD_VERSION}.{self.model.version}" if self.model else f"fixed/{METHOD_VERSION}"

    @cached_property
    def by_date(self) -> dict[date, Day]:
        return {day.date: day for day in self.days}

    @cached_property
    def year_ends(self) -> list[date]:
        return [day.date for day in self.days if day.kind == "annual"]

    @cached_property
    def last_unaccrued(self) -> date | None:
        """The last step before the fee began to accrue."""
        return max((day.date for day in self.days if day.role == "step" and not day.accruing), default=None)

    def before(self, day: Day) -> Day:
        """The valuation day from which this one is a step."""
        return self.by_date[day.previous or day.date]

    def require(self, through: date | None = None) -> None:
        if self.stopped and (through is None or through >= self.stopped_on):
            raise MissingData(f"{self.mandate.category} has no figures from {self.stopped_on}: {self.stopped}")

    @in_ledger_context
    def fold(self, valuations: Sequence[Event[NavPublished]], start: int = 0, stop: int | None = None) -> None:
        """Takes in a slice of the valuations, which are in date order. The rest say only which day follows."""
        dates = [event[3].day for event in valuations]
        if not dates or self.stopped:
            return
        today = dates[0]
        try:
            self.sessions.require(dates[0], dates[-1])
            self.doubts.working_days.require(dates[0], dates[-1])
            is_open, days = self.sessions.is_open, self.days
            sessions = [day for day in dates if is_open(day)]
            following = dict(zip(sessions, [*sessions[1:], None], strict=False))
            for _, _, position, fact, _ in valuations[start:stop]:
                today, units, gross = fact.day, fact.units, fact.gross_assets
                if gross is None:
                    gross = (fact.gross_nav or fact.nav or ZERO) * units + (fact.booked_reserve or ZERO)
                day = Day(today, position, fact, units, gross, fact.redeemed or ZERO)
                if today in following:
                    self._session(day, following[today])
                else:
                    self._off_calendar(day)
                days.append(day)
        except MissingData as missing:
            self.stopped, self.stopped_on = str(missing), today
        except DecimalException:
            self.stopped, self.stopped_on = "its figures are too large or too small to compute", today

    def _session(self, day: Day, following: date | None) -> None:
        carry = self.carry
        previous = carry.previous
        if not day.units or day.date >= self.ends_on:
            self._unaccrued(day)
            self.carry = Carry()
            return
        if previous and self.mandate.fixed_rates:
            day.fixed = self.fixed_fee(previous, day.date)
        if carry.based and previous:
            self._step(day, previous)
            self._crystallise(day, following)
            if carry.model:
                carry.model.advance(day)
        else:
            self._unaccrued(day)
            if self._is_base(day, following):
                day.role, carry.based = "base", True
                day.benchmark = HUNDRED if self.benchmark else ZERO
                carry.model = self.model and self.model.open(self.options, self.mandate.letter, day)
        carry.previous = day
        if day.redeemed and day.emptied:  # R-ALL-5
            self.carry = Carry()

    def _is_base(self, day: Day, following: date | None) -> bool:
        """The last valuation before the start or, failing one, the first after it."""
        return (following or self.sessions.shift(day.date, 1)) >= self.start

    def _off_calendar(self, day: Day) -> None:
        """R-ALL-2: one step on from the last valuation day, which the next session does not see."""
        previous = self.carry.previous
        if self.carry.based and previous and day.units and day.date < self.ends_on:
            self._step(day, previous)
            day.role, day.carried = "side", day.reserve
        else:
            self._unaccrued(day)

    def _unaccrued(self, day: Day) -> None:
        day.net_value = day.gross_assets / day.units if day.units else ZERO

    def fixed_fee(self, previous: Day, through: date) -> tuple[Stretch, ...]:
        """For the calendar days after a valuation. It runs from the base day unless the terms say otherwise."""
        if previous.role == "outside" and not self.fixed_from:
            return ()
        first = max(previous.date + DAY, self.fixed_from or date.min)
        last = through if through < self.ends_on else self.ends_on - DAY
        return stretches(self.mandate.fixed_rates, previous.net_assets, first, last)

    def _step(self, day: Day, previous: Day) -> None:
        today, model = day.date, self.carry.model
        day.role, day.previous = "step", previous.date
        if today.year != self._last_session.year:
            self._last_session = self.sessions.last_by(date(today.year, 12, 31))
        day.last_session = today == self._last_session
        if self.benchmark and previous.benchmark:
            try:
                day.anchor = self.benchmark.anchor(previous.anchor, previous.date, previous.benchmark, today)
                day.benchmark, day.legs = self.benchmark.level(day.anchor, today)
            except MissingData:
                # A category that pays no performance fee shows the benchmark only for comparison.
                if model:
                    raise
        if model:
            for since, rate, _ in self.mandate.rates:
                if since <= today:
                    day.rate = rate
            day.accruing = today >= self.accrue_from
            day.provisional = bool(self.doubts.provisional)
            fact = day.valuation
            if fact.nav is None or fact.booked_reserve is not None:
                day.workings = model.step(day, previous)
            else:
                day.workings, day.implied = _implied(model, day, previous), True
            day.reserve = day.workings.reserve
        day.net_value = (day.gross_assets - day.reserve) / day.units
        if day.net_value <= ZERO:
            raise MissingData(f"the reserve of {day.reserve} would take all of the gross assets")

    def _crystallise(self, day: Day, following: date | None) -> None:
        kind: FeeKind | None = None
        if day.last_session:
            kind = "annual"
        elif self.restructurings and (event := self.restructuring_after(day.date, following)):
            kind = "liquidation" if isinstance(event.fact, LiquidationOpened) else "merger"
        elif following and following.year > day.date.year:
            kind = "annual"
        if kind:
            day.kind, day.crystallised = kind, day.reserve
        elif day.redeemed and self.model and (self.model.crystallises_on_redemption or day.emptied):
            day.kind, day.crystallised = ("redemption", money(day.reserve * day.redeemed / day.units))  # R-ALL-3
        day.carried = day.reserve - day.crystallised

    def restructuring_after(self, day: date, following: date | None) -> Event[Restructuring] | None:
        """The merger or liquidation for which `day` is the valuation day before."""
        for event in self.restructurings:
            change = event.fact
            if day < change.day and (
                day == change.last_valuation or change.day <= (following or self.sessions.shift(day, 1))
            ):
                return event
        return None


def _implied(model: FeeModel, day: Day, previous: Day) -> Workings:
    """R-ALL-4: from the reserve carried, put G = nav × m + R and evaluate until R stops changing."""
    net_assets, reserve = day.gross_assets, previous.carried
    for _ in range(_MAX_ROUNDS):
        day.gross_assets = net_assets + reserve
        workings = model.step(day, previous)
        if workings.reserve == reserve:
            return workings
        reserve = workings.reserve
        if reserve > net_assets * 1000:
            break
    raise MissingData(
        f"the reserve implied by the NAV of {day.date} does not settle. "
        "Give that day's gross_assets or gross_nav, or its nav with booked_reserve"
    )


def in_order(category: Category) -> list[Event[NavPublished]]:
    return [category.facts[day] for day in sorted(category.facts)]


def replay(facts: Facts, category: Category, to: date | None = None, mandate: Mandate | None = None) -> Run:
    """The category's whole history, or as much of it as reaches `to`."""
    run = Run(facts, mandate or facts.mandate(category.name))
    valuations = in_order(category)
    run.fold(valuations, stop=bisect_right(valuations, to or date.max, key=lambda event: event.fact.day))
    return run
