"""Opens a ledger's database, checks what it is, and runs transactions on it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from threading import Lock
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ...application.ports import View
from ...domain.errors import OutcomeUnknown, StorageError
from ...domain.messages import Message
from . import migrations, queries
from .backends import backend_for
from .fetching import fetched
from .postgresql import Transaction, has_ended
from .recorder import SqlRecorder
from .rehearsal import Rehearsal, new_scratch, scratch_at
from .schema import REVISIONS, VERSION_TABLE

_LOCKED = "the ledger {name} is locked by another writer. Try again"
_NO_RIGHT = "42501"
# The signs in a driver's error, and what they mean. PostgreSQL's words follow the server's language, so codes count.
_CAUSES = {
    ("database is locked", "sqlstate 55p03"): _LOCKED,
    ("readonly", "read-only", "sqlstate 25006"): "the ledger {name} is read-only",
    (
        "disk is full",
        "sqlstate 53100",
        "no space left",
        "free disk space",
        "disk i/o error",
        "file too large",
    ): "the ledger {name} cannot be written: the disk may be full",
    ("not a database",): "the ledger {name} is not a navledger database",
    ("malformed",): "the ledger {name} is damaged. Restore it from a backup",
    ("unable to open",): "the ledger {name} cannot be opened: check the folder and its permissions",
    ("connection", "terminating", "shutting down", "starting up"): "the ledger {name} cannot be reached",
}


class SqlStore:
    def __init__(self, db: str, lock_timeout: int) -> None:
        self._backend = backend_for(db, lock_timeout)
        self.name, self.address = self._backend.name, self._backend.address
        self._found = self._ready = False
        self._timeout = lock_timeout
        self._writers_queue = Lock()
        self._failures: tuple[type[Exception], ...] = (SQLAlchemyError, *self._backend.errors)

    def close(self) -> None:
        self._backend.close()

    def exists(self) -> bool:
        if not (self._found or self._ready) and self._backend.is_there():
            with self._connection() as connection:
                self._backend.begin_reading(connection)
                self._found = self._revision(connection) is not None
        return self._found or self._ready

    def require(self) -> None:
        if not self.exists():
            raise StorageError(
                Message("there is no ledger at {name}: recording terms or importing a file starts one", name=self.name)
            )

    @contextmanager
    def reading(self, view: View | None = None) -> Iterator[SqlRecorder]:
        with self._snapshot() as connection, ExitStack() as stack:
            last = self._last_event(connection)
            if view and view.rehearsed:
                scratch = stack.enter_context(scratch_at(view.rehearsed))
                recorder: SqlRecorder = Rehearsal(connection, self._backend, last, scratch, view.began_at)
            else:
                recorder = SqlRecorder(connection, self._backend, last)
            yield self._limited_to(view, recorder)

    def _limited_to(self, view: View | None, recorder: SqlRecorder) -> SqlRecorder:
        if view:
            is_there, recorder.position = view.position <= recorder.end, view.position
            if not is_there or (view.log_hash is not None and view.log_hash != recorder.stored_hash()):
                raise StorageError(Message("the ledger {name} is not the one that was being read", name=self.name))
        return recorder

    @contextmanager
    def rehearsing(self, after: View | None = None) -> Iterator[SqlRecorder]:
        if not self.exists():
            with closing(SqlStore(":memory:", 0)) as empty:
                empty._prepare(may_upgrade=True)
                with empty.rehearsing() as recorder:
                    yield recorder
            return
        with self._snapshot() as connection, new_scratch() as scratch:
            last = self._last_event(connection)
            yield self._limited_to(
                after, Rehearsal(connection, self._backend, last, scratch, after.position if after else None)
            )

    @contextmanager
    def _snapshot(self) -> Iterator[Connection]:
        """An older format is read as it is, so that a ledger on read-only media opens in every later release."""
        self.require()
        with self._connection() as connection:
            self._backend.begin_reading(connection)
            with self._backend.kept_alive(connection):
                yield connection
            self._backend.end_reading(connection)

    @contextmanager
    def writing(self, *, wait: bool = True) -> Iterator[SqlRecorder]:
        self._prepare(may_upgrade=wait)
        with self._queued(self._timeout if wait else 0) as seconds, self._connection(writing=True) as connection:
            with self._backend.locked(connection, seconds):
                yield (recorder := SqlRecorder(connection, self._backend, self._last_event(connection)))
            # This also fails if the transaction already has, where COMMIT would roll back without a word.
            transaction = self._backend.transaction(connection)
            try:
                connection.commit()
            except self._failures as error:
                if not transaction or not wait:
                    raise
                connection.invalidate()
                if not self._was_committed(transaction, recorder):
                    raise StorageError(
                        Message("{error}. Nothing was recorded", error=self._explained(error))
                    ) from error

    @contextmanager
    def _queued(self, seconds: float) -> Iterator[float]:
        """Queues this process's writers before they take a connection that a reader needs. Yields the time left."""
        deadline = time.monotonic() + seconds
        if not self._writers_queue.acquire(timeout=max(seconds, 0)):
            raise StorageError(Message(_LOCKED, name=self.name))
        try:
            yield max(deadline - time.monotonic(), 0)
        finally:
            self._writers_queue.release()

    def _was_committed(self, transaction: Transaction, recorder: SqlRecorder) -> bool:
        deadline = time.monotonic() + min(max(self._timeout, 2), 15)
        while time.monotonic() < deadline:
            with suppress(StorageError), self._connection() as connection:
                if has_ended(connection, transaction):
                    self._backend.begin_reading(connection)
                    return recorder.is_seen_by(SqlRecorder(connection, self._backend, self._last_event(connection)))
            time.sleep(0.2)
        # The message leaves out the database's name, since the service shows it to any caller.
        raise OutcomeUnknown(
            Message(
                "the outcome is unknown: the database was lost while it committed, so this write may have "
                "been recorded. Check before you repeat it. {how_to_check}",
                how_to_check=recorder.how_to_check(),
            )
        )

    def _prepare(self, *, may_upgrade: bool) -> None:
        """Creates the schema, or upgrades an older one."""
        if self._ready:
            return
        with self._connection() as connection:
            self._backend.begin_reading(connection)
            current = self._revision(connection) == REVISIONS[-1]
            connection.rollback()
            if not (current or may_upgrade):
                raise StorageError(
                    Message("the ledger {name} is of an older format, which only a write upgrades", name=self.name)
                )
            if not current:
                self._backend.begin_migrating(connection)
                with self._backend.kept_alive(connection):
                    migrations.upgrade(connection)
                connection.commit()
                self._backend.migrated(connection)
        self._ready = True

    def _revision(self, connection: Connection) -> str | None:
        if self._backend.has_table(connection, VERSION_TABLE):
            return self._require_known(connection.exec_driver_sql(queries.REVISION).scalar())
        if self._backend.is_foreign(connection):
            raise StorageError(Message("{name} is not a navledger database: it holds other tables", name=self.name))
        return None

    def _last_event(self, connection: Connection) -> Sequence[Any] | None:
        """It checks the format in the same query, since a newer release may upgrade the ledger at any time."""
        revision, *last = next(iter(fetched(connection, queries.REVISION_AND_LAST, {})), (None,))
        self._require_known(revision)
        return None if last[0] is None else last

    def _require_known(self, revision: str | None) -> str:
        if revision not in REVISIONS:
            raise StorageError(
                Message(
                    "{name} was written by a newer release of navledger (format {revision}; this one reads "
                    "up to {newest}). Upgrade navledger",
                    name=self.name,
                    revision=revision,
                    newest=REVISIONS[-1],
                )
            )
        return revision

    @contextmanager
    def _connection(self, *, writing: bool = False) -> Iterator[Connection]:
        try:
            with self._backend.connect() as connection:
                yield connection
        except self._failures as error:
            raise StorageError(self._explained(error, writing=writing)) from error

    def _explained(self, error: Exception, *, writing: bool = False) -> Message:
        """Says what a driver's error means, followed by the driver's own words."""
        original = error.orig if isinstance(error, DBAPIError) else error
        cause, code = " ".join(str(original).split()), getattr(original, "sqlstate", None)
        if code == _NO_RIGHT:
            template = _missing_right(cause, writing=writing)
        else:
            text = " ".join((cause, "sqlstate", str(code))).lower()
            meanings = (meaning for signs, meaning in _CAUSES.items() if any(sign in text for sign in signs))
            template = next(meanings, "the ledger {name} failed")
        # The reader of read-only files raises a driver's error with a message of ours, which keeps its template.
        shown = next((each for each in getattr(original, "args", ()) if isinstance(each, Message)), cause[:300])
        return Message("{problem} ({cause})", problem=Message(template, name=self.name), cause=shown)


def _missing_right(cause: str, *, writing: bool) -> str:
    """Returns the template that says which of PostgreSQL's rights is missing."""
    if writing and "log_head" in cause:
        return "the ledger {name} is read-only for this database role"
    if writing or "schema " in cause:
        return "the ledger {name} needs a right that this database role lacks. docs/team.md lists them"
    return (
        "the ledger {name} needs a right that this database role lacks. To read, grant it SELECT on all the "
        "ledger's tables"
    )
