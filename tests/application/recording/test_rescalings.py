"""Splits and rebasings move no money."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from fastapi.testclient import TestClient
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from navledger.adapters.demo.books import METHODS, index_terms
from navledger.adapters.web import create_app
from navledger.application import Ledger, NotFound, Refused, verify_evidence

from ...adapters.test_workbook import INDEX, MONEY, assert_agrees, recalculated, without_results
from ...kit import BASE, MODELS, MadeUp, booked, fund, more_in_ci, pick, quotes, terms, valuations, warned
from ...projections.test_explain import check, check_days

ALL_MODELS = (*MODELS, "indexed-assets", "high-water-mark")
RATIOS = st.sampled_from(["2", "0.5", "3", "1/3", "10", "7/4"])
MONEY_COLUMNS = "benchmark reserve crystallised fixed_fee"


def rescaled(books, ledger, splits, rebasings):
    """The same books as they would have been written. Units are multiples of the divisors, so each ratio is exact."""

    def scaled(value, changes, day):
        exact = Fraction(value or 0)
        for since, ratio in changes.items():
            exact *= Fraction(ratio) if since <= day else 1
        return Decimal(exact.numerator) / exact.denominator

    books.market["IDX"] = {day: scaled(level * 36, rebasings, day) for day, level in books.market["IDX"].items()}
    rows = [(c, day, gross, *(scaled(n * 144, splits, day) for n in counts)) for c, day, gross, *counts in books.rows]
    books.into(ledger, rows)
    for day, ratio in splits.items():
        ledger.split("f/A", day, ratio, reason="made up")
    for day, factor in rebasings.items():
        ledger.rebase("IDX", day, factor, reason="made up")
    return ledger


def changes(last):
    return st.dictionaries(st.dates(date(2018, 1, 1), last), RATIOS, min_size=1, max_size=2)


@pytest.mark.parametrize("model", ALL_MODELS)
@settings(max_examples=more_in_ci(2, 5), phases=[Phase.generate])
@given(seed=st.integers(1, 99), splits=changes(date(2024, 12, 31)), rebasings=changes(date(2024, 12, 31)))
def test_they_move_no_reserve_and_no_fee(model, seed, splits, rebasings):
    results = []
    for each in ((splits, rebasings), ({}, {})):
        with Ledger(":memory:") as ledger:
            books = MadeUp(model, seed, step=more_in_ci(60, 20))
            rescaled(books, ledger, *each).close_books(through="2024-12-31")
            results.append(([pick(row, MONEY_COLUMNS) for row in ledger.report("f/A")], booked(ledger)))
    assert results[0] == results[1]


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=more_in_ci(2, 4), phases=[Phase.generate])
@given(splits=changes(date(2018, 12, 20)), rebasings=changes(date(2018, 12, 20)))
def test_they_move_no_index_that_holds_the_category(method, splits, rebasings):
    results = []
    for each in ((splits, rebasings), ({}, {})):
        with Ledger(":memory:") as ledger:
            rescaled(MadeUp("wuw", years=1, step=1), ledger, *each)
            ledger.define(index_terms(method, date(2018, 9, 3), "f/A", "IDX"))
            results.append((ledger.index(f"demo-{method}").rows, ledger.disruptions(f"demo-{method}").rows))
    assert results[0] == results[1]


def test_a_consolidation_recorded_late_adjusts_the_closed_books(stored):
    fund(stored, "wuw", BASE, ("2024-12-30", 100_000, 500))
    stored.close_books(through="2024-12-31")
    assert booked(stored) == {("f/A", "annual", "2024"): 10_000}  # 20% × (200 − 100) × 500
    tried = stored.split("f/A", "2024-06-03", "0.5", reason="two into one", dry_run=True)
    assert [each.amount for each in tried.adjustments] == [-10_000] and booked(stored)
    done = stored.split("f/A", "2024-06-03", "0.5", reason="two into one")
    assert not booked(stored) and pick(stored.report("f/A")[-1], "nav units") == (200, 500)
    assert not warned(stored.report("f/A"), "units differ")
    assert stored.split("f/A", "2024-06-03", "1/2", reason="again").events == 0
    with pytest.raises(Refused, match=f"withdraw event {done.position - 1}"):
        stored.split("f/A", "2024-06-03", "2", reason="mistyped")
    assert stored.verify().ok and verify_evidence(stored.evidence("f/A")).ok
    assert [each.amount for each in stored.withdraw(done.position - 1, reason="wrong fund").adjustments] == [10_000]


def test_a_split_announced_ahead_shows_each_day_in_its_own_units_and_raises_no_alarm(stored):
    fund(stored, "wuw", BASE, ("2024-01-02", 90_000, 1000))
    stored.close_books(through="2024-01-02")
    stored.split("f/A", "2024-01-03", 10, reason="ten for one")
    assert not valuations(stored, ("2024-01-03", 90_000, 10_000)).files[0].warnings
    assert [pick(row, "nav wuw") for row in stored.report("f/A").rows[1:]] == [(90, -10), (9, -1)]
    assert pick(stored.overview()[0], "value shortfall") == (9, -1)


def test_a_rebased_series_is_shown_as_published_through_the_api(stored):
    fund(stored, "wuw", BASE, ("2024-01-02", 100_000, 1000), index={"2023-12-29": 2500, "2024-01-02": 1000})
    assert stored.report("f/A")[-1]["reserve"] == 12_000  # 20% × (100 − 40) × 1000
    client = TestClient(create_app(stored, run_token="t"), headers={"Authorization": "Bearer t"})
    body = {"day": "2024-01-02", "factor": "0.4", "reason": "the publisher's notice"}
    assert client.post("/api/v1/series/IDX/rebasings", json=body).json()["events"] == 1
    assert stored.report("f/A")[-1]["reserve"] == 0 and stored.series("IDX").column("value") == [2500, 1000]
    root = stored.explain("f/A", "2024-01-02", "leg_1")
    assert root.worked == "(1000 / 0.4) / 2500" and "R-BMK-6" in root.readings


def test_what_cannot_be_rescaled(ledger):
    ledger.define(terms(benchmark={"reset": "daily", "legs": [{"rate": "R", "weight": "100%"}]}))
    quotes(ledger, "R", {"2023-12-29": 5})
    valuations(ledger, BASE)
    for ratio, said in (("0", "above zero"), ("-2", "above zero"), ("1/0", "above zero"), ("1", "changes nothing")):
        with pytest.raises(Refused, match=said):
            ledger.split("f/A", "2024-01-02", ratio, reason="a slip")
    with pytest.raises(NotFound, match="Did you mean f/A"):
        ledger.split("f/a", "2024-01-02", 2, reason="a slip")
    with pytest.raises(Refused, match="is a rate"):
        ledger.rebase("R", "2024-01-02", 100, reason="a slip")


def test_explanations_and_workbooks_follow_them(tmp_path):
    workbooks, expected = [], []
    for model in ALL_MODELS:
        with Ledger(":memory:") as ledger:
            books = MadeUp(model, years=3, step=more_in_ci(60, 10))
            rescaled(books, ledger, {date(2019, 3, 1): "1/3", date(2020, 5, 4): "2"}, {date(2019, 7, 1): "7/4"})
            report = ledger.report("f/A")
            first_after = [next(row for row in report if row["date"] >= date(2019, month, 1)) for month in (3, 7)]
            check_days(ledger, "f/A", report, more_in_ci(first_after, [*first_after, report[-2]]))
            workbooks.append(without_results(ledger.workbook("f/A")))
            expected.append((report, report.columns[1 : report.columns.index("category")], MONEY))
    with Ledger(":memory:") as ledger:
        rescaled(MadeUp("wuw", years=1, step=1), ledger, {date(2018, 10, 1): "3"}, {date(2018, 10, 1): "0.5"})
        ledger.define(index_terms("trend-switch", date(2018, 9, 3), "f/A", "IDX"))
        for figure in ("risky_growth", "safe_growth"):
            check(ledger.explain("demo-trend-switch", "2018-10-01", figure))
        workbooks.append(without_results(ledger.workbook("demo-trend-switch")))
        expected.append((ledger.index("demo-trend-switch"), ("value", "risky_level", "safe_level"), INDEX))
    for sheet, (report, figures, allowed) in zip(recalculated(tmp_path, *workbooks), expected, strict=True):
        assert_agrees(sheet, report, figures, allowed)
