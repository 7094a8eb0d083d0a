"""Summarises the new categories of a load of history on a second core, while the rest is still being recorded.

The review of the write would otherwise begin only after its commit. It uses such a summary only if nothing that the
summary rests on has changed since, and computes the others as usual.
"""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from ...domain.aggregate import Aggregate
from ...domain.category import Category
from ...projections.category.replay import in_order
from ...projections.market.facts import Facts
from ...projections.summaries.latest import latest_of
from ...projections.summaries.resuming import ResumableRun
from ...projections.summaries.sources import sources
from ..log.books import Books
from ..log.mapper import decode_stream
from ..log.workers import JOBS_PER_BATCH, BackgroundWorker
from ..log.write import Write
from ..ports import StreamRow, View
from .summaries import SNAPSHOT_LAG, StoredState, booked_fees

_LEAST_EVENTS = 40_000
"""A smaller write is over before a worker has started."""


class _NewCategory(NamedTuple):
    """The worker sees only what is committed, so it is sent the category's events."""

    name: str
    rows: Sequence[StreamRow]


class _NewCategorySummariser:
    def __init__(self, books: Books) -> None:
        self._books, self._facts = books, books.facts()

    def __call__(self, job: _NewCategory) -> StoredState:
        account = Category(job.name)
        account.replay(decode_stream(account.id, job.rows))
        replayed = ResumableRun(self._facts, account, in_order(account), keep=max(account.facts) - SNAPSHOT_LAG)
        return StoredState.of(latest_of(replayed, booked_fees(self._books, replayed)), replayed.snapshot())


def _rests_on_committed_events(books: Books, facts: Facts, name: str, began_at: int) -> bool:
    """Tells whether the write has left alone the category's terms, calendars and market data."""
    shared = sources(facts, name) - {Category.stream(name)}
    return books.recorder.heads(shared) == books.recorder.heads(shared, began_at)


class _Feeder:
    """Watches a write's saves. A new category that a save no longer holds is taken to be complete."""

    def __init__(self, write: Write) -> None:
        self._write = write
        self._worker: BackgroundWorker[_NewCategory] | None = None
        self._saved_last: dict[str, None] = {}
        self._complete: list[str] = []
        self._seen: set[str] = set()

    def saved(self, aggregates: Sequence[Aggregate]) -> None:
        names = dict.fromkeys(each.name for each in aggregates if isinstance(each, Category))
        self._complete += [name for name in self._saved_last if name not in names and name not in self._seen]
        self._seen.update(self._complete)
        self._saved_last, write = names, self._write
        is_large = write.books.position - write.began_at >= _LEAST_EVENTS
        if is_large and write.caller.workers.can_start and (not self._worker or self._worker.wants_jobs):
            self._send(self._next_jobs())

    def _next_jobs(self) -> list[_NewCategory]:
        books, began_at = self._write.books.unlimited(), self._write.began_at
        facts, jobs = books.facts(), list[_NewCategory]()
        while self._complete and len(jobs) < JOBS_PER_BATCH:
            name = self._complete.pop(0)
            subfund, _, letter = name.partition("/")
            is_new = not books.recorder.head(Category.stream(name), began_at)[0]
            has_terms = facts.subfund(subfund).allows(letter)
            if is_new and has_terms and _rests_on_committed_events(books, facts, name, began_at):
                jobs.append(_NewCategory(name, books.recorder.read(Category.stream(name))))
        return jobs

    def _send(self, jobs: list[_NewCategory]) -> None:
        if not jobs:
            return
        if not self._worker:
            committed = View(self._write.began_at, self._write.books.recorder.stored_hash())
            self._worker = BackgroundWorker(self._write.caller.workers, committed, _NewCategorySummariser)
        self._worker.send(jobs)
        self._collect(self._worker)

    def _collect(self, worker: BackgroundWorker[_NewCategory]) -> None:
        for job, result in worker.results():
            self._write.early_summaries.put((job.name, len(job.rows)), result)

    def close(self) -> None:
        if self._worker:
            self._worker.stop()
            self._collect(self._worker)


@contextmanager
def summarising_early(write: Write) -> Iterator[None]:
    with closing(_Feeder(write)) as feeder:
        write.after_save = feeder.saved
        try:
            yield
        finally:
            write.after_save = None


def still_valid(write: Write, books: Books, facts: Facts) -> Iterator[tuple[str, StoredState]]:
    """Yields each category whose early summary holds at the end of the write, with that summary."""
    with closing(write.early_summaries) as early:
        for name, version in early:
            is_whole = books.recorder.head(Category.stream(name))[0] == version
            if is_whole and _rests_on_committed_events(books, facts, name, write.began_at):
                yield name, pickle.loads(early.get((name, version)))
