"""Computes the summary of one category or index, in any process."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple, Self

from pydantic import ValidationError

from ...domain.category import Category
from ...domain.errors import NotFound, Refused
from ...domain.events import NavPublished, Payment
from ...domain.index import Index
from ...domain.messages import KEEP_TEMPLATES, Message
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ...projections.market.facts import Facts
from ...projections.summaries.latest import BookedFees, Latest, latest_of, latest_of_index
from ...projections.summaries.resuming import ResumableRun, Snapshot
from ..log.books import Books
from ..log.planning import CategoryJob
from ..ports import LogFilter
from .snapshots import Heads, Snapshots, computed_by

_SNAPSHOT_AGE = timedelta(days=80)
"""A snapshot holds five years' window, so it is not written often. Where months are closed, those closes keep it."""
SNAPSHOT_LAG = timedelta(days=7)
"""A snapshot is taken a week back, where late market data and corrections are less likely to outdate it."""
_PAYMENTS, _VALUATIONS = topics_of(Payment), topics_of(NavPublished)
_WARSAW_AT_MOST = timedelta(hours=2)


class CachedSummary(Latest):
    release: str
    heads: Heads


def parsed(stream: str, text: str | None) -> CachedSummary | None:
    with suppress(ValidationError):
        kept = CachedSummary.model_validate_json(text or "")
        return kept if stream in kept.heads else None
    return None


def booked_fees(books: Books, replayed: ResumableRun) -> BookedFees:
    account = replayed.account
    paid = any(fee.payments for fee in account.fees.values())
    entries = books.entries(LogFilter(streams=[account.id], topics=_PAYMENTS)) if paid else []
    # A payment's day of recording is taken in Polish time.
    recorded_on = {e.position: (datetime.fromisoformat(e.recorded_at) + _WARSAW_AT_MOST).date() for e in entries}
    return BookedFees.of(account, recorded_on, replayed.run.mandate.currency)


class StoredState(NamedTuple):
    """A summary and perhaps a new snapshot, as they are kept."""

    summary: str
    snapshot: str | None = None
    positions: tuple[int, ...] = ()
    """These are the events that the summary and the snapshot name."""

    @classmethod
    def of(cls, latest: Latest, snapshot: Snapshot | None = None) -> Self:
        named = [latest.position, *(position for finding in latest.findings for position in finding.facts)]
        named += [finding.accepted_in for finding in latest.findings if finding.accepted_in]
        named += [snapshot.day.position] if snapshot else []
        return cls(latest.model_dump_json(context=KEEP_TEMPLATES), snapshot.text() if snapshot else None, tuple(named))

    def without(self, positions: range) -> Self | None:
        return None if any(position in positions for position in self.positions) else self


class Summariser:
    def __init__(self, books: Books, facts: Facts | None = None) -> None:
        self._books, self._facts = books, facts or books.facts()
        self.snapshots = Snapshots(books, self._facts)

    def __call__(self, job: CategoryJob) -> StoredState:
        return StoredState.of(*self.compute(Category.stream(job.name), keeps=True))

    def compute(
        self, stream: str, to: date | None = None, *, keeps: bool = False, resumes: bool = True
    ) -> tuple[Latest, Snapshot | None]:
        books, facts, (kind, _, name) = self._books, self._facts, stream.partition(":")
        if kind == Index.kind:
            return latest_of_index(facts, books.load(Index, name), to), None
        if kind == Subfund.kind:
            return Latest(
                name=facts.subfund(name).terms.subfund.name, attention=(Message("it has no valuations yet"),)
            ), None
        try:
            facts.mandate(name)
        except (NotFound, Refused) as undefined:
            return Latest(attention=(undefined.whole,)), None
        kept = (self.snapshots.kept(name, sealed=sealed) for sealed in (False, True) if resumes)
        since = next((each for each in kept if each and each.following <= (to or date.max)), None)
        newest = books.recorder.newest_day(stream, _VALUATIONS) if keeps else None
        is_due = newest and (not since or newest - since.day.date > _SNAPSHOT_AGE)
        keep = newest - SNAPSHOT_LAG if newest and is_due else None
        fees = self._unchanged_fees(name) if since else None
        account = books.load_account(name, fees=False) if fees else None
        try:
            replayed = self.snapshots.replayed(name, since, account, keep=keep, to=to)
        except (LookupError, ValueError, TypeError, ArithmeticError):
            if not since:
                raise
            replayed = self.snapshots.replayed(name, None, keep=keep, to=to)  # Someone has edited the snapshot.
        return latest_of(replayed, fees or booked_fees(books, replayed)), replayed.snapshot()

    def _unchanged_fees(self, name: str) -> BookedFees | None:
        """Takes the fees from the cached summary, if the category has had nothing but new valuations since."""
        recorder, stream, subfund = self._books.recorder, Category.stream(name), Subfund.stream(name.partition("/")[0])
        kept = parsed(stream, recorder.get("cache_summaries", stream))
        if not kept or kept.release != computed_by(self._facts, kept.heads):
            return None
        version, stream_hash = kept.heads[stream]
        others = [(at, own) for at, _, _, own in recorder.read_from(stream, version, [NavPublished.topic])]
        is_unchanged = others == [(version, stream_hash)] and kept.heads.get(subfund) == recorder.head(subfund)
        return BookedFees.kept_in(kept) if is_unchanged else None


class FullReplaySummariser(Summariser):
    """Replays from the start of the log, and trusts no snapshot."""

    def __call__(self, job: CategoryJob) -> StoredState:
        return StoredState.of(*self.compute(Category.stream(job.name), resumes=False))
