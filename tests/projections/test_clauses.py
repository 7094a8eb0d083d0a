"""A figure cites only a clause that is its basis."""

import pytest

from ..kit import valuations


@pytest.mark.parametrize(
    ("preset", "cited"),
    [("generali-akcje-turcja", "pkt 110."), ("pzu-polonez", "gives none for this subfund's fixed fee")],
)
def test_a_fixed_fee_cites_its_own_clause_or_says_that_there_is_none(ledger, preset, cited):
    ledger.define(preset=preset)
    valuations(
        ledger,
        ("2021-12-29", 100_000, 1000),
        ("2021-12-30", 100_000, 1000),
        ("2022-01-03", 100_000, 1000),
        category=f"{preset}/A",
    )
    for day in ("2021-12-30", "2022-01-03"):
        ledger.record_value("TBSP", day, "100")
    ledger.amend(preset, "2021-12-01", fixed_rates={"A": "1%"}, reason="made up")
    assert cited in str(ledger.explain(f"{preset}/A", "2022-01-03", "fixed_fee"))
