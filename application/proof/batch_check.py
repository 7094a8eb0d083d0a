"""Checks that each batch held exactly the lines that were due, and in no earlier batch, when it was posted."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from itertools import groupby
from typing import NamedTuple

from ...domain.batches import Batch, Postings
from ...domain.category import Category
from ...domain.errors import Damaged
from ...domain.events import BatchPosted, Event, LinesPosted, NavPublished
from ...domain.messages import Fund, Message
from ...domain.money import NO_MONEY
from ...projections.accounts.batch_lines import count_lines
from ...projections.accounts.postings import Amounts, LineKey, due_amounts, lacking, posted_amounts
from ...projections.category.replay import Run
from ..general_ledger.batches import batch_names
from ..log.books import Books
from .earlier_runs import EarlierRuns


class _Part(NamedTuple):
    """A category's events in one batch."""

    events: list[Event[LinesPosted]]

    @property
    def head(self) -> LinesPosted:
        return self.events[0].fact


class BatchCheck:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._batches: dict[int, Event[BatchPosted]] | None = None

    def _by_number(self) -> dict[int, Event[BatchPosted]]:
        if self._batches is None:
            posted = [self._books.load(Batch, name).posted for name in batch_names(self._books)]
            self._batches = {each.fact.batch: each for each in posted}
        return self._batches

    def lines_by_batch(self, category: Category, run: Run | None, earlier: EarlierRuns) -> Counter[int]:
        """Raises Damaged unless each of the category's batches agrees with the replay, and counts their lines."""
        events = self._books.load(Postings, category.name).events
        parts = [_Part(list(own)) for _, own in groupby(events, key=lambda event: event.fact.batch)]
        counts = Counter[int]()
        for part in parts:
            batch = self._batch_of(part)
            counts[batch.batch] += count_lines((event.fact for event in part.events), batch.post_on, batch.net)
        if parts:
            _compare(category, run, earlier, parts)
        return counts

    def _batch_of(self, part: _Part) -> BatchPosted:
        batch = self._by_number().get(part.head.batch)
        for event in part.events:
            if not (batch and event.fact.known_at == batch.fact.known_at < event.position < batch.position):
                raise Damaged(event.position, Message("it is no part of batch {number}", number=part.head.batch))
        assert batch
        return batch.fact

    def require_whole(self, counts: Mapping[int, int]) -> int:
        """Raises Damaged unless the batches and their entries are numbered without a gap. Counts the batches."""
        entry = 1
        names = batch_names(self._books)
        for number, name in enumerate(names, 1):
            _, _, position, batch, _ = self._books.load(Batch, name).posted
            if (batch.batch, batch.first_entry, batch.lines) != (number, entry, counts.get(number, 0)):
                cause = Message(
                    "batch {number} should start at entry {entry} and have {lines:,} lines",
                    number=number,
                    entry=entry,
                    lines=counts.get(number, 0),
                )
                raise Damaged(position, cause)
            entry += batch.lines
        return len(names)


def _compare(category: Category, run: Run | None, earlier: EarlierRuns, parts: list[_Part]) -> None:
    """Goes newest first, so that one replay serves for as long as it agrees."""
    reach = max(part.head.posted_through for part in parts)
    due = due_amounts(run, category, reach)
    short, fault = lacking(due, _posted(parts)), None
    while parts:
        part = parts[-1]
        short = {
            key: amount
            for key, amount in short.items()
            if amount and not (amount == due.get(key) and _came_after(key, part, category))
        }
        if _wrong(short, part):
            posted = _posted(parts)
            for then in earlier.at(part.head.known_at):
                due = due_amounts(then.run, then.account, part.head.posted_through)
                short = lacking(due, posted)
                if not (wrong := _wrong(short, part)):
                    break
            if wrong:
                fault = Damaged(part.events[0].position, _difference(category.name, part, wrong, short))
        parts.pop()
        for key, amount in _posted([part]).items() if parts else ():
            short[key] = short.get(key, NO_MONEY) + amount
    if fault:
        raise fault


def _posted(parts: list[_Part]) -> Amounts:
    return posted_amounts(event.fact for part in parts for event in part.events)


def _came_after(key: LineKey, part: _Part, category: Category) -> bool:
    """Tells whether a line's day, payment or valuation came after the batch, so that no batch until then lacks it."""
    known_at = part.head.known_at
    if key.event > known_at or key.day > part.head.posted_through:
        return True
    # A batch can reach a day before that day is valued. A valuation that is no correction is the day's first.
    valuation = category.facts.get(key.day) if key.kind in ("accrual", "crystallisation") else None
    return valuation is not None and type(valuation.fact) is NavPublished and valuation.position > known_at


def _wrong(short: Amounts, part: _Part) -> LineKey | None:
    wrong = [key for key, amount in short.items() if amount and key.day <= (part.head.to or date.max)]
    return min(wrong, key=lambda key: key.day, default=None)


def _difference(name: str, part: _Part, key: LineKey, short: Amounts) -> Message:
    return Message(
        "batch {number} leaves {category} out by {amount:,} on {day} ({kind})",
        number=part.head.batch,
        category=Fund(name),
        amount=short[key],
        day=key.day,
        kind=Message(key.kind),
    )
