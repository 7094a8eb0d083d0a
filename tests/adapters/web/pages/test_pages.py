"""The pages, in a real browser."""

import io
import re
from datetime import date
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from navledger.adapters.demo.books import index_terms
from navledger.adapters.language import language
from navledger.adapters.web import create_app
from navledger.adapters.web.pages.parts.templating import templates
from navledger.application import Ledger, verify_evidence
from navledger.domain.language import speaking

from ....kit import MadeUp
from ....serving import open_again, serving

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture
def page(chromium):
    """A page in a context of its own, so that no cookie or setting passes from one test to the next."""
    page = chromium.new_page()
    complaints = []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or complaints.append(r.url))
    yield page
    for context in chromium.contexts:
        context.close()
    assert complaints == []  # Nothing broke the content security policy, or came from another host.


@cache
def _file_of_books():
    books = MadeUp("wuw", years=2, step=1)
    books.terms["subfund"]["name"] = MARKUP
    with Ledger("original.db") as ledger:
        books.into(ledger).define(index_terms("basket-rotation", date(2018, 9, 3), "f/A", "IDX"))
        ledger.close_books(through="2019-06-30")
    return Path("original.db").read_bytes()


@pytest.fixture
def books():
    Path("books.db").write_bytes(_file_of_books())
    with Ledger("books.db") as ledger:
        yield ledger


def test_an_accountant_follows_a_reserve_to_its_event_corrects_it_and_sees_both_views(page, books, tmp_path):
    day = next(row for row in reversed(books.report("f/A").rows) if row["reserve"] and row["date"].year == 2018)
    old, token = f"{day['reserve']:,}", books.create_token("anna", "accountant")
    with serving("books.db", tmp_path / "log") as service:
        page.goto(service.url)
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="f/A", exact=True).click()
        expect(page.locator("h1")).to_contain_text(MARKUP)
        expect(page.locator("svg.chart")).to_have_count(1)

        page.get_by_label("Valuation date").fill(str(day["date"]))
        page.get_by_role("button", name="Show").click()
        page.wait_for_url(re.compile(f"on={day['date']}"))
        page.get_by_role("link", name=old).first.click()
        expect(page.locator("p.formula").first).to_contain_text("R = max(0; WZ_j − paid)")
        page.locator("li:not(:has(li))", has_text="gross assets").get_by_role("link").first.click()
        expect(page.locator("dl").first).to_contain_text("books.csv, row")

        page.get_by_role("link", name="Correct it").click()
        form = page.locator("main form")
        form.get_by_label("Gross assets").fill(str(day["gross_assets"] + 1_000_000))
        form.get_by_label("Reason").fill(MARKUP)
        position = books.position()
        form.get_by_role("button", name="See the impact").click()
        expect(page.locator("main")).to_contain_text("Adjustments to booked fees")
        assert books.position() == position
        page.get_by_role("button", name="Confirm and record").click()
        expect(page.locator("h1")).to_have_text("Recorded")
        open_again(page)
        assert books.log(kinds=["nav-corrected"]).column("actor") == ["anna"]

        new = f"{books.report('f/A', end=day['date'])[-1]['reserve']:,}"
        page.get_by_role("link", name="The category as known now").click()
        expect(page.locator("main > .facts")).to_contain_text(f"{new}was {old}")
        page.get_by_role("link", name=f"was {old}").first.click()
        expect(page.locator(".past")).to_contain_text(f"position {position}")
        expect(page.locator(".facts")).to_contain_text(f"{old}now {new}")

        page.goto(f"{service.url}/diff?before={position}")
        expect(page.locator("td.details q").first).to_have_text(MARKUP)
        assert page.locator("main img, td b").count() == 0


def test_the_printed_link_signs_in_and_a_file_is_uploaded_and_evidence_downloaded(page, books, tmp_path):
    (tmp_path / "nowe.csv").write_bytes("Data;Wartość\r\n02.01.2020;1 234,50\r\n".encode("cp1250"))
    with serving("books.db", tmp_path / "log") as service:
        page.goto(service.link)
        page.goto(f"{service.url}/record?form=import_files")
        page.locator("input[type=file]").set_input_files(tmp_path / "nowe.csv")
        page.get_by_role("button", name="Read the files").click()
        page.get_by_label("This file holds").select_option("series:IDX")
        page.get_by_role("button", name="See the impact").click()
        page.get_by_role("button", name="Confirm and record").click()
        expect(page.locator("h1")).to_have_text("Recorded")
        assert str(books.series("IDX")[-1]["value"]) == "1234.50"

        page.goto(f"{service.url}/indices/demo-basket-rotation")
        expect(page.locator("svg.chart")).to_have_count(1)
        with page.expect_download() as download:
            page.get_by_role("link", name="Evidence").click()
        assert verify_evidence(download.value.path().read_bytes()).ok
    assert service.link.partition("token=")[2] not in (tmp_path / "log").read_text()


