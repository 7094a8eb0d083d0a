"""The account of one fee: what is booked, paid, refunded and waived."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .events import Booking, Event, FeeAdjusted, FeeCrystallised, FeeKind, FeePaid, FeeRefunded, FeeWaived, Payment
from .messages import Fund, Message
from .money import NO_MONEY

CORRECTED_IN = 3
"""The version of the shared method from which a waiver holds against later payments, and due dates are kept apart."""

_FEE_NAMES = {
    "annual": "the annual fee of {category} for {period}",
    "redemption": "the redemption fee of {category} for {period}",
    "merger": "the merger fee of {category} for {period}",
    "liquidation": "the liquidation fee of {category} for {period}",
    "fixed": "the fixed fee of {category} for {period}",
}


def fee_named(kind: FeeKind, category: str, period: str) -> Message:
    """Names one fee of a category, as the argument of a message."""
    return Message(_FEE_NAMES[kind], category=Fund(category), period=period)


@dataclass
class Fee:
    """All that is booked, paid and waived for one kind of fee and one period."""

    bookings: list[Event[FeeCrystallised]] = field(default_factory=list)
    adjustments: list[Event[FeeAdjusted]] = field(default_factory=list)
    payments: list[Event[Payment]] = field(default_factory=list)
    withdrawn: list[Event[Payment]] = field(default_factory=list, kw_only=True)
    shared_version: int = field(default=CORRECTED_IN, kw_only=True)
    """This is the subfund's version of the shared method. The loader sets it where `depends_on_version` is true."""

    @property
    def first(self) -> Booking:
        return (self.bookings or self.adjustments)[0].fact

    @property
    def booked(self) -> Decimal:
        total = NO_MONEY
        for event in (*self.bookings, *self.adjustments):
            total += event.fact.amount
        return total

    @property
    def dues(self) -> set[date]:
        return {event.fact.due for event in self.bookings} | {event.fact.due for event in self.adjustments}

    @property
    def is_paid_as_booked(self) -> bool:
        """Tells whether one payment settled one booking, which is so of most fees and leaves nothing to work out."""
        if len(self.bookings) != 1 or len(self.payments) != 1 or self.adjustments:
            return False
        payment = self.payments[0].fact
        return type(payment) is FeePaid and payment.amount == self.bookings[0].fact.amount

    @property
    def has_waiver(self) -> bool:
        return FeeWaived in [type(event.fact) for event in self.payments]

    @property
    def depends_on_version(self) -> bool:
        entries = len(self.bookings) + len(self.adjustments)
        return self.has_waiver or (entries > 1 and len(self.dues) > 1) or (entries > 0 and self.first.kind == "merger")

    @property
    def keeps_dues_apart(self) -> bool:
        """Tells whether the fee is made of crystallisations that can each have their own due date."""
        is_booked = bool(self.bookings or self.adjustments)
        return is_booked and self.shared_version >= CORRECTED_IN and self.first.kind in ("merger", "redemption")

    def due_on(self, due: date) -> "Fee":
        """Returns the part of the fee that is booked with this due date."""
        return Fee(
            [event for event in self.bookings if event.fact.due == due],
            [event for event in self.adjustments if event.fact.due == due],
        )

    def drop(self, position: int) -> None:
        self.withdrawn += [event for event in self.payments if event.position == position]
        self.payments = [event for event in self.payments if event.position != position]

    def moved(self, direction: type[Payment]) -> Decimal:
        total = NO_MONEY
        for event in self.payments:
            if type(event.fact) is direction:
                total += event.fact.amount
        return total

    @property
    def unpaid(self) -> Decimal:
        return self.booked - self.moved(FeePaid) + self.moved(FeeRefunded)

    def waivers(self) -> list[tuple[Event[Payment], Decimal]]:
        """Returns each waiver with the part of it that counts. When the fee falls, the latest waiver shrinks first."""
        waivers = [event for event in self.payments if type(event.fact) is FeeWaived]
        if not waivers:
            return []
        if self.shared_version < CORRECTED_IN:
            room = max(self.unpaid, NO_MONEY)
        else:
            waivers.sort(key=self._first_recorded)
            room = self._given_up(waivers)
        counted = []
        for event in waivers:
            counted.append((event, min(event.fact.amount, room)))
            room -= counted[-1][1]
        return counted

    def _given_up(self, waivers: list[Event[Payment]]) -> Decimal:
        """R-ALL-8: a waiver makes room for payments only up to what it had left standing of the fee.

        Each waiver is read together with those before it, as one of their sum, and the most that any gives up counts.
        """
        paid = self.moved(FeePaid) - self.moved(FeeRefunded)
        recorded = given_up = NO_MONEY
        for event in waivers:
            recorded += event.fact.amount
            left_standing = max(self._booked_before(self._first_recorded(event)) - recorded, NO_MONEY)
            given_up = max(given_up, min(recorded, self.booked - min(paid, left_standing)))
        return given_up

    def _first_recorded(self, waiver: Event[Payment]) -> int:
        """Returns the stream version at which the waiver was first recorded.

        An undo that records it again does not count.
        """
        return min(event.originator_version for event in (waiver, *self.withdrawn) if event.fact == waiver.fact)

    def _booked_before(self, version: int) -> Decimal:
        entries = (*self.bookings, *self.adjustments)
        return sum((event.fact.amount for event in entries if event.originator_version < version), NO_MONEY)

    @property
    def waived(self) -> Decimal:
        return sum((amount for _, amount in self.waivers()), NO_MONEY)

    @property
    def outstanding(self) -> Decimal:
        """Returns what is left to pay. A negative amount is a refund, which never exceeds what the manager received."""
        return NO_MONEY if self.is_paid_as_booked else self.unpaid - self.waived
