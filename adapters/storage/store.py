"""Opens a ledger's database, checks what it is, and runs transactions on it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy import Connection, Text, column, inspect, select, table
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ...domain.errors import StorageError
from . import migrations
from .backends import backend_for
from .recorder import SqlRecorder
from .schema import REVISIONS, VERSION_TABLE

_REVISION = select(column("version_num", Text)).select_from(table(VERSION_TABLE))
_CAUSES = {
    ("database is locked", "lock timeout"): "is locked by another writer. Try again",
    ("readonly", "read-only", "permission denied"): "is read-only",
    (
        "disk is full",
        "no space left",
        "free disk space",
        "disk i/o error",
        "file too large",
    ): "cannot be written: the disk may be full",
    ("not a database",): "is not a navledger database",
    ("malformed",): "is damaged. Restore it from a backup",
    ("unable to open",): "cannot be opened: check the folder and its permissions",
    ("connection", "terminating", "shutting down", "starting up"): "cannot be reached",
}


class SqlStore:
    def __init__(self, db: str, lock_timeout: int) -> None:
        self._backend = backend_for(db, lock_timeout)
        self.name = self._backend.name
        self._ready = False

    def close(self) -> None:
        self._backend.engine.dispose()

    def exists(self) -> bool:
        if self._ready or not self._backend.is_there():
            return self._ready
        with self._connection() as connection:
            self._backend.begin_reading(connection)
            return self._revision(connection) is not None

    def require(self) -> None:
        if not self.exists():
            raise StorageError(f"there is no ledger at {self.name}: `define` or `import` starts one")

    @contextmanager
    def reading(self) -> Iterator[SqlRecorder]:
        self.require()
        self._prepare()
        with self._connection() as connection:
            self._backend.begin_reading(connection)
            self._accept(connection.scalar(_REVISION))
            yield SqlRecorder(connection, self._backend)

    @contextmanager
    def writing(self, *, commit: bool = True, wait: bool = True) -> Iterator[SqlRecorder]:
        if not commit and not self.exists():
            with closing(SqlStore(":memory:", 0)) as scratch, scratch.writing() as recorder:
                yield recorder
            return
        self._prepare()
        with self._connection() as connection:
            self._backend.begin_writing(connection, wait)
            self._accept(connection.scalar(_REVISION))
            yield SqlRecorder(connection, self._backend)
            if commit:
                connection.commit()

    def _prepare(self) -> None:
        """Creates the schema, or upgrades an older one."""
        if self._ready:
            return
        with self._connection() as connection:
            self._backend.begin_reading(connection)
            current = self._revision(connection) == REVISIONS[-1]
            connection.rollback()
            if not current:
                self._backend.begin_migrating(connection)
                migrations.upgrade(connection)
                connection.commit()
                self._backend.migrated(connection)
        self._ready = True

    def _revision(self, connection: Connection) -> str | None:
        if inspect(connection).has_table(VERSION_TABLE):
            return self._accept(connection.scalar(_REVISION))
        if self._backend.is_foreign(connection):
            raise StorageError(f"{self.name} is not a navledger database: it holds other tables")
        return None

    def _accept(self, revision: str | None) -> str:
        if revision not in REVISIONS:
            raise StorageError(
                f"{self.name} was written by a newer release of navledger (format {revision}; this one "
                f"reads up to {REVISIONS[-1]}). Upgrade navledger"
            )
        return revision

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        failures: tuple[type[Exception], ...] = (SQLAlchemyError, *self._backend.errors)
        try:
            with self._backend.engine.connect() as connection:
                yield connection
        except failures as error:
            cause = " ".join(str(error.orig if isinstance(error, DBAPIError) else error).split())
            said = next((say for signs, say in _CAUSES.items() if any(s in cause.lower() for s in signs)), "failed")
            raise StorageError(f"the ledger {self.name} {said} ({cause[:300]})") from error
