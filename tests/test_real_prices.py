"""Real prices, which are not part of this repository."""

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
