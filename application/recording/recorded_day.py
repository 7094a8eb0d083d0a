"""What a category or a series has on record for one day, from which a correction starts."""

from datetime import date
from typing import Any, NamedTuple

from ...domain.aggregate import Register
from ...domain.errors import Outdated
from ...domain.events import Event
from ...domain.messages import Fund, Message
from ..log.books import Books

NOTHING_RECORDED = 0
"""This stands for the position of a day's fact where the day has none."""
_NEAREST = 2


class RecordedDay(NamedTuple):
    event: Event[Any] | None
    nearest: list[Event[Any]]
    """Where the day has no fact, these are the nearest before it and after it, in order of day."""

    @property
    def position(self) -> int:
        return self.event.position if self.event else NOTHING_RECORDED


def recorded_day(books: Books, kind: type[Register[Any]], name: str, day: date) -> RecordedDay:
    if event := books.load_days(kind, name, day, day).facts.get(day):
        return RecordedDay(event, [])
    facts = books.load(kind, name).facts
    before, after = sorted(each for each in facts if each < day), sorted(each for each in facts if each > day)
    return RecordedDay(None, [facts[each] for each in (*before[-_NEAREST:], *after[:_NEAREST])])


def require_in_force(books: Books, kind: type[Register[Any]], name: str, day: date, position: int | None) -> None:
    """Refuses a correction that was prepared from a fact which has since been corrected or withdrawn."""
    if position is None:
        return
    event = books.load_days(kind, name, day, day).facts.get(day)
    if (event.position if event else NOTHING_RECORDED) != position:
        raise Outdated(
            Message(
                "what {name} has on record for {day} has changed since this correction was prepared. "
                "Prepare it again from what is recorded now",
                name=Fund(name),
                day=day,
            )
        )
