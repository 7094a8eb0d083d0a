"""Working out a write's consequences for many categories before it takes the lock for good.

The write is tried, and rolled back once it is known what must be replayed. Workers do that with the lock free, and the
write is run again. A result counts only if every stream that it read is as it was; the rest is done again.
"""

import pickle
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar

from ...domain.chain import Entry
from ...projections.standing.sources import sources
from ..ports import LogFilter, Progress
from .books import Books
from .workers import Doer, Spool, Workers

_MOST_ROUNDS = 4
"""After these the rest is done under the lock, so a busy ledger cannot starve a write."""
_MOST_PENDING = 30_000


class Job(Protocol):
    @property
    def name(self) -> str: ...


J = TypeVar("J", bound=Job)


class Unplanned(Exception):
    """Ends a try, so that the lock is released."""

    def __init__(self, position: int, pending: list[Entry], doer: Doer, read: dict[Any, object]) -> None:
        self.position, self.pending, self.doer, self.read = position, pending, doer, read


class Plans:
    """What has been worked out for one write, over all its tries."""

    def __init__(self, workers: Workers, progress: Progress) -> None:
        self._workers, self._progress, self._rounds = workers, progress, 0
        self._results: Spool[Any] = Spool()
        self._read: dict[Any, tuple[object, range]] = {}

    def close(self) -> None:
        self._results.close()

    def work_out(self, wanted: Unplanned) -> None:
        self._rounds += 1
        new = range(wanted.position + 1, wanted.position + len(wanted.pending) + 1)
        for job, result in self._workers.run(
            wanted.position, wanted.pending, wanted.doer, list(wanted.read), self._progress
        ):
            self._results.put(job, result)
            self._read[job] = wanted.read[job], new

    def results(
        self, books: Books, began_at: int, doer: Doer, jobs: Sequence[J], doing: str
    ) -> Iterator[tuple[J, Any]]:
        """In the jobs' order. A result's `positions` are the events that it names."""
        ready: set[J] = set()
        if self._workers.are_worth(len(jobs)) and books.position - began_at <= _MOST_PENDING:
            pending = books.recorder.entries(LogFilter(after=began_at))
            read = _streams_read(books, began_at, pending, jobs)
            ready = {job for job in jobs if job in self._read and self._read[job][0] == read[job]}
            if self._workers.are_worth(len(jobs) - len(ready)) and self._rounds < _MOST_ROUNDS and began_at:
                raise Unplanned(began_at, pending, doer, {job: read[job] for job in jobs if job not in ready})
        do = doer(books.unlimited())
        for done, job in enumerate(jobs):
            self._progress(doing, done, len(jobs))
            result = pickle.loads(self._results.get(job)) if job in ready else None
            # Other writes may have come in between, and then this write's own events have new positions.
            if result is not None and (new := self._read[job][1]).start != began_at + 1:
                result = None if any(position in new for position in result.positions) else result
            yield job, do(job) if result is None else result


def _streams_read(books: Books, began_at: int, pending: Sequence[Entry], jobs: Sequence[J]) -> dict[J, object]:
    facts, added = books.unlimited().facts(), defaultdict(list)
    for entry in pending:
        added[entry.stream].append((entry.topic, entry.payload))
    streams = {job: sorted(sources(facts, job.name)) for job in jobs}
    state = {
        each: (books.recorder.head(each, began_at), hash(tuple(added[each]))) for each in set().union(*streams.values())
    }
    return {job: [(each, state[each]) for each in own] for job, own in streams.items()}
