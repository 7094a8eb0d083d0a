"""One write: the events of a command, saved under the lock, and a note of what they touch."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

from ..domain.aggregate import Aggregate, Register
from ..domain.calendars import WORKING_DAYS, Calendar
from ..domain.events import Booking, BooksClosed, CalendarRecorded, CategoryOpened, Payment
from .books import Books
from .outcome import Outcome
from .ports import Progress, adapter

_CHANGE_NO_FIGURE = (Booking, BooksClosed, Payment, CalendarRecorded, CategoryOpened)


@dataclass
class Touch:
    """The earliest day on which a stream's new events can change a figure, and the event for that day."""

    day: date
    position: int
    reason: str | None


class Write:
    def __init__(
        self, books: Books, actor: str, request: str, clock: Callable[[], datetime], progress: Progress
    ) -> None:
        self.books = books
        self.began_at = books.position
        self.request = request
        self.clock = clock
        self.progress = progress
        self.outcome = Outcome()
        self.touched: dict[str, Touch] = {}
        self.written: set[str] = set()
        self._actor = actor
        self._calendars: dict[str, Calendar] | None = None

    def source(self, file: str | None = None, sha256: str = "") -> str:
        origin = {"file": file, "sha256": sha256} if file else {}
        return json.dumps({"request": self.request, **origin}, ensure_ascii=False, separators=(",", ":"))

    def save(self, *aggregates: Aggregate) -> None:
        position = self.books.position
        for aggregate in aggregates:
            daily, touch = isinstance(aggregate, Register), self.touched.get(aggregate.id)
            for event in aggregate.pending:
                position += 1
                fields = vars(event[3])
                # Terms, calendars and mergers can all change days before their own.
                day = fields.get("day", date.max) if daily else date.min
                if (touch is None or day < touch.day) and not isinstance(event[3], _CHANGE_NO_FIGURE):
                    touch = self.touched[aggregate.id] = Touch(day, position, fields.get("reason"))
            if aggregate.pending:
                self.written.add(aggregate.id)
        if position > self.books.position:
            self.books.save(*aggregates, actor=self._actor, source=self.source(), now=self.clock())

    def cover(self, first: date, last: date, calendar: str = WORKING_DAYS) -> None:
        """Records every calendar in use for these days, with a year to spare for fixings and due dates."""
        if self._calendars is None:
            self._calendars = {name: self.books.load(Calendar, name) for name in self.books.names(Calendar)}
        for name in (WORKING_DAYS, calendar):
            self._calendars.setdefault(name, Calendar(name))
        years = [first.year - 1, last.year + 1, *self._calendars[WORKING_DAYS].years]
        for each in self._calendars.values():
            for run in each.lacking(min(years), max(years)):
                each.trigger(adapter("closures")(each.name, run))
        self.save(*self._calendars.values())
