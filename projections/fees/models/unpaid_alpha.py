"""Generali's two-period model: prospectus of Generali Fundusze FIO, chapter III pkt 11a; statute art. 32."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, Self

from ....domain.calendars import BusinessDays
from ....domain.dates import DAY, five_years_back
from ....domain.money import NO_MONEY, ZERO, money
from ....domain.schema import Section
from ...rule import Over, Rule
from ..day import Day
from ..model import FeeModel


class Options(Section):
    alpha_across_years: Literal["compounded", "summed"] = "compounded"  # R-UNPAID-3
    fee_base: Literal["gross", "net"] = "gross"  # R-UNPAID-4


Mark = tuple[date, Decimal, Decimal]
"""A day, its net value per unit and its benchmark."""


class PeriodEnd(NamedTuple):
    mark: Mark
    alpha_period: Decimal
    charged: Decimal


class Horizon(NamedTuple):
    """What the earlier period-ends contribute. It changes about once a year."""

    first_year: int
    start: Mark
    period_ends: list[date]
    fee_days: list[date]
    alpha_periods: Decimal
    alpha_paid: Decimal


class Figures(NamedTuple):
    added_back: Decimal
    unit_value: Decimal
    alpha_period: Decimal
    alpha_reference: Decimal
    alpha_rolling: Decimal
    alpha_paid: Decimal
    chargeable: Decimal
    fee_base: Decimal
    entry: Decimal
    entry_per_unit: Decimal
    reserve: Decimal
    chargeable_before: Decimal
    period_start: date
    rolling_start: date
    horizon: Horizon


@dataclass
class UnpaidAlpha(FeeModel):
    name = "unpaid-alpha"
    options_type = Options
    columns = ("alpha_period", "alpha_reference", "alpha_rolling", "alpha_paid", "chargeable", "entry")
    headline = "alpha_reference"
    alternatives = (
        ("R-UNPAID-3", "alpha_across_years", "compounded"),
        ("R-UNPAID-3", "alpha_across_years", "summed"),
        ("R-UNPAID-4", "fee_base", "gross"),
        ("R-UNPAID-4", "fee_base", "net"),
    )
    document = "Prospectus of Generali Fundusze FIO, as amended on 1 July 2022"
    clauses = {  # noqa: RUF012
        "benchmark": "chapter III pkt 11a.1 ppkt 3 pkt 1",
        "return": "chapter III pkt 11a.1 ppkt 3 pkt 6 (statute art. 32 ust. 3)",
        "conditions": "chapter III pkt 11a.1 ppkt 6 (statute art. 32 ust. 6)",
        "reserve": "chapter III pkt 11a.1 ppkt 7 (statute art. 32 ust. 7)",
        "annual": "chapter III pkt 11a.1 ppkt 8 (statute art. 32 ust. 8)",
        "redemption": "chapter III pkt 11a.1 ppkt 3 pkt 9 (statute art. 32 ust. 3)",
        "liquidation": "chapter III pkt 11a.1 ppkt 9 (statute art. 32 ust. 9)",
        "merger": "chapter III pkt 11a.1 ppkt 10 (statute art. 32 ust. 10)",
        "fixed": "statute art. 295 ust. 2",
    }
    crystallises_on_redemption = False
    crystallises_on_restructuring = True

    summed: bool
    net_fee_base: bool
    base: Mark
    period: Mark
    rolling: Mark
    fee_base: Decimal
    since_rolling: deque[Mark] = field(default_factory=deque)
    period_ends: list[PeriodEnd] = field(default_factory=list)
    settled_year: int = 0
    horizon: Horizon | None = None
    added_back: Decimal = ZERO
    chargeable: Decimal = ZERO

    @classmethod
    def open(cls, options: Options, letter: str, base: Day) -> Self:
        mark = (base.date, base.net_value, base.benchmark)
        summed = options.alpha_across_years == "summed"
        return cls(summed, options.fee_base == "net", mark, mark, mark, base.net_value)

    def step(self, day: Day, previous: Day) -> Figures:
        back, marks = five_years_back(day.date), self.since_rolling
        while marks and marks[0][0] <= back:
            self.rolling = marks.popleft()
        # Until the reference period is five years long, all of it counts (ppkt 3 pkt 5).
        year = max(day.date.year, self.settled_year + 1)
        horizon = self._horizon(0 if back < self.base[0] else year - 4)

        # The return is taken before this period's reserve (ppkt 3 pkt 6, R-UNPAID-1).
        value, level = (day.gross_assets - previous.carried) / day.units + self.added_back, day.benchmark
        alpha_period = value / self.period[1] - level / self.period[2]
        if self.summed:  # R-UNPAID-3
            alpha_reference = alpha_rolling = alpha_period + horizon.alpha_periods
        else:
            alpha_reference = value / horizon.start[1] - level / horizon.start[2]
            alpha_rolling = value / self.rolling[1] - level / self.rolling[2]

        # Both periods must show a gain (ppkt 6), and alpha is charged only once (ppkt 7, R-UNPAID-2).
        chargeable = ZERO
        if alpha_period > ZERO and alpha_rolling > ZERO and day.accruing:
            chargeable = max(ZERO, min(alpha_reference - horizon.alpha_paid, alpha_period))

        # A rise is charged on the period's opening value, and a fall releases its share (ppkt 7 pkt 2).
        before = self.chargeable
        if chargeable > before:
            entry = money(day.rate * (chargeable - before) * day.units * self.fee_base)
        elif chargeable < before:
            entry = money((chargeable - before) / before * previous.carried)
        else:
            entry = NO_MONEY

        return Figures(
            self.added_back, value, alpha_period, alpha_reference, alpha_rolling, horizon.alpha_paid, chargeable,
            self.fee_base, entry, entry / day.units, previous.carried + entry, before, self.period[0],
            self.rolling[0], horizon,
        )  # fmt: skip

    def _horizon(self, first_year: int) -> Horizon:
        if self.horizon is None or self.horizon.first_year != first_year:
            older = [end.mark for end in self.period_ends if end.mark[0].year < first_year]
            ends = self.period_ends[len(older) :]
            self.horizon = Horizon(
                first_year,
                older[-1] if older else self.base,
                [end.mark[0] for end in ends],
                [end.mark[0] for end in ends if end.charged],
                sum((end.alpha_period for end in ends), ZERO),
                sum((end.charged for end in ends), ZERO),  # R-UNPAID-6
            )
        return self.horizon

    def advance(self, day: Day) -> None:
        figures: Figures = day.workings
        mark = (day.date, day.net_value, day.benchmark)
        self.since_rolling.append(mark)
        if not day.ends_period:
            self.added_back += figures.entry_per_unit
            self.chargeable = figures.chargeable
            return
        charged = figures.chargeable if day.crystallised else ZERO
        self.period_ends.append(PeriodEnd(mark, figures.alpha_period, charged))
        self.period, self.horizon, self.added_back, self.chargeable = mark, None, ZERO, ZERO
        self.fee_base = day.net_value if self.net_fee_base else day.gross_assets / day.units  # R-UNPAID-4
        if day.kind == "annual":
            self.settled_year = day.date.year

    @staticmethod
    def annual_due(year: int, working_days: BusinessDays) -> date:
        return date(year + 1, 1, 15)  # ppkt 8

    @staticmethod
    def redemption_due(dealt: date) -> date:
        return dealt + 30 * DAY  # R-ALL-5

    @staticmethod
    def warnings(steps: Sequence[tuple[Day, Day]], options: Options) -> Iterable[str]:
        if any(not day.accruing for day, _ in steps):
            yield "nothing is deducted for a fee charged under the old rules before accrue_from (R-UNPAID-5)"

    @staticmethod
    def rules(day: Day, options: Options) -> dict[str, Rule]:
        f: Figures = day.workings
        last, start, ends = day.previous, f.period_start, f.horizon.period_ends

        def alpha(since: date) -> str:
            return f"{{P:unit_value}} / {{N(s):net_value@{since}}} − {{BV(i):benchmark}} / {{BV(s):benchmark@{since}}}"

        reference, rolling = alpha(f.horizon.start[0]), alpha(f.rolling_start)
        if options.alpha_across_years == "summed":
            earlier = [f"{{α_or({end}):alpha_period@{end}}}" for end in ends]
            reference = rolling = " + ".join(["{α_or(i):alpha_period}", *earlier])
        chargeable = (
            "x = max(0, min({α(i):alpha_reference} − {α(t):alpha_paid}, {α_or(i):alpha_period}))"
            ", as {α_oo(i):alpha_rolling} > 0"
        )
        if not day.accruing:
            chargeable = "x = 0, as {day:date} < {accrue_from:$accrue_from}"
        elif min(f.alpha_period, f.alpha_rolling) <= 0:
            chargeable = "x = 0, as min({α_or(i):alpha_period}, {α_oo(i):alpha_rolling}) ≤ 0"
        x, before = "{x:chargeable}", "0" if last == start else f"{{x′:chargeable@{last}}}"
        carried = f"{{PF(i−1):carried@{last}}}"
        entry = f"R(i) = 0, as {x} = {before}"
        if f.chargeable > f.chargeable_before:
            entry = f"R(i) = {{Y:$rate}} × ({x} − {before}) × {{m:units}} × {{NAV(i) / m:fee_base}}"
        elif f.chargeable < f.chargeable_before:
            entry = f"R(i) = ({x} − {before}) / {before} × {carried}"
        fee_base = f"{{G:gross_assets@{start}}} / {{m:units@{start}}}"
        if options.fee_base == "net":
            fee_base = f"{{N:net_value@{start}}}"
        return {
            "entry_per_unit": Rule("R(i) / m = {R(i):entry} / {m:units}", "return"),
            "added_back": Rule(
                "Σ R / m", "return", ("R-UNPAID-1",), over=Over("entry_per_unit", None, start, last or start)
            ),
            "unit_value": Rule(
                f"P = ({{G:gross_assets}} − {carried}) / {{m:units}} + {{Σ R / m:added_back}}",
                "return",
                ("R-UNPAID-1",),
            ),
            "alpha_period": Rule(f"α_or(i) = {alpha(start)}", "conditions"),
            "alpha_reference": Rule(f"α(i) = {reference}", "reserve", ("R-UNPAID-3", "R-UNPAID-5")),
            "alpha_rolling": Rule(f"α_oo(i) = {rolling}", "conditions", ("R-UNPAID-3",)),
            "alpha_paid": Rule("α(t) = Σ x", "reserve", ("R-UNPAID-6",), over=Over("chargeable", f.horizon.fee_days)),
            "chargeable": Rule(chargeable, "reserve", ("R-UNPAID-2",)),
            "fee_base": Rule(f"NAV(i) / m = {fee_base}", "reserve", ("R-UNPAID-4",)),
            "entry": Rule(entry, "reserve", ("R-ALL-6",)),
            "reserve": Rule(f"PF(i) = {carried} + {{R(i):entry}}", "reserve", (), _why_zero(day)),
        }


def _why_zero(day: Day) -> str:
    f: Figures = day.workings
    if f.reserve:
        return ""
    if not day.accruing:
        return "The reserve is zero because the fee does not accrue yet."
    if f.alpha_period <= 0:
        return "The reserve is zero because the fund has not beaten its benchmark in this settlement period."
    if f.alpha_rolling <= 0:
        return "The reserve is zero because the fund has not beaten its benchmark over the reference period."
    if not f.chargeable:
        return "The reserve is zero because all the alpha of the reference period has already been charged."
    return "The reserve is zero because the fee on the chargeable alpha is less than half a grosz."
