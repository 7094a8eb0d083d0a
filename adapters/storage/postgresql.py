"""PostgreSQL: connecting, locking and inserting in bulk. Settings last one transaction, as a pooler requires."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Lock
from typing import Any, NamedTuple

from sqlalchemy import Connection, create_engine, text
from sqlalchemy.exc import DBAPIError

from .addresses import postgresql_name, postgresql_settings
from .fetching import fetched
from .heartbeat import Heartbeats
from .schema import COLUMNS, driver

SILENCE = 40.0
"""The server ends a writer that is silent for this many seconds."""
_DEFAULTS = {
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 60_000,
}
_PLAN_ONCE = "SET LOCAL plan_cache_mode = force_generic_plan"
_PLANNING = f"SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off; {_PLAN_ONCE}"
"""Each query is written for one index, which a planner with no statistics or with old ones would pass by."""
_STOP = text("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = :pid AND backend_xid::text = :xid")


class Transaction(NamedTuple):
    pid: int
    xid: str


def _begin(connection: Connection, mode: str, statements: str) -> None:
    """Begins a transaction in one trip. A connection that was lost while it lay in the pool is replaced."""
    beginning = f"BEGIN ISOLATION LEVEL {mode}; {_PLANNING}; {statements}"
    try:
        connection.exec_driver_sql(beginning)
    except DBAPIError as error:
        if not error.connection_invalidated:
            raise
        connection.rollback()
        connection.exec_driver_sql(beginning)


def _begin_writing(connection: Connection, seconds: float, lock: str) -> None:
    _begin(
        connection,
        "READ COMMITTED",
        # Every other value waits for the disk, and some ask for more than `on` does.
        "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'; "
        f"SET LOCAL idle_in_transaction_session_timeout = {round(SILENCE * 1000)}; "
        # For a writer that vanishes in the middle of a statement, and so is not idle.
        "SET LOCAL tcp_keepalives_idle = 10; SET LOCAL tcp_keepalives_interval = 5; "
        f"SET LOCAL tcp_keepalives_count = 4; SET LOCAL tcp_user_timeout = {round(SILENCE * 1000)}; "
        f"SET LOCAL lock_timeout = {max(round(seconds * 1000), 1)}; {lock}",
    )


def _copy_lock(connection: Connection) -> AbstractContextManager[bool]:
    """It keeps the heartbeat out of the connection's COPY, during which no other statement may be sent."""
    lock: AbstractContextManager[bool] = connection.info.setdefault("copy_lock", Lock())
    return lock


class Postgresql:
    first_events = "events"

    def __init__(self, db: str, lock_timeout: int) -> None:
        import psycopg  # Slow to import, and SQLite does without it.

        self.errors: tuple[type[Exception], ...] = (psycopg.Error,)
        self._settings: dict[str, Any] = {**_DEFAULTS, **postgresql_settings(db), "client_encoding": "utf8"}
        self.name = postgresql_name(self._settings)
        self.address, self._timeout = db, lock_timeout
        self._heartbeats = Heartbeats()
        self._engine = create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            use_native_hstore=False,
            # All are kept, since making a connection costs more than a report. The last used has its plans ready.
            pool_size=20,
            max_overflow=0,
            pool_use_lifo=True,
            pool_timeout=lock_timeout + 30,
        )

    def _connect(self) -> Any:
        import psycopg

        # The driver must not begin transactions, since `_begin` does.
        connection = psycopg.connect(**self._settings, autocommit=True)
        # A pooler greets with a process id of its own. Behind one, a prepared statement outlives its connection.
        if connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,):
            connection.prepare_threshold = None
        return connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            try:
                yield connection
            finally:
                # SQLAlchemy does not see a query fail on the driver's own connection.
                if not connection.invalidated and driver(connection).closed:
                    connection.invalidate()

    def close(self) -> None:
        self._engine.dispose()

    def is_there(self) -> bool:
        return True

    def begin_reading(self, connection: Connection) -> None:
        _begin(
            connection,
            "REPEATABLE READ, READ ONLY",
            # The server's own limit, if it has one, might be too short for the heartbeat.
            f"SELECT set_config('idle_in_transaction_session_timeout', '{round(SILENCE * 1000)}', true) "
            "WHERE current_setting('idle_in_transaction_session_timeout') <> '0'",
        )

    def end_reading(self, connection: Connection) -> None:
        """Rolls back without psycopg, whose rollback forgets every prepared statement. A failure here is harmless."""
        with suppress(*self.errors):
            driver(connection).pgconn.exec_(b"ROLLBACK")

    def has_table(self, connection: Connection, name: str) -> bool:
        # to_regclass alone would also find a table that was created after this transaction's snapshot.
        return bool(fetched(connection, "SELECT 1 FROM pg_class WHERE oid = to_regclass(:name)", {"name": name}))

    def expect_long_texts(self, connection: Connection) -> None:
        """Switches to lz4 where the server has it, since the default is slow for a thousand snapshots."""
        connection.exec_driver_sql(
            "SELECT set_config(name, 'lz4', true) FROM pg_settings "
            "WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
        )

    @contextmanager
    def planning_by_values(self, connection: Connection) -> Iterator[None]:
        """Lets the planner see the values of a query whose best index depends on them."""
        connection.exec_driver_sql("SET LOCAL plan_cache_mode = force_custom_plan")
        yield
        connection.exec_driver_sql(_PLAN_ONCE)

    def kept_alive(self, connection: Connection) -> AbstractContextManager[None]:
        opened, copying = driver(connection), _copy_lock(connection)

        def beat() -> bool:
            with suppress(*self.errors), copying:  # A failure shows in the transaction's next statement.
                opened.execute("SELECT 1", prepare=False)
                return True
            return False

        return self._heartbeats.beating(beat)

    @contextmanager
    def locked(self, connection: Connection, seconds: float) -> Iterator[None]:
        # The head's table is locked instead of the log, so that a writer never waits for the log's vacuum.
        _begin_writing(connection, seconds, "LOCK TABLE log_head IN EXCLUSIVE MODE")
        with self.kept_alive(connection):
            yield

    def begin_migrating(self, connection: Connection) -> None:
        _begin_writing(connection, max(self._timeout, 60), "SELECT pg_advisory_xact_lock(hashtext('navledger schema'))")

    def migrated(self, connection: Connection) -> None:
        """PostgreSQL needs no setting after a migration."""

    def transaction(self, connection: Connection) -> Transaction:
        """Identifies the open transaction, so that its fate can be asked if the reply to its commit is lost."""
        pid, xid = connection.exec_driver_sql("SELECT pg_backend_pid(), txid_current()").one()
        return Transaction(pid, str(xid % 2**32))

    def is_foreign(self, connection: Connection) -> bool:
        return self.has_table(connection, "events")

    def insert(self, connection: Connection, entries: Iterable[tuple[Any, ...]]) -> None:
        statement = f"COPY events ({COLUMNS}) FROM STDIN"
        with _copy_lock(connection), driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
            for entry in entries:
                copy.write_row(entry)


def has_ended(connection: Connection, transaction: Transaction) -> bool:
    """Tells whether a transaction is over. An open one is stopped, since its COMMIT might still arrive.

    A standby server cannot know, and so says no.
    """
    ended = not connection.scalar(text("SELECT pg_is_in_recovery()"))
    ended = ended and not connection.execute(_STOP, transaction._asdict()).all()
    connection.rollback()
    return ended
