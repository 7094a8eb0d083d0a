"""What calamine does not tell: which cells are percentages or errors, and how far a sheet reaches."""

import re
from collections.abc import Callable
from functools import partial
from xml.parsers import expat
from zipfile import ZipFile

from ...domain.errors import Refused
from . import limits

PERCENT = "%"
NOT_CALCULATED = "#a formula with no saved result"
Marks = dict[tuple[int, int], str]
"""By row and column from 0: PERCENT, or the text that stands for the cell."""
Attributes = dict[str, str]

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,8})")


def is_percent(number_format: str) -> bool:
    """A % in quotes or after a backslash is only a label, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _scan(
    archive: ZipFile,
    member: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] = lambda tag: None,
    text: Callable[[str], None] | None = None,
) -> None:
    def no_doctype(*_: object) -> None:
        raise Refused("the workbook declares a DOCTYPE, which no spreadsheet program writes")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = no_doctype
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    with archive.open(member) as part:
        parser.ParseFile(part)


def _check_extent(rows: int, columns: int) -> None:
    limits.within(columns, limits.MAX_COLUMNS, "the number of columns")
    limits.within(rows * columns, limits.MAX_SHEET_CELLS, "the number of cells, from A1 to the furthest,")


def xlsx_marks(archive: ZipFile) -> dict[str, Callable[[], Marks]]:
    sheets: dict[str, str] = {}
    targets: dict[str, str] = {}
    formats = {"9": "0%", "10": "0.00%"}
    styles: list[str] = []
    inside = [""]

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "sheet":
            sheets[attributes["name"]] = next(value for key, value in attributes.items() if key.endswith(":id"))
        elif tag == "Relationship" and attributes["Type"].endswith("/worksheet"):
            targets[attributes["Id"]] = "xl/" + attributes["Target"].removeprefix("/").removeprefix("xl/")
        elif tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            inside[0] = tag
        elif tag == "numFmt" and inside[0] == "numFmts":
            formats[attributes["numFmtId"]] = attributes["formatCode"]
        elif tag == "xf" and inside[0] == "cellXfs":
            styles.append(attributes.get("numFmtId", "0"))
        elif tag == "sst":
            # Calamine reserves memory for as many strings as are announced.
            limits.within(int(attributes.get("uniqueCount", 0)), limits.MAX_SHEET_CELLS, "the number of strings")

    for member in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml", "xl/sharedStrings.xml"):
        if member in archive.namelist():
            _scan(archive, member, start)
    percent = {str(number) for number, style in enumerate(styles) if is_percent(formats.get(style, ""))}
    return {
        name: partial(_XlsxSheet(percent).scan, archive, targets[key]) for name, key in sheets.items() if key in targets
    }


class _XlsxSheet:
    def __init__(self, percent: set[str]) -> None:
        self._percent = percent

    def scan(self, archive: ZipFile, member: str) -> Marks:
        self._marks: Marks = {}
        self._row = self._column = -1
        self._rows = self._columns = 0
        self._cell: Attributes = {}
        self._formula, self._value, self._in_value = False, "", False
        _scan(archive, member, self._start, self._end, self._text)
        return self._marks

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._in_value = tag in ("v", "t")
        if tag == "c":
            self._cell, self._formula, self._value = attributes, False, ""
            self._column += 1
            if reference := _REFERENCE.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(reference[2]) - 1, -1
                for letter in reference[1].upper():
                    self._column = (self._column + 1) * 26 + ord(letter) - ord("A")
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def _text(self, text: str) -> None:
        if self._in_value:
            self._value = (self._value + text)[:20]

    def _end(self, tag: str) -> None:
        self._in_value = False
        if tag != "c" or not (self._value or self._formula):
            return
        if self._row >= self._rows or self._column >= self._columns:
            self._rows, self._columns = max(self._rows, self._row + 1), max(self._columns, self._column + 1)
            _check_extent(self._rows, self._columns)
        kind, at = self._cell.get("t"), (self._row, self._column)
        if kind == "e":
            self._marks[at] = self._value or "#ERROR"
        elif not self._value and kind != "str":
            self._marks[at] = NOT_CALCULATED
        elif self._cell.get("s", "0") in self._percent:
            self._marks[at] = PERCENT


def ods_marks(archive: ZipFile) -> dict[str, Callable[[], Marks]]:
    """All sheets at once, since calamine loads them all on opening."""
    found: list[tuple[str, Marks]] = []
    row = column = repeats = columns = earlier = extent = 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, repeats, columns, earlier, extent
        if tag == "table":
            found.append((attributes["table:name"], {}))
            row, repeats, columns, earlier, extent = 0, 0, 0, earlier + extent, 0
        elif tag == "table-row":
            row, column, repeats = row + repeats, 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table-cell", "covered-table-cell"):
            first, column = column, column + int(attributes.get("table:number-columns-repeated", 1))
            kind = attributes.get("calcext:value-type") or attributes.get("office:value-type")
            if kind or "table:formula" in attributes:
                columns = max(columns, column)
                extent = (row + repeats) * columns
                _check_extent(row + repeats, columns)
                limits.within(earlier + extent, limits.MAX_SHEET_CELLS, "the number of cells")
                # An empty string has no type, and neither has a formula that was never calculated.
                if mark := {"percentage": PERCENT, "error": "#ERROR"}.get(kind or ""):
                    cells = ((r, c) for r in range(row, row + repeats) for c in range(first, column))
                    found[-1][1].update(dict.fromkeys(cells, mark))
        elif tag == "s":
            limits.within(int(attributes.get("text:c", 1)), limits.MAX_CELL, "the length of a cell")

    _scan(archive, "content.xml", start)
    return {name: marks.copy for name, marks in found}
