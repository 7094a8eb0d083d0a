"""Warnings about values that are allowed, but look like mistakes."""

import re
from collections import defaultdict
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from ..domain.aggregate import Register
from ..domain.category import Category
from ..domain.events import NavPublished
from ..projections.table import summarised
from .usage import Usage

_RATE_NAME = re.compile("WIB[OI]|POLONIA|LIBOR|EURIBOR|SOFR|WIRON|POLSTR|RATE|DEPOSIT", re.IGNORECASE)
_FRACTION_BELOW = Decimal("0.3")


def _unit_price(fact: NavPublished) -> Decimal | None:
    return fact.nav or fact.gross_nav or (fact.gross_assets and fact.gross_assets / fact.units)


class Plausibility:
    def __init__(self, usage: Usage, today: date) -> None:
        self._usage = usage
        self._today = today
        self._found: dict[str, list[str]] = defaultdict(list)

    def see(self, register: Register[Any], events: list[Any]) -> None:
        """A category's or a series' facts in date order. The new ones are those with no position yet."""
        name, newest = register.name, next(event.fact.day for event in reversed(events) if not event.position)
        if newest > self._today:
            self._found["dated in the future"].append(f"{name} up to {newest}")
        if isinstance(register, Category):
            prices = [_unit_price(event[3]) for event in events]
        else:
            prices = [event[3].value for event in events]
            if name not in self._usage.levels and self._is_rate(name, events):
                return
        priced = [price for price in prices if price]
        if not priced or (min(priced) > 0 and max(priced) < 9 * min(priced)):
            return
        for (before, old), (event, new) in pairwise(zip(events, prices, strict=True)):
            # Nine, since a slipped decimal point comes on top of the day's own move.
            if old and new and not (before.position and event.position) and max(old / new, new / old) >= 9:
                self._found["the price jumps about tenfold or more"].append(f"{name} on {event.fact.day}")

    def _is_rate(self, name: str, events: list[Any]) -> bool:
        values = [abs(event.fact.value) for event in events if not event.position]
        recorded = [abs(event.fact.value) for event in events if event.position]
        tiny = bool(values) and 0 < max(values) < _FRACTION_BELOW
        if tiny and (not recorded or max(recorded) > 20 * max(values)):
            self._found["rates are in percent (5.85), but these look like fractions (0.0585)"].append(name)
        elif name in self._usage.rates or _RATE_NAME.search(name):
            for before, event in pairwise(events):
                small, large = sorted((abs(before.fact.value), abs(event.fact.value)))
                if not (before.position and event.position) and large >= 1 and 0 < small * 50 < large:
                    self._found["the rate moves about a hundredfold, as if one were a fraction"].append(
                        f"{name} on {event.fact.day}"
                    )
        else:
            return False
        return True

    def warnings(self) -> list[str]:
        return [line for what, found in self._found.items() for line in summarised(what, list(dict.fromkeys(found)))]
