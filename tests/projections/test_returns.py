"""A category's and its benchmark's returns by horizon, worked by hand and against those that a fund printed."""

import csv
import json
from decimal import Decimal

from navledger.application import Ledger

from ..adapters.web.test_advice import Browser
from ..kit import BASE, SHARED, fund, quotes, terms, uses_shared, valuations, warned
from .real_prices import years_of

NO_FEE = {"rate": "0%"}
BEARER = {"Authorization": "Bearer t"}
EMPTY = (None, None, None, None)


def figures(table):
    """Gives each horizon's first day, the two returns and their difference, as text."""
    columns = ("from", "fund_pct", "benchmark_pct", "difference_pp")
    return {row["horizon"]: tuple(None if row[n] is None else str(row[n]) for n in columns) for row in table}


def a_year(ledger):
    """A fee of 20% × (120,000 − 110,000) = 2,000 leaves a NAV of 118 at the year's end."""
    rows = [("2024-09-30", 100_000, 1000), ("2024-11-29", 104_000, 1000), ("2024-12-30", 120_000, 1000)]
    index = {"2023-12-29": 100, "2024-09-30": 100, "2024-11-29": 105, "2024-12-30": 110}
    return fund(ledger, "unpaid-alpha", BASE, *rows, index=index)


def test_returns_are_after_the_fee_and_run_from_the_last_session_of_a_month(ledger):
    assert a_year(ledger)["2024-12-30"]["nav"] == 118
    table = ledger.returns("f/A", on="2024-12-31")
    assert figures(table) == {
        "1 month": ("2024-11-29", "13.46", "4.76", "8.70"),  # 118 / 104 and 110 / 105
        "3 months": ("2024-09-30", "18.00", "10.00", "8.00"),
        "12 months": ("2023-12-29", "18.00", "10.00", "8.00"),
        "36 months": EMPTY,
        "year to date": ("2023-12-29", "18.00", "10.00", "8.00"),
    }
    assert {str(day) for day in table.column("to")} == {"2024-12-30"}
    assert table.warnings == ["no return, since the history begins only on 2023-12-29: 36 months"]


def test_a_split_and_a_rebasing_move_no_return(ledger):
    fund(ledger, "wuw", BASE, index={"2023-12-29": 100}, **NO_FEE)
    ledger.split("f/A", "2024-01-31", ratio="10", reason="r")
    ledger.rebase("IDX", "2024-01-31", factor="0.1", reason="r")
    quotes(ledger, "IDX", {"2024-01-31": "10.2"})
    valuations(ledger, ("2024-01-31", 105_000, 10_000))
    assert figures(ledger.returns("f/A"))["1 month"] == ("2023-12-29", "5.00", "2.00", "3.00")  # 10.50 × 10 / 100


def test_within_a_month_a_horizon_runs_from_the_same_date_and_side_figures_do_not_count(ledger):
    days = [("2024-01-12", 102_000, 1000), ("2024-01-31", 103_000, 1000), ("2024-02-14", 107_100, 1000)]
    fund(ledger, "wuw", BASE, *days, ("2024-02-16", 108_120, 1000), ("2024-02-17", 200_000, 1000), **NO_FEE)
    # 14 January is a Sunday, so the month runs from Friday the 12th: 107.10 / 102.
    assert figures(ledger.returns("f/A", on="2024-02-14"))["1 month"][:2] == ("2024-01-12", "5.00")
    assert figures(ledger.returns("f/A", on="2024-02-17"))["year to date"][:2] == ("2023-12-29", "8.12")


def test_a_missing_valuation_is_replaced_only_within_a_week_and_never_in_silence(ledger):
    days = [("2024-01-10", 101_000, 1000), ("2024-03-27", 100_000, 1000), ("2024-04-30", 110_000, 1000)]
    fund(ledger, "wuw", BASE, *days, **NO_FEE)
    table = ledger.returns("f/A", on="2024-05-31")
    assert (figures(table)["1 month"][:2], figures(table)["3 months"]) == (("2024-03-27", "10.00"), EMPTY)
    assert warned(table, "has no NAV for 2024-05-31, so its returns end on 2024-04-30")
    assert warned(table, "measured from 2024-03-27, since there is no valuation on 2024-03-28: 1 month")
    assert warned(table, "no valuation on 2024-01-31 or in the week before: 3 months")
    assert warned(ledger.returns("f/A", on="2023-06-30"), "has no NAV by then")


def test_before_the_base_day_only_the_fund_has_a_return(ledger):
    fund(ledger, "wuw", ("2023-10-31", 80_000, 1000), BASE, ("2024-01-31", 104_000, 1000), **NO_FEE)
    table = ledger.returns("f/A")
    assert figures(table)["3 months"] == ("2023-10-31", "30.00", None, None)
    assert warned(table, "the benchmark is computed only from 2023-12-29: 3 months")


