"""The pages of the chart of accounts and of batches."""

import csv
import html
import io
import re

import openpyxl
import pytest
from fastapi.testclient import TestClient

from navledger.adapters.language import language
from navledger.adapters.web import create_app
from navledger.domain.language import speaking

from ....kit import BASE, fund, terms, valuations
from ....language.watch import Watch
from .test_forms import hidden

BANK, RESERVE, EXPENSE = "Assets:Bank", "Liabilities:Reserve", "Expenses:PerformanceFee"
POLISH = {"Accept-Language": "pl-PL"}


def signed_in(ledger, token=None):
    client = TestClient(create_app(ledger, run_token="t"), headers={"Accept": "text/html"})
    if token:
        client.post("/sign-in", data={"token": token, "csrf": hidden(client.get("/sign-in").text)["csrf"]})
    else:
        client.get("/sign-in?token=t")
    return client


@pytest.fixture
def browser(ledger):
    """The reserve on 3 June is 20% × (110 − 100) × 1,000 = 2,000.00."""
    fund(ledger, "wuw", BASE, ("2024-06-03", 110_000, 1000))
    return signed_in(ledger)


def send(browser, path, fields, files=None):
    return browser.post(path, data=hidden(browser.get("/record").text) | fields, files=files)


def confirm(browser, impact, **more):
    address = re.findall('<form method="post" action="(.*?)"', impact.text)[-1]
    return browser.post(address, data=hidden(impact.text) | more)


def link(page, text):
    return html.unescape(re.search(f'href="([^"]*)">{text}', page.text)[1])


def post(ledger, subject=None):
    """A batch's descriptions are stored text, which the pseudo-language cannot reach."""
    batch = ledger.post(subject).batch
    with speaking(language("pl")):
        Watch.current.users_texts.update(ledger.journal(batch=batch.number).column("description"))
    return batch


def codes(ledger):
    return {(row["category"] or row["subfund"], row["account"]): row["code"] for row in ledger.accounts()}


def test_typed_codes_change_one_subject_and_keep_the_others(ledger, browser):
    assert "Rezerwa na wynagrodzenie zmienne" in browser.get("/accounts", headers=POLISH).text
    confirm(browser, send(browser, "/accounts", {BANK: "010", RESERVE: "840"}))
    assert "If left empty: 840" in browser.get("/accounts?subject=f/A").text
    impact = send(browser, "/accounts", {"subject": "f/A", RESERVE: "840-01", BANK: ""})
    assert "Before and after" in impact.text and ("f/A", RESERVE) not in codes(ledger)
    assert 'value="840-01"' in confirm(browser, impact, edit="1").text
    confirm(browser, impact)
    confirm(browser, send(browser, "/accounts", {RESERVE: "<b>841"}))
    assert codes(ledger) == {(None, RESERVE): "<b>841", ("f/A", RESERVE): "840-01"}
    assert "<b>841" not in browser.get("/accounts").text


def test_a_chart_that_changed_after_the_impact_was_seen_is_not_overwritten(ledger, browser):
    impact = send(browser, "/accounts", {BANK: "130"})
    ledger.record_accounts({BANK: "131"})
    assert "has changed since" in confirm(browser, impact).text
    assert codes(ledger) == {(None, BANK): "131"}


def test_the_template_is_filled_in_and_uploaded_and_the_download_loads_again(ledger, browser):
    def upload(content):
        return send(browser, "/record/record_accounts", {}, {"accounts": ("konta.xlsx", content)})

    book = openpyxl.load_workbook(io.BytesIO(browser.get("/accounts/download", headers=POLISH).content))
    for row in range(2, 8):
        assert book.active.cell(row, 4).number_format == "@"
        book.active.cell(row, 4, f"00{row}")
    book.save(filled := io.BytesIO())
    confirm(browser, upload(filled.getvalue()))
    assert (len(codes(ledger)), codes(ledger)[None, BANK]) == (6, "007")
    assert "nothing to record" in upload(browser.get("/accounts/download").content).text


