"""Real prices, which are not part of this repository."""

import csv
import tomllib
from decimal import Decimal

import pytest

from .kit import SHARED, uses_shared

pytestmark = uses_shared


def test_krakowiak_is_the_same_on_both_databases(stored, ledger):
    data = SHARED / "data"
    for each in (stored, ledger):
        each.define(SHARED / "cases/pzu-krakowiak/terms.toml")
        each.import_files(data / "indices/wig.csv", series="WIG")
        each.import_files(data / "rates/plbpln1m.txt", series="WIBID1M")
        each.import_files(data / "funds/fund_1140.csv", category="pzu-krakowiak/A", units=1_000_000)
    report = stored.report("pzu-krakowiak/A")
    assert report.rows == ledger.report("pzu-krakowiak/A").rows
    assert any(report.column("reserve"))


@pytest.mark.parametrize(
    "preset",
    ["pzu-krakowiak", "generali-korona-akcje", "generali-korona-dochodowy", "stabilna-strategia", "multi-strategia"],
)
def test_a_preset_gives_its_cases_figures(cli, monkeypatch, tmp_path, preset):
    folder = SHARED / "cases" / preset
    case = tomllib.loads((folder / "case.toml").read_text())
    monkeypatch.setenv("NAVLEDGER_DB", str(tmp_path / "case.db"))
    monkeypatch.chdir(folder)
    for step in case["steps"]:
        cli(*(["define", "--preset", preset] if step[0] == "define" else step))
    found = {row["date"]: row for row in csv.DictReader(cli(*case["query"], "--format", "csv").out.splitlines())}
    # An implied reserve is settled only to a few grosze.
    allowed = {"reserve": Decimal("0.5"), "crystallised": Decimal("0.5"), "nav": Decimal("0.01")}
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        for column, expected in row.items():
            got = found[row["date"]][column]
            assert expected in ("", got) or abs(Decimal(got) - Decimal(expected)) <= allowed.get(
                column, Decimal("1E-6")
            )
