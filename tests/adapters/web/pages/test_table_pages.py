"""The pages of the books, the reviews and the data."""

import io
import re

import openpyxl
import pytest
from fastapi.testclient import TestClient

from navledger.adapters.web import create_app

from ....kit import BASE, fund


@pytest.fixture
def browser(ledger):
    """The fee for 2024 is 20% × 10 × 1,000 = 2,000.00, and after the correction 20% × 9 × 1,000 = 1,800.00."""
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    ledger.close_books(through="2024-12-31")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=109_000, reason="a <b>stale</b> price")
    client = TestClient(create_app(ledger, run_token="t"), headers={"Accept": "text/html"})
    client.get("/sign-in?token=t")
    return client


def send(browser, path, files=None, **fields):
    csrf = re.search('name="csrf" value="(.*?)"', browser.get(path).text)[1]
    return browser.post(path, data={"csrf": csrf, **fields}, files=files)


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        ("/balances?on=2024-12-31", "1,800.00"),
        ("/payables", "-200.00"),
        ("/journal?subject=f", "Liabilities:PerformanceFee"),
        ("/subfunds/f", "107.20"),
        ("/esma", "1,800.00"),
        ("/readings", "<h1>Readings"),
        ("/costs", "<h1>Costs"),
        ("/nav-errors", "a &lt;b&gt;stale&lt;/b&gt; price"),
        ("/series", "/series/IDX"),
        ("/series/IDX", "form=rebase&amp;series=IDX"),
        ("/calendar", "XWAR"),
    ],
)
def test_a_desk_shows_its_figures_and_its_links_open(browser, path, shown):
    page = browser.get(path).text.partition("<main")[2]
    assert shown in page
    for address in sorted(set(re.findall('href="(/[^"]*)"', page)))[:12]:
        assert browser.get(address.replace("&amp;", "&")).status_code == 200, address


def test_polish_numbers_on_the_page_and_real_ones_in_its_spreadsheet(browser):
    assert "1\xa0800,00" in browser.get("/balances?on=2024-12-31", headers={"Accept-Language": "pl-PL"}).text
    book = openpyxl.load_workbook(io.BytesIO(browser.get("/balances?on=2024-12-31&xlsx=table-1").content))
    header, row, *_ = book.active.values
    assert dict(zip(header, row, strict=True))["performance_payable"] == 1800


def test_documents(browser, ledger):
    assert browser.get("/statements?year=2024&kind=pdf").content.startswith(b"%PDF")
    assert browser.get(f"/nav-errors/{ledger.position()}?kind=pdf").content.startswith(b"%PDF")
    half = browser.get("/statements?year=2024&kind=pdf&half=true")
    assert "navledger-2024-H1.pdf" in half.headers["content-disposition"]
    refused = browser.get("/statements?year=24&kind=pdf")
    assert (refused.status_code, 'value="24"' in refused.text, "four digits" in refused.text) == (422, True, True)
    assert send(browser, "/journal/export", subject="f").content.startswith(b"PK")


def test_both_workbooks_of_the_journal_name_the_position_with_its_day(browser, ledger):
    ledger.pay("f/A", "annual", "2024", day="2025-01-10")
    for answer in (
        browser.get("/journal?on=2024-12-31&xlsx=table-1"),
        send(browser, "/journal/export", on="2024-12-31"),
    ):
        notes = openpyxl.load_workbook(io.BytesIO(answer.content))["Notes"]
        assert f"give {ledger.position()}@2024-12-31 as" in notes["A1"].value


def test_reconciling_and_verifying(browser):
    theirs = {"file": ("theirs.csv", b"date,reserve\n2024-12-30,1799.00\n")}
    assert "Differing: 1." in send(browser, "/reconcile", theirs, subject="f/A").text
    assert "The ledger is sound." in send(browser, "/verification").text


def test_a_token_is_shown_once_and_can_be_revoked(browser, ledger):
    assert browser.post("/tokens", data={"name": "x", "role": "admin"}).status_code == 403
    secret = re.search(r"shown again: ([\w-]+)", send(browser, "/tokens", name="audit", role="reader").text)[1]
    assert (ledger.identify(secret).role, secret in browser.get("/tokens").text) == ("reader", False)
    send(browser, "/tokens", name="audit", action="revoke")
    assert ledger.identify(secret) is None
