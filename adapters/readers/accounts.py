"""Reads a file of account codes: TOML, or a table with a row for each code."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...application.general_ledger.chart_of_accounts import Chart, Code, chart_of
from ...application.ports import File, ImportOptions
from ...domain.errors import Refused
from ...domain.messages import Message, joined
from .cells.headers import ColumnRole, folded
from .formats.delimited import text_grid
from .formats.file_copy import name_of, naming_file, spool
from .formats.workbooks import is_workbook, sheet_grid
from .grid import NOT_CALCULATED, Cells, DateCell, Exact, Grid, Padded, quoted_cell
from .limits import MAX_WORKBOOK
from .terms import read_toml

_HEADERS = {
    "account": ("account", "konto"),
    "code": ("code", "account code", "kod", "kod konta", "numer", "numer konta", "nr konta", "symbol"),
    "category": ("category", "subject", "kategoria", "kategoria jednostek"),
    "subfund": ("subfund", "subfundusz"),
    "note": ("note", "comment", "description", "name", "opis", "uwagi", "nazwa", "nazwa konta"),
}
_ROLES = {header: role for role, headers in _HEADERS.items() for header in headers}


def read_accounts(file: File) -> Chart:
    name = name_of(file)
    if name.casefold().endswith(".toml"):
        document = read_toml(file)
        return replace(chart_of(document.content, name), sha256=document.sha256)
    with naming_file(name):
        stream, sha256, size = spool(file, MAX_WORKBOOK)
        with stream:
            if is_workbook(stream):
                grid = sheet_grid(stream, size, None, lambda sheet: any(map(_is_header, sheet.sample())))
            else:
                grid = text_grid(stream, size, ImportOptions())
            return Chart(name, list(_codes(grid)), sha256)


def _is_header(row: Cells) -> bool:
    return {"account", "code"} <= {_ROLES.get(folded(cell)) for cell in row}


def _code_as_shown(cell: str, row: int) -> str:
    """A spreadsheet takes 130-1 for a date and 401.10 for a fraction, and then the code that was typed is lost."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, DateCell) or (isinstance(cell, Exact) and not re.fullmatch("[0-9]{1,15}", cell)):
        raise Refused(
            Message(
                "row {number}: the spreadsheet holds the code {cell} as a date or a figure. "
                "Format the column as text, and type the code again",
                number=row,
                cell=quoted_cell(cell),
            )
        )
    return cell.strip()


def _codes(grid: Grid) -> Iterator[Code]:
    rows = enumerate((row for chunk, _ in grid.chunks() for row in chunk), grid.first_row)
    number, header = next(((number, row) for number, row in rows if _is_header(row)), (0, []))
    if not header:
        raise Refused(
            Message(
                "it needs the columns account and code (konto, kod), and may have subfund and category. "
                "If it is TOML, end its name in .toml"
            )
        )
    roles = [_ROLES.get(folded(cell)) for cell in header]
    for cell, role in zip(header, roles, strict=True):
        # A misspelt "category" would turn one category's codes into everyone's.
        if cell.strip() and not role:
            raise Refused(
                Message(
                    "row {number}: the column {cell} is none of {headers}",
                    number=number,
                    cell=quoted_cell(cell),
                    headers=joined(map(ColumnRole, _HEADERS)),
                )
            )
        if role not in (None, "note") and roles.count(role) > 1:
            raise Refused(
                Message("row {number}: two columns give the {role}", number=number, role=ColumnRole(role or ""))
            )
    for number, row in rows:
        cells = {
            role: _code_as_shown(cell, number) if role == "code" else cell.strip()
            for role, cell in zip(roles, row, strict=False)
            if role not in (None, "note")
        }
        if stray := [cell for n, cell in enumerate(row) if cell.strip() and (n >= len(roles) or not roles[n])]:
            raise Refused(Message("row {number}: {cell} is under no header", number=number, cell=quoted_cell(stray[0])))
        if errors := [cell for cell in cells.values() if cell.startswith("#") or cell == NOT_CALCULATED]:
            raise Refused(Message("row {number}: a cell holds {error}", number=number, error=quoted_cell(errors[0])))
        subfund, subject = cells.get("subfund", ""), cells.get("category", "")
        if subfund and subject.partition("/")[0] != subfund:
            subject = f"{subfund}/{subject}".rstrip("/")
        if any(cells.values()):
            yield Code(Message("row {number}", number=number), subject, cells.get("account", ""), cells.get("code", ""))
