"""A fee for a period as something to explain: what the replay gives, and what the books hold."""

from collections.abc import Iterator
from functools import reduce
from operator import add
from typing import Any

from ...domain.category import Fee
from ...domain.errors import NotFound
from ...domain.events import FeeAdjusted, FeeCrystallised, FeePaid, FeeRefunded
from ...domain.money import NO_MONEY, plain
from .. import formulas as f
from ..accounts.accruals import Accrual, accruals
from ..category.replay import SETTLEMENT
from ..fees.day import Stretch
from ..fees.shared_day import crystallised
from ..formulas.expression import Constant
from .category import CategorySubject, fixed_fee_for
from .explanation import Explanation, legible
from .subject import Formulas, Occasion
from .tree import Tree

NAMES = {
    FeeCrystallised.topic: "booking",
    FeeAdjusted.topic: "adjustment",
    FeePaid.topic: "payment",
    FeeRefunded.topic: "refund",
}


def explain_payable(subject: CategorySubject, period: str, kind: str | None, depth: int) -> Explanation:
    category = subject.category
    accrued = accruals(subject.run, category.closed_through)
    keys = [key for key in {**accrued, **category.fees} if key[1] == period]
    chosen = [key for key in keys if kind in (None, key[0])]
    if len(chosen) != 1:
        others = f": name one of {', '.join(key[0] for key in keys)}" if keys else ""
        raise NotFound(f"{subject.name} has {'several fees' if chosen else 'no such fee'} for {period}{others}")
    (key,) = chosen
    kind, accrual, fee = key[0], accrued.get(key), category.fees.get(key, Fee())
    day = accrual.last if accrual else [*fee.bookings, *fee.adjustments][0].fact.day
    figure = f.figure("fee", _formula(kind, accrual), f.MONEY, kind, name=kind)
    figure.means(f"{kind.capitalize()} fee", f"what crystallised of it for {period}")
    row = Occasion(day, None, {kind: accrual.amount if accrual else NO_MONEY}, Formulas().add(SETTLEMENT, figure))
    root = Tree(subject, depth).root(row, kind, accrual.parts[-1].basis.date if accrual else day)
    root.inputs += entries(subject, fee)
    # A booking fixes its due date, as `payables` shows it, whatever the calendar has become since.
    due = next((event.fact.due for event in (*fee.bookings, *fee.adjustments)), accrual and accrual.due)
    held = f"The books hold {legible(fee.booked)}, of which {legible(fee.outstanding)} is outstanding."
    root.note = f"It is due on {due}. {held}"
    root.summary = f"{root.summary} It is due on {due}, and {held[0].lower()}{held[1:]}"
    return root


def _formula(kind: str, accrual: Accrual | None) -> f.Expression:
    if not accrual:
        return f.since("nothing crystallised in the period on today's facts", 0, f.term("category"))
    if kind == "fixed":
        return fixed_fee_for([(Stretch(part.first, part.days, part.each), part.basis) for part in accrual.parts])
    return reduce(add, (crystallised.at(Constant(part.basis)) for part in accrual.parts))


def entries(subject: CategorySubject, fee: Fee) -> Iterator[Explanation]:
    """What was booked and paid, in the order of the log."""
    events: list[Any] = [*fee.bookings, *fee.adjustments, *fee.payments]
    for event in sorted(events, key=lambda event: event.position):
        name, amount = NAMES[event.fact.topic], event.fact.amount
        values: dict[str, Any] = {"value": plain(amount), "shown": plain(amount), "legible": legible(amount)}
        yield Explanation(figure=name, subject=subject.name, date=event.fact.day, position=event.position, **values)
