"""The log as it would be after a write: the stored events, and the write's own in a scratch file."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import SQLAlchemyError

from ...application.ports import LogFilter, View
from ...domain.errors import no_scratch_space
from ..temporary import TemporaryFolder
from .backends import Backend
from .fetching import fetched
from .recorder import SqlRecorder
from .schema import COLUMNS, RARE, driver
from .sqlite import insert_rows

_SCHEMA = f"""
CREATE TABLE events ({COLUMNS.replace("position", "position INTEGER PRIMARY KEY")});
CREATE INDEX events_stream ON events (stream, version);
CREATE INDEX events_day ON events (stream, day);
CREATE INDEX events_first ON events (stream) WHERE version = 1;
CREATE INDEX events_rare ON events (stream, topic, day) WHERE {RARE};
"""
_OWN_STREAMS = "SELECT DISTINCT stream FROM events"
_opening: ContextVar[str] = ContextVar("opening")
# One engine serves every file, since an engine is slow to make.
_ENGINE = create_engine(
    "sqlite://", creator=lambda: sqlite3.connect(_opening.get(), isolation_level=None), poolclass=NullPool
)


class Scratch(NamedTuple):
    file: str
    connection: Connection


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, SQLAlchemyError) as error:
        raise no_scratch_space(getattr(error, "orig", error)) from error


@contextmanager
def scratch_at(file: str) -> Iterator[Scratch]:
    _opening.set(file)
    with _explained():
        connection = _ENGINE.connect()
    with connection:
        yield Scratch(file, connection)


@contextmanager
def new_scratch() -> Iterator[Scratch]:
    with _explained():
        folder = TemporaryFolder()
    with folder, scratch_at(str(folder.path / "rehearsal.db")) as scratch:
        with _explained():
            driver(scratch.connection).executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {_SCHEMA}")
            driver(scratch.connection).execute("BEGIN")
        yield scratch


class Rehearsal(SqlRecorder):
    """Puts each query to the log and to the scratch file, stored rows first. Side tables are only read."""

    def __init__(
        self,
        connection: Connection,
        backend: Backend,
        stored: Sequence[Any] | None,
        scratch: Scratch,
        began_at: int | None,
    ) -> None:
        super().__init__(connection, backend, stored)
        self._scratch = scratch
        if began_at is not None:
            self.began_at, self.position = began_at, 2**62
            last = self.entries(LogFilter(newest_first=True, limit=1))
            self._move_end_to((last[0].position, last[0].log_hash, last[0].recorded_at) if last else None)

    def view(self) -> View:
        with _explained():
            driver(self._scratch.connection).executescript("BEGIN")  # It commits first, for other processes to see.
        return super().view()._replace(rehearsed=self._scratch.file, began_at=self.began_at)

    def _rows(self, statement: str, **values: Any) -> Sequence[Any]:
        values = {"position": self.position, **values}
        stored = super()._rows(statement, **values | {"position": min(values["position"], self.began_at)})
        if values["position"] <= self.began_at:
            return stored
        with _explained():
            return [*stored, *fetched(self._scratch.connection, statement, values)]

    def _of_all(self, question: str, prefix: str, position: int, **values: Any) -> Sequence[Any]:
        # The scratch file lacks the first event of a stream that it only continues, so those go one by one.
        with _explained():
            own = {stream for (stream,) in fetched(self._scratch.connection, _OWN_STREAMS, {})}
        stored = super()._of_all(question, prefix, min(position, self.began_at), **values)
        return [row for row in stored if row[0] not in own]

    def _insert(self, rows: Sequence[tuple[Any, ...]]) -> None:
        self._store(rows)

    def _store(self, rows: Iterable[tuple[Any, ...]]) -> None:
        with _explained():
            insert_rows(self._scratch.connection, rows)
