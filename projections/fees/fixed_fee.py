"""The fixed fee: rate × N × m / the days in the year, for each calendar day (R-FIX-1)."""

from datetime import date
from decimal import Decimal

from ...domain.dates import DAY, days_in_year, month_end
from ...domain.money import money
from ...domain.subfund import InForce, in_force
from .day import Stretch


def stretches(rates: list[InForce[Decimal]], net_assets: Decimal, first: date, last: date) -> tuple[Stretch, ...]:
    """The fee for the days from `first` to `last`, cut at each month's end and each change of rate."""
    if first <= last and (last - first).days < last.day and rates[-1:] and rates[-1].since <= first:  # The usual day.
        return ((first, last.day - first.day + 1, money(rates[-1].value * net_assets / days_in_year(last.year))),)
    result = []
    while first <= last:
        end = last if (first.month, first.year) == (last.month, last.year) else month_end(first)
        for change in rates:
            if first < change.since <= end:
                end = change.since - DAY
        if rate := in_force(rates, first):
            result.append((first, (end - first).days + 1, money(rate.value * net_assets / days_in_year(first.year))))
        first = end + DAY
    return tuple(result)
