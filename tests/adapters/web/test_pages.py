"""The pages, in a real browser."""

import os
import shutil
from datetime import date

import pytest
from playwright.sync_api import expect, sync_playwright

from navledger.adapters.demo.books import index_terms
from navledger.application import Ledger, verify_evidence

from ...kit import MadeUp, need
from ...serving import serving

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture
def page():
    program = os.environ.get("NAVLEDGER_TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    need(program, "Chromium is not installed, and NAVLEDGER_TEST_BROWSER names no browser")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program, args=["--no-proxy-server"]).new_page()
        complaints = []
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or complaints.append(r.url))
        yield page
    assert complaints == []  # Nothing broke the content security policy, or came from another host.


@pytest.fixture
def books():
    books = MadeUp("wuw", years=2, step=1)
    books.terms["subfund"]["name"] = MARKUP
    with Ledger("books.db") as ledger:
        books.into(ledger).define(index_terms("basket-rotation", date(2018, 9, 3), "f/A", "IDX"))
        ledger.close_books(through="2019-06-30")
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
        expect(page.locator("svg.chart")).to_have_count(3)

        page.get_by_label("Valuation date").fill(str(day["date"]))
        page.get_by_role("button", name="Show").click()
        assert f"on={day['date']}" in page.url
        page.get_by_role("link", name=old).first.click()
        expect(page.locator("p.formula").first).to_contain_text("R = max(0; WZ_j − paid)")
        page.locator("li:not(:has(li))", has_text="gross assets").get_by_role("link").first.click()
        expect(page.locator("dl")).to_contain_text("books.csv, row")

        page.get_by_role("link", name="Correct it").click()
        form = page.get_by_role("form", name="Correct a valuation")
        form.get_by_label("Gross assets").fill(str(day["gross_assets"] + 1_000_000))
        form.get_by_label("Reason").fill(MARKUP)
        position = books.position()
        form.get_by_role("button", name="See the impact").click()
        expect(page.locator("main")).to_contain_text("Adjustments to booked fees")
        assert books.position() == position
        page.get_by_role("button", name="Confirm").click()
        page.reload()  # Sends the form again.
        assert books.log(kinds=["nav-corrected"]).column("actor") == ["anna"]

        new = f"{books.report('f/A', end=day['date'])[-1]['reserve']:,}"
        page.get_by_role("link", name="The category as known now").click()
        expect(page.locator(".facts")).to_contain_text(f"{new}was {old}")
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
        page.get_by_role("link", name="Record").click()
        form = page.get_by_role("form", name="Upload a file")
        form.get_by_label("Valuations, market data or costs").set_input_files(tmp_path / "nowe.csv")
        form.get_by_text("What the file does not say").click()
        form.get_by_label("Series").fill("IDX")
        form.get_by_role("button", name="See the impact").click()
        page.get_by_role("button", name="Confirm").click()
        expect(page.locator("h1")).to_have_text("Recorded")
        assert str(books.series("IDX")[-1]["value"]) == "1234.50"

        page.goto(f"{service.url}/indices/demo-basket-rotation")
        expect(page.locator("svg.chart")).to_have_count(3)
        with page.expect_download() as download:
            page.get_by_role("link", name="Evidence").click()
        assert verify_evidence(download.value.path().read_bytes()).ok
    assert service.link.partition("token=")[2] not in (tmp_path / "log").read_text()
