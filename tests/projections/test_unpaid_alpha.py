"""Generali's model, worked by hand."""

from decimal import Decimal

import pytest

from navledger.adapters.demo.generate import sessions
from navledger.domain.values import to_day

from ..kit import BASE, fund, numbers, pick, valuations, warned


def test_a_rise_is_charged_a_fall_releases_its_share_and_dealing_is_no_alpha(ledger):
    days = fund(
        ledger,
        "unpaid-alpha",
        BASE,
        ("2024-01-02", 103_000, 1000, 0, 1000),
        ("2024-01-03", 205_600, 2000),
        ("2024-01-04", 203_600, 2000, 1000),
        ("2024-01-05", 100_000, 1000),
        index={"2023-12-29": 100, "2024-01-02": 101, "2024-01-05": 101},
    )
    names = "chargeable entry reserve crystallised"
    # x = 103 / 100 − 101 / 100; entry = 20% × 0.02 × 1000 × 100
    assert pick(days["2024-01-02"], names) == numbers("0.02 400 400 0")
    # P = (205600 − 400) / 2000 + 400 / 1000 = 103, as yesterday
    assert pick(days["2024-01-03"], names) == numbers("0.02 0 400 0")
    # P = 101.6 + 0.4; entry = (0.01 − 0.02) / 0.02 × 400; the redemption crystallises nothing
    assert pick(days["2024-01-04"], names) == numbers("0.01 -200 200 0")
    # P = (100000 − 200) / 1000 + 0.4 − 0.1 = 100.1, below the benchmark
    assert pick(days["2024-01-05"], names) == numbers("0 -200 0 0")


def test_the_ten_year_table_of_the_prospectus(ledger):
    """Prospectus of Generali Fundusze FIO, chapter III pkt 11a.2. All in percent."""
    alphas = (5, -4, 3, 1, 5, 6, -10, 3, 3, 5)
    year_ends = {day.year: day for day in sessions(to_day("2024-01-01"), to_day("2033-12-31"))}
    fund(ledger, "unpaid-alpha", ("2023-12-29", 10**9, 1), alpha_across_years="summed", fee_base="net")
    net_assets = Decimal(10**9)
    for day, alpha in zip(year_ends.values(), alphas, strict=True):
        gross = round(net_assets * (100 + alpha) / 100, 2)
        valuations(ledger, (day, gross, 1))
        net_assets = gross - ledger.report("f/A")[-1]["reserve"]

    def percent(figure):
        return [round(100 * value, 6) for value in ledger.report("f/A").column(figure)[1:]]

    assert percent("alpha_period") == list(alphas)
    assert percent("alpha_reference") == [5, 1, 4, 5, 10, 11, 5, 5, 7, 7]
    assert percent("alpha_paid") == [0, 5, 5, 5, 5, 5, 11, 11, 11, 6]
    assert percent("chargeable") == [5, 0, 0, 0, 5, 6, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "0.188 0.088 1936"),  # 118.8 / 100 − 1; less 0.1 paid; 20% × 0.088 × 1000 × 110
        ({"fee_base": "net"}, "0.188 0.088 1900.80"),  # 20% × 0.088 × 1000 × 108
        ({"alpha_across_years": "summed"}, "0.2 0.1 2200"),  # 0.1 + 0.1; 20% × 0.1 × 1000 × 110
    ],
)
def test_each_optional_reading(ledger, options, expected):
    days = fund(ledger, "unpaid-alpha", BASE, ("2024-12-30", 110_000, 1000), ("2025-01-02", 118_800, 1000), **options)
    assert pick(days["2025-01-02"], "alpha_reference chargeable reserve") == numbers(expected)


def test_nothing_is_chargeable_before_the_accrual_begins(ledger):
    rows = (BASE, ("2024-06-28", 103_000, 1000), ("2024-07-01", 103_000, 1000))
    days = fund(ledger, "unpaid-alpha", *rows, accrue_from="2024-07-01")
    assert (days["2024-06-28"]["reserve"], days["2024-07-01"]["reserve"]) == (0, 600)
    assert warned(ledger.report("f/A"), "R-UNPAID-5")
