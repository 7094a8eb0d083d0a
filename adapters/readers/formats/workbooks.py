"""Reads .xlsx and .ods workbooks through calamine, and .xls through xlrd, which also gives its formats."""

import io
import struct
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from typing import IO, Any, NamedTuple

from ....domain.advice import advice
from ....domain.errors import Refused
from ....domain.messages import Message, Verbatim, joined
from ....domain.money import WIDE, plain
from .. import limits
from ..cells.dates import looks_like_date
from ..cells.headers import role_of
from ..grid import (
    NO_SAVED_RESULT,
    NOT_CALCULATED,
    SAMPLE_ROWS,
    Cells,
    DateCell,
    Exact,
    Grid,
    InMemoryGrid,
    Padded,
    Scaled,
    in_quotes,
)
from .number_formats import PERCENT, NumberFormat, number_format_of
from .ods_cell_formats import ods_marks
from .sheet import Appearance, Sheet, grid_of
from .xlsx_cell_formats import xlsx_marks

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ZIP_ENTRY = b"PK\x01\x02"
_FORMULA, _END, _UNCALCULATED = 0x06, 0x0A, 0x5E  # Records of an .xls sheet.
_XLS_POINT, _XLS_CHARACTER = 20, 256  # These are the units of a row's height and of a column's width.


class _Book(NamedTuple):
    kind: str
    sheets: dict[str, Callable[[], Sheet]]
    hidden: set[str]
    epoch_1904: bool


def is_workbook(stream: IO[bytes]) -> bool:
    stream.seek(0)
    return stream.read(4) in (_ZIP, _OLE)


def sheet_grid(stream: IO[bytes], size: int, wanted: str | None, has_table: Callable[[Grid], bool]) -> Grid:
    """Gives the one sheet that is wanted or that holds a table."""
    grids = sheet_grids(stream, size, [] if wanted is None else [wanted], has_table)
    if grids[1:]:
        raise several_tables(grids)
    return grids[0]


def several_tables(grids: Sequence[Grid]) -> Refused:
    return Refused(
        advice(
            "several sheets hold a table: {sheets}. Choose one with [--sheet]",
            sheets=joined([in_quotes(grid.title) for grid in grids]),
        )
    )


def sheet_grids(stream: IO[bytes], size: int, wanted: Sequence[str], has_table: Callable[[Grid], bool]) -> list[Grid]:
    """Gives the sheets that are wanted, or else each visible one that holds a table. There is at least one."""
    limits.within_bytes(size, limits.MAX_WORKBOOK, Message("the size of a workbook"))
    stream.seek(0)
    content = stream.read()
    with _damage_refused():
        book = _zipped(content) if content.startswith(_ZIP) else _xls(content)

    held_cells = 0

    def read(name: str) -> InMemoryGrid:
        with _damage_refused():
            sheet = book.sheets[name]()
        return grid_of(sheet, name, book.kind, book.epoch_1904)

    def checked(grid: InMemoryGrid) -> Grid:
        nonlocal held_cells
        held_cells += sum(map(len, grid.rows))
        limits.within(held_cells, limits.MAX_TOTAL_CELLS, limits.TOTAL_CELL_COUNT)
        _check_dates_calculated(grid.rows)
        return grid

    def may_hold_table(grid: Grid) -> bool:
        """Says whether the sheet may hold a table. A formula with no result is tried as a number and as a date."""
        return any(
            has_table(
                InMemoryGrid(
                    [[stand_in if cell == NOT_CALCULATED else cell for cell in row] for row in grid.sample()],
                    [],
                    title=grid.title,
                )
            )
            for stand_in in ("1", "20240102")
        )

    names = list(book.sheets)
    if wanted:
        return [checked(read(name)) for name in dict.fromkeys(_sheet_named(each, names) for each in wanted)]
    if not names:
        raise Refused(Message("the workbook has no sheet"))
    visible = [name for name in names if name not in book.hidden]
    hidden = [name for name in names if name in book.hidden]
    grids = [checked(grid) for grid in map(read, visible) if names == [grid.title] or may_hold_table(grid)]
    if not grids:
        tables = [name for name in hidden if not visible or may_hold_table(read(name))]
        if len(tables) == 1:
            grid = checked(read(tables[0]))
            grid.warnings.append(
                Message("its only table is on the hidden sheet {sheet!r}, which is read", sheet=grid.title)
            )
            return [grid]
        if tables:
            raise Refused(
                advice(
                    "only hidden sheets hold a table: {sheets}. To read one, name it with [--sheet]",
                    sheets=joined(map(in_quotes, tables)),
                )
            )
        grids = [checked(read(visible[0]))]
    elif others := [in_quotes(name) for name in visible if all(grid.title != name for grid in grids)]:
        grids[0].detected.append(Message("no table found on {sheets}", sheets=joined(others)))
    if hidden:
        grids[0].detected.append(Message("hidden sheets not read: {sheets}", sheets=joined(map(in_quotes, hidden))))
    return grids


