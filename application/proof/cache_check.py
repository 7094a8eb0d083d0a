"""Checks that the cached summaries and snapshots equal what a full replay gives."""

from collections.abc import Collection, Iterator, Sequence

from ...domain.advice import advice
from ...domain.messages import KEEP_TEMPLATES, Message
from ...projections.summaries.latest import latest_of
from ...projections.summaries.resuming import FullReplay, Snapshot
from ..log.books import Books
from ..reports.cache import Cache
from ..reports.summaries import Summariser, booked_fees, parsed

_OF_AN_OLDER_RELEASE = "as of"
"""The key that marks a cache which release 1 kept. No entry of such a cache is used."""


def _differs(stream: str) -> Message:
    return advice("the cache of {stream} differs from the replay. [rebuild] makes it anew", stream=stream)


class CacheCheck:
    def __init__(self, books: Books) -> None:
        self._cache = Cache(books)
        self._summariser = Summariser(self._cache.books, self._cache.facts)

    def unreadable_entries(self, streams: Collection[str]) -> list[Message]:
        """Names the entries that no release would have written. One that is only out of date is never used."""
        kept = self._cache.books.recorder.items("cache_summaries")
        if _OF_AN_OLDER_RELEASE in kept:
            return []
        return [
            _differs(key) if key in streams else Message("the cache holds {key}, which the log does not", key=key)
            for key, text in kept.items()
            if not parsed(key, text)
        ]

    def snapshots(self, name: str) -> list[Snapshot]:
        """Gives the category's stored snapshots that are still valid."""
        stored = (self._summariser.snapshots.kept(name, sealed=sealed) for sealed in (False, True))
        return [snapshot for snapshot in stored if snapshot]

    def faults(
        self, stream: str, replayed: FullReplay | None = None, snapshots: Sequence[Snapshot] = ()
    ) -> Iterator[Message]:
        """A category that has terms comes with its replay and its stored snapshots."""
        if not (self._has_true_summary(stream, replayed) and all(_is_true(each, replayed) for each in snapshots)):
            yield _differs(stream)

    def _has_true_summary(self, stream: str, replayed: FullReplay | None) -> bool:
        if not (kept := self._cache.kept(stream)):
            return True
        if replayed:
            latest = latest_of(replayed, booked_fees(self._cache.books, replayed))
        else:
            latest, _ = self._summariser.compute(stream, resumes=False)
        cached = kept.model_dump_json(exclude={"release", "heads"}, context=KEEP_TEMPLATES)
        return cached == latest.model_dump_json(context=KEEP_TEMPLATES)


def _is_true(kept: Snapshot, replayed: FullReplay | None) -> bool:
    taken = replayed.snapshot_before(kept.following) if replayed else None
    return taken is not None and taken.text() == kept.text()
