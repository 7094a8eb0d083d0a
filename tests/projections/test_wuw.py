"""PZU's model, worked by hand."""

from decimal import Decimal

from ..kit import BASE, fund, numbers, pick


def test_a_gain_is_reserved_a_redemption_takes_its_share_and_a_shortfall_releases_the_rest(ledger):
    days = fund(
        ledger,
        "wuw",
        BASE,
        ("2024-01-02", 102_000, 1000),
        ("2024-01-03", 103_000, 1000, 250),
        ("2024-01-04", 77_250, 750),
        ("2024-01-05", 75_000, 750),
        index={"2023-12-29": 100, "2024-01-02": 101, "2024-01-05": 101},
    )
    names = "alpha wuw wz reserve crystallised nav"
    assert pick(days["2023-12-29"], "benchmark alpha reserve crystallised") == (100, None, 0, 0)
    # alpha = 102 − 100 × 101 / 100 = 1; WZ = 20% × 1 × 1000; N = (102000 − 200) / 1000
    assert pick(days["2024-01-02"], names) == numbers("1 0 200 200 0 101.80")
    # alpha = (103000 − 200) / 1000 − 101.8 = 1; WZ = 20% × 2000; K = 400 × 250 / 1000
    assert pick(days["2024-01-03"], names) == numbers("1 0 400 400 100 102.60")
    # alpha = (77250 − 300) / 750 − 102.6 = 0; R = 400 − the 100 that the redemption paid
    assert pick(days["2024-01-04"], names) == numbers("0 0 400 300 0 102.60")
    # alpha = (75000 − 300) / 750 − 102.6 = −3; WUW = 1 + 1 + 0 − 3
    assert pick(days["2024-01-05"], names) == numbers("-3 -1 0 0 0 100.00")


def test_a_gain_is_charged_only_once(ledger):
    days = fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000), ("2025-01-02", 109_000, 1000))
    assert pick(days["2024-12-30"], "reserve crystallised nav") == numbers("2000 2000 108")  # 20% × 10 × 1000
    assert days["2025-01-02"]["reserve"] == 200  # 20% × (11000 − 10000)


def test_wuw_counts_from_the_last_fee_until_the_day_that_the_terms_give(ledger):
    rows = (BASE, ("2024-12-30", 110_000, 1000), ("2025-01-02", 105_000, 1000), ("2025-01-03", 105_000, 1000))
    days = fund(ledger, "wuw", *rows, wuw_from_last_fee_until="2025-01-02")
    assert days["2025-01-02"]["wuw"] == -3  # 105 − 108, the only day after the fee
    assert days["2025-01-03"]["wuw"] == 0  # min(10 − 3, 0), over the whole window


def test_a_bad_day_stays_in_the_window_for_exactly_five_years(ledger):
    rows = (BASE, ("2024-01-02", 90_000, 1000), ("2029-01-02", 94_000, 1000), ("2029-01-03", 94_000, 1000))
    days = fund(ledger, "wuw", *rows)
    assert pick(days["2029-01-02"], "wuw reserve") == (-6, 0)  # −10 + 4
    assert pick(days["2029-01-03"], "alpha wuw reserve") == (0, 0, 800)  # 20% × 4 × 1000 (R-WUW-5)


QUARTER = (("2021-12-30", 100_000, 1000), ("2022-03-31", 103_000, 1000), ("2022-04-01", 105_000, 1000))


def test_the_first_quarter_of_2022_counts_as_paid(ledger):
    days = fund(ledger, "wuw", *QUARTER, start="2022-01-01", accrue_from="2022-04-01")
    assert pick(days["2022-03-31"], "wz reserve") == (600, 0)  # 20% × 3000, not accrued
    assert pick(days["2022-04-01"], "wz paid reserve") == (1000, 600, 400)


def test_the_terms_may_give_what_that_quarter_really_cost(ledger):
    charged = {"A": "150.25"}
    days = fund(ledger, "wuw", *QUARTER, start="2022-01-01", accrue_from="2022-04-01", charged_before_accrual=charged)
    assert days["2022-04-01"]["reserve"] == Decimal("849.75")  # 1000 − 150.25
