"""A unit category's day, as the calculation leaves it."""

from dataclasses import dataclass, field, fields
from datetime import date as Date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from ...domain.events import FeeKind, NavPublished
from ...domain.money import NO_MONEY, ZERO
from ..formulas import PER_UNIT, UNITS
from ..market.benchmark import Anchor
from ..market.scales import Scale

Role = Literal["step", "base", "side", "outside"]
"""A step of the calculation; its base day; a side figure off the calendar; or a day with no fee figures."""


class Stretch(NamedTuple):
    """Some calendar days in one month, and the fixed fee for each."""

    first: Date
    days: int
    daily: Decimal


@dataclass(slots=True, eq=False)
class Day:
    """Units and values per unit are those from before any split. `scale` gives the day's own."""

    date: Date
    position: int
    valuation: NavPublished
    units: Decimal  # m
    gross_assets: Decimal  # G
    redeemed: Decimal
    figures: dict[str, Any] = field(default_factory=dict)
    """The model's and the benchmark's. Explanations and workbooks are written from these."""
    role: Role = "outside"
    before: Any = field(default=None, repr=False)
    """The valuation day from which this one is a step."""
    base: Any = field(default=None, repr=False)
    rate: Decimal = ZERO
    last_session: bool = False
    benchmark: Decimal = ZERO  # B; zero where there is none
    anchor: Anchor | None = None
    reserve: Decimal = NO_MONEY  # R
    crystallised: Decimal = NO_MONEY  # K
    carried: Decimal = NO_MONEY  # C
    net_assets: Decimal = ZERO
    net_value: Decimal = ZERO  # N
    kind: FeeKind | None = None
    """What crystallises today."""
    ends_period: bool = False
    last_units: bool = False
    """Whether the last units leave on a day that advances the calculation."""
    shares_reserve: bool = False
    """Whether units redeemed today take their share of the reserve."""
    fixed: tuple[Stretch, ...] = ()
    scale: Scale | None = None
    implied: bool = False
    provisional: bool = False

    def in_own_units(self, value: Any, unit: str) -> Any:
        """R-ALL-9"""
        if not self.scale or value is None or unit not in (PER_UNIT, UNITS):
            return value
        return self.scale.down(value) if unit == PER_UNIT else self.scale.up(value)

    @property
    def emptied(self) -> bool:
        """Whether the last units are redeemed at today's price (R-ALL-5)."""
        return self.redeemed == self.units and not self.valuation.subscribed

    @property
    def settlement_year(self) -> int:
        """A side figure after the year-end already belongs to the next year."""
        return self.date.year + bool(self.before.kind == "annual" and self.before.date.year == self.date.year)

    @property
    def fixed_fee(self) -> Decimal | None:
        total = None
        for _, count, daily in self.fixed:
            total = count * daily if total is None else total + count * daily
        return total


FIELDS = frozenset({*(each.name for each in fields(Day)), "settlement_year"})
