"""Every page passes axe-core's WCAG 2.1 AA checks, and fits a phone. NAVLEDGER_TEST_SHOTS keeps pictures."""

import os
import re

import pytest
from axe_playwright_python.base import AXE_SCRIPT

from ....kit import more_in_ci
from ....serving import serving
from .test_pages import books, page  # noqa: F401 (fixtures)

PAGES = [
    "/",
    "/day",
    "/start",
    "/upload",
    "/aliases",
    "/checks",
    "/proposals",
    "/record",
    "/record?form=correct_valuation&category=f/A",
    "/record?form=correct_valuation&category=f/A&day=2019-12-20",
    "/categories/f/A",
    "/indices/demo-basket-rotation",
    "/subfunds/f",
    "/subfunds/f/amend",
    "/terms/new?preset=generali-dolar",
    "/explain?subject=f/A&on=2018-12-28",
    "/events",
    "/events/{position}",
    "/diff?before={before}",
    "/balances",
    "/payables",
    "/journal?from=2019-12-20",
    "/accounts",
    "/batches",
    "/batches/1",
    "/costs",
    "/statements",
    "/esma",
    "/readings",
    "/reconcile",
    "/nav-errors",
    "/nav-errors/{position}",
    "/series",
    "/series/IDX?from=2019-12-01",
    "/calendar",
    "/verification",
    "/tokens",
    "/people",
    "/jobs",
    "/sign-in",
]
_WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], "resultTypes": ["violations"]}
_LEFT_OUT = more_in_ci(["tbody > tr:nth-child(n + 6)"], [])
"""A long table takes most of axe's time, and its rows are alike."""
_VIOLATIONS = "async ([exclude, options]) => (await axe.run({exclude}, options)).violations"
"""The rest of axe's result is large, and slow to bring out of the browser."""


def violations(page):  # noqa: F811
    page.evaluate(AXE_SCRIPT)
    return page.evaluate(_VIOLATIONS, [_LEFT_OUT, _WCAG])


def faults_of(page, name, with_axe=True):  # noqa: F811
    found = violations(page) if with_axe else []
    faults = [(name, each["id"], each["nodes"][0]["html"][:150]) for each in found]
    if page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]:
        faults.append((name, "wider than the screen"))
    if folder := os.environ.get("NAVLEDGER_TEST_SHOTS"):
        page.screenshot(path=f"{folder}/{re.sub('[^a-z]+', '-', name)[:32]}.png")
    return faults


@pytest.mark.parametrize(("language", "width", "scheme"), [("en", 1280, "light"), ("pl", 390, "dark")])
def test_every_page(page, books, tmp_path, language, width, scheme):  # noqa: F811
    """CI has axe check every page in both variants. Otherwise they take turns, and the phone still opens them all."""
    for_axe = more_in_ci(PAGES[language == "en" :: 2], PAGES)
    books.record_accounts({"Assets:Bank": "130", "f/A": {"Liabilities:Reserve": "840-01"}})
    books.post(to="2018-01-31")
    before = books.position()
    position = books.correct_valuation("f/A", "2019-12-20", units=1000, reason="a slip").position
    books.set_policy(approval=True)
    books.pay_due("f")
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    faults = []
    with serving("books.db", tmp_path / "log") as service:
        page.goto(service.link)
        page.goto(f"{service.url}/language?to={language}")
        for path in PAGES if language == "pl" else for_axe:
            assert page.goto(service.url + path.format(position=position, before=before)).ok, path
            faults += faults_of(page, f"{language}{path}", with_axe=path in for_axe)
        # Fetched apart, since the browser would complain of the status.
        page.route("**/events/999999", lambda route: route.fulfill(response=route.fetch(), status=200))
        page.goto(f"{service.url}/events/999999")
        faults += faults_of(page, f"{language}-error")
    assert faults == []
