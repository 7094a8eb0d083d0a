"""A made-up fund is taken on in July 2025. Its fixed fee gives one fee for each month since December 2023."""

import html
import re
import shlex
from datetime import UTC, datetime

import pytest

from navledger.adapters.demo.generate import upload
from navledger.application import Ledger

from ....kit import BASE, pick, quotes, terms, valuations
from ..test_advice import Browser

FIXED = {"fixed_fee": {"rates": {"A": "1%"}}}
OFFER = "Record as paid when due"


def take_on(ledger, name):
    ledger.define(terms(name=name, sections=FIXED))
    days = (BASE, ("2024-12-30", 110_000, 1000), ("2025-06-30", 108_000, 1000), ("2025-07-31", 108_000, 1000))
    valuations(ledger, *days, category=f"{name}/A")


@pytest.fixture
def now():
    return [datetime(2025, 7, 31, 12, tzinfo=UTC)]


@pytest.fixture
def books(now):
    with Ledger(clock=lambda: now[0]) as ledger:
        quotes(ledger, "IDX", {"2017-01-02": 100, "2036-12-30": 100})
        take_on(ledger, "f")
        yield ledger


def steps_done(browser):
    return re.findall(r'<li class="done"><a href="#step-(\w+)"', browser.client.get("/start").text)


def follow(browser, page, text):
    """Sends the form that the link with this text opens, as it is filled in."""
    address = html.unescape(re.search(rf'href="(/record\?[^"]*)">{text}', page)[1])
    fields = dict(pair.split("=") for pair in address.partition("?")[2].split("&"))
    return browser.send(fields.pop("form"), **fields)


def test_the_steps_lead_to_books_with_nothing_overdue(books):
    browser = Browser(books)
    assert steps_done(browser) == ["terms", "files"]
    books.accept(*books.checks().column("id"), reason="made up")
    result = follow(browser, browser.client.get("/start").text, "Close the books")
    assert str(books.overview()[0]["closed_through"]) == "2025-06-30"
    assert steps_done(browser) == ["terms", "files", "findings", "close"]
    for path in ("/", "/day", "/payables", "/start"):
        assert OFFER in browser.client.get(path).text, path
    follow(browser, result, OFFER)
    assert books.overview()[0]["overdue"] == 0
    assert "The books are clean: they are closed through 2025-06-30" in browser.client.get("/start").text
    assert not any(OFFER in browser.client.get(path).text for path in ("/", "/day", "/payables", "/start"))
    books.post()
    assert steps_done(browser) == ["terms", "files", "findings", "close", "pay", "post"]


def test_a_routine_close_offers_nothing_and_a_second_fund_is_offered_alone(books, now):
    # The fixed fees of 19 months, and the annual fee for 2024.
    assert books.close_books(through="2025-06-30").unpaid_history.fees == 20
    books.pay_due(when_due=True)
    now[0] = datetime(2025, 8, 29, 12, tzinfo=UTC)
    assert books.close_books(through="2025-07-31").unpaid_history is None
    late = books.overview()[0]["overdue"]
    assert late > 0
    assert books.unpaid_history() is None

    take_on(books, "g")
    assert books.first_steps().not_closed == ["g/A"]
    assert books.close_books(through="2025-07-31").unpaid_history.subjects == ["g"]
    browser = Browser(books)
    follow(browser, browser.client.get("/start").text, OFFER)
    assert books.overview().column("overdue") == [late, 0]
    assert "pay" not in steps_done(browser)


def test_what_a_correction_adds_to_paid_fees_is_not_offered_as_paid_when_due(books):
    books.close_books(through="2025-06-30")
    books.pay_due(when_due=True)
    # The fixed fee of each month from January to June grows.
    books.correct_valuation("f/A", "2024-12-30", gross_assets=120_000, reason="a stale price")
    assert sum(row["status"] == "overdue" for row in books.payables()) > 6
    assert books.unpaid_history() is None


def test_the_terminal_names_a_command_that_clears_the_history(cli):
    with Ledger() as ledger:
        quotes(ledger, "IDX", {"2017-01-02": 100, "2036-12-30": 100})
        take_on(ledger, "f")
    assert "--when-due" not in cli("close", "f", "--through", "2025-06-30", "--dry-run").out
    said = cli("close", "f", "--through", "2025-06-30").out
    assert "--when-due" in cli("payables").err
    assert "--when-due" in cli("overview").err
    cli(*shlex.split(re.search("`navledger (pay-due.*?)`", said)[1]))
    assert "overdue" not in cli("payables", "--format", "csv").out


def test_the_funds_own_reserve_is_set_against_ours_across_a_close(ledger):
    def booked(*rows):
        ledger.import_files(upload("books.csv", "category,date,net_assets,units,booked_reserve", rows))

    ledger.define(terms())
    quotes(ledger, "IDX", {"2017-01-02": 100, "2036-12-30": 100})
    valuations(ledger, BASE)
    booked(("f/A", "2024-01-02", 108_000, 1000, 2000))  # 20% of a gain of 10,000
    assert pick(ledger.first_steps().reserves[0], "ours theirs first_difference") == (2000, 2000, None)
    assert "reserve" in steps_done(Browser(ledger))

    booked(*(("f/A", day, 108_100, 1000, 1900) for day in ("2024-01-31", "2024-02-01")))
    ledger.close_books(through="2024-01-31")
    booked(("f/A", "2024-02-02", 108_100, 1000, 1900))
    (row,) = ledger.first_steps().reserves
    differences = ledger.reconcile("f/A").differences
    assert pick(row, "date ours theirs difference") == tuple(dict(differences[-1]).values())[:4]
    assert pick(row, "days_differing first_difference") == (3, differences[0].date)
    browser = Browser(ledger)
    assert "reserve" not in steps_done(browser)
    assert "/explain?on=2024-01-31&amp;subject=f%2FA&amp;figure=reserve" in browser.client.get("/start").text
    assert ledger.verify().ok


def test_a_reserve_that_agrees_today_does_not_hide_a_year_end_that_differs(ledger):
    ledger.define(terms())
    quotes(ledger, "IDX", {"2017-01-02": 100, "2036-12-30": 100})
    valuations(ledger, BASE)
    # Ours is 20% of a gain of 10,000 at the year's end, and nothing afterwards.
    rows = [
        ("f/A", "2024-12-30", 109_000, 1000, 1000),
        *(("f/A", f"2025-0{m}-03", 108_000, 1000, 0) for m in (1, 2, 3)),
    ]
    for some in (rows[:3], rows[3:]):
        ledger.import_files(upload("books.csv", "category,date,net_assets,units,booked_reserve", some))
        (row,) = ledger.first_steps().reserves
        assert (str(row["date"]), *pick(row, "ours theirs days_differing")) == ("2024-12-30", 2000, 1000, 1)
    assert "reserve" not in steps_done(Browser(ledger))


@pytest.mark.parametrize(
    ("day", "through"),
    [("2024-12-27", "2024-11-30"), ("2024-12-30", "2024-12-31"), ("2025-05-30", "2025-05-31")],
    ids=["a session is left", "no session on New Year's Eve", "the month ends on a Saturday"],
)
def test_the_days_page_offers_to_close_a_month_once_its_last_session_has_come(books, day, through):
    assert f"form=close_books&amp;through={through}" in Browser(books).client.get(f"/day?on={day}").text
