"""Reads stored snapshots, and decides whether one is still valid.

Each names the last event that it saw in every stream that it rests on, so the log itself says if it is out of date.
A close records the digest of the one that it leaves. Only such a sealed snapshot may carry a booking or a report.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import cache
from hashlib import sha256
from importlib.metadata import version

from ...domain.calendars import Calendar
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.events import Booking, NavCorrected, NavPublished, Payment, Withdrawn
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import NO_FIGURE_TOPICS, topics_of
from ...projections.category.replay import in_order
from ...projections.fees.recorded_model import installed_plug_in
from ...projections.market.facts import Facts
from ...projections.summaries.resuming import ResumableRun, Snapshot
from ...projections.summaries.sources import sources
from ..log.books import Books

Heads = dict[str, tuple[int, str]]
"""The version and hash of each stream."""
_FEES, _VALUATIONS = topics_of(Booking, Payment), topics_of(NavPublished)


@cache
def release() -> str:
    return version("navledger")


def computed_by(facts: Facts, streams: Iterable[str]) -> str:
    """Names the code behind figures that rest on these streams: the release, and any plug-in as it is installed."""
    names = sorted(name for kind, _, name in (each.partition(":") for each in streams) if kind == Subfund.kind)
    return " ".join(filter(None, [release(), *(installed_plug_in(facts.subfund(name)) for name in names)]))


def key_of(name: str, *, sealed: bool) -> str:
    return f"{'sealed ' * sealed}{Category.stream(name)}"


def digest(text: bytes) -> str:
    return sha256(text).hexdigest()


def first_day_moved(stream: str, topic: str, day: str) -> date:
    """Gives the first day whose figures such an event can change."""
    daily = stream.startswith(Category.kind) or (stream.startswith(Series.kind) and topic != Withdrawn.topic)
    return date.max if topic in NO_FIGURE_TOPICS else date.fromisoformat(day) if daily and day else date.min


class Snapshots:
    def __init__(self, books: Books, facts: Facts) -> None:
        self.books, self.facts = books, facts

    def stamped(self, name: str, body: str, *, sealed: bool = False) -> str:
        """Adds the header that is stored. A sealed snapshot's has no hashes, since those depend on the clock."""
        heads = self.books.recorder.heads(sources(self.facts, name))
        heads = {stream: (seen, "" if sealed else own) for stream, (seen, own) in heads.items()}
        return f"{json.dumps([computed_by(self.facts, heads), heads])}\n{body}"

    def kept(self, name: str, *, sealed: bool, account: Category | None = None) -> Snapshot | None:
        """Gives the stored snapshot if it is valid. With `account`, one of its closes must have sealed this text."""
        text = self.books.recorder.get("cache_snapshots", key_of(name, sealed=sealed))
        if not text or (account and digest(text.encode()) not in {close.fact.state for close in account.closes}):
            return None
        with suppress(ValueError, TypeError, AttributeError):
            header, _, body = text.partition("\n")
            (written_by, heads), snapshot = json.loads(header), Snapshot.parse(body)
            self.books.recorder.heads(heads)  # All in one query.
            if written_by == computed_by(self.facts, heads) and all(
                self._is_still_valid(name, snapshot, s, *head) for s, head in heads.items()
            ):
                return snapshot
        return None

    def _is_still_valid(self, name: str, snapshot: Snapshot, stream: str, seen: int, seen_hash: str) -> bool:
        changes = self.changes(stream, seen, seen_hash)
        if stream != Category.stream(name):
            return all(day > snapshot.day.date for day, _ in changes[:1])
        # The snapshot knows only the date of the next valuation, which a correction leaves as it is.
        return all(day + DAY * (topic == NavCorrected.topic) > snapshot.following for day, topic in changes)

    def was_valid_at(self, name: str, snapshot: Snapshot, position: int) -> bool:
        """Tells whether the figures up to a valid snapshot's day were the same at an earlier position."""
        day, own = snapshot.day.date, Category.stream(name)
        sessions = self.facts.calendar(self.facts.mandate(name).terms.subfund.calendar)
        # A day's figures are the same with a valuation for the next session as with no later one.
        last_needed = day if snapshot.following == sessions.shift(day, 1) else snapshot.following
        return all(
            moved > (last_needed if stream == own else day) for stream, moved in self._moved_since(name, position)
        )

    def first_day_moved_since(self, name: str, position: int) -> date:
        """Gives the first day whose figures the events after a position can change, or `date.max`."""
        return min((day for _, day in self._moved_since(name, position)), default=date.max)

    def _moved_since(self, name: str, position: int) -> Iterator[tuple[str, date]]:
        streams, recorder = sources(self.facts, name), self.books.recorder
        recorder.heads(streams)  # All in one query.
        for stream, (seen, _) in recorder.heads(streams, position).items():
            yield from ((stream, day) for day, _ in self.changes(stream, seen, "")[:1])

    def fee_events_since(self, name: str, position: int) -> set[str]:
        """Gives the topics of the category's bookings, settlements and withdrawals after a position."""
        stream, recorder = Category.stream(name), self.books.recorder
        seen = recorder.head(stream, position)[0]
        later = recorder.read_from(stream, seen, _VALUATIONS) if recorder.head(stream)[0] > seen else ()
        return {topic for at, topic, _, _ in later if at > seen} & {*_FEES, Withdrawn.topic}

    def changes(self, stream: str, seen: int, seen_hash: str) -> list[tuple[date, str]]:
        """Lists the events after version `seen` that can move a figure, each with the first day that it can move."""
        newest, own = self.books.recorder.head(stream)
        if newest == seen and seen_hash in ("", own):
            return []

        def read() -> list[tuple[date, str]]:
            rows = self.books.recorder.read_from(stream, seen, _FEES)
            moved = ((first_day_moved(stream, topic, day), topic) for at, topic, day, _ in rows if at > seen)
            is_same_log = not seen or any(at == seen and seen_hash in ("", own) for at, _, _, own in rows[:1])
            return sorted(each for each in moved if each[0] < date.max) if is_same_log else [(date.min, "")]

        is_shared = stream.startswith((Series.kind, Calendar.kind))
        return self.books.derived(stream, read, (seen, seen_hash)) if is_shared else read()

    def replayed(
        self,
        name: str,
        since: Snapshot | None,
        account: Category | None = None,
        keep: date | None = None,
        to: date | None = None,
    ) -> ResumableRun:
        """Replays from a snapshot, or from the start. A new one is taken by `keep`, or by the last valuation."""
        if since:
            account = account or self.books.load_account(name)
            valuations = in_order(self.books.load_days(Category, name, since.day.date + DAY))
        else:
            valuations = in_order(account := self.books.load(Category, name))
        keep = min(keep, valuations[-1].fact.day) if keep and valuations else None
        return ResumableRun(self.facts, account, valuations, since, keep, to)

    def trusted(
        self, account: Category, before: date, keep: date | None = None, to: date | None = None
    ) -> ResumableRun:
        """Replays from a snapshot that the account sealed before the given day, or else from the start."""
        since = self.kept(account.name, sealed=True, account=account) if account.closes else None
        usable = since and since.day.date < before and since.following <= (to or date.max)
        return self.replayed(account.name, since if usable else None, account, keep, to)
