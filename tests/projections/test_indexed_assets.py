"""The notional fund, hurdles and high-water marks, worked by hand."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from navledger.application import Ledger, Refused

from ..kit import BASE, by_day, fund, pick, terms, valuations

SESSIONS = (2, 3, 4, 5, 8, 9, 10)


def hurdle(rate, reset="yearly"):
    return {"reset": reset, "legs": [{"fixed": rate, "weight": "100%"}]}


def test_a_redemption_takes_its_share_of_the_notional_fund_and_a_subscription_joins_at_the_nav(ledger):
    rows = (BASE, ("2024-01-02", 110_000, 1000, 100, 400), ("2024-01-03", 142_200, 1300))
    days = fund(ledger, "indexed-assets", *rows)
    assert pick(days["2024-01-02"], "reserve crystallised nav") == (2000, 200, 108)  # 20% × 10000; × 100 / 1000
    # I = 100000 × 900 / 1000 + 400 × 108; R = 20% × (142200 − 133200)
    assert pick(days["2024-01-03"], "indexed_assets reserve nav") == (133_200, 1800, 108)


def test_at_zero_it_is_a_high_water_mark_that_never_lapses(ledger):
    rows = (BASE, ("2024-12-30", 110_000, 1000), ("2025-12-30", 90_000, 1000), ("2032-12-30", 109_000, 1000))
    days = fund(ledger, "indexed-assets", *rows, benchmark=hurdle("0%"))
    # The mark is 108000, after the first fee. Eight years on, only the 1000 above it is charged.
    assert [day["crystallised"] for day in days.values()] == [0, 2000, 0, 200]
    assert ledger.payables()[0]["due"] == date(2025, 1, 15)


def test_a_fixed_leg_is_simple_interest_that_compounds_at_each_quarters_reset(ledger):
    ledger.define(terms("indexed-assets", benchmark=hurdle("36.5%", "quarterly")))
    valuations(ledger, BASE, *((day, 100_000, 1000) for day in ("2024-01-08", "2024-03-28", "2024-04-02")))
    # 0.1% a day: 10 days and 90 days from the base day, then 5 days from 109.
    assert ledger.report("f/A").column("benchmark") == [100, 101, 109, Decimal("109.545")]


@pytest.mark.parametrize("leg", [{"fixed": "3%", "index": "IDX"}, {"fixed": "3%", "spread": "1%"}, {}])
def test_a_leg_is_of_one_kind(ledger, leg):
    with pytest.raises(Refused, match=r"leg"):
        ledger.define(terms(benchmark={"reset": "daily", "legs": [{"weight": "100%", **leg}]}))


@given(
    st.integers(80_000, 140_000), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 5000)), min_size=1, max_size=6)
)
def test_dealing_at_the_nav_never_moves_the_nav(gross, dealing):
    with Ledger(":memory:") as ledger:
        fund(ledger, "indexed-assets", BASE)
        assets, units, values = Decimal(gross), 1000, []
        for n, (percent, sold) in enumerate([*dealing, (0, 0)]):
            redeemed = units * percent // 100
            valuations(ledger, (when := f"2024-01-{SESSIONS[n]:02}", assets, units, redeemed, sold))
            row = by_day(ledger.report("f/A"))[when]
            values.append(value := (assets - row["reserve"]) / units)
            assets = round(assets - row["crystallised"] + (sold - redeemed) * value, 12)
            units += sold - redeemed
        # Only the reserve's rounding is left: half a grosz among the units that stay, at each step.
        assert (
            max(values) - min(values)
            <= Decimal("0.005") * sum(1 / Decimal(row["units"]) for row in ledger.report("f/A")) * 2
        )
