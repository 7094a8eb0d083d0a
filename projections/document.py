"""A document to file, apart from its form: it becomes a PDF or a spreadsheet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from .table import Row, Table


class Facts(NamedTuple):
    """Labels with their values, which keep their types so that a spreadsheet gets real numbers and dates."""

    pairs: Sequence[tuple[str, object]]


class Listing(NamedTuple):
    """A column without a header here is named by the language's catalogue."""

    title: str
    table: Table
    headers: Mapping[str, str] = {}

    @classmethod
    def of(cls, title: str, rows: Iterable[Row], columns: str, headers: Mapping[str, str], totals: str = "") -> Self:
        """`columns` and `totals` are names with spaces between them."""
        names = columns.split()
        table = Table(names, [{name: row.get(name) for name in names} for row in rows])
        return cls(title, table.total(*totals.split()) if totals else table, headers)


class Chart(NamedTuple):
    title: str
    lines: Mapping[str, Sequence[tuple[date, Decimal]]]


class Signatures(NamedTuple):
    """Places to sign. Each signer, such as whoever prepared the document, has each of the blanks to fill in by hand."""

    signers: Sequence[str]
    blanks: Sequence[str]


Block = str | Facts | Listing | Chart | Signatures
"""A text is a paragraph."""


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass
class Document:
    """Its words are already in the reader's language. `made_from` is the position and hash, for every page's foot."""

    title: str
    subtitle: str
    made_from: str
    sections: list[Section] = field(default_factory=list)
