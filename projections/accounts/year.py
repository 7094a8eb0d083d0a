"""A category's year or half-year: its balances rolled forward, and its fees against its average net assets."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.money import NO_MONEY, in_ledger_context, money, rounded
from ..category.net_assets import NetAssets
from ..category.replay import Run, in_order, replay
from ..market.facts import Facts
from .gross_balances import gross_balances_on
from .journal import Charge, Kind, last_valuation, movements
from .reporting_period import ReportingPeriod
from .year_totals import YearTotals, fixed_parts, reached, year_totals

KID_YEARS = 5


class RollForward(NamedTuple):
    """One balance over a period. Each movement has its sign, so the fields before `closing` add up to it."""

    opening: Decimal
    accrued: Decimal = NO_MONEY
    crystallised: Decimal = NO_MONEY
    paid: Decimal = NO_MONEY
    overpaid: Decimal = NO_MONEY
    """This was paid above its fee. It leaves the payable, and the manager owes it back."""
    refunded: Decimal = NO_MONEY
    waived: Decimal = NO_MONEY
    closing: Decimal = NO_MONEY


class Fees(NamedTuple):
    """A period's fees before waivers (R-ALL-8). The percentages are not annualised."""

    period: ReportingPeriod
    days: int
    average_net_assets: Decimal
    fixed: Decimal
    variable: Decimal
    open_reserve: Decimal
    in_mean: bool
    """The period counts in the mean if it is a finished year, and a variable fee could accrue in it."""

    @in_ledger_context
    def percent(self, amount: Decimal) -> Decimal | None:
        return rounded(100 * amount / self.average_net_assets, 4) if self.average_net_assets else None


def _as_it_stands(run: Run, last: date) -> Run:
    """Copies a run that has reached `last`, without the mergers and liquidations that bear only on later days."""
    kept, next_session = copy(run), run.sessions.shift(last, 1)
    kept.days = list(run.days)
    kept.doubts = replace(
        run.doubts,
        provisional=dict(run.doubts.provisional),
        stale={name: set(days) for name, days in run.doubts.stale.items()},
        notes=list(run.doubts.notes),
    )
    near = [
        event
        for event in run.mandate.restructurings
        if event.fact.day <= next_session or (event.fact.last_valuation or date.max) <= last
    ]
    kept.mandate = replace(run.mandate, restructurings=near)
    kept.restructurings = [event for event in run.restructurings if event in near]
    if all(event.fact.day != run.ends_on for event in near):
        kept.ends_on = date.max
    return kept


def _fold_to_next_session(run: Run, category: Category, last: date) -> None:
    """The session that follows a period says whether the period is complete, and reports its last fixed fee."""
    valuations = in_order(category)
    later = [n for n, event in enumerate(valuations) if event.fact.day > last]
    if later:
        session = next((n for n in later if run.sessions.is_open(valuations[n].fact.day)), later[-1])
        run.fold(valuations, later[0], session + 1)