def test_the_chart_shows_a_day_and_what_was_known_then_and_opens_its_explanation(page, books, tmp_path):
    before, position = books.report("f/A")[-2], books.position()
    books.correct_valuation("f/A", before["date"], gross_assets=before["gross_assets"] * 2, reason="a typo")
    after = books.report("f/A")[-2]
    with serving("books.db", tmp_path / "log") as service:
        page.goto(service.link)
        page.goto(f"{service.url}/categories/f/A?chart=nav")
        expect(page.locator("circle.corrected")).to_have_count(1)
        page.get_by_role("link", name="Month").click()
        page.wait_for_load_state()
        page.locator(".plot.live").focus()
        page.keyboard.press("ArrowLeft")
        shown = f"{after['date']}NAV{after['nav']:,}As known at position {position}{before['nav']:,}"
        expect(page.locator(".tip")).to_contain_text(shown)
        page.locator(".plot").click(position={"x": 1, "y": 1})
        days = books.report("f/A").column("date")
        first = next(day for day in days if (days[-1] - day).days <= 31)
        expect(page.locator("h1")).to_have_text(f"NAV · {MARKUP} (f/A), {first}")

        page.goto(f"{service.url}/events")
        change = f"Gross assets {before['gross_assets']:,} → {after['gross_assets']:,}"
        expect(page.locator(".write").first).to_contain_text(change)
        page.get_by_role("link", name="Polski").click()
        expect(page.locator(".write").first).to_contain_text(
            f"Korekta wyceny {MARKUP} (f/A) z dnia {after['date']:%d.%m.%Y}"
        )


def test_without_scripts_every_view_opens_and_a_table_downloads_whole(books):
    books.set_policy(strict=False, approval=False)
    books.set_policy(strict=True)
    with TestClient(create_app(books, run_token="t"), follow_redirects=False) as http:
        http.get("/sign-in?token=t")
        charts = [f"/categories/f/A?chart={name}&range=ytd" for name in ("return", "reserve", "measure")]
        charts += [f"/indices/demo-basket-rotation?chart={name}" for name in ("allocation", "exposure")]
        for address in charts:
            assert '<svg class="chart">' in http.get(address).text, address
        for address in ("/?sort=-open_reserve", "/?on=2018-06-29", "/events?after=0", "/events/1", "/diff?before=1"):
            assert http.get(address).status_code == 200, address
        policy = http.get(f"/events/{books.position()}").text
        assert ("policy was set" in policy, "Undo" in policy) == (True, False)
        sheet = openpyxl.load_workbook(io.BytesIO(http.get("/categories/f/A?xlsx=days").content)).active
        assert sheet.max_row == 1 + len(books.report("f/A"))
        assert http.get("/categories/f/A?xlsx=other").status_code == 404
        assert http.get("/language", params={"to": "pl", "back": "//elsewhere"}).headers["location"] == "/"


def test_a_figure_is_marked_with_its_last_value_however_many_corrections_follow(ledger):
    books = MadeUp("wuw", years=1, step=10).into(ledger)
    books.close_books(through="2018-12-31")
    first, second, *others = books.report("f/A").rows[10:24]
    for row in (first, second, second, *others):
        (held,) = books.report("f/A", start=row["date"], end=row["date"])
        books.correct_valuation("f/A", row["date"], gross_assets=held["gross_assets"] + 1, reason="a typo")
    marked = books.restatements("f/A", start=second["date"])
    earlier = next(row for row in marked if row["figure"] == "gross_assets")
    assert (earlier["value"], earlier["earlier"]) == (second["gross_assets"] + 2, second["gross_assets"] + 1)


def test_a_constant_in_a_template_follows_each_visitors_language():
    template = templates.from_string('{{ "category" | caption }}')
    assert template.render() == "Category"
    with speaking(language("pl")):
        assert template.render() == "Kategoria"
