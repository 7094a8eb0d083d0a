"""A figure's formula as a spreadsheet's. Whatever depends on a price stays live; what dates alone decide is fixed."""

from bisect import bisect_right
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, Protocol

from ...domain.money import plain
from ...projections.explain.subject import Subject
from ...projections.formulas import COUNT, DATE, DAY, FLAG, MONEY, TEXT, Expression, Figure
from ...projections.formulas import operators as op
from ...projections.formulas.expression import (
    PREVIOUS,
    TODAY,
    Apply,
    Cited,
    Constant,
    Earlier,
    Fold,
    Last,
    Quote,
    Read,
    Rolling,
    Stated,
    Term,
    Total,
    When,
)  # fmt: skip
from ...projections.formulas.memory import value_of
from ...projections.formulas.notation import Written, days_after, joined
from ...projections.formulas.rolling import DAYS_A_YEAR

Test = bool | str
"""A condition that the dates settle, or its formula."""


class Addresses(Protocol):
    def cell(self, name: str, day: date) -> str | None:
        """None for a figure that has no cell."""

    def span(self, name: str, first: date, last: date) -> str: ...

    def term(self, key: str, day: date) -> str: ...

    def quote(self, series: str, day: date) -> str: ...


@cache
def is_live(node: Expression) -> bool:
    """Whether an input cell can change it."""
    if isinstance(node, Stated):
        return is_live(node.condition)
    if isinstance(node, Read):
        figure = node.figure
        own = (
            is_live(figure.formula) if figure.formula is not None and figure.unit == DAY else figure.formula is not None
        )
        return own or figure.unit not in (DAY, DATE, FLAG, TEXT, COUNT) or (node.day is not None and is_live(node.day))
    return isinstance(node, Quote) or any(is_live(part) for part in node.walk() if part is not node)


class Cells:
    def __init__(self, subject: Subject, addresses: Addresses) -> None:
        self._subject, self._at = subject, addresses
        self._candidates: dict[tuple[Earlier, Any], list[tuple[Any, Test]]] = {}
        self._seen: dict[tuple[Earlier, Any], date] = {}

    def formula(self, row: Any, figure: Figure) -> str:
        written = _Cell(self, self._subject, self._at, row, figure.name).write(figure.formula or figure)
        # A sum of money drifts in binary unless it is rounded again.
        drifts = figure.unit == MONEY and written.binding == op.SUM
        return f"ROUND({written.text},2)" if drifts else written.text

    def candidates(self, days: Earlier, row: Any, test: Callable[[Any], Test]) -> list[tuple[Any, Test]]:
        """The days before this one on which the condition may hold. Each is tested once."""
        key = (days, row.base)
        found = self._candidates.setdefault(key, [])
        for day in reversed(list(days_after(self._seen.get(key, row.base.date), row.before))):
            self._seen[key] = day.date
            found += [(day, holds)] if (holds := test(day)) else []
        return found[: bisect_right(found, row.before.date, key=lambda each: each[0].date)]


