"""The ledger's own results are refused as files to import, in each language and form."""

from pathlib import Path

import pytest

from navledger.adapters.language import language
from navledger.adapters.sheets import as_xlsx
from navledger.application import Ledger, Refused, Upload
from navledger.domain.language import speaking

from ...kit import BASE, fund


@pytest.mark.parametrize("code", ["en", "pl"])
def test_a_journal_a_batch_the_payables_and_the_findings_are_refused(cli, code):
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE, ("2024-12-30", 150_000, 1000))
        ledger.close_books(through="2024-12-31")
        position = ledger.post().position
        results = {
            "journal": ("journal or batch", ledger.journal()),
            "journal --batch 1": ("journal or batch", ledger.journal(batch=1)),
            "payables": ("list of payables", ledger.payables()),
            "checks": ("list of findings", ledger.checks()),
        }
        for command, (what, table) in results.items():
            locale = ["--locale", "pl"] if code == "pl" else []
            Path("result.csv").write_text(cli(*command.split(), "--format", "csv", *locale).out, encoding="utf-8")
            with speaking(language(code)):
                workbook = Upload("result.xlsx", as_xlsx(table))
            for file in ("result.csv", workbook):
                with pytest.raises(Refused) as refusal:
                    ledger.import_files(file)
                assert f"the ledger's own {what}" in refusal.value.problems[0]
        assert ledger.position() == position
