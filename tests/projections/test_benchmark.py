"""Benchmarks, worked by hand."""

from decimal import Decimal

import pytest

from ..kit import quotes, terms, valuations, warned


def levels(ledger, days, reset, *legs, start="2024-01-01", **more):
    ledger.define(terms(benchmark={"reset": reset, "legs": legs, **more}, start=start))
    valuations(ledger, *((day, 100, 1) for day in days))
    return ledger.report("f/A").column("benchmark")[1:]


@pytest.mark.parametrize(
    ("reset", "expected"),
    [
        # Half is in cash at 0%. The index doubles on each day, so a reset compounds 1.5 and none gives 2.5.
        ("daily", ["150", "225", "337.5", "506.25", "759.375"]),
        ("monthly", ["150", "250", "375", "562.5", "843.75"]),
        ("half-yearly", ["150", "250", "450", "675", "1012.5"]),
        ("yearly", ["150", "250", "450", "850", "1275"]),
    ],
)
def test_the_weights_are_restored_at_each_reset(ledger, reset, expected):
    days = ["2023-12-29", "2024-01-02", "2024-01-31", "2024-02-01", "2024-07-01", "2025-01-02"]
    quotes(ledger, "IDX", {day: 2**n for n, day in enumerate(days)})
    quotes(ledger, "CASH", dict.fromkeys(days, 0))
    legs = ({"index": "IDX", "weight": "50%"}, {"rate": "CASH", "weight": "50%"})
    assert levels(ledger, days, reset, *legs) == list(map(Decimal, expected))


def test_a_rate_is_fixed_working_days_before_the_anchor_with_its_spread_and_day_count(ledger):
    # Two working days before Tuesday 2 April 2024 is Thursday 28 March: Good Friday counts, Easter Monday not.
    quotes(ledger, "RATE", {"2024-03-27": 9, "2024-03-28": "3.3", "2024-03-29": 9, "2024-04-02": 9})
    leg = {"rate": "RATE", "weight": "100%", "spread": "30bp", "fixing_lag": 2, "day_count": 360}
    found = levels(ledger, ["2024-04-02", "2024-04-05"], "daily", leg, start="2024-04-03")
    assert found == [Decimal("100.03")]  # 100 × (1 + 3.6% × 3 / 360)


def test_a_negative_rate_lowers_the_level(ledger):
    quotes(ledger, "RATE", {"2023-12-29": "-0.365"})
    found = levels(ledger, ["2023-12-29", "2024-01-02"], "daily", {"rate": "RATE", "weight": "100%"})
    assert found == [Decimal("99.996")]  # 100 × (1 − 0.365% × 4 / 365)


def test_the_rounded_level_is_the_next_anchor(ledger):
    days = ["2023-12-29", "2024-01-02", "2024-01-03"]
    quotes(ledger, "IDX", dict(zip(days, (1000, "1000.05", "2000.10"), strict=True)))
    found = levels(ledger, days, "daily", {"index": "IDX", "weight": "100%"}, decimals=2)
    assert found == [Decimal("100.01"), Decimal("200.02")]  # 100.005 half-up, then doubled


def test_a_value_more_than_five_working_days_old_is_a_warning(ledger):
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-02-01": 100})
    levels(ledger, ["2023-12-29", "2024-01-08", "2024-01-09"], "daily", {"index": "IDX", "weight": "100%"})
    assert warned(ledger.report("f/A"), "IDX is more than 5 working days old: 2024-01-09")


def test_a_short_first_period_interpolates_between_the_tenors(ledger):
    # From 29 April, 60 days are left to the half-year's last session on 28 June: halfway from 30 to 90.
    for name, rate in (("1M", 3), ("3M", "4.3"), ("6M", "7.3")):
        quotes(ledger, name, {"2024-04-29": rate, "2024-06-28": rate})
    leg = {"rate": "6M", "weight": "100%", "tenors": {"1M": 30, "3M": 90, "6M": 180}}
    found = levels(ledger, ["2024-04-29", "2024-06-28", "2024-07-03"], "half-yearly", leg, start="2024-04-30")
    assert found == [Decimal("100.6"), Decimal("100.7006")]  # 3.65% × 60 / 365; then 7.3% × 5 / 365


def test_a_short_first_period_without_tenors_is_a_warning(ledger):
    quotes(ledger, "6M", {"2024-04-29": "3.65"})
    levels(ledger, ["2024-04-29", "2024-04-30"], "half-yearly", {"rate": "6M", "weight": "100%"}, start="2024-04-30")
    assert warned(ledger.report("f/A"), "R-BMK-2")


@pytest.mark.parametrize(
    ("successor_then", "expected"),
    [
        ("3.2", "100.020001"),  # 3.3 + 0.3 − 3.2 = 0.4 is added: 100.01 × (1 + 3.6% / 360)
        ("3.7", "100.018890"),  # above LIBOR + 30 bp, so nothing is: 3.2% / 360
    ],
)
def test_libors_successor_makes_up_only_a_shortfall(ledger, successor_then, expected):
    quotes(ledger, "LIBOR", {"2024-01-02": "3.3"})
    quotes(ledger, "NEXT", {"2024-01-02": successor_then, "2024-01-03": "3.2"})
    successor = {"rate": "NEXT", "after": "2024-01-02"}
    leg = {"rate": "LIBOR", "weight": "100%", "spread": "30bp", "day_count": 360, "successor": successor}
    found = levels(ledger, ["2024-01-02", "2024-01-03", "2024-01-04"], "daily", leg, start="2024-01-03")
    assert (found[0], round(found[1], 6)) == (Decimal("100.01"), Decimal(expected))


def test_a_leg_is_converted_only_if_it_names_an_exchange_rate(ledger):
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-01-02": 110})
    quotes(ledger, "USD", {"2023-12-29": 4, "2024-01-02": "4.2"})
    legs = ({"index": "IDX", "weight": "50%", "fx": "USD"}, {"index": "IDX", "weight": "50%"})
    assert levels(ledger, ["2023-12-29", "2024-01-02"], "daily", *legs) == [Decimal("112.75")]  # (115.5 + 110) / 2
