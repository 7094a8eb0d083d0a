"""What a performance-fee model provides. Each is one file in fees/, found by its name."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, ClassVar, Protocol, Self

from ...domain.calendars import BusinessDays
from ...domain.errors import Refused
from ...domain.schema import Section
from ..rule import Rule
from . import models as fees
from .day import Day


class Workings(Protocol):
    """A step's result: a named tuple of the model's figures."""

    @property
    def reserve(self) -> Decimal: ...


class FeeModel(ABC):
    """A fold over valuation days. A model is a dataclass whose fields are all that it remembers."""

    name: ClassVar[str]
    version: ClassVar[int] = 1
    """Raised when a fix changes the model's figures. Each booking records it."""
    options_type: ClassVar[type[Section]]
    columns: ClassVar[tuple[str, ...]]
    """The workings that a report shows."""
    headline: ClassVar[str]
    """The figure that shows a shortfall when it is below zero."""
    alternatives: ClassVar[tuple[tuple[str, str, str | None], ...]] = ()
    """The optional readings, as (reading, option, value)."""
    booked_as: ClassVar[tuple[tuple[str, str], ...]] = ()
    """What books kept to the letter show instead of the reserve, as (reading, figure)."""
    document: ClassVar[str]
    clauses: ClassVar[dict[str, str]]
    """Cited where the terms give none of their own."""
    crystallises_on_redemption: ClassVar[bool] = True
    crystallises_on_restructuring: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def open(cls, options: Any, letter: str, base: Day) -> Self:
        """The state on the base day."""

    @abstractmethod
    def step(self, day: Day, previous: Day) -> Workings:
        """The day's figures. It may be asked many times for one day, and for days that do not advance."""

    @abstractmethod
    def advance(self, day: Day) -> None:
        """Takes in a finished day."""

    @staticmethod
    @abstractmethod
    def annual_due(year: int, working_days: BusinessDays) -> date: ...

    @staticmethod
    @abstractmethod
    def redemption_due(dealt: date) -> date: ...

    @staticmethod
    @abstractmethod
    def rules(day: Day, options: Any) -> dict[str, Rule]:
        """The rule that gave each of the day's workings."""

    @staticmethod
    def warnings(steps: Sequence[tuple[Day, Day]], options: Any) -> Iterable[str]:
        """Given each day with the one before it."""
        return ()


@cache
def models() -> dict[str, type[FeeModel]]:
    for module in pkgutil.iter_modules(fees.__path__):
        importlib.import_module(f"{fees.__name__}.{module.name}")
    return {model.name: model for model in FeeModel.__subclasses__()}


def model_named(name: str) -> type[FeeModel]:
    if name not in models():
        raise Refused(f"performance_fee.model: {name!r} is unknown; use {', '.join(sorted(models()))}")
    return models()[name]
