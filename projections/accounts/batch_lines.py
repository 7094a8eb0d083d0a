"""A batch's lines, as a general ledger takes them.

They are made from the batch's own events alone, and must be the same in every release: tests/format_3 pins them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from ...domain.events import BatchPosted, LinesPosted, PostedDay
from ...domain.language import spoken
from ...domain.messages import Message
from ...domain.money import NO_MONEY, in_ledger_context
from ..table import Row
from .journal import ORDER, Charge, Kind, charge_of, sides
from .postings import COMPUTED, LineKey, amounts_on, key_of

COLUMNS = (
    "date",
    "category",
    "kind",
    "debit",
    "credit",
    "amount",
    "currency",
    "fee",
    "for_day",
    "entry_number",
    "description",
    "document",
    "reference",
    "batch",
)
WORDS = {
    "accrual": Message("Performance fee reserve set aside"),
    "release": Message("Performance fee reserve released"),
    "crystallisation": Message("Performance fee crystallised"),
    "fixed": Message("Fixed fee accrued"),
    "payment": Message("Payment to the manager"),
    "refund": Message("Refund by the manager"),
    "waiver": Message("Waiver by the manager"),
    "difference": Message("Correcting entry"),
    "sum": Message("Summary entry"),
    "annual fee": Message("annual fee"),
    "redemption fee": Message("fee on redeemed units"),
    "fixed fee": Message("fixed fee"),
    "merger fee": Message("fee on a merger"),
    "liquidation fee": Message("fee on a liquidation"),
}
"""A batch stores these in every language, so that a better translation changes only later batches."""


def spoken_words() -> dict[str, str]:
    """Gives `WORDS` in the language being spoken, and its way of writing a day, such as DD.MM.YYYY."""
    day = spoken().day(date(3333, 11, 22)).replace("3333", "YYYY").replace("11", "MM").replace("22", "DD")
    return {key: message.worded() for key, message in WORDS.items()} | {"day": day}


class Line(NamedTuple):
    category: str
    key: LineKey
    amount: Decimal
    document: int
    """This is the position of the event that the line rests on."""
    codes: Mapping[str, str]
    is_difference: bool
    summed_from: date | None = None
    """A line that sums several days has the first of them here, and the last in its key."""
    summed_on: date | None = None

    def dated(self, post_on: date | None) -> date:
        return max(self.summed_on or self.key.day, post_on or date.min)

    @property
    def fee(self) -> Charge:
        return charge_of(self.key.fee or self.key.kind)


class _Sum(NamedTuple):
    """Tells one summed line from another."""

    currency: str | None
    kind: Kind
    is_after_posting_day: bool
    """Later days are summed apart, so that the general ledger is right on the posting day."""


def _is_summed(day: date, corrects: bool | None, post_on: date | None) -> bool:
    return corrects or day < (post_on or date.min)


@in_ledger_context
def lines_of(category: str, postings: Iterable[tuple[int, LinesPosted]], post_on: date | None, net: bool) -> list[Line]:
    """Gives a category's lines in one batch. Each of its events comes with its position."""
    lines, summed = [], defaultdict[_Sum, list[Line]](list)
    for position, posting in postings:
        for line in _day_by_day(category, position, posting):
            key = line.key
            if net and not key.event and _is_summed(key.day, line.is_difference, post_on):
                summed[_Sum(key.currency, key.kind, key.day > (post_on or date.min))].append(
                    line._replace(document=position)
                )
            else:
                lines.append(line)
    # The later sums share one date, since on a day between two of them no balance would be right.
    last = max((group[-1].key.day for group in summed.values()), default=None)
    for own, group in summed.items():
        if amount := sum((line.amount for line in group), NO_MONEY):
            total = group[-1]._replace(
                amount=amount,
                is_difference=all(line.is_difference for line in group),
                summed_from=group[0].key.day,
                summed_on=last if own.is_after_posting_day else None,
            )
            lines.append(total)
    return lines


@in_ledger_context
def count_lines(postings: Iterable[LinesPosted], post_on: date | None, net: bool) -> int:
    """Counts what `lines_of` gives, without making the lines."""
    count, sums, posting_day = 0, defaultdict[_Sum, Decimal](Decimal), post_on or date.min
    for posting in postings:
        count += len(posting.settlements)
        apart, earlier, later = list[PostedDay](), list[PostedDay](), list[PostedDay]()
        for day in posting.days:
            if not (net and _is_summed(day.day, day.corrects, post_on)):
                apart.append(day)
            else:
                (later if day.day > posting_day else earlier).append(day)
        for kind in COMPUTED:
            amount_of = attrgetter(kind)
            count += sum(map(bool, map(amount_of, apart)))
            sums[_Sum(posting.currency, kind, False)] += sum(filter(None, map(amount_of, earlier)))
            sums[_Sum(posting.currency, kind, True)] += sum(filter(None, map(amount_of, later)))
    return count + sum(map(bool, sums.values()))


def _day_by_day(category: str, position: int, posting: LinesPosted) -> Iterator[Line]:
    codes = posting.codes or {}
    for day in posting.days:
        for key, amount in amounts_on(day, posting.currency):
            valuation = day.charged_on if key.kind == "fixed" else day.valuation
            yield Line(category, key, amount, valuation or position, codes, is_difference=bool(day.corrects))
    for paid in posting.settlements:
        key = key_of(paid, posting.currency)
        yield Line(category, key, paid.amount, paid.event, codes, is_difference=paid.amount < 0)


def rows_of(batch: BatchPosted, lines: Iterable[Line], language: str) -> list[Row]:
    words = batch.words.get(language) or batch.words["en"]

    def place(line: Line) -> tuple[object, ...]:
        key = line.key
        return line.dated(batch.post_on), line.category, key.day, ORDER[key.kind, line.fee], key.event, line.document

    rows = []
    for entry, line in enumerate(sorted(lines, key=place), batch.first_entry):
        debit, credit = sides(line.key.kind, line.fee, line.amount)
        rows.append(
            {
                "date": line.dated(batch.post_on),
                "category": line.category,
                "kind": line.key.kind,
                "debit": line.codes.get(debit, debit),
                "credit": line.codes.get(credit, credit),
                "amount": line.amount.copy_abs(),
                "currency": line.key.currency,
                "fee": line.fee,
                "for_day": line.key.day,
                "entry_number": entry,
                "description": _description(line, words),
                "document": f"NL-{line.document}",
                "reference": line.key.reference,
                "batch": batch.batch,
            }
        )
    return rows


def _description(line: Line, words: Mapping[str, str]) -> str:
    key = line.key
    what = words["release" if key.kind == "accrual" and line.amount < 0 else key.kind]
    if key.event:
        when = f"{words[f'{key.fee} fee']} {key.period}"
    elif line.summed_from is None or line.summed_from == key.day:
        when = _written(key.day, words["day"])
    else:
        when = f"{_written(line.summed_from, words['day'])} – {_written(key.day, words['day'])}"
    text = f"{what}, {line.category}, {when}"
    if line.is_difference:
        return f"{words['difference']}: {text}"
    return f"{words['sum']}: {text}" if line.summed_from else text


@lru_cache(maxsize=8192)
def _written(day: date, pattern: str) -> str:
    return pattern.replace("YYYY", f"{day.year:04}").replace("MM", f"{day.month:02}").replace("DD", f"{day.day:02}")
