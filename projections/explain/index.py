"""An index's run as something to explain."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

from ...domain.category import Category
from ...domain.errors import NotFound
from ..indices.method import IndexDay
from ..indices.replay import IndexRun
from ..indices.report import reported
from ..market.quotes import Quotes
from ..rule import Rule
from .tree import Recorded, Subject

SUCCESSOR = "successor"


class IndexSubject(Subject):
    default_figure = "value"

    def __init__(self, run: IndexRun) -> None:
        self.name, self.run = run.index.name, run
        self._rules = cache(lambda day: run.method.rules(run.days[: bisect_left(run.dates, day) + 1]))
        self._category = cache(lambda name: run.facts.load(Category, name))
        followed = run.successor.days if run.successor else []
        values = {day.date: day.figures["value"] for day in followed if day.t >= 0}
        self._successor = Quotes(SUCCESSOR, values, lambda day: 0)

    def _day(self, day: date) -> IndexDay:
        at = bisect_left(self.run.dates, day)
        if self.run.dates[at : at + 1] != [day]:
            hint = f" The last before it is on {self.run.dates[at - 1]}." if at else ""
            raise NotFound(f"{self.name} has no valuation on {day}.{hint}")
        return self.run.days[at]

    def days(self) -> Sequence[date]:
        return self.run.dates

    def figures(self, day: date) -> Sequence[str]:
        return list(self._day(day).figures)

    def value(self, day: date, figure: str) -> Any:
        found = self._day(day)
        if figure == "date":
            return Recorded(day, self.quotes(found.terms.value.components()[0]).position(day))
        return reported(figure, found.figures[figure])

    def rule(self, day: date, figure: str) -> Rule:
        if not self._day(day).follows:
            return self._rules(day)[figure]
        last = next(each.date for each in reversed(self.run.days) if not each.follows)
        return Rule(
            f"Index_t = {{Index_s:value@{last}}} × {{S_t:#{SUCCESSOR}@{day}}} / {{S_s:#{SUCCESSOR}@{last}}}"
            ", as it has a successor from {day:$succession}",
            "change",
        )

    def term(self, day: date, key: str) -> Recorded:
        if key == "succession" and (ending := self.run.index.ending()):
            return Recorded(ending.fact.day, ending.position)
        version = self._day(day).terms
        name, _, inner = key.partition(".")
        value = getattr(version.value, name)
        if inner:
            value = value[inner] if isinstance(value, dict) else getattr(value, inner)
        return Recorded(value, version.position, not isinstance(value, int | date))

    def quotes(self, source: str) -> Quotes:
        return self._successor if source == SUCCESSOR and self.run.successor else self.run.feed(source).quotes

    def elsewhere(self, day: date, source: str) -> tuple[str, str] | None:
        if source == SUCCESSOR and self.run.successor:
            return self.run.successor.index.name, "value"
        return (source, "nav") if "/" in source and not self._category(source).facts[day].fact.nav else None

    def clause(self, key: str) -> str:
        return f"{self.run.terms.document or self.run.method.document}, {self.run.method.clauses[key]}"
