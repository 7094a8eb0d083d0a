"""Starting the processes that share work on many categories."""

import os
import sys
from pathlib import Path

import pytest

from navledger.application import Ledger
from navledger.application.log.workers import Workers

from ..kit import BASE, fund
from .process_ids import process_ids


def test_workers_start_though_a_path_is_in_sys_path(tmp_path, monkeypatch, real_workers):
    with Ledger(str(tmp_path / "a.db")) as ledger:
        fund(ledger, "wuw", BASE)
        monkeypatch.setattr(sys, "path", [*sys.path, Path("elsewhere")])
        assert ledger.verify(workers=2).ok


@pytest.mark.parametrize("are_forked", [False, True])
def test_the_jobs_are_done_in_other_processes(request, are_forked):
    """A job that no worker did is done by their parent, so no result shows that they failed to start."""
    if not are_forked:
        request.getfixturevalue("real_workers")
    with Ledger("books.db") as ledger:
        fund(ledger, "wuw", BASE)
        with ledger._reading() as books:
            workers = Workers("books.db", 2)
            done_by = list(workers.each(books, process_ids, range(4), lambda *_: None))
    assert len(done_by) == 4 and os.getpid() not in done_by
