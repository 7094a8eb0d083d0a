"""The log in SQL: our ApplicationRecorder, bound to one transaction."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from datetime import UTC, date, datetime, timedelta
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, Generic, NamedTuple, NoReturn, TypeVar, cast
from uuid import UUID

from eventsourcing.persistence import Notification, StoredEvent
from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from ...application.ports import Draft, LogFilter, Recorder, SideTable, StreamRow, View
from ...domain.advice import advice
from ...domain.chain import GENESIS, Entry, log_hash, stream_hash
from ...domain.errors import Conflict, Damaged
from ...domain.messages import Message
from . import queries
from .backends import Backend
from .fetching import fetched
from .schema import events, log_head, side_tables

T = TypeVar("T")

_MANY_ROWS = 200
"""More rows than this are sent as they are made, so that PostgreSQL stores some while the next are hashed."""
_ONE_BY_ONE = 60
"""A caller who asks about more streams than this will ask about the rest, so one query then answers for all."""


def _timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def _timestamps(now: datetime, last: str) -> Iterator[str]:
    """Yields times a microsecond apart, which come after `last` even if the clock has stepped back."""
    moment = now.astimezone(UTC)
    if last:
        moment = max(moment, datetime.fromisoformat(last) + timedelta(microseconds=1))
    while True:
        second = _timestamp(moment)[:-7]
        for microsecond in range(moment.microsecond, 1_000_000):
            yield f"{second}{microsecond:06}Z"
        moment = moment.replace(microsecond=0) + timedelta(seconds=1)


class _AnswersByStream(Generic[T]):
    """Remembers each stream's answer to one question at one position."""

    def __init__(self) -> None:
        self.known: dict[str, T] = {}
        self._has_all = False

    def learn(
        self,
        streams: Collection[str],
        ask_some: Callable[[list[str]], dict[str, T]],
        ask_all: Callable[[], dict[str, T]],
    ) -> dict[str, T]:
        """Asks the database about the streams that are not known yet, and returns all that is known."""
        unknown = [stream for stream in streams if stream not in self.known]
        if unknown and len(self.known) + len(unknown) > _ONE_BY_ONE and not self._has_all:
            self.known, self._has_all = ask_all() | self.known, True
            unknown = [stream for stream in unknown if stream not in self.known]
        for start in range(0, len(unknown), _ONE_BY_ONE):
            self.known |= ask_some(unknown[start : start + _ONE_BY_ONE])
        return self.known


class _DayQuestion(NamedTuple):
    query: str
    topics: tuple[str, ...]
    kind: str
    """It is put to all the streams of this kind at once, since one of another kind would be searched in vain."""
    position: int


def _by_stream(heads: Sequence[Any]) -> dict[str, tuple[int, str]]:
    """A rehearsal gives its own rows after the stored ones, so the later row of a stream wins."""
    split = ((stream, *head.split(" ", 1)) for stream, head in heads if head)
    return {stream: (int(version), own) for stream, version, own in split}


def _starting_with(prefix: str) -> dict[str, str]:
    return {"low": prefix, "high": prefix + "\U0010ffff"}


