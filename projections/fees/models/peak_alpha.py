"""Pekao's Model Alfa: statute of Pekao FIO, as amended on 23 July 2024, V.4.4."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, Self

from ....domain.calendars import BusinessDays
from ....domain.dates import fifteenth_of_next_month, five_years_back
from ....domain.money import NO_MONEY, ZERO, money
from ....domain.schema import Section
from ...rule import Rule
from ...table import summarised
from ..day import Day
from ..model import FeeModel


class Options(Section):
    peak: Literal["recorded", "remeasured"] = "recorded"  # R-PEAK-2
    units: Literal["as-printed", "after-redemptions"] = "as-printed"  # R-PEAK-3


Mark = tuple[date, Decimal, Decimal]
"""A day, its net value per unit and its benchmark."""


class FeeYear(NamedTuple):
    day: date
    alpha: Decimal
    unit_value: Decimal
    benchmark: Decimal


class Figures(NamedTuple):
    unit_value: Decimal
    alpha: Decimal
    peak_alpha: Decimal
    units_charged: Decimal
    reserve: Decimal
    entry: Decimal
    day_zero: date
    fee_years: list[date]
    less_redeemed: bool


@dataclass
class PeakAlpha(FeeModel):
    name = "peak-alpha"
    options_type = Options
    columns = ("alpha", "peak_alpha", "entry")
    headline = "alpha"
    alternatives = (
        ("R-PEAK-2", "peak", "recorded"),
        ("R-PEAK-2", "peak", "remeasured"),
        ("R-PEAK-3", "units", "as-printed"),
        ("R-PEAK-3", "units", "after-redemptions"),
    )
    document = "Statute of Pekao FIO, as amended on 23 July 2024"
    clauses = {  # noqa: RUF012
        "benchmark": "V.4.4.2",
        "reserve": "V.4.4.11",
        "entry": "V.4.4.12",
        "annual": "V.4.4.7 pkt 2 and V.4.4.8 pkt 2",
        "redemption": "V.4.4.7 pkt 1 and V.4.4.8 pkt 1",
        "fixed": "V.4.3",
    }

    remeasured: bool
    after_redemptions: bool
    zero: Mark
    since_zero: deque[Mark] = field(default_factory=deque)
    fee_years: list[FeeYear] = field(default_factory=list)

    @classmethod
    def open(cls, options: Options, letter: str, base: Day) -> Self:
        zero = (base.date, base.net_value, base.benchmark)
        return cls(options.peak == "remeasured", options.units == "after-redemptions", zero)

    def step(self, day: Day, previous: Day) -> Figures:
        # Day 0 is the last valuation day before the five-year reference period (V.4.4.6).
        marks, opens = self.since_zero, five_years_back(day.date)
        while marks and marks[0][0] < opens:
            self.zero = marks.popleft()
        zero, net_zero, benchmark_zero = self.zero

        # Today's unit value is before the whole open reserve, and day 0's is net (V.4.4.11, R-PEAK-1).
        unit_value = day.gross_assets / day.units
        alpha = unit_value / net_zero - day.benchmark / benchmark_zero

        # The highest alpha on which an annual fee was taken within the reference period (R-PEAK-2).
        while self.fee_years and self.fee_years[0].day <= zero:
            del self.fee_years[0]
        peak, fee_years = ZERO, []
        for year, then, value_then, benchmark_then in self.fee_years:
            if self.remeasured:
                then = value_then / net_zero - benchmark_then / benchmark_zero
            if then > peak:
                peak = then
            fee_years.append(year)

        # Yesterday's units, as printed; at year-end those redeemed yesterday would pay twice (R-PEAK-3).
        less_redeemed = day.last_session or self.after_redemptions
        units = previous.units - previous.redeemed if less_redeemed else previous.units
        charged = alpha > peak and day.accruing
        reserve = money(day.rate * (alpha - peak) * previous.net_value * units) if charged else NO_MONEY

        entry = reserve - previous.carried  # V.4.4.12
        return Figures(unit_value, alpha, peak, units, reserve, entry, zero, fee_years, less_redeemed)

    def advance(self, day: Day) -> None:
        self.since_zero.append((day.date, day.net_value, day.benchmark))
        if day.kind == "annual" and day.crystallised:
            self.fee_years.append(FeeYear(day.date, day.workings.alpha, day.workings.unit_value, day.benchmark))

    @staticmethod
    def annual_due(year: int, working_days: BusinessDays) -> date:
        return date(year + 1, 1, 15)  # V.4.4.8 pkt 2

    @staticmethod
    def redemption_due(dealt: date) -> date:
        return fifteenth_of_next_month(dealt)  # V.4.4.8 pkt 1

    @staticmethod
    def warnings(steps: Sequence[tuple[Day, Day]], options: Options) -> Iterable[str]:
        def moves_nav(day: Day, previous: Day) -> bool:
            without = money(day.reserve * (previous.units - previous.redeemed) / previous.units)
            return money((day.gross_assets - without) / day.units) != money(day.net_value)

        return summarised(
            'units redeemed the day before lower the published NAV (R-PEAK-3; see units = "after-redemptions")',
            [day.date for day, previous in steps if not day.workings.less_redeemed and moves_nav(day, previous)],
        )

    @staticmethod
    def rules(day: Day, options: Options) -> dict[str, Rule]:
        f: Figures = day.workings
        last, zero = day.previous, f.day_zero

        def alpha_on(when: date, symbol: str) -> str:
            return (
                f"{{WANJU_{symbol}:unit_value@{when}}} / {{WANJU_0:net_value@{zero}}} − "
                f"{{BENCHMARK_{symbol}:benchmark@{when}}} / {{BENCHMARK_0:benchmark@{zero}}}"
            )

        peaks = [
            alpha_on(year, str(year.year)) if options.peak == "remeasured" else f"{{alfa_{year.year}:alpha@{year}}}"
            for year in f.fee_years
        ]
        peak = f"max(0, {', '.join(peaks)})" if peaks else f"0, as no annual fee followed {{day 0:date@{zero}}}"
        less = f" − {{redeemed:redeemed@{last}}}" if f.less_redeemed else ""
        reserve = (
            "RWZ_d = {S_d:$rate} × max({alfa_d:alpha} − {maxalfa_K:peak_alpha}, 0) × "
            f"{{WANJU_(d−1):net_value@{last}}} × {{LJU_(d−1):units_charged}}"
        )
        if not day.accruing:
            reserve = "RWZ_d = 0, as {day:date} < {accrue_from:$accrue_from}"
        return {
            "unit_value": Rule("WANJU_d = {G:gross_assets} / {LJU_d:units}", "reserve", ("R-PEAK-1",)),
            "alpha": Rule(f"alfa_d = {alpha_on(day.date, 'd')}", "reserve", ("R-PEAK-1",)),
            "peak_alpha": Rule(f"maxalfa_K = {peak}", "reserve", ("R-PEAK-2",)),
            "units_charged": Rule(f"LJU_(d−1) = {{m′:units@{last}}}{less}", "reserve", ("R-PEAK-3",)),
            "reserve": Rule(reserve, "reserve", ("R-PEAK-1", "R-ALL-6"), _why_zero(day)),
            "entry": Rule(f"WR_d = {{RWZ_d:reserve}} − {{C′:carried@{last}}}", "entry"),
        }


def _why_zero(day: Day) -> str:
    f: Figures = day.workings
    if f.reserve:
        return ""
    if not day.accruing:
        return "The reserve is zero because the fee does not accrue yet."
    if f.alpha <= 0:
        return "The reserve is zero because the fund has not beaten its benchmark over the reference period."
    if f.alpha <= f.peak_alpha:
        return "The reserve is zero because alpha is no higher than when an annual fee was last taken."
    return "The reserve is zero because the fee on the alpha above the peak is less than half a grosz."
