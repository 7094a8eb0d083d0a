"""Real prices, which are not part of this repository."""

import csv
import tomllib
from decimal import Decimal

import pytest

from navledger.application import Refused

from ..kit import SHARED, uses_shared
from .real_prices import years_of

pytestmark = uses_shared


def test_krakowiak_is_the_same_on_both_databases(stored, ledger):
    files = ("indices/wig.csv", "rates/plbpln1m.txt", "funds/fund_1140.csv")
    wig, wibid, prices = (years_of(SHARED / "data" / file, 2021, 2023) for file in files)
    for each in (stored, ledger):
        each.define(SHARED / "cases/pzu-krakowiak/terms.toml")
        each.import_files(wig, series="WIG")
        each.import_files(wibid, series="WIBID1M")
        each.import_files(prices, category="pzu-krakowiak/A", units=1_000_000)
    report = stored.report("pzu-krakowiak/A")
    assert report.rows == ledger.report("pzu-krakowiak/A").rows
    assert any(report.column("reserve"))


@pytest.mark.parametrize(
    "preset",
    ["pzu-krakowiak", "generali-korona-akcje", "generali-korona-dochodowy", "stabilna-strategia", "multi-strategia"],
)
def test_a_preset_gives_its_cases_figures(cli, preset):
    folder = SHARED / "cases" / preset
    case = tomllib.loads((folder / "case.toml").read_text())
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    first, last = (int(row["date"][:4]) for row in (rows[0], rows[-1]))
    for command, file, *options in case["steps"]:
        if command == "define":
            cli("define", "--preset", preset)
        else:
            cli(command, years_of(folder / file, first - 1, last), *options)
    found = {row["date"]: row for row in csv.DictReader(cli(*case["query"], "--format", "csv").out.splitlines())}
    # An implied reserve is settled only to a few grosze.
    allowed = {"reserve": Decimal("0.5"), "crystallised": Decimal("0.5"), "nav": Decimal("0.01")}
    for row in rows:
        for column, expected in row.items():
            got = found[row["date"]][column]
            assert expected in ("", got) or abs(Decimal(got) - Decimal(expected)) <= allowed.get(
                column, Decimal("1E-6")
            )


@pytest.mark.parametrize(
    ("name", "options", "new", "without_value", "first"),
    [
        ("archiwum_tab_a_2024.csv", {"column": "1USD"}, 252, 0, "2024-01-02 3.9432"),
        ("PZU001.mst", {}, 4338, 0, "1999-10-26 49.93"),
        ("wig_d.csv", {}, 8322, 0, "1991-04-16 1000"),
        ("1068.n.csv", {}, 3577, 0, "2009-01-07 767.53"),
        ("USD6MTD156N.csv", {}, 1266, 40, "2015-10-23 0.5269"),
        ("data_bloomberg.csv", {"column": "last price"}, 23, 0, "2015-05-11 126.32"),
        ("data_bloomberg.xlsx", {"column": "last price"}, 23, 0, "2015-05-11 126.32"),
    ],
)
def test_files_as_their_publishers_save_them(ledger, name, options, new, without_value, first):
    (summary,) = ledger.import_files(SHARED / "data/formats" / name, series="X", **options).files
    assert (summary.new, summary.without_value) == (new, without_value)
    assert "{date} {value}".format(**ledger.series("X")[0]) == first


def test_a_ticker_column_gives_several_series(ledger):
    ledger.import_files(SHARED / "data/formats/wibor_all.csv")
    assert ledger.series("WIBOR_3M")[0]["value"] == Decimal("29.06")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("dane_2021.csv", "both the separator and the decimal mark"), ("gpw_archive_2022-02-10_akcje.xls", "several")],
)
def test_files_that_cannot_be_one_series(ledger, name, cause):
    with pytest.raises(Refused, match=cause):
        ledger.import_files(SHARED / "data/formats" / name, series="X")
