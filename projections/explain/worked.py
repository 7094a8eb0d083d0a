"""A formula as it went on one day: only the branch that decided, with each input marked."""

from datetime import date as Date
from itertools import islice
from typing import Any, Literal, NamedTuple

from ..formulas import DAY, Expression, Figure
from ..formulas import operators as op
from ..formulas.expression import (
    TODAY,
    Apply,
    Cited,
    Fold,
    Last,
    LastBefore,
    Quote,
    Read,
    Rolling,
    Stated,
    Term,
    Total,
    When,
)  # fmt: skip
from ..formulas.memory import Row, value_of
from ..formulas.notation import Notation, Written, days_after
from .subject import Subject


class Input(NamedTuple):
    kind: Literal["figure", "term", "quote"]
    name: str
    date: Date
    row: Any = None


class Worked(Notation):
    """In `text` and `conditions`, {n} stands for the nth of `inputs`."""

    def __init__(self, subject: Subject, row: Any, figure: Figure) -> None:
        super().__init__(subject.formulas(row).figures)
        self._subject, self._row, self._name = subject, row, figure.name
        self._each: Row | None = None
        self.inputs: dict[Input, str] = {}
        """Each with its symbol."""
        self.conditions: list[str] = []
        self.clause, self.readings = figure.clause, list(figure.readings)
        self.summed: tuple[str, list[Row]] | None = None
        """The figure that it adds up, and the days."""
        self.text = self.write(figure.formula or figure).text
        self.is_arithmetic = figure.unit != DAY and self.summed is None

    def _evaluate(self, part: Expression) -> Any:
        return self._subject.evaluate(self._row, self._name, part, self._each)

    def _day(self, day: Expression | None) -> Any:
        if isinstance(day, Read) and day.day is None and day.figure.name in self.figures:
            self.leaf(day)
        return self._subject.day(self._row, self._name, day, self._each)

    def _marked(self, found: Input, symbol: str) -> Written:
        self.inputs.setdefault(found, symbol)
        return Written(f"{{{list(self.inputs).index(found)}}}")

    def leaf(self, node: Read | Term | Quote) -> Written:
        symbol = self.symbol(node)
        if self._each:
            symbol = symbol.replace("(i)", f"({self._each.date})")
        if isinstance(node, Quote):
            for part in node.on.walk():
                if isinstance(part, Term):
                    self.leaf(part)
            return self._marked(Input("quote", node.series, self._evaluate(node.on)), symbol)
        if isinstance(node, Term):
            return self._marked(Input("term", node.key, self._row.date), symbol)
        row, name = self._day(node.day), node.figure.name
        if name in self._subject.formulas(row).figures:
            return self._marked(Input("figure", name, row.date, row), symbol)
        if node.figure.unit == DAY:
            row = self._day(node)
            return self._marked(Input("figure", TODAY.name, row.date, row), symbol)
        return Written(str(value_of(row, name)))

    def write(self, node: Expression) -> Written:
        match node:
            case When(condition, then, otherwise):
                holds = self._evaluate(condition)
                self.conditions += [text for text in self._grounds(condition, holds) if text not in self.conditions]
                return self.write(then if holds else otherwise)
            case Cited(inner, clause, readings):
                self.clause = self.clause if clause is None else clause
                self.readings += readings
                return self.write(inner)
        return super().write(node)

    def _grounds(self, condition: Expression, holds: bool) -> list[str]:
        """The parts of a condition that decided it."""
        match condition:
            case Stated(_, if_so, if_not, grounds):
                words = if_so if holds else if_not
                for ground in grounds if words else ():
                    self.write(ground)
                return [words] * bool(words)
            case Apply(op.AND | op.OR as joined, operands):
                deciding = (part for part in operands if bool(self._evaluate(part)) == holds)
                parts = list(operands) if holds == (joined == op.AND) else [next(deciding)]
                return [text for part in parts for text in self._grounds(part, holds)]
            case Apply(compared, operands) if not holds:
                condition = Apply(op.OPPOSITE[compared], operands)
        return [self.write(condition).text]

    def aggregate(self, node: Expression) -> Written:
        if isinstance(node, LastBefore | Last):
            found = self._evaluate(node)
            written = super().aggregate(node)
            self._marked(Input("figure", TODAY.name, found.date, found), "day")
            return written
        if isinstance(node, Total):
            days = days_after(self._day(node.after).date, self._day(node.through))
            return self._sum(node.figure, list(days))
        if isinstance(node, Rolling):
            self._sum(node.figure, list(islice(days_after(Date.min, self._row), node.count)))
            return self.statistic(node)
        assert isinstance(node, Fold)
        counts, chosen = node.days.condition, list(days_after(self._day(node.days.after).date, self._row.before))
        if counts is not None:
            program = self._subject.formulas(self._row).programs[self._name]
            chosen = [day for day in chosen if program.evaluate(counts, day)]
        if node.operator == op.PLUS and isinstance(node.term, Read):
            return self._sum(node.term.figure, chosen)
        parts = []
        for self._each in reversed(chosen):
            parts.append(self.write(node.term).text)
        self._each = None
        self.conditions += ["there is no such earlier day"] * (not parts)
        return Written(f"max(0, {', '.join(parts)})" if parts else "0")

    def _sum(self, figure: Figure, newest_first: list[Row]) -> Written:
        self.summed = figure.name, newest_first[::-1]
        return Written(f"Σ {self.symbol(Read(figure))}")