def _sheet_named(wanted: str, names: list[str]) -> str:
    """Finds a sheet by its name, or by its number from 1."""
    found = [name for name in names if name == wanted]
    found = found or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise Refused(
            Message("it has no sheet {wanted!r}, only {sheets}", wanted=wanted, sheets=joined(map(in_quotes, names)))
        )
    return found[0]


def _check_dates_calculated(rows: list[Cells]) -> None:
    """Refuses a row whose date is a formula with no result, since it would pass for a note.

    Any other such cell is refused only if it is read.
    """
    undated = [n for n, row in enumerate(rows) if NOT_CALCULATED in row and not any(map(looks_like_date, row))]
    if not undated:
        return
    dates = {c for row in rows[:SAMPLE_ROWS] for c, cell in enumerate(row) if looks_like_date(cell)}
    dates = {c for row in rows[:SAMPLE_ROWS] for c, cell in enumerate(row) if role_of(cell) == "date"} or dates
    for n in undated:
        above = (
            row for row in rows[: min(n, SAMPLE_ROWS)] if any(role_of(c) == "date" or looks_like_date(c) for c in row)
        )
        if not dates or (any(rows[n][c : c + 1] == [NOT_CALCULATED] for c in dates) and any(above)):
            raise Refused(Message("row {number} has a {formula}", number=n + 1, formula=NO_SAVED_RESULT))


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise many kinds, and calamine's panic is no Exception.
        cause = Verbatim(str(error)[:100])
        raise Refused(Message("the workbook is damaged or has a password ({error})", error=cause)) from None


def _cell(value: Any, mark: NumberFormat | str | None) -> str:
    if isinstance(mark, str):
        return mark
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits of what was typed. Any further digits come from its binary form.
        number = Decimal(format(value, ".15g"))
        if not number.is_finite() or abs(number.adjusted()) > 60:
            return str(number)
        unit, scale, padding = mark = mark or NumberFormat()
        if padding and plain(number).isdecimal():
            return Padded(plain(number), mark.padded(plain(number)))
        if unit == PERCENT:
            return Exact(f"{plain(number.scaleb(2, WIDE))}%")
        text = f"{plain(number)} {unit}" if unit else plain(number)
        return Scaled(text, scale) if scale else Exact(text)
    if isinstance(value, datetime) and value.time() == time.min:
        value = value.date()
    return DateCell(value.isoformat()) if isinstance(value, date) else str(value)


