"""TFI PZU's negative-performance indicator: statute of PZU FIO Parasolowy, as amended on 1 April 2022."""

from collections import deque
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple, Self

from pydantic import Field

from ....domain.calendars import BusinessDays
from ....domain.dates import DAY, five_years_back, month_end
from ....domain.money import NO_MONEY, ZERO, money
from ....domain.schema import Section
from ....domain.values import IsoDay, Letter, Number
from ...rule import Over, Rule
from ..day import Day
from ..model import FeeModel


class Options(Section):
    wuw_from_last_fee_until: IsoDay | None = None  # R-WUW-4
    charged_before_accrual: dict[Letter, Annotated[Number, Field(ge=0, decimal_places=2)]] | None = None


Totals = tuple[date, Decimal, Decimal, Decimal]
"""A day, with Σ alpha, Σ alpha × m and Σ crystallised on redemption from the base day to it.

Any sum over the window is the difference of two of these, so a step never walks the window.
"""


class Transition(NamedTuple):
    """The last day before the accrual, and what counts as paid on it: its WZ, or what the terms give."""

    day: date
    amount: Decimal
    given: bool


class Figures(NamedTuple):
    wa: Decimal
    alpha: Decimal
    excess: Decimal
    alpha_sum: Decimal
    wuw: Decimal
    excess_sum: Decimal
    excess_at_fee: Decimal
    wz: Decimal
    paid_on_redemption: Decimal
    paid_before_accrual: Decimal
    paid: Decimal
    reserve: Decimal
    alpha_total: Decimal
    excess_total: Decimal
    window_after: date
    wuw_after: date
    last_fee: date | None
    transition: Transition | None


