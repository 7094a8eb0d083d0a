"""Pekao's model, worked by hand."""

from decimal import Decimal

import pytest

from ..kit import BASE, fund, numbers, pick, warned

INDEX = {"2023-12-29": 100, "2024-01-02": 101, "2024-12-30": 101}
DEALING = (BASE, ("2024-01-02", 103_000, 1000), ("2024-01-03", 104_000, 1000, 500), ("2024-01-04", 52_000, 500))


def test_the_reserve_is_the_fee_on_alpha_times_yesterdays_net_assets(ledger):
    days = fund(ledger, "peak-alpha", *DEALING, index=INDEX)
    names = "alpha reserve entry crystallised"
    # alpha = 103 / 100 − 101 / 100; R = 20% × 0.02 × 100 × 1000
    assert pick(days["2024-01-02"], names) == numbers("0.02 400 400 0")
    # R = 20% × 0.03 × 102.6 × 1000; half of the units are redeemed
    assert pick(days["2024-01-03"], names) == numbers("0.03 615.60 215.60 307.80")
    # R = 20% × 0.03 × 103.3844 × 1000 = 620.3064, on units of which 500 have left
    assert pick(days["2024-01-04"], names) == numbers("0.03 620.31 312.51 0")
    assert warned(ledger.report("f/A"), "R-PEAK-3")


def test_redeemed_units_may_always_be_taken_off(ledger):
    days = fund(ledger, "peak-alpha", *DEALING, index=INDEX, units="after-redemptions")
    assert days["2024-01-04"]["reserve"] == Decimal("310.15")  # 20% × 0.03 × 103.3844 × 500
    assert not warned(ledger.report("f/A"), "R-PEAK-3")


def test_at_year_end_units_redeemed_yesterday_do_not_pay_twice(ledger):
    days = fund(ledger, "peak-alpha", BASE, ("2024-12-27", 110_000, 1000, 500), ("2024-12-30", 55_000, 500))
    assert days["2024-12-30"]["crystallised"] == 1080  # 20% × 0.10 × 108 × (1000 − 500)


@pytest.mark.parametrize(
    ("peak", "expected"),
    [
        ("recorded", "0.5 0.2 6960"),  # peak = 120 / 100 − 1; R = 20% × 0.3 × 116 × 1000
        ("remeasured", "0.5 0.5 0"),  # peak = 120 / 80 − 1, from the new day 0
    ],
)
def test_day_zero_rolls_on_and_the_peak_is_recorded_or_measured_again(ledger, peak, expected):
    rows = (BASE, ("2024-01-02", 80_000, 1000), ("2024-12-27", 100_000, 1000), ("2024-12-30", 120_000, 1000))
    days = fund(ledger, "peak-alpha", *rows, ("2029-01-03", 120_000, 1000), peak=peak)
    assert pick(days["2024-12-30"], "crystallised nav") == (4000, 116)  # 20% × 0.2 × 100 × 1000
    assert pick(days["2029-01-03"], "alpha peak_alpha reserve") == numbers(expected)  # alpha = 120 / 80 − 1


@pytest.mark.parametrize("ending", ["the last units", "a missing year-end", "a merger"])
def test_units_redeemed_the_day_before_the_whole_reserve_crystallises_pay_once(ledger, ending):
    last = ("2024-12-23", 11_000, 100, 100 if ending == "the last units" else 0)
    later = [("2025-01-02", 10_784, 100)] * (ending == "a missing year-end")
    fund(ledger, "peak-alpha", BASE, ("2024-12-20", 110_000, 1000, 900), last, *later)
    if ending == "a merger":
        ledger.merge("f", "elsewhere", "2024-12-27", reason="plan", external=True, crystallise=True)
    # 20% × 0.1 × 108 × the 100 units that stayed, not the 1000 of the day before.
    assert ledger.report("f/A")[2]["crystallised"] == 216
