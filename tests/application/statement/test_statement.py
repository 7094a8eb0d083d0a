import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest
from fastapi.testclient import TestClient
from pypdf import PdfReader

from navledger.adapters.web import create_app
from navledger.application import Ledger, NotFound

from ...kit import BASE, MODELS, MadeUp, fund, more_in_ci, terms, text, valuations

YEAR_END = ("2024-12-30", 110_000, 1000)


def words(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def sheets(ledger, subject, year, **options):
    book = openpyxl.load_workbook(io.BytesIO(ledger.statement(subject, year, kind="xlsx", **options)))
    return {sheet.title: [[cell for cell in row if cell is not None] for row in sheet.values] for sheet in book}


def under(rows, title):
    """A table's rows and totals, without its header."""
    below = rows[rows.index([title]) + 2 :]
    return [row for row in below[: next((n for n, row in enumerate(below) if len(row) == 1), None)] if row]


def test_a_year_worked_by_hand(ledger):
    fund(ledger, "wuw", BASE, YEAR_END, ("2025-01-31", 108_000, 1000))
    ledger.close_books(through="2024-12-31")
    ledger.pay("f/A", "annual", "2024", amount=1500, day="2025-01-10")
    ledger.waive("f/A", "annual", "2024", amount=100, day="2025-01-11", reason="goodwill")
    summary = sheets(ledger, "f", 2024)["Summary"]
    # The fee is 20% × 10,000 = 2,000, which leaves a NAV of 108.
    assert under(summary, "Returns and the ESMA test") == [
        ["f/A", datetime.fromisoformat("2024-12-30"), 8, 0, 0, "passed"]
    ]
    # The average is (364 × 100,000 + 2 × 108,000) / 366 = 100,043.72, and 2,000 is 1.9991% of it.
    assert under(summary, "Fees")[0] == ["f/A", "PLN", 100_043.72, 2000, 1.9991, 1.9991, 1]
    assert under(summary, "Variable fee payable")[0] == ["f/A", "PLN", 0, 2000, 0, 0, 0, 2000]
    summary = sheets(ledger, "f", 2025)["Summary"]
    assert under(summary, "Variable fee payable")[0] == ["f/A", "PLN", 2000, 0, -1500, 0, -100, 400]
    assert under(summary, "Fees")[0][-2:] == [1.9991, 1]  # An unfinished year is not in the mean.
    assert "Findings of the year that are not settled" in words(ledger.statement("f", 2024))
    ledger.accept(*ledger.checks("f").column("id"), reason="valued rarely")
    assert "The year is finished and its books are closed" in words(ledger.statement("f", 2024))
    said = words(ledger.statement("f", 2025))
    assert "the year is unfinished. The figures run to 2025-01-31" in said
    assert "closed only through 2024-12-31" in said


@pytest.mark.parametrize("model", MODELS)
def test_balances_roll_forward_from_year_to_year(ledger, model):
    MadeUp(model, step=more_in_ci(60, 15)).into(ledger)
    closing, shares = None, []
    for year in range(2018, 2025):
        book = sheets(ledger, "f/A", year)
        rows = [
            [Decimal(str(x)) for x in row[1:]] for row in under(book["Category f-A"], "From opening to closing, in PLN")
        ]
        assert rows[0] == closing or year == 2018
        closing = rows[-1]
        assert [sum(column) for column in zip(*rows[:-1], strict=True)] == closing
        *_, share, mean, years = under(book["Summary"], "Fees")[0]
        shares.append(share)
        assert years == len(shares[-5:])
        assert mean == pytest.approx(sum(shares[-5:]) / years, abs=0.0001)
    assert any(shares)
    assert closing[2] > 0


def test_currencies_are_totalled_apart_and_an_estimate_says_so(ledger):
    fund(ledger, "wuw", BASE, YEAR_END)
    euro = terms(name="e")
    euro["subfund"]["currency"] = "EUR"
    ledger.define(euro)
    valuations(ledger, ("2023-12-29", 100, 1000), ("2024-12-30", 104, 1000), category="e/A", price="nav")
    summary = sheets(ledger, None, 2024)["Summary"]
    # A NAV of 104 is 105 less 20% of 5.
    assert under(summary, "Fees")[-2:] == [["Total", "EUR", 1000], ["Total", "PLN", 2000]]
    assert ["• e/A: the variable fee is an estimate, implied from the published NAV."] in summary
    assert ["• f/A: the books have not been closed."] in summary


def test_corrections_and_approvals_are_listed_with_their_text_as_text(stored):
    fund(stored, "wuw", BASE, YEAR_END)
    stored.import_files(text("date,kind,amount,bearers\n2024-12-30,audit,10,f\n"))
    stored.close_books(through="2024-12-31")
    before, position = stored.statement("f", 2024), stored.report("f/A").position
    stored.set_policy(approval=True)
    reason = "=1+1 <b>żółć</b> & 漢"
    stored.acting(actor="maker").correct_valuation("f/A", "2024-12-30", gross_assets=105_000, reason=reason)
    stored.acting(actor="checker").approve(stored.proposals()[0]["id"])
    record = sheets(stored, "f", 2024)["Corrections and controls"]
    assert under(record, "Corrections")[0][-1] == reason
    assert under(record, "Adjustments of booked fees")[-1] == ["Total", "PLN", -1000]  # 20% × 5,000 − 2,000
    assert under(record, "Approvals by a second person")[0][3:6] == ["maker", "checker", "Made-up fund (f/A)"]
    said = words(stored.statement("f", 2024, lang="pl"))
    for expected in ("<b>żółć</b>", "[U+6F22]", "Rezerwa na wynagrodzenie zmienne", "1 000,00", "badanie", "R-WUW-1"):
        assert expected in said
    assert stored.statement("f", 2024, known_at=position) == before


def test_an_earlier_correction_is_listed_in_a_year_whose_fee_it_moved(ledger):
    fund(ledger, "wuw", BASE, YEAR_END, ("2025-12-30", 120_000, 1000))
    ledger.close_books(through="2025-12-31")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=105_000, reason="stale")
    assert under(sheets(ledger, "f", 2025)["Corrections and controls"], "Corrections")[0][-1] == "stale"


