"""The upload page asks on the first day what a system's own file leaves open, and nothing on the second."""

import html
import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from navledger.adapters.language import language
from navledger.application import Ledger

from ....kit import quotes, terms
from ....serving import serving
from ..test_advice import Browser
from .test_accessibility import faults_of
from .test_forms import hidden
from .test_pages import page  # noqa: F401 (a fixture)

HEADERS = "DATA_WYC;KOD_FUND;TYP_JU;KWOTA_1;IL_JU;POLE_7;POLE_8"
MEANINGS = dict(enumerate(["date", "subfund", "category", "gross_assets", "units", "subscribed", "redeemed"]))


def system_file(day, assets="100000.55"):
    return f"{HEADERS}\n{day};F-001;A;{assets};1000.5;2.5;2.5\n{day};F-002;A;200000.10;2000.5;0;0\n"


@pytest.fixture
def books():
    with Ledger("books.db") as ledger:
        for name, title in (("f", "Zmyślony Dłużny"), ("g", "Zmyślony Akcji")):
            document = terms(name=name)
            document["subfund"]["name"] = title
            ledger.define(document)
        quotes(ledger, "IDX", {"2023-12-29": 100, "2024-01-02": 100, "2024-01-03": 100})
        yield ledger


def dropped(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def test_the_second_day_takes_no_typing(page, books, tmp_path):  # noqa: F811
    said, main = language("pl").words, page.locator("main")
    page.set_default_timeout(60_000)

    def press(text):
        with page.expect_navigation():
            main.get_by_role("button", name=said(text), exact=True).click()

    def drop(name, content):
        page.goto(f"{service.url}/record?form=import_files")
        page.get_by_label(said("Drop files here, or choose them")).set_input_files(dropped(name, content))
        press("Read the files")

    def confirm():
        press("Confirm and record")
        expect(page.locator("h1")).to_have_text(said("Recorded"), timeout=60_000)

    with serving("books.db", tmp_path / "log") as service:
        page.context.add_cookies([{"name": "navledger_lang", "value": "pl", "url": service.url}])
        page.goto(service.link)
        drop("wyceny_20231229.csv", system_file("20231229"))
        for column, meaning in MEANINGS.items():
            choice = page.get_by_label(f"Znaczenie kolumny {HEADERS.split(';')[column]}")
            choice.select_option(label=language("pl").header(meaning))
        press("See the impact")
        page.get_by_label("F-001").select_option(label="Zmyślony Dłużny (f)")
        page.get_by_label("F-002").select_option(label="Zmyślony Akcji (g)")
        expect(page.get_by_label(said("Remember how this file is read"))).to_be_checked()
        assert faults_of(page, "pl-first-day") == []
        press("See the impact")
        confirm()

        drop("wyceny_20240102.csv", system_file("20240102", "100100.25"))
        expect(main.locator("h2 .badge")).to_contain_text("wyceny")
        expect(main.locator("select:visible, input[type=text]:visible")).to_have_count(0)
        confirm()
        assert books.report("f/A")[-1]["gross_assets"] == Decimal("100100.25")

        drop("poprawka.csv", system_file("20240102", "100200.75"))
        expect(main.locator("table").first).to_contain_text(re.compile(r"100\s100,25\s*100\s200,75"))
        page.set_viewport_size({"width": 390, "height": 1200})
        assert faults_of(page, "pl-differing") == []
        page.get_by_label(said("Reason")).fill("Spóźniona cena")
        press("See the impact")
        confirm()
        assert books.report("f/A")[-1]["gross_assets"] == Decimal("100200.75")

        page.goto(f"{service.url}/aliases")
        main.get_by_role("link", name=said("Withdraw"), exact=True).last.click()
        page.get_by_label(said("Reason")).fill("Nowy system")
        press("See the impact")
        confirm()
        assert (books.layouts().rows, books.aliases().column("text")) == ([], ["F-001", "F-002"])


class Form:
    """Sends the page's form again and again, with the answers so far."""

    def __init__(self, ledger, *contents):
        self.browser, self.answers = Browser(ledger), {}
        files = [("files", (f"day{number}.csv", content.encode())) for number, content in enumerate(contents)]
        self.text = self.browser.client.post("/record/files/all", data={"csrf": self.browser.csrf}, files=files).text

    def send(self, answers=(), **buttons):
        self.answers |= dict(answers)
        ticked = dict.fromkeys(re.findall('type="checkbox" name="([^"]*)" checked', self.text), "on")
        data = hidden(self.text) | ticked | self.answers | buttons
        self.text = self.browser.client.post("/record/files/all", data=data).text
        return html.unescape(self.text)


COLUMNS = {f"0-meaning-{column}": meaning for column, meaning in MEANINGS.items()}
NAMES = {f"name-{b'F-001'.hex()}": "f", f"name-{b'F-002'.hex()}": "g"}


def test_files_with_the_same_headers_share_their_choices_and_become_one_proposal(books):
    books.set_policy(approval=True)
    form = Form(books, system_file("20231229"), system_file("20240102"))
    form.send(COLUMNS | NAMES)
    assert "<h1>Proposed" in form.send(confirm="1")
    (proposal,) = books.proposals(status="open")
    books.acting(actor="second").approve(proposal["id"])
    assert (len(books.log("g/A", kinds=["nav-published"])), books.layouts().column("name")) == (2, ["day0"])


def test_what_is_unticked_is_not_remembered(books):
    form = Form(books, system_file("20231229"))
    form.send(COLUMNS | NAMES)
    assert "<h1>Recorded" in form.send({"0-keep_layout": "", "remember_names": ""}, confirm="1")
    assert (books.subjects(), books.layouts().rows, books.aliases().rows) == (["f/A", "g/A"], [], [])


def test_a_choice_that_changes_after_the_preview_records_nothing(books):
    form, before = Form(books, system_file("20231229")), books.position()
    form.send(COLUMNS | NAMES)
    swapped = dict(zip(NAMES, "gf", strict=True))
    assert ("You changed something" in form.send(swapped, confirm="1"), books.position()) == (True, before)


def test_one_meaning_cannot_be_given_to_two_columns(books):
    said = Form(books, system_file("20231229")).send(COLUMNS | NAMES | {"0-meaning-6": "subscribed"})
    assert ("Columns 6 and 7 are given the same meaning" in said, 'name="confirm"' in said) == (True, False)


def test_many_unknown_names_share_one_list_and_fit_in_the_form(books):
    letters = [f"K{number}" for number in range(70)]
    books.define(terms(name="h", categories=letters))
    rows = "".join(f"2023-12-29,KOD {letter},100000,1000\n" for letter in letters)
    form = Form(books, f"date,category,gross_assets,units\n{rows}")
    assert form.text.count("<datalist") == 1
    form.send({f"name-{f'KOD {letter}'.encode().hex()}": f"Made-up fund (h/{letter})" for letter in letters})
    assert "<h1>Recorded" in form.send(confirm="1")
    assert len(books.aliases()) == len(books.subjects(search="h/")) == 70
