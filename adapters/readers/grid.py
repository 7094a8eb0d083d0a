"""Defines the grid: the rows of text cells that every kind of file becomes before it is interpreted."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Protocol, Self

from ...domain.messages import Message, joined

CHUNK_ROWS = 25_000
SAMPLE_ROWS = 200
# Unless it is told to recalculate, LibreOffice saves a placeholder 0 as if it were a result.
NO_SAVED_RESULT = Message(
    "formula with no saved result: open it and save it (in LibreOffice, press Ctrl+Shift+F9 first)"
)
NOT_CALCULATED = f"#{NO_SAVED_RESULT}"
"""The text that stands in a grid for such a formula. It begins with #, as a spreadsheet's errors do."""

Cells = list[str]


class Exact(str):
    """A cell that the file itself marks as a number. It has a decimal point, whatever the rest of its column uses."""

    __slots__ = ()


class Scaled(Exact):
    """A number whose cell format speaks of thousands or millions. Its text is the figure as it is stored."""

    scale: Decimal
    """The stored figure times this is the full one.

    It is 1 where the format only displays a full figure in thousands, and then a title's "w tys. zł" must not
    scale the cell either.
    """

    def __new__(cls, text: str, scale: Decimal = Decimal(1)) -> Self:
        cell = super().__new__(cls, text)
        cell.scale = scale
        return cell


class Padded(Exact):
    """A whole number whose cell format adds zeros or hyphens, as that of an account's code may."""

    shown: str

    def __new__(cls, text: str, shown: str = "") -> Self:
        cell = super().__new__(cls, text)
        cell.shown = shown
        return cell


class DateCell(str):
    """A cell that the workbook itself marks as a date. Its text is the ISO date."""

    __slots__ = ()


def format_scale(cell: str) -> Decimal | None:
    """Gives the scale that the cell's format declares, or None if it declares none."""
    return cell.scale if isinstance(cell, Scaled) else None


class Grid(Protocol):
    """A name or a day that is merged down over rows of figures stands in each of them.

    A merged title or header stands in its first cell only, as it does when the sheet is saved as CSV.
    """

    title: str
    """The sheet's name. It is empty for a file without sheets."""
    detected: list[Message]
    warnings: list[Message]
    """What the summary must warn of: hidden rows and columns, merged figures, or a reply that has more pages."""
    hidden_rows: frozenset[int]
    """The numbers of the hidden rows that are not empty. They are in the grid, and `warnings` names them."""
    delimiter: str
    """This is empty for a format in which a value cannot slip into the next column."""
    first_row: int
    ends_abruptly: bool

    @property
    def epoch_1904(self) -> bool:
        """Says whether a bare serial date counts from 1904, as in some workbooks."""

    def sample(self) -> list[Cells]: ...

    def chunks(self) -> Iterator[tuple[list[Cells], int]]:
        """Yields all the rows from the top, in batches, each with the percentage read so far."""


class InMemoryGrid:
    """A grid whose rows are already in memory."""

    delimiter = ""
    ends_abruptly = False

    def __init__(
        self,
        rows: list[Cells],
        detected: list[Message],
        first_row: int = 1,
        epoch_1904: bool = False,
        *,
        title: str = "",
        warnings: Sequence[Message] = (),
        hidden_rows: frozenset[int] = frozenset(),
    ) -> None:
        self.title = title
        self.warnings = list(warnings)
        self.hidden_rows = hidden_rows
        self.rows = rows
        self.detected = detected
        self.first_row = first_row
        self.epoch_1904 = epoch_1904

    def sample(self) -> list[Cells]:
        return self.rows[:SAMPLE_ROWS]

    def chunks(self) -> Iterator[tuple[list[Cells], int]]:
        for start in range(0, len(self.rows), CHUNK_ROWS):
            yield (self.rows[start : start + CHUNK_ROWS], min(100, 100 * (start + CHUNK_ROWS) // len(self.rows)))


def quoted_cell(cell: str) -> Message:
    """Quotes a cell for a message, and shortens it if it is long."""
    if cell == NOT_CALCULATED:
        return in_quotes(joined(["#", NO_SAVED_RESULT], ""))
    return in_quotes(str(cell) if len(cell) <= 60 else cell[:57] + "...")


def in_quotes(text: str) -> Message:
    return Message("{text!r}", text=text)


def first_few(items: Sequence[object], most: int) -> Message:
    """Lists the first items, followed by an ellipsis if there are more."""
    return joined([*items[:most], "…"] if len(items) > most else items)


def quoted_cells(cells: Cells) -> Message:
    return first_few([quoted_cell(cell) for cell in cells[:5]], 4)


def cell_in_row(cell: str, row: int) -> Message:
    return Message("{cell} in row {row}", cell=quoted_cell(cell), row=row)


def about_column(header: str, cause: Message) -> Message:
    """Puts a column's header before what is wrong with one of its cells."""
    return joined([header, cause], ": ")


def column_by_number(index: int) -> Message:
    return Message("column {number}", number=index + 1)