class _Cell:
    def __init__(self, cells: Cells, subject: Subject, addresses: Addresses, row: Any, name: str) -> None:
        self._cells, self._subject, self._at, self._row, self._name = cells, subject, addresses, row, name
        self._each: Any = None

    def _on(self, row: Any, name: str) -> "_Cell":
        return _Cell(self._cells, self._subject, self._at, row, name)

    def _evaluate(self, part: Expression) -> Any:
        return self._subject.evaluate(self._row, self._name, part, self._each)

    def _day(self, day: Expression | None) -> Any:
        return self._subject.day(self._row, self._name, day, self._each)

    def write(self, node: Expression) -> Written:
        match node:
            case Cited(inner):
                return self.write(inner)
            case When(condition, then, otherwise):
                test = self.test(condition)
                if isinstance(test, bool):
                    return self.write(then if test else otherwise)
                return Written(f"IF({test},{self.write(then).text},{self.write(otherwise).text})")
            case Read():
                return self._read(node)
            case Term(key):
                return Written(self._at.term(key, self._row.date))
            case Quote(series, on):
                return Written(self._at.quote(series, self._evaluate(on)))
            case Apply(operator, operands) if operator.cell:
                return joined(operator, operator.cell, list(map(self.write, operands)))
            case Total():
                return self._total(node)
            case Fold():
                return self._fold(node)
            case Last(days) if is_live(node):
                dates = [_if(test, self._cell(TODAY.name, day)) for day, test in self._counted(days, latest=True)]
                return Written(f"MAX({','.join([self._date(days.after), *dates])})")
            case Rolling(statistic, figure, count):
                *_, first = islice(days_after(date.min, self._row), count)
                span = self._at.span(figure.name, first.date, self._row.date)
                return (
                    Written(f"AVERAGE({span})")
                    if statistic == "average"
                    else Written(f"{DAYS_A_YEAR}*VAR({span})", op.PRODUCT)
                )
        return self._literal(self._evaluate(node))

    def _literal(self, value: Any) -> Written:
        if hasattr(value, "figures"):
            return Written(self._cell(TODAY.name, value))
        if isinstance(value, date):
            return Written(f"DATE({value.year},{value.month},{value.day})")
        return Written('"' + value.replace('"', '""') + '"' if isinstance(value, str) else plain(Decimal(value)))

    def _cell(self, name: str, row: Any) -> str:
        return self._figure(name, row).text

    def _figure(self, name: str, row: Any) -> Written:
        if address := self._at.cell(name, row.date):
            return Written(address)
        figure = self._subject.formulas(row).figures.get(name)
        if figure is None or figure.formula is None:
            return self._literal(value_of(row, name))
        return self._on(row, name).write(figure.formula)

    def _read(self, node: Read) -> Written:
        if node.day is None or not is_live(node.day):
            return self._figure(node.figure.name, self._day(node.day))
        if node.figure is TODAY:
            return self.write(node.day)
        dates, values = self._spans(node.figure.name, self._earliest(node.day))
        return Written(f"SUMIF({dates},{self._date(node.day)},{values})")

    def _date(self, day: Expression) -> str:
        return self.write(day).text if is_live(day) else self._cell(TODAY.name, self._day(day))

    def _earliest(self, day: Expression) -> Any:
        """That a day which depends on prices can be."""
        if not is_live(day):
            return self._day(day)
        formula = self._subject.formulas(self._row).figures[day.figure.name].formula if isinstance(day, Read) else day
        return self._earliest(formula.days.after) if isinstance(formula, Last) else self._row.base

    def _spans(self, name: str, first: Any) -> tuple[str, str]:
        """Today is left out: its cell may depend on this one, and a side figure's row is elsewhere."""
        last = self._row.before.date
        return self._at.span(TODAY.name, first.date, last), self._at.span(name, first.date, last)

    def _total(self, node: Total) -> Written:
        dates, values = self._spans(node.figure.name, self._earliest(node.after))

        def after(day: Expression) -> str:
            return f'SUMIF({dates},">"&{self._date(day)},{values})'

        if node.through is None:
            return Written(f"{after(node.after)}+{self._cell(node.figure.name, self._row)}", op.SUM)
        if not is_live(node.through) and self._day(node.through) is self._row.before:
            return Written(after(node.after))
        return Written(f"{after(node.after)}-{after(node.through)}", op.SUM)

    def _counted(self, days: Earlier, latest: bool = False) -> list[tuple[Any, Test]]:
        """With `latest`, none before the last day that certainly counts."""
        condition, first = Constant(True) if days.condition is None else days.condition, self._earliest(days.after).date
        found = self._cells.candidates(days, self._row, lambda day: self._on(day, self._name).test(condition))
        found = [(day, test) for day, test in found if day.date > first]
        if latest:
            return found[max((n for n, (_, test) in enumerate(found) if test is True), default=0) :]
        if is_live(days.after):
            return [
                (day, _both(test, f"{self._cell(TODAY.name, day)}>{self._date(days.after)}")) for day, test in found
            ]
        return found

    def _fold(self, node: Fold) -> Written:
        if node.operator == op.PLUS and node.days.condition is None and isinstance(node.term, Read):
            return self._total(Total(node.term.figure, node.days.after, Read(PREVIOUS)))
        parts = []
        for self._each, test in self._counted(node.days):
            parts.append(_if(test, self.write(node.term).text))
        self._each = None
        return Written(f"{'SUM' if node.operator == op.PLUS else 'MAX'}({','.join(['0', *parts])})")

    def test(self, condition: Expression) -> Test:
        if not is_live(condition):
            return bool(self._evaluate(condition))
        match condition:
            case Stated(inner):
                return self.test(inner)
            case Apply(op.AND | op.OR as operator, (left, right)):
                settles, first = operator == op.OR, self.test(left)
                if first is settles or (second := self.test(right)) is settles:
                    return settles
                if isinstance(first, bool) or isinstance(second, bool):
                    return second if isinstance(first, bool) else first
                return str(operator.cell).format(first, second)
            case Apply(operator, (left, Constant(str()) as right)):
                return f"{self.write(left).text}{'=' if operator == op.EQUAL else '<>'}{self.write(right).text}"
        return self.write(condition).text


def _if(test: Test, value: str) -> str:
    return value if test is True else f"IF({test},{value},0)"


def _both(first: Test, second: str) -> str:
    return second if first is True else f"AND({first},{second})"
