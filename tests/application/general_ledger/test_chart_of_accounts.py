"""The chart of accounts that the ledger records."""

import io
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from navledger.adapters.language import language
from navledger.adapters.sheets import as_xlsx
from navledger.application import Forbidden, Refused, Upload
from navledger.application.general_ledger.chart_of_accounts import Codes
from navledger.domain.language import speaking
from navledger.projections.accounts.account_names import ACCOUNT_NAMES

from ...kit import BASE, fund, terms, valuations

BANK, RESERVE = "Assets:Bank", "Liabilities:Reserve"
FIRST = {BANK: "010", RESERVE: "840", "f/A": {RESERVE: "840-01"}, "g": {BANK: "131"}}


@pytest.fixture
def books(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    ledger.define(terms(name="g"))
    return ledger


def codes(ledger, **asked):
    return {(row["category"] or row["subfund"], row["account"]): row["code"] for row in ledger.accounts(**asked)}


def changes(outcome):
    return [(each.subject, each.account, each.before, each.after) for each in outcome.changed_codes]


def workbook(code, number_format="General"):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Konto", "Kod"])
    book.active.append(["Rachunek bankowy", code])
    book.active["B2"].number_format = number_format
    book.save(content)
    return Upload("konta.xlsx", content.getvalue())


def test_a_new_chart_replaces_the_old_and_a_repeat_records_nothing(books):
    first = books.record_accounts(FIRST)
    assert (first.events, books.record_accounts(dict(reversed(FIRST.items()))).events) == (1, 0)
    tried = books.record_accounts({BANK: "010", RESERVE: "841"}, dry_run=True)
    assert books.position() == first.position
    second = books.record_accounts({BANK: "010", RESERVE: "841"})
    expected = [(None, RESERVE, "840", "841"), ("f/A", RESERVE, "840-01", None), ("g", BANK, "131", None)]
    assert changes(tried) == changes(second) == expected
    assert codes(books) == {(None, BANK): "010", (None, RESERVE): "841"}
    assert codes(books, known_at=first.position)["f/A", RESERVE] == "840-01"
    assert not codes(books, known_at=first.position - 1)
    assert ("Expenses:FixedFee" in second.warnings[0], books.verify().ok) == (True, True)


def test_batches_take_the_recorded_codes_and_the_plain_journal_does_not(books):
    position = books.record_accounts(FIRST).position
    recorded = books.acting(subfunds=["f"])._read(None, Codes.recorded)
    assert [recorded.of("f/A", RESERVE), recorded.of("f/B", RESERVE), recorded.position] == ["840-01", "840", position]
    assert books._read(position - 1, Codes.recorded).of("f/A", BANK) == BANK
    assert books.journal()[0]["credit"] == RESERVE


def test_an_undo_brings_the_earlier_chart_back(books):
    first = books.record_accounts(FIRST).position
    before, second = codes(books), books.record_accounts({BANK: "130"}).position
    with pytest.raises(Refused, match="later writes built on it"):
        books.undo(first, reason="r")
    books.undo(second, reason="r")
    assert codes(books) == before
    books.undo(first, reason="r")
    assert (codes(books), books.verify().ok) == ({}, True)


def test_undoing_a_withdrawal_never_replaces_a_later_chart(books):
    withdrawal = books.withdraw(books.record_accounts(FIRST).position, reason="r").position
    later = books.record_accounts({BANK: "130"}).position
    with pytest.raises(Refused, match="later writes built on it"):
        books.undo(withdrawal, reason="r")
    books.undo(later, reason="r")
    books.undo(withdrawal, reason="r")
    assert codes(books)[None, BANK] == "010"


def test_a_second_person_approves_the_file_as_it_was_proposed(books):
    books.set_policy(approval=True)
    Path("konta.csv").write_text("konto;kod\nAssets:Bank;010\n")
    proposal = books.record_accounts("konta.csv").proposal
    Path("konta.csv").unlink()
    assert (codes(books), proposal.what) == ({}, "Record the chart of accounts: accounts konta.csv")
    assert changes(books.acting(actor="second").approve(proposal.id)) == [(None, BANK, None, "010")]
    assert (codes(books), books.verify().ok) == ({(None, BANK): "010"}, True)


def test_a_limited_caller_sees_the_defaults_and_its_own_codes_and_records_none(books):
    books.record_accounts(FIRST)
    limited = books.acting(subfunds=["f"])
    assert {subject for subject, _ in codes(limited)} == {None, "f/A"}
    with pytest.raises(Forbidden):
        limited.record_accounts({"f": {BANK: "1"}})


def test_a_file_may_use_polish_names_and_aliases(books):
    books.alias("f", "Akcji Małych")
    rows = [
        "Subfundusz;Kategoria;Konto;Numer konta",
        ";;KOSZTY WYNAGRODZENIA STALEGO;0401",
        "Akcji Małych;;Rachunek bankowy;131",
        "Akcji Małych;A;Rezerwa;840-01",
        "Akcji Małych;f/A;Bank;132",
    ]
    books.record_accounts(Upload("konta.csv", "\r\n".join(rows).encode("cp1250")))
    expected = {(None, "Expenses:FixedFee"): "0401", ("f", BANK): "131", ("f/A", RESERVE): "840-01"}
    assert codes(books) == expected | {("f/A", BANK): "132"}


@pytest.mark.parametrize("code", ["en", "pl"])
def test_the_chart_as_a_spreadsheet_loads_again(books, code):
    books.record_accounts(
        {account: f"00{n}" for n, account in enumerate(ACCOUNT_NAMES)} | {"f/A": {BANK: "2010-01-02"}}
    )
    with speaking(language(code)):
        content = as_xlsx(books.accounts())
    assert books.record_accounts(Upload("konta.xlsx", content)).events == 0


@pytest.mark.parametrize(
    ("value", "number_format", "code"), [(130, "General", "130"), (10, "000", "010"), (1301, r"000\-00", "013-01")]
)
def test_a_number_in_a_workbook_is_read_as_it_is_shown(books, value, number_format, code):
    books.record_accounts(workbook(value, number_format))
    assert codes(books) == {(None, BANK): code}


@pytest.mark.parametrize(("value", "number_format"), [(date(2025, 1, 1), "dd-mmm"), (401.1, "0.00")])
def test_a_code_that_a_spreadsheet_has_changed_is_refused(books, value, number_format):
    with pytest.raises(Refused, match=r"konta.xlsx.*row 2.*Format the column as text"):
        books.record_accounts(workbook(value, number_format))


def test_a_warning_names_the_categories_that_lack_a_code(books):
    valuations(books, BASE, category="g/A")
    given = {account: str(n) for n, account in enumerate(ACCOUNT_NAMES) if account != BANK} | {"f": {BANK: "130"}}
    assert books.record_accounts(given).warnings == ["Assets:Bank has no code: g/A"]


def test_the_command_records_a_file_and_shows_the_chart(cli):
    cli("define", "--preset", "pzu-polonez")
    Path("konta.csv").write_text("konto;kod\nRachunek bankowy;010\n")
    assert "Nothing was written" in cli("accounts", "konta.csv", "--dry-run").out
    assert "no chart of accounts is recorded" in cli("accounts").err
    assert "Before and after" in cli("accounts", "konta.csv").out
    assert cli("accounts", "--format", "csv").out == "subfund,category,account,code\n,,Assets:Bank,010\n"
    cli("accounts", "--out", "konta.xlsx", "--lang", "pl")
    assert "Nothing new" in cli("accounts", "konta.xlsx").out


def test_a_faulty_row_refuses_the_whole_file(books):
    with pytest.raises(Refused, match=r"konta.csv, row 3: the ledger has no subfund or category 'f/Z'"):
        books.record_accounts(Upload("konta.csv", b"konto;kod;kategoria\nBank;130;\nBank;131;f/Z\n"))
    assert not codes(books)