def test_every_page_has_its_fonts_its_number_and_the_hash(ledger):
    fund(ledger, "wuw", BASE, YEAR_END)
    pages = PdfReader(io.BytesIO(ledger.statement("f", 2024))).pages
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page.extract_text()
        assert ledger.log()[-1]["log_hash"] in page.extract_text()
        assert all("/FontFile2" in font["/FontDescriptor"] for font in page["/Resources"]["/Font"].values())


def test_missing_data_is_named(ledger):
    ledger.define(terms())
    valuations(ledger, BASE, YEAR_END)
    assert "f/A has no figures from 2024-12-30" in words(ledger.statement("f", 2024))
    for year in (2019, 2042):
        with pytest.raises(NotFound, match=f"^f has no figures for {year}; the valuations run from 2023 to 2024$"):
            ledger.statement("f", year)


def test_the_command_and_the_api(cli, tmp_path):
    db = tmp_path / "ledger.db"
    with Ledger(db) as ledger:
        fund(ledger, "wuw", BASE, YEAR_END)
        ledger.define(terms(name="hidden"))
        valuations(ledger, BASE, YEAR_END, category="hidden/A")
        cli("statement", "f", "--year", 2024, "--out", tmp_path / "f.PDF", "--lang", "pl", "--db", db)
        assert (tmp_path / "f.PDF").read_bytes() == ledger.statement("f", 2024, lang="pl")
        assert ".xlsx" in cli("statement", "--year", 2024, "--out", "f.doc", "--db", db, status=2).err
        token = ledger.create_token("auditor", "reader", subfunds=["f"])
        client = TestClient(create_app(ledger), headers={"Authorization": f"Bearer {token}"})
        answer = client.get("/api/v1/statement?year=2024&lang=pl")
        assert answer.headers["content-type"] == "application/pdf"
        assert "Kategoria f/A" in words(answer.content)
        assert "hidden" not in words(answer.content)
        assert client.get("/api/v1/statement?year=2024&subject=hidden").status_code in (403, 404)


def test_a_statement_of_all_subfunds_names_each_before_its_ids(ledger):
    fund(ledger, "wuw", BASE, YEAR_END)
    book = sheets(ledger, None, 2024)
    assert under(book["Summary"], "Fees")[0][0] == "Made-up fund (f/A)"
    assert ["Made-up fund (f):"] in book["Summary"]
    assert ["Made-up fund – Category f/A"] in book["Category f-A"]


def test_terms_without_a_fixed_fee_are_not_shown_as_zero(ledger):
    fund(ledger, "wuw", BASE, YEAR_END, ("2025-01-31", 108_000, 1000))
    ledger.amend("f", "2025-01-01", fixed_rates={"A": "0%"}, reason="made up")
    summary, category = list(sheets(ledger, "f", 2024).values())[:2]
    assert ["The recorded terms give no fixed fee, so none is shown."] in summary
    assert ["Fixed fee payable"] not in summary
    assert under(summary, "Fees")[1][1:] == ["PLN", 2000]
    assert ["Rate of the fixed fee", "none in the recorded terms"] in category
    assert "give no fixed fee for 2024, so none is shown" in words(ledger.statement("f", 2024))
    # A rate of 0% is a fee that the terms do give.
    summary = sheets(ledger, "f", 2025)["Summary"]
    assert under(summary, "Fees")[0][3:5] == [0, 0]
    assert "no fixed fee" not in str(summary)
