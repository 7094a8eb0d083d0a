"""A fee for a period as something to explain: what the replay gives, and what the books hold."""

from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.category import Fee
from ...domain.errors import NotFound
from ...domain.events import FeeAdjusted, FeeCrystallised, FeePaid, FeeRefunded
from ...domain.money import NO_MONEY, plain
from ..rule import Rule
from .category import CategorySubject
from .tree import Explanation, Tree

_NAMES = {
    FeeCrystallised.topic: "booking",
    FeeAdjusted.topic: "adjustment",
    FeePaid.topic: "payment",
    FeeRefunded.topic: "refund",
}


class PayableSubject(CategorySubject):
    """Adds one figure to a category's: the fee."""

    def explain(self, period: str, kind: str | None, depth: int) -> Explanation:
        keys = [key for key in {**self.accrued, **self.category.fees} if key[1] == period]
        chosen = [key for key in keys if kind in (None, key[0])]
        if len(chosen) != 1:
            others = f": name one of {', '.join(key[0] for key in keys)}" if keys else ""
            raise NotFound(f"{self.name} has {'several fees' if chosen else 'no such fee'} for {period}{others}")
        (self._key,) = chosen
        accrual, fee = self.accrued.get(self._key), self.category.fees.get(self._key, Fee())
        day = accrual.last if accrual else [*fee.bookings, *fee.adjustments][0].fact.day
        root = Tree(self, accrual.parts[-1].basis.date if accrual else day, depth).root(day, self._key[0])
        events: list[Any] = [*fee.bookings, *fee.adjustments, *fee.payments]
        for event in sorted(events, key=lambda event: event.position):
            name, amount = _NAMES[event.fact.topic], plain(event.fact.amount)
            fields = {"subject": self.name, "date": event.fact.day, "position": event.position}
            root.inputs.append(Explanation(figure=name, value=amount, shown=amount, **fields))
        due = f"It is due on {accrual.due}. " if accrual else ""
        root.note = f"{due}The books hold {fee.booked}, of which {fee.outstanding} is outstanding."
        return root

    def _step(self, day: date, figure: str) -> tuple[Decimal, Rule | None]:
        if figure != self._key[0]:
            return super()._step(day, figure)
        accrual = self.accrued.get(self._key)
        if not accrual:
            return NO_MONEY, Rule("fee = 0, as nothing crystallised in the period on today's facts", figure)
        parts = [
            f"{part.days} × {{f:fixed_daily@{part.first}}}" if figure == "fixed" else f"{{K:crystallised@{part.first}}}"
            for part in accrual.parts
        ]
        return accrual.amount, Rule(f"fee = {' + '.join(parts)}", figure)
