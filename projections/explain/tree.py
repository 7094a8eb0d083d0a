"""Builds the tree of one figure from its subject's rules."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import date as Date
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from ...domain.money import percent, plain, rounded
from ..market.quotes import Quotes
from ..rule import Over, Rule
from ..table import jsonable

_INPUT = re.compile(r"\{([^{}:]+):([^{}@]+)(?:@([0-9-]{10}))?\}")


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

    def walk(self) -> Iterator["Explanation"]:
        yield self
        for each in self.inputs:
            yield from each.walk()


class Recorded(NamedTuple):
    """A value in an event."""

    value: Any
    position: int
    is_percent: bool = False


class Subject(ABC):
    """A category or an index, after its run."""

    name: str
    default_figure: str

    @abstractmethod
    def figures(self, day: Date) -> Sequence[str]:
        """Those that the day has. Raises NotFound for a day that has none."""

    @abstractmethod
    def value(self, day: Date, figure: str) -> Any:
        """A Recorded, if the figure is a fact."""

    @abstractmethod
    def rule(self, day: Date, figure: str) -> Rule: ...

    @abstractmethod
    def term(self, day: Date, key: str) -> Recorded: ...

    @abstractmethod
    def quotes(self, source: str) -> Quotes: ...

    @abstractmethod
    def clause(self, key: str) -> str: ...

    @abstractmethod
    def days(self) -> Sequence[Date]:
        """Those that a sum can run over."""

    def elsewhere(self, day: Date, source: str) -> tuple[str, str] | None:
        """The subject and figure that give a source's value, unless it is a recorded fact."""
        return None

    def belongs_to(self, home: Date, day: Date, figure: str) -> bool:
        """Whether the figure is opened in an explanation of the day `home`."""
        return day == home

    def terms_of(self, over: Over) -> Sequence[Date]:
        return over.days if over.days is not None else [day for day in self.days() if over.after < day <= over.through]


def _shown(value: Any) -> str:
    if not isinstance(value, Decimal):
        return "none" if value is None else str(value)
    if int(value.as_tuple().exponent) > -10:
        return plain(value)
    return plain(rounded(value, 10)).rstrip("0").rstrip(".")


class Tree:
    def __init__(self, subject: Subject, home: Date, depth: int = 0) -> None:
        """`depth` is how many links to other days are followed."""
        self._subject, self._home, self._depth = subject, home, depth
        self._opened: set[tuple[Date, str]] = set()

    def root(self, day: Date, figure: str) -> Explanation:
        root = self._figure(day, figure, self._home, self._depth, is_root=True)
        root.readings = sorted({reading for node in root.walk() for reading in node.readings})
        return root

    def _node(self, day: Date, figure: str, value: Any, **more: Any) -> Explanation:
        shown = None
        if isinstance(value, Recorded):
            more["position"], shown = value.position, percent(value.value) if value.is_percent else None
            value = value.value
        more.setdefault("subject", self._subject.name)
        text = None if value is None else str(jsonable(value))
        return Explanation(figure=figure, date=day, value=text, shown=shown or _shown(value), **more)

    def _input(self, day: Date, reference: str, home: Date, depth: int) -> Explanation:
        subject, name = self._subject, reference[1:]
        if reference.startswith("$"):
            return self._node(day, name, subject.term(day, name), term=True)
        if not reference.startswith("#"):
            return self._figure(day, reference, home, depth)
        quotes = subject.quotes(name)
        published = quotes.day_for(day)
        note = f"The last value on or before {day}." if published != day else None
        if other := subject.elsewhere(published, name):
            return self._node(published, other[1], quotes.values[published], subject=other[0], link=True, note=note)
        fact = Recorded(quotes.values[published], quotes.position(published))
        return self._node(published, name, fact, subject=name, note=note)

    def _figure(self, day: Date, figure: str, home: Date, depth: int, is_root: bool = False) -> Explanation:
        subject = self._subject
        value = subject.value(day, figure)
        if isinstance(value, Recorded):
            return self._node(day, figure, value)
        if not (is_root or subject.belongs_to(home, day, figure)):
            home, depth = day, depth - 1
        if depth < 0 or (day, figure) in self._opened:
            return self._node(day, figure, value, link=True)
        self._opened.add((day, figure))
        rule = subject.rule(day, figure)
        node = self._node(day, figure, value, clause=subject.clause(rule.clause), readings=list(rule.readings))
        node.note = rule.note or None
        inputs: dict[str, Explanation] = {}
        for found in _INPUT.finditer(rule.formula):
            if found[0] not in inputs:
                inputs[found[0]] = self._input(Date.fromisoformat(found[3]) if found[3] else day, found[2], home, depth)
                inputs[found[0]].symbol = found[1]
        node.inputs = list(inputs.values())
        _put_in_numbers(node, rule.formula, {key: each.shown for key, each in inputs.items()})
        if rule.over:
            self._add_terms(node, rule.over, home, is_root)
        return node

    def _add_terms(self, node: Explanation, over: Over, home: Date, is_root: bool) -> None:
        days = self._subject.terms_of(over)
        listed = days if is_root else [day for day in days[-1:] if day == home]
        node.inputs += [self._figure(day, over.figure, home, 0) for day in listed]
        node.more, node.worked = len(days) - len(listed), None
        node.link = bool(node.more) and not node.inputs
        if days:
            node.formula = f"{node.formula}, over {len(days):,} day{'s' * (len(days) > 1)} from {days[0]} to {days[-1]}"
        else:
            node.formula = f"{node.formula} = 0, as there are no such days"
            node.inputs.append(self._node(node.date, "date", self._subject.value(node.date, "date")))


def _put_in_numbers(node: Explanation, formula: str, shown: dict[str, str]) -> None:
    def number(found: re.Match[str]) -> str:
        return f"({shown[found[0]]})" if shown[found[0]].startswith("-") else shown[found[0]]

    equation, _, condition = formula.partition(", as ")
    symbols = _INPUT.sub(r"\1", equation)
    node.symbol, _, right = symbols.partition(" = ")
    node.worked = _INPUT.sub(number, equation.partition(" = ")[2])
    node.formula = symbols if node.worked == right else f"{symbols} = {node.worked}"
    if condition:
        node.formula += ", as " + _INPUT.sub(lambda found: f"{found[1]} [{shown[found[0]]}]", condition)
