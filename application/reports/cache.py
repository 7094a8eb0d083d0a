"""The cache of each category's and index's latest figures and findings, and of snapshots to resume from.

Each entry names the heads of the streams that it was computed from, so the log says whether it still holds. It can be
dropped at any time, no booking rests on it, and `verify` holds it against the replay.
"""

import json
import pickle
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from datetime import date, datetime, timedelta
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
from ..log.planning import Wanted
from ..log.spool import Spool
from ..log.workers import Workers
from ..log.write import Write
from ..ports import LogFilter, Progress, Store
from .snapshots import Heads, Snapshots, key_of, release

_OF_AN_OLDER_RELEASE = "as of"
_KEPT_IN_A_TURN = 50
_MANY = 50
_SNAPSHOT_AGE = timedelta(days=80)
"""A snapshot holds five years' window, so it is not written often. Where months are closed, those closes keep it."""
_PAYMENTS, _VALUATIONS = topics_of(Payment), topics_of(NavPublished)
_WARSAW_AT_MOST = timedelta(hours=2)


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

    def without(self, positions: range) -> Self | None:
        return None if any(position in positions for position in self.positions) else self


class Kept(Latest):
    release: str
    heads: Heads


def _parsed(stream: str, text: str | None) -> Kept | None:
    with suppress(ValidationError):
        kept = Kept.model_validate_json(text or "")
        return kept if stream in kept.heads else None
    return None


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


class Afresh(Summariser):
    """On nobody's word but the log's."""

    def __call__(self, job: Wanted) -> Standing:
        return Standing.of(*self.compute(Category.stream(job.name), resumes=False))


class Cache:
    """Where everything stands at the books' position. What is not kept is computed, and noted for `keep`."""

    def __init__(
        self, books: Books, workers: Workers | None = None, progress: Progress | None = None, *,
        keeps: bool | None = None, snapshots: Spool[str] | None = None,
    ) -> None:  # fmt: skip
        """By default it `keeps` only at the log's end: what held earlier would push out what holds now."""
        self.books, self._workers, self._progress = books.unlimited(), workers, progress or (lambda *_: None)
        self.facts, self._recorder = self.books.facts(), books.recorder
        self._summariser = Summariser(self.books, self.facts)
        self._all: dict[str, str] | None = None
        self._known: dict[str, Latest] = {}
        self.summaries: dict[str, str] = {}
        self.snapshots = snapshots or Spool[str]()
        self.keeps = books.position == self._recorder.end if keeps is None else keeps

    @classmethod
    def of_write(cls, write: Write, names: Sequence[str]) -> Self:
        """With these categories at hand, for a command, which holds the lock. It keeps nothing."""
        cache = cls(write.books, keeps=False)
        cache.fill(write, Summariser, cache._lacking(names))
        return cache

    def fill(self, write: Write, doer: type[Summariser], jobs: Sequence[Wanted]) -> None:
        for job, standing in write.results(self.facts, doer, jobs, "checking"):
            self.take(Category.stream(job.name), standing)

    def expect(self, names: Sequence[str]) -> None:
        """Many summaries are read at once, and those that are lacking are made on every core."""
        jobs = self._lacking(names)
        if self._workers and self._workers.are_worth(len(jobs)):
            for job, result in self._workers.run(self.books, Summariser, jobs, "replaying", self._progress):
                self.take(Category.stream(job.name), pickle.loads(result))

    def _lacking(self, names: Sequence[str]) -> list[Wanted]:
        if len(names) > _MANY and self._all is None:
            self._all = self._recorder.items("cache_summaries")
        return [Wanted(name) for name in names if not self._at_hand(Category.stream(name))]

    def take(self, stream: str, standing: Standing) -> None:
        self._known[stream], snapshots = Latest.model_validate_json(standing.summary), self._summariser.snapshots
        if self.keeps:
            stamp = json.dumps({"release": release(), "heads": snapshots.heads(_watched(self.facts, stream))})
            self.summaries[stream] = f"{stamp[:-1]},{standing.summary[1:]}"
        if self.keeps and standing.snapshot:
            name = stream.partition(":")[2]
            self.snapshots.put(key_of(name, sealed=False), snapshots.stamped(name, standing.snapshot).encode())

    def latest(self, stream: str) -> Latest:
        if not self._at_hand(stream):
            self.take(stream, Standing.of(*self._summariser.compute(stream, keeps=self.keeps)))
        return self._known[stream]

    def on(self, stream: str, day: date | None) -> Latest:
        """As of a valuation day. Only a day before the snapshot is replayed from the start."""
        latest = self.latest(stream) if day is None else self._at_hand(stream)
        if latest and (day is None or (latest.date and latest.date <= day and not latest.attention)):
            return latest
        return self._summariser.compute(stream, day)[0]

    def _at_hand(self, stream: str) -> Latest | None:
        if stream not in self._known and (kept := self.kept(stream)):
            self._known[stream] = kept
        return self._known.get(stream)

    def kept(self, stream: str) -> Latest | None:
        text = self._recorder.get("cache_summaries", stream) if self._all is None else self._all.get(stream)
        if not (kept := _parsed(stream, text)) or kept.release != release():
            return None
        # A category's subfund says what else it rests on. An index may come to rest on a new category.
        is_whole = stream.startswith(Category.kind) or kept.heads.keys() == _watched(self.facts, stream)
        return kept if is_whole and all(self._holds(stream, kept, source) for source in kept.heads) else None

    def _holds(self, stream: str, kept: Kept, source: str) -> bool:
        if self._recorder.head(source) == kept.heads[source]:
            return True
        if source == stream or not stream.startswith(Category.kind) or not kept.date or kept.attention:
            return False
        # Market data that arrives ahead of the valuations changes nothing yet.
        return all(day > kept.date for day, _ in self._summariser.snapshots.changes(source, *kept.heads[source])[:1])

    @property
    def is_costly(self) -> bool:
        """Whether what it has computed is worth waiting for the lock to keep."""
        return len(self.summaries) > _MANY or any(self.snapshots)

    def keep(self, store: Store, *, wait: bool) -> None:
        """Nothing rests on this, so a busy or read-only database is no reason to fail."""
        keys = list(self.snapshots)
        with suppress(StorageError), closing(self.snapshots):
            # Snapshots are large, so other writers get a turn between some of them.
            for first in range(0, max(len(keys), bool(self.summaries)), _KEPT_IN_A_TURN):
                some = keys[first : first + _KEPT_IN_A_TURN]
                with store.writing(wait=wait) as recorder:
                    recorder.put("cache_summaries", {} if first else self.summaries)
                    recorder.drop("cache_snapshots", [key.removeprefix("sealed ") for key in some])
                    recorder.put("cache_snapshots", {key: self.snapshots.get(key).decode() for key in some})


