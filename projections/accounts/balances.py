"""A category's balances at the end of any day."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY, month_end, month_of
from ...domain.events import FeePaid
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from .accruals import Accrual, Key
from .journal import accrued_by, charge_of, settlements


class Balances(NamedTuple):
    """A category's balances at the end of a day. A payable is negative when the manager owes it."""

    reserve: Decimal
    performance_payable: Decimal
    fixed_payable: Decimal


class Accrued(NamedTuple):
    """The fees that had accrued by the end of a day, paid or not, and the last valuation by then."""

    performance: Decimal = NO_MONEY
    fixed: Decimal = NO_MONEY
    reserve: Decimal = NO_MONEY
    valued_on: date | None = None
    holds_units: bool = False
    implied: bool = False
    provisional: bool = False


def as_last_valued(run: Run | None, day: date, performance: Decimal = NO_MONEY, fixed: Decimal = NO_MONEY) -> Accrued:
    """Gives these sums of fees with what the last valuation by the day says."""
    if not run or not (count := bisect_right(run.days, day, key=lambda each: each.date)):
        return Accrued(performance, fixed)
    last = run.days[count - 1]
    holds_units = bool(last.units) and not last.emptied
    return Accrued(performance, fixed, NO_MONEY + last.carried, last.date, holds_units, last.implied, last.provisional)


@in_ledger_context
def accrued_on(run: Run | None, day: date, before: Accrued | None = None) -> Accrued:
    """`before` holds the fees that rest on days before the run's first, if it does not start at the beginning."""
    before = before or Accrued()
    sums = {"performance": before.performance, "fixed": before.fixed}
    for (kind, _), accrual in accrued_by(run, day).items():
        sums[charge_of(kind)] += accrual.amount
    return as_last_valued(run, day, sums["performance"], sums["fixed"])


def month_ends(run: Run, fees: Mapping[Key, Accrual], before: Accrued, until: date) -> Iterator[tuple[date, Accrued]]:
    """Yields what `accrued_on` gives for the end of each of the run's months before a day, in one pass."""
    fixed_of = {period: accrual.amount for (kind, period), accrual in fees.items() if kind == "fixed"}
    performance_of: dict[str, Decimal] = defaultdict(lambda: NO_MONEY)
    for (kind, period), accrual in fees.items():
        if kind == "annual":
            for part in accrual.parts:
                performance_of[month_of(part.first)] += part.each
        elif kind != "fixed":
            performance_of[period] += accrual.amount
    performance, fixed, end = before.performance, before.fixed, month_end(run.days[0].date)
    while end < until:
        performance += performance_of[month_of(end)]
        fixed += fixed_of.get(month_of(end), NO_MONEY)
        yield end, as_last_valued(run, end, performance, fixed)
        end = month_end(end + DAY)


@in_ledger_context
def balances_from(accrued: Accrued, category: Category, day: date, paid: Iterable[FeePaid] = ()) -> Balances:
    """Takes from the accrued fees what was paid or waived by the day, and adds what was refunded.

    `paid` holds any payments that were left out of `category`.
    """
    owed = {"performance": accrued.performance, "fixed": accrued.fixed}
    for payment in paid:
        if payment.day <= day:
            owed[charge_of(payment.kind)] -= payment.amount
    for each in settlements(category, day):
        owed[charge_of(each.event.fact.kind)] += each.change
    return Balances(accrued.reserve, owed["performance"], owed["fixed"])


def balances_on(run: Run | None, category: Category, day: date) -> Balances:
    """Returns the balances at the end of a day. `run` is the whole replay, or None for a category without terms."""
    return balances_from(accrued_on(run, day), category, day)
