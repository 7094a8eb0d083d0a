"""A correction opens from its figure, filled with what is recorded, and records only what its user saw."""

import html
import re
from decimal import Decimal

import pytest

from navledger.application import Conflict, Ledger

from ....kit import BASE, fund
from ..test_advice import Browser

DAY = "2024-01-03"
FORM = f"/record?form=correct_valuation&category=f/A&day={DAY}"
DEALING = ["subscribed", "redeemed", "reason"]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Ledger(tmp_path_factory.mktemp("corrections") / "books.db", actor="anna") as ledger:
        fund(ledger, "wuw", BASE, ("2024-01-02", 100_000, 1000), index={BASE[0]: "100.125", "2024-01-09": 101})
        yield ledger, Browser(ledger)


class Desk:
    """Fills in and sends the page's form as a browser would."""

    def __init__(self, ledger, browser):
        self.ledger, self.client, self.language = ledger, browser.client, "en"

    def valued(self, **figures):
        self.ledger.correct_valuation("f/A", DAY, reason="made up", **{"units": 1000, **figures})

    def recorded(self):
        row = self.ledger.report("f/A", start=DAY, end=DAY)[0]
        names = ("form", "units", "gross_assets", "published_nav", "booked_reserve", "subscribed", "redeemed")
        return {name: str(row[name]) for name in names if row[name] is not None}

    def open(self, address=FORM):
        return self._read(self.client.get(address, headers={"Accept-Language": self.language}))

    def send(self, **typed):
        headers = {"Accept-Language": self.language}
        return self._read(self.client.post(self.action, data=self.fields | typed, headers=headers))

    def _read(self, answer):
        main = answer.text.partition("<main")[2].partition("</main")[0]
        inputs = re.findall(r'<input type="(text|hidden)"[^>]*? name="(.*?)"[^>]*? value="(.*?)"', main)
        self.fields = {name: html.unescape(value) for _, name, value in inputs}
        self.visible = [name for kind, name, _ in inputs if kind == "text"]
        self.action = next(iter(re.findall('action="(/record/.*?)"', main)), None)
        self.status = answer.status_code
        return html.unescape(main)


@pytest.fixture
def desk(service):
    ledger, browser = service
    if ledger.report("f/A", start=DAY).rows:
        ledger.withdraw("f/A", DAY, reason="the next test")
    return Desk(ledger, browser)


@pytest.mark.parametrize(
    "figures",
    [
        {"gross_assets": "100000.10"},
        {"gross_assets": "100000.10", "nav": "100.00"},
        {"net_assets": "100000.10", "booked_reserve": "0"},
        {"gross_nav": "100.0001"},
        {"nav": "100.01"},
        {"nav": "100.01", "booked_reserve": "2.50"},
    ],
)
def test_the_form_has_only_the_fields_of_the_valuation_and_unchanged_records_nothing(desk, figures):
    desk.valued(**figures)
    before = desk.ledger.position()
    desk.open()
    assert desk.visible == [*figures, "units", *DEALING]
    assert {name: desk.fields[name] for name in figures} == figures
    assert "You changed no figure, so nothing was recorded" in desk.send(reason="why")
    assert (desk.ledger.position(), desk.fields["reason"]) == (before, "why")


@pytest.mark.parametrize(("language", "mark"), [("pl", ","), ("en", ".")])
def test_what_is_left_alone_keeps_every_digit(desk, language, mark):
    """Typed into an empty form, 999,125 would be refused, since it could be a whole number."""
    desk.valued(gross_assets="100000.123456789012345670", units="999.125", redeemed="1.500")
    desk.language = language
    desk.open()
    assert desk.fields["units"] == f"999{mark}125"
    desk.send(redeemed=f"2{mark}750", reason="r")
    desk.send()
    assert desk.recorded() == {
        "form": "gross_assets",
        "gross_assets": "100000.123456789012345670",
        "units": "999.125",
        "redeemed": "2.750",
    }


def test_an_emptied_field_is_removed_unless_the_valuation_needs_it(desk):
    desk.valued(net_assets=100_000, nav=100, booked_reserve=5, subscribed=3)
    desk.open()
    assert "Fill this in" in desk.send(net_assets="", subscribed="3 x", reason="r")
    assert (desk.fields["net_assets"], desk.fields["subscribed"], desk.fields["reason"]) == ("", "3 x", "r")
    desk.send(net_assets="100000", nav="", booked_reserve="", subscribed="")
    desk.send()
    assert desk.recorded() == {"form": "net_assets", "units": "1000", "gross_assets": "100000.00"}


