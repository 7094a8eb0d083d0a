"""Closing, paying and what is payable."""

from datetime import date

import pytest

from navledger.application import MissingData, Refused

from ...kit import BASE, booked, fund, pick, quotes, terms, valuations, warned

YEAR = (BASE, ("2024-03-28", 110_000, 1000, 250), ("2024-12-27", 82_500, 750), ("2024-12-30", 82_500, 750))
LINE = "kind period amount due booked"


def lines(ledger, names="kind amount paid outstanding status", **options):
    return [pick(row, names) for row in ledger.payables(**options)]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        # 7 days after the month; the 7th working day of January, past the holiday on the 6th
        ("wuw", [("redemption", "2024-03", 500, date(2024, 4, 7)), ("annual", "2024", 1500, date(2025, 1, 13))]),
        # the year-end reserve is 20% × 0.1 × 107.12 × 750, since the day before was charged on 1000 units
        (
            "peak-alpha",
            [("redemption", "2024-03", 500, date(2024, 4, 15)), ("annual", "2024", 1606.8, date(2025, 1, 15))],
        ),
    ],
)
def test_closing_books_each_fee_with_its_due_date_and_only_once(stored, model, expected):
    fund(stored, model, *YEAR)
    wanted = [(kind, period, f"{amount:.2f}", due) for kind, period, amount, due in expected]
    assert [(k, p, str(a), d, b) for k, p, a, d, b in lines(stored, LINE)] == [(*line, False) for line in wanted]
    assert len(stored.close_books("f", through="2024-12-31").bookings) == 2
    assert [(k, p, str(a), d, b) for k, p, a, d, b in lines(stored, LINE)] == [(*line, True) for line in wanted]
    assert stored.close_books(through="2024-12-31").events == 0


def test_a_liquidation_is_due_in_30_days_and_the_fixed_fee_stops(ledger):
    fixed = {"fixed_fee": {"rates": {"A": "3.66%"}}}
    fund(ledger, "unpaid-alpha", ("2024-01-02", 100_000, 1000), ("2024-01-05", 110_000, 1000), sections=fixed)
    ledger.liquidate("f", "2024-01-08", reason="wound up")
    ledger.close_books(through="2024-01-31")
    assert [(k, p, str(a), d) for k, p, a, d in lines(ledger, "kind period amount due")] == [
        ("liquidation", "2024-01", "2000.00", date(2024, 2, 7)),
        ("fixed", "2024-01", "51.60", date(2024, 2, 15)),  # 3 × 10.00, and 2 × 10.80 for the weekend
    ]


def test_a_month_closed_in_two_steps_is_one_payable(ledger):
    rows = [(f"2024-01-0{day}", 100_000, 1000) for day in (2, 3, 4, 5)]
    fund(ledger, "wuw", *rows, sections={"fixed_fee": {"rates": {"A": "3.66%"}}})
    ledger.close_books(through="2024-01-03")
    assert lines(ledger, "amount booked") == [(10, True), (20, False)]
    assert warned(ledger.close_books(through="2024-01-31"), "reach only 2024-01-05")
    assert lines(ledger, "amount booked") == [(30, True)]


def test_a_provisional_figure_cannot_be_booked_and_nothing_else_is_booked_with_it(ledger):
    fund(ledger, "wuw", *YEAR, index={"2023-12-29": 100, "2024-12-27": 100})
    ledger.define(terms(name="a", benchmark={"reset": "daily", "legs": [{"index": "OK", "weight": "100%"}]}))
    quotes(ledger, "OK", {"2023-12-29": 100, "2024-12-30": 100})
    valuations(ledger, *YEAR, category="a/A")
    with pytest.raises(Refused, match="f/A: its figures are provisional from 2024-12-30, as IDX"):
        ledger.close_books(through="2024-12-31")
    assert not any(ledger.payables().column("booked"))


def test_a_provisional_side_figure_does_not_hold_up_the_year(ledger):
    fund(ledger, "wuw", *YEAR, ("2024-12-31", 81_000, 750), index={"2023-12-29": 100, "2024-12-30": 100})
    assert ledger.report("f/A")[-1]["provisional"]
    assert len(ledger.close_books(through="2024-12-31").bookings) == 2


def test_without_figures_nothing_is_booked(ledger):
    with pytest.raises(MissingData):
        fund(ledger, "wuw", *YEAR, index={"2024-06-03": 100})
    with pytest.raises(Refused, match="IDX has no value"):
        ledger.close_books(through="2024-12-31")


def test_an_implied_fee_stays_labelled(ledger):
    fund(ledger, "wuw", BASE)
    valuations(ledger, ("2024-12-30", 108, 1000), price="nav")
    ledger.close_books(through="2024-12-31")
    assert lines(ledger, "booked implied") == [(True, True)]


def test_part_payments_and_what_is_overdue(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    with pytest.raises(Refused, match="not booked"):
        ledger.pay("f/A", "annual", "2024")
    ledger.close_books(through="2024-12-31")
    ledger.pay("f/A", "annual", "2024", amount="500", day="2025-01-10", reference="T-1")
    assert lines(ledger, today="2025-01-13") == [("annual", 2000, 500, 1500, "due")]
    assert lines(ledger, today="2025-01-14") == [("annual", 2000, 500, 1500, "overdue")]
    for wrong in ({"amount": "1500.01"}, {"amount": "0.001"}, {"amount": 1, "reference": "T-1"}, {"refund": True}):
        with pytest.raises(Refused):
            ledger.pay("f/A", "annual", "2024", **wrong)
    paid = ledger.pay("f/A", "annual", "2024").position
    assert lines(ledger) == [("annual", 2000, 2000, 0, "paid")]
    ledger.withdraw(paid, reason="the transfer bounced")
    assert lines(ledger, "paid") == [(500,)]


def test_a_closure_that_makes_the_last_valuation_a_side_figure_keeps_the_fixed_fee_of_the_closed_days(ledger):
    fixed = {"fixed_fee": {"rates": {"A": "3.66%"}, "start": "2024-01-01"}}
    fund(ledger, "wuw", BASE, ("2024-01-31", 100_000, 1000), ("2024-02-20", 100_000, 1000), sections=fixed)
    ledger.close_books(through="2024-02-10")
    assert not ledger.record_closure("XWAR", "2024-02-20", reason="a day of mourning").adjustments
    # 100,000 × 3.66% / 366 = 10.00 for each of February's ten closed days.
    assert booked(ledger)["f/A", "fixed", "2024-02"] == 100
    assert ledger.verify().ok
