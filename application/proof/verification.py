"""Checks a whole ledger: its chains, every stream's replay, every booking, every cache and its policy."""

import pickle
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from pydantic import Field

from ...domain.advice import advice
from ...domain.aggregate import Aggregate, Register
from ...domain.batches import Postings
from ...domain.category import Category
from ...domain.chain import GENESIS, Entry
from ...domain.errors import Damaged, LedgerError, Refused
from ...domain.events import Booking, BooksClosed
from ...domain.index import Index
from ...domain.messages import Message
from ...domain.topics import topics_of
from ...projections.accounts.bookings import first_difference
from ...projections.category.replay import Run, UnusableModel
from ...projections.indices.replay import replay_index
from ...projections.summaries.resuming import FullReplay
from ..log.books import AGGREGATES, Books
from ..log.workers import Workers
from ..outcome import Result
from ..ports import LogFilter, Progress
from ..reports.category_runs import has_terms
from ..reports.snapshots import Snapshots
from .access_check import check_access
from .batch_check import BatchCheck
from .cache_check import CacheCheck
from .chains import Stretch, check_stretch, join
from .checkpoints import Checkpoint, log_starts_with
from .earlier_runs import EarlierRuns
from .policy_check import check_oversight

_STRETCH = 20_000
_PAGE = 1000
"""A stretch is read in pages, since one event of a batch can hold a whole year's lines."""

Fault = tuple[int | None, Message]
J = TypeVar("J")
T = TypeVar("T")


class Verification(Result):
    """`first_bad_event` is None when the fault is in no event: a cache, a signature or a pack's figure.

    `recorded_at` is the time of the event at `position`, and `scope` says in words how far a pass reaches.
    """

    ok: bool = True
    position: int = 0
    head: str = GENESIS
    first_bad_event: int | None = None
    fault: Message | None = None
    checked: list[Message] = Field(default_factory=list)
    not_proved: list[Message] = Field(default_factory=list)
    recorded_at: str | None = None
    scope: Message | None = None
    warnings: list[Message] = Field(default_factory=list, description="Approvals that may not be a second person's.")

    def passed(self, what: Message) -> "Verification":
        when = Message("its start")
        if stamp := self.recorded_at:
            when = Message("{day} {time} UTC", day=date.fromisoformat(stamp[:10]), time=stamp[11:19])
        self.scope = Message(
            "This is {what} as known at {when}, position {position}. Later corrections may exist.",
            what=what,
            when=when,
            position=self.position,
        )
        return self

    def failed(self, position: int | None, cause: Message) -> "Verification":
        self.ok, self.first_bad_event, self.fault = False, position, cause
        return self


class CheckedStream(NamedTuple):
    faults: list[Fault]
    lines_by_batch: Counter[int]


