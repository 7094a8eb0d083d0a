"""A load of history has its new categories summarised while it is recorded, with the same result as afterwards."""

import pytest

from navledger.adapters.demo.generate import market_file
from navledger.application import Ledger, Refused
from navledger.application.log import workers
from navledger.application.log.workers import BackgroundWorker
from navledger.application.reports import early_summaries
from navledger.application.reports.summaries import Summariser

from ...kit import MadeUp, sql, text
from ...serving import eventually

LETTERS = ("A", "B", "C")


@pytest.fixture
def books():
    books = MadeUp("wuw", years=1, step=20)
    books.terms["subfund"]["categories"] = LETTERS
    name, day, gross, *rest = books.rows[5]
    books.rows[5] = (name, day, 10 * gross, *rest)  # It raises a finding.
    return books


@pytest.fixture
def load(monkeypatch, books):
    """Imports the files into a new ledger, and gives what it stored and the categories that the review replayed."""
    stop, compute = BackgroundWorker.stop, Summariser.compute

    def stop_when_done(worker):
        eventually(lambda: worker.wants_jobs)
        stop(worker)

    def load(db, *files, is_early):
        replayed = set()
        monkeypatch.setattr(early_summaries, "_LEAST_EVENTS", 1 if is_early else 10**9)

        def noting(summariser, stream, *given, keeps=False, **more):
            if keeps:  # The review also looks at the ledger before the write, and keeps nothing of that.
                replayed.add(stream[-1])
            return compute(summariser, stream, *given, keeps=keeps, **more)

        monkeypatch.setattr(Summariser, "compute", noting)
        with Ledger(db) as ledger:
            ledger.define(books.terms)
            ledger.import_files(market_file(books.market))
            findings = ledger.import_files(*files, correct=True, reason="made up").findings
            during_review = "".join(sorted(replayed))
            assert ledger.verify().ok
            stored = [findings, ledger.overview().rows, sql(db, "SELECT count(*) FROM cache_snapshots")]
        return stored, during_review

    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr(workers, "_SECONDS_TO_FINISH", 60)
    monkeypatch.setattr(BackgroundWorker, "stop", stop_when_done)
    return load


def file_of(books, letter, rows=slice(None)):
    return books.file([(f"f/{letter}", *row[1:]) for row in books.rows[rows]])


def test_the_review_takes_the_workers_summary(load, books, new_db):
    files = [file_of(books, letter) for letter in "AB"]
    early, replayed = load(new_db(), *files, is_early=True)
    assert early[0]
    assert (early, "AB") == load(new_db(), *files, is_early=False)
    assert replayed == "B"


@pytest.mark.parametrize("later", ["valuations", "market data"])
def test_a_summary_is_dropped_if_a_later_file_changes_what_it_rests_on(load, books, later):
    day = books.days[3]
    last = {
        "valuations": file_of(books, "A", slice(8, None)),
        "market data": market_file({"IDX": {day: 2 * books.market["IDX"][day]}}),
    }
    files = [file_of(books, "A", slice(8)), file_of(books, "B"), last[later]]
    early, replayed = load("early.db", *files, is_early=True)
    assert early == load("late.db", *files, is_early=False)[0]
    assert "A" in replayed


def test_a_refused_load_leaves_no_summary(load, books):
    bad = text("category,date,gross_assets,units\nf/C,2018-01-02,-1,1\n")
    with pytest.raises(Refused, match="nothing was imported"):
        load("books.db", file_of(books, "A"), file_of(books, "B"), bad, is_early=True)
    assert sql("books.db", "SELECT count(*) FROM cache_summaries WHERE key LIKE 'category%'") == [(0,)]
