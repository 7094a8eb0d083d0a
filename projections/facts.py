"""The recorded facts, as known at one position, in the form that the folds read."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from ..domain.aggregate import Aggregate
from ..domain.calendars import WORKING_DAYS, BusinessDays, Calendar
from ..domain.series import Series
from ..domain.subfund import Mandate, Subfund
from ..domain.values import split_category
from .market import Quotes

A = TypeVar("A", bound=Aggregate)


class Streams(Protocol):
    def load(self, kind: type[A], name: str) -> A: ...

    def names(self, kind: type[Aggregate], prefix: str = "") -> list[str]: ...


class Facts:
    """Keeps what categories share: terms, calendars and series. A category is loaded each time."""

    def __init__(self, streams: Streams) -> None:
        self.load = streams.load
        self.names = streams.names
        self._subfunds: dict[str, Subfund] = {}
        self._calendars: dict[str, BusinessDays] = {}
        self._quotes: dict[str, Quotes] = {}

    def subfund(self, name: str) -> Subfund:
        return _kept(self._subfunds, name, lambda: self.load(Subfund, name))

    def mandate(self, category: str) -> Mandate:
        subfund, letter = split_category(category)
        return self.subfund(subfund).mandate(letter)

    def calendar(self, name: str = WORKING_DAYS) -> BusinessDays:
        return _kept(self._calendars, name, lambda: self.load(Calendar, name).days())

    def quotes(self, name: str) -> Quotes:
        def build() -> Quotes:
            events = self.load(Series, name).facts
            values = {day: event[3].value for day, event in events.items()}
            return Quotes(name, values, lambda day: events[day].position)

        return _kept(self._quotes, name, build)


T = TypeVar("T")


def _kept(store: dict[str, T], name: str, build: Callable[[], T]) -> T:
    if name not in store:
        store[name] = build()
    return store[name]