def _zipped(content: bytes) -> _Book:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    # The directory's entries are counted by their signature, before an object is made for each.
    limits.within(content.count(_ZIP_ENTRY), limits.MAX_PARTS, Message("the number of files packed in it"))
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    limits.within_bytes(sum(member.file_size for member in members), limits.MAX_UNPACKED, Message("its unpacked size"))
    for member in members:
        # Reading to the end checks each size against the directory's, which calamine would trust.
        with archive.open(member) as part:
            while part.read(limits.MB):
                pass
    if "content.xml" in archive.namelist():
        kind, marks = "ods", ods_marks(archive)
    elif "xl/workbook.xml" in archive.namelist():
        kind, marks = "xlsx", xlsx_marks(archive)
    else:
        raise Refused(Message("it is a ZIP archive, but not an .xlsx or .ods workbook: unpack it first"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(name: str) -> Sheet:
        marked, appearance = marks.sheets[name]()  # This comes first, since it checks the sheet's extent.
        values: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for r, c in marked:
            values += [[] for _ in range(r + 1 - len(values))]
            values[r] += [""] * (c + 1 - len(values[r]))
        for r, row in enumerate(values):
            row[:] = [_cell(value, marked.get((r, c))) for c, value in enumerate(row)]
        return Sheet(values, appearance)

    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return _Book(kind, {name: partial(rows, name) for name in marks.sheets}, hidden, marks.epoch_1904)


def _xls(content: bytes) -> _Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    limits.within(book.nsheets, limits.MAX_SHEETS, limits.SHEET_COUNT)
    formats = {key: style.format_str or "" for key, style in book.format_map.items()}
    # A built-in format shows the reader's own currency, for which xlrd puts a dollar.
    formats |= {
        key: text.replace("$", "")
        for key, text in xlrd.formatting.std_format_strings.items()
        if formats.get(key) == text
    }
    style_formats = {xf.xf_index: number_format_of(formats.get(xf.format_key, "")) for xf in book.xf_list}

    def cell(item: Any) -> str:
        if item.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(item.value, "#ERROR"))
        if item.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(item.value, book.datemode), None)
        if item.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(item.value))
        return _cell(item.value, style_formats.get(item.xf_index))

    def rows(name: str) -> Sheet:
        sheet = book.sheet_by_name(name)
        limits.within(sum(map(sheet.row_len, range(sheet.nrows))), limits.MAX_SHEET_CELLS, limits.CELL_COUNT)
        found = [[cell(item) for item in sheet.row(r)] for r in range(sheet.nrows)]
        for r, c in _xls_placeholders(book, sheet.number):
            found[r][c] = NOT_CALCULATED
        book.unload_sheet(name)
        return Sheet(found, _xls_appearance(sheet))

    names = book.sheet_names()
    hidden = {name for name, visibility in zip(names, book._sheet_visibility, strict=True) if visibility}
    return _Book("xls", {name: partial(rows, name) for name in names}, hidden, book.datemode == 1)


def _xls_appearance(sheet: Any) -> Appearance:
    appearance = Appearance()
    for top, below, left, beyond in sheet.merged_cells:
        appearance.merge(range(top, below), range(left, beyond))
    for row, style in sheet.rowinfo_map.items():
        if style.hidden or (style.height < _XLS_POINT and not style.has_default_height):
            appearance.hide_rows(range(row, row + 1))
    for column, style in sheet.colinfo_map.items():
        if style.hidden or style.width < _XLS_CHARACTER:
            appearance.hide_columns(range(column, column + 1))
    return appearance


def _xls_placeholders(book: Any, sheet: int) -> list[tuple[int, int]]:
    """Finds formulas whose result of 0 or nothing is a placeholder.

    That is so in a sheet marked as not calculated, and in one from xlwt, whose author is "None".
    """
    pending, at, found = book.user_name == "None", book._sh_abs_posn[sheet], []
    while book.biff_version >= 50:
        record, length = struct.unpack_from("<HH", book.mem, at)
        if record == _END:
            break
        pending |= record == _UNCALCULATED
        if record == _FORMULA and pending:
            row, column, _, result = struct.unpack_from("<HHHQ", book.mem, at + 4)
            if result in (0, 0xFFFF_0000_0000_0003):
                found.append((row, column))
        at += 4 + length
    return found
