"""Walks the accountant's tutorial in a browser, for its test and for `scripts.pictures`.

Each numbered section has a function here. Every label and figure of a section must be on a page that its function met.
"""

import re
from decimal import Decimal
from pathlib import Path

from playwright.sync_api import expect

from navledger.adapters.language import language

TUTORIAL = Path(__file__).parents[1] / "docs/tutorials/accountant.md"
FILES = TUTORIAL.with_name("made-up")
LABEL = re.compile(r"\*\*(?P<en>[^*]+)\*\* \(\*(?P<pl>[^*]+)\*\)")
FIGURE = re.compile(r"(?<![\d.])\d[\d,]*\.\d+(?!\.?\d)")
DROP_ZONE = "Drop files here, or choose them"


def _spaced(text):
    return " ".join(text.split())


class Reader:
    """Does what a reader of the tutorial does, finding each control by its label in one language."""

    def __init__(self, page, code, take_picture):
        self.page, self.language = page, language(code)
        self.main = page.locator("main")
        self._take_picture = take_picture
        self._section = self._seen = ""

    def follow(self, section, step):
        self._section, self._seen = _spaced(section), ""
        self.look()
        step(self)
        labels = [found[self.language.code].split(" → ") for found in LABEL.finditer(self._section)]
        assert len(labels) == self._section.count("**") / 2, f"{step.__name__}: a label lacks its Polish"
        figures = [self.language.number(Decimal(each.replace(",", ""))) for each in FIGURE.findall(self._section)]
        named = [*(name for path in labels for name in path), *map(_spaced, figures)]
        gone = [each for each in named if each not in self._seen]
        assert not gone, f"{step.__name__}: no page shows {gone}"

    def said(self, text, **values):
        return self.language.words(text).format(**values)

    def look(self):
        self._seen += _spaced(self.page.evaluate("document.body.textContent"))

    def picture(self, name, first, last):
        """`first` and `last` select the elements at the picture's top and bottom."""
        assert f"(pictures/{name}.png)" in self._section
        top, bottom = self.main.locator(first).first, self.main.locator(last).first
        expect(top).to_be_visible()
        expect(bottom).to_be_visible()
        self._take_picture(name, top, bottom)

    def control(self, text, **values):
        return self.main.get_by_text(self.said(text, **values), exact=True).and_(self.page.locator("a, button")).first

    def click(self, target):
        with self.page.expect_navigation():
            target.click()
        self.look()

    def press(self, text, **values):
        self.click(self.control(text, **values))

    def menu(self, *names):
        *groups, entry = (self.page.locator("header .top").get_by_text(self.said(name), exact=True) for name in names)
        for group in groups:
            group.click()
        self.click(entry)

    def fill(self, **fields):
        for name, text in fields.items():
            assert f"`{text}`" in self._section, f"the tutorial does not say to type {text}"
            self.main.locator(f"[name={name}]").fill(text)

    def choose(self, name, value):
        self.main.locator(f"[name={name}]").select_option(value)

    def drop(self, label, *names):
        assert [name for name in names if f"`{name}`" not in self._section] == []
        self.main.get_by_label(self.said(label)).first.set_input_files([FILES / name for name in names])

    def confirm(self, text="Confirm and record", heading="Recorded"):
        self.press(text)
        expect(self.main.locator("h1")).to_have_text(self.said(heading))

    def record(self, **fields):
        self.fill(**fields)
        self.press("See the impact")
        self.confirm()

    def download(self, text, **values):
        with self.page.expect_download() as download:
            self.control(text, **values).click()
        return download.value.path().read_bytes()

    def sees(self, text):
        expect(self.main).to_contain_text(self.said(text))


def terms(reader):
    reader.picture("first-steps", "h1", "#step-terms")
    reader.drop("Or a terms file", "terms.toml")
    reader.press("Continue")
    reader.sees("The ledger starts with the strict policy: the books cannot be closed while a finding is open.")
    reader.confirm()


def history(reader):
    reader.press("Next: add the data")
    expect(reader.main).to_contain_text("WIBID1M")
    reader.drop(DROP_ZONE, "made-up-rates.txt", "demo-stocks_d.csv", "made-up-valuations.csv")
    reader.press("Read the files")
    suggested = [each.input_value() for each in reader.main.get_by_label(reader.said("This file holds")).all()]
    assert suggested == ["series:WIBID1M", "series:DEMO-STOCKS", ""]
    reader.confirm()


