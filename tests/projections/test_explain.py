"""Explanations give the report's figures, their arithmetic holds, and every branch reaches the log."""

import json
import re
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from random import Random

import pytest

from navledger.adapters.demo.books import METHODS, index_terms
from navledger.application import Ledger, NotFound
from navledger.domain.calendars import WORKING_DAYS
from navledger.projections.readings import READINGS

from ..kit import BASE, MODELS, MadeUp, by_day, fund, more_in_ci, quotes, terms, valuations

FUNCTIONS = {
    "D": Decimal,
    "day": lambda text: date.fromisoformat(text).toordinal(),
    "ln": Decimal.ln,
    "sqrt": Decimal.sqrt,
    "round": lambda value, places: value.quantize(Decimal(10) ** -places, ROUND_HALF_UP),
}


def calculated(worked):
    """Reads the numbers of a formula as a person with a calculator would."""
    text = worked.replace("×", "*").replace("−", "-").replace("√", "sqrt").replace("%", "/100")
    text = re.sub(r"(\d{4}-\d\d-\d\d)|([\d.]+)", lambda m: f"day('{m[1]}')" if m[1] else f"D('{m[2]}')", text)
    return eval(text, dict(FUNCTIONS))


def check(root):
    sentences = len(re.findall(r"\.(?: |$)", root.summary)) - ("finding" in root.summary)
    assert 2 <= sentences <= 3 and not re.search("[{}]|None", root.summary), root.summary
    for node in root.walk():
        assert node.inputs or node.link or (node.position and node.actor and node.recorded_at), node
        assert set(node.readings) <= READINGS.keys()
        if node.formula:
            assert node.clause and "{" not in node.formula
        if node.worked and re.search(r"\d", node.worked):
            # Inputs are shown to ten places, and money is rounded.
            allowed = Decimal("0.02") if len(node.value.partition(".")[2]) == 2 else Decimal("1E-7")
            value = Decimal(node.value)
            assert abs(calculated(node.worked) - value) <= allowed + abs(value) / 10**5 + node.figure.startswith(
                "exc"
            ), node


def check_days(ledger, subject, report, days):
    figures = [name for name in report.columns if name not in ("date", "category", "form", "follows")]
    for row in days:
        for figure in (name for name in figures if row[name] is not None and not isinstance(row[name], bool)):
            root = ledger.explain(subject, row["date"], figure)
            assert root.value == (row[figure] if figure == "allocation" else format(row[figure], "f"))
            check(root)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("wuw", {"accrue_from": "2018-04-01", "wuw_from_last_fee_until": "2021-12-31"}),
        ("wuw", {"accrue_from": "2018-04-01", "charged_before_accrual": {"A": "10"}}),
        ("peak-alpha", {}),
        ("peak-alpha", {"peak": "remeasured", "units": "after-redemptions"}),
        ("unpaid-alpha", {"accrue_from": "2018-04-01"}),
        ("unpaid-alpha", {"alpha_across_years": "summed", "fee_base": "net"}),
        ("indexed-assets", {}),
        ("high-water-mark", {}),
        ("high-water-mark", {"years": 2, "mark": "gross", "cap": "0.5%"}),
    ],
)
def test_every_figure_of_a_fee_model(ledger, model, options):
    books = MadeUp(model, step=more_in_ci(50, 12))
    books.terms["performance_fee"] |= options
    report = books.into(ledger).report("f/A")
    paying = [row for row in report if row["crystallised"]]
    check_days(
        ledger,
        "f/A",
        report,
        [report[0], report[1], report[8], paying[-1], *Random(1).sample(report.rows, more_in_ci(1, 4))],
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_figure_of_an_index(ledger, method):
    MadeUp("wuw", years=1, step=1).into(ledger).define(index_terms(method, date(2018, 9, 3), "f/A", "IDX"))
    report = ledger.index(f"demo-{method}")
    check_days(
        ledger, f"demo-{method}", report, [report[0], report[16], *Random(1).sample(report.rows, more_in_ci(1, 3))]
    )
    check(ledger.explain(f"demo-{method}", report[1]["date"], depth=3))


@pytest.mark.parametrize("model", MODELS)
def test_following_every_link_ends_in_events_and_terms(ledger, model):
    fund(
        ledger,
        model,
        BASE,
        ("2024-01-02", 103_000, 1000, 100),
        ("2024-12-30", 99_000, 900),
        ("2024-12-31", 99_000, 900),
    )
    valuations(ledger, ("2025-01-02", 112, 900), price="nav")
    waiting, seen = [("2025-01-02", "reserve"), ("2024-12-31", "nav")], set()
    while waiting:
        seen.add(asked := waiting.pop())
        check(root := ledger.explain("f/A", *asked))
        assert not root.link
        waiting += {(str(node.date), node.figure) for node in root.walk() if node.link or node.more} - seen
    assert ("2023-12-29", "net_value") in seen


def test_interpolation_a_successor_and_an_exchange_rate_explain_themselves(ledger):
    days = ("2024-04-29", "2024-06-28", "2024-07-03")
    for name, value in (("1M", 3), ("6M", 5), ("NEXT", 4), ("USD", 4)):
        quotes(ledger, name, {day: value + n for n, day in enumerate(days)})
    leg = {"rate": "6M", "weight": "100%", "tenors": {"1M": 30, "6M": 180}, "fx": "USD"}
    legs = [leg | {"successor": {"rate": "NEXT", "after": "2024-05-31"}}]
    ledger.define(terms(benchmark={"reset": "half-yearly", "legs": legs}, start="2024-04-30"))
    valuations(ledger, *((day, 100, 1) for day in days))
    for day, reading in zip(days[1:], ("R-BMK-2", "R-BMK-3"), strict=True):
        check(root := ledger.explain("f/A", day, "benchmark"))
        assert reading in root.readings


def test_a_payable_shows_its_days_its_bookings_and_its_payments(ledger):
    MadeUp("wuw", years=1).into(ledger).close_books(through="2018-11-15")
    ledger.pay("f/A", "fixed", "2018-03")
    for row in ledger.payables():
        if row["period"] != "2018-11":
            check(root := ledger.explain("f/A", row["period"], row["kind"]))
            assert Decimal(root.value) == row["amount"]
    assert [node.figure for node in ledger.explain("f/A", "2018-03", "fixed").inputs[-2:]] == ["booking", "payment"]


def test_the_clause_is_the_subfunds_own_and_a_fact_names_its_row(ledger):
    ledger.define(preset="pzu-medyczny")
    for name in ("MXWO0HC", "WIBID1M"):
        quotes(ledger, name, {"2023-12-29": 5, "2024-01-02": 5})
    valuations(ledger, BASE, ("2024-01-02", 90_000, 1000), category="pzu-medyczny/A")
    root = ledger.explain("pzu-medyczny/A", "2024-01-02")
    assert root.clause.endswith("art. 100 ust. 11d")
    assert root.note.startswith("The reserve is zero because WUW is negative")
    fact = next(node for node in root.walk() if node.figure == "gross_assets")
    assert (fact.file, fact.row, fact.actor) == ("books.csv", 3, "tester")


def test_an_explanation_is_as_known_then(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000))
    before = ledger.position()
    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=105_000, reason="typo")
    assert [ledger.explain("f/A", "2024-01-02", known_at=at).value for at in (before, None)] == ["2000.00", "1000.00"]
    with pytest.raises(NotFound, match="Did you mean reserve"):
        ledger.explain("f/A", "2024-01-02", "reserv")


