"""A unit category: its valuations, and the account of the fees booked on them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from .advice import FieldName
from .aggregate import Intake, Register, Verdict
from .errors import Refused
from .events import (
    Booking,
    BooksClosed,
    CategoryOpened,
    Dated,
    Event,
    FeeAdjusted,
    FeeCrystallised,
    FeeKind,
    FeePaid,
    FeeRefunded,
    FeesCarried,
    FeeWaived,
    NavCorrected,
    NavPublished,
    Payment,
)
from .fee import Fee, fee_named
from .messages import Fund, Message, joined
from .money import ZERO, money

TOTALS = ("gross_assets", "net_assets")
PRICES = (*TOTALS, "gross_nav", "nav")
_prices_of = attrgetter(*PRICES)
_NOTHING_LEFT = {
    FeePaid: "nothing is left to be paid of {fee}",
    FeeRefunded: "nothing is left to be refunded of {fee}",
    FeeWaived: "nothing is left to be waived of {fee}",
}
_MORE_THAN_IS_LEFT = {
    FeePaid: "{amount} is more than the {owed} left to be paid of {fee}",
    FeeRefunded: "{amount} is more than the {owed} left to be refunded of {fee}",
    FeeWaived: "{amount} is more than the {owed} left to be waived of {fee}",
}


def is_price_beside(recorded: NavPublished, nav: Decimal | None, booked_reserve: Decimal | None) -> bool:
    """Tells whether a price that comes with no total is the published price of the recorded total.

    A price with a reserve cannot stand beside gross assets, so it is another form of the valuation.
    """
    if nav is None:
        return False
    return recorded.net_assets is not None or (recorded.gross_assets is not None and booked_reserve is None)


class Category(Register[NavPublished]):
    kind = "category"
    published = NavPublished
    corrected = NavCorrected

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.closes: list[Event[BooksClosed]] = []
        self.carries: list[Event[FeesCarried]] = []
        """The carried changes of fees that are in force are kept oldest first."""
        self.fees: dict[tuple[FeeKind, str], Fee] = {}

    @property
    def closed_through(self) -> date | None:
        return self.closes[-1].fact.day if self.closes else None

    def apply(self, event: Event[Any]) -> None:
        fact = event.fact
        if type(fact) is FeeCrystallised:
            self._fee(fact).bookings.append(event)
        elif type(fact) is FeeAdjusted:
            self._fee(fact).adjustments.append(event)
        elif isinstance(fact, Payment):
            self._fee(fact).payments.append(event)
        elif isinstance(fact, BooksClosed):
            self.closes.append(event)
        elif isinstance(fact, FeesCarried):
            self.carries.append(event)
        elif not isinstance(fact, CategoryOpened):
            super().apply(event)

    def _fee(self, fact: Booking | Payment) -> Fee:
        key = (fact.kind, fact.period)
        return self.fees.get(key) or self.fees.setdefault(key, Fee([], [], []))

    def _drop(self, position: int) -> None:
        super()._drop(position)
        self.carries = [event for event in self.carries if event.position != position]
        for fee in self.fees.values():
            fee.drop(position)

    def standing(self) -> Iterable[Event[Dated]]:
        return [*super().standing(), *self.carries, *(e for fee in self.fees.values() for e in fee.payments)]

    def withdraw(self, position: int, reason: str) -> None:
        if position in (event.position for event in self.carries[:-1]):
            later = self.carries[-1].position
            raise Refused(
                Message(
                    "event {later} carries a later change of fees on top of event {position}: withdraw it first",
                    later=later,
                    position=position,
                )
            )
        super().withdraw(position, reason)
        if any(fee.moved(FeeRefunded) > fee.moved(FeePaid) for fee in self.fees.values()):
            raise Refused(
                Message("event {position} is a payment that was refunded: withdraw the refund first", position=position)
            )

    def record(self, fact: NavPublished, source: str, intake: Intake, late: Message | None = None) -> Verdict:
        if not self.version:
            self.trigger(CategoryOpened(), source)
        recorded = self.facts.get(fact.day)
        if recorded and source and intake.reason is None and self._only_adds_to(recorded.fact, fact):
            intake.left_as_recorded.append(Message("{name} on {day}", name=Fund(self.name), day=fact.day))
            return "known"
        return super().record(fact, source, intake, late)

    def _only_adds_to(self, recorded: NavPublished, fact: NavPublished) -> bool:
        """Tells whether a row with both a total and a price repeats a valuation that was recorded from one of them."""
        if fact.total is None or fact.nav is None:
            return False
        if recorded.nav is None:
            without = fact.model_copy(update={"nav": None})
        elif recorded.total is None and fact.net_assets is not None:
            without = fact.model_copy(update={"net_assets": None})
        else:
            return False
        return not self.differences(self.completed(without, recorded), recorded)

    def completed(self, fact: NavPublished, recorded: NavPublished) -> NavPublished:
        """Keeps the day's dealing, its reserve, its total and its published price where the fact leaves them out."""
        keys = ["subscribed", "redeemed"]
        if fact.total is not None:
            keys += ["nav"] if recorded.total is not None and fact.units else []
        elif fact.gross_nav is None and fact.units and is_price_beside(recorded, fact.nav, fact.booked_reserve):
            if fact.units != recorded.units:
                raise Refused(
                    Message(
                        "{name} on {day} is recorded as a total for {recorded} units, and this is a price for {units}. "
                        "Give the total too, or withdraw that valuation first",
                        name=Fund(self.name),
                        day=fact.day,
                        recorded=recorded.units,
                        units=fact.units,
                    )
                )
            keys += TOTALS
        is_net = fact.gross_assets is None and (fact.nav is not None or fact.net_assets is not None)
        keys += ["booked_reserve"] if is_net else []
        kept = {key: getattr(recorded, key) for key in keys if getattr(fact, key) is None}
        return fact.model_copy(update=kept) if any(value is not None for value in kept.values()) else fact

    def check(self, fact: NavPublished) -> None:
        units, total = fact.units, fact.total
        prices = [price for price in _prices_of(fact) if price is not None]
        has_published_price = total is not None and fact.nav is not None
        if len(prices) - has_published_price > 1 or (units and not prices):
            raise Refused(
                Message(
                    "a valuation gives exactly one of gross_assets, gross_nav and nav, or else net_assets. "
                    "Only nav may stand beside a total, as the published price"
                )
            )
        for price in prices:
            if price <= ZERO and (units or price):
                name = next(key for key in PRICES if getattr(fact, key) == price)
                raise Refused(Message("{field} must be positive, not {price}", field=FieldName(name), price=price))
        if fact.booked_reserve is not None and units and (fact.gross_assets or fact.gross_nav):
            raise Refused(Message("booked_reserve goes with nav or net_assets; gross figures are before the reserve"))
        if min(units, fact.subscribed or ZERO, fact.redeemed or ZERO, fact.booked_reserve or ZERO) < ZERO:
            name = next(key for key, value in fact if isinstance(value, Decimal) and value < 0)
            raise Refused(Message("{field} cannot be negative", field=FieldName(name)))
        if fact.redeemed and fact.redeemed > units:
            raise Refused(
                Message(
                    "{redeemed} units are redeemed, but only {units} are outstanding",
                    redeemed=fact.redeemed,
                    units=units,
                )
            )
        if total and not units:
            field = FieldName("gross_assets" if fact.gross_assets else "net_assets")
            raise Refused(Message("{field} is {total}, but no units are outstanding", field=field, total=total))

    def settle(self, payment: Payment) -> None:
        what = fee_named(payment.kind, self.name, payment.period)
        fee = self.fees.get((payment.kind, payment.period))
        if fee is None:
            raise Refused(Message("{fee} is not booked: close the books first", fee=what))
        for event in fee.payments if payment.reference else ():
            if event.fact.reference == payment.reference:
                raise Refused(
                    Message(
                        "payment {reference!r} is already recorded for {fee}, in event {position}",
                        reference=payment.reference,
                        fee=what,
                        position=event.position,
                    )
                )
        owed = -fee.outstanding if isinstance(payment, FeeRefunded) else fee.outstanding
        waivers = [
            Message("{amount} in event {position}", amount=amount, position=event.position)
            for event, amount in fee.waivers()
            if amount
        ]
        if waivers:
            what = Message("{fee} (waived: {waivers})", fee=what, waivers=joined(waivers))
        if owed <= 0:
            raise Refused(Message(_NOTHING_LEFT[type(payment)], fee=what))
        if payment.amount <= 0 or payment.amount != money(payment.amount):
            raise Refused(
                Message("the amount must be a whole number of grosze above zero, not {amount}", amount=payment.amount)
            )
        if payment.amount > owed:
            raise Refused(Message(_MORE_THAN_IS_LEFT[type(payment)], amount=payment.amount, owed=owed, fee=what))
        self.trigger(payment)