def test_the_day_leads_to_posting_and_the_result_to_the_files(ledger, browser):
    ledger.record_accounts({EXPENSE: "0402", RESERVE: "840"})
    form = link(browser.get("/day"), "Post a batch")
    assert 'name="post_on"' in browser.get(form).text
    impact = send(browser, "/record/post", {})
    assert "2,000.00" in impact.text and "/batches/1" not in impact.text
    result = confirm(browser, impact)
    workbook = browser.get(link(result, "Download batch 1")).content
    header, row, *_ = openpyxl.load_workbook(io.BytesIO(workbook)).active.values
    line = dict(zip(header, row, strict=True))
    assert (line["debit"], line["credit"], line["amount"]) == ("0402", "840", 2000)
    polish = browser.get(link(result, "CSV for a Polish Excel"), headers=POLISH).content.decode()
    (line,) = csv.DictReader(io.StringIO(polish), delimiter=";")
    assert (polish[0], line["Wn"], line["Kwota"]) == ("\ufeff", "0402", "2000,00")
    assert "Everything is posted" in browser.get("/day").text

    ledger.record_accounts({EXPENSE: "403"})
    ledger.correct_valuation("f/A", "2024-06-03", gross_assets=109_000, reason="r")
    assert browser.get("/batches/1/download").content == workbook


def test_after_a_correction_the_differences_are_offered_summed_on_the_first_open_day(ledger, browser):
    ledger.post()
    ledger.correct_valuation("f/A", "2024-06-03", gross_assets=109_000, reason="r")
    valuations(ledger, ("2024-06-05", 109_000, 1000))
    page = browser.get("/batches")
    assert "already posted: 1" in page.text
    form = browser.get(link(page, "Post, with the differences summed")).text
    assert 'value="2024-06-04"' in form and re.search('name="net"[^>]* checked', form)


def test_a_long_batch_is_shown_by_pages_and_by_category(ledger, browser):
    """A fixed fee gives a line for each of the 157 days from 30 December to 3 June."""
    ledger.define(terms(name="g", sections={"fixed_fee": {"rates": {"A": "1%"}}}))
    valuations(ledger, BASE, ("2024-06-03", 100_000, 1000), category="g/A")
    lines = post(ledger).lines

    def shown(query):
        return browser.get(f"/batches/1?{query}").text.count('class="description">') - 1

    assert lines > 157
    assert [shown(query) for query in ("", "offset=100", "offset=9000", "subject=f")] == [100, *[lines - 100] * 2, 1]
    assert browser.get("/batches/2").status_code == 404


def test_the_journal_points_to_batches(ledger, browser):
    post(ledger)
    assert all(
        'href="/batches"' in browser.get(path).text.partition("<main")[2] for path in ("/journal", "/journal/export")
    )
    assert browser.get("/journal?batch=1").url.path == "/batches/1"


def test_a_reader_and_a_limited_token_get_no_form_and_nothing_of_another_subfund(ledger, browser):
    ledger.define(terms(name="g"))
    valuations(ledger, BASE, ("2024-06-03", 120_000, 1000), category="g/A")
    ledger.record_accounts({BANK: "130", "g": {RESERVE: "8-777"}})
    post(ledger, "g")
    reader = signed_in(ledger, ledger.create_token("reader", "reader"))
    limited = signed_in(ledger, ledger.create_token("limited", "accountant", subfunds=["f"]))
    assert "8-777" in reader.get("/accounts").text and "8-777" in reader.get("/batches/1").text
    assert "form=post" not in reader.get("/batches").text
    assert not any(f'name="{BANK}"' in each.get("/accounts").text for each in (reader, limited))
    assert "8-777" not in limited.get("/accounts?subject=g").text
    assert "/batches/1" not in limited.get("/batches").text
    assert {limited.get(path).status_code for path in ("/batches/1", "/batches/1/download")} == {403}
