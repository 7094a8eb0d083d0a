"""Faults lose nothing, and the simulation can tell when they do."""

import pytest

from navledger.adapters.storage import SqlStore
from navledger.application.reports.snapshots import Snapshots

from .. import postgres, simulation
from ..simulation import simulate


@pytest.mark.parametrize("seed", range(2))
def test_faults_lose_nothing(db, seed):
    counts = simulate(db, seed, 25)
    assert {end for _, end in counts} == {"took effect", "did not"}


def test_a_booking_that_trusts_an_unsealed_cache_is_caught(tmp_path, monkeypatch):
    kept = Snapshots.kept
    monkeypatch.setattr(simulation, "FAULTS", {"a cache is edited": simulation.edited_cache})
    monkeypatch.setattr(Snapshots, "kept", lambda self, name, sealed, account=None: kept(self, name, sealed=sealed))
    with pytest.raises(AssertionError, match="differs, when a cache is edited") as caught:
        for seed in range(5):
            simulate(str(tmp_path / f"{seed}.db"), seed, 25)
    assert f"--seed {seed}" in caught.value.__notes__[0]


def test_a_commit_that_is_taken_for_granted_is_caught(postgres_url, monkeypatch):
    monkeypatch.setattr(simulation, "FAULTS", {"cut": simulation.FAULTS["cut before the commit"]})
    monkeypatch.setattr(SqlStore, "_was_committed", lambda *_: True)
    with postgres.database(postgres_url) as db, pytest.raises(AssertionError, match="an acknowledged write is missing"):
        simulate(db, 0, 25)
