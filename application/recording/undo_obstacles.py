"""The later writes that built on a write, and so keep it from being undone."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from ...domain import events
from ...domain.aggregate import Decisions, Register
from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.events import Event, Payment, Withdrawn
from ...domain.language import ENGLISH, spoken
from ...domain.messages import Fund, Message, Verbatim, joined
from ...domain.subfund import Subfund
from ...domain.topics import kind_of
from ...projections.descriptions.events import event_name
from ...projections.summaries.sources import sources
from ...projections.table import at_most
from ..log.books import Books
from ..log.dependencies import categories_reached
from ..log.mapper import decode
from .lineage import Lineage, RecordedWrite
from .mergers import is_kept_here, other_side

_MOST_NAMED = 20
CLOSED = Message("closed the books on it")
UNDONE = Message("already undid it")


class _EventKind(Verbatim):
    """English keeps the kind that `log --kind` takes, such as fee-paid. Another language gives the event's name."""

    def worded(self) -> str:
        return self.template if spoken() is ENGLISH else event_name(self.template).worded()


class Obstacle(NamedTuple):
    """A later event, and what it did that keeps the write from being undone."""

    entry: Entry
    did: Message


def obstacle_lines(obstacles: list[Obstacle]) -> list[Message]:
    """Describes each later write by its first event in each stream. The newest, to be undone first, leads."""
    groups: dict[tuple[int, str, Message], list[Entry]] = {}
    for entry, did in sorted(set(obstacles)):
        groups.setdefault((entry.batch, entry.stream, did), []).append(entry)
    lines = [_line(first, did, len(more)) for (_, _, did), (first, *more) in reversed(groups.items())]
    return at_most(_MOST_NAMED, lines)


def _line(entry: Entry, did: Message, more: int) -> Message:
    line = Message(
        "{event}, by {actor} on {day}, {did}",
        event=event_named(entry),
        actor=entry.actor,
        day=date.fromisoformat(entry.recorded_at[:10]),
        did=did,
    )
    return Message("{line}, with {more:,} more of its write", line=line, more=more) if more else line


def event_named(entry: Entry, *, with_day: bool = True) -> Message:
    """Names an event by its position, its kind, its subject and its day."""
    details: list[object] = [_EventKind(kind_of(entry.topic)), Fund(entry.stream.partition(":")[2])]
    if entry.day and with_day:
        details.append(date.fromisoformat(entry.day))
    return Message("event {position} ({details})", position=entry.position, details=joined(details))


def built_on(books: Books, written: RecordedWrite) -> list[Obstacle]:
    """Finds the later events that keep this write from being undone."""
    found: list[Obstacle] = []
    for lineage, own in written.streams:
        later = [each for event in own for each in _replacing(written, lineage, event)]
        if not later:
            later = [*(each for event in own for each in _depending(written, lineage, event)), *_rescaled(lineage, own)]
        found += [Obstacle(lineage.entries[position], did) for position, did in later]
    if undone := [obstacle for obstacle in found if obstacle.did == UNDONE]:
        return undone
    return [
        *found,
        *_later_settlements(books, written),
        *_closed_or_carried(books, written),
        *_other_sides(books, written),
    ]


def _replacing(written: RecordedWrite, lineage: Lineage, event: Event[Any]) -> Iterator[tuple[int, Message]]:
    """Yields the later event that took this one's place, if there is one."""
    concerned, aggregate = lineage.concerns(event), lineage.aggregate
    end, later = lineage.ended_by(concerned.position), None
    if concerned is event:
        later = end
    elif not (end and isinstance(end.fact, Withdrawn)):
        later = lineage.latest(concerned.position)
    elif end is not event and end.fact.undoes is None:
        later = end
    elif isinstance(aggregate, Register) and isinstance(concerned.fact, aggregate.published):
        later = aggregate.facts.get(aggregate.key(concerned.fact))
    elif isinstance(aggregate, ChartOfAccounts):
        later = aggregate.in_force
    if later and lineage.undoes(later.position) == written.first:
        yield later.position, UNDONE
    elif later and isinstance(later.fact, Withdrawn):
        yield later.position, Message("withdrew it")
    elif later:
        yield later.position, Message("corrected it") if concerned is event else Message("recorded it again")