@dataclass
class Wuw(FeeModel):
    name = "wuw"
    options_type = Options
    columns = ("alpha", "wuw", "wz", "paid")
    headline = "wuw"
    alternatives = (("R-WUW-4", "wuw_from_last_fee_until", None), ("R-WUW-4", "wuw_from_last_fee_until", "2026-12-31"))
    booked_as = (("R-WUW-2", "wz"),)
    document = "Statute of PZU FIO Parasolowy, as amended on 1 April 2022"
    clauses = {  # noqa: RUF012
        "benchmark": "the subfund's fee article, ust. 9b pkt 6",
        "alpha": "the subfund's fee article, ust. 9b pkt 6",
        "transition": "the subfund's fee article, ust. 9b",
        "reserve": "the subfund's fee article, ust. 9c",
        "annual": "the subfund's fee article, ust. 9d",
        "redemption": "the subfund's fee article, ust. 9e",
    }

    from_last_fee_until: date
    charged_before_accrual: Decimal | None
    before_window: Totals
    latest: Totals
    window: deque[Totals] = field(default_factory=deque)
    last_fee: Totals | None = None
    transition: Transition | None = None

    @classmethod
    def open(cls, options: Options, letter: str, base: Day) -> Self:
        nothing = (base.date, ZERO, ZERO, NO_MONEY)
        charged = (options.charged_before_accrual or {}).get(letter)
        return cls(options.wuw_from_last_fee_until or date.min, charged, nothing, nothing)

    def step(self, day: Day, previous: Day) -> Figures:
        # The reference period is the last five years (ust. 9b pkt 4).
        window, opens = self.window, five_years_back(day.date)
        while window and window[0][0] < opens:
            self.before_window = window.popleft()
        before = self.before_window
        _, alpha_total, excess_total, redeemed_total = self.latest

        # Alpha is per unit, and net of the reserve already carried (ust. 9b pkt 6, R-WUW-1).
        wa = (day.gross_assets - previous.carried) / day.units
        alpha = wa - previous.net_value * day.benchmark / previous.benchmark
        excess = alpha * day.units
        alpha_total += alpha
        excess_total += excess

        # k is the last year-end in the window that paid a fee. Without one, "after k" is the whole window.
        k = self.last_fee if self.last_fee and self.last_fee[0] >= opens else before
        counted = k if day.date <= self.from_last_fee_until else before  # R-WUW-4
        alpha_sum = alpha_total - counted[1]
        wuw = alpha_sum if alpha_sum < ZERO else ZERO

        # No fee until the shortfall is made good, and none twice on one gain (ust. 9c, R-WUW-5).
        excess_sum = excess_total - before[2]
        excess_at_fee = k[2] - before[2]
        gain = excess_sum - excess_at_fee if excess_at_fee > ZERO else excess_sum
        wz = money(day.rate * gain) if gain > ZERO and not wuw else NO_MONEY

        # What redemptions paid, and the first quarter of 2022, is not charged again (R-WUW-2, R-WUW-3).
        on_redemption = redeemed_total - k[3]
        transition = self.transition if self.transition and day.accruing and self.transition[0] > k[0] else None
        before_accrual = transition.amount if transition else NO_MONEY
        paid = on_redemption + before_accrual
        reserve = wz - paid if wz > paid and day.accruing else NO_MONEY

        return Figures(
            wa, alpha, excess, alpha_sum, wuw, excess_sum, excess_at_fee, wz, on_redemption, before_accrual, paid,
            reserve, alpha_total, excess_total, before[0], counted[0], None if k is before else k[0], transition,
        )  # fmt: skip

    def advance(self, day: Day) -> None:
        figures: Figures = day.workings
        redeemed = self.latest[3] + day.crystallised if day.kind == "redemption" else self.latest[3]
        self.latest = (day.date, figures.alpha_total, figures.excess_total, redeemed)
        self.window.append(self.latest)
        if day.kind == "annual" and day.crystallised:
            self.last_fee = self.latest
        if not day.accruing:
            charged = self.charged_before_accrual
            self.transition = Transition(
                day.date, figures.wz if charged is None else money(charged), charged is not None
            )

    @staticmethod
    def annual_due(year: int, working_days: BusinessDays) -> date:
        return working_days.shift(date(year, 12, 31), 7)  # ust. 9d

    @staticmethod
    def redemption_due(dealt: date) -> date:
        return month_end(dealt) + 7 * DAY  # ust. 9e

    @staticmethod
    def rules(day: Day, options: Options) -> dict[str, Rule]:
        f: Figures = day.workings
        last, today, k = day.previous, day.date, f.last_fee
        wz = "WZ_j = {rate:$rate} × max(0, {S_j:excess_sum} − max(0, {S_k:excess_at_fee})), as {WUW:wuw} = 0"
        return {
            "wa": Rule(f"WA_i = ({{G:gross_assets}} − {{C′:carried@{last}}}) / {{m_i:units}}", "alpha", ("R-WUW-1",)),
            "alpha": Rule(
                f"α_i = {{WA_i:wa}} − {{WN_(i−1):net_value@{last}}} × {{B:benchmark}} / {{B′:benchmark@{last}}}",
                "alpha",
                ("R-WUW-1",),
                "B / B′ is the statute's BMK_i.",
            ),
            "excess": Rule("α_i m_i = {α_i:alpha} × {m_i:units}", "reserve"),
            "alpha_sum": Rule("Σ α_i", "alpha", ("R-WUW-4",), over=Over("alpha", None, f.wuw_after, today)),
            "wuw": Rule("WUW = min({Σ α_i:alpha_sum}, 0)", "alpha"),
            "excess_sum": Rule(
                "S_j = Σ α_i m_i", "reserve", ("R-WUW-5",), over=Over("excess", None, f.window_after, today)
            ),
            "excess_at_fee": Rule(
                "S_k = Σ α_i m_i",
                "reserve",
                note=f"The last annual fee was on {k}." if k else "No annual fee lies in the window.",
                over=Over("excess", None, f.window_after, k or f.window_after),
            ),
            "wz": Rule("WZ_j = 0, as {WUW:wuw} < 0" if f.wuw else wz, "reserve", ("R-WUW-5", "R-ALL-6")),
            "paid": Rule(
                "paid = {Σ K:paid_on_redemption} + {Q:paid_before_accrual}", "transition", ("R-WUW-2", "R-WUW-3")
            ),
            "paid_on_redemption": Rule(
                "Σ K", "redemption", ("R-WUW-2",), over=Over("crystallised", None, k or f.window_after, last or today)
            ),
            "paid_before_accrual": Rule(_transition(f), "transition", ("R-WUW-3",)),
            "reserve": Rule(
                "R = max(0, {WZ_j:wz} − {paid:paid})"
                if day.accruing
                else "R = 0, as {day:date} < {accrue_from:$accrue_from}",
                "reserve",
                ("R-WUW-2",) if day.accruing else ("R-WUW-3",),
                _why_zero(day),
            ),
        }


def _transition(f: Figures) -> str:
    if not f.transition:
        return "Q = 0, as nothing counts from before {accrue_from:$accrue_from}"
    return "Q = {charged:$charged_before_accrual}" if f.transition.given else f"Q = {{WZ:wz@{f.transition.day}}}"


def _why_zero(day: Day) -> str:
    f: Figures = day.workings
    if f.reserve:
        return ""
    if not day.accruing:
        return "The reserve is zero because the fee does not accrue yet."
    if f.wuw:
        return "The reserve is zero because WUW is negative: an earlier shortfall is not yet made good."
    if f.wz:
        return "The reserve is zero because all of WZ has already been paid."
    return "The reserve is zero because there is no gain on the benchmark beyond what was already charged."