def test_a_valuation_can_be_given_in_another_form(desk):
    desk.valued(gross_assets=100_000)
    desk.open()
    desk.send(edit="every_field", units="1001")
    assert "gives exactly one of" in desk.send(gross_nav="99", reason="r")
    desk.send(gross_assets="")
    desk.send()
    assert desk.recorded() == {"form": "gross_nav", "units": "1001", "gross_assets": "99099"}


@pytest.mark.parametrize("step", ["form", "confirmation", "going back"])
def test_another_persons_correction_is_shown_and_kept(desk, step):
    desk.valued(gross_assets=100_000)
    desk.open()
    typed = {"gross_assets": "100500", "reason": "mine"}
    if step != "form":
        desk.send(**typed)
    position = desk.ledger.acting(actor="ben").correct_valuation("f/A", DAY, units=1002, reason="theirs").position
    said = desk.send(**typed, **({"edit": "1"} if step == "going back" else {}))
    assert "ben changed this day" in said and "theirs" in said
    assert (desk.status, desk.ledger.position()) == (409, position)
    assert (desk.fields["gross_assets"], desk.fields["units"]) == ("100500", "1002")
    desk.send()
    desk.send()
    assert desk.recorded() == {"form": "gross_assets", "units": "1002", "gross_assets": "100500"}


def test_a_withdrawn_valuation_is_not_brought_back_in_silence(desk):
    desk.valued(gross_assets=100_000)
    desk.open()
    desk.ledger.withdraw("f/A", DAY, reason="r")
    assert "was withdrawn after you opened" in desk.send(gross_assets="100500", reason="r")


def test_a_proposal_is_refused_once_its_valuation_has_changed():
    with Ledger("books.db", actor="anna") as ledger:
        fund(ledger, "wuw", BASE, (DAY, 100_000, 1000))
        ledger.set_policy(approval=True)
        desk = Desk(ledger, Browser(ledger))
        desk.open()
        desk.send(gross_assets="100500", reason="r")
        desk.send()
        (first,) = ledger.proposals(status="open")
        second = ledger.correct_valuation("f/A", DAY, units=1002, reason="r").proposal
        ledger.acting(actor="ben").approve(second.id)
        with pytest.raises(Conflict, match="has changed since this correction was prepared"):
            ledger.acting(actor="ben").approve(first["id"])


def test_from_the_menu_it_asks_for_the_day_and_offers_the_nearest(desk):
    desk.open("/record?form=correct_valuation")
    assert desk.visible == ["day"]
    assert "is not a date" in desk.open("/record?form=correct_valuation&category=f/A&day=31.02.2024")
    assert "Choose one from the list" in desk.open(f"/record?form=correct_valuation&category=f/Q&day={DAY}")
    said = desk.open(FORM.replace(DAY, "03.01.2024"))
    assert f"has no valuation on {DAY}" in said and "day=2024-01-02" in said
    desk.open(re.search('href="([^"]*late=1[^"]*)"', said)[1])
    assert desk.visible == ["gross_assets", "units", *DEALING]
    desk.send(gross_assets="100 100,50", units="1000", reason="late")
    desk.send()
    assert desk.recorded()["gross_assets"] == "100100.50"


def test_a_market_value_is_corrected_in_the_same_way(desk):
    desk.language = "pl"
    assert "day=2024-01-09" in desk.open("/record?form=correct_value&series=IDX&day=2024-01-05")
    desk.open("/record?form=correct_value&series=IDX&day=2024-01-09")
    assert (desk.visible, desk.fields["value"]) == (["value", "reason"], "101")
    desk.ledger.correct_value("IDX", "2024-01-09", 102, reason="theirs")
    desk.send(value="101,5", reason="r")
    assert (desk.status, desk.fields["value"]) == (409, "101,5")
    desk.send()
    desk.send()
    assert desk.ledger.series("IDX")[-1]["value"] == Decimal("101.5")


def test_each_page_that_shows_a_figure_links_to_its_correction(desk):
    desk.valued(gross_assets=100_000)
    valuation = f"/record?form=correct_valuation&category=f%2FA&day={DAY}"
    value = f"/record?form=correct_value&series=IDX&day={BASE[0]}"
    event = desk.ledger.log(kinds=["nav-corrected"])[-1]["position"]
    explained = f"/explain?subject=f/A&on={DAY}&figure="
    for address in ("/categories/f/A", "/day", f"/events/{event}"):
        assert valuation in desk.open(address), address
    assert desk.open(explained + "nav").count(valuation) > 1
    assert value in desk.open(explained + "benchmark") and value in desk.open("/series/IDX")
    assert valuation not in desk.open(f"/day?known_at={event}")
