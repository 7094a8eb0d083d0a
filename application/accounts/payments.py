"""Paying and waiving booked fees."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, get_args

from pydantic import Field

from ...domain import events
from ...domain.category import Category
from ...domain.errors import Refused
from ...domain.events import FeeKind, FeePaid, FeeRefunded, FeeWaived
from ...domain.fee import Fee, fee_named
from ...domain.messages import Message, joined
from ...domain.money import NO_MONEY, money
from ...domain.values import IsoDay, Number, Text, checked
from ...projections.market.facts import Facts
from ..command import Command
from ..fields import CategoryId, Reason
from ..log.write import Write
from ..outcome import Outcome
from ..settlements import Settlement, Total

_WHAT = {FeePaid: "payment", FeeRefunded: "refund", FeeWaived: "waiver"}


def currency_of(facts: Facts, category: str) -> str:
    name, _, letter = category.partition("/")
    subfund = facts.subfund(name)
    return subfund.currency(letter) if subfund.defined else ""


def settlement(account: Category, payment: events.Payment, currency: str) -> Settlement:
    """Describes a payment, refund or waiver that the account has just taken."""
    return Settlement(
        category=account.name,
        kind=payment.kind,
        period=payment.period,
        what=_WHAT[type(payment)],
        date=payment.day,
        amount=payment.amount,
        currency=currency,
        left=account.fees[payment.kind, payment.period].outstanding,
    )


def list_settlements(outcome: Outcome, settled: Iterable[Settlement]) -> None:
    totals = {each.currency: each.amount for each in outcome.payment_totals}
    for each in settled:
        outcome.payments.append(each)
        totals[each.currency] = totals.get(each.currency, NO_MONEY) + each.amount
    outcome.payment_totals = [Total(currency=each, amount=totals[each]) for each in sorted(totals)]


def _settle(write: Write, account: Category, payment: events.Payment) -> None:
    account.settle(payment)
    list_settlements(write.outcome, [settlement(account, payment, currency_of(write.books.facts(), account.name))])


def _kind(given: object) -> object:
    if given not in get_args(FeeKind):
        raise Refused(
            Message("the kind is one of {kinds}; an adjustment goes with its fee", kinds=joined(get_args(FeeKind)))
        )
    return given


def _amount(given: Decimal | None, fee: Fee | None) -> Decimal:
    """Returns the given amount, or else all that is left. A fraction of a grosz is kept, so that it is refused."""
    amount = given if given is not None else abs(fee.outstanding) if fee else NO_MONEY
    return money(amount) if money(amount) == amount else amount


class _OfAFee(Command):
    category: CategoryId
    kind: Annotated[FeeKind, checked(_kind)]
    period: Annotated[Text, checked(str)] = Field(description="2024, or 2024-03.")


class Payment(_OfAFee):
    """Record a payment.

    It is of a booked fee, or of a part of it.
    """

    topic = "pay"
    role = "accountant"

    amount: Number | None = Field(None, description="Default: all that is left.")
    day: IsoDay | None = Field(None, title="Paid on", description="Default: today.")
    reference: Text | None = Field(None, description="Such as the transfer's number.")
    refund: bool = Field(False, title="A refund by the manager")

    def carry_out(self, write: Write) -> None:
        account = write.books.load_account(self.category)
        payment = (FeeRefunded if self.refund else FeePaid)(
            day=self.day or write.clock().date(),
            kind=self.kind,
            period=self.period,
            reference=self.reference,
            amount=_amount(self.amount, account.fees.get((self.kind, self.period))),
        )
        _settle(write, account, payment)
        write.pinned = lambda: {"day": payment.day, "amount": payment.amount}
        write.save(account)


class Waiver(_OfAFee):
    """Waive a booked fee, or a part of it."""

    topic = "waive"

    amount: Number | None = Field(None, description="Default: all that is unpaid.")
    day: IsoDay | None = Field(None, title="Waived on", description="Default: today.")
    reason: Reason

    def carry_out(self, write: Write) -> None:
        account, today = write.books.load_account(self.category), write.clock().date()
        key, day = (self.kind, self.period), self.day or today
        amount = _amount(self.amount, account.fees.get(key))
        waiver = FeeWaived(day=day, kind=self.kind, period=self.period, amount=amount, reason=self.reason)
        _settle(write, account, waiver)
        write.pinned = lambda: {"day": day, "amount": amount}
        write.save(account)
        fee, warnings = account.fees[key], write.outcome.warnings
        warnings.append(
            Message(
                "{amount:,} of {fee} is waived, which leaves {outstanding:,} to pay",
                amount=amount,
                fee=fee_named(self.kind, self.category, self.period),
                outstanding=fee.outstanding,
            )
        )
        if day > today:
            warnings.append(
                Message("the waiver is dated in the future, {day}, but the amount cannot be paid from now on", day=day)
            )
        elif day < (first := fee.first.day):
            warnings.append(Message("the waiver is dated {day}, before the fee's day, {first}", day=day, first=first))
