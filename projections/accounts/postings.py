"""What a general ledger should hold of a category, what the batches gave it, and the difference between the two."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from ...domain.category import Category
from ...domain.events import FeeKind, LinesPosted, PostedDay, PostedSettlement
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from .accruals import accruals, accrued_through
from .journal import Kind, computed_sums, settlements

COMPUTED: tuple[Kind, ...] = ("accrual", "crystallisation", "fixed")


class LineKey(NamedTuple):
    """Tells one line from another. The last four fields are those of a payment, a refund or a waiver."""

    day: date
    kind: Kind
    currency: str | None
    event: int = 0
    fee: FeeKind | None = None
    period: str = ""
    reference: str | None = None


Amounts = dict[LineKey, Decimal]
"""An amount is negative for a fall."""


def due_amounts(run: Run | None, category: Category, through: date, after: date = date.min) -> Amounts:
    """Returns the journal's amounts between two days, with each payment on a line of its own."""
    currency = run.mandate.currency if run else None
    amounts = {
        LineKey(day, kind, currency): amount
        for (day, kind, _), amount in computed_sums(run, through, after).items()
        if amount
    }
    for (_, _, position, fact, _), kind, amount in settlements(category, through):
        if amount and fact.day > after:
            amounts[LineKey(fact.day, kind, currency, position, fact.kind, fact.period, fact.reference)] = amount
    return amounts


def amounts_on(posted: PostedDay, currency: str | None) -> Iterator[tuple[LineKey, Decimal]]:
    for kind in COMPUTED:
        if amount := getattr(posted, kind):
            yield LineKey(posted.day, kind, currency), amount


def key_of(paid: PostedSettlement, currency: str | None) -> LineKey:
    return LineKey(paid.day, paid.kind, currency, paid.event, paid.fee, paid.period, paid.reference)


@in_ledger_context
def posted_amounts(postings: Iterable[LinesPosted], after: date = date.min, through: date = date.max) -> Amounts:
    """Adds up what the batches gave for the days between these two."""
    sums: Amounts = {}
    for posting in postings:
        days = (each for each in posting.days if after < each.day <= through)
        lines = [line for each in days for line in amounts_on(each, posting.currency)]
        lines += [(key_of(e, posting.currency), e.amount) for e in posting.settlements if after < e.day <= through]
        for key, amount in lines:
            sums[key] = sums.get(key, NO_MONEY) + amount
    return sums


@in_ledger_context
def lacking(due: Amounts, posted: Amounts) -> Amounts:
    """Returns the amounts that bring what was posted into line with what is due."""
    left = due.copy()
    for key, amount in posted.items():
        if difference := left.pop(key, NO_MONEY) - amount:
            left[key] = difference
    return left


def valuations_behind(run: Run | None, through: date) -> tuple[dict[date, int], dict[date, int]]:
    """Gives, by day, the position of that day's valuation, and of the one on which its fixed fee is charged."""
    if run is None:
        return {}, {}
    charged_on = {
        date.fromordinal(part.first.toordinal() + n): part.basis.position
        for (kind, _), accrual in accrued_through(accruals(run, through), through).items()
        if kind == "fixed"
        for part in accrual.parts
        for n in range(part.days)
    }
    return {day.date: day.position for day in run.days}, charged_on


def as_events(
    amounts: Amounts, run: Run | None, corrects: Callable[[LineKey], bool], **common: Any
) -> list[LinesPosted]:
    """Puts the amounts into one event for each currency and year, so that a later batch reads only the last few."""
    valued_in, charged_on = valuations_behind(run, common["posted_through"])
    groups: dict[tuple[str | None, int], Amounts] = defaultdict(dict)
    for key in sorted(amounts, key=lambda key: (key.day, key.event)):
        groups[key.currency, key.day.year][key] = amounts[key]
    events = []
    for (currency, _), own in groups.items():
        days: dict[tuple[date, bool], dict[str, Any]] = defaultdict(dict)
        paid = []
        for key, amount in own.items():
            if key.event:
                fields = key._asdict()
                del fields["currency"]
                paid.append(PostedSettlement(**fields, amount=amount))
            elif corrects(key):
                days[key.day, True] |= {key.kind: amount, "corrects": True}
            elif key.kind == "fixed":
                days[key.day, False] |= {"fixed": amount, "charged_on": charged_on.get(key.day)}
            else:
                days[key.day, False] |= {key.kind: amount, "valuation": valued_in.get(key.day)}
        events.append(
            LinesPosted(
                day=max(key.day for key in own),
                currency=currency,
                days=tuple(PostedDay(day=day, **fields) for (day, _), fields in days.items()),
                settlements=tuple(paid),
                **common,
            )
        )
    return events
