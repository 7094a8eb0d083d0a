"""Faults lose nothing, and the simulation can tell when they do."""

import os
import shlex
import subprocess
import sys
from contextlib import nullcontext, suppress
from itertools import count
from pathlib import Path
from random import Random

import pytest

from navledger.adapters.storage import SqlStore
from navledger.adapters.storage.recorder import SqlRecorder
from navledger.application import LedgerError
from navledger.application.command import COMMANDS
from navledger.application.reports.snapshots import Snapshots

from .. import postgres
from ..kit import more_in_ci
from ..simulation import Tally, faults, simulate
from ..simulation.commands import DRAWS, Commands
from ..simulation.funds import Funds
from ..simulation.history import WITH_WORKERS

HISTORIES = more_in_ci(1, 3)


def test_faults_lose_nothing(new_db):
    tally, databases = Tally(), [new_db() for _ in range(HISTORIES)]
    for seed, db in enumerate(databases, WITH_WORKERS * (2 if "://" in databases[0] else 1)):
        tally.update(simulate(db, seed).tally)
    assert len(tally.of("command")) >= more_in_ci(len(COMMANDS) // 2, len(COMMANDS))
    assert min(tally.of("fault", end).total() for end in ("took effect", "did not")) > 5 * HISTORIES
    assert tally.of("case")["retries under a key, which recorded"]
    if (os.cpu_count() or 1) > 1:
        assert tally.of("case")["requests worked out by workers"] and tally.of("fault")[faults.WORKER_KILLED]
        # It is too rare for one history to be sure of it.
        assert HISTORIES == 1 or [case for case in tally.of("case") if case.startswith("another's write")]


def test_every_command_is_drawn_so_that_it_can_take_effect(ledger):
    assert DRAWS.keys() == COMMANDS.keys()
    commands = Commands(Random(1), funds := Funds(Random(1)), ledger)
    funds.open(ledger)
    ledger.set_policy(approval=False)
    commands.learn(ledger.entries(limit=10**6))

    def takes_effect(topic, actor="first"):
        for _ in range(10):
            with suppress(LedgerError):
                before = ledger.position()
                if ledger.acting(actor=actor).run(commands.draw(topic)).events:
                    commands.learn(ledger.entries(after=before))
                    return True
        return False

    of_approval = ("set_policy", "approve", "reject")
    assert [topic for topic in DRAWS if topic not in of_approval and not takes_effect(topic)] == []
    assert takes_effect("set_policy")
    ledger.set_policy(approval=True)
    for decision in ("approve", "reject"):
        assert takes_effect("correct_value") and takes_effect(decision, "second")


def only(monkeypatch, name):
    monkeypatch.setattr(faults, "FAULTS", [fault for fault in faults.FAULTS if fault.name == name])


def caught(new_db, words):
    """The first failure of a few histories, which must name its seed."""
    with pytest.raises(AssertionError, match=words) as failure:
        for seed in range(1, 5):
            with new_db() as db:
                simulate(db, seed, 25)
    assert f"25 --seed {seed} --database " in failure.value.__notes__[0]


@pytest.fixture
def on_sqlite(tmp_path):
    numbers = count()
    return lambda: nullcontext(str(tmp_path / f"{next(numbers)}.db"))


def test_a_booking_that_trusts_an_unsealed_cache_is_caught(on_sqlite, monkeypatch):
    kept = Snapshots.kept
    only(monkeypatch, "cache: figures edited")
    monkeypatch.setattr(Snapshots, "kept", lambda self, name, sealed, account=None: kept(self, name, sealed=sealed))
    caught(on_sqlite, "differs from the clean ledger's")


def test_a_key_that_is_forgotten_is_caught(on_sqlite, monkeypatch):
    get = SqlRecorder.get
    only(monkeypatch, faults.CUT_AFTER)
    monkeypatch.setattr(
        SqlRecorder, "get", lambda self, side_table, key: get(self, side_table, key * (side_table != "requests"))
    )
    caught(on_sqlite, "a key was recorded twice|a retry does not answer as the first did")


@pytest.mark.parametrize(
    ("fault", "believed", "words"),
    [("cut before a commit", True, "an acknowledged write is missing"), (faults.CUT_AFTER, False, "was denied")],
)
def test_a_commit_whose_end_is_guessed_is_caught(postgres_url, monkeypatch, fault, believed, words):
    only(monkeypatch, fault)
    monkeypatch.setattr(SqlStore, "_was_committed", lambda *_: believed)
    caught(lambda: postgres.database(postgres_url), words)


def test_the_command_that_a_failure_prints_repeats_its_history(tmp_path, monkeypatch):
    def fail(judge):
        raise AssertionError(judge.log_hash[:12])

    monkeypatch.setattr("tests.simulation.judge.Judge.at_the_end", fail)
    with pytest.raises(AssertionError) as failure:
        simulate(str(tmp_path / "faults.db"), 2, 12)
    _, *command = shlex.split(failure.value.__notes__[0].partition(": ")[2])
    ran = subprocess.run([sys.executable, *command], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (ran.returncode, f"log {failure.value}," in ran.stderr) == (0, True), ran.stdout + ran.stderr
