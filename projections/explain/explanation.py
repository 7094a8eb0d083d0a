"""A node of an explanation, and how its numbers are written."""

from collections.abc import Iterator
from datetime import date as Date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ...domain.money import plain, rounded
from ..formulas import AMOUNT, MONEY, RATIO, UNITS


class Explanation(BaseModel):
    """A figure and what it came from. A branch ends in an event, a term, or a link to open."""

    model_config = ConfigDict(defer_build=True)

    figure: str
    subject: str
    date: Date
    symbol: str = ""
    value: str | None
    shown: str = Field(default="", description="The value as it is put into formulas: to ten places at most.")
    formula: str | None = Field(default=None, description="In symbols, then with the numbers put in.")
    worked: str | None = Field(default=None, description="The right-hand side in numbers alone.")
    clause: str | None = None
    readings: list[str] = Field(default_factory=list, description="At the root, those of the whole tree.")
    note: str | None = None
    inputs: list["Explanation"] = Field(default_factory=list)
    more: int = Field(default=0, description="The terms of a sum that are listed only when it is the root.")
    link: bool = Field(default=False, description="Explain this subject, date and figure to go on.")
    term: bool = False
    position: int | None = None
    actor: str | None = None
    recorded_at: str | None = None
    file: str | None = None
    sha256: str | None = None
    row: int | None = None
    reason: str | None = None
    title: str = Field(default="", description="The figure's name in words.")
    summary: str | None = Field(default=None, description="At the root: what it is, why, and what changed.")
    legible: str = Field(default="", description="The value for a person, with separators and fewer places.")
    legible_formula: str | None = Field(default=None, description="The formula with such values.")

    def walk(self) -> Iterator["Explanation"]:
        yield self
        for each in self.inputs:
            yield from each.walk()


def _cut(value: Decimal, places: int) -> Decimal:
    """Money and recorded values stay whole. An unrounded figure has ten places or more."""
    if int(value.as_tuple().exponent) > -10:
        return value
    return Decimal(plain(rounded(value, places)).rstrip("0").rstrip("."))


def shown(value: Any) -> str:
    return plain(_cut(value, 10)) if isinstance(value, Decimal) else "none" if value is None else str(value)


def legible(value: Any, unit: str = RATIO) -> str:
    if not isinstance(value, Decimal):
        return shown(value)
    if unit in (MONEY, AMOUNT):
        return format(rounded(value, 2), ",f")
    # Six digits that mean something, so that a day's alpha does not read as zero.
    return format(_cut(value, 4 if unit == UNITS else min(max(6, 5 - value.adjusted()), 10)), ",f")