def _depending(written: RecordedWrite, lineage: Lineage, event: Event[Any]) -> Iterator[tuple[int, Message]]:
    """Yields the later refunds of a payment, and the later decisions that a restored one would override."""
    fact, aggregate, concerned = event.fact, lineage.aggregate, lineage.concerns(event)
    if isinstance(fact, events.FeePaid) and isinstance(aggregate, Category):
        for later in aggregate.fees[fact.kind, fact.period].payments:
            if isinstance(later.fact, events.FeeRefunded) and lineage.origin(later.position) > written.last:
                yield later.position, Message("paid a part of it back")
    elif concerned is not event and isinstance(aggregate, Decisions):
        # Of one day's decisions the last recorded wins, and a restored one would be the last.
        for other in aggregate.standing():
            is_later = lineage.origin(other.position) > lineage.origin(concerned.position)
            if is_later and _decide_the_same(concerned.fact, other.fact):
                yield other.position, Message("decided the same matter for that day")


def _decide_the_same(one: events.Change, other: events.Change) -> bool:
    if one.day != other.day or isinstance(one, events.Restructuring) or isinstance(other, events.Restructuring):
        return False
    if isinstance(one, events.TermsAmended) and isinstance(other, events.TermsAmended):
        a, b = one.amendment, other.amendment
        shared = a.rates.keys() & b.rates.keys() or a.fixed_rates.keys() & b.fixed_rates.keys()
        return bool(shared or (a.benchmark and b.benchmark))
    return True


def _rescaled(lineage: Lineage, own: list[Event[Any]]) -> Iterator[tuple[int, Message]]:
    """Yields the splits and rebasings that would be left with nothing to apply to."""
    register = lineage.aggregate
    if isinstance(register, Register) and register.rescalings:
        new = {lineage.latest(e.position).position for e in own if not vars(e.fact).get("supersedes")}
        if register.facts and all(event.position in new for event in register.facts.values()):
            yield from ((event.position, Message("changed its scale")) for event in register.rescalings)


def _later_settlements(books: Books, written: RecordedWrite) -> Iterator[Obstacle]:
    """Yields the later payments, refunds and waivers of a fee that the write had adjusted."""
    fees: dict[str, set[tuple[Any, str]]] = {}
    for entry in written.entries:
        if entry.topic == events.FeeAdjusted.topic:
            fact: Any = decode(entry.position, entry.topic, entry.payload)
            fees.setdefault(entry.stream.partition(":")[2], set()).add((fact.kind, fact.period))
    for name, keys in fees.items():
        account = books.load_account(name)
        for event in (event for key in keys for event in account.fees[key].payments if event.position > written.last):
            yield Obstacle(books.entry(event.position), Message("settled a fee that it had adjusted"))


def _closed_or_carried(books: Books, written: RecordedWrite) -> Iterator[Obstacle]:
    since: dict[str, date] = {}
    for lineage, own in written.streams:
        facts = (lineage.concerns(event).fact for event in own)
        if days := [vars(fact).get("day", date.min) for fact in facts if not isinstance(fact, Payment)]:
            since[lineage.aggregate.id] = min(days)
    known = books.facts()
    for name in categories_reached(known, since.keys()):
        first = min(since[stream] for stream in sources(known, name) & since.keys())
        account = books.load_account(name)
        if close := next((e for e in account.closes if e.position > written.last and e.fact.day >= first), None):
            yield Obstacle(books.entry(close.position), CLOSED)
        for carry in account.carries:
            is_later = carry.position > written.last and carry.fact.valuations[-1].day >= first
            if is_later and Lineage(books, account.id).origin(carry.position) > written.last:
                yield Obstacle(books.entry(carry.position), Message("carried a change of fees that rests on it"))


def _other_sides(books: Books, written: RecordedWrite) -> Iterator[Obstacle]:
    """Yields the other side of a merger with an external subfund, if that has been recorded since."""
    for lineage, own in written.streams:
        for merger in (event.fact for event in own if isinstance(event.fact, events.MergedInto | events.Absorbed)):
            if is_kept_here(books, partner := str(other_side(merger))):
                other = Lineage(books, Subfund.stream(partner))
                for event in books.load(Subfund, partner).restructurings():
                    is_pair = (event.fact.day, other_side(event.fact)) == (merger.day, lineage.aggregate.name)
                    if is_pair and other.origin(event.position) > written.last:
                        yield Obstacle(other.entries[event.position], Message("recorded the merger's other side"))


def stranded(books: Books, before: Subfund, after: Subfund, written: RecordedWrite) -> Iterator[Obstacle]:
    """Yields the later valuations of a category that the terms would no longer allow."""
    for name in books.categories(after.name):
        letter = name.partition("/")[2]
        if before.opened(letter) and not after.opened(letter):
            positions = [event.position for event in books.load(Category, name).facts.values()]
            if later := [position for position in positions if position > written.last]:
                yield Obstacle(books.entry(min(later)), Message("valued a category that it had added"))
