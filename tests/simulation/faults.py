"""The faults: where each strikes, and what it does there."""

import math
from collections.abc import Callable
from contextlib import contextmanager
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from sqlalchemy.exc import OperationalError

from navledger.application import StorageError
from navledger.application.log import workers as worker_processes
from navledger.application.log.workers import Workers

from .caches import Caches

CUT_AFTER, TABLE_DROPPED, WORKER_KILLED = "cut after a commit", "cache: table dropped", "workers killed"
AWAY_BEFORE, AWAY_AFTER = "cut before a commit, and stays away", "cut after a commit, and stays away"
_USUAL_LEAST = Workers.least


class Fault(NamedTuple):
    name: str
    point: str
    """One that a `Watch` tells of."""
    strike: Callable[[Caches], object]
    """It raises, or gives something true if it changed anything."""
    weight: int = 1
    refusals: float = 0
    """How many connections PostgreSQL then refuses. The store asks five times a second, for 15 seconds."""

    @property
    def raises(self):
        return self.strike in (_lose_the_connection, _refuse_a_connection)


def _lose_the_connection(_):
    raise OperationalError("simulated", None, OSError("the connection was lost"))


def _refuse_a_connection(_):
    raise StorageError("the ledger cannot be reached (simulated)")


FAULTS = [
    Fault("no connection", "begin", _refuse_a_connection),
    Fault("a query fails", "query", _lose_the_connection, 2),
    Fault("an insert or a delete fails", "change", _lose_the_connection, 2),
    Fault("cut before a commit", "commit", _lose_the_connection, 3),
    Fault(CUT_AFTER, "reply", _lose_the_connection, 3),
    Fault("cut before a commit, and back in 4 s", "commit", _lose_the_connection, refusals=20),
    Fault("cut after a commit, and back in 4 s", "reply", _lose_the_connection, refusals=20),
    Fault(AWAY_BEFORE, "commit", _lose_the_connection, 3, refusals=math.inf),
    Fault(AWAY_AFTER, "reply", _lose_the_connection, 3, refusals=math.inf),
    Fault("cache: emptied", "begin", Caches.emptied),
    Fault(TABLE_DROPPED, "begin", Caches.dropped),
    Fault("cache: figures edited", "begin", Caches.edited, 2),
    Fault("cache: findings removed", "begin", Caches.without_findings),
    Fault("cache: rows swapped", "begin", Caches.swapped),
    Fault("cache: older rows put back", "begin", Caches.outdated),
    Fault("cache: text truncated", "begin", Caches.truncated),
]


@contextmanager
def workers(wanted, is_doomed):
    """If wanted, two categories are enough to start workers. Each is killed as it starts, while `is_doomed()`.

    Gives a list with an item for each that was started: whether it was killed. Which worker takes a job is a race, so a
    seed repeats only if all of a round die, and before any can answer.
    """
    started, real = [], worker_processes.subprocess

    def start(*arguments, **named):
        process = real.Popen(*arguments, **named)
        started.append(doomed := is_doomed())
        if doomed:
            process.kill()
        return process

    least, watched = 2 if wanted else _USUAL_LEAST, SimpleNamespace(**vars(real) | {"Popen": start})
    with patch.object(Workers, "least", least), patch.object(worker_processes, "subprocess", watched):
        yield started