class SqlRecorder(Recorder):
    def __init__(self, connection: Connection, backend: Backend, last: Sequence[Any] | None) -> None:
        """`last` is the position, the log's hash and the time of the last event, if there is one."""
        self._connection = connection
        self._backend = backend
        self._move_end_to(last)
        self.began_at = self.end
        self._heads: dict[int, _AnswersByStream[tuple[int, str]]] = defaultdict(_AnswersByStream)
        self._newest_days: dict[_DayQuestion, _AnswersByStream[date | None]] = defaultdict(_AnswersByStream)
        self._tables_found: set[str] = set()
        self._last_put: tuple[SideTable, str, str] | None = None

    def _move_end_to(self, last: Sequence[Any] | None) -> None:
        position, log, recorded_at = last or (0, GENESIS, "")
        self.position = self.end = position
        self._hash, self._recorded_at = str(log), str(recorded_at)

    def view(self) -> View:
        return View(self.position, self.stored_hash())

    def stored_hash(self) -> str:
        last = self.entries(LogFilter(through=self.began_at, newest_first=True, limit=1))
        return last[0].log_hash if last else GENESIS

    def _rows(self, statement: str, **values: Any) -> Sequence[Any]:
        return fetched(self._connection, statement, {"position": self.position, **values})

    def _day(self, pick: Callable[..., Any], statement: str, **values: Any) -> date | None:
        days = [day for (day,) in self._rows(statement, **values)]
        return date.fromisoformat(pick(days)) if days else None

    def _of_named(self, question: str, streams: Sequence[str], position: int, **values: Any) -> Sequence[Any]:
        names = {f"stream_{number}": stream for number, stream in enumerate(streams)}
        return self._rows(queries.of_named(question, len(streams)), position=position, **names, **values)

    def _of_all(self, question: str, prefix: str, position: int, **values: Any) -> Sequence[Any]:
        query = queries.of_all(question, self._backend.first_events)
        return self._rows(query, position=position, **_starting_with(prefix), **values)

    def insert_events(self, stored_events: Iterable[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """Appends events. `kwargs` holds `streams`, `actor`, `now`, and the `source` for events that name none."""
        first, streams, drafts = self.end + 1, kwargs["streams"], cast(Iterable[Draft], stored_events)
        # The heads are asked for now, since no query can be sent among the rows.
        heads, answers = self.heads(set(streams)), self._heads[self.end]
        rows = self._chained(drafts, heads, kwargs["actor"], kwargs["source"], kwargs["now"])
        if len(streams) > _MANY_ROWS:
            self._store(islice(rows, len(streams) - 1))  # The last row moves the log's head.
        self._append(list(rows))
        answers.known |= heads
        self._heads[self.end] = answers
        return range(first, self.end + 1)

    def _chained(
        self, drafts: Iterable[Draft], heads: dict[str, tuple[int, str]], actor: str, request: str, now: datetime
    ) -> Iterator[tuple[Any, ...]]:
        """Yields the rows that follow the log's end, and moves `heads` past them."""
        position, log, batch, stamps = self.end, self._hash, self.began_at + 1, _timestamps(now, self._recorded_at)
        for stream, run in groupby(drafts, itemgetter(0)):
            version, own = heads[stream]
            for (_, expected, topic, state, day, source), stamp in zip(run, stamps, strict=False):
                position += 1
                version += 1
                if expected != version:
                    raise Conflict(
                        Message(
                            "{stream} is at version {version}, so {expected} cannot follow",
                            stream=stream,
                            version=version - 1,
                            expected=expected,
                        )
                    )
                payload = state.decode()
                columns = (position, batch, stream, version, topic, day, stamp, actor, source or request, payload)
                own = stream_hash(own, columns)
                log = log_hash(log, own)
                yield (*columns, own, log)
            heads[stream] = (version, own)

    def insert_entries(self, entries: Sequence[Entry]) -> None:
        self._append(entries)

    def _append(self, rows: Sequence[tuple[Any, ...]]) -> None:
        if rows:
            self._heads.pop(self.end, None)
            self._insert(rows)
            last = Entry(*rows[-1])
            self._move_end_to((last.position, last.log_hash, last.recorded_at))

    def _insert(self, rows: Sequence[tuple[Any, ...]]) -> None:
        last = Entry(*rows[-1])
        moved = update(log_head).where(log_head.c.position == self.end, log_head.c.log_hash == self._hash)
        if self._connection.execute(moved.values(position=last.position, log_hash=last.log_hash)).rowcount != 1:
            raise Damaged(self.end, advice("the log does not end where its last writer left it. Run [verify]"))
        self._store(rows)

    def _store(self, rows: Iterable[tuple[Any, ...]]) -> None:
        self._backend.insert(self._connection, rows)

    def is_seen_by(self, later: "SqlRecorder") -> bool:
        """Tells whether a later transaction sees what this one wrote. Its id cannot tell, as a crash may reuse it."""
        if self.end > self.began_at:
            found = later.entries(LogFilter(after=self.end - 1, through=self.end))
            return [entry.log_hash for entry in found] == [self._hash]
        if self._last_put:
            side_table, key, value = self._last_put
            return later.get(side_table, key) == value
        return False

    def how_to_check(self) -> Message:
        if self.end == self.began_at:
            return Message(
                "It held no event. If it made or revoked a token, `navledger token list` shows whether it did"
            )
        return Message(
            "Once the database answers, run `navledger log --after {before} --format json`, or get "
            "/api/v1/events?after={before}: it was recorded if event {position} is there with the time "
            "{recorded_at} and a log_hash that begins {log_hash}",
            before=self.end - 1,
            position=self.end,
            recorded_at=self._recorded_at,
            # The time is not enough: writers whose clocks are behind the log's all take the next microsecond.
            log_hash=self._hash[:12],
        )

    def read(self, stream: str) -> Sequence[StreamRow]:
        return self._rows(queries.READ, stream=stream)

    def read_after(self, stream: str, version: int) -> Sequence[StreamRow]:
        return self._rows(queries.READ_AFTER, stream=stream, version=version)

    def read_days(self, stream: str, first: date, last: date) -> Sequence[StreamRow]:
        return sorted(self._rows(queries.READ_DAYS, stream=stream, first=str(first), last=str(last)))

    def read_topics(self, stream: str, topics: Collection[str]) -> Sequence[StreamRow]:
        return sorted(self._rows(queries.READ_TOPICS, stream=stream, topics=list(topics)))

    def read_from(self, stream: str, version: int, but: Collection[str]) -> Sequence[tuple[int, str, str, str]]:
        return self._rows(queries.READ_FROM, stream=stream, version=version, topics=list(but))

    def heads(self, streams: Collection[str], at: int | None = None) -> dict[str, tuple[int, str]]:
        position = self.position if at is None else at

        def ask_some(names: list[str]) -> dict[str, tuple[int, str]]:
            rows = self._of_named(queries.HEAD, names, position)
            return dict.fromkeys(names, (0, GENESIS)) | _by_stream(rows)

        def ask_all() -> dict[str, tuple[int, str]]:
            return _by_stream(self._of_all(queries.HEAD, "", position))

        known = self._heads[position].learn(streams, ask_some, ask_all)
        return {stream: known[stream] for stream in sorted(streams)}

    def first_day(self, stream: str) -> date | None:
        return self._day(min, queries.FIRST_DAY, stream=stream)

    def newest_day(self, stream: str, topics: Collection[str] = ()) -> date | None:
        return self._newest(queries.NEWEST_DAY_OF if topics else queries.NEWEST_DAY, stream, topics)

    def day_beside(self, stream: str, topics: Collection[str], day: date, *, later: bool) -> date | None:
        pick, statement = (min, queries.DAY_AFTER) if later else (max, queries.DAY_BEFORE)
        return self._day(pick, statement, stream=stream, topics=list(topics), day=str(day))

    def newest_rare(self, stream: str, topic: str) -> date | None:
        return self._newest(queries.NEWEST_RARE, stream, [topic])

    def _newest(self, query: str, stream: str, topics: Collection[str]) -> date | None:
        question = _DayQuestion(query, tuple(topics), stream.partition(":")[0], self.position)

        def ask_some(_: list[str]) -> dict[str, date | None]:
            days = [day for _, day in self._of_named(query, [stream], self.position, topics=list(topics)) if day]
            return {stream: date.fromisoformat(max(days)) if days else None}

        def ask_all() -> dict[str, date | None]:
            days = self._of_all(query, question.kind, self.position, topics=list(topics))
            return {each: date.fromisoformat(day) if day else None for each, day in days}

        return self._newest_days[question].learn([stream], ask_some, ask_all)[stream]

    def streams(self, prefix: str = "") -> list[str]:
        listing = queries.STREAMS.format(self._backend.first_events)
        return sorted(stream for (stream,) in self._rows(listing, **_starting_with(prefix)))

    def entries(self, wanted: LogFilter) -> list[Entry]:
        through = self.position if wanted.through is None else min(wanted.through, self.position)
        after = min(wanted.after, through)
        by_values = queries.is_left_to_planner(wanted, stretch := through - after)
        with self._backend.planning_by_values(self._connection) if by_values else nullcontext():
            rows = self._rows(
                queries.entries(wanted, stretch),
                after=after,
                position=through,
                streams=list(wanted.streams or ()),
                topics=list(wanted.topics or ()),
                actor=wanted.actor,
                first=str(wanted.first_day or date.min),
                last=str(wanted.last_day or date.max),
                limit=wanted.limit,
            )
        return list(map(Entry._make, sorted(rows, reverse=wanted.newest_first)[: wanted.limit]))

    def changes(self, after: int) -> Sequence[tuple[str, str, str]]:
        return self._rows(queries.CHANGES, after=after)

    def position_at(self, moment: datetime) -> int:
        # Both columns rise with the position, so they need no index.
        positions = range(1, self.position + 1)
        begun = bisect_right(positions, _timestamp(moment), key=lambda at: self._rows(queries.AT, at=at)[0][0])
        return bisect_left(positions, begun + 1, begun, key=lambda at: self._rows(queries.AT, at=at)[0][1])

    def count(self) -> int:
        return self._connection.execute(select(func.count()).select_from(events)).scalar_one()

    def noted_head(self) -> tuple[int, str]:
        position, noted = self._connection.execute(select(log_head)).first() or (0, "")
        return position, noted

    def _has_table(self, side_table: SideTable) -> bool:
        """Only a cache's table is looked for, since anyone may drop a cache."""
        if side_table not in self._tables_found and (
            not side_table.startswith("cache") or self._backend.has_table(self._connection, side_table)
        ):
            self._tables_found.add(side_table)
        return side_table in self._tables_found

    def get(self, side_table: SideTable, key: str) -> str | None:
        rows = fetched(self._connection, queries.GET[side_table], {"key": key}) if self._has_table(side_table) else []
        return rows[0][0] if rows else None

    def items(self, side_table: SideTable) -> dict[str, str]:
        return dict(fetched(self._connection, queries.ITEMS[side_table], {})) if self._has_table(side_table) else {}

    def put(self, side_table: SideTable, items: Mapping[str, str]) -> None:
        if items:
            self.drop(side_table, items)
            if side_table.startswith("cache") and len(items) > 10:
                self._backend.expect_long_texts(self._connection)
            rows = [{"key": key, "value": value} for key, value in items.items()]
            self._connection.execute(insert(side_tables[side_table]), rows)
            self._last_put = (side_table, rows[-1]["key"], rows[-1]["value"])

    def drop(self, side_table: SideTable, keys: Collection[str] | None = None) -> None:
        kept = side_tables[side_table]
        if not self._has_table(side_table):
            kept.create(self._connection)
        if keys is None:
            self._connection.execute(delete(kept))
        elif keys:
            self._connection.execute(delete(kept).where(kept.c.key == bindparam("k")), [{"k": k} for k in keys])

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[Notification]:
        found = [
            Notification(originator_id, version, topic, payload.encode(), position)
            for position, version, topic, payload in self.read(str(originator_id))[gt:lte]
        ]
        return (found[::-1] if desc else found)[:limit]

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Notification]:
        wanted = LogFilter(after=(start or 0) - inclusive_of_start, through=stop, topics=topics or None, limit=limit)
        return [
            Notification(x.stream, x.version, x.topic, x.payload.encode(), x.position) for x in self.entries(wanted)
        ]

    def max_notification_id(self) -> int | None:
        return self.position or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("a recorder lasts one transaction: page through the log by position")
