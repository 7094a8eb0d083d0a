"""Where the simulation gets between the ledger and its database: it sees each transaction, call and commit."""

from collections import Counter
from contextlib import ExitStack, contextmanager
from contextvars import Context, ContextVar
from dataclasses import dataclass
from itertools import count
from unittest.mock import patch

from sqlalchemy import Connection

from navledger.adapters.storage import SqlStore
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
    def watched(store, *arguments, **named):
        if not (watch := _watch.get()) or watch.current:
            with real(store, *arguments, **named) as recorder:
                yield recorder
            return
        watch.opening = real.__name__
        watch.passes("begin")
        watch.transactions.append(transaction := Transaction(next(_order), is_try=real.__name__ != "reading"))
        try:
            with real(store, *arguments, **named) as recorder:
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
                transaction.appends, transaction.proposes = True, Entry(*what[-1]).topic == ProposalMade.topic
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


@contextmanager
def watching():
    seams = [
        (SqlStore, ("reading", "writing", "rehearsing"), _transaction),
        (SqlRecorder, ("_rows", "_insert", "put", "drop"), _call),
        *((kind, ("_insert",), _call) for kind in SqlRecorder.__subclasses__()),
        (Connection, ("commit",), _commit),
    ]
    with ExitStack() as stack:
        for owner, names, watched in seams:
            for name in vars(owner).keys() & names:
                stack.enter_context(patch.object(owner, name, watched(getattr(owner, name))))
        yield
