"""The numbered batches that were posted to a general ledger, and what each category has had posted."""

from typing import Any

from .aggregate import Aggregate
from .errors import Damaged
from .events import BatchPosted, Event, LinesPosted
from .messages import Message


class Batch(Aggregate):
    """Its name is its number and its subfunds, as a proposal's is. Its lines are the events just before its own."""

    kind = "batch"
    posted: Event[BatchPosted]

    @staticmethod
    def number_in(name: str) -> int:
        number = name.partition("/")[0]
        return int(number) if number.isdecimal() else 0

    def apply(self, event: Event[Any]) -> None:
        fact = event.fact
        if not isinstance(fact, BatchPosted) or (event.originator_version, fact.batch) != (
            1,
            self.number_in(self.name),
        ):
            raise Damaged(
                event.position, Message("{topic} does not belong at this place in {id}", topic=fact.topic, id=self.id)
            )
        self.posted = event

    def standing(self) -> tuple[()]:
        return ()


class Postings(Aggregate):
    """The lines of the category that names the stream, in every batch."""

    kind = "postings"

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.events: list[Event[LinesPosted]] = []

    def apply(self, event: Event[Any]) -> None:
        if isinstance(event.fact, LinesPosted):
            self.events.append(event)
        else:
            super().apply(event)

    def standing(self) -> tuple[()]:
        return ()
