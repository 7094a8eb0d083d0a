"""A remedy is followed on the surface that shows it."""

import html
import re
import shlex
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from navledger.adapters.web import create_app
from navledger.application import Ledger, NotFound, Refused, Upload, preset_text
from navledger.application.command import COMMANDS
from navledger.domain.advice import WAYS

from ...kit import BASE, fund, terms

AMBIGUOUS = b"date;X\n2024-01-02;1,234\n"


@pytest.fixture
def books():
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
        ledger.close_books(through="2024-12-31")
        listed = terms(name="g")
        listed["subfund"]["categories"] = ["A", "B"]
        ledger.define(listed)
        yield ledger


@pytest.fixture
def client(books):
    return TestClient(create_app(books, run_token="t"), headers={"Authorization": "Bearer t"})


class Browser:
    def __init__(self, ledger):
        self.client = TestClient(create_app(ledger, run_token="t"), headers={"Accept": "text/html"})
        self.client.get("/sign-in?token=t")
        self.csrf = re.search('name="csrf" value="(.*?)"', self.client.get("/record").text)[1]

    def send(self, action, file=None, **fields):
        """The page's text, after confirming if there is something to confirm."""
        address, files = f"/record/{action}", file and {"file": ("sent", file)}
        shown = self.client.post(address, data=fields | {"csrf": self.csrf}, files=files).text
        if "Confirm and record" in shown:
            hidden = re.findall('type="hidden" name="(.*?)" value="(.*?)"', shown)
            shown = self.client.post(address, data={name: html.unescape(text) for name, text in hidden}).text
        return html.unescape(shown.partition("<main")[2])


@pytest.mark.parametrize(
    "line",
    [
        "record valuation f/A 2024-06-28 --units 1000 --gross-assets 105000",
        "record valuation f/A 2024-12-30 --units 1000 --nav 109.5 --redeemed 3",
        "record value IDX 2024-06-28 100.5",
    ],
)
def test_a_closed_or_differing_day_names_a_command_that_records_it(cli, books, line):
    said = cli(*line.split(), status=1).err
    assert "--correct" not in said
    assert "Recorded" in cli(*shlex.split(re.search("`navledger (.*)`", said)[1])).out
    assert "Nothing new" in cli(*line.split()).out


def test_the_first_value_of_a_new_benchmark_can_come_late(cli, books):
    books.amend(
        "f", "2025-01-02", benchmark={"reset": "daily", "legs": [{"index": "NEW", "weight": "100%"}]}, reason="r"
    )
    said = cli("record", "value", "NEW", "2024-12-30", "50", status=1).err
    assert "Recorded" in cli(*shlex.split(re.search("`navledger (.*)`", said)[1])).out


def test_the_advice_to_add_a_category_is_a_whole_command(cli, books):
    line = ("record", "valuation", "g/C", "2025-01-02", "--units", "1", "--nav", "100")
    advised = re.search("`navledger (.*)`", cli(*line, status=1).err)[1]
    cli(*advised.replace("DATE", "2025-01-02").split())
    cli(*line)


@pytest.mark.parametrize(
    "line", ["workbook {} --out x", "explain {} 2024-12-30", "evidence {} --out x", "reconcile {}", "report {}"]
)
def test_a_subfund_is_answered_with_its_categories(cli, books, line):
    assert cli(*line.format("f").split(), status=1).err.endswith("give f/A\n")
    assert cli(*line.format("g").split(), status=1).err.endswith("give g/A or g/B\n")


def test_python_is_told_its_keywords(books):
    with pytest.raises(
        Refused, match=r'--decimal point or --decimal comma \(in Python: decimal="point"; decimal="comma"'
    ):
        books.import_files(Upload("x.csv", AMBIGUOUS))
    assert books.import_files(Upload("x.csv", AMBIGUOUS), decimal="comma").events
    with pytest.raises(NotFound, match="f is a subfund"):
        books.workbook("f")


def test_the_api_is_told_its_route(client):
    day = {"day": "2024-12-30", "units": "1000", "gross_assets": "109000"}
    route = re.search("POST ([^ ,]*)", client.post("/api/v1/categories/f/A/valuations", json=day).json()["detail"])[1]
    assert client.post(route, json=day | {"reason": "typo"}).json()["adjustments"][0]["amount"] == "-200.00"


def test_a_page_names_its_own_fields_and_forms(books):
    browser = Browser(books)
    said = browser.send("upload", AMBIGUOUS)
    assert "“Decimal mark: comma”" in said
    assert ">Decimal mark</label>" in said
    assert "<h1>Recorded" in browser.send("upload", AMBIGUOUS, decimal="comma")
    said += browser.send("upload", AMBIGUOUS, decimal="point")
    assert "give a “Reason”" in said
    assert "<h1>Recorded" in browser.send("upload", AMBIGUOUS, decimal="point", reason="thousands")
    day = {"category": "g/C", "day": "2025-01-02", "units": "1", "nav": "100"}
    said += browser.send("record_valuation", **day)
    assert "the form “Amend a subfund's terms”" in said
    assert "<h1>Recorded" in browser.send("amend", subfund="g", day="2025-01-02", new_categories="C, D", reason="r")
    assert "<h1>Recorded" in browser.send("record_valuation", **day)
    assert "<h1>Recorded" in browser.send("define", preset_text("pzu-polonez").encode())
    assert not re.search("--[a-z]|navledger |`", said)


def test_every_way_names_a_method_a_route_and_a_form_that_exist(books):
    forms = html.unescape(Browser(books).client.get("/record").text)
    routes = create_app(books).openapi()["paths"]
    for way in WAYS.values():
        assert all(hasattr(Ledger, name) for name in re.findall(r"Ledger\.(\w+)", way.python))
        assert all(f">{title}<" in forms for title in re.findall("form “(.*)”", way.page))
        for path in re.findall("/api/[^ ,?]*", way.api):
            assert any(re.fullmatch(re.sub("{.*?}", ".*", path), route) for route in routes), path
        assert not re.search("--[a-z]|navledger", way.page)


def test_every_command_has_a_form(books):
    browser = Browser(books)
    # A correction's form is filled from a day's record, so it first needs to know which.
    chosen = {"correct_valuation": "&category=f/A&day=2023-12-29", "correct_value": "&series=IDX&day=2023-12-29&late=1"}
    for topic in COMMANDS:
        action = "files/all" if topic == "import_files" else topic
        assert f'action="/record/{action}"' in browser.client.get(f"/record?form={topic}{chosen.get(topic, '')}").text


def test_text_never_names_a_file_of_the_server(books, client):
    Path("p.toml").write_text(preset_text("pzu-polonez"))
    assert client.post("/api/v1/terms", json={"terms": "p.toml"}).status_code == 422
    assert client.post("/api/v1/imports", data={"files": "p.toml"}).status_code == 422
    assert "either terms or a preset" in Browser(books).send("define", terms="p.toml")
    assert "pzu-polonez" not in books.subjects()


def test_a_reading_is_tried_and_a_method_adopted_on_each_surface(cli, books, client):
    asked = {"date": "2024-12-30", "reading": "nonsense=1"}
    for route in ("explanation", "report", "years"):
        assert "nonsense: unknown key" in client.get(f"/api/v1/categories/f/A/{route}", params=asked).text
    assert "nonsense: unknown key" in cli("explain", "f/A", "2024-12-30", "--reading", "nonsense=1", status=1).err
    cli("explain", "f/A", "2024-12-30", "--reading", "nonsense", status=2)
    assert "Nothing new" in cli("adopt", "f").out
    assert client.post("/api/v1/adoptions", json={"subject": "absent"}).status_code == 404
