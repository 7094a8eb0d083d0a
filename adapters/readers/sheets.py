"""Workbooks: .xlsx and .ods through calamine, and .xls through xlrd, which also gives its formats."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO, Any

from ...domain.errors import Refused
from ...domain.money import WIDE, plain
from . import limits
from .grid import Cells, Exact, Grid, HeldGrid
from .sheet_marks import PERCENT, Marks, is_percent, ods_marks, xlsx_marks

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Sheets = dict[str, Callable[[], list[Cells]]]


def sheet_grid(stream: IO[bytes], size: int, wanted: str | None, has_table: Callable[[Grid], bool]) -> Grid:
    limits.within(size, limits.MAX_WORKBOOK, "the size of a workbook")
    stream.seek(0)
    content = stream.read()
    with _damage_refused():
        kind, sheets = _zipped(content) if content.startswith(ZIP) else ("xls", _xls(content))

    def grid(name: str) -> Grid:
        with _damage_refused():
            return HeldGrid(sheets[name](), [f".{kind} workbook", f"sheet {name!r}"])

    names = list(sheets)
    if wanted is not None:
        found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not found:
            raise Refused(f"it has no sheet {wanted!r}, only {', '.join(map(repr, names))}")
        return grid(found[0])
    if not names:
        raise Refused("the workbook has no sheet")
    tables = [name for name in names if has_table(grid(name))] if names[1:] else names
    if tables[1:]:
        raise Refused(f"several sheets hold a table: {', '.join(map(repr, tables))}. Choose one with --sheet")
    chosen = grid((tables or names)[0])
    if others := [repr(name) for name in names if tables and name not in tables]:
        chosen.detected.append(f"no table found on {', '.join(others)}")
    return chosen


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise many kinds, and calamine's panic is no Exception.
        raise Refused(f"the workbook is damaged or has a password ({str(error)[:100]})") from None


def _cell(value: Any, mark: str | None) -> str:
    if mark and mark != PERCENT:
        return mark
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits of what was typed. The rest is the binary neighbour's.
        number = Decimal(format(value, ".15g"))
        if not number.is_finite() or abs(number.adjusted()) > 60:
            return str(number)
        return Exact(f"{plain(number.scaleb(2, WIDE))}%" if mark else plain(number))
    if isinstance(value, datetime) and value.time() == time.min:
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def _zipped(content: bytes) -> tuple[str, Sheets]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    limits.within(sum(member.file_size for member in members), limits.MAX_UNPACKED, "its unpacked size")
    for member in members:
        # Reading to the end checks each size against the directory's, which calamine would trust.
        with archive.open(member) as part:
            while part.read(limits.MB):
                pass
    marks: dict[str, Callable[[], Marks]]
    if "content.xml" in archive.namelist():
        kind, marks = "ods", ods_marks(archive)
    elif "xl/workbook.xml" in archive.namelist():
        kind, marks = "xlsx", xlsx_marks(archive)
    else:
        raise Refused("it is a ZIP archive, but not an .xlsx or .ods workbook: unpack it first")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(name: str) -> list[Cells]:
        marked = marks[name]()  # First, since it checks the sheet's extent.
        values: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for r, c in marked:
            values += [[] for _ in range(r + 1 - len(values))]
            values[r] += [""] * (c + 1 - len(values[r]))
        for r, row in enumerate(values):
            row[:] = [_cell(value, marked.get((r, c))) for c, value in enumerate(row)]
        return values

    return kind, {name: lambda name=name: rows(name) for name in marks}  # type: ignore[misc]


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    formats = {key: style.format_str or "" for key, style in book.format_map.items()}
    percent = {xf.xf_index for xf in book.xf_list if is_percent(formats.get(xf.format_key, ""))}

    def cell(item: Any) -> str:
        if item.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(item.value, "#ERROR"))
        if item.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(item.value, book.datemode), None)
        if item.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(item.value))
        return _cell(item.value, PERCENT if item.xf_index in percent else None)

    def rows(name: str) -> list[Cells]:
        sheet = book.sheet_by_name(name)
        limits.within(sum(map(sheet.row_len, range(sheet.nrows))), limits.MAX_SHEET_CELLS, "the number of cells")
        return [[cell(item) for item in sheet.row(r)] for r in range(sheet.nrows)]

    return {name: lambda name=name: rows(name) for name in book.sheet_names()}  # type: ignore[misc]
