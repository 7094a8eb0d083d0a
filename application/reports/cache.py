"""The cache of each category's and index's latest figures and findings, and of snapshots to resume from.

All of it holds as of one position, and each write brings it along. It can be dropped at any time, no booking rests on
it, and `verify` holds it against the replay.
"""

import pickle
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple, Self

from pydantic import ValidationError

from ...domain.advice import addressing, advice
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import NotFound, Refused, StorageError
from ...domain.events import NavPublished, Payment
from ...domain.index import Index
from ...domain.language import ENGLISH, speaking
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ...projections.market.facts import Facts
from ...projections.standing.latest import Latest, latest_of, latest_of_index
from ...projections.standing.resuming import Snapshot
from ...projections.standing.sources import sources
from ..log.books import Books
from ..log.usage import categories_reached
from ..log.workers import Spool, Workers
from ..ports import LogFilter, Progress, Recorder, Store
from .snapshots import Snapshots, first_day_moved, key_of, release

_MARK = "as of"
_KEPT_IN_A_TURN = 100
_SNAPSHOT_AGE = timedelta(days=80)
"""A snapshot holds five years' window, so it is not written often. Where months are closed, those closes keep it."""
_PAYMENTS, _VALUATIONS = topics_of(Payment), topics_of(NavPublished)
_WARSAW_AT_MOST = timedelta(hours=2)


def _mark(books: Books, position: int) -> str:
    """Names the log's hash too, so that a cache never outlives a restore of another history."""
    last = books.recorder.entries(LogFilter(through=position, newest_first=True, limit=1))
    return f"{position} {last[0].log_hash if last else ''} {release()}"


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


class Standing(NamedTuple):
    """A summary and perhaps a new snapshot, as they are kept."""

    summary: str
    snapshot: str | None = None
    positions: tuple[int, ...] = ()
    """The events that they name."""

    @classmethod
    def of(cls, latest: Latest, snapshot: Snapshot | None = None) -> Self:
        named = [latest.position, *(position for finding in latest.findings for position in finding.facts)]
        named += [finding.accepted_in for finding in latest.findings if finding.accepted_in]
        named += [snapshot.day.position] if snapshot else []
        return cls(latest.model_dump_json(), snapshot.text() if snapshot else None, tuple(named))


class Wanted(NamedTuple):
    name: str


class Summariser:
    def __init__(self, books: Books, facts: Facts | None = None) -> None:
        self._books, self._facts = books, facts or books.facts()
        self.snapshots = Snapshots(books, self._facts)

    def __call__(self, job: Wanted) -> Standing:
        return Standing.of(*self.compute(Category.stream(job.name), keeps=True))

    @addressing("page")  # What is kept is shown everywhere, so it quotes no flag.
    @speaking(ENGLISH)
    def compute(
        self, stream: str, to: date | None = None, *, keeps: bool = False, resumes: bool = True
    ) -> tuple[Latest, Snapshot | None]:
        books, facts, (kind, _, name) = self._books, self._facts, stream.partition(":")
        if kind == Index.kind:
            return latest_of_index(facts, books.load(Index, name), to), None
        if kind == Subfund.kind:
            return Latest(name=facts.subfund(name).terms.subfund.name, attention=("it has no valuations yet",)), None
        try:
            facts.mandate(name)
        except (NotFound, Refused) as undefined:
            return Latest(attention=(str(undefined),)), None
        kept = (self.snapshots.kept(name, sealed=sealed) for sealed in (False, True) if resumes)
        since = next((each for each in kept if each and each.following <= (to or date.max)), None)
        newest = books.recorder.newest_day(stream, _VALUATIONS) if keeps else None
        is_due = newest and (not since or newest - since.day.date > _SNAPSHOT_AGE)
        # A week back, where late market data and corrections are less likely to undo it.
        keep = newest - 7 * DAY if newest and is_due else None
        try:
            replayed = self.snapshots.replayed(name, since, keep=keep, to=to)
        except (LookupError, ValueError, TypeError, ArithmeticError):
            if not since:
                raise
            replayed = self.snapshots.replayed(name, None, keep=keep, to=to)  # Someone has edited the snapshot.
        return latest_of(replayed, recorded_on(books, replayed.account)), replayed.snapshot()


