"""What differs between SQLite and PostgreSQL: connecting, locking and inserting in bulk."""

import os
import re
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, QueuePool, create_engine, inspect

from ...domain.chain import Entry
from ...domain.errors import StorageError

_COLUMNS = ", ".join(Entry._fields)
_ROWS_A_STATEMENT = 80


class Sqlite:
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    first_events = "events INDEXED BY events_first"
    """Left to itself, SQLite lists the streams by walking every event."""

    def __init__(self, path: str, lock_timeout: int) -> None:
        self.name = path
        self._path = None if path == ":memory:" else Path(path).expanduser().absolute()
        self._timeout = lock_timeout
        # In memory, each connection would be a database of its own.
        size = {"pool_size": 8, "max_overflow": -1} if self._path else {"pool_size": 1, "max_overflow": 0}
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, **size)

    def _connect(self) -> sqlite3.Connection:
        target = self._path.as_uri() if self._path else "file::memory:"
        # On read-only media SQLite cannot make the files that a write-ahead log needs.
        if self._path and self._path.exists() and not Path(f"{self._path}-wal").exists():
            writable = os.access(self._path.parent, os.W_OK)
            target += "" if writable else "?mode=ro&immutable=1"
        connection = sqlite3.connect(target, self._timeout, isolation_level=None, check_same_thread=False, uri=True)
        connection.execute("PRAGMA page_size = 16384")  # Only a new file takes it. A large import needs fewer pages.
        connection.execute("PRAGMA temp_store = MEMORY")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA cache_size = -65536")
        connection.execute("PRAGMA journal_size_limit = 67108864")
        return connection

    def is_there(self) -> bool:
        try:
            return self._path is None or self._path.exists()
        except OSError as error:
            raise StorageError(f"the ledger {self.name} cannot be opened: {error.strerror}") from None

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_writing(self, connection: Connection, wait: bool = True) -> None:
        if not wait:
            connection.exec_driver_sql("PRAGMA busy_timeout = 100")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            if not wait:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {self._timeout * 1000}")

    def begin_migrating(self, connection: Connection) -> None:
        self.begin_writing(connection)

    def migrated(self, connection: Connection) -> None:
        """Lets readers work beside a writer. Of two processes that try at once, one is enough."""
        with suppress(sqlite3.OperationalError):
            driver(connection).execute("PRAGMA journal_mode = WAL")

    def is_foreign(self, connection: Connection) -> bool:
        return bool(inspect(connection).get_table_names())

    def insert(self, connection: Connection, entries: Sequence[tuple[Any, ...]]) -> None:
        # Many rows a statement, since a trigger makes SQLite journal every page that each statement touches.
        row = f"({', '.join('?' * len(Entry._fields))})"
        for start in range(0, len(entries), _ROWS_A_STATEMENT):
            some = entries[start : start + _ROWS_A_STATEMENT]
            statement = f"INSERT INTO events ({_COLUMNS}) VALUES {', '.join([row] * len(some))}"
            driver(connection).execute(statement, list(chain.from_iterable(some)))


class Postgresql:
    first_events = "events"

    def __init__(self, url: str, lock_timeout: int) -> None:
        import psycopg  # Slow to import, and SQLite does without it.

        self.errors: tuple[type[Exception], ...] = (psycopg.Error,)
        self.name = re.sub(r"(?<=password=)[^&]*", "***", re.sub(r"(://[^:/]*):.*@", r"\1:***@", url))
        self._timeout = lock_timeout
        libpq_url = "postgresql://" + url.partition("://")[2]
        try:
            given = psycopg.conninfo.conninfo_to_dict(libpq_url)
        except psycopg.Error:
            raise StorageError(f"{self.name} is not a valid PostgreSQL URL") from None
        settings: dict[str, Any] = {"connect_timeout": 10, **given, "client_encoding": "utf8"}
        self.engine = create_engine(
            "postgresql+psycopg://",
            creator=lambda: psycopg.connect(**settings),
            pool_pre_ping=True,
            pool_size=8,
            max_overflow=12,
            pool_timeout=lock_timeout + 30,
        )

    def is_there(self) -> bool:
        return True

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    def begin_writing(self, connection: Connection, wait: bool = True) -> None:
        # The head, not the log, so that a writer never waits for the log's vacuum.
        connection.exec_driver_sql(
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; "
            f"SET LOCAL lock_timeout = {max(self._timeout * 1000, 1) if wait else 100}; "
            "LOCK TABLE log_head IN EXCLUSIVE MODE"
        )

    def begin_migrating(self, connection: Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('navledger schema'))")

    def migrated(self, connection: Connection) -> None:
        """Nothing to set."""

    def is_foreign(self, connection: Connection) -> bool:
        return inspect(connection).has_table("events")

    def insert(self, connection: Connection, entries: Sequence[tuple[Any, ...]]) -> None:
        with driver(connection).cursor() as cursor, cursor.copy(f"COPY events ({_COLUMNS}) FROM STDIN") as copy:
            for entry in entries:
                copy.write_row(entry)


Backend = Sqlite | Postgresql


def driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def backend_for(db: str, lock_timeout: int) -> Backend:
    scheme, separator, rest = db.partition("://")
    if not separator:
        return Sqlite(db, lock_timeout)
    if scheme in ("postgresql", "postgres", "postgresql+psycopg"):
        return Postgresql(db, lock_timeout)
    if scheme == "sqlite":
        return Sqlite(rest.removeprefix("/"), lock_timeout)
    raise StorageError(f"{scheme}:// is not supported: give a SQLite path or a postgresql:// URL")
