"""What all models share: the calendar, the forms of a valuation, and the arithmetic."""

import decimal
from decimal import Decimal

import pytest

from navledger.application import Ledger, MissingData

from ..kit import BASE, MODELS, MadeUp, by_day, fund, numbers, pick, quotes, terms, text, valuations, warned

every_model = pytest.mark.parametrize("model", MODELS)


def test_31_december_is_a_side_figure_that_the_next_session_does_not_see(ledger):
    rows = (BASE, ("2024-12-30", 110_000, 1000), ("2024-12-31", 109_000, 1000), ("2025-01-02", 108_500, 1000))
    days = fund(ledger, "wuw", *rows)
    assert pick(days["2024-12-31"], "session alpha reserve crystallised") == (False, 1, 200, 0)  # 109 − 108
    assert pick(days["2025-01-02"], "alpha reserve") == numbers("0.5 100")  # 108.5 − 108


@every_model
def test_a_missing_year_end_falls_back_once_the_next_year_is_valued(ledger, model):
    assert fund(ledger, model, BASE, ("2024-12-27", 110_000, 1000))["2024-12-27"]["crystallised"] == 0
    valuations(ledger, ("2025-01-02", 108_000, 1000))
    report = ledger.report("f/A")
    assert by_day(report)["2024-12-27"]["crystallised"] == 2000
    assert warned(report, "the year ends early")
    assert warned(report, "sessions without a valuation")


@every_model
def test_the_last_units_take_the_whole_reserve_and_the_category_starts_afresh(ledger, model):
    emptied = (BASE, ("2024-01-02", 110_000, 1000, 1000), ("2024-01-03", 0, 0, 0, 10))
    days = fund(ledger, model, *emptied, ("2024-01-04", 500, 10), ("2024-01-05", 550, 10))
    assert days["2024-01-02"]["crystallised"] == 2000
    assert pick(days["2024-01-03"], "reserve nav benchmark") == (None, None, None)
    assert pick(days["2024-01-04"], "reserve benchmark") == (0, 100)
    assert days["2024-01-05"]["reserve"] == 10  # 20% × (550 − 500)
    assert warned(ledger.report("f/A"), "starts afresh")


def test_days_before_the_base_day_have_no_fee_figures(ledger):
    days = fund(ledger, "wuw", ("2023-12-28", 50_000, 1000), BASE)
    assert pick(days["2023-12-28"], "benchmark reserve nav") == (None, None, 50)


def test_without_an_earlier_valuation_the_first_is_the_base_day(ledger):
    assert fund(ledger, "wuw", ("2024-03-01", 100_000, 1000))["2024-03-01"]["benchmark"] == 100
    assert warned(ledger.report("f/A"), "earlier shortfalls are unknown")


def test_a_figure_is_provisional_until_the_series_reaches_its_day(ledger):
    rows = (BASE, ("2024-01-02", 102_000, 1000), ("2024-01-03", 102_000, 1000))
    fund(ledger, "wuw", *rows, index={"2023-12-29": 100, "2024-01-02": 101})
    assert ledger.report("f/A").column("provisional") == [False, False, True]
    quotes(ledger, "IDX", {"2024-01-04": 99})
    assert ledger.report("f/A").column("provisional") == [False, False, False]


def test_with_no_value_at_all_the_message_names_the_series_and_the_day(ledger):
    with pytest.raises(MissingData, match="IDX has no value on or before 2023-12-29"):
        fund(ledger, "wuw", BASE, ("2024-01-02", 102_000, 1000), index={"2024-01-02": 101})
    assert len(ledger.report("f/A", partial=True)) == 1


def test_units_that_do_not_follow_from_the_dealing_are_a_warning_and_no_redemption(ledger):
    days = fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000), ("2024-01-03", 55_000, 500))
    assert days["2024-01-02"]["crystallised"] == 0
    assert warned(ledger.report("f/A"), "units differ")


def test_money_is_rounded_half_up(ledger):
    days = fund(ledger, "wuw", ("2023-12-29", 300, 3), ("2024-01-02", "323.925", 3))
    assert days["2024-01-02"]["reserve"] == Decimal("4.79")  # 3 × (20% × 7.975) = 3 × 1.595 = 4.785


@every_model
def test_the_three_forms_of_a_valuation_agree(ledger, model):
    ledger.define(terms(model, categories="all"))
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-01-02": 100})
    ledger.import_files(
        text(
            "category,date,units,gross_nav,nav,booked_reserve\n"
            + "".join(f"f/{letter},2023-12-29,1000,100,,\n" for letter in "ABC")
            + "f/A,2024-01-02,1000,110,,\nf/B,2024-01-02,1000,,108.1,1900\nf/C,2024-01-02,1000,,108,\n"
        )
    )
    assert [pick(ledger.report(f"f/{letter}")[-1], "reserve nav implied") for letter in "ABC"] == [
        (2000, 108, False),
        (2000, 108, False),
        (2000, 108, True),
    ]
    assert warned(ledger.report("f/B"), "the booked reserve differs")


def test_an_implied_reserve_that_does_not_settle_asks_for_another_form(ledger):
    fund(ledger, "wuw", BASE, rate="100%", max_rate="100%")
    valuations(ledger, ("2024-01-02", 101, 1000), price="nav")
    with pytest.raises(MissingData, match=r"2024-01-02 does not settle.*gross_assets"):
        ledger.report("f/A")


def test_the_fixed_fee_counts_each_calendar_day_in_its_own_year(ledger):
    fixed = {"fixed_fee": {"rates": {"A": "2%"}}}
    days = fund(ledger, "wuw", BASE, ("2024-01-02", 100_000, 1000), sections=fixed)
    assert days["2024-01-02"]["fixed_fee"] == Decimal("21.88")  # 2 × 5.48 (2000 / 365) + 2 × 5.46 (2000 / 366)


@every_model
def test_the_callers_decimal_context_changes_nothing(ledger, model):
    books = MadeUp(model, years=2)
    expected = books.into(ledger).report("f/A").rows
    with (
        decimal.localcontext(prec=4, rounding=decimal.ROUND_DOWN, traps=[decimal.Inexact]),
        Ledger(":memory:") as other,
    ):
        assert books.into(other).report("f/A").rows == expected
        assert decimal.getcontext().prec == 4