class Cache:
    """Where everything stands at the books' position. What is not kept is computed, and noted for `store`."""

    def __init__(self, books: Books, workers: Workers | None = None, progress: Progress | None = None) -> None:
        self.books, self._workers, self._progress = books.unlimited(), workers, progress or (lambda *_: None)
        self.facts, self._recorder = self.books.facts(), books.recorder
        self._summariser = Summariser(self.books, self.facts)
        self._based_on, self._since = self._recorder.get("cache_summaries", _MARK), cached_at(books)
        self._changed = {} if self._since is None else _changed_from(self._recorder, self._since)
        self._is_latest, self._mark = books.position == self._recorder.end, _mark(books, books.position)
        self._all: dict[str, str] | None = None
        self._known: dict[str, Latest] = {}
        self._summaries: dict[str, str] = {}
        self.snapshots: Spool[str] = Spool()

    def lacking(self, names: Sequence[str]) -> list[Wanted]:
        """The categories whose summaries are not kept. Those of the others are read now."""
        if len(names) > 50 and self._since is not None and self._all is None:
            self._all = self._recorder.items("cache_summaries")
        for stream in (stream for stream in map(Category.stream, names) if stream not in self._known):
            self._known |= {stream: latest} if (latest := self.kept(stream)) else {}
        return [Wanted(name) for name in names if Category.stream(name) not in self._known]

    def expect(self, names: Sequence[str]) -> None:
        """Many summaries are made on every core."""
        jobs = self.lacking(names)
        if self._workers and self._workers.are_worth(len(jobs)):
            for job, result in self._workers.run(self.books.position, (), Summariser, jobs, self._progress):
                self.take(job.name, pickle.loads(result))

    def take(self, name: str, standing: Standing) -> None:
        self._known[Category.stream(name)] = Latest.model_validate_json(standing.summary)
        if self._is_latest:
            self._summaries[Category.stream(name)] = standing.summary
        if self._is_latest and standing.snapshot:
            self.snapshots.put(
                key_of(name, sealed=False), self._summariser.snapshots.stamped(name, standing.snapshot).encode()
            )

    def latest(self, stream: str) -> Latest:
        if stream not in self._known and (kept := self.kept(stream)):
            self._known[stream] = kept
        elif stream not in self._known and stream.startswith(Category.kind):
            self.take(stream.partition(":")[2], Standing.of(*self._summariser.compute(stream, keeps=self._is_latest)))
        elif stream not in self._known:
            self._known[stream] = self._summariser.compute(stream)[0]
            if self._is_latest and stream.startswith(Index.kind):
                self._summaries[stream] = self._known[stream].model_dump_json()
        return self._known[stream]

    def on(self, stream: str, day: date | None) -> Latest:
        """As of a valuation day. Only a day before the snapshot is replayed from the start."""
        latest = self.latest(stream) if day is None else self._known.get(stream) or self.kept(stream)
        if latest and (day is None or (latest.date and latest.date <= day and not latest.attention)):
            return latest
        return self._summariser.compute(stream, day)[0]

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

    def store(self, recorder: Recorder) -> None:
        """The summaries. Snapshots are large and hold at any position, so `keep` stores them in turns of their own."""
        if not self._is_latest or recorder.get("cache_summaries", _MARK) != self._based_on:
            return  # Another process was quicker.
        recorder.drop("cache_summaries", None if self._since is None else self._spoiled)
        recorder.put("cache_summaries", self._summaries | {_MARK: self._mark})


def keep(store: Store, snapshots: Spool[str], *, wait: bool) -> None:
    """Nothing rests on this, so a busy or read-only database is no reason to fail."""
    keys = list(snapshots)
    with suppress(StorageError), closing(snapshots):
        for first in range(0, len(keys), _KEPT_IN_A_TURN):
            some = keys[first : first + _KEPT_IN_A_TURN]
            with store.writing(wait=wait) as recorder:
                recorder.drop("cache_snapshots", [key.removeprefix("sealed ") for key in some])
                recorder.put("cache_snapshots", {key: snapshots.get(key).decode() for key in some})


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
        first = first_day_moved(stream, topic, day)
        changed[stream] = min(first, changed.get(stream, date.max))
    return changed


class CacheCheck:
    def __init__(self, books: Books) -> None:
        self._books, self._position = books, cached_at(books)
        self._then, self._now = Summariser(books), Snapshots(books, books.facts())

    def strays(self, streams: Collection[str]) -> list[str]:
        kept = self._books.recorder.items("cache_summaries") if self._position is not None else {}
        return [f"the cache holds {key}, which the log does not" for key in kept.keys() - {_MARK, *streams}]

    def faults(self, stream: str) -> Iterator[str]:
        if not (self._has_true_summary(stream) and self._has_true_snapshots(stream)):
            yield advice("the cache of {0} differs from the replay. [rebuild] makes it anew", stream)

    def _has_true_summary(self, stream: str) -> bool:
        if self._position is None or not (summary := self._books.recorder.get("cache_summaries", stream)):
            return True
        with self._books.as_known_at(self._position):
            return summary == self._then.compute(stream, resumes=False)[0].model_dump_json()

    def _has_true_snapshots(self, stream: str) -> bool:
        kind, _, name = stream.partition(":")
        for kept in filter(None, (self._now.kept(name, sealed=s) for s in (False, True) if kind == Category.kind)):
            taken = self._now.replayed(name, None, keep=kept.following).snapshot()
            if not taken or taken.text() != kept.text():
                return False
        return True
