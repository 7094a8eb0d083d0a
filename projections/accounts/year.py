"""A category's year: its balances rolled forward, and its fees against its average net assets."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.money import NO_MONEY, in_ledger_context, money, rounded
from ..category.net_assets import NetAssets
from ..category.replay import Run
from .balances import Balances, balances_on
from .journal import Charge, Kind, last_valuation, movements
from .year_totals import YearTotals, fixed_parts, reached, year_totals

KID_YEARS = 5


class RollForward(NamedTuple):
    """One balance over a year. Each movement has its sign, so the fields before `closing` add up to it."""

    opening: Decimal
    accrued: Decimal
    crystallised: Decimal
    paid: Decimal
    refunded: Decimal
    waived: Decimal
    closing: Decimal


class Fees(NamedTuple):
    """A year's fees before waivers (R-ALL-8). The percentages are not annualised."""

    year: int
    days: int
    average_net_assets: Decimal
    fixed: Decimal
    variable: Decimal
    open_reserve: Decimal
    in_mean: bool
    """The year counts in the mean if it is finished and a variable fee could accrue in it."""

    @in_ledger_context
    def percent(self, amount: Decimal) -> Decimal | None:
        return rounded(100 * amount / self.average_net_assets, 4) if self.average_net_assets else None


class CategoryYear:
    def __init__(self, run: Run, category: Category, assets: NetAssets, year: int) -> None:
        """Works out the year from `run`, which must be the whole replay."""
        self.run, self.category, self.year, self._assets = run, category, year, assets
        self.first, self.last = date(year, 1, 1), date(year, 12, 31)
        self.days = [day for day in run.days if day.date.year == year]
        self.is_stopped = run.stopped_on <= self.last
        self.finished = self._is_finished(year)
        self.through = self.last if self.finished else max(reached(run, category, self.last), self.first - DAY)
        """This is the day of the closing balances."""
        self.opening: Balances = balances_on(run, category, self.first - DAY)
        self.closing: Balances = balances_on(run, category, self.through)
        self._moved: dict[tuple[int, Kind, Charge], Decimal] = defaultdict(lambda: NO_MONEY)
        self._add_up()
        self.totals = year_totals(run, fixed_parts(run, self.through))

    @in_ledger_context
    def _add_up(self) -> None:
        for line in movements(self.run, self.category, self.through):
            self._moved[line.date.year, line.kind, line.fee] += line.signed

    def _is_finished(self, year: int) -> bool:
        """Tells whether no valuation of the year is still to come."""
        run, end = self.run, date(year, 12, 31)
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
        """Tells whether the category belongs in the year's report.

        It does not before its first valuation, or once it has ended and all is settled.
        """
        if min(self.category.facts, default=date.max) > self.last:
            return False
        moved = any(year == self.year and amount for (year, _, _), amount in self._moved.items())
        return bool(self.days) or not self.finished or any(self.opening) or moved

    @property
    @in_ledger_context
    def rolled(self) -> dict[str, RollForward]:
        """Returns the roll-forward of each balance, by the balance's name."""

        def moved(kind: Kind, fee: Charge = "performance") -> Decimal:
            return self._moved[self.year, kind, fee]

        def settled(fee: Charge) -> tuple[Decimal, Decimal, Decimal]:
            return NO_MONEY - moved("payment", fee), moved("refund", fee), NO_MONEY - moved("waiver", fee)

        changes = (
            (moved("accrual"), NO_MONEY - moved("crystallisation"), NO_MONEY, NO_MONEY, NO_MONEY),
            (NO_MONEY, moved("crystallisation"), *settled("performance")),
            (moved("fixed", "fixed"), NO_MONEY, *settled("fixed")),
        )
        parts = zip(Balances._fields, self.opening, changes, self.closing, strict=True)
        return {name: RollForward(opening, *change, closing) for name, opening, change, closing in parts}

    @in_ledger_context
    def fees(self) -> list[Fees]:
        """Returns the fees of the last five finished years that have any, and of this year if it is unfinished."""
        years = {year: totals for year, totals in self.totals.items() if totals.steps or totals.fixed_fee}
        first = self.year - KID_YEARS + self.finished
        return [self._fees(year, totals) for year, totals in years.items() if first <= year <= self.year]

    def _fees(self, year: int, totals: YearTotals) -> Fees:
        first = date(year, 1, 1)
        last = min(date(year, 12, 31), self.through, max(self.run.fixed_ends_on - DAY, self.run.days[-1].date))
        held = [self._assets.on(self.category.name, first + n * DAY) for n in range((last - first).days + 1)]
        held = [value for value in held if value]
        average = money(sum(held, NO_MONEY) / len(held)) if held else NO_MONEY
        in_mean = bool(totals.steps) and self._is_finished(year)
        return Fees(year, len(held), average, totals.fixed_fee, totals.variable_fee, totals.open_reserve, in_mean)


@in_ledger_context
def mean_variable_fee(years: Sequence[Fees]) -> tuple[Decimal | None, int]:
    """Returns the mean variable fee in percent of average net assets, and the number of finished years in it."""
    shares = [100 * y.variable / y.average_net_assets for y in years if y.in_mean and y.average_net_assets]
    return rounded(sum(shares, NO_MONEY) / len(shares), 4) if shares else None, len(shares)
