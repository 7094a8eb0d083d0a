"""What every kind of file becomes before it is understood: rows of text."""

from collections.abc import Iterator
from typing import Protocol

CHUNK_ROWS = 25_000
SAMPLE_ROWS = 200
# Unless it is told to recalculate, LibreOffice saves a placeholder 0 as if it were a result.
NOT_CALCULATED = "#formula with no saved result: open it and save it (in LibreOffice, press Ctrl+Shift+F9 first)"

Cells = list[str]


class Exact(str):
    """A cell that the file itself marks as a number, written plainly. No convention applies to it."""

    __slots__ = ()


class Grid(Protocol):
    detected: list[str]
    delimiter: str
    """Empty where cells cannot slip into the next column."""
    first_row: int
    ends_abruptly: bool

    @property
    def epoch_1904(self) -> bool:
        """Whether a bare serial date counts from 1904, as in some workbooks."""

    def sample(self) -> list[Cells]: ...

    def chunks(self) -> Iterator[tuple[list[Cells], int]]:
        """All the rows, from the top, each batch with the percentage read."""


class HeldGrid:
    """Rows that are already in memory."""

    delimiter = ""
    ends_abruptly = False

    def __init__(self, rows: list[Cells], detected: list[str], first_row: int = 1, epoch_1904: bool = False) -> None:
        self._rows = rows
        self.detected = detected
        self.first_row = first_row
        self.epoch_1904 = epoch_1904

    def sample(self) -> list[Cells]:
        return self._rows[:SAMPLE_ROWS]

    def chunks(self) -> Iterator[tuple[list[Cells], int]]:
        for start in range(0, len(self._rows), CHUNK_ROWS):
            yield (self._rows[start : start + CHUNK_ROWS], min(100, 100 * (start + CHUNK_ROWS) // len(self._rows)))


def shown(cell: str) -> str:
    return repr(str(cell) if len(cell) <= 60 or cell == NOT_CALCULATED else cell[:57] + "...")


def some_of(cells: Cells) -> str:
    return ", ".join(map(shown, cells[:4])) + (", …" if cells[4:] else "")
