"""A category's fees: what is booked, what is not yet, and what is paid or waived."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.calendars import BusinessDays
from ...domain.category import Category
from ...domain.events import Booking, Event, FeeAdjusted, FeeRefunded, FeeWaived, Payment
from ...domain.fee import Fee
from ...domain.money import NO_MONEY, in_ledger_context
from ..table import Row
from .accruals import Accrual, Key, instalments, is_implied

COLUMNS = (
    "category",
    "kind",
    "period",
    "amount",
    "due",
    "booked",
    "paid",
    "outstanding",
    "status",
    "adjusts",
    "implied",
    "provisional",
    "position",
    "waived",
)


@dataclass
class _Line:
    events: list[Event[Booking]]
    left: Decimal
    paid: Decimal = NO_MONEY
    waived: Decimal = NO_MONEY
    settled_as: str = "offset"

    def take(self, payment: Payment, share: Decimal) -> None:
        if not share:
            return
        self.left -= share
        if isinstance(payment, FeeWaived):
            self.waived, self.settled_as = self.waived + share, "waived"
        else:
            self.paid, self.settled_as = self.paid + share, "paid" if share > 0 else "refunded"


@dataclass
class _FeeOnADay(Fee):
    counted: list[tuple[Event[Payment], Decimal]] = field(default_factory=list)

    def waivers(self) -> list[tuple[Event[Payment], Decimal]]:
        """Returns each waiver with the part that finally counts, so that a later payment does not change an earlier
        day.
        """
        return self.counted


@in_ledger_context
def account_on(category: Category, accrued: dict[Key, Accrual], day: date) -> Category:
    """Returns the account with only what is dated by that day. `accrued` is what had accrued by then."""
    account = Category(category.name)
    for key, fee in category.fees.items():
        entries: list[Event[Booking]] = [*fee.bookings, *fee.adjustments]
        cut = _FeeOnADay(fee.bookings, fee.adjustments, [event for event in fee.payments if event.fact.day <= day])
        cut.shared_version = fee.shared_version
        cut.counted = [(event, amount) for event, amount in fee.waivers() if event.fact.day <= day]
        if any(event.fact.day > day for event in entries):
            # The day falls within the period, or before it: only the part that had accrued is booked for it.
            if key not in accrued and not cut.payments:
                continue
            cut.bookings, cut.adjustments = [], []
            for accrual, booked in instalments(accrued.get(key), fee):
                own: list[Event[Any]] = [*booked.bookings, *booked.adjustments]
                if own and (accrual or not cut.bookings):
                    amount = min(accrual.amount, booked.booked) if accrual else NO_MONEY
                    cut.bookings.append(own[0]._replace(fact=own[0].fact.model_copy(update={"amount": amount})))
        account.fees[key] = cut
    return account


def last_day(due: date, working: BusinessDays) -> date:
    """Returns the last day on which a fee is not overdue (R-ALL-7)."""
    return due if working.is_open(due) else working.shift(due, 1)


@in_ledger_context
def payables(category: Category, accrued: dict[Key, Accrual], today: date, working: BusinessDays) -> list[Row]:
    rows: list[Row] = []
    for key in accrued.keys() | category.fees.keys():
        fee = category.fees.get(key) or Fee()
        rows += [_booked_row(category.name, line, today, working) for line in _lines(fee)]
        for accrual, booked in instalments(accrued[key], fee) if key in accrued else ():
            if accrual and accrual.amount > booked.booked:
                rows.append(_unbooked_row(category.name, key, accrual, accrual.amount - booked.booked))
    rows.sort(key=lambda row: (row["due"], row["period"], row["adjusts"] or row["kind"]))
    return rows


def _unbooked_row(category: str, key: Key, accrual: Accrual, amount: Decimal) -> Row:
    kind, period = key
    return {
        "category": category,
        "kind": kind,
        "period": period,
        "amount": amount,
        "due": accrual.due,
        "booked": False,
        "paid": NO_MONEY,
        "outstanding": amount,
        "status": "not booked",
        "adjusts": None,
        "implied": is_implied(kind, accrual),
        "provisional": accrual.provisional,
        "position": None,
        "waived": NO_MONEY,
    }


def _groups(fee: Fee) -> list[list[Event[Booking]]]:
    """Groups the events into lines: one for the bookings that are due together, and one for each adjustment."""
    adjustments: list[list[Event[Booking]]] = [[adjustment] for adjustment in fee.adjustments]
    if not fee.keeps_dues_apart:
        return [[*fee.bookings], *adjustments] if fee.bookings else adjustments
    bookings: list[list[Event[Booking]]] = [[*fee.due_on(due).bookings] for due in fee.dues]
    return sorted(filter(None, [*bookings, *adjustments]), key=lambda group: group[0].fact.due)


def _lines(fee: Fee) -> list[_Line]:
    if fee.is_paid_as_booked:
        return [_Line([*fee.bookings], NO_MONEY, NO_MONEY + fee.payments[0].fact.amount, settled_as="paid")]
    lines = [_Line(group, sum((event.fact.amount for event in group), NO_MONEY)) for group in _groups(fee)]
    counted = {event.position: part for event, part in fee.waivers()}
    for event in fee.payments:
        sign = -1 if isinstance(event.fact, FeeRefunded) else 1
        shares = _applied(counted.get(event.position, event.fact.amount), [line.left for line in lines], sign)
        for line, share in zip(lines, shares, strict=True):
            line.take(event.fact, share)
    for due in fee.dues if fee.keeps_dues_apart else ():
        _offset([line for line in lines if line.events[0].fact.due == due])
    _offset(lines)
    return lines


def _offset(lines: list[_Line]) -> None:
    """Sets each reduction against what is still unpaid. Only the rest of it is a refund."""
    left = [line.left for line in lines]
    offset = min(sum((x for x in left if x > 0), NO_MONEY), -sum((x for x in left if x < 0), NO_MONEY))
    for line, unpaid, reduction in zip(lines, _applied(offset, left, 1), _applied(offset, left, -1), strict=True):
        line.left -= unpaid + reduction


def outstanding_lines(fee: Fee) -> list[tuple[date, Decimal]]:
    """Returns the due date and the outstanding amount of each of the fee's lines that is not settled."""
    return [(line.events[0].fact.due, line.left) for line in _lines(fee) if line.left]


