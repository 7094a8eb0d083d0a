"""Faults lose nothing, and the simulation can tell when they do."""

import os
import shlex
import subprocess
import sys
from contextlib import closing, nullcontext, suppress
from itertools import count, cycle
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest

from navledger.adapters.storage import SqlStore
from navledger.adapters.storage.recorder import SqlRecorder
from navledger.application import Ledger, LedgerError
from navledger.application.accounts.settling import Settler
from navledger.application.command import COMMANDS
from navledger.application.general_ledger import posting
from navledger.application.general_ledger.posting import Poster
from navledger.application.reports.snapshots import Snapshots
from navledger.application.reports.summaries import parsed
from navledger.projections.summaries.resuming import Snapshot

from .. import postgres
from ..kit import more_in_ci
from ..simulation import A_HISTORY, Tally, faults, simulate
from ..simulation.caches import Caches
from ..simulation.commands import DRAWS, Commands
from ..simulation.funds import Funds
from ..simulation.history import WITH_WORKERS

HISTORIES = more_in_ci(1, 3)


def test_faults_lose_nothing(new_db):
    tally, databases = Tally(), [new_db() for _ in range(HISTORIES)]
    for seed, db in enumerate(databases, WITH_WORKERS * (2 if "://" in databases[0] else 1)):
        tally.update(simulate(db, seed, more_in_ci(30, A_HISTORY)).tally)
    assert len(tally.of("command")) >= more_in_ci(len(COMMANDS) // 3, len(COMMANDS))
    assert min(tally.of("fault", end).total() for end in ("took effect", "did not")) > 5 * HISTORIES
    assert tally.of("case")["retries under a key, which recorded"]
    if (os.cpu_count() or 1) > 1:
        assert tally.of("case")["requests worked out by workers"]
        # These are too rare for one history to be sure of them.
        assert HISTORIES == 1 or tally.of("fault")[faults.WORKER_KILLED]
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


def only(monkeypatch, *names):
    monkeypatch.setattr(faults, "FAULTS", [fault for fault in faults.FAULTS if fault.name in names])


def sends(monkeypatch, *topics):
    """The clients send these in turn, so that a planted bug is soon met."""
    turns = cycle(topics)
    monkeypatch.setattr(Commands, "topic", lambda _: next(turns))


def caught(new_db, words, count=25):
    """The first failure of a few histories, which must name its seed."""
    with pytest.raises(AssertionError, match=words) as failure:
        for seed in range(1, 5):
            with new_db() as db:
                simulate(db, seed, count)
    assert f"{count} --seed {seed} --database " in failure.value.__notes__[0]


@pytest.fixture
def on_sqlite(tmp_path):
    numbers = count()
    return lambda: nullcontext(str(tmp_path / f"{next(numbers)}.db"))


def trusts_an_unsealed_cache(monkeypatch, owner, method):
    """Plants the bug in this method alone, so that nothing else trips first."""
    kept, real = Snapshots.kept, getattr(owner, method)

    def unchecked(snapshots, name, sealed, account=None):
        return kept(snapshots, name, sealed=sealed)

    def trusting(*arguments, **named):
        with patch.object(Snapshots, "kept", unchecked):
            return real(*arguments, **named)

    only(monkeypatch, "cache: figures edited")
    monkeypatch.setattr(owner, method, trusting)


def test_a_booking_that_trusts_an_unsealed_cache_is_caught(on_sqlite, monkeypatch):
    trusts_an_unsealed_cache(monkeypatch, Settler, "__call__")
    sends(monkeypatch, "record_valuation", "close_books")
    caught(
        on_sqlite, r"(?s)the log differs from the clean ledger's.*topic='(fee-crystallised|fee-adjusted|books-closed)"
    )


def test_a_batch_that_trusts_an_unsealed_cache_is_caught(on_sqlite, monkeypatch):
    trusts_an_unsealed_cache(monkeypatch, Poster, "__call__")
    sends(monkeypatch, "post")
    caught(on_sqlite, r"(?s)differs from the clean ledger's.*(topic='lines-posted|\nbatch: )")


def test_a_read_that_trusts_an_unsealed_cache_is_caught(on_sqlite, monkeypatch):
    trusts_an_unsealed_cache(monkeypatch, Ledger, "balances")
    sends(monkeypatch, "record_value")
    caught(on_sqlite, "a read differs from the clean ledger's: balances|lines do not add up to the balances")


def test_batches_that_leave_out_a_payment_are_caught(on_sqlite, monkeypatch):
    """The clean ledger has this bug too, so only the balances can show it."""
    lacking = posting.lacking
    monkeypatch.setattr(posting, "lacking", lambda *both: {k: v for k, v in lacking(*both).items() if not k.event})
    caught(on_sqlite, "the batches do not add up to the balances", count=1)


def test_a_batch_that_reads_otherwise_later_is_caught(on_sqlite, monkeypatch):
    journal = Ledger.journal

    def described_anew(ledger, *arguments, **named):
        table = journal(ledger, *arguments, **named)
        for row in table.rows if "batch" in named else ():
            row["description"] += f" (read at {table.position})"
        return table

    monkeypatch.setattr(Ledger, "journal", described_anew)
    sends(monkeypatch, "post", "record_accounts")
    caught(on_sqlite, "no longer reads as it did", count=5)


def test_the_forgery_of_figures_reaches_what_is_resumed_from(tmp_path):
    funds = Funds(Random(1))
    with Ledger(db := str(tmp_path / "forged.db")) as ledger, closing(Caches(Random(1), db)) as caches:
        funds.open(ledger)
        ledger.set_policy(approval=False)
        ledger.close_books(through="2018-12-31")
        ledger.overview()

        def cached():
            rows = caches.copy()
            summary = parsed("category:f/B", rows["cache_summaries"]["category:f/B"])
            snapshot = Snapshot.parse(rows["cache_snapshots"]["sealed category:f/B"].partition("\n")[2])
            fees = (summary.booked, summary.unsettled, snapshot.accrued_before, snapshot.month_ends)
            return (*fees, summary.accrued, snapshot.day.carried)

        sound = cached()
        caches.edited()
        forged = cached()
        assert all(new != old for new, old in zip(forged, sound, strict=True))
        assert "the cache of category:f/" in ledger.verify().fault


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


def test_an_unknown_outcome_is_met_whether_the_commit_landed_or_not(postgres_url, monkeypatch):
    only(monkeypatch, faults.AWAY_BEFORE, faults.AWAY_AFTER)
    sends(monkeypatch, "issue_token", "record_value")
    monkeypatch.setattr("tests.simulation.history._MOST_GUESTS", 0)
    with postgres.database(postgres_url) as db:
        cases = simulate(db, 1, 25).tally.of("case")
    assert cases["unknown outcomes, which were recorded"] and cases["unknown outcomes, which were not"]
    assert cases["retries under a key, which recorded"] and cases["retries under a key, given the first answer"]


def test_advice_that_misleads_is_caught(postgres_url, monkeypatch):
    only(monkeypatch, faults.AWAY_AFTER)
    sends(monkeypatch, "issue_token")
    how_to_check = SqlRecorder.how_to_check

    def with_another_time(recorder):
        recorder._recorded_at = "2000-01-01T00:00:00.000000Z"
        return how_to_check(recorder)

    monkeypatch.setattr(SqlRecorder, "how_to_check", with_another_time)
    caught(lambda: postgres.database(postgres_url), "the advice misleads")


def test_the_command_that_a_failure_prints_repeats_its_history(tmp_path, monkeypatch):
    def fail(judge):
        raise AssertionError(judge.log_hash[:12])

    monkeypatch.setattr("tests.simulation.judge.Judge.at_the_end", fail)
    with pytest.raises(AssertionError) as failure:
        simulate(str(tmp_path / "faults.db"), 2, more_in_ci(3, 12))
    _, *command = shlex.split(failure.value.__notes__[0].partition(": ")[2])
    ran = subprocess.run([sys.executable, *command], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (ran.returncode, f"log {failure.value}," in ran.stderr) == (0, True), ran.stdout + ran.stderr