def _watched(facts: Facts, stream: str) -> set[str]:
    if stream.startswith(Subfund.kind):
        return {stream}
    streams = sources(facts, stream.partition(":")[2])
    if stream.startswith(Index.kind):
        # Its flags look at the size of a component's whole subfund.
        subfunds = [each.partition(":")[2] for each in streams if each.startswith(Subfund.kind)]
        streams |= {Category.stream(name) for subfund in subfunds for name in facts.names(Category, f"{subfund}/")}
    return streams


def _differs(stream: str) -> str:
    return advice("the cache of {0} differs from the replay. [rebuild] makes it anew", stream)


class CacheCheck:
    def __init__(self, books: Books) -> None:
        self._cache = Cache(books)
        self._summariser = Summariser(self._cache.books, self._cache.facts)

    def strays(self, streams: Collection[str]) -> list[str]:
        """What no release would have kept. An entry that is merely out of date is never used."""
        kept = self._cache.books.recorder.items("cache_summaries")
        if _OF_AN_OLDER_RELEASE in kept:
            return []
        return [
            _differs(key) if key in streams else f"the cache holds {key}, which the log does not"
            for key, text in kept.items()
            if not _parsed(key, text)
        ]

    def faults(self, stream: str) -> Iterator[str]:
        if not (self._has_true_summary(stream) and self._has_true_snapshots(stream)):
            yield _differs(stream)

    def _has_true_summary(self, stream: str) -> bool:
        if not (kept := self._cache.kept(stream)):
            return True
        replayed, _ = self._summariser.compute(stream, resumes=False)
        return kept.model_dump_json(exclude={"release", "heads"}) == replayed.model_dump_json()

    def _has_true_snapshots(self, stream: str) -> bool:
        (kind, _, name), snapshots = stream.partition(":"), self._summariser.snapshots
        for kept in filter(None, (snapshots.kept(name, sealed=s) for s in (False, True) if kind == Category.kind)):
            taken = snapshots.replayed(name, None, keep=kept.following).snapshot()
            if not taken or taken.text() != kept.text():
                return False
        return True
