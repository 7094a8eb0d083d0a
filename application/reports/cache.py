"""The cache of each category's and index's latest figures and findings, and of snapshots to resume from.

All of it holds as of one position, and each write brings it along. It can be dropped at any time, no booking rests on
it, and `verify` holds it against the replay.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from importlib.metadata import version

from pydantic import ValidationError

from ...domain.advice import addressing, advice
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import NotFound, Refused
from ...domain.events import Payment, Withdrawn
from ...domain.index import Index
from ...domain.language import ENGLISH, speaking
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import MOVE_NO_FIGURE, topics_of
from ...projections.category.replay import in_order
from ...projections.market.facts import Facts
from ...projections.standing.latest import Latest, Snapshot, latest_of_index, resume
from ...projections.standing.sources import sources
from ..log.books import Books
from ..log.usage import categories_reached
from ..ports import LogFilter, Recorder

_MARK = "as of"
_SNAPSHOT_EVERY = 20
"""Valuations. A snapshot holds five years' window, so it is not written again each day."""
_MOVE_NO_FIGURE, _PAYMENTS = topics_of(*MOVE_NO_FIGURE), topics_of(Payment)
_WARSAW_AT_MOST = timedelta(hours=2)


@cache
def _release() -> str:
    return version("navledger")


def _mark(books: Books, position: int) -> str:
    """Names the log's hash too, so that a cache never outlives a restore of another history."""
    last = books.recorder.entries(LogFilter(through=position, newest_first=True, limit=1))
    return f"{position} {last[0].log_hash if last else ''} {_release()}"


def cached_at(books: Books) -> int | None:
    """None unless the cache is of this log, at or before the position being read."""
    mark = books.recorder.get("cache_summaries", _MARK) or ""
    text = mark.partition(" ")[0]
    position = int(text) if text.isdecimal() and len(text) < 19 else None
    return position if position is not None and position <= books.position and mark == _mark(books, position) else None


def recorded_on(books: Books, account: Category) -> dict[int, date]:
    """The day on which each payment was recorded, in Poland."""
    paid = any(fee.payments for fee in account.fees.values())
    entries = books.entries(LogFilter(streams=[account.id], topics=_PAYMENTS)) if paid else []
    return {entry.position: (datetime.fromisoformat(entry.recorded_at) + _WARSAW_AT_MOST).date() for entry in entries}


@addressing("page")  # What is kept is shown everywhere, so it quotes no flag.
@speaking(ENGLISH)
def compute(
    books: Books, facts: Facts, stream: str, to: date | None = None, snapshot: Snapshot | None = None,
    keep: date | None = None,
) -> tuple[Latest, Snapshot | None]:  # fmt: skip
    kind, _, name = stream.partition(":")
    if kind == Index.kind:
        return latest_of_index(facts, books.load(Index, name), to), None
    if kind == Subfund.kind:
        return Latest(name=facts.subfund(name).terms.subfund.name, attention=("it has no valuations yet",)), None
    try:
        mandate = facts.mandate(name)
    except (NotFound, Refused) as undefined:
        return Latest(attention=(str(undefined),)), None
    if snapshot:
        account, recent = books.load_account(name), books.load_days(Category, name, snapshot.day.date + DAY)
    else:
        account = recent = books.load(Category, name)
    valuations = in_order(recent)
    if not to and not keep and len(valuations) > _SNAPSHOT_EVERY:
        # A few days back, where late market data and corrections are less likely to undo it.
        sessions = facts.calendar(mandate.terms.subfund.calendar)
        keep = next(filter(sessions.is_open, (event.fact.day for event in valuations[-6::-1])), None)
    return resume(facts, mandate, account, valuations, recorded_on(books, account), snapshot, keep, to)


def _snapshot(recorder: Recorder, stream: str) -> Snapshot | None:
    with suppress(ValidationError):
        return Snapshot.model_validate_json(recorder.get("cache_snapshots", stream) or "")
    return None


