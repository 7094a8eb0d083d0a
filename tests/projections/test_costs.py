"""Pekao's costs, worked by hand. The net assets are made up."""

import re

import pytest

from navledger.application import Refused
from navledger.domain.errors import MissingData

from ..kit import numbers, pick, quotes, terms, text, valuations

PEKAO = "pekao-obligacji-dynamiczna-alokacja-2"
HEADER = "date;kind;amount;bearers;traded;series\n"


def pekao(ledger, *costs, p=10_000_000):
    """In 2024, before the performance fee starts: A holds 90 million all year, and P holds `p`."""
    ledger.define(preset=PEKAO)
    for letter, assets in (("A", 90_000_000), ("P", p)):
        valuations(ledger, ("2023-12-29", assets, 1000), ("2024-12-30", assets, 1000), category=f"{PEKAO}/{letter}")
    for name in ("f", "g"):
        ledger.define(terms(name=name, start="2030-01-01"))
        valuations(ledger, ("2023-12-29", 100_000_000, 1000), category=f"{name}/A")
    ledger.import_files(text(HEADER + "\n".join(costs) + "\n"))


def limits(ledger, names="limit used on_manager"):
    return {(row["categories"], row["kinds"]): pick(row, names) for row in ledger.costs(PEKAO)}


def shares(ledger, *subfunds):
    return tuple(row["amount"] for name in subfunds for row in ledger.cost_shares(name))


def test_a_shared_cost_is_split_by_net_assets_to_the_grosz(ledger):
    pekao(ledger, f"2024-06-03;audit;100,00;{PEKAO}+f+g;;")
    # A third each, and the odd grosz to the first name; then 33.33 × 90% and × 10%.
    assert shares(ledger, "f", "g", PEKAO) == numbers("33.34 33.33 30.00 3.33")


def test_a_joint_trade_is_split_by_value_and_a_licence_among_the_users_of_the_index(ledger):
    pekao(ledger, "2024-06-03;dealing;90;f+g;100+200;", "2024-06-04;index-licence;50;;;IDX")
    assert shares(ledger, "f", "g", PEKAO) == numbers("30 25 60 25")


def test_the_excess_and_any_kind_not_listed_fall_on_the_manager(ledger):
    own = [("audit", 50_000), ("legal", 1000), ("marketing", 700), ("taxes", 9_000_000), ("index-licence", 80_000)]
    pekao(
        ledger, *(f"2024-06-03;{kind};{amount};{PEKAO}/A;;" for kind, amount in own), f"2024-06-03;audit;5;{PEKAO}/P;;"
    )
    found = limits(ledger)
    assert found["all but P", "audit"] == (40_000, 40_000, 10_000)  # 0.04% of the whole subfund's 100 million
    assert found["all but P", "legal"] == (100_000, 1000, 0)
    assert found["all but P", "index-licence"] == (75_000, 75_000, 5000)
    assert found["all but P", "marketing"] == (0, 0, 700)
    assert found["all but P", "dealing banking interest taxes official-fees"] == (None, 9_000_000, 0)
    assert found["P", "audit"] == (0, 0, 5)


@pytest.mark.parametrize(
    ("assets", "limit"),
    [(8_000_000, 40_000), (10_000_000, 50_000), (30_000_000, 60_000)],  # 0.5%; or 50,000 + 0.05% × 20 million
)
def test_category_p_has_two_tiers(ledger, assets, limit):
    pekao(ledger, *(f"2024-06-03;{kind};35000;{PEKAO}/P;;" for kind in ("depositary", "transfer-agent")), p=assets)
    assert limits(ledger)["P", "depositary transfer-agent"] == (limit, limit, 70_000 - limit)


def test_the_average_takes_each_calendar_day_with_its_last_valuation(ledger):
    pekao(ledger, f"2024-06-03;audit;1;{PEKAO}/A;;")
    valuations(ledger, ("2024-12-27", 90_000_000 + 366_000, 1000), category=f"{PEKAO}/A")
    assert limits(ledger, "average_net_assets")["all but P", "audit"] == (100_003_000,)  # three days of 366


