"""SQLite: connecting, locking and inserting in bulk."""

import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, NullPool, QueuePool, create_engine, inspect
from sqlalchemy.exc import OperationalError

from ...domain.chain import Entry
from ...domain.errors import StorageError
from ...domain.messages import Message
from ...domain.system_errors import cause_of
from .addresses import sqlite_uri
from .fetching import fetched
from .read_only import ReadOnlyConnection, ReadOnlyFile, may_write
from .schema import COLUMNS, driver

_ROWS_A_STATEMENT = 80
_LONGEST_WAIT_SECONDS = 1


def _tuned(connection: sqlite3.Connection) -> sqlite3.Connection:
    connection.execute("PRAGMA page_size = 16384")  # Only a new file takes it. A large import needs fewer pages.
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -32768")
    connection.execute("PRAGMA journal_size_limit = 67108864")
    return connection


def insert_rows(connection: Connection, entries: Iterable[tuple[Any, ...]]) -> None:
    # Many rows a statement, since a trigger makes SQLite journal every page that each statement touches.
    row = f"({', '.join('?' * len(Entry._fields))})"
    left = iter(entries)
    while some := list(islice(left, _ROWS_A_STATEMENT)):
        statement = f"INSERT INTO events ({COLUMNS}) VALUES {', '.join([row] * len(some))}"
        driver(connection).execute(statement, list(chain.from_iterable(some)))


class Sqlite:
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    first_events = "events INDEXED BY events_first"
    """Left to itself, SQLite lists the streams by walking every event."""

    def __init__(self, path: str, lock_timeout: int) -> None:
        self.name = path
        # SQLite keeps its other files beside the real one, not beside a link.
        self._path = None if path == ":memory:" else Path(os.path.realpath(Path(path).expanduser()))
        self.address, self._timeout = str(self._path or path), lock_timeout
        # In memory, each connection would be a database of its own.
        size = {"pool_size": 8, "max_overflow": -1} if self._path else {"pool_size": 1, "max_overflow": 0}
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, **size)
        self._file = file = ReadOnlyFile(self._path or Path(), lock_timeout)
        self._read_only = create_engine("sqlite://", creator=lambda: _tuned(file.connect()), poolclass=NullPool)

    def _connect(self) -> sqlite3.Connection:
        target = sqlite_uri(self._path) if self._path else "file::memory:"
        return _tuned(sqlite3.connect(target, self._timeout, isolation_level=None, check_same_thread=False, uri=True))

    def _is_read_only(self) -> bool:
        if not self._path or not self.is_there() or not self._path.is_file():
            return False
        return not (may_write(self._path) and (may_write(Path(f"{self._path}-wal")) or may_write(self._path.parent)))

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        with (self._read_only if self._is_read_only() else self._engine).connect() as connection:
            opened = driver(connection)
            try:
                yield connection
            finally:
                if isinstance(opened, ReadOnlyConnection):
                    opened.require_unchanged()

    def close(self) -> None:
        self._engine.dispose()
        self._file.close()

    def is_there(self) -> bool:
        try:
            return self._path is None or self._path.exists()
        except OSError as error:
            raise StorageError(
                Message("the ledger {name} cannot be opened: {cause}", name=self.name, cause=cause_of(error))
            ) from None

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def end_reading(self, connection: Connection) -> None:
        """Closing the connection ends the transaction."""

    def has_table(self, connection: Connection, name: str) -> bool:
        return bool(fetched(connection, "SELECT 1 FROM sqlite_master WHERE name = :name", {"name": name}))

    def expect_long_texts(self, connection: Connection) -> None:
        """SQLite needs no setting for long texts."""

    def planning_by_values(self, connection: Connection) -> AbstractContextManager[None]:
        """SQLite has no setting for that."""
        return nullcontext()

    def kept_alive(self, connection: Connection) -> AbstractContextManager[None]:
        """SQLite never ends an idle transaction."""
        return nullcontext()

    @contextmanager
    def locked(self, connection: Connection, seconds: float) -> Iterator[None]:
        if isinstance(driver(connection), ReadOnlyConnection):
            raise StorageError(
                Message(
                    "the ledger {name} is read-only: this user may not write the file or its folder", name=self.name
                )
            )
        if self._path and (shared := Path(f"{self._path}-shm")).exists() and not may_write(shared):
            raise StorageError(
                Message(
                    "the ledger {name} is read-only: this user may not write {file}. Give that file and the "
                    "-wal file the ledger's own owner and permissions. Do not delete them",
                    name=self.name,
                    file=shared.name,
                )
            )
        try:
            self._begin_writing(connection, seconds)
        finally:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(self._timeout * 1000)}")
        yield

    def _begin_writing(self, connection: Connection, seconds: float) -> None:
        """Waits for the lock in short turns, since Python cannot handle a signal while SQLite waits."""
        deadline = time.monotonic() + seconds
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(min(seconds, _LONGEST_WAIT_SECONDS) * 1000)}")
        while True:
            if seconds:
                self.migrated(connection)  # A copy made by VACUUM INTO has left that mode.
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            except OperationalError as error:
                if "database is locked" not in str(error.orig) or time.monotonic() >= deadline:
                    raise
            else:
                return

    def begin_migrating(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def migrated(self, connection: Connection) -> None:
        """Turns on WAL mode, so that readers work beside a writer. If two processes try at once, one may fail."""
        with suppress(sqlite3.OperationalError):
            driver(connection).execute("PRAGMA journal_mode = WAL")

    def transaction(self, connection: Connection) -> None:
        """SQLite's reply to a commit cannot be lost, so there is no transaction to ask about."""

    def is_foreign(self, connection: Connection) -> bool:
        return bool(inspect(connection).get_table_names())

    insert = staticmethod(insert_rows)
