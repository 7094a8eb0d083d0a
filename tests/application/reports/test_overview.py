"""The overview's cache never changes an answer."""

from datetime import date
from decimal import Decimal

import pytest

from navledger.adapters.demo.books import index_terms
from navledger.adapters.demo.generate import market_file
from navledger.projections.category.replay import Run

from ...kit import MODELS, MadeUp, more_in_ci, pick, sql, terms


def replayed(ledger):
    """A past view takes no cache."""
    return ledger.overview(on="2099-12-31").rows


@pytest.mark.parametrize("model", MODELS)
def test_after_every_kind_of_write_the_cache_gives_what_a_replay_gives(ledger, model):
    books = MadeUp(model, step=more_in_ci(21, 7))
    days, rows = books.days, books.rows
    ledger.define(books.terms)
    known, later = (
        {n: {d: v for d, v in s.items() if (d > days[-8]) == is_later} for n, s in books.market.items()}
        for is_later in (False, True)
    )
    writes = [
        lambda: ledger.import_files(market_file(known), books.file(rows[:-40])),
        lambda: ledger.import_files(books.file(rows[-40:-38])),
        lambda: ledger.close_books(through=days[-50]),
        lambda: ledger.import_files(books.file(rows[-38:-4])),
        lambda: ledger.import_files(market_file(later)),
        lambda: ledger.correct_value(
            "IDX", days[-60], round(books.market["IDX"][days[-60]] * Decimal("0.9")), reason="r"
        ),
        lambda: ledger.correct_valuation("f/A", days[-5], redeemed=50_000, reason="r"),
        lambda: ledger.withdraw("f/A", days[-10], reason="r"),
        lambda: ledger.amend("f", days[-30], rates={"A": "10%"}, reason="r"),
        lambda: ledger.record_closure("XWAR", days[-31], reason="r"),
        lambda: ledger.pay("f/A", "fixed", "2020-03"),
        lambda: ledger.import_files(books.file(rows[-4:])),
    ]
    for write in writes:
        write()
        assert ledger.overview().rows == replayed(ledger)
    assert ledger.verify().ok
    (row,), last = ledger.overview(), ledger.report("f/A")[-1]
    assert pick(row, "value reserve") == pick(last, "nav reserve")
    assert row["not_booked"] == sum(fee["amount"] for fee in ledger.payables() if not fee["booked"])


def test_a_new_day_does_not_replay_the_years_before_it(ledger, monkeypatch):
    books, steps, step = MadeUp("wuw", years=3, step=1), [], Run._step
    books.into(ledger, books.rows[:-1]).close_books(through=books.days[-2])
    ledger.overview()
    monkeypatch.setattr(Run, "_step", lambda run, day, before: steps.append(day) or step(run, day, before))
    ledger.import_files(books.file(books.rows[-1:]))
    assert ledger.overview()[0]["date"] == books.days[-1]
    assert 0 < len(steps) < 60


def test_every_cache_can_be_dropped_and_rebuilt(stored, db):
    MadeUp("wuw", years=1, step=1).into(stored).define(index_terms("trend-switch", date(2018, 9, 3), "f/A", "IDX"))
    stored.define(terms(name="empty"))
    expected = stored.overview().rows
    assert [row["attention"] for row in expected][-1] == "it has no valuations yet"
    sql(db, "DROP TABLE cache_summaries", "DROP TABLE cache_snapshots")
    assert (stored.verify().ok, stored.overview().rows) == (True, expected)
    assert sql(db, "SELECT count(*) FROM cache_snapshots") == [(1,)]
    stored.rebuild()
    assert (stored.verify().ok, stored.overview().rows) == (True, expected)


def test_an_indexs_flags_follow_the_size_of_its_components_subfund(ledger):
    books = MadeUp("wuw", years=1, step=1)
    books.terms["subfund"]["categories"] = "all"
    books.into(ledger).define(index_terms("trend-switch", date(2018, 9, 3), "f/A", "IDX"))
    assert "assets are below" in ledger.overview()[0]["attention"]
    ledger.record_valuation("f/B", books.days[0], gross_assets=10**9, units=10**6)
    assert ledger.overview()[0]["attention"] is None
