"""The overview's cache: each category's and index's latest figures, and snapshots to resume from.

All of it holds as of one position. It can be dropped at any time, and `verify` holds it against the replay.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.metadata import version

from pydantic import ValidationError

from ...domain.advice import addressing, advice
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import NotFound, Refused
from ...domain.events import Withdrawn
from ...domain.index import Index
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import MOVE_NO_FIGURE, topics_of
from ...projections.category.replay import in_order
from ...projections.market.facts import Facts
from ...projections.standing.latest import Latest, Snapshot, latest_of_index, resume
from ...projections.standing.sources import sources
from ..log.books import Books
from ..ports import LogFilter, Progress, Recorder

_MARK = "as of"
_SNAPSHOT_EVERY = 20
"""Valuations. A snapshot holds five years' window, so it is not written again each day."""
_MOVE_NO_FIGURE = topics_of(*MOVE_NO_FIGURE)


@cache
def _release() -> str:
    return version("navledger")


def _mark(books: Books, position: int) -> str:
    """Names the log's hash too, so that a cache never outlives a restore of another history."""
    last = books.recorder.entries(LogFilter(through=position, newest_first=True, limit=1))
    return f"{position} {last[0].log_hash if last else ''} {_release()}"


def cached_at(books: Books) -> int | None:
    mark = books.recorder.get("cache_summaries", _MARK) or ""
    position = mark.partition(" ")[0]
    return (
        int(position) if position.isdecimal() and len(position) < 19 and mark == _mark(books, int(position)) else None
    )


@addressing("page")  # What is kept is shown everywhere, so it quotes no flag.
def compute(
    books: Books,
    facts: Facts,
    stream: str,
    to: date | None = None,
    snapshot: Snapshot | None = None,
    keep: date | None = None,
) -> tuple[Latest, Snapshot | None]:
    kind, _, name = stream.partition(":")
    if kind == Index.kind:
        return latest_of_index(facts, books.load(Index, name), to), None
    if kind == Subfund.kind:
        return Latest(name=facts.subfund(name).terms.subfund.name, attention=("it has no valuations yet",)), None
    try:
        mandate = facts.mandate(name)
    except (NotFound, Refused) as undefined:
        return Latest(attention=(str(undefined),)), None
    if snapshot:
        account, recent = books.load_account(name), books.load_days(Category, name, snapshot.day.date + DAY)
    else:
        account = recent = books.load(Category, name)
    valuations = [event for event in in_order(recent) if event.fact.day <= (to or date.max)]
    if not to and not keep and len(valuations) > _SNAPSHOT_EVERY:
        # A few days back, where late market data and corrections are less likely to undo it.
        sessions = facts.calendar(mandate.terms.subfund.calendar)
        keep = next(filter(sessions.is_open, (event.fact.day for event in valuations[-6::-1])), None)
    return resume(facts, mandate, account, valuations, snapshot, keep)


def _snapshot(recorder: Recorder, stream: str) -> Snapshot | None:
    with suppress(ValidationError):
        return Snapshot.model_validate_json(recorder.get("cache_snapshots", stream) or "")
    return None


@dataclass
class Refresh:
    """The summaries that were kept, and those that had to be made anew."""

    kept: dict[str, str]
    based_on: str | None = None
    from_scratch: bool = False
    summaries: dict[str, str] = field(default_factory=dict)
    snapshots: dict[str, str] = field(default_factory=dict)
    outdated: list[str] = field(default_factory=list)

    def latest(self, stream: str) -> Latest | None:
        with suppress(ValidationError):
            return Latest.model_validate_json(self.summaries.get(stream) or self.kept.get(stream, ""))
        return None

    def store(self, recorder: Recorder) -> None:
        if recorder.get("cache_summaries", _MARK) != self.based_on:
            return  # Another process was quicker.
        if self.from_scratch:
            recorder.drop("cache_summaries")
        recorder.drop("cache_snapshots", None if self.from_scratch else self.outdated)
        recorder.put("cache_snapshots", self.snapshots)
        recorder.put("cache_summaries", self.summaries)


def refresh(books: Books, progress: Progress) -> Refresh:
    recorder, facts, since = books.recorder, books.facts(), cached_at(books)
    kept = recorder.items("cache_summaries")
    result = Refresh(kept, based_on=kept.get(_MARK), from_scratch=since is None)
    changed = {} if since is None else _changed_from(recorder, since)
    streams = [*recorder.streams(Category.stream("")), *recorder.streams(Index.stream(""))]
    for done, stream in enumerate(streams):
        reach = [changed[each] for each in _watched(facts, stream) & changed.keys()] if changed else []
        if since is not None and not reach and stream in kept:
            continue
        progress("replaying", done, len(streams))
        snapshot = None if since is None else _snapshot(recorder, stream)
        if snapshot and min(reach, default=date.max) <= snapshot.following:
            snapshot = None
            result.outdated.append(stream)
        latest, taken = compute(books, facts, stream, snapshot=snapshot)
        result.summaries[stream] = latest.model_dump_json()
        if taken:
            result.snapshots[stream] = taken.model_dump_json()
    if result.summaries or since != books.position:
        result.summaries[_MARK] = _mark(books, books.position)
    return result


def _watched(facts: Facts, stream: str) -> set[str]:
    streams = sources(facts, stream.partition(":")[2])
    if stream.startswith(Index.kind):
        # Its flags look at the size of a component's whole subfund.
        subfunds = [each.partition(":")[2] for each in streams if each.startswith(Subfund.kind)]
        streams |= {Category.stream(name) for subfund in subfunds for name in facts.names(Category, f"{subfund}/")}
    return streams


def _changed_from(recorder: Recorder, since: int) -> dict[str, date]:
    """For each stream written since, the first day whose figures can differ."""
    changed: dict[str, date] = {}
    for stream, topic, day in recorder.changes(since):
        daily = stream.startswith(Category.kind) or (stream.startswith(Series.kind) and topic != Withdrawn.topic)
        first = date.max if topic in _MOVE_NO_FIGURE else date.fromisoformat(day) if daily and day else date.min
        changed[stream] = min(first, changed.get(stream, date.max))
    return changed


class CacheCheck:
    def __init__(self, books: Books) -> None:
        self._books, self._facts = books, books.facts()
        self._position = cached_at(books)

    def strays(self, streams: Collection[str]) -> list[str]:
        kept = self._books.recorder.items("cache_summaries") if self._position is not None else {}
        return [f"the cache holds {key}, which the log does not" for key in kept.keys() - {_MARK, *streams}]

    def faults(self, stream: str) -> Iterator[str]:
        if self._position is None or not (summary := self._books.recorder.get("cache_summaries", stream)):
            return
        snapshot = _snapshot(self._books.recorder, stream)
        with self._books.as_known_at(self._position):
            latest, taken = compute(self._books, self._facts, stream, keep=snapshot.day.date if snapshot else date.min)
        if (
            summary != latest.model_dump_json()
            or (snapshot and taken and snapshot.model_dump_json() != taken.model_dump_json())
            or (snapshot and not taken)
        ):
            yield advice("the cache of {0} differs from the replay. [rebuild] makes it anew", stream)
