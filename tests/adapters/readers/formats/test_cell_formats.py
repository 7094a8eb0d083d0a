"""What a workbook says only in its formats and settings. All the figures are made up."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

from navledger.adapters.readers.formats.number_formats import unit_of
from navledger.adapters.readers.formats.workbooks import sheet_grid
from navledger.application import Refused

from ....kit import read
from .test_workbooks import workbook

ADVICE = "open it and save it"


def written(*rows, formats=(), **options):
    """By XlsxWriter, which gives each formula the result 0. `formats` are for the second column."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"default_date_format": "yyyy-mm-dd", **options}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(rows):
            sheet.write_row(r, 0, row)
        for r, number_format in enumerate(formats, 1):
            sheet.write(r, 1, rows[r][1], book.add_format({"num_format": number_format}))
    return output.getvalue()


def grid(content):
    return sheet_grid(io.BytesIO(content), len(content), "1", bool)


MONEY = written(
    ["date", "value"],
    *([date(2025, 3, day), 10.5] for day in (3, 4, 5, 6)),
    formats=['#,##0.00 "zł"', "[$€-407] #,##0.00", "0.00 [$CHF]", "0.00"],
)
MAC = written(["date", "value"], [date(2025, 3, 3), 1.5], date_1904=True)
FORMULAS = [["date", "value", "empty"], [date(2025, 3, 3), "=2-2", '=""'], [date(2025, 3, 4), "=1+0.5", '=""']]


@pytest.fixture(params=["xlsx", "xls", "ods"])
def saved(request, saved_as):
    return saved_as(request.param) | {"kind": request.param}


def test_a_currency_in_a_format_follows_the_number(saved):
    assert [row[1] for row in grid(saved["money"]).sample()[1:]] == ["10.5 PLN", "10.5 EUR", "10.5 CHF", "10.5"]
    with pytest.raises(Refused, match=r"PLN.*EUR"):
        read(saved["money"], series="X")


@pytest.mark.parametrize(
    ("number_format", "unit"),
    [
        (r"#,##0.00\ \z\ł", "PLN"),
        (r'_-* #,##0.00\ _z_ł_-;\-* #,##0.00\ _z_ł_-;_-* "-"??\ _z_ł_-', ""),  # Only room for a sign.
        ("[$-415]0.00", ""),
        ("[$$-1009]0.00", "CAD"),
        ("$0.00;[Red]-$0.00", "USD"),
        ('0.0000 "EUR/PLN"', ""),
        ('0.0 "%"', ""),
        ("General", ""),
    ],
)
def test_the_unit_of_a_format(number_format, unit):
    assert unit_of(number_format) == unit


def test_dates_from_1904(saved):
    assert read(saved["mac"], series="X") == read(MAC, series="X") == [("X", "2025-03-03", Decimal("1.5"))]
    assert grid(saved["mac"]).epoch_1904
    assert not grid(saved["money"]).epoch_1904


def test_a_calculated_zero_and_a_calculated_blank_are_results(saved):
    assert [row[2] for row in read(saved["formulas"], series="X", column="value")] == [0, Decimal("1.5")]
    content = saved["formulas"]
    assert not any(ADVICE in row[2] for row in sheet_grid(io.BytesIO(content), 1, "Arkusz1", bool).sample())
    if saved["kind"] == "xls":  # Each sheet's record of iterations becomes the mark "not calculated".
        with pytest.raises(Refused, match=ADVICE):
            read(content.replace(b"\x0c\x00\x02\x00\x64\x00", b"\x5e\x00\x02\x00\x00\x00"), series="X")


@pytest.mark.parametrize(
    "rows",
    [
        FORMULAS,
        [["date", "value"], [date(2025, 3, 3), 1], ["=A2+1", "=B2*2"]],
        [["date", "value"], ["=DATE(2025,3,3)", 1]],
        [["date", "value"], [date(2025, 3, 3), 1], [date(2025, 3, 4), "{=B2*2}"]],
    ],
)
@pytest.mark.parametrize("write", [lambda rows: written(*rows), workbook], ids=["zero", "nothing"])
def test_a_formula_that_was_never_calculated_is_refused(rows, write):
    if write is workbook:
        rows = [[cell.strip("{}") if isinstance(cell, str) else cell for cell in row] for row in rows]
    with pytest.raises(Refused, match=ADVICE):
        read(write(rows), series="X")


def test_a_column_of_such_formulas_is_not_dropped_from_a_wide_table():
    with pytest.raises(Refused, match=ADVICE):
        read(written(["date", "AAA", "BBB"], [date(2025, 3, 3), 1.5, "=B2*2"]))


def test_such_a_formula_does_no_harm_where_it_is_not_read():
    content = written(["date", "value", "change"], [date(2025, 3, 3), 0, "=B2*2"], ["Total", "=SUM(B2:B2)"])
    assert read(content, series="X") == [("X", "2025-03-03", 0)]


def test_a_sheet_of_such_formulas_is_not_passed_over():
    with pytest.raises(Refused, match="several sheets"):
        read(workbook(FORMULAS, [["date", "value"], [date(2025, 3, 3), 1]]), series="X")


def book_with_an_error():
    book = openpyxl.Workbook()
    for row in (["date", "value"], [date(2025, 3, 3), 1.5], [date(2025, 3, 4), "=NA()"], [date(2025, 3, 5), "x"]):
        book.active.append(row)
    book.save(source := io.BytesIO())
    return source.getvalue()


def test_such_a_formula_in_an_ods_file(saved_as):
    original = zipfile.ZipFile(io.BytesIO(saved_as("ods")["error"]))
    cell = b'office:value-type="string" calcext:value-type="string"><text:p>x</text:p>'
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name).replace(cell, b'table:formula="of:=1+1">'))
    assert grid(output.getvalue()).sample()[2][1] == "#N/A"
    with pytest.raises(Refused, match=f"row 4.*{ADVICE}"):
        read(output.getvalue(), series="X")
