"""The log as people read it, and what changed between two of its positions."""

import json
from bisect import bisect_right
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from ..domain.category import Category
from ..domain.chain import Entry
from ..domain.dates import within
from ..domain.errors import NotFound, Refused
from ..domain.events import Booking, BooksClosed, CalendarRecorded, CategoryOpened, FeeAdjusted, Payment
from ..domain.index import Index
from ..domain.schema import did_you_mean
from ..domain.series import Series
from ..domain.topics import TOPICS, kind_of, topics_of
from ..domain.values import to_source, to_text
from ..projections.sources import sources
from ..projections.table import Row, Table
from .books import AGGREGATES, Books
from .comparing import Comparison, Days, changed, figures
from .ports import LogFilter
from .queries import at
from .session import KnownAt, Session, When, optional_day
from .usage import categories_reached, indices_reached

LOG_COLUMNS = (
    "position", "recorded_at", "actor", "stream", "version", "kind", "day", "details", "reason", "supersedes",
    "file", "row", "sha256", "request", "log_hash",
)  # fmt: skip
DIFF_COLUMNS = ("subject", "date", "figure", "before", "after", "difference", "causes")
KINDS = sorted({kind_of(topic) for topic in TOPICS})

_COMPARED = (
    "benchmark", "wuw", "alpha", "chargeable", "reserve", "crystallised", "nav", "fixed_fee", "units", "subscribed",
    "redeemed", "gross_assets", "value", "signal", "allocation",
)  # fmt: skip
_MOVE_NO_FIGURE = topics_of(Booking, BooksClosed, Payment, CalendarRecorded, CategoryOpened)
_WITH_A_REASON = [topic for topic, fact in TOPICS.items() if "reason" in fact.model_fields and fact is not FeeAdjusted]
_MOST_CHANGES = 500_000
_MOST_EVENTS = 1000


@dataclass
class Diff:
    """`events` are the causes that `changes` names, then what was booked or paid: up to 1,000 in all."""

    before: int
    after: int
    changes: Table
    events: Table


def log_row(entry: Entry) -> Row:
    fact, source = json.loads(entry.payload), json.loads(entry.source)
    apart = {key: fact.pop(key, None) for key in ("day", "reason", "supersedes")}
    if "closures" in fact:
        fact["closures"] = len(fact["closures"])
    details = [
        f"{key} {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in fact.items()
        if value is not False and key != "method"
    ]
    values = {
        **entry._asdict(),
        **apart,
        **{key: source.get(key) for key in ("file", "row", "sha256", "request")},
        "kind": kind_of(entry.topic),
        "day": date.fromisoformat(entry.day) if entry.day else None,
        "details": ", ".join(details),
    }
    return {column: values[column] for column in LOG_COLUMNS}


def log_table(books: Books, entries: Iterable[Entry]) -> Table:
    return at(books, Table(LOG_COLUMNS, list(map(log_row, entries))))


def streams_of(books: Books, subject: str) -> list[str]:
    """Whatever has this name and, for a subfund, its categories."""
    kind, colon, name = subject.rpartition(":")
    kinds = [each for each in AGGREGATES.values() if not colon or each.kind == kind]
    streams = [each.stream(name) for each in kinds if books.has(each, to_source(name))]
    streams += [] if colon else map(Category.stream, books.names(Category, f"{name}/"))
    if not streams:
        raise NotFound(f"the ledger has nothing called {subject}")
    return streams


def _topics(kinds: Collection[str]) -> list[str] | None:
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise Refused(f"there is no kind {unknown[0]!r}.{did_you_mean(unknown[0], KINDS)}", [", ".join(KINDS)])
    return topics_of(*(cls for topic, cls in TOPICS.items() if kind_of(topic) in kinds), exact=True) or None


