"""An explanation cites its own subfund's text, an amendment, or no clause at all."""

import pytest

from ..kit import BASE, fund, quotes, valuations

GAIN = ("2024-01-02", 110_000, 1000)


@pytest.mark.parametrize(
    ("preset", "ending"),
    [
        ("generali-korona-akcje", "2022, chapter III pkt 40.7"),
        ("generali-akcje-turcja", "2022, chapter III pkt 110.7"),
        ("generali-oszczednosciowy", "2022, chapter III pkt 105.6 (statute art. 295 ust. 2)"),
        ("pzu-mazurek", "2022, art. 80 ust. 2 (pkt 10 for category J)"),
        ("pzu-krakowiak", "gives none for this subfund's fixed fee"),
    ],
)
def test_a_fixed_fee_cites_its_own_subfund(ledger, preset, ending):
    ledger.define(preset=preset)
    ledger.amend(preset, "2020-01-01", fixed_rates={"A": "1%"}, reason="the rate charged")
    for lack in ledger.status().lacking:
        if lack.needs != "valuations":
            quotes(ledger, lack.needs, {"2023-12-01": 5, "2024-01-31": 5})
    valuations(ledger, BASE, GAIN, category=f"{preset}/A")
    root = ledger.explain(f"{preset}/A", "2024-01-02", "fixed_fee")
    assert root.clause.endswith(ending) and "R-FIX-1" in root.readings


@pytest.mark.parametrize("model", ["wuw", "peak-alpha", "unpaid-alpha", "indexed-assets"])
def test_terms_of_ones_own_borrow_no_clause_for_the_fixed_fee(ledger, model):
    fund(ledger, model, BASE, GAIN, sections={"fixed_fee": {"rates": {"A": "1%"}}})
    assert ledger.explain("f/A", "2024-01-02", "fixed_fee").clause.startswith("No clause")


def test_an_amended_benchmark_cites_its_amendment_from_its_day(ledger):
    fund(ledger, "peak-alpha", BASE, GAIN, ("2024-01-03", 110_000, 1000))
    hurdle = {"reset": "daily", "legs": [{"fixed": "3%", "weight": "100%"}]}
    position = ledger.amend("f", "2024-01-03", benchmark=hurdle, reason="resolution 7").position
    before, after = (ledger.explain("f/A", day, "benchmark").clause for day in ("2024-01-02", "2024-01-03"))
    assert before.endswith("V.4.4.2")
    assert after == f"Amendment of the benchmark from 2024-01-03 (event {position}): resolution 7"


@pytest.mark.parametrize(
    ("model", "has_clause"), [("wuw", True), ("peak-alpha", True), ("unpaid-alpha", False), ("indexed-assets", False)]
)
def test_the_last_units(ledger, model, has_clause):
    fund(ledger, model, BASE, (*GAIN, 1000))
    for root in (ledger.explain("f/A", "2024-01-02", name) for name in ("crystallised", "redemption")):
        assert root.clause.startswith("No clause") != has_clause and "R-ALL-5" in root.readings


@pytest.mark.parametrize("model", ["wuw", "peak-alpha", "unpaid-alpha", "indexed-assets"])
def test_only_generalis_text_has_a_clause_for_a_merger(ledger, model):
    fund(ledger, model, BASE, GAIN)
    ledger.merge("f", "g", "2024-01-03", reason="merged", external=True, crystallise=True)
    for root in (ledger.explain("f/A", "2024-01-02", name) for name in ("crystallised", "merger")):
        assert root.clause.startswith("No clause") == ("R-ALL-10" in root.readings) == (model != "unpaid-alpha")


@pytest.mark.parametrize(
    ("preset", "cited"),
    [("generali-akcje-turcja", "pkt 110."), ("pzu-polonez", "gives none for this subfund's fixed fee")],
)
def test_a_fixed_fee_cites_its_own_clause_or_says_that_there_is_none(ledger, preset, cited):
    ledger.define(preset=preset)
    valuations(
        ledger,
        ("2021-12-29", 100_000, 1000),
        ("2021-12-30", 100_000, 1000),
        ("2022-01-03", 100_000, 1000),
        category=f"{preset}/A",
    )
    for day in ("2021-12-30", "2022-01-03"):
        ledger.record_value("TBSP", day, "100")
    ledger.amend(preset, "2021-12-01", fixed_rates={"A": "1%"}, reason="made up")
    assert cited in str(ledger.explain(f"{preset}/A", "2022-01-03", "fixed_fee"))
