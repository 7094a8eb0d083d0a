"""Every dotted figure equals the figure that it opens, and a row's marks come from one position."""

import re
from datetime import date
from decimal import Decimal
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import pytest
from fastapi.testclient import TestClient

from navledger.adapters.demo.books import index_terms
from navledger.adapters.web import create_app
from navledger.application import Ledger
from navledger.domain.money import rounded
from navledger.projections.indices.replay import METHODS

from ....kit import BASE, MODELS, MadeUp, fund, more_in_ci, quotes, terms, valuations
from ....projections.test_high_water_mark import YEAR_ENDS, marked

MODELS_SHOWN = [*MODELS, "indexed-assets"]
FIGURE_LINK = re.compile(r'<a href="(/explain\?[^"]+)">(?:<mark>|<b>)?(-?[0-9][0-9,.]*%?)<')
MARK = re.compile(r'<a class="was" href="([^"]+)">(?:was|now) ([^<]+)</a>')


@pytest.fixture
def books():
    with Ledger("books.db") as ledger:
        yield ledger


@pytest.fixture
def http(books):
    with TestClient(create_app(books, run_token="t")) as client:
        client.get("/sign-in?token=t", follow_redirects=False)
        yield client


def shown(http, address):
    answer = http.get(address)
    assert answer.status_code == 200, address
    return answer.text


def query_of(address):
    return dict(parse_qsl(urlsplit(unescape(address)).query))


def is_shown_as(explanation, cell):
    """To as many places as the cell has."""
    if cell == explanation.legible:
        return True
    number = Decimal(cell.replace(",", ""))
    return rounded(Decimal(explanation.value), -number.as_tuple().exponent) == number


def assert_links_agree(books, http, pages):
    links = {link: page for page in pages for link in FIGURE_LINK.findall(shown(http, page))}
    assert len(links) > 20
    opened, wrong = {}, []
    for (address, cell), page in links.items():
        query = query_of(address)
        key = (query["subject"], query.get("period") or query["on"], query["figure"], query.get("known_at"))
        if key not in opened:
            opened[key] = books.explain(*key[:3], known_at=key[3], depth=0)
        if not is_shown_as(opened[key], cell):
            wrong.append(f"{page} shows {cell}, and {key} is {opened[key].legible}")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("model", MODELS_SHOWN)
def test_every_linked_figure_equals_its_explanation(books, http, model):
    days = [("2024-03-28", 106_000, 1000, 100), ("2024-12-30", 99_000, 900), ("2024-12-31", 98_100, 900)]
    fund(books, model, BASE, *days, sections={"fixed_fee": {"rates": {"A": "1%"}, "start": "2024-12-01"}})
    books.close_books(through="2024-12-31")
    before = books.position()
    books.correct_valuation("f/A", "2024-12-30", gross_assets=99_500, reason="a typo")
    books.split("f/A", "2025-01-02", ratio=10, reason="a split")
    valuations(books, ("2025-01-02", 99_000, 9000, 500), ("2025-01-31", 90_000, 8500))

    views = ["", "on=2024-03-28", "on=2024-12-30", "on=2024-12-31", "on=2025-01-02", f"known_at={before}"]
    views.append(f"on=2024-12-30&known_at={before}")
    paths = ("/", "/categories/f/A", "/day", "/balances", "/payables", "/esma", "/subfunds/f")
    pages = [f"{path}?{view}" for path in paths for view in views]
    turn = MODELS_SHOWN.index(model)
    pages = more_in_ci(pages[turn % 2 :: 2], pages)  # Outside CI the models take turns.
    pages += [f"/diff?before={before}", "/explain?subject=f/A&on=2025-01-02", "/explain?subject=f/A&period=2024"]
    pages += ["/explain?subject=f/A&on=2024-12-31", "/explain?subject=f/A&period=2024&figure=not_allowed"]
    assert_links_agree(books, http, pages)


@pytest.mark.parametrize("method", METHODS)
def test_every_linked_figure_of_an_index_equals_its_explanation(books, http, method):
    MadeUp("wuw", years=1, step=1).into(books).define(index_terms(method, date(2018, 12, 20), "f/A", "IDX"))
    pages = ["/", f"/indices/demo-{method}", f"/explain?subject=demo-{method}&on=2018-12-28"]
    assert_links_agree(books, http, pages)


def test_the_overviews_reserve_on_a_year_end_opens_what_is_left_of_it(books, http):
    fund(books, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    address = next(address for address, _ in FIGURE_LINK.findall(shown(http, "/")) if "reserve" in address)
    assert "is 0.00 PLN" in shown(http, unescape(address))


def marks_on(http, address, day):
    row = next(row for row in shown(http, address).partition('id="days"')[2].split("<tr>") if f">{day}<" in row)
    marks = MARK.findall(row)
    return {query_of(link).get("known_at") for link, _ in marks}, {value for _, value in marks}


def test_the_marks_of_a_row_come_from_one_position(books, http):
    fund(books, "wuw", BASE, ("2024-06-28", 110_000, 1000), index={"2023-12-29": 100, "2024-06-28": 100})
    books.correct_valuation("f/A", "2024-06-28", gross_assets=120_000, reason="a typo")
    between = books.position()
    quotes(books, "IDX", {"2024-06-28": 105}, correct=True, reason="restated")

    # Gross assets of 110,000 never stood beside a reserve of 20% × 20,000.
    positions, values = marks_on(http, "/categories/f/A", "2024-06-28")
    assert positions == {str(between)}
    assert "4,000.00" in values and not any(value.startswith("110,000") for value in values)
    # The past view shows today's 20% × 15,000, and nothing from before the first correction.
    positions, values = marks_on(http, f"/categories/f/A?known_at={between}", "2024-06-28")
    assert positions == {None} and "3,000.00" in values


def test_an_implied_reserve_is_labelled_wherever_it_is_shown(books, http):
    books.define(terms())
    quotes(books, "IDX", {"2023-12-29": 100, "2024-06-28": 100})
    outcome = valuations(books, ("2023-12-29", 100, 1000), ("2024-06-28", 108, 1000), price="nav")
    assert outcome.new_days[0].implied
    sheet = shown(http, "/day")
    assert "implied reserve" in sheet and ">valued<" not in sheet
    for address in ("/", "/categories/f/A", "/balances", "/esma", "/subfunds/f", "/journal?subject=f"):
        assert "implied" in shown(http, address).lower(), address


def test_the_pages_of_a_fund_with_no_benchmark_open(books, http):
    marked(books, *YEAR_ENDS[:2], years=3, cap="1.5%")
    explained = [f"/explain?subject=f/A&on=2025-12-30&figure={figure}" for figure in ("reserve", "mark", "cap_left")]
    for page in ("/", "/categories/f/A", "/day", "/esma", "/subfunds/f", *explained):
        assert http.get(page).status_code == 200, page
    assert "short mark" in http.get("/esma").text.lower().replace("_", " ")