class CategoryYear:
    """It rests on one replay, which goes no further than the first session after the period."""

    def __init__(self, facts: Facts, category: Category, period: ReportingPeriod) -> None:
        self.category, self.period = category, period
        self._onward = run = replay(facts, category, period.last)
        self.run = _as_it_stands(run, period.last)
        """This run stops at the period's end, so that nothing later shows in what is made of it."""
        _fold_to_next_session(run, category, period.last)
        self._assets = NetAssets(facts, {category.name: run})
        self.days = [day for day in run.days if period.holds(day.date)]
        self.is_stopped = run.stopped_on <= period.last
        self.finished = self._is_finished(period.last)
        self.through = period.last if self.finished else max(reached(run, category, period.last), period.first - DAY)
        """This is the day of the closing balances."""
        self.opening = gross_balances_on(run, category, period.first - DAY)
        self.closing = gross_balances_on(run, category, self.through)
        self._moved: dict[tuple[Kind, Charge], Decimal] = defaultdict(lambda: NO_MONEY)
        self._add_up()
        self._years = year_totals(self.run, fixed_parts(run, self.through))

    @in_ledger_context
    def _add_up(self) -> None:
        for line in movements(self._onward, self.category, self.through, after=self.period.first - DAY):
            self._moved[line.kind, line.fee] += line.signed

    def _is_finished(self, end: date) -> bool:
        """Tells whether no valuation up to that day is still to come."""
        run = self._onward
        last = last_valuation(run, end)
        if not last or run.stopped_on <= end:
            return False
        if last.emptied or last is not run.days[-1]:
            return True
        following = run.sessions.shift(last.date, 1)
        said_last = any(
            e.fact.last_valuation == last.date and e.fact.day == run.fixed_ends_on for e in run.mandate.restructurings
        )
        return said_last or following > end or following >= run.fixed_ends_on

    @property
    def is_relevant(self) -> bool:
        """Tells whether the category belongs in the period's report.

        It does not before its first valuation, or once it has ended and all is settled.
        """
        if min(self.category.facts, default=date.max) > self.period.last:
            return False
        is_active = bool(self.days) or not self.finished or self.holds_units
        return is_active or any(self.opening) or any(self._moved.values())

    @property
    def holds_units(self) -> bool:
        """Tells whether the category entered the period with units, so that it should have been valued in it."""
        eve = self.period.first - DAY
        last, first_session = last_valuation(self.run, eve), self.run.sessions.shift(eve, 1)
        return bool(last and last.units and not last.emptied) and self.run.fixed_ends_on > first_session

    @property
    @in_ledger_context
    def rolled(self) -> dict[str, RollForward]:
        """Returns the roll-forward of each balance, by its name. What the manager owes back is a balance of its own."""
        opening, closing, moved = self.opening, self.closing, self._moved

        def overpaid(fee: Charge) -> Decimal:
            return closing.owed_back_of(fee) - opening.owed_back_of(fee) + moved["refund", fee]

        def payable(fee: Charge) -> RollForward:
            return RollForward(
                opening=opening.payable_of(fee),
                accrued=moved["fixed", fee],
                crystallised=moved["crystallisation", fee],
                paid=NO_MONEY - moved["payment", fee],
                overpaid=overpaid(fee),
                waived=NO_MONEY - moved["waiver", fee],
                closing=closing.payable_of(fee),
            )

        return {
            "reserve": RollForward(
                opening=opening.reserve,
                accrued=moved["accrual", "performance"],
                crystallised=NO_MONEY - moved["crystallisation", "performance"],
                closing=closing.reserve,
            ),
            "performance_payable": payable("performance"),
            "fixed_payable": payable("fixed"),
            "owed_back": RollForward(
                opening=opening.owed_back,
                overpaid=overpaid("performance") + overpaid("fixed"),
                refunded=NO_MONEY - moved["refund", "performance"] - moved["refund", "fixed"],
                closing=closing.owed_back,
            ),
        }

    def compared(self, years: int) -> dict[ReportingPeriod, YearTotals]:
        """Returns the totals of that many earlier years, and of the period. A half also has last year's first half."""
        year = self.period.year
        periods = [ReportingPeriod(each) for each in range(year - years, year)]
        if self.period.half:
            periods.append(ReportingPeriod(year - 1, half=True))
        return {
            period: self._years[period.year].through(period.last)
            for period in (*periods, self.period)
            if period.year in self._years
        }

    @in_ledger_context
    def fees(self) -> list[Fees]:
        """Returns the fees of the last five finished years that have any, and of this period if it is not one."""
        is_a_finished_year = self.finished and not self.period.half
        compared = self.compared(KID_YEARS - is_a_finished_year)
        return [self._fees(period, totals) for period, totals in compared.items() if totals.steps or totals.fixed_fee]

    def _fees(self, period: ReportingPeriod, totals: YearTotals) -> Fees:
        run, first = self._onward, period.first
        last = min(period.last, self.through, run.stopped_on - DAY, max(run.fixed_ends_on - DAY, run.days[-1].date))
        held = [self._assets.on(self.category.name, first + n * DAY) for n in range((last - first).days + 1)]
        held = [value for value in held if value]
        average = money(sum(held, NO_MONEY) / len(held)) if held else NO_MONEY
        in_mean = bool(totals.steps) and not period.half and self._is_finished(period.last)
        return Fees(period, len(held), average, totals.fixed_fee, totals.variable_fee, totals.open_reserve, in_mean)


@in_ledger_context
def mean_variable_fee(years: Sequence[Fees]) -> tuple[Decimal | None, int]:
    """Returns the mean variable fee in percent of average net assets, and the number of finished years in it."""
    shares = [100 * y.variable / y.average_net_assets for y in years if y.in_mean and y.average_net_assets]
    return rounded(sum(shares, NO_MONEY) / len(shares), 4) if shares else None, len(shares)
