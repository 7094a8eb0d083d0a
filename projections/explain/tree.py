"""Builds the tree of one figure from its subject's formulas."""

from datetime import date as Date
from typing import Any

from ...domain.errors import NotFound
from ...domain.money import percent
from ...domain.schema import did_you_mean
from ..formulas import RATIO
from ..formulas.memory import Row
from ..table import jsonable
from .explanation import Explanation, legible, shown
from .subject import Occasion, Recorded, Subject
from .summary import of_recorded, summary
from .worked import Input, Worked


def explain(subject: Subject, day: Date, name: str | None, depth: int = 0) -> Explanation:
    """Any name that a tree can show: a figure, a recorded input, a term, or a series that is read."""
    name, terms = name or subject.default_figure, subject.terms(day)
    try:
        row = subject.row(day, name)
        known = subject.figures(row)
    except NotFound:
        if name not in terms and name not in subject.sources():
            raise
        row, known = None, []
    if name in known:
        return Tree(subject, depth).root(row, name)
    if name in terms or name in subject.sources():
        root = Tree(subject, depth).leaf(Input("term" if name in terms else "quote", name, day))
        root.summary = of_recorded(root)
        return root
    hint = f"{did_you_mean(name, [*known, *terms])} It has: {', '.join(sorted(known))}"
    raise NotFound(f"{subject.name} has no figure {name} on {day}.{hint}")


class Tree:
    def __init__(self, subject: Subject, depth: int = 0) -> None:
        """`depth` is how many links to other days are followed."""
        self._subject, self._depth = subject, depth
        self._opened: set[tuple[Date, str]] = set()
        self._conditions = ""

    def root(self, row: Any, name: str, home: Date | None = None) -> Explanation:
        """Only the figures of the day `home` are opened."""
        root = self._figure(row, name, home or row.date, self._depth, is_root=True)
        readings = {reading for node in root.walk() for reading in node.readings}
        root.readings = sorted({*readings, *(self._subject.readings(row) if root.formula else ())})
        root.summary = summary(self._subject, row, root, self._conditions)
        return root

    def _node(self, day: Date, name: str, value: Any, unit: str = RATIO, **more: Any) -> Explanation:
        as_rate = None
        if isinstance(value, Recorded):
            more["position"], as_rate = value.position, percent(value.value) if value.is_percent else None
            value, unit = value.value, RATIO
        more = {"subject": self._subject.name, "shown": as_rate or shown(value), **more}
        text = None if value is None else str(jsonable(value))
        return Explanation(figure=name, date=day, value=text, legible=as_rate or legible(value, unit), **more)

    def leaf(self, found: Input) -> Explanation:
        subject, (kind, name, day, _) = self._subject, found
        if kind == "term":
            return self._node(day, name, subject.terms(day)[name], term=True)
        quotes = subject.quotes(name)
        published = quotes.day_for(day)
        note = f"The last value on or before {day}." if published != day else None
        if other := subject.elsewhere(published, name):
            return self._node(published, other[1], quotes.values[published], subject=other[0], link=True, note=note)
        fact = Recorded(quotes.values[published], quotes.position(published))
        return self._node(published, name, fact, subject=name, note=note)

    def _figure(self, row: Any, name: str, home: Date, depth: int, is_root: bool = False) -> Explanation:
        subject, day = self._subject, row.date
        figure, value = subject.formulas(row).figures[name], subject.fact(row, name) or subject.value(row, name)
        node = self._node(day, name, value, figure.unit, title=figure.title, symbol=figure.symbol)
        if isinstance(value, Recorded):
            return node
        if not (is_root or day == home or isinstance(row, Occasion)):
            home, depth = day, depth - 1
        if depth < 0 or (day, name) in self._opened:
            node.link = True
            return node
        self._opened.add((day, name))
        worked = Worked(subject, row, figure)
        node.clause, node.readings = subject.clause(worked.clause), list(dict.fromkeys(worked.readings))
        node.note = next((why for holds, why in figure.reasons if subject.evaluate(row, name, holds)), None)
        for found, symbol in worked.inputs.items():
            node.inputs.append(self._figure(found.row, found.name, home, depth) if found.row else self.leaf(found))
            node.inputs[-1].symbol = symbol
        span = _span(worked)
        node.formula, node.worked, _ = _written(node, worked, "shown", span)
        node.legible_formula, _, conditions = _written(node, worked, "legible", span)
        if worked.summed:
            self._add_terms(node, *worked.summed, home, is_root)
        self._conditions = conditions
        if not node.inputs:
            node.inputs.append(self._figure(subject.row(home), "date", home, 0))
        return node

    def _add_terms(self, node: Explanation, name: str, days: list[Row], home: Date, is_root: bool) -> None:
        """As the root, a sum lists its terms and nothing else, so that they can be added up."""
        listed = days if is_root else [day for day in days[-1:] if day.date == home]
        kept = [each for each in node.inputs if not (is_root and days and _is_a_date(each))]
        node.inputs = [*kept, *(self._figure(day, name, home, 0) for day in listed)]
        node.more = len(days) - len(listed)


def _is_a_date(node: Explanation) -> bool:
    return "-" in (node.value or "")[1:]


def _span(worked: Worked) -> str:
    if not worked.summed:
        return ""
    _, days = worked.summed
    if not days:
        return ", over no day"
    return f", over {len(days):,} day{'s' * (len(days) > 1)} from {days[0].date} to {days[-1].date}"


def _written(node: Explanation, worked: Worked, form: str, span: str) -> tuple[str, str | None, str]:
    """The whole formula, its right-hand side in numbers, and its conditions."""
    symbols, values = list(worked.inputs.values()), [getattr(each, form) for each in node.inputs]
    # Where a comma separates thousands, it cannot also separate arguments.
    text = worked.text.replace(", ", "; ") if form == "legible" and worked.is_arithmetic else worked.text
    right = text.format(*symbols)
    numbers = text.format(*(f"({value})" if value.startswith("-") else value for value in values))
    sides = dict.fromkeys([node.symbol, right, numbers if worked.is_arithmetic else right])
    valued = [f"{symbol} [{value}]" for symbol, value in zip(symbols, values, strict=True)]
    conditions = " and ".join(worked.conditions).format(*valued)
    whole = " = ".join(sides) + span + f", as {conditions}" * bool(conditions)
    return whole, numbers if worked.is_arithmetic else None, conditions
