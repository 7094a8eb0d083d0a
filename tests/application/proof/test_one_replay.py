"""One replay of a category serves all that `verify` checks of it, however many closes and batches it has."""

from datetime import date

import pytest

from navledger.application import Ledger
from navledger.projections.category.replay import Run

from ...kit import BASE, fund, sql, valuations

DAYS = [date(2024, month, day) for month, day in [(1, 31), (2, 29), (3, 28), (4, 30), (6, 28), (7, 31), (8, 30)]]


def keep_books(ledger):
    """Every other batch reaches a day before it is valued. The books are closed through February."""
    fund(ledger, "wuw", BASE, sections={"fixed_fee": {"rates": {"A": "1%"}}})
    for n, day in enumerate(DAYS, 1):
        if n % 2:
            ledger.post(to=day)
        valuations(ledger, (str(day), 100_000 + 1000 * n, 1000))
        if day.month < 3:
            ledger.close_books(through=day)
        ledger.post()
    ledger.overview()


def test_closes_batches_and_caches_are_checked_by_one_replay(ledger, monkeypatch):
    keep_books(ledger)
    runs, start = [], Run.__init__

    def counted(run, *arguments):
        runs.append(run)
        start(run, *arguments)

    monkeypatch.setattr(Run, "__init__", counted)
    assert ledger.verify().ok
    assert len(runs) == 1


@pytest.mark.parametrize("key", ["category:f/A", "sealed category:f/A"])
def test_either_of_two_snapshots_is_checked(tmp_path, key):
    with Ledger(db := str(tmp_path / "ledger.db")) as ledger:
        keep_books(ledger)
        sql(db, "DELETE FROM cache_summaries")
        ledger.overview()  # It leaves a snapshot of July, beside the one of January that a close sealed.
        assert sql(db, "SELECT count(DISTINCT value) FROM cache_snapshots") == [(2,)]
        assert ledger.verify().ok
        edited = """replace(value, '"accrued_before":["', '"accrued_before":["1')"""
        sql(db, f"UPDATE cache_snapshots SET value = {edited} WHERE key = '{key}'")
        assert "the cache of category:f/A differs from the replay" in ledger.verify().fault
