"""kill -9 during an import, a close, a correction or the posting of a batch, made with workers and without."""

import os
import signal
import subprocess
import sys
import time
from collections import Counter, defaultdict
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from pathlib import Path

from navledger.adapters.demo.books import subfund_terms
from navledger.adapters.demo.generate import market_file
from navledger.adapters.storage import SqlStore
from navledger.application import Ledger

from .kit import MadeUp

WRITER = """
import os, signal, sys
from navledger.application import Ledger
from navledger.application.log.workers import Workers
sys.path.append("tests/simulation")  # The whole package would take half a second more to import.
from seams import Watch, watching
db, write, least, last_step = sys.argv[1:]
Workers.least, ledger = int(least), Ledger(db)
ledger.position()
def at(point, n):
    if f"{point} {n}" == last_step:
        os.kill(os.getpid(), signal.SIGKILL)
print("ready", flush=True)
with watching():
    print(Watch(at).run(lambda: eval(write)).position, flush=True)
sys.stdin.read()
"""
IMPORT, CLOSE, LEVEL, VALUATION, POST = "import", "close", "level", "valuation", "post"
ANY_TIME, WORKING, BETWEEN, AT_COMMIT, A_WORKER = (
    "at any time",
    "while workers run",
    "between its transactions",
    "at its commit",
    "one worker only",
)
KILLS = (
    (CLOSE, WORKING),
    (POST, BETWEEN),
    (IMPORT, ANY_TIME),
    (LEVEL, BETWEEN),
    (POST, WORKING),
    (LEVEL, ANY_TIME),
    (CLOSE, A_WORKER),
    (LEVEL, AT_COMMIT),
    (VALUATION, ANY_TIME),
    (POST, AT_COMMIT),
    (CLOSE, BETWEEN),
    (POST, ANY_TIME),
    (LEVEL, WORKING),
    (CLOSE, ANY_TIME),
    (CLOSE, AT_COMMIT),
    (LEVEL, A_WORKER),
    (POST, A_WORKER),
)
"""Taken in turn."""
_THROUGH_WORKERS = (CLOSE, LEVEL, POST)
_LETTERS = ("A", "B")
_PATIENCE = 30
"""Seconds. A worker that is still starting learns of its parent's death only once it reads."""
_reach = defaultdict(lambda: 2)
"""For each kind of write, how many times its usual length a kill at any time may wait."""


def _workers_of(writer):
    """The living processes of its group, but for itself. They stay in that group when it dies."""
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, ValueError):
            state, _, group, *_ = file.read_text().rpartition(")")[2].split()
            found += [int(file.parent.name)] * (int(group) == writer.pid and state not in "ZX")
    return sorted(set(found) - {writer.pid})


def _comes_true(condition):
    deadline = time.monotonic() + _PATIENCE
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


def _prepared(ledger, books, name, kind, folder):
    """A write, as Python. Each has a subfund and a series of its own, so that all have as much to do."""
    series, file, day = name.upper(), folder / "kill.csv", books.days[100]
    ledger.define(subfund_terms(name, "wuw", series, 2018, _LETTERS))
    ledger.import_files(market_file({series: books.market["IDX"], "DEMO-RATE": books.market["DEMO-RATE"]}))
    file.write_bytes(books.file([(f"{name}/{letter}", *row[1:]) for letter in _LETTERS for row in books.rows]).content)
    level, assets = books.market["IDX"][day] * Decimal("0.9"), books.rows[100][2] * Decimal("1.1")
    writes = {
        IMPORT: f"ledger.import_files({str(file)!r}%s)",
        CLOSE: f"ledger.close_books('{name}', through='{books.days[-1]}'%s)",
        LEVEL: f"ledger.correct_value('{series}', '{day}', '{level}', reason='r'%s)",
        VALUATION: f"ledger.correct_valuation('{name}/A', '{day}', gross_assets='{assets}', reason='r'%s)",
        POST: f"ledger.post('{name}'%s)",
    }
    for earlier in {IMPORT: [], CLOSE: [IMPORT]}.get(kind, [IMPORT, CLOSE]):
        eval(writes[earlier] % "")
    return writes[kind]


@contextmanager
def _writer(folder, *arguments):
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=Path(__file__).parents[1],
        env=os.environ | {"TMPDIR": str(folder)},
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def _killed(db, folder, random, write, kind, moment, usual, reach):
    """Gives the position that the writer acknowledged before it died, if it did."""
    has_workers, began, answer = kind in _THROUGH_WORKERS, time.perf_counter(), ""
    steps = {BETWEEN: ["begin 1", "begin 1", "begin 2"], AT_COMMIT: ["commit 0", "reply 0"]}.get(moment, [""])
    with _writer(folder, db, write, "2" if has_workers else "1000", random.choice(steps)) as writer:
        # A worker takes about as long to start as the writer did.
        starting = (time.perf_counter() - began) * has_workers
        if moment == ANY_TIME:
            time.sleep(random.uniform(0, reach * (starting + usual)))
        elif moment in (WORKING, A_WORKER):
            assert _comes_true(lambda: _workers_of(writer)), "the write started no worker"
            time.sleep(random.uniform(0, starting))
        if moment == A_WORKER:
            for worker in _workers_of(writer)[:1]:
                with suppress(ProcessLookupError):
                    os.kill(worker, signal.SIGKILL)
        if moment not in (ANY_TIME, WORKING):
            answer = writer.stdout.readline()
        assert answer or moment != A_WORKER, "the write did not outlive its worker"
        writer.kill()
        assert writer.wait() == -signal.SIGKILL, "the writer failed by itself"
        assert _comes_true(lambda: not _workers_of(writer)), "a worker outlived its parent"
        return int(answer or writer.stdout.read() or 0)


def kill_at_random(db, folder, random, times):
    """Checks the ledger after each kill. Counts them by the write, the moment, and how the write ended."""
    books, ends = MadeUp("wuw", years=2, step=1), Counter()
    with Ledger(db) as ledger, closing(SqlStore(db, 60)) as store:
        for n in range(times):
            kind, moment = KILLS[n % len(KILLS)]
            write = _prepared(ledger, books, f"k{n}", kind, folder)
            before, began = ledger.position(), time.perf_counter()
            whole = before + eval(write % ", dry_run=True").events
            usual = time.perf_counter() - began
            acknowledged = _killed(db, folder, random, write % "", kind, moment, usual, _reach[kind])
            if moment == ANY_TIME:
                # So that the kills come to span the whole write, however long it takes here.
                _reach[kind] *= 0.6 if acknowledged else 1.25
            # Under the write lock, so that a commit still in flight has ended one way or the other.
            with store.writing() as recorder:
                after = recorder.position
            assert whole > before
            assert after in (before, whole)
            assert not acknowledged or acknowledged == after == whole
            ends[kind, moment, "acknowledged" if acknowledged else "whole" if after == whole else "absent"] += 1
        assert (verification := ledger.verify()).ok, verification.fault
    return ends