class Checker:
    """Does the checks that can be shared among processes, on the log up to one position."""

    def __init__(self, books: Books) -> None:
        self._books, self._facts = books, books.facts()
        self._cache, self._batches = CacheCheck(books), BatchCheck(books)
        self._snapshots = Snapshots(books, self._facts)

    def stretch(self, bounds: tuple[int, int]) -> Stretch:
        return check_stretch(self._entries(*bounds))

    def _entries(self, after: int, through: int) -> Iterator[Entry]:
        while page := self._books.entries(LogFilter(after, through, limit=_PAGE)):
            yield from page
            after = page[-1].position

    def stream(self, stream: str) -> CheckedStream:
        try:
            aggregate = self._replayed(stream)
            if isinstance(aggregate, Category):
                return self._category(aggregate)
            return CheckedStream([(None, fault) for fault in self._cache.faults(stream)], Counter())
        except Damaged as damage:
            return CheckedStream([(damage.position, damage.cause)], Counter())
        except UnusableModel as refusal:
            return CheckedStream([(None, refusal.whole)], Counter())

    def _replayed(self, stream: str) -> Aggregate | None:
        kind, _, name = stream.partition(":")
        if kind not in AGGREGATES:
            raise Damaged(
                self._books.recorder.read(stream)[0][0],
                Message("its stream, {stream}, is of no known kind", stream=stream),
            )
        if kind == Postings.kind and self._books.has(Category, name):
            return None  # They are checked with their category's replay.
        aggregate = self._books.load(AGGREGATES[kind], name)
        for event in aggregate.facts.values() if isinstance(aggregate, Register) else ():
            try:
                aggregate.check(event.fact)  # type: ignore[attr-defined]
            except LedgerError as refusal:
                raise Damaged(event.position, refusal.whole) from None
        if isinstance(aggregate, Index):
            replay_index(self._facts, aggregate)
        elif isinstance(aggregate, Postings):
            raise Damaged(
                aggregate.events[0].position, Message("the ledger has no valuations of {subject}", subject=name)
            )
        return aggregate

    def _category(self, category: Category) -> CheckedStream:
        """One replay serves the bookings, the batches, the summary and the snapshots."""
        snapshots, replayed = self._cache.snapshots(category.name), None
        if has_terms(self._facts, category):
            replayed = FullReplay(self._facts, category, [each.following for each in snapshots])
            replayed.run.require_model()
        run = replayed.run if replayed else None
        earlier = EarlierRuns(self._snapshots, category.name, run)
        self._bookings(category, run, earlier)
        lines = self._batches.lines_by_batch(category, run, earlier)
        return CheckedStream([(None, fault) for fault in self._cache.faults(category.id, replayed, snapshots)], lines)

    def _bookings(self, category: Category, run: Run | None, earlier: EarlierRuns) -> None:
        """Checks each booking against the replay. It goes newest first, so one replay serves while it agrees."""
        if not category.closes and not category.fees:
            return
        books, check = self._books, first_difference(run, category)
        entries = books.entries(LogFilter(streams=[category.id], topics=topics_of(Booking, BooksClosed)))
        ends = sorted({entry.batch: entry.position for entry in entries}.values(), reverse=True)
        first = check(books.position, details=False)
        for end in ends:
            if not check(end, details=True):
                continue
            for then in earlier.at(end):
                if then.run:
                    then.run.require_model()
                check_then = first_difference(then.run, then.account)
                if not (fault := check_then(end, details=True)):
                    check = check_then
                    break
            first = fault or first
        if first:
            raise Damaged(*first)


def _worker(work: Callable[[Checker, Any], Any], books: Books) -> Callable[[Any], Any]:
    return partial(work, Checker(books))


def _in_parallel(
    books: Books,
    workers: Workers,
    work: Callable[[Checker, J], T],
    jobs: Sequence[J],
    doing: Message,
    progress: Progress,
) -> Iterator[T]:
    results = dict(workers.run(books, partial(_worker, work), jobs, doing, progress))
    return (pickle.loads(results[job]) for job in jobs)


def end_of_transaction(books: Books, position: int) -> int:
    """Gives the position where a transaction ends. Before it, a correction may still lack its adjustments."""
    recorder = books.recorder
    if not 0 < position < recorder.end:
        return position

    def batch(at: int) -> list[int]:
        return [entry.batch for entry in recorder.entries(LogFilter(after=at - 1, limit=1))]

    with books.as_known_at(recorder.end):
        own = batch(position)
        return position + bisect_left(range(position + 1, recorder.end + 1), True, key=lambda at: batch(at) != own)


def _stretches(books: Books) -> list[tuple[int, int]]:
    # The log is cut by its count of events, since a position may have been changed to anything.
    cuts = range(_STRETCH, min(books.recorder.count(), books.position), _STRETCH)
    return list(pairwise([-(2**62), *cuts, books.position]))


def _last_of_sound_log(books: Books, workers: Workers, progress: Progress) -> Entry | None:
    last = join(
        _in_parallel(books, workers, Checker.stretch, _stretches(books), Message("checking the hashes"), progress)
    )
    noted, position = books.recorder.noted_head(), books.position
    if position == books.recorder.end and noted != (position, last.log_hash if last else GENESIS):
        bad = position if noted[0] == position else min(noted[0], position) + 1
        raise Damaged(
            bad,
            Message(
                "the log ends at {position}, not as its last writer left it at {noted}",
                position=position,
                noted=noted[0],
            ),
        )
    if (reached := last.position if last else 0) != position:
        raise Damaged(reached + 1, Message("it is missing"))
    return last


