"""A category's balances with each fee taken by itself, so that what the manager owes back reduces no payable."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from .accruals import Key
from .balances import Balances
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


class Owed(NamedTuple):
    """The two sides that a category's payable accounts net. Neither is below zero."""

    owed_to_manager: Decimal
    owed_by_manager: Decimal


@in_ledger_context
def both_sides(net: Balances, account: Category, day: date) -> Owed:
    """Takes the balances apart without a replay, since a fee is booked before it is paid.

    `account` needs its bookings only if a fee was adjusted, as nothing else can bring one below what was paid.
    """
    left = {key: fee.booked for key, fee in account.fees.items() if fee.adjustments}
    for each in settlements(account, day):
        if (key := (each.event.fact.kind, each.event.fact.period)) in left:
            left[key] += each.change
    owed_back = NO_MONEY
    for fee, balance in (("performance", net.performance_payable), ("fixed", net.fixed_payable)):
        overpaid = (-amount for (kind, _), amount in left.items() if charge_of(kind) == fee and amount < 0)
        # A payment that is dated before its fee accrued can bring the whole account below zero too.
        owed_back += max(sum(overpaid, NO_MONEY), NO_MONEY - balance)
    return Owed(net.performance_payable + net.fixed_payable + owed_back, owed_back)
