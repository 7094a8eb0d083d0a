"""The options that say what a file cannot say about itself."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ...application.ports import File


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


def _option(name: str, help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help_text, metavar=metavar, rich_help_panel="Reading the file")


Column = Annotated[str | None, _option("--column", "The column of values, by header or number.", "NAME")]
Select = Annotated[str | None, _option("--select", "Only the rows of this ticker, series or category.", "NAME")]
Map = Annotated[list[str] | None, _option("--map", "Such as units=Ilość, or ignore=Uwagi.", "ROLE=COLUMN")]
Sheet = Annotated[str | None, _option("--sheet", "A workbook's sheet, by name or number.", "NAME")]
Encoding = Annotated[str | None, _option("--encoding", "Such as windows-1250.", "NAME")]
Delimiter = Annotated[str | None, _option("--delimiter", "comma, semicolon, tab or pipe.", "NAME")]
Mark = Annotated[DecimalMark | None, _option("--decimal", "The decimal mark.")]
Order = Annotated[DateOrder | None, _option("--date-order", "The order of day, month and year.")]
Scale = Annotated[str | None, _option("--scale", "Multiply a series by N: 100 turns fractions into percent.", "N")]


def file_or_stdin(name: str) -> "File":
    from ...application import Upload

    return Upload("standard input", sys.stdin.buffer) if name == "-" else name
