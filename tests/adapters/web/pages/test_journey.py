"""The accountant's tutorial, in a real browser and in each language, with no terminal."""

import pytest

from navledger.application import Ledger

from ....serving import serving
from ....tutorial_walk import walk
from .test_pages import page  # noqa: F401


@pytest.mark.parametrize("code", ["en", "pl"])
def test_from_an_empty_ledger_to_the_statement(page, code, tmp_path):  # noqa: F811
    with serving("books.db", tmp_path / "log") as service:
        walk(page, service, code)
    with Ledger("books.db") as ledger:
        assert ledger.policy()[0]["strict"]
        assert ledger.batches().column("batch") == [1, 2, 3]
        (refund,) = (row for row in ledger.log(newest_first=True, limit=5) if row["kind"] == "fee-refunded")
        assert refund["approved_by"] == "second"
