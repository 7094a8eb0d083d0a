"""Checks that the cached summaries and snapshots equal what a full replay gives."""

from collections.abc import Collection, Iterator

from ...domain.advice import advice
from ...domain.category import Category
from ...domain.messages import KEEP_TEMPLATES, Message
from ..log.books import Books
from ..reports.cache import Cache
from ..reports.summaries import Summariser, parsed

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

    def faults(self, stream: str) -> Iterator[Message]:
        if not (self._has_true_summary(stream) and self._has_true_snapshots(stream)):
            yield _differs(stream)

    def _has_true_summary(self, stream: str) -> bool:
        if not (kept := self._cache.kept(stream)):
            return True
        replayed, _ = self._summariser.compute(stream, resumes=False)
        cached = kept.model_dump_json(exclude={"release", "heads"}, context=KEEP_TEMPLATES)
        return cached == replayed.model_dump_json(context=KEEP_TEMPLATES)

    def _has_true_snapshots(self, stream: str) -> bool:
        (kind, _, name), snapshots = stream.partition(":"), self._summariser.snapshots
        for kept in filter(None, (snapshots.kept(name, sealed=s) for s in (False, True) if kind == Category.kind)):
            taken = snapshots.replayed(name, None, keep=kept.following).snapshot()
            if not taken or taken.text() != kept.text():
                return False
        return True