def test_a_subfund_without_a_benchmark_has_the_funds_returns_alone(ledger):
    ledger.define({"subfund": terms()["subfund"]})
    valuations(ledger, BASE, ("2024-01-31", 97_000, 1000))
    table = ledger.returns("f/A")
    assert figures(table)["1 month"] == ("2023-12-29", "-3.00", None, None)
    assert not warned(table, "benchmark")


def test_a_return_rests_on_the_ledgers_rounded_nav_and_says_if_another_was_published(ledger):
    fund(ledger, "wuw", ("2023-12-29", 10_004, 1000), **NO_FEE)
    ledger.record_valuation("f/A", "2024-01-31", units=1000, gross_assets=10_096, nav="10.20")
    table = ledger.returns("f/A")
    assert figures(table)["1 month"][1] == "1.00"  # 10.10 / 10.00, where 10.096 / 10.004 would give 0.92
    assert warned(table, "the ledger's NAV of 2024-01-31 is used")


def test_an_amended_benchmark_is_chained(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-31", 100_000, 1000), index={"2023-12-29": 100, "2024-01-31": 110}, **NO_FEE)
    quotes(ledger, "NEW", {"2024-01-31": 50, "2024-02-29": 60})
    benchmark = {"reset": "daily", "legs": [{"index": "NEW", "weight": "100%"}]}
    ledger.amend("f", "2024-02-01", benchmark=benchmark, reason="r")
    valuations(ledger, ("2024-02-29", 100_000, 1000))
    table = ledger.returns("f/A")
    assert figures(table)["year to date"][2] == "32.00"  # 1.1 × 1.2
    assert warned(table, "chained to the one in force from 2024-02-01")


def test_no_horizon_reaches_across_a_time_without_units(ledger):
    emptied, reopened = ("2024-01-31", 150_000, 1000, 1000), ("2024-02-29", 1000, 10)
    fund(ledger, "wuw", BASE, emptied, reopened, ("2024-03-28", 1010, 10), **NO_FEE)
    table = ledger.returns("f/A")
    assert figures(table)["1 month"] == ("2024-02-29", "1.00", "0.00", "1.00")
    assert figures(table)["3 months"] == figures(table)["year to date"] == EMPTY
    assert warned(table, "left without units on 2024-01-31: 3 months, year to date")
    assert figures(ledger.returns("f/A", on="2024-01-31"))["1 month"][1] == "50.00"


def test_the_command_the_route_and_the_page_give_the_same_returns(cli):
    with Ledger("books.db") as ledger:
        a_year(ledger)
        printed = json.loads(cli("returns", "f/A", "--on", "2024-11-30", "--db", "books.db", "--format", "json").out)
        client = Browser(ledger).client
        answered = client.get("/api/v1/categories/f/A/returns?on=2024-11-30", headers=BEARER).json()["rows"]
        assert printed == answered and printed[-1]["fund_pct"] == "4.00"
        assert "13.46" in client.get("/categories/f/A").text
        assert "13.46" not in client.get("/categories/f/A?on=2024-11-30").text


@uses_shared
def test_the_benchmark_returns_that_tfi_pzu_printed(ledger):
    data, subfund = SHARED / "data", "pzu-akcji-malych-i-srednich-spolek"
    ledger.define(preset=subfund)
    series = {"MWIG40TR": "indices/mwig40tr.csv", "SWIG80TR": "indices/swig80tr.csv", "WIBID3M": "rates/plbpln3m.txt"}
    for name, file in series.items():
        ledger.import_files(years_of(data / file, 2021, 2026), series=name)
    prices = years_of(data / "funds/fund_1139.csv", 2021, 2026)
    ledger.import_files(prices, category=f"{subfund}/A", units=1_000_000)
    printed = list(csv.DictReader((data / "published/pzu-malych-i-srednich-benchmark.csv").read_text().splitlines()))
    cards = {day: figures(ledger.returns(f"{subfund}/A", on=day)) for day in {row["date"] for row in printed}}
    horizons = {"1M": "1 month", "3M": "3 months", "12M": "12 months", "36M": "36 months", "YTD": "year to date"}
    gaps = {}
    for row in printed:
        _, _, ours, _ = cards[row["date"]][horizons[row["horizon"]]]
        gaps[row["date"], row["horizon"]] = abs(Decimal(ours) - Decimal(row["return_pct"]))
    assert len(gaps) == 64
    # Only these two span February 2022, before the statute's amendment. The cause of their difference is unknown.
    differing = {key: str(gap) for key, gap in gaps.items() if gap > Decimal("0.01")}
    assert differing == {("2024-12-31", "36M"): "0.10", ("2025-01-31", "36M"): "0.11"}
