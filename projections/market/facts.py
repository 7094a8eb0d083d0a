"""The recorded facts, as known at one position, in the form that the folds read."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from ...domain.aggregate import Aggregate
from ...domain.calendars import WORKING_DAYS, BusinessDays, Calendar
from ...domain.series import Series
from ...domain.subfund import Mandate, Subfund
from ...domain.values import split_category
from .quotes import Quotes

T = TypeVar("T")
A = TypeVar("A", bound=Aggregate)


class Streams(Protocol):
    def load(self, kind: type[A], name: str) -> A: ...

    def names(self, kind: type[Aggregate], prefix: str = "") -> list[str]: ...

    def derived(self, stream: str, build: Callable[[], T]) -> T:
        """What `build` makes of the stream. It may have been made before, from the very same events."""


class Facts:
    """Keeps what categories share: terms, calendars and series. A category is loaded each time."""

    def __init__(self, streams: Streams) -> None:
        self.load = streams.load
        self.names = streams.names
        self._derived = streams.derived
        self._kept: dict[str, Any] = {}

    def _once(self, stream: str, build: Callable[[], T]) -> T:
        if stream not in self._kept:
            self._kept[stream] = self._derived(stream, build)
        kept: T = self._kept[stream]
        return kept

    def subfund(self, name: str) -> Subfund:
        stream = Subfund.stream(name)
        subfund: Subfund = self._kept.get(stream) or self._kept.setdefault(stream, self.load(Subfund, name))
        return subfund

    def mandate(self, category: str) -> Mandate:
        subfund, letter = split_category(category)
        return self.subfund(subfund).mandate(letter)

    def calendar(self, name: str = WORKING_DAYS) -> BusinessDays:
        return self._once(Calendar.stream(name), lambda: self.load(Calendar, name).days())

    def quotes(self, name: str) -> Quotes:
        def build() -> Quotes:
            events = self.load(Series, name).facts
            positions = {day: event[2] for day, event in events.items()}
            return Quotes(name, {day: event[3].value for day, event in events.items()}, positions.__getitem__)

        return self._once(Series.stream(name), build)