class Cache:
    """Where everything stands at the books' position. What is not kept is computed, and noted for `store`."""

    def __init__(self, books: Books) -> None:
        self.books = books.unlimited()
        self.facts, self._recorder = self.books.facts(), books.recorder
        self._based_on, self._since = self._recorder.get("cache_summaries", _MARK), cached_at(books)
        self._changed = {} if self._since is None else _changed_from(self._recorder, self._since)
        self._is_latest, self._mark = books.position == self._recorder.end, _mark(books, books.position)
        self._all: dict[str, str] | None = None
        self._known: dict[str, Latest] = {}
        self._summaries: dict[str, str] = {}
        self._snapshots: dict[str, str] = {}
        self._outdated: list[str] = []
        self._has_begun = False

    def expect(self, count: int) -> None:
        """Many summaries are read in one go."""
        if count > 50 and self._since is not None and self._all is None:
            self._all = self._recorder.items("cache_summaries")

    def latest(self, stream: str) -> Latest:
        if stream not in self._known:
            self._known[stream] = self.kept(stream) or self._computed(stream)
        return self._known[stream]

    def on(self, stream: str, day: date | None) -> Latest:
        """As of a valuation day. Only a day before the snapshot is replayed from the start."""
        latest = self.latest(stream) if day is None else self._known.get(stream) or self.kept(stream)
        if latest and (day is None or (latest.date and latest.date <= day and not latest.attention)):
            return latest
        snapshot = self._snapshot(stream)
        usable = snapshot if snapshot and day and snapshot.following <= day else None
        return compute(self.books, self.facts, stream, day, usable)[0]

    def kept(self, stream: str) -> Latest | None:
        if self._since is None:
            return None
        text = self._recorder.get("cache_summaries", stream) if self._all is None else self._all.get(stream)
        with suppress(ValidationError):
            latest, first = Latest.model_validate_json(text or ""), self._first_change(stream)
            # Market data that arrives ahead of the valuations changes nothing yet.
            is_ahead = latest.date and first and first > latest.date and not latest.attention
            is_own = stream in self._changed or stream.startswith(Index.kind)
            return latest if first is None or (is_ahead and not is_own) else None
        return None

    def _first_change(self, stream: str) -> date | None:
        watched = _watched(self.facts, stream) if self._changed else set()
        return min((self._changed[each] for each in watched & self._changed.keys()), default=None)

    def _snapshot(self, stream: str) -> Snapshot | None:
        snapshot = None if self._since is None else _snapshot(self._recorder, stream)
        return snapshot if snapshot and (self._first_change(stream) or date.max) > snapshot.following else None

    def _computed(self, stream: str) -> Latest:
        snapshot = self._snapshot(stream)
        latest, taken = compute(
            self.books, self.facts, stream, snapshot=snapshot, keep=None if self._is_latest else date.min
        )
        if self._is_latest and not stream.startswith(Subfund.kind):
            self._summaries[stream] = latest.model_dump_json()
            if taken:
                self._snapshots[stream] = taken.model_dump_json()
            elif not snapshot:
                self._outdated.append(stream)
        return latest

    @cached_property
    def _spoiled(self) -> list[str]:
        """What the events since the cache's position reach, and nobody has asked for."""
        names = categories_reached(self.facts, self._changed.keys()) if self._changed else []
        reached = [*map(Category.stream, names), *self._recorder.streams(Index.stream("")) * bool(self._changed)]
        return [
            each for each in reached if each not in self._known and self._first_change(each) and not self.kept(each)
        ]

    @property
    def unstored(self) -> int:
        return len(self._summaries)

    def settle(self) -> None:
        """Before the reading transaction ends, if `store` will be called in another."""
        _ = self._spoiled

    def store(self, recorder: Recorder, *, final: bool = True) -> None:
        """A write may store as it goes, so that a thousand snapshots are never all in memory."""
        if not self._has_begun:
            if not self._is_latest or recorder.get("cache_summaries", _MARK) != self._based_on:
                return  # Another process was quicker.
            if self._since is None:
                recorder.drop("cache_summaries")
                recorder.drop("cache_snapshots")
        self._has_begun, spoiled = True, self._spoiled if final else []
        recorder.drop("cache_snapshots", [*self._outdated, *spoiled])
        recorder.drop("cache_summaries", spoiled)
        recorder.put("cache_snapshots", self._snapshots)
        recorder.put("cache_summaries", self._summaries | ({_MARK: self._mark} if final else {}))
        self._summaries, self._snapshots, self._outdated = {}, {}, []


def _watched(facts: Facts, stream: str) -> set[str]:
    if stream.startswith(Subfund.kind):
        return {stream}
    streams = sources(facts, stream.partition(":")[2])
    if stream.startswith(Index.kind):
        # Its flags look at the size of a component's whole subfund.
        subfunds = [each.partition(":")[2] for each in streams if each.startswith(Subfund.kind)]
        streams |= {Category.stream(name) for subfund in subfunds for name in facts.names(Category, f"{subfund}/")}
    return streams


def _changed_from(recorder: Recorder, since: int) -> dict[str, date]:
    """For each stream written since, the first day whose figures can differ."""
    changed: dict[str, date] = {}
    for stream, topic, day in recorder.changes(since) if since < recorder.position else ():
        daily = stream.startswith(Category.kind) or (stream.startswith(Series.kind) and topic != Withdrawn.topic)
        first = date.max if topic in _MOVE_NO_FIGURE else date.fromisoformat(day) if daily and day else date.min
        changed[stream] = min(first, changed.get(stream, date.max))
    return changed


class CacheCheck:
    def __init__(self, books: Books) -> None:
        self._books, self._facts = books, books.facts()
        self._position = cached_at(books)

    def strays(self, streams: Collection[str]) -> list[str]:
        kept = self._books.recorder.items("cache_summaries") if self._position is not None else {}
        return [f"the cache holds {key}, which the log does not" for key in kept.keys() - {_MARK, *streams}]

    def faults(self, stream: str) -> Iterator[str]:
        if self._position is None or not (summary := self._books.recorder.get("cache_summaries", stream)):
            return
        snapshot = _snapshot(self._books.recorder, stream)
        with self._books.as_known_at(self._position):
            latest, taken = compute(self._books, self._facts, stream, keep=snapshot.day.date if snapshot else date.min)
        if summary != latest.model_dump_json() or (
            snapshot and snapshot.model_dump_json() != (taken and taken.model_dump_json())
        ):
            yield advice("the cache of {0} differs from the replay. [rebuild] makes it anew", stream)
