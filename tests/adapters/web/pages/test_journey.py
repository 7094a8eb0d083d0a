"""The accountant's tutorial, in a real browser and with no terminal."""

import pytest

from navledger.application import Ledger

from ....kit import more_in_ci
from ....serving import serving
from ....tutorial_walk import STEPS, terms, walk
from .test_pages import page  # noqa: F401


@pytest.mark.parametrize("code", ["en", "pl"])
def test_from_an_empty_ledger_to_the_statement(page, code, tmp_path):  # noqa: F811
    """Outside CI only the Polish walk goes to the end. It finds its labels by their English, so it checks those too."""
    last_step = more_in_ci(terms, STEPS[-1]) if code == "en" else STEPS[-1]
    with serving("books.db", tmp_path / "log") as service:
        walk(page, service, code, last_step=last_step)
    with Ledger("books.db") as ledger:
        assert ledger.policy()[0]["strict"]
        if last_step is terms:
            return
        assert ledger.log(kinds=["nav-corrected"]).column("reason") == ["two digits swapped", "a stale share price"]
        assert ledger.batches().column("batch") == [1, 2, 3]
        (refund,) = (row for row in ledger.log(newest_first=True, limit=5) if row["kind"] == "fee-refunded")
        assert refund["approved_by"] == "second"