def test_five_years_are_one_node_that_opens_and_the_default_fits_two_screens(cli):
    with Ledger() as ledger:
        day, row = [*by_day(MadeUp("wuw").into(ledger).report("f/A")).items()][-5]
    assert len(cli("explain", "f/A", day).out.splitlines()) < 100
    root = json.loads(cli("explain", "f/A", day, "alpha_sum", "--format", "json").out)
    assert len(root["inputs"]) > 250
    assert abs(min(sum(Decimal(node["value"]) for node in root["inputs"]), 0) - row["wuw"]) < Decimal("1E-20")


def explains_every_name(ledger, root):
    asked = {(node.subject, node.date, node.figure): node for node in root.walk()}
    for (subject, day, figure), node in asked.items():
        # A successor's `value` is also a figure of the index that follows it.
        for name in {subject} if figure == "value" else {subject, root.subject}:
            again = ledger.explain(name, day, figure)
            assert node.value in (again.value, *(each.value for each in again.inputs if each.figure == figure)), node
            check(again)
    return {figure for *_, figure in asked}


@pytest.mark.parametrize("model", [*MODELS, "indexed-assets"])
def test_every_name_in_a_tree_can_be_explained(ledger, model):
    options = {"units": "after-redemptions"} if model == "peak-alpha" else {}
    days = (("2024-01-02", 103_000, 1000, 100), ("2024-01-05", 99_000, 900), ("2024-01-31", 99_000, 900))
    fund(ledger, model, BASE, *days, sections={"fixed_fee": {"rates": {"A": "1%"}}}, **options)
    ledger.record_valuation("f/A", "2024-01-06", nav=112, units=900)
    ledger.close_books(through="2024-01-31")
    ledger.pay("f/A", "fixed", "2024-01")
    names = set()
    for asked in (
        ("2024-01-05", "nav"),
        ("2024-01-06", "reserve"),
        ("2024-01-02", "crystallised"),
        ("2024-01", "fixed"),
    ):
        names |= explains_every_name(ledger, ledger.explain("f/A", *asked))
    assert {"rate", "leg_1.weight", "IDX", "fixed_daily", "booking", "payment", "implied_reserve"} <= names
    with pytest.raises(NotFound, match="no fixed fee for 2024-03-02"):
        ledger.explain("f/A", "2024-03-02", "fixed_daily")


