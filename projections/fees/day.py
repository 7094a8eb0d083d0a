"""A unit category's day, as the calculation leaves it."""

from dataclasses import dataclass
from datetime import date as Date
from decimal import Decimal
from typing import Any, Literal

from ...domain.events import FeeKind, NavPublished
from ...domain.money import NO_MONEY, ZERO
from ..market.benchmark import Anchor

Role = Literal["step", "base", "side", "outside"]
"""A step of the calculation; its base day; a side figure off the calendar; or a day with no fee figures."""

Stretch = tuple[Date, int, Decimal]
"""The first of some calendar days in one month, their number, and the fixed fee for each."""


@dataclass(slots=True)
class Day:
    date: Date
    position: int
    valuation: NavPublished
    units: Decimal  # m
    gross_assets: Decimal  # G
    redeemed: Decimal
    role: Role = "outside"
    previous: Date | None = None
    rate: Decimal = ZERO
    accruing: bool = True
    last_session: bool = False
    benchmark: Decimal = ZERO  # B; zero where there is none
    anchor: Anchor | None = None
    legs: list[Decimal] | None = None
    workings: Any = None
    """Every intermediate figure of the model's step. Explanations and workbooks are written from these."""
    reserve: Decimal = NO_MONEY  # R
    crystallised: Decimal = NO_MONEY  # K
    carried: Decimal = NO_MONEY  # C
    net_value: Decimal = ZERO  # N
    kind: FeeKind | None = None
    """What crystallises today. Anything but a redemption ends a settlement period."""
    fixed: tuple[Stretch, ...] = ()
    implied: bool = False
    provisional: bool = False

    @property
    def net_assets(self) -> Decimal:
        return self.gross_assets - self.reserve

    @property
    def emptied(self) -> bool:
        """Whether the last units are redeemed at today's price (R-ALL-5)."""
        return self.redeemed == self.units and not self.valuation.subscribed

    @property
    def ends_period(self) -> bool:
        return self.kind is not None and self.kind != "redemption"

    @property
    def fixed_fee(self) -> Decimal | None:
        total = None
        for _, count, daily in self.fixed:
            total = count * daily if total is None else total + count * daily
        return total
