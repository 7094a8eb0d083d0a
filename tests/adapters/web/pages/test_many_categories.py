"""With many categories, each page of the menu opens without replaying a history, and still leads to every fee."""

import io
import re
import shutil
from datetime import UTC, datetime
from decimal import Decimal
from html import unescape

import openpyxl
import pytest
from fastapi.testclient import TestClient

from navledger.adapters.demo.generate import upload
from navledger.adapters.web import create_app
from navledger.adapters.web.pages import books, day
from navledger.application import Ledger
from navledger.application.log.workers import Workers
from navledger.projections.category.replay import Run

from ....kit import quotes, terms

LETTERS = "ABCDEFGHIJKLM"
NAMES = [f"f/{letter}" for letter in LETTERS]
BASE_DAY = "2023-12-29"


def on_a_day_in_january():
    return datetime(2025, 1, 3, 12, tzinfo=UTC)


def value_all(ledger, *days):
    rows = ((name, on, assets, 1000, 0, 0) for name in NAMES for on, assets in days)
    ledger.import_files(upload("books.csv", "category,date,gross_assets,units,redeemed,subscribed", rows))


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Each category's fee for 2024 is 20% × 10,000 = 2,000.00, and all but those of f/K and f/L are paid.

    After its correction, that of f/M is 20% × 9,000 = 1,800.00, so the manager owes 200.00 back.
    """
    db = tmp_path_factory.mktemp("many") / "many.db"
    with Ledger(db, clock=on_a_day_in_january) as ledger:
        ledger.define(terms(categories=list(LETTERS)))
        quotes(ledger, "IDX", {BASE_DAY: 100, "2036-12-30": 100})
        value_all(
            ledger, (BASE_DAY, 100_000), ("2024-10-31", 104_000), ("2024-11-29", 105_000), ("2024-12-30", 110_000)
        )
        ledger.close_books(through="2024-12-31")
        for name in (*NAMES[:10], "f/M"):
            ledger.pay_due(name)
        ledger.correct_valuation("f/M", "2024-12-30", gross_assets=109_000, reason="a stale price")
        ledger.post()
        value_all(ledger, ("2025-01-02", 111_000))
    return db


@pytest.fixture
def many(prepared, tmp_path):
    with Ledger(shutil.copy(prepared, tmp_path), clock=on_a_day_in_january) as ledger:
        yield ledger


@pytest.fixture
def browser(many):
    client = TestClient(create_app(many, run_token="t"), headers={"Accept": "text/html"})
    client.get("/sign-in?token=t", follow_redirects=False)
    return client


def categories_on(html):
    return list(dict.fromkeys(re.findall(r'class="fund" href="/categories/(f/\w)', html)))


def test_no_page_of_the_menu_replays_a_closed_category_from_its_start(browser, monkeypatch):
    from_the_start, fold = [], Run.fold

    def counted(run, valuations, *bounds, **named):
        from_the_start.extend(run.mandate.category for event in valuations[:1] if str(event.fact.day) == BASE_DAY)
        return fold(run, valuations, *bounds, **named)

    monkeypatch.setattr(Run, "fold", counted)
    menu = re.findall(r"<nav.*?</nav>", browser.get("/jobs").text, re.DOTALL)[0]
    paths = list(map(unescape, re.findall(r'href="([^"]+)"', menu)))
    assert {"/day", "/payables", "/balances", "/esma", "/readings"} < set(paths)
    for path in paths:
        assert (path, browser.get(path).status_code, from_the_start) == (path, 200, [])

    assert categories_on(browser.get("/esma?subject=").text) == NAMES
    assert sorted(set(from_the_start)) == NAMES


def test_what_is_outstanding_agrees_with_the_fees_and_nets_no_refund(many):
    table = many.outstanding()
    assert table.column("category") == ["f/M", "f/K", "f/L", *NAMES[:10]]
    assert table.totals == [{"currency": "PLN", "overdue": 0, "refund_due": 200, "due": 4000, "not_booked": 0}]
    for row in table:
        fees = many.payables(row["category"])
        assert row["due"] - row["refund_due"] == sum(fees.column("outstanding"))


def test_payables_come_in_pages_under_the_totals_of_everything(browser, monkeypatch):
    monkeypatch.setattr(books, "CATEGORIES_A_PAGE", 2)
    first, second = (browser.get(f"/payables?offset={offset}").text for offset in (0, 2))
    assert (categories_on(first), categories_on(second)) == (["f/K", "f/M"], ["f/L"])
    assert all(">4,000.00<" in page and ">200.00<" in page and "<h2>Settled" not in page for page in (first, second))
    assert "<h2>Settled" in browser.get("/payables?subject=f/A").text

    address = unescape(re.search(r'href="([^"]+)">Download all settled', second)[1])
    rows = openpyxl.load_workbook(io.BytesIO(browser.get(address).content)).active.values
    assert {row[0] for row in rows} > {*NAMES[:10], "f/M"}


def test_the_day_counts_every_category_and_lists_the_most_pressing_fees(browser, monkeypatch):
    monkeypatch.setattr(day, "MOST", 2)
    monkeypatch.setattr(day, "SHEET_ROWS", 10)
    sheet, _, paying = browser.get("/day?offset=10").text.partition('id="pay"')
    assert categories_on(sheet) == NAMES[10:]
    assert categories_on(paying) == ["f/K", "f/M"]
    assert "booked and not settled: 3." in paying and "Only the first 2" in paying and ">4,000.00<" in paying


def test_workers_give_the_same_pages_and_reports(many, browser, monkeypatch):
    alone = (many.esma(), many.readings(), many.balances(on="2025-01-03"))
    monkeypatch.setattr(Workers, "least", 2)
    assert (many.esma(), many.readings(), many.balances(on="2025-01-03")) == alone
    assert alone[2].totals[0]["owed_by_manager"] == Decimal(200)
    assert categories_on(browser.get("/day").text) == NAMES


def test_balances_count_a_payment_from_its_day_and_a_withdrawn_one_never(many):
    def owed(on):
        return [(row["owed_to_manager"], row["owed_by_manager"]) for row in many.balances(on=on).rows[::6]]

    many.withdraw(many.log("f/A", kinds=["fee-paid"])[0]["position"], reason="it was never sent")
    # These are f/A, f/G and f/M.
    assert owed("2025-01-02") == [(2000, 0), (2000, 0), (1800, 0)]
    assert owed("2025-01-03") == [(2000, 0), (0, 0), (0, 200)]


def test_a_list_of_many_funds_names_each_as_a_short_one_does(many, browser):
    for number in range(7):
        document = terms(name=f"g{number}")
        document["subfund"]["name"] = f"Made-up fund {number}"
        many.define(document)
    listed = browser.get("/accounts").text
    assert all(f">Made-up fund {number} (g{number})<" in listed for number in range(7))
    assert list(many.acting(subfunds=["g3"]).fund_names()) == ["g3"]
