"""How a calculation describes a step that it has already taken. A rule holds words, never arithmetic."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple


class Over(NamedTuple):
    """The days that a sum, mean or maximum runs over: those listed, or all in (after, through]."""

    figure: str
    days: Sequence[date] | None = None
    after: date = date.min
    through: date = date.max


class Rule(NamedTuple):
    """`formula` marks each input as {symbol:reference}, and a condition follows ", as ".

    A reference is a figure of the same day, `figure@2024-12-30` for another day's, `$key` for a term,
    or `#SERIES@2024-12-30` for a market value. `clause` is a key of the terms' [clauses].
    """

    formula: str
    clause: str
    readings: tuple[str, ...] = ()
    note: str = ""
    over: Over | None = None