def require_sound_chains(books: Books, progress: Progress) -> None:
    """Refuses to go on if any chain is broken, because every checkpoint vouches for every stream."""
    try:
        _last_of_sound_log(books, Workers("", 1), progress)
    except Damaged as damage:
        # The cause may name a stream that a caller limited to some subfunds must not see.
        cause = damage.cause if books.subfunds is None else Message("its chain is broken")
        said = advice("{cause}. A damaged log is not vouched for: run [verify]", cause=cause)
        raise Damaged(damage.position, said) from None


def verify(
    books: Books, kept: Checkpoint | None, trusted_key: str | None, workers: Workers, progress: Progress
) -> Verification:
    if trusted_key is not None and kept is None:
        raise Refused(Message("a public key is for checking a checkpoint or a pack: give one too"))
    books = Books(books.recorder)  # A new instance holds nothing that was parsed before.
    recorder, asked = books.recorder, books.position
    needed = min(max(asked, kept.position if kept else 0), recorder.end)
    recorder.position = end_of_transaction(books, needed)
    result = Verification(position=books.position)
    if books.position != asked:
        positions = {"asked": asked, "position": books.position}
        result.checked.append(
            Message("position {asked} lies inside a transaction, so the check goes on to {position}", **positions)
            if needed == asked
            else Message("position {asked} lies before the checkpoint, so the check goes on to {position}", **positions)
        )
    try:
        last = _last_of_sound_log(books, workers, progress)
    except Damaged as damage:
        return result.failed(damage.position, damage.cause)
    if last:
        result.head, result.recorded_at = last.log_hash, last.recorded_at
    result.checked.append(Message("both hash chains hold over {position:,} events", position=books.position))
    if kept and (fault := _compare_with_checkpoint(books, kept, trusted_key, result)):
        return result.failed(*fault)
    streams = recorder.streams()
    faults, lines = list[Fault](), Counter[int]()
    for checked in _in_parallel(books, workers, Checker.stream, streams, Message("replaying"), progress):
        faults += checked.faults
        lines.update(checked.lines_by_batch)
    faults += [(None, fault) for fault in CacheCheck(books).unreadable_entries(streams)]
    if faults:
        return result.failed(*min(faults, key=lambda fault: fault[0] or 2**62))
    result.checked.append(
        Message(
            "all {streams:,} streams replay, and every booking and cache agrees with the replay", streams=len(streams)
        )
    )
    try:
        if count := BatchCheck(books).require_whole(lines):
            result.checked.append(Message("each batch holds the lines that no earlier one had: {count:,}", count=count))
        result.checked += filter(None, [check_oversight(books)])
        result.warnings += check_access(books)
    except Damaged as damage:
        return result.failed(damage.position, damage.cause)
    if not kept:
        result.not_proved.append(
            Message("that the log was never cut short or rewritten with fresh hashes: give a checkpoint")
        )
    return result.passed(Message("the ledger"))


def _compare_with_checkpoint(
    books: Books, kept: Checkpoint, trusted_key: str | None, result: Verification
) -> Fault | None:
    if fault := kept.fault(trusted_key):
        return None, fault
    if kept.position > books.position:
        return (
            books.position + 1,
            Message(
                "it is missing: the checkpoint is at position {position}, so the log was cut short",
                position=kept.position,
            ),
        )
    if not log_starts_with(books, kept):
        return kept.position, Message("it or an earlier event was rewritten: the log is not the one in the checkpoint")
    if kept.signature:
        proved = Message(
            "the first {position:,} events are those of the checkpoint, signed by {public_key}",
            position=kept.position,
            public_key=kept.public_key,
        )
    else:
        proved = Message(
            "the first {position:,} events are those of the checkpoint, which is unsigned", position=kept.position
        )
    result.checked.append(proved)
    return None