def test_every_name_in_the_tree_of_an_index_and_of_its_successor(ledger):
    MadeUp("wuw", years=1, step=1).into(ledger)
    for method in METHODS:
        ledger.define(index_terms(method, date(2018, 9, 3), "f/A", "IDX"))
    ledger.liquidate_index("demo-trend-switch", "2018-10-01", successor="demo-basket-rotation", reason="a test")
    for asked in (("2018-09-05", "value"), ("2018-09-05", "risky_growth"), ("2018-10-02", "value")):
        explains_every_name(ledger, ledger.explain("demo-trend-switch", *asked))


def test_it_opens_with_what_why_and_what_changed(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000), ("2024-01-03", 120_000, 1000))
    ledger.amend("f", "2024-01-03", rates={"A": "15%"}, reason="a new statute")
    # 20% of 10,000, and then 15% of 20,000. A unit goes from 108 to 117, which is 8.333%.
    assert ledger.explain("f/A", "2024-01-03").summary == (
        "“Reserve” is the performance fee accrued and not yet crystallised; for f/A on 2024-01-03, it is 3,000.00 PLN. "
        "No shortfall is left, so the fee is due on the gain since the last annual fee. "
        "Since 2024-01-02 it has risen by 1,000.00 PLN from 2,000.00 PLN, "
        "while “Performance fee rate” changed from 20% to 15% and “Net value” rose by 8.333%."
    )
    assert "since 2024-01-03, and was 20% before" in ledger.explain("f/A", "2024-01-03", "rate").summary


def test_a_corrected_input_shows_its_earlier_value(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000), index={"2023-12-29": 100, "2024-01-02": 101})
    first = {
        node.figure: node.position for node in ledger.explain("f/A", "2024-01-02").walk() if node.date.year == 2024
    }
    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=105_000, reason="a typo")
    mended = ledger.position()
    ledger.correct_valuation("f/A", "2024-01-02", redeemed=5, reason="a late order")
    quotes(ledger, "IDX", {"2024-01-02": 102}, correct=True, reason="restated")
    ledger.define(terms(rate="10%"), correct=True, reason="misread")
    nodes = {node.figure: node for node in ledger.explain("f/A", "2024-01-02").walk() if node.corrected_by}
    assert {name: (node.earlier_value, node.earlier_position) for name, node in nodes.items()} == {
        "gross_assets": ("110000", first["gross_assets"]),
        "IDX": ("101", first["IDX"]),
        "rate": ("0.20", first["rate"]),
    }
    assert f"Event {mended} corrected it from 110,000.00" in ledger.explain("f/A", "2024-01-02", "gross_assets").summary


def test_a_reading_is_a_trial_and_says_so(ledger):
    fund(ledger, "peak-alpha", BASE, ("2024-01-02", 110_000, 1000, 500), ("2024-01-03", 55_000, 500))
    root = ledger.explain("f/A", "2024-01-03", readings={"units": "after-redemptions"})
    # 20% × 10% × 108 on the 500 units that stayed, and on all 1,000 as the terms have it.
    assert (root.value, ledger.explain("f/A", "2024-01-03").value) == ("1080.00", "2160.00")
    assert root.summary.startswith("This is a trial with units=after-redemptions")
    tried = next(node for node in root.walk() if node.figure == "terms.units")
    assert tried.position is None and "records as-printed" in tried.note


def test_a_restart_cites_its_reading(ledger):
    days = (("2024-01-02", 110_000, 1000, 1000), ("2024-01-04", 5000, 50), ("2024-01-05", 5100, 50))
    fund(ledger, "wuw", BASE, *days)
    roots = [ledger.explain("f/A", day) for day, *_ in days]
    assert ["R-ALL-5" in root.readings for root in roots] == [False, True, True]
    assert "starts afresh" in roots[1].summary


def test_due_dates_are_those_of_payables_after_a_calendar_change(ledger):
    def dues():
        said = re.findall(r"2025-\d\d-\d\d", ledger.explain("f/A", "2024", "annual").summary.partition("due on")[2])
        assert sorted(said) == sorted({str(row["due"]) for row in ledger.payables()})
        return said

    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    assert dues() == ["2025-01-13"]
    ledger.record_closure(WORKING_DAYS, "2025-01-07", reason="a new holiday")
    assert dues() == ["2025-01-14"]
    ledger.close_books(through="2024-12-31")
    ledger.record_closure(WORKING_DAYS, "2025-01-08", reason="another")
    assert dues() == ["2025-01-14"]
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=120_000, reason="a typo")
    assert dues() == ["2025-01-14", "2025-01-15"]
