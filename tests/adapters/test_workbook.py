"""LibreOffice recalculates each kind of workbook from its formulas alone."""

import io
import re
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from navledger.adapters.demo.books import METHODS, index_terms
from navledger.adapters.demo.generate import market_file
from navledger.application import Ledger
from navledger.projections.indices import report as index_report

from ..kit import BASE, MadeUp, converted, more_in_ci, quotes, terms, valuations

CASES = {
    "wuw": {"accrue_from": "2018-04-01", "wuw_from_last_fee_until": "2021-12-31"},
    "peak-alpha": {},
    "peak-alpha remeasured": {"peak": "remeasured", "units": "after-redemptions"},
    "unpaid-alpha": {},
    "indexed-assets": {},
    "high-water-mark": {"years": 2, "cap": "0.5%"},
    "unpaid-alpha summed": {"alpha_across_years": "summed", "fee_base": "net"},
}
MONEY, INDEX = Decimal("0.0100001"), Decimal("1E-8")


def lines(content, sheet):
    """The saved values. Calamine and plain XML are used where openpyxl would take most of a test's time."""
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def days(content):
    names, _, *rows = lines(content, "Days")
    return {row[0]: dict(zip(names, row, strict=True)) for row in rows}


def without_results(content, sheet=None, day=None, column=None, value=None):
    """With no formula's saved result, and at most one input changed."""
    with ZipFile(io.BytesIO(content)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for name in (name for name in parts if name.startswith("xl/worksheets/sheet")):
        parts[name], dropped = re.subn(rb'(?: t="\w+")?(><f>[^<]*</f>)<v>[^<]*</v>', rb"\1", parts[name])
        assert dropped == len(re.findall(rb"<f\b", parts[name]))
    if sheet:
        rows = lines(content, sheet)
        cell = xl_rowcol_to_cell([row[0] for row in rows].index(day), rows[0].index(column))
        number = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names.index(sheet) + 1
        name = f"xl/worksheets/sheet{number}.xml"
        parts[name], changed = re.subn(rf'(<c r="{cell}"[^>]*><v>)[^<]*'.encode(), rb"\g<1>%d" % value, parts[name])
        assert changed == 1
    with ZipFile(output := io.BytesIO(), "w") as book:
        for name, part in parts.items():
            book.writestr(name, part)
    return output.getvalue()


def recalculated(folder, *workbooks):
    return [days(content) for content in converted(folder, "xlsx", *workbooks)]


def assert_agrees(sheet, report, figures, allowed):
    for row in report:
        for figure in (name for name in figures if row[name] is not None):
            got = sheet[row["date"]][figure]
            assert got == row[figure] or abs(Decimal(str(got)) - row[figure]) <= allowed, (row["date"], figure)


def test_each_model_over_seven_years_and_with_a_price_changed(tmp_path):
    workbooks, reports = [], []
    figures = ("benchmark", "reserve", "crystallised", "nav", "fixed_fee")
    for case, options in CASES.items():
        books = MadeUp(case.split()[0], step=more_in_ci(24, 8))
        books.terms["performance_fee"] |= options
        with Ledger(":memory:") as ledger:
            _, _, gross, units, *_ = next(row for row in books.rows if row[1] == date(2020, 12, 30))
            books.into(ledger).record_valuation("f/A", "2020-12-31", gross_assets=gross, units=units)
            content, report = ledger.workbook("f/A"), ledger.report("f/A")
            assert_agrees(days(content), report, figures, MONEY)
            # It takes a year's fee away, which moves every later year.
            paid = next(row for row in report if row["crystallised"] == row["reserve"] > 0)
            lower = round(paid["gross_assets"] * Decimal("0.85"))
            ledger.correct_valuation("f/A", paid["date"], gross_assets=lower, reason="a test")
            workbooks.append(without_results(content, "Days", paid["date"], "gross_assets", lower))
            reports.append(ledger.report("f/A"))
            if more_in_ci(False, True):  # The changed workbook has the same formulas.
                workbooks.append(without_results(content))
                reports.append(report)
    for sheet, report in zip(recalculated(tmp_path, *workbooks), reports, strict=True):
        assert_agrees(sheet, report, figures, MONEY)


def index_before_and_after_a_change(ledger, method):
    """Two workbooks without results, and the report that each should give."""
    books, name = MadeUp("wuw", years=more_in_ci(2, 6), step=1), f"demo-{method}"
    books.into(ledger).define(index_terms(method, date(2018, 9, 3), "f/A", "IDX"))
    content, report = ledger.workbook(name), ledger.index(name)
    day = report[100]["date"]
    lower = round(books.market["IDX"][day] * Decimal("0.9"))
    changed = without_results(content, "Market", day, "IDX", lower)
    # The category's NAV is an input there, so only the index may see the correction.
    ledger.import_files(market_file({"COPY": books.market["IDX"] | {day: lower}}))
    ledger.define(index_terms(method, date(2018, 9, 3), "f/A", "COPY"), correct=True, reason="a test")
    return [(without_results(content), report), (changed, ledger.index(name))]


@pytest.fixture(scope="module")
def recalculated_indices(tmp_path_factory):
    """Each sheet with its method and its report. LibreOffice starts once for them all."""
    made = []
    for method in METHODS:
        with Ledger(":memory:") as ledger:
            made += [(method, *pair) for pair in index_before_and_after_a_change(ledger, method)]
    methods, workbooks, reports = zip(*made, strict=True)
    return list(zip(methods, recalculated(tmp_path_factory.mktemp("indices"), *workbooks), reports, strict=True))


@pytest.mark.parametrize("method", METHODS)
def test_each_index_over_years_and_with_a_price_changed(recalculated_indices, method):
    before, after = ((sheet, report) for its_method, sheet, report in recalculated_indices if its_method == method)
    for sheet, report in (before, after):
        assert_agrees(sheet, report, report.columns[1:5], INDEX)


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


def eventful(ledger, name, model):
    """A new rate and benchmark, a merger, a restart, and three corrections."""
    document = terms(model, name=name, sections={"fixed_fee": {"rates": {"A": "1%"}}}, rate="2%")
    document["subfund"]["name"] = "P&G &[Page] fund"
    ledger.define(document)
    rows = [("2024-02-01", 112_000, 1000, 100), ("2024-03-01", 106_000, 900), ("2024-05-31", 109_000, 900)]
    rows += [("2024-06-03", 215_000, 1800, 1800), ("2024-07-01", 5000, 50), ("2024-12-30", 5900, 50)]
    valuations(ledger, BASE, *rows, ("2025-01-02", 6100, 50), category=f"{name}/A")
    document["performance_fee"]["rate"] = "20%"
    ledger.define(document, correct=True, reason="misread")
    ledger.correct_valuation(f"{name}/A", "2024-02-01", gross_assets=113_000, reason="=1+1")
    benchmark = {"reset": "quarterly", "legs": [{"fixed": "4%", "weight": "100%"}]}
    ledger.amend(name, "2024-02-15", rates={"A": "15%"}, benchmark=benchmark, reason="a new statute")
    ledger.merge("other", name, "2024-06-03", external=True, reason="a merger")


def test_the_summary_is_the_yearly_report_through_amendments_a_merger_a_restart_and_a_successor(ledger, tmp_path):
    MadeUp("wuw", years=2, step=1, name="g").into(ledger)
    for method in METHODS:
        ledger.define(index_terms(method, date(2018, 9, 3), "g/A", "IDX"))
    ledger.liquidate_index("demo-trend-switch", "2019-03-01", successor="demo-basket-rotation", reason="a test")
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-02-01": 101})
    expected = {"demo-trend-switch": index_report.yearly(ledger.index("demo-trend-switch"))}
    for model in ("wuw", "peak-alpha", "unpaid-alpha", "indexed-assets"):
        eventful(ledger, model, model)
        expected[f"{model}/A"] = ledger.yearly(f"{model}/A")
    contents = converted(tmp_path, "xlsx", *(without_results(ledger.workbook(name)) for name in expected))
    for content, (name, years) in zip(contents, expected.items(), strict=True):
        for year, line in zip(years, lines(content, "Summary")[4:], strict=False):
            assert line[0] == year["year"]
            figures = ["" if value is None else float(value) for value in [*year.values()][2:]]
            assert line[2 : len(year)] == pytest.approx(figures, abs=0.0101)
        if "/" in name:
            assert_agrees(days(content), ledger.report(name), ("benchmark", "reserve", "nav"), MONEY)


def test_it_dates_amendments_marks_corrections_and_names_the_fund(ledger):
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-02-01": 110})
    eventful(ledger, "f", "unpaid-alpha")
    quotes(ledger, "IDX", {"2024-02-01": 101}, correct=True, reason="restated")
    book = openpyxl.load_workbook(io.BytesIO(content := ledger.workbook("f/A")))
    assert (book.active.title, book.active["C6"].data_type) == ("Summary", "f")
    said = {line[2]: line[0] for line in book.active.iter_rows(min_row=8, values_only=True)}
    assert said["The performance fee rate changes from 20% to 15%: “a new statute”"].date() == date(2024, 2, 15)
    assert said["The subfund absorbs other: “a merger”"].date() == date(2024, 6, 3)
    assert "2024-02-15: The benchmark becomes 100% at a fixed 4%" in days(content)[date(2024, 3, 1)]["note"]
    marked = [cell.comment.text for sheet in book for row in sheet for cell in row if cell.comment]
    assert len(marked) == 2 and "it was 112,000.00 in event" in marked[0]
    assert marked[1].startswith(f"IDX corrected by event {ledger.position()}: it was 110 in event")
    assert any("it was 2% in event" in str(cell.value) for cell in book["Terms"]["E"])
    assert "Gross assets\nG" in [cell.value for cell in book["Days"][2]]
    assert {sheet.oddHeader.left.text.replace("&B&B", "") for sheet in book} == {"P&&G &&[Page] fund"}