class History(Session):
    def log(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        kinds: Collection[str] = (),
        actor: str | None = None,
        after: int = 0,
        before: int | None = None,
        limit: int | None = None,
        newest_first: bool = False,
        known_at: KnownAt = None,
    ) -> Table:
        """Events by what they concern, the day that they are about, their kind, their actor and their position."""
        wanted = LogFilter(
            after=after,
            through=None if before is None else before - 1,
            topics=_topics([kinds] if isinstance(kinds, str) else kinds),
            actor=None if actor is None else to_text(actor, "the actor"),
            first_day=optional_day(start),
            last_day=optional_day(end),
            newest_first=newest_first,
            limit=limit,
        )
        with self._reading(known_at) as books:
            streams = None if subject is None else streams_of(books, subject)
            return log_table(books, books.entries(replace(wanted, streams=streams)))

    def entries(self, *, after: int = 0, limit: int = 1000, known_at: KnownAt = None) -> list[Entry]:
        """The log as it is stored, a page at a time. Pass the last position seen as `after`."""
        with self._reading(known_at) as books:
            return books.entries(LogFilter(after=after, limit=limit))

    def event(self, position: int) -> Row:
        """One row of the log."""
        with self._reading() as books:
            return log_row(books.entry(position))

    def restatements(
        self, subject: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """The figures that a correction or a back-dated decision changed, each with its value before the last change.

        It looks behind the latest ten such transactions, and the first.
        """
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            wanted = LogFilter(streams=sources(books.facts(), to_source(subject)), topics=_WITH_A_REASON)
            batches = sorted({e.batch for e in books.entries(wanted) if _reaches(e, last)})
            now, found = figures(books.facts(), subject) if batches else {}, {}
            for batch in sorted({*batches[:1], *batches[-10:]}):
                with books.as_known_at(batch - 1) as facts:
                    then = figures(facts, subject)
                for day in (day for day in now.keys() & then.keys() if within(day, first, last)):
                    for name in (name for name in now[day] if now[day][name] != then[day].get(name, now[day][name])):
                        found[day, name] = (day, name, now[day][name], then[day][name], batch - 1)
            columns = ("date", "figure", "value", "earlier", "known_at")
            return at(books, Table(columns, [dict(zip(columns, found[key], strict=True)) for key in sorted(found)]))

    def history(self, position: int, *, known_at: KnownAt = None) -> Table:
        """Every version of the fact in an event, and the adjustments that they caused."""
        with self._reading(known_at) as books:
            entry = books.entry(position)
            if entry.topic == "withdrawn.v1":
                entry = books.entry(json.loads(entry.payload)["supersedes"])
            stream = books.entries(LogFilter(streams=[entry.stream]))
            found = {e.position: e for e in stream if _subject_matter(e) == _subject_matter(entry)}
            found |= {e.position: e for e in stream if json.loads(e.payload).get("supersedes") in found}
            for adjustment in books.entries(LogFilter(after=min(found), topics=topics_of(FeeAdjusted))):
                if found.keys() & json.loads(adjustment.payload)["causes"]:
                    found[adjustment.position] = adjustment
            return log_table(books, sorted(found.values()))

    def diff(
        self,
        before: KnownAt,
        after: KnownAt = None,
        *,
        subject: str | None = None,
        start: When | None = None,
        end: When | None = None,
    ) -> Diff:
        """The figures that differ between two positions or moments, each with the events that caused it."""
        first, last = optional_day(start), optional_day(end)
        with self._reading(after) as books:
            with books.as_known_at(books.recorder.end):
                since = self._resolve(books, before)
            if since > books.position:
                raise Refused(f"position {since} is after {books.position}: give the earlier point first")
            rows, streams = _changes(books, since, subject, first, last)
            named = sorted({position for row in rows for position in row["causes"]})[:_MOST_EVENTS]
            booked = LogFilter(since, streams=streams, topics=topics_of(Booking, Payment), limit=_MOST_EVENTS)
            events = sorted([*map(books.entry, named), *books.entries(booked)][:_MOST_EVENTS])
            return Diff(since, books.position, at(books, Table(DIFF_COLUMNS, rows)), log_table(books, events))


def _reaches(entry: Entry, last: date | None) -> bool:
    return not entry.stream.startswith((Series.kind, Category.kind)) or entry.day <= str(last or date.max)


def _subject_matter(entry: Entry) -> tuple[Any, ...]:
    """What is the same in every version of one fact."""
    fact, noun = json.loads(entry.payload), entry.topic.partition("-")[0]
    if noun == "fee":
        return noun, fact["kind"], fact["period"]
    if noun == "cost":
        return noun, entry.day, fact.get("reference") or (fact["kind"], sorted(fact["bearers"]), fact.get("series"))
    return noun, entry.day


def _changes(
    books: Books, since: int, subject: str | None, first: date | None, last: date | None
) -> tuple[list[Row], list[str] | None]:
    comparison, rows = Comparison(books, since), []
    facts = comparison.now
    touched = {stream for stream, topic, _ in books.changes(since) if topic not in _MOVE_NO_FIGURE}
    streams = None if subject is None else streams_of(books, subject)
    reached = [
        *map(Category.stream, categories_reached(facts, touched)),
        *map(Index.stream, indices_reached(facts, touched)),
        *sorted(stream for stream in touched if stream.startswith(Series.stream(""))),
    ]
    events: dict[str, list[tuple[str, int]]] = {}
    for stream in (stream for stream in reached if streams is None or stream in streams):
        kind, _, name = stream.partition(":")
        origins = {stream} if kind == Series.kind else sources(facts, name) & touched
        for origin in origins - events.keys():
            entries = books.entries(LogFilter(since, streams=[origin]))
            daily = origin.startswith((Series.kind, Category.kind))
            events[origin] = [(e.day * daily, e.position) for e in entries if e.topic not in _MOVE_NO_FIGURE]
        candidates = sorted(event for origin in origins for event in events[origin])
        sides = _values(books, since, name) if kind == Series.kind else comparison.of(name)
        for day, old, new in changed(*sides, _COMPARED):
            if within(day, first, last):
                rows += _rows(name, day, old, new, _causes(candidates, day, own_day=kind == Series.kind or not old))
        if len(rows) > _MOST_CHANGES:
            raise Refused(f"more than {_MOST_CHANGES:,} figures differ: name a subject, or narrow the days")
    return rows, streams


def _values(books: Books, since: int, series: str) -> tuple[Days, Days]:
    with books.as_known_at(since) as facts:
        before = facts.quotes(series).values
    after = books.facts().quotes(series).values
    return {day: {"value": v} for day, v in before.items()}, {day: {"value": v} for day, v in after.items()}


def _causes(candidates: list[tuple[str, int]], day: date, own_day: bool) -> list[int]:
    """The nearest events on or before the day. Failing any, the next: only it can end a period early."""
    end = bisect_right(candidates, (str(day), 2**63))
    near = candidates[max(end - 10, 0) : end] or candidates[:1]
    same_day = [event for event in near if event[0] == str(day)]
    return sorted(position for _, position in (same_day if own_day and same_day else near))


def _rows(subject: str, day: date, old: Row, new: Row, causes: list[int]) -> list[Row]:
    rows = []
    for figure in _COMPARED if old and new else ("nav", "reserve", "value"):
        before, after = old.get(figure), new.get(figure)
        if before != after:
            difference = after - before if isinstance(before, Decimal) and isinstance(after, Decimal) else None
            rows.append(dict(zip(DIFF_COLUMNS, (subject, day, figure, before, after, difference, causes), strict=True)))
    return rows
