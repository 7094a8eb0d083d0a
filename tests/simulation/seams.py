"""Where the simulation gets between the ledger and its database: it sees each transaction, call and commit."""

import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from contextvars import Context, ContextVar
from dataclasses import dataclass
from itertools import count
from unittest.mock import patch

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from navledger.adapters.storage import SqlStore, store
from navledger.adapters.storage.postgresql import Postgresql
from navledger.adapters.storage.recorder import SqlRecorder
from navledger.domain.chain import Entry
from navledger.domain.events import ProposalMade

_watch = ContextVar("watch", default=None)
_order = count()


@dataclass
class Transaction:
    order: int
    """Among those of all clients."""
    is_try: bool
    """It may hold events, unlike one that only reads."""
    position: int = 0
    """The log's, when it began."""
    appends: bool = False
    log_hash: str = ""
    """The log's, after the events that it appended."""
    proposes: bool = False
    keeps_answer: bool = False
    """To an idempotency key that had none."""
    committed: bool = False


class Watch:
    """Follows one request. `at(point, n)` is told of the nth "begin", "query", "change", "commit" and "reply"."""

    def __init__(self, at):
        self.transactions, self.seen, self.current, self._at = [], Counter(), None, at
        self.opening = ""
        """At "begin", the store's method that was called."""
        self.refusals = 0
        """How many more times PostgreSQL will refuse this request a connection."""

    @property
    def is_away(self):
        return self.refusals > 0

    def passes(self, point):
        self.seen[point] += 1
        # In a context of its own, as another process would be: unwatched, and with its own decimals and language.
        Context().run(self._at, point, self.seen[point] - 1)

    def run(self, work):
        token = _watch.set(self)
        try:
            return work()
        finally:
            _watch.reset(token)


def _transaction(real):
    @contextmanager
    def watched(opened, *arguments, **named):
        if not (watch := _watch.get()) or watch.current:
            with real(opened, *arguments, **named) as recorder:
                yield recorder
            return
        watch.opening = real.__name__
        watch.passes("begin")
        watch.transactions.append(transaction := Transaction(next(_order), is_try=real.__name__ != "reading"))
        try:
            with real(opened, *arguments, **named) as recorder:
                watch.current, transaction.position = transaction, recorder.position
                yield recorder
        finally:
            watch.current = None

    return watched


def _call(real):
    def watched(recorder, what, *arguments, **named):
        if (watch := _watch.get()) and (transaction := watch.current):
            watch.passes("query" if real.__name__ == "_rows" else "change")
            if real.__name__ == "_insert" and what:
                last = Entry(*what[-1])
                transaction.appends, transaction.log_hash = True, last.log_hash
                transaction.proposes = last.topic == ProposalMade.topic
            if real.__name__ == "put" and what == "requests":
                transaction.keeps_answer |= any(recorder.get(what, key) is None for key in arguments[0])
                # A proposal that is already waiting is not appended again.
                transaction.proposes |= any('"needs_approval":true' in kept for kept in arguments[0].values())
        return real(recorder, what, *arguments, **named)

    return watched


def _commit(real):
    def watched(connection):
        if not (watch := _watch.get()) or not watch.current:
            return real(connection)
        try:
            watch.passes("commit")
            real(connection)
            watch.current.committed = True
            return watch.passes("reply")
        except Exception:
            connection.invalidate()
            raise

    return watched


def _connect(real):
    def watched(backend):
        if (watch := _watch.get()) and watch.is_away:
            watch.refusals -= 1
            raise OperationalError("simulated", None, OSError("the connection was refused"))
        return real(backend)

    return watched


class _StoreTime:
    """Stands for `time` in the store, which then asks as often and as long as ever, but hardly waits."""

    def __init__(self):
        self._skipped = 0

    def monotonic(self):
        return time.monotonic() + self._skipped

    def sleep(self, seconds):
        if (watch := _watch.get()) and watch.is_away:
            self._skipped += seconds
        else:
            time.sleep(min(seconds, 0.005))  # The server needs real time to end a transaction.


@contextmanager
def watching():
    seams = [
        (SqlStore, ("reading", "writing", "rehearsing"), _transaction),
        (SqlRecorder, ("_rows", "_insert", "put", "drop"), _call),
        *((kind, ("_insert",), _call) for kind in SqlRecorder.__subclasses__()),
        (Connection, ("commit",), _commit),
        (Postgresql, ("connect",), _connect),
    ]
    with ExitStack() as stack:
        stack.enter_context(patch.object(store, "time", _StoreTime()))
        for owner, names, watched in seams:
            for name in vars(owner).keys() & names:
                stack.enter_context(patch.object(owner, name, watched(getattr(owner, name))))
        yield
