"""Compares a category's bookings with a replay."""

from datetime import date
from math import inf
from typing import Any, NamedTuple, Protocol

from ...domain.category import Category
from ...domain.fee import fee_named
from ...domain.messages import Message
from ...domain.money import NO_MONEY
from ..category.replay import Run
from .accruals import Accrual, Key, accruals, instalments, is_implied


class Check(Protocol):
    def __call__(self, position: int, details: bool) -> tuple[int, Message] | None:
        """Returns the first wrong event up to a position, and why.

        With `details`, it also tests the latest transaction's due dates and labels.
        """


class _FeeHistory(NamedTuple):
    """One fee's accrual and its bookings, oldest first, with the days and the positions between which they lie."""

    key: Key
    accrual: Accrual | None
    events: list[Any]
    first_day: date
    last_day: date
    first_position: float
    last_position: int
    agrees_in_the_end: bool

    def accrued_by(self, day: date) -> Accrual | None:
        return self.accrual.through(day) if self.accrual and self.first_day <= day else None


def _history(key: Key, accrual: Accrual | None, category: Category) -> _FeeHistory:
    fee = category.fees.get(key)
    events: list[Any] = [*fee.bookings, *fee.adjustments] if fee else []
    events.sort(key=lambda event: event.position)
    booked = sum((event.fact.amount for event in events), NO_MONEY)
    return _FeeHistory(
        key,
        accrual,
        events,
        first_day=accrual.parts[0].first if accrual else date.max,
        last_day=accrual.last if accrual else date.min,
        first_position=events[0].position if events else inf,
        last_position=events[-1].position if events else 0,
        agrees_in_the_end=booked == (accrual.amount if accrual else NO_MONEY),
    )


def first_difference(run: Run | None, category: Category) -> Check:
    accrued = accruals(run, category.closed_through) if run else {}
    fees = {key: _history(key, accrued.get(key), category) for key in accrued.keys() | category.fees.keys()}
    booked_at = {event.position: event.fact for fee in fees.values() for event in fee.events}

    def check(position: int, details: bool) -> tuple[int, Message] | None:
        close: Any = next((event for event in reversed(category.closes) if event.position <= position), None)
        day = close.fact.day if close else date.min
        faults = []
        for fee in fees.values():
            # Every close is checked, so a fee that was complete by then, or had not begun, is not added up again.
            if fee.last_day <= day and fee.last_position <= position and fee.agrees_in_the_end:
                continue
            if day < fee.first_day and position < fee.first_position:
                continue
            known, owed = [event for event in fee.events if event.position <= position], fee.accrued_by(day)
            booked = sum((event.fact.amount for event in known), NO_MONEY)
            expected = owed.amount if owed else NO_MONEY
            if booked != expected:
                cause = Message(
                    "the books hold {booked} for {fee}, but the replay gives {expected}",
                    booked=booked,
                    fee=fee_named(fee.key[0], category.name, fee.key[1]),
                    expected=expected,
                )
                faults.append(((known[-1] if known else close).position, cause))
        # A transaction's bookings for a category lie side by side, just before its close if it has one.
        last = position - (close is not None and close.position == position)
        while details and run and last in booked_at:
            fact, last = booked_at[last], last - 1
            key = (fact.kind, fact.period)
            parts = instalments(fees[key].accrued_by(day), category.fees[key])
            accrual = parts[0][0] if len(parts) == 1 else next(part for part, fee in parts if fact.due in fee.dues)
            labels = (accrual.due, is_implied(fact.kind, accrual)) if accrual else (fact.due, fact.implied)
            if (fact.due, fact.implied, fact.method) != (*labels, run.method):
                faults.append((last + 1, Message("its due date, its implied label or its method is not the replay's")))
        return min(faults, default=None)

    return check
