"""The cache of each category's and index's latest figures and findings, and of snapshots to resume from.

Each entry names the heads of the streams that it was computed from, so the log says whether it still holds. It can be
dropped at any time, no booking rests on it, and `verify` compares it with the replay.
"""

import json
import pickle
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import date
from typing import Self

from ...domain.category import Category
from ...domain.errors import StorageError
from ...domain.index import Index
from ...domain.messages import Message
from ...domain.subfund import Subfund
from ...projections.market.facts import Facts
from ...projections.summaries.latest import Latest
from ...projections.summaries.sources import sources
from ..log.books import Books
from ..log.planning import CategoryJob
from ..log.spool import Spool
from ..log.workers import Workers
from ..log.write import Write
from ..ports import Progress, Store
from .snapshots import computed_by, key_of
from .summaries import CachedSummary, StoredState, Summariser, parsed

_SNAPSHOTS_PER_TRANSACTION = 50
_MANY = 50


class Cache:
    """Gives summaries at the books' position. One that is not cached is computed, and `keep` stores it."""

    def __init__(
        self,
        books: Books,
        workers: Workers | None = None,
        progress: Progress | None = None,
        *,
        keeps: bool | None = None,
        snapshots: Spool[str] | None = None,
    ) -> None:
        """By default it stores only at the log's end, since an earlier summary would replace the current one."""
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
        """Loads these categories for a command that holds the write lock. Such a cache stores nothing."""
        cache = cls(write.books, keeps=False)
        cache.fill(write, Summariser, cache._lacking(names))
        return cache

    def fill(self, write: Write, runner: type[Summariser], jobs: Sequence[CategoryJob]) -> None:
        for job, standing in write.results(self.facts, runner, jobs, Message("checking")):
            self.take(Category.stream(job.name), standing)

    def expect(self, names: Sequence[str]) -> None:
        """Reads many summaries at once, and computes the missing ones on every core."""
        jobs = self._lacking(names)
        if self._workers and self._workers.are_worth(len(jobs)):
            for job, result in self._workers.run(self.books, Summariser, jobs, Message("replaying"), self._progress):
                self.take(Category.stream(job.name), pickle.loads(result))

    def _lacking(self, names: Sequence[str]) -> list[CategoryJob]:
        if len(names) > _MANY and self._all is None:
            self._all = self._recorder.items("cache_summaries")
        return [CategoryJob(name) for name in names if not self._cached(Category.stream(name))]

    def take(self, stream: str, standing: StoredState) -> None:
        self._known[stream], snapshots = Latest.model_validate_json(standing.summary), self._summariser.snapshots
        if self.keeps:
            heads = self._recorder.heads(_streams_depended_on(self.facts, stream))
            stamp = json.dumps({"release": computed_by(self.facts, heads), "heads": heads})
            self.summaries[stream] = f"{stamp[:-1]},{standing.summary[1:]}"
        if self.keeps and standing.snapshot:
            name = stream.partition(":")[2]
            self.snapshots.put(key_of(name, sealed=False), snapshots.stamped(name, standing.snapshot).encode())

    def latest(self, stream: str) -> Latest:
        if not self._cached(stream):
            self.take(stream, StoredState.of(*self._summariser.compute(stream, keeps=self.keeps)))
        return self._known[stream]

    def on(self, stream: str, day: date | None) -> Latest:
        """Gives the summary as of a valuation day. Only a day before the snapshot is replayed from the start."""
        latest = self.latest(stream) if day is None else self._cached(stream)
        if latest and (day is None or (latest.date and latest.date <= day and not latest.attention)):
            return latest
        return self._summariser.compute(stream, day)[0]

    def _cached(self, stream: str) -> Latest | None:
        if stream not in self._known and (kept := self.kept(stream)):
            self._known[stream] = kept
        return self._known.get(stream)

    def kept(self, stream: str) -> Latest | None:
        text = self._recorder.get("cache_summaries", stream) if self._all is None else self._all.get(stream)
        if not (kept := parsed(stream, text)) or kept.release != computed_by(self.facts, kept.heads):
            return None
        # A category's subfund says what else it rests on. An index may come to rest on a new category.
        is_whole = stream.startswith(Category.kind) or kept.heads.keys() == _streams_depended_on(self.facts, stream)
        return kept if is_whole and all(self._is_still_valid(stream, kept, source) for source in kept.heads) else None

    def _is_still_valid(self, stream: str, kept: CachedSummary, source: str) -> bool:
        if self._recorder.head(source) == kept.heads[source]:
            return True
        if source == stream or not stream.startswith(Category.kind) or not kept.date or kept.attention:
            return False
        # Market data that arrives ahead of the valuations changes nothing yet.
        return all(day > kept.date for day, _ in self._summariser.snapshots.changes(source, *kept.heads[source])[:1])

    @property
    def is_costly(self) -> bool:
        """Says whether what was computed is worth waiting for the write lock to store."""
        return len(self.summaries) > _MANY or any(self.snapshots)

    def keep(self, store: Store, *, wait: bool) -> None:
        """Stores what was computed. Nothing depends on that, so a busy or read-only database is no error."""
        keys = list(self.snapshots)
        with suppress(StorageError), closing(self.snapshots):
            # Snapshots are large, so other writers get a turn between some of them.
            for first in range(0, max(len(keys), bool(self.summaries)), _SNAPSHOTS_PER_TRANSACTION):
                some = keys[first : first + _SNAPSHOTS_PER_TRANSACTION]
                with store.writing(wait=wait) as recorder:
                    recorder.put("cache_summaries", {} if first else self.summaries)
                    recorder.drop("cache_snapshots", [key.removeprefix("sealed ") for key in some])
                    recorder.put("cache_snapshots", {key: self.snapshots.get(key).decode() for key in some})


def _streams_depended_on(facts: Facts, stream: str) -> set[str]:
    if stream.startswith(Subfund.kind):
        return {stream}
    streams = sources(facts, stream.partition(":")[2])
    if stream.startswith(Index.kind):
        # Its flags look at the size of a component's whole subfund.
        subfunds = [each.partition(":")[2] for each in streams if each.startswith(Subfund.kind)]
        streams |= {Category.stream(name) for subfund in subfunds for name in facts.names(Category, f"{subfund}/")}
    return streams
