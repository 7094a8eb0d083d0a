"""An export says where the next one starts, and the next one leaves nothing out."""

import io

from openpyxl import load_workbook

from navledger.adapters.sheets import as_xlsx

from ...kit import BASE, fund, terms

GAINS = (("2024-01-02", 110_000, 1000), ("2024-02-01", 115_000, 1000))


def lines(table):
    return [(row["debit"], row["amount"], row["currency"]) for row in table]


def test_a_corrected_currency_is_reversed_and_posted_again(ledger):
    fund(ledger, "indexed-assets", BASE, *GAINS)
    since = ledger.journal().next_since
    in_euro = terms("indexed-assets")
    in_euro["subfund"]["currencies"] = {"A": "EUR"}
    ledger.define(in_euro, correct=True, reason="it is a euro category")
    january = ledger.journal(since=since, end="2024-01-31")
    assert lines(january) == [("Liabilities:Reserve", 2000, "PLN"), ("Expenses:PerformanceFee", 2000, "EUR")]
    rest = ledger.journal(since=january.next_since)
    assert lines(rest) == [("Liabilities:Reserve", 1000, "PLN"), ("Expenses:PerformanceFee", 1000, "EUR")]
    assert not ledger.journal(since=rest.next_since).rows


def test_the_workbook_names_the_position_with_its_day(ledger):
    fund(ledger, "indexed-assets", BASE, *GAINS)
    workbook = load_workbook(io.BytesIO(as_xlsx(ledger.journal(end="2024-01-31"))))
    (note,) = (text for (text,) in workbook["Notes"].values if str(ledger.position()) in text)
    assert f"give {ledger.position()}@2024-01-31 as" in note
