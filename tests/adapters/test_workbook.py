"""LibreOffice recalculates each kind of workbook from its formulas alone."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from navledger.adapters.demo.books import METHODS, index_terms
from navledger.adapters.demo.generate import market_file
from navledger.application import Ledger

from ..kit import MadeUp, converted, terms, valuations

CASES = {
    "wuw": {"accrue_from": "2018-04-01", "wuw_from_last_fee_until": "2021-12-31"},
    "peak-alpha": {},
    "peak-alpha remeasured": {"peak": "remeasured", "units": "after-redemptions"},
    "unpaid-alpha": {},
    "unpaid-alpha summed": {"alpha_across_years": "summed", "fee_base": "net"},
}
MONEY, INDEX = Decimal("0.0100001"), Decimal("1E-8")


def days(content, **options):
    names, _, *rows = openpyxl.load_workbook(io.BytesIO(content), **options)["Days"].iter_rows(values_only=True)
    return {row[0].date(): dict(zip(names, row, strict=True)) for row in rows}


def without_results(content, sheet=None, day=None, column=None, value=None):
    """Saved again by openpyxl, which drops every cached value, with at most one input changed."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    if sheet:
        at = [cell.value for cell in book[sheet][1]].index(column)
        next(row for row in book[sheet].iter_rows(min_row=3) if row[0].value.date() == day)[at].value = value
    book.save(output := io.BytesIO())
    return output.getvalue()


def recalculated(folder, *workbooks):
    return [days(content, data_only=True, read_only=True) for content in converted(folder, "xlsx", *workbooks)]


def assert_agrees(sheet, report, figures, allowed):
    for row in report:
        for figure in (name for name in figures if row[name] is not None):
            got = sheet[row["date"]][figure]
            assert got == row[figure] or abs(Decimal(str(got)) - row[figure]) <= allowed, (row["date"], figure)


def test_each_model_over_seven_years_and_with_a_price_changed(tmp_path):
    workbooks, reports = [], []
    figures = ("benchmark", "reserve", "crystallised", "nav", "fixed_fee")
    for case, options in CASES.items():
        books = MadeUp(case.split()[0], step=8, **options)
        with Ledger(":memory:") as ledger:
            _, _, gross, units, *_ = next(row for row in books.rows if row[1] == date(2020, 12, 30))
            books.into(ledger).record_valuation("f/A", "2020-12-31", gross_assets=gross, units=units)
            content, report = ledger.workbook("f/A"), ledger.report("f/A")
            assert_agrees(days(content, data_only=True), report, figures, MONEY)
            # It takes a year's fee away, which moves every later year.
            paid = next(row for row in report if row["crystallised"] == row["reserve"] > 0)
            lower = round(paid["gross_assets"] * Decimal("0.85"))
            ledger.correct_valuation("f/A", paid["date"], gross_assets=lower, reason="a test")
            workbooks += [
                without_results(content),
                without_results(content, "Days", paid["date"], "gross_assets", lower),
            ]
            reports += [report, ledger.report("f/A")]
    for sheet, report in zip(recalculated(tmp_path, *workbooks), reports, strict=True):
        assert_agrees(sheet, report, figures, MONEY)


@pytest.mark.parametrize("method", METHODS)
def test_each_index_over_five_years_and_with_a_price_changed(ledger, tmp_path, method):
    books, name = MadeUp("wuw", years=6, step=1), f"demo-{method}"
    books.into(ledger).define(index_terms(method, date(2018, 9, 3), "f/A", "IDX"))
    content, report = ledger.workbook(name), ledger.index(name)
    day = report[100]["date"]
    lower = round(books.market["IDX"][day] * Decimal("0.9"))
    changed = without_results(content, "Market", day, "IDX", lower)
    # The category's NAV is an input there, so only the index may see the correction.
    ledger.import_files(market_file({"COPY": books.market["IDX"] | {day: lower}}))
    ledger.define(index_terms(method, date(2018, 9, 3), "f/A", "COPY"), correct=True, reason="a test")
    sheets = recalculated(tmp_path, without_results(content), changed)
    for sheet, expected in zip(sheets, (report, ledger.index(name)), strict=True):
        assert_agrees(sheet, expected, report.columns[1:5], INDEX)


def test_an_implied_reserve_is_a_marked_input_and_text_stays_text(ledger, tmp_path):
    document = terms(benchmark={"reset": "daily", "legs": [{"rate": "R", "weight": "100%"}]})
    document["subfund"]["name"] = '=HYPERLINK("x")'
    ledger.define(document)
    ledger.record_value("R", "2023-12-29", 0)
    valuations(ledger, ("2023-12-29", 100, 1000), ("2024-01-02", 108, 1000), price="nav")
    content = ledger.workbook("f/A")
    book = openpyxl.load_workbook(io.BytesIO(content))
    implied = book["Days"][4][[cell.value for cell in book["Days"][1]].index("implied_reserve")]
    assert (implied.data_type, implied.font.italic) == ("n", True)
    assert [cell.data_type for row in book["Terms"] for cell in row if cell.value == '=HYPERLINK("x")'] == ["s"]
    assert_agrees(recalculated(tmp_path, without_results(content))[0], ledger.report("f/A"), ["reserve"], MONEY)
