"""A category's balances with each fee taken by itself, so that what the manager owes back reduces no payable."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from .accruals import Key
from .journal import Charge, accrued_by, charge_of, last_valuation, settlements


class GrossBalances(NamedTuple):
    """No amount is below zero. A payable less what is owed back of it is the balance of its account."""

    reserve: Decimal
    performance_payable: Decimal
    fixed_payable: Decimal
    performance_owed_back: Decimal
    fixed_owed_back: Decimal

    def payable_of(self, fee: Charge) -> Decimal:
        return self.fixed_payable if fee == "fixed" else self.performance_payable

    def owed_back_of(self, fee: Charge) -> Decimal:
        return self.fixed_owed_back if fee == "fixed" else self.performance_owed_back

    @property
    @in_ledger_context
    def owed_back(self) -> Decimal:
        return self.performance_owed_back + self.fixed_owed_back


@in_ledger_context
def gross_balances_on(run: Run, category: Category, day: date) -> GrossBalances:
    left: dict[Key, Decimal] = defaultdict(lambda: NO_MONEY)
    for key, accrual in accrued_by(run, day).items():
        left[key] += accrual.amount
    for each in settlements(category, day):
        left[each.event.fact.kind, each.event.fact.period] += each.change

    def side(fee: Charge, sign: int) -> Decimal:
        own = (sign * amount for (kind, _), amount in left.items() if charge_of(kind) == fee)
        return sum((amount for amount in own if amount > 0), NO_MONEY)

    last = last_valuation(run, day)
    return GrossBalances(
        reserve=NO_MONEY + last.carried if last else NO_MONEY,
        performance_payable=side("performance", 1),
        fixed_payable=side("fixed", 1),
        performance_owed_back=side("performance", -1),
        fixed_owed_back=side("fixed", -1),
    )
