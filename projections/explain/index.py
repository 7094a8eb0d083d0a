"""An index's run as something to explain."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from ...domain.category import Category
from ...domain.errors import NotFound
from ...domain.schema import Section
from ...domain.subfund import in_force
from ..formulas.expression import TODAY
from ..formulas.program import Program
from ..indices.method import FOLLOWING, SUCCESSOR, IndexDay
from ..indices.replay import IndexRun
from ..market.quotes import Quotes
from .subject import Formulas, Recorded, Subject


class IndexSubject(Subject):
    default_figure = "value"

    def __init__(self, run: IndexRun) -> None:
        self.name, self.run, self.market = run.index.name, run, run.market
        self._category = cache(lambda name: run.facts.load(Category, name))
        self._programs = {terms.since: run.method.program(terms.value) for terms in run.timeline}
        self._formulas = cache(self._formulas_of)
        followed = run.successor.days if run.successor else []
        values = {day.date: day.figures["value"] for day in followed if day.t >= 0}
        self._successor = Quotes(SUCCESSOR, values, lambda day: 0)

    def row(self, day: date, figure: str = "") -> IndexDay:
        at = bisect_left(self.run.dates, day)
        if self.run.dates[at : at + 1] != [day]:
            hint = f" The last before it is on {self.run.dates[at - 1]}." if at else ""
            raise NotFound(f"{self.name} has no valuation on {day}.{hint}")
        return self.run.days[at]

    def formulas(self, row: IndexDay) -> Formulas:
        return self._formulas(self._programs[row.terms.since], bool(row.follows))

    @staticmethod
    def _formulas_of(program: Program, follows: bool) -> Formulas:
        return Formulas().add(program, TODAY).add(program, *[FOLLOWING] * follows)

    def fact(self, row: IndexDay, name: str) -> Recorded | None:
        if name != TODAY.name:
            return None
        if row.follows:
            return Recorded(row.date, self.terms(row.date)["succession"].position)
        return Recorded(row.date, self.quotes(row.terms.value.components()[0]).position(row.date))

    def terms(self, day: date) -> Mapping[str, Recorded]:
        version = in_force(self.run.timeline, day)
        assert version
        found = {
            key: Recorded(value, version.position, isinstance(value, Decimal) and key != "min_assets")
            for key, value in self._programs[version.since].terms.items()
            if not isinstance(value, dict | Section)
        }
        if ending := self.run.index.ending():
            found["succession"] = Recorded(ending.fact.day, ending.position)
        return found

    def sources(self) -> Sequence[str]:
        return [*self.run.index.components(), *self.run.index.rates()]

    def quotes(self, source: str) -> Quotes:
        return self._successor if source == SUCCESSOR and self.run.successor else self.run.feed(source).quotes

    def elsewhere(self, day: date, source: str) -> tuple[str, str] | None:
        if source == SUCCESSOR and self.run.successor:
            return self.run.successor.index.name, "value"
        return (source, "nav") if "/" in source and not self._category(source).facts[day].fact.nav else None

    def clause(self, key: str) -> str:
        return f"{self.run.terms.document or self.run.method.document}, {self.run.method.clauses[key]}"
