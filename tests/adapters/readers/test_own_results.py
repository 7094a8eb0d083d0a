"""The ledger's own results are refused as files to import, in each language and form."""

import pytest

from navledger.adapters.language import language
from navledger.adapters.sheets import as_xlsx
from navledger.application import Ledger, Refused, Upload
from navledger.domain.language import speaking

from ...kit import BASE, fund, text


def refusal_of(ledger, file):
    with pytest.raises(Refused) as refusal:
        ledger.import_files(file)
    return refusal.value.problems[0]


@pytest.mark.parametrize("code", ["en", "pl"])
def test_a_result_is_refused(cli, code):
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE, ("2024-12-30", 150_000, 1000), sections={"fixed_fee": {"rates": {"A": "1%"}}})
        before = ledger.import_files(text("date,kind,amount,bearers\n2024-05-10,audit,500,f\n")).position
        ledger.correct_valuation("f/A", "2024-12-30", gross_assets=160_000, reason="a stale price")
        ledger.close_books(through="2024-12-31")
        position = ledger.post().position
        commands = (
            *("journal", "journal --batch 1", "payables", "balances --on 2024-12-30", "fixed-fee", "costs f --shares"),
            *("day", "overview", "report f/A --by-year", "checks", f"diff {before}", f"nav-error {before + 1}", "log"),
        )
        for command in commands:
            saved = cli(*command.split(), "--format", "csv", *(["--locale", "pl"] if code == "pl" else [])).out
            assert "one of the ledger's own results" in refusal_of(ledger, text(saved)), command
        with speaking(language(code)):
            workbook = Upload("batch.xlsx", as_xlsx(ledger.journal(batch=1)))
        assert "one of the ledger's own results" in refusal_of(ledger, workbook)
        assert ledger.position() == position