def unsettled(fee: Fee) -> list[tuple[date, Decimal]]:
    """Returns each outstanding amount with its due date."""
    if fee.keeps_dues_apart and len(fee.dues) > 1:
        return outstanding_lines(fee)
    outstanding = fee.outstanding if fee.payments else fee.booked
    return [(fee.first.due, outstanding)] if outstanding else []


def _booked_row(category: str, line: _Line, today: date, working: BusinessDays) -> Row:
    first, status, amount, implied = line.events[0].fact, line.settled_as, NO_MONEY, False
    if line.left:
        status = "refund due" if line.left < 0 else "overdue" if last_day(first.due, working) < today else "due"
    for event in line.events:
        amount, implied = amount + event.fact.amount, implied or event.fact.implied
    is_adjustment = type(first) is FeeAdjusted
    return {
        "category": category,
        "kind": "adjustment" if is_adjustment else first.kind,
        "period": first.period,
        "amount": amount,
        "due": first.due,
        "booked": True,
        "paid": line.paid,
        "outstanding": line.left,
        "status": status,
        "adjusts": first.kind if is_adjustment else None,
        "implied": implied,
        "provisional": False,
        "position": line.events[0].position,
        "waived": line.waived,
    }


def _applied(total: Decimal, amounts: list[Decimal], sign: int) -> list[Decimal]:
    """Spreads `total` over the amounts of that sign, oldest first. The last takes what is over."""
    shares = [NO_MONEY] * len(amounts)
    takers = [n for n, amount in enumerate(amounts) if amount * sign > 0] or list(range(len(amounts)))[-1:]
    for n in takers:
        share = total if n == takers[-1] else min(total, amounts[n] * sign)
        shares[n], total = share * sign or NO_MONEY, total - share
    return shares
