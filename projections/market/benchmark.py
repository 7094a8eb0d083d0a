"""A benchmark: B(d) = B(a) × Σ weight × leg, where the anchor a moves at each reset."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ...domain import terms
from ...domain.calendars import BusinessDays
from ...domain.dates import month_end
from ...domain.money import HUNDRED, ONE, ZERO, rounded
from ...domain.subfund import InForce
from .quotes import Doubts, Feed

MONTHS = {"daily": 0, "monthly": 1, "half-yearly": 6, "yearly": 12}


def period_end(day: date, months: int) -> date:
    return month_end(date(day.year, -(-day.month // months) * months, 1)) if months else day


class Fixing(NamedTuple):
    """A rate leg's rate in percent a year: Σ share × series on `day`, plus `margin` as a fraction."""

    day: date
    shares: tuple[tuple[str, Decimal], ...]
    rate: Decimal
    margin: Decimal
    succeeded: bool = False


class IndexLeg:
    def __init__(self, leg: terms.Leg, feed: Callable[[str], Feed]) -> None:
        self.level = feed(str(leg.index)).level

    def growth(self, anchor: date, day: date, days_left: int) -> Decimal:
        return self.level(day) / self.level(anchor)


class RateLeg:
    def __init__(self, leg: terms.Leg, feed: Callable[[str], Feed], doubts: Doubts) -> None:
        self.leg = leg
        self._feed = feed
        self._doubts = doubts
        self._own = ((str(leg.rate), ONE),)
        self._own_rate = feed(str(leg.rate)).rate
        self._plain = not (leg.fixing_lag or leg.successor)
        self._spread, self._day_count = leg.spread, Decimal(leg.day_count)
        self._fixed_on, self._yearly = date.min, ZERO

    def fixing(self, anchor: date, days_left: int) -> Fixing:
        """`days_left` is above zero only in a first period that is short."""
        leg = self.leg
        day = self._doubts.working_days.shift(anchor, -leg.fixing_lag)  # R-BMK-5
        if leg.successor and day > leg.successor.after:
            # R-BMK-3: the margin is what the successor lacked on the old rate's last day.
            name, last = leg.successor.rate, leg.successor.after
            successor = self._feed(name).rate
            margin = max(self._own_rate(last) / HUNDRED + leg.spread - successor(last) / HUNDRED, ZERO)
            return Fixing(day, ((name, ONE),), successor(day), margin, True)
        if days_left and leg.tenors:
            shares = _interpolated(leg.tenors, days_left)
            rate = sum((share * self._feed(name).rate(day) for name, share in shares), ZERO)
            return Fixing(day, shares, rate, leg.spread)
        if days_left:
            self._doubts.notes.append(
                f"the first period, from {anchor}, is short, but the terms list no tenors to interpolate: "
                f"{leg.rate} is used as it is (R-BMK-2)"
            )
        return Fixing(day, self._own, self._own_rate(day), leg.spread)

    def growth(self, anchor: date, day: date, days_left: int) -> Decimal:
        if anchor != self._fixed_on:
            if self._plain and not days_left:
                rate, margin = self._own_rate(anchor), self._spread
            else:
                _, _, rate, margin, _ = self.fixing(anchor, days_left)
            self._fixed_on, self._yearly = anchor, rate / HUNDRED + margin
        return ONE + self._yearly * (day - anchor).days / self._day_count


def _interpolated(tenors: dict[str, int], days: int) -> tuple[tuple[str, Decimal], ...]:
    """R-BMK-2: linear between the two nearest tenors, and flat beyond the shortest and the longest."""
    ordered = sorted(tenors.items(), key=lambda tenor: tenor[1])
    for (short, short_days), (long, long_days) in pairwise(ordered):
        if short_days < days < long_days:
            share = Decimal(days - short_days) / (long_days - short_days)
            return ((short, ONE - share), (long, share))
    return ((min(ordered, key=lambda tenor: abs(tenor[1] - days))[0], ONE),)


class Anchor(NamedTuple):
    """The day from which the legs run, its level, and the last day that it serves."""

    day: date
    level: Decimal
    until: date
    version: int
    days_left: int = 0


@dataclass
class Version:
    terms: terms.Benchmark
    position: int
    months: int
    legs: list[tuple[Decimal, IndexLeg | RateLeg, Feed | None]]


class Benchmark:
    def __init__(
        self,
        timeline: list[InForce[terms.Benchmark]],
        feed: Callable[[str], Feed],
        sessions: BusinessDays,
        doubts: Doubts,
    ) -> None:
        self._sessions = sessions
        self._starts = [term.since for term in timeline]
        self.versions = [
            Version(
                term.value,
                term.position,
                MONTHS[term.value.reset],
                [
                    (
                        leg.weight,
                        IndexLeg(leg, feed) if leg.index else RateLeg(leg, feed, doubts),
                        feed(leg.fx) if leg.fx else None,
                    )
                    for leg in term.value.legs
                ],
            )
            for term in timeline
        ]

    def anchor(self, current: Anchor | None, previous: date, level: Decimal, day: date) -> Anchor:
        """The anchor for `day`. A reset or an amendment chains on from the previous valuation day."""
        number = len(self._starts) - 1
        while self._starts[number] > day:
            number -= 1
        if current and day <= current.until and number == current.version:
            return current
        months = self.versions[number].months
        if not months:
            return Anchor(previous, level, previous, number)
        until = period_end(day, months)
        short = current is None and period_end(previous, months) == until
        return Anchor(previous, level, until, number, (self._sessions.last_by(until) - previous).days * short)

    def level(self, anchor: Anchor, day: date) -> tuple[Decimal, list[Decimal]]:
        """B(d), and each leg's growth since the anchor."""
        since, level, _, number, days_left = anchor
        version = self.versions[number]
        total, growths = ZERO, []
        for weight, leg, fx in version.legs:
            growth = leg.growth(since, day, days_left)
            if fx:  # R-BMK-1
                growth = growth * fx.level(day) / fx.level(since)
            growths.append(growth)
            total += weight * growth
        decimals = version.terms.decimals
        return (level * total if decimals is None else rounded(level * total, decimals)), growths
