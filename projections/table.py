"""The one shape in which queries answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

Row = dict[str, Any]


@dataclass
class Table:
    """Rows of dates, Decimals, text and flags, as known at `position`. None is a figure that does not exist."""

    columns: Sequence[str]
    rows: list[Row]
    warnings: list[str] = field(default_factory=list)
    position: int = 0

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self.rows]


def summarised(what: str, items: Sequence[object]) -> list[str]:
    """One warning for many occurrences."""
    if not items:
        return []
    shown = ", ".join(map(str, items if len(items) <= 4 else [*items[:2], "…", items[-1]]))
    return [f"{what}: {shown}" if len(items) <= 4 else f"{what}: {shown} ({len(items):,} in all)"]


def jsonable(value: Any) -> Any:
    """Decimals become strings, so that no reader turns them into floats."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    return [jsonable(item) for item in value] if isinstance(value, list | tuple) else value


def table_of(items: Sequence[Any], kind: Any = None) -> Table:
    """Results of one kind as a table. The kind must be given if there may be none."""
    return Table(list((kind or type(items[0])).model_fields), [dict(item) for item in items])