def test_the_liquidator_is_paid_once(ledger):
    pekao(ledger, f"2024-12-31;liquidator;60000;{PEKAO}/A;;", f"2025-01-31;liquidator;60000;{PEKAO}/A;;")
    quotes(ledger, "GJPL", {"2024-12-30": 100})
    ledger.liquidate(PEKAO, "2024-12-30", reason="wound up")
    rows = [pick(row, "limit used") for row in ledger.costs(PEKAO) if row["kinds"] == "liquidator liquidation"]
    assert rows == [(92_250, 60_000), (32_250, 32_250)]  # 75,000 plus 23%, which is below 5% of 100 million


def test_a_misspelt_bearer_is_refused(ledger):
    with pytest.raises(Refused, match="row 2: subfund ff is not defined"):
        pekao(ledger, "2024-06-03;audit;1;ff;;")


def more(ledger, columns, row):
    ledger.import_files(text(f"date;kind;amount;bearers;{columns}\n{row}\n", "more.csv"))


def test_a_period_accrues_daily_and_counts_in_each_year(ledger):
    pekao(ledger, f"2024-06-03;legal;1;{PEKAO}/A;;")
    more(ledger, "from;to", f"2024-12-30;audit;100;{PEKAO}/A;2024-12-30;2025-01-01")
    found = {row["year"]: row["incurred"] for row in ledger.costs(PEKAO) if row["kinds"] == "audit"}
    assert (found[2024], found[2025]) == numbers("66.67 33.33")  # two days of three, and one


def test_the_manager_takes_on_a_part_and_p_bears_its_custody(ledger):
    pekao(ledger, f"2024-06-03;custody;70000;{PEKAO}/P;;")
    more(ledger, "on_manager", f"2024-06-03;audit;1000;{PEKAO}/A;25%")
    assert limits(ledger)["all but P", "audit"] == (40_000, 750, 250)
    assert limits(ledger)["P", "custody"] == (None, 70_000, 0)


def test_the_last_valuation_stands_after_a_liquidation_opens(ledger):
    ledger.define(preset=PEKAO)
    valuations(ledger, ("2023-12-29", 8_000_000, 1000), ("2024-01-04", 8_000_000, 1000), category=f"{PEKAO}/P")
    ledger.liquidate(PEKAO, "2024-01-05", reason="made up")
    more(ledger, "reference", f"2024-01-04;liquidator;50000;{PEKAO}/P;1")
    assert limits(ledger)["P", "liquidator"] == (40_000, 40_000, 10_000)  # 0.5% of 8 million


def test_a_cost_is_not_split_between_currencies(ledger):
    fund = "pzu-dluzny-rynkow-wschodzacych"
    ledger.define(preset=fund)
    for letter in ("A", "EUR"):
        valuations(ledger, ("2021-12-30", 100_000, 1000), category=f"{fund}/{letter}")
    more(ledger, "reference", f"2021-12-31;audit;100;{fund};1")
    with pytest.raises(MissingData, match="EUR is in EUR"):
        ledger.cost_shares(fund)
    with pytest.raises(MissingData) as refusal:
        ledger.costs(fund)
    ledger.withdraw(int(re.search(r"withdraw (\d+)", str(refusal.value))[1]), reason="two currencies")
    more(ledger, "reference", f"2021-12-31;audit;80;{fund}/A;1a\n2021-12-31;audit;5;{fund}/EUR;1b")
    assert {row["currency"]: row["incurred"] for row in ledger.costs(fund)} == {"PLN": 80, "EUR": 5}


def test_pekaos_fixed_fee_runs_from_23_july_2024(ledger):
    ledger.define(preset=PEKAO)
    valuations(ledger, *((day, 100_000_000, 1000) for day in ("2024-07-22", "2024-12-30")), category=f"{PEKAO}/A")
    # 100 million × 1.6% / 366 = 4,371.58 a day, for the 161 days to 30 December.
    assert ledger.report(f"{PEKAO}/A").column("fixed_fee")[-1:] == [*numbers("703824.38")]
