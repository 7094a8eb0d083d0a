"""Workbooks, and the limits on any file."""

import io
import subprocess
import sys
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from navledger.application import Refused

from ....kit import read

ROWS = [
    ["Notowania (zmyślone)"],
    [],
    [None, "Data", "Stopa", "Cena", "Błąd"],
    [None, date(2024, 1, 2), 0.0585, 0.1 + 0.2, "=1/0"],
    [None, datetime(2024, 1, 3), 0.07, 3.125, 1],  # noqa: DTZ001
    [None, "2024-01-04", None, "1 234,50 zł", 1],
]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for n, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Arkusz{n + 1}")
        for row in rows:
            sheet.append(row)
        for cell in sheet["C"] if rows is ROWS else ():
            cell.number_format = "0.00%"
    book.save(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_a_cell_gives_what_was_typed_and_an_error_is_no_empty_cell(saved_as, extension):
    content = saved_as(extension)["typed"]
    assert [row[1:] for row in read(content, series="X", column="Stopa")] == [
        ("2024-01-02", Decimal("5.85")),
        ("2024-01-03", 7),
    ]
    assert [str(row[2]) for row in read(content, series="X", column="Cena")] == ["0.3", "3.125", "1234.50"]
    if extension != "xls":  # LibreOffice writes that error to .xls as a plain zero.
        with pytest.raises(Refused, match="row 4: Błąd: '#"):
            read(content, series="X", column="Błąd")


def test_a_formula_without_a_saved_result_is_refused():
    with pytest.raises(Refused, match="no saved result"):
        read(workbook(ROWS), series="X", column="Błąd")


def test_of_several_sheets_with_tables_one_must_be_chosen():
    content = workbook(ROWS, [["date", "value"], [date(2024, 1, 2), 9]])
    with pytest.raises(Refused, match="--sheet"):
        read(content, series="X")
    assert read(content, series="X", sheet="arkusz2") == [("X", "2024-01-02", 9)]


def bomb():
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", b" " * 201_000_000)
    return output.getvalue()


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ALL1000000"] = 1
    book.save(output := io.BytesIO())
    return output.getvalue()


def repeated_cells():
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="1000"/>'
    table = f'<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">{cell}'
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", table)
    return output.getvalue()


PAST_LIMITS = {
    "its unpacked size": bomb,
    "from A1 to the furthest": far_cell,
    "the number of cells": repeated_cells,
    "the length of a line": lambda: b"date,value\n2024-01-02," + b"1" * 30_000_000,
    "the length of a cell": lambda: b"date,value,note\n2024-01-02,1," + b"x" * 20_000,
    "the number of columns": lambda: b"date,value\n" + (b"2024-01-02,1" + b"," * 50_000 + b"\n") * 200,
    "limit of 40 digits": lambda: b"date,value\n2024-01-02,1e999999999\n2024-01-03,0." + b"1" * 50,
    "its size": lambda: b"",
}
CAPPED = """
import resource, sys
from navledger.application import Ledger, Refused
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
for path in sys.argv[1:]:
    try:
        Ledger(":memory:").import_files(path, series="X")
    except Refused as refusal:
        print(repr(str(refusal)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_past_a_limit_the_refusal_is_clear_under_a_cap_on_memory(tmp_path):
    for n, make in enumerate(PAST_LIMITS.values()):
        with (tmp_path / str(n)).open("wb") as file:
            if not file.write(make()):
                file.truncate(2 * 10**9)
    names = map(str, range(len(PAST_LIMITS)))
    said = subprocess.run([sys.executable, "-c", CAPPED, *names], capture_output=True, text=True, check=True).stdout
    for limit, line in zip(PAST_LIMITS, said.splitlines(), strict=True):
        assert limit in line
        assert "past the limit" in line
