from decimal import Decimal
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from navledger.adapters.demo.generate import market_file, upload
from navledger.application import Ledger

from ..kit import MODELS, MadeUp, more_in_ci, terms, valuations

pytestmark = pytest.mark.parametrize("model", MODELS)
seeds = st.integers(0, 10**6)
few = settings(max_examples=more_in_ci(2, 6))


def made_up(model, seed):
    """Seven years, so that the five-year reference period moves on."""
    return MadeUp(model, seed, step=more_in_ci(30, 5))


def report(books, rows=None):
    with Ledger(":memory:") as ledger:
        return books.into(ledger, rows).report("f/A").rows


@few
@given(seed=seeds)
def test_no_reserve_is_negative_and_no_more_crystallises_than_is_reserved(model, seed):
    assert all(0 <= row["crystallised"] <= row["reserve"] for row in report(made_up(model, seed)))


@few
@given(seed=seeds)
def test_a_fund_that_tracks_its_benchmark_pays_nothing(model, seed):
    books = made_up(model, seed)
    with Ledger(":memory:") as ledger:
        ledger.define(terms(model, start="2018-01-01"))
        ledger.import_files(market_file(books.market))
        tracking = [(day, books.market["IDX"][day], units, out, in_) for _, day, _, units, in_, out in books.rows]
        valuations(ledger, *tracking, price="gross_nav")
        assert set(ledger.report("f/A").column("reserve")) == {0}


@few
@given(seed=seeds)
def test_import_order_and_batching_change_no_figure(model, seed):
    books, random = MadeUp(model, seed, years=3, step=more_in_ci(30, 5)), Random(seed)
    rows = random.sample(books.rows, len(books.rows))
    files = [*(books.file(rows[n::4]) for n in range(4)), *(market_file({k: v}) for k, v in books.market.items())]
    with Ledger(":memory:") as ledger:
        for step in random.sample([*files, None], len(files) + 1):
            ledger.import_files(step) if step else ledger.define(books.terms)
        assert ledger.report("f/A").rows == report(books)


@few
@given(seed=seeds, kept=st.integers(2, more_in_ci(60, 350)))
def test_later_days_do_not_change_earlier_ones(model, seed, kept):
    books = made_up(model, seed)
    assert report(books, books.rows[:kept]) == report(books)[:kept]


@few
@given(seed=seeds)
def test_the_reserve_implied_by_an_unrounded_nav_is_the_one_that_produced_it(model, seed):
    books = made_up(model, seed)
    known = report(books)
    navs = [
        ("f/A", row["date"], (row["gross_assets"] - row["reserve"]) / row["units"], row["units"], row["redeemed"])
        for row in known
    ]
    with Ledger(":memory:") as ledger:
        ledger.define(books.terms)
        ledger.import_files(market_file(books.market), upload("navs.csv", "category,date,nav,units,redeemed", navs))
        implied = ledger.report("f/A").rows
    # Rounding to the grosz gives neighbouring fixed points, and a sum of entries keeps the difference.
    assert max(abs(a["reserve"] - b["reserve"]) for a, b in zip(known, implied, strict=True)) <= Decimal("0.25")
