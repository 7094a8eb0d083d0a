"""Forms as a tired person fills them in."""

import html
import re
from datetime import date

import pytest

from navledger.adapters.language import language
from navledger.adapters.web.pages.parts import input_parsing
from navledger.application import Ledger, Refused
from navledger.application.command import COMMANDS
from navledger.domain.language import speaking
from navledger.domain.series_names import likeliest

from ....kit import MadeUp, more_in_ci
from ..test_advice import Browser


@pytest.fixture
def books():
    with Ledger("books.db") as ledger:
        yield MadeUp("wuw", years=1, step=1).into(ledger)


def hidden(text):
    return {name: html.unescape(value) for name, value in re.findall('type="hidden" name="(.*?)" value="(.*?)"', text)}


def test_numbers_and_dates_are_read_as_typed_and_never_guessed():
    assert input_parsing.number("1 235 526 863,45") == input_parsing.number("1,235,526,863.45") == "1235526863.45"
    assert (input_parsing.number("10,5%", "%"), input_parsing.rate("A = 10,5 %"), input_parsing.ratio("0,5")) == (
        "10.5",
        "A=10.5%",
        "0.5",
    )
    assert (input_parsing.number("1.234"), input_parsing.number("1,2340"), input_parsing.number("0,125")) == (
        "1.234",
        "1.2340",
        "0.125",
    )
    assert input_parsing.day("01.02.2025") == input_parsing.day("1 lutego 2025") == date(2025, 2, 1)
    for read, text in [
        (input_parsing.number, "1,234"),
        (input_parsing.number, "5%"),
        (input_parsing.number, "5 EUR"),
        (input_parsing.number, "12 34"),
        (input_parsing.day, "01/02/2025"),
        (input_parsing.day, "31.02.2025"),
        (input_parsing.day, "41225"),
    ]:
        with pytest.raises(Refused):
            read(text)
    with speaking(language("pl")), pytest.raises(Refused, match="1234"):
        input_parsing.number("1.234")


@pytest.mark.parametrize(
    ("clue", "series"),
    [
        ("PLBPLN1M", "WIBID1M"),
        ("plopln3m_d", "WIBOR3M"),
        ("wibid 1M 2024", "WIBID1M"),
        ("wig_d", "WIG"),
        ("wig20tr", None),
        ("WIG 20", None),
        ("plbpln3m", None),
        ("WIG and WIBID1M", None),
    ],
)
def test_a_file_is_matched_only_to_the_series_that_it_names(clue, series):
    assert likeliest([clue], ["WIG", "WIBID1M", "WIBOR3M"]) == series


@pytest.mark.parametrize("filled", [False, True])
def test_every_form_opens_and_survives_being_sent_empty(filled):
    topics = more_in_ci(list(COMMANDS)[filled::2], COMMANDS)  # Outside CI the two ledgers take turns.
    with Ledger("books.db") as ledger:
        browser = Browser(MadeUp("wuw", years=1).into(ledger) if filled else ledger)
        for address in ("/start", "/day", "/checks", "/proposals", *(f"/record?form={each}" for each in topics)):
            assert browser.client.get(address).status_code == 200, address
        for topic in topics:
            answer = browser.client.post(f"/record/{topic}", data={"csrf": browser.csrf})
            assert answer.status_code in (200, 404, 422), topic


def test_an_error_keeps_what_was_typed_and_the_file_and_stands_beside_its_field(books):
    browser = Browser(books)
    sent = {"csrf": browser.csrf, "category": "f/A", "units": "1,234"}
    text = browser.client.post(
        "/record/upload", data=sent, files={"files": ("a.csv", b"date,nav\n2019-01-02,99.5")}
    ).text
    assert re.search('name="units"[^>]*aria-invalid="true" value="1,234"', text)
    assert re.search('id="f-units-about"><p class="error">[^<]*two ways', text)
    assert ": 1 new," in browser.client.post("/record/upload", data=hidden(text) | sent | {"units": "1234"}).text


def test_a_payment_is_confirmed_with_the_amount_and_day_that_are_recorded(books):
    browser = Browser(books)
    fee = books.close_books(through="2018-12-31").bookings[0]
    sent = {"csrf": browser.csrf, "category": "f/A", "kind": fee.kind, "period": fee.period}
    text = browser.client.post("/record/pay", data=sent).text
    assert f"{fee.amount:,} PLN" in text
    browser.client.post("/record/pay", data=hidden(text))
    paid = books.event(books.position())
    assert (f"amount {fee.amount}" in paid["details"], str(paid["day"])) == (True, hidden(text)["day"])


def test_files_are_recorded_together_once_and_only_as_previewed(books):
    browser, before = Browser(books), books.position()
    files = [("files", (f"{name}.csv", f"series,date,value\n{name},2019-01-02,5.5".encode())) for name in ("P", "Q")]
    seen = hidden(browser.client.post("/record/files/all", data={"csrf": browser.csrf}, files=files).text)
    changed = browser.client.post("/record/files/all", data=seen | {"confirm": "1", "0-scale": "100"})
    assert ("You changed something" in changed.text, books.position()) == (True, before)
    for _ in range(2):
        assert "Events recorded" in browser.client.post("/record/files/all", data=seen | {"confirm": "1"}).text
    assert [len(books.series(name).rows) for name in ("P", "Q")] == [1, 1]


def test_an_index_preset_follows_a_category_and_leaves_an_old_ledgers_policy(books):
    browser = Browser(books)
    assert 'name="component-PZUAKRA"' in browser.send("define", preset="multi-strategia", offered="-", start="1")
    browser.send("define", preset="multi-strategia", start="1", **{"component-PZUAKRA": "f/A"})
    assert books.terms("multi-strategia")["index"]["dynamic"]["f/A"] == "37.5%"
    assert not books.policy()[0]["strict"]