def finding(reader):
    reader.press("Fix or accept the findings")
    reader.picture("finding", "article.finding", "article.finding")
    reader.press("Correct the valuation")
    reader.record(net_assets="25 649 381,31", reason="two digits swapped")
    reader.menu("Data", "Set-up and files")
    reader.sees("No finding is open.")


def reserve(reader):
    reader.sees("Our reserve agrees with the fund's own on the latest day that it was given, and at each year's end.")
    reader.picture("reserve", "#step-reserve", "#step-reserve")


def first_close(reader):
    reader.press("Close the books")
    reader.record(through="30.11.2024")
    reader.press("Record as paid when due")
    reader.record()
    reader.press("Go on with the first steps")


def first_batch(reader):
    reader.menu("Books", "Chart of accounts")
    reader.drop("Your account codes", "made-up-accounts.csv")
    reader.press("Read the file")
    reader.confirm()
    reader.press("Batches")
    reader.press("Post a batch")
    reader.record()
    assert reader.download("Download batch {number} as .xlsx", number=1).startswith(b"PK")


def day(reader):
    reader.menu("The day")
    reader.drop(DROP_ZONE, "made-up-day-valuation.csv", "made-up-day-market.csv")
    reader.press("Read the files")
    reader.confirm()
    reader.press("Back to the day")
    reader.sees("No finding is open.")
    reader.picture("day", "h1", "#post ~ .actions")


def month_end(reader):
    reader.press("Close the books")
    reader.record(through="31.12.2024")
    reader.press("Next: pay the fees")
    reader.press("Pay all that is due")
    reader.record(day="07.01.2025", reference="transfer 7")
    reader.press("Back to the day")
    reader.press("Post a batch")
    reader.record()
    reader.press("Back to the day")
    reader.sees("Everything is posted.")


def correction(reader):
    reader.click(reader.main.locator("td a[href*='figure=reserve']").first)
    reader.press("Correct the valuation")
    reader.fill(net_assets="28 433 115,44", reason="a stale share price")
    reader.press("See the impact")
    reader.picture("correction", "h1", "table")
    reader.confirm()
    reader.press("Fix or accept the findings")
    reader.press("Accept")
    reader.record(reason="the depositary confirms the price")


def netted_batch(reader):
    reader.press("Back to the day")
    reader.click(reader.main.locator("a[href*='net=1']"))
    reader.record()
    reader.press("See its lines")
    reader.picture("batch", "h1", "table")


def statement(reader):
    reader.menu("Books", "Statements")
    assert reader.download("Download").startswith(b"%PDF")


def second_person(reader):
    reader.menu("Data", "Tokens")
    reader.fill(name="second")
    reader.choose("role", "accountant")
    reader.press("Create")
    (token,) = re.findall(r"[\w-]{40,}", reader.main.get_by_role("status").first.inner_text())
    reader.menu("Control", "Proposals")
    reader.press("Set the policy")
    reader.choose("approval", "on")
    reader.record()

    reader.press("Back to the day")
    reader.press("Record the refund")
    reader.press("See the impact")
    reader.confirm("Confirm and propose", "Proposed")

    reader.menu("Sign out")
    reader.main.locator("[name=token]").fill(token)
    reader.press("Sign in")
    reader.menu("The day")
    reader.press("Review")
    reader.confirm("Approve", "Approved")


STEPS = (
    terms,
    history,
    finding,
    reserve,
    first_close,
    first_batch,
    day,
    month_end,
    correction,
    netted_batch,
    statement,
    second_person,
)


def walk(page, service, code, take_picture=lambda name, top, bottom: None, last_step=STEPS[-1]):
    """Follows the tutorial in one language, on a service whose ledger is empty."""
    page.set_default_timeout(60_000)
    page.context.add_cookies([{"name": "navledger_lang", "value": code, "url": service.url}])
    page.goto(service.link)
    reader = Reader(page, code, take_picture)
    sections = re.findall(r"^### \d+\. .*?(?=^#)", TUTORIAL.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    for section, step in zip(sections, STEPS, strict=True):
        reader.follow(section, step)
        if step is last_step:
            return
