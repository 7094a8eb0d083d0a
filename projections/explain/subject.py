"""What explanations and workbooks need to know of a category or an index."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from typing import Any, NamedTuple

from ..formulas import Expression, Figure
from ..formulas.memory import Row, value_of
from ..formulas.program import Market, Program
from ..market.quotes import Quotes


class Recorded(NamedTuple):
    """A value in an event."""

    value: Any
    position: int
    is_percent: bool = False


@dataclass(frozen=True)
class Formulas:
    """A day's figures, each with the program that can evaluate its parts."""

    figures: dict[str, Figure] = field(default_factory=dict)
    programs: dict[str, Program] = field(default_factory=dict)

    def add(self, program: Program, *figures: Figure) -> "Formulas":
        for figure in figures or program.figures.values():
            self.figures[figure.name], self.programs[figure.name] = figure, program
        return self


@dataclass(eq=False)
class Occasion:
    """A day that need have no valuation: one of the fixed fee, or the last of a payable."""

    date: Date
    before: Any
    figures: dict[str, Any]
    formulas: Formulas


class Subject(ABC):
    """A category or an index, after its run."""

    name: str
    default_figure: str
    market: Market
    currency = ""

    @abstractmethod
    def row(self, day: Date, figure: str = "") -> Row:
        """Raises NotFound for a day that has no figures."""

    @abstractmethod
    def formulas(self, row: Any) -> Formulas: ...

    @abstractmethod
    def fact(self, row: Any, name: str) -> Recorded | None:
        """The day's input of that name, if it is a recorded fact."""

    @abstractmethod
    def terms(self, day: Date) -> Mapping[str, Recorded]:
        """Those in force, by the keys that formulas use."""

    @abstractmethod
    def sources(self) -> Sequence[str]:
        """The series and categories whose values it reads."""

    @abstractmethod
    def quotes(self, source: str) -> Quotes: ...

    @abstractmethod
    def clause(self, key: str) -> str: ...

    def elsewhere(self, day: Date, source: str) -> tuple[str, str] | None:
        """The subject and figure that give a source's value, unless it is a recorded fact."""
        return None

    def readings(self, row: Any) -> Sequence[str]:
        """Those on which every figure of the day rests."""
        return ()

    def value(self, row: Any, name: str) -> Any:
        """As it is reported, and None for a figure that the day lacks."""
        if fact := self.fact(row, name):
            return fact.value
        figure = self.formulas(row).figures.get(name)
        return None if figure is None or figure.formula is None else figure.reported(value_of(row, name))

    def figures(self, row: Any) -> list[str]:
        return [name for name in self.formulas(row).figures if self.value(row, name) is not None]

    def evaluate(self, row: Any, figure: str, part: Expression, each: Row | None = None) -> Any:
        return self.formulas(row).programs[figure].evaluate(part, row, self.market, each)

    def day(self, row: Any, figure: str, day: Expression | None, each: Row | None = None) -> Any:
        """The day that a part of the figure's formula names."""
        found = row if day is None else self.evaluate(row, figure, day, each)
        return found if hasattr(found, "figures") else self.row(found.date)
