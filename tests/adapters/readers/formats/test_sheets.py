"""Merged and hidden cells, several sheets, and scales in cell formats. All the figures are made up."""

import io
from datetime import date

import openpyxl
import pytest

from navledger.adapters.readers.formats.file_grids import file_grids
from navledger.adapters.readers.formats.number_formats import number_format_of
from navledger.adapters.readers.grid import format_scale
from navledger.adapters.readers.layout.header_row import is_data
from navledger.application import Refused
from navledger.application.ports import ImportOptions

DAY = date(2024, 1, 2)
SCALES = {
    '#,##0.00 "tys. zł"': 1000,
    '0.0" mln"': 1_000_000,
    '#,##0," tys."': 1,  # The comma displays a full figure in thousands.
    '0.0,," mln zł"': 1,
    '0.0," mln"': 1000,  # A thousandth of it is millions, so it is stored in thousands.
    '#,##0" tys.";[Red]-#,##0" tys.";"-"': 1000,
    "#,##0,": 1,
    '#,##0.00 "zł"': None,
}


def saved(book):
    book.save(output := io.BytesIO())
    return output.getvalue()


def sheet_of(book, name, *rows, merged=(), state="visible"):
    sheet = book.create_sheet(name)
    sheet.sheet_state = state
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    return sheet


def grids(content, sheet=None):
    return file_grids(
        io.BytesIO(content), len(content), ImportOptions(sheet=sheet), lambda grid: any(map(is_data, grid.sample()))
    )


def book_of_many_sheets():
    book = openpyxl.Workbook()
    book.active.title = "notes"
    sheet_of(
        book,
        "merged",
        ["Raport"],
        ["Data", "Subfundusz", "Kategoria", "Kwota", "Jednostki"],
        [None, None, None, None, "Liczba"],
        [DAY, 101, "A", 20240102, 1],
        [None, None, "I", None, 2],
        [None, "beta", "A", 7, 3],
        [],
        merged=["A1:E1", "A2:A3", "B2:B3", "A4:A7", "B4:B5", "D4:D5", "D6:D7"],
    )
    hidden = sheet_of(book, "filtered", ["Data", "Kurs", "Stary"], *([DAY, n, n] for n in range(6)))
    for row in (3, 4, 6, 9):
        hidden.row_dimensions[row].hidden = True
    hidden.column_dimensions["C"].hidden = hidden.column_dimensions["F"].hidden = True
    scaled = sheet_of(book, "scaled", *([DAY, 50100] for _ in SCALES))
    for cell, code in zip(scaled["B"], SCALES, strict=True):
        cell.number_format = code
    sheet_of(book, "draft", [DAY, 1], state="hidden")
    sheet_of(book, "macro", [DAY, 2], state="veryHidden")
    return saved(book)


@pytest.fixture(params=["xlsx", "xls", "ods"])
def content(request, saved_as):
    return saved_as(request.param)["sheets"]


def test_a_merged_name_or_day_stands_in_each_row_and_a_figure_in_one(content):
    (grid,) = grids(content, "merged")
    assert [";".join(row).rstrip(";") for row in grid.sample()[:6]] == [
        "Raport",
        "Data;Subfundusz;Kategoria;Kwota;Jednostki",
        ";;;;Liczba",
        "2024-01-02;101;A;20240102;1",
        "2024-01-02;101;I;;2",
        "2024-01-02;beta;A;7;3",
    ]
    (warning,) = grid.warnings
    assert "in D4:D5. It is counted once" in warning


def test_hidden_rows_and_columns_are_kept_and_named_unless_they_are_empty(content):
    (grid,) = grids(content, "filtered")
    assert [row[1] for row in grid.sample()[1:]] == list("012345")
    assert grid.hidden_rows == {3, 4, 6}
    assert [warning.rpartition(": ")[2] for warning in grid.warnings] == ["rows 3–4, 6", "column C"]


def test_a_format_that_labels_thousands_differs_from_one_that_displays_them(content):
    (grid,) = grids(content, "scaled")
    assert [format_scale(row[1]) for row in grid.sample()] == list(SCALES.values())
    assert {row[1].split()[0] for row in grid.sample()} == {"50100"}


def test_visible_tables_are_read_and_a_hidden_sheet_only_when_it_is_named(content):
    found = grids(content)
    assert [grid.title for grid in found] == ["merged", "filtered", "scaled"]
    assert found[0].detected[-2:] == ["no table found on 'notes'", "hidden sheets not read: 'draft', 'macro'"]
    assert [grid.title for grid in grids(content, ["draft", "Merged", "5", "merged"])] == ["draft", "merged"]


def test_a_table_that_is_only_on_a_hidden_sheet_is_read_with_a_warning_and_two_need_a_choice():
    book = openpyxl.Workbook()
    sheet_of(book, "draft", [DAY, 1], state="hidden")
    assert grids(saved(book))[0].warnings == ["its only table is on the hidden sheet 'draft', which is read"]
    sheet_of(book, "older", [DAY, 2], state="hidden")
    with pytest.raises(Refused, match="only hidden sheets hold a table: 'draft', 'older'"):
        grids(saved(book))


def test_a_row_without_height_is_hidden():
    book = openpyxl.Workbook()
    sheet_of(book, "rates", [DAY, 1], [DAY, 2]).row_dimensions[2].height = 0.1
    assert grids(saved(book))[0].hidden_rows == {2}


@pytest.mark.parametrize(
    ("code", "scale"),
    [
        (r"0.00\ \t\y\s\.", 1000),
        ("0 [$tys. zł-415]", 1000),
        ('#,##0" PLN \'000"', 1000),
        ('0.0" mld"', 10**9),
        ('General" kPLN"', 1000),
        ('[>=1000000]0.0,,"M";[>=1000]0.0,"K";0', 1),
        ("#,##0.000", None),
        ("# ##0.000 [$Kč-405]", None),
        ("mm:ss.0", None),
    ],
)
def test_the_scale_of_a_format(code, scale):
    assert getattr(number_format_of(code), "scale", None) == scale


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("AREA,TIME_PERIOD,OBS_VALUE\nPOL,2024-01,5.11\n", "row 2: '2024-01' is a month"),
        ("Rok;Stopa\n2023;5,1\n", "row 2: '2023' is a year"),
        ("Kraj;2023-Q3;2023-Q4;2024-Q1\nPL;1;2;3\n", "row 1: '2023-Q3' is a quarter"),
        ("Pobrano 2024-05-06\nData;Stopa\n01.2024;5,1\n", "row 3: '01.2024' is a month"),
        ('{"observations": [{"date": "2024M01", "value": 5.1}]}', "'2024M01' is a month"),
        ('[{"page": 1, "lastupdated": "2024-05-06"}, [{"date": "2023", "value": 5.1}]]', "'2023' is a year"),
        ("Date,Price\n1950-01-31,2\n1949-12-30,1\n", "row 3: '1949-12-30' is before 1950"),
        ("1871-01-31,4.44\n", "row 1: '1871-01-31' is before 1950"),
    ],
)
def test_a_table_without_days_is_refused_for_its_true_cause(text, cause):
    with pytest.raises(Refused, match=cause):
        grids(text.encode())


@pytest.mark.parametrize("text", ["Kategoria;Cena;Liczba\nA;2000.5;2024\n", "Rok;Data;Cena\n2024;45293;1\n"])
def test_a_price_is_no_period_and_a_year_may_stand_beside_a_day(text):
    assert len(grids(text.encode())[0].sample()) == 2
