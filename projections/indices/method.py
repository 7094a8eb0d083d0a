"""What an index method provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from typing import Any, ClassVar

from ...domain.subfund import InForce
from ..market.quotes import Feed
from ..rule import Rule


@dataclass(slots=True)
class IndexDay:
    date: Date
    t: int
    """Valuation days since the launch, and below zero before it."""
    terms: InForce[Any]
    figures: dict[str, Any] = field(default_factory=dict)
    provisional: bool = False
    follows: str | None = None
    """The successor, once the index has one."""


class Method(ABC):
    """A fold over the index's valuation days, from `history` days before the launch."""

    history: ClassVar[int]
    columns: ClassVar[tuple[str, ...]]
    document: ClassVar[str]
    clauses: ClassVar[dict[str, str]]
    alternatives: ClassVar[tuple[tuple[str, str, int], ...]] = ()
    """The optional readings, as (reading, term, value)."""

    def __init__(self, feed: Callable[[str], Feed]) -> None:
        self.feed = feed

    @abstractmethod
    def step(self, days: Sequence[IndexDay]) -> None:
        """Fills in the figures of the last day, which is never the first."""

    @staticmethod
    @abstractmethod
    def rules(days: Sequence[IndexDay]) -> dict[str, Rule]:
        """The rule for each figure of the last day. It may give rules for figures that the day lacks."""


def shared_rules(days: Sequence[IndexDay]) -> dict[str, Rule]:
    return {"act": Rule(f"ACT = {{t:date}} − {{t−1:date@{days[-2].date}}}", "index", ("R-INDEX-1",))}
