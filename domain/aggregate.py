"""The base of the aggregates, in the shape that the eventsourcing library saves and loads."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

from .advice import FieldName, advice
from .errors import Damaged, Refused
from .events import Change, Dated, Event, Fact, FiguresRestated, FindingAccepted, Rescaling, Withdrawn
from .messages import Message, joined

D = TypeVar("D", bound=Dated)
Verdict = Literal["new", "known", "corrected"]


@dataclass
class Intake:
    """Holds the state of one import.

    It cannot correct what it wrote (from position `batch` on) or has itself confirmed.
    """

    batch: int
    reason: str | None = None
    confirmed: set[int] = field(default_factory=set)
    remedy: Message = field(default_factory=lambda: advice("give [correction]"))
    """Tells the user how to record a fact that needs a reason."""
    is_whole: bool = False
    """If true, a fact replaces the recorded one as it is, and keeps none of the fields that it leaves out."""
    warnings: list[Message] = field(default_factory=list)
    """What the registers have to say about the file that is being recorded."""
    left_as_recorded: list[Message] = field(default_factory=list)
    """The valuations of that file that are known, though the file adds a total or a published price to them."""


def _or_none(value: object) -> object:
    return Message("none") if value is None else value


class Aggregate:
    kind: ClassVar[str]

    def __init__(self, name: str) -> None:
        self.name = name
        self.id = self.stream(name)
        self.version = 0
        self.pending: list[Event[Any]] = []
        self.acceptances: list[Event[FindingAccepted]] = []

    @property
    def title(self) -> str:
        """What a refusal calls it."""
        return self.name

    @classmethod
    def stream(cls, name: str) -> str:
        return f"{cls.kind}:{name}"

    def replay(self, events: Iterable[Event[Any]]) -> None:
        for event in events:
            self.apply(event)
            self.version = event.originator_version

    def trigger(self, fact: Fact, source: str = "") -> None:
        self.version += 1
        event = Event(self.id, self.version, 0, fact, source)
        self.apply(event)
        self.pending.append(event)

    def append(self, fact: Fact) -> None:
        """Queues a fact that was decided on another copy of the aggregate, without applying it here."""
        self.version += 1
        self.pending.append(Event(self.id, self.version, 0, fact, ""))

    def collect_events(self) -> list[Event[Any]]:
        pending, self.pending = self.pending, []
        return pending

    def apply(self, event: Event[Any]) -> None:
        if not isinstance(event.fact, FindingAccepted):
            raise Damaged(
                event.position, Message("{topic} does not belong in {id}", topic=event.fact.topic, id=self.id)
            )
        self.acceptances.append(event)

    def _drop(self, position: int) -> None:
        """Forgets a withdrawn event that is not a day's fact, such as an acceptance."""
        self.acceptances = [each for each in self.acceptances if each.position != position]

    def standing(self) -> Iterable[Event[Dated]]:
        """Returns the events that are in force, and so may still be withdrawn."""
        raise NotImplementedError

    def withdraw(self, position: int, reason: str) -> None:
        for event in (*self.standing(), *self.acceptances):
            if event.position == position:
                self.trigger(Withdrawn(day=event.fact.day, supersedes=position, reason=reason))
                return
        raise Refused(
            Message(
                "event {position} cannot be withdrawn: it is superseded, or it is not a valuation, value, "
                "cost, payment, amendment or other dated decision",
                position=position,
            )
        )


class Decisions(Aggregate):
    """A stream of dated decisions, any of which can be withdrawn."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._changes: list[Event[Change]] = []

    def apply(self, event: Event[Any]) -> None:
        if isinstance(event.fact, Change):
            self._changes.append(event)
        elif isinstance(event.fact, Withdrawn):
            self._changes = [e for e in self._changes if e.position != event.fact.supersedes]
            self._drop(event.fact.supersedes)
        else:
            super().apply(event)

    def standing(self) -> list[Event[Change]]:
        """Returns the decisions in force by day, and within a day in the order of recording."""
        return sorted(self._changes, key=lambda event: event.fact.day)

    def has(self, change: Change) -> bool:
        """Tells whether this is the day's latest decision, so that repeating it would change nothing."""
        same_day = [e.fact for e in self._changes if e.fact.day == change.day]
        return bool(same_day) and same_day[-1] == change


class Register(Aggregate, Generic[D]):
    """A stream with at most one standing fact for each key, which is usually the day."""

    published: type[D]
    corrected: type[D]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.facts: dict[Any, Event[D]] = {}
        self.rescalings: list[Event[Rescaling]] = []
        """The stream's splits or rebasings are kept in order of day."""
        self._withdrawn: dict[Any, int] = {}
        self._keys: dict[int, Hashable] = {}
        """Maps an event's position to its key, for a withdrawal of a fact whose key is more than its day."""

    def key(self, fact: D) -> Hashable:
        return fact.day

    def check(self, fact: D) -> None:
        """Raises Refused if the fact breaks an invariant."""

    def completed(self, fact: D, recorded: D) -> D:
        """Returns the fact with its unstated fields filled in from the recorded one."""
        return fact

    def differences(self, fact: D, recorded: D) -> list[Message]:
        """Lists each field in which the fact differs from the recorded one, with both values."""
        pairs = ((key, getattr(recorded, key), getattr(fact, key)) for key in self.published.model_fields)
        return [
            Message("{field} {old} → {new}", field=FieldName(key), old=_or_none(old), new=_or_none(new))
            for key, old, new in pairs
            if (old or 0) != (new or 0) or (key == "booked_reserve" and old != new)
        ]

    def differs(self, position: int, changes: Message) -> Message:
        """Says why a fact that differs from a recorded one needs a reason."""
        return Message("it differs from event {position} ({changes})", position=position, changes=changes)

    def replay(self, events: Iterable[Event[Any]]) -> None:
        facts, published, by_day = self.facts, self.published, type(self).key is Register.key
        event = None
        for event in events:
            fact = event[3]
            # Nearly every event is a first publication, so it skips the dispatch.
            if by_day and type(fact) is published and fact.day not in facts:
                facts[fact.day] = event
            else:
                self.apply(event)
        if event:
            self.version = event.originator_version

    def apply(self, event: Event[Any]) -> None:
        fact = event.fact
        if isinstance(fact, self.published):
            key = self.key(fact)
            recorded = self.facts.get(key)
            if fact.__dict__.get("supersedes") != (recorded.position if recorded else None):
                raise Damaged(
                    event.position, Message("it does not name the fact of {day} that it replaces", day=fact.day)
                )
            self.facts[key], self._keys[event.position] = event, key
        elif isinstance(fact, Rescaling):
            self.rescalings = sorted([*self.rescalings, event], key=lambda each: each.fact.day)
        elif isinstance(fact, Withdrawn):
            key = self._keys.get(fact.supersedes, fact.day)
            if key in self.facts and self.facts[key].position == fact.supersedes:
                del self.facts[key]
                # Undoing a write says nothing against its facts, so they may come again without a reason.
                if fact.undoes is None:
                    self._withdrawn[key] = event.position
            else:
                self._drop(fact.supersedes)
        elif not isinstance(fact, FiguresRestated):
            super().apply(event)

    def _drop(self, position: int) -> None:
        super()._drop(position)
        self.rescalings = [each for each in self.rescalings if each.position != position]

    def standing(self) -> Iterable[Event[Dated]]:
        return [*self.facts.values(), *self.rescalings]

    def rescale(self, change: Rescaling) -> None:
        """Records a split or a rebasing. A repeat changes nothing, and another ratio on the same day is refused."""
        if change.times <= 0 or (change.per is not None and change.per <= 0):
            raise Refused(Message("the ratio must be above zero"))
        if change.times == (change.per or 1):
            raise Refused(Message("a ratio of 1 changes nothing"))
        for event in (event for event in self.rescalings if event.fact.day == change.day):
            if event.fact.times * (change.per or 1) == change.times * (event.fact.per or 1):
                return
            raise Refused(
                Message(
                    "{name} already has another ratio on {day}. If that is wrong, withdraw event {position}",
                    name=self.name,
                    day=change.day,
                    position=event.position,
                )
            )
        self.trigger(change)

    def restore(self, earlier: D, reason: str) -> None:
        """Restores an earlier version of a fact exactly, including the fields that it left unstated."""
        self.check(earlier)
        recorded = self.facts.get(self.key(earlier))
        correction = {**vars(earlier), "supersedes": recorded.position if recorded else None, "reason": reason}
        self.trigger(self.corrected.model_validate(correction))

    def record(self, fact: D, source: str, intake: Intake, late: Message | None = None) -> Verdict:
        """Records the fact unless it is known. One that differs, or is `late`, needs a reason."""
        key, reason = self.key(fact), intake.reason
        recorded = self.facts.get(key)
        if recorded:
            fact = fact if intake.is_whole else self.completed(fact, recorded.fact)
            changes = joined(self.differences(fact, recorded.fact), "; ")
            if not changes:
                if reason:
                    intake.confirmed.add(recorded.position)
                return "known"
            if not 0 < recorded.position < intake.batch or recorded.position in intake.confirmed:
                raise Refused(
                    Message(
                        "two different values for {name} on {day} ({changes})",
                        name=self.title,
                        day=fact.day,
                        changes=changes,
                    )
                )
            late = self.differs(recorded.position, changes)
        elif key in self._withdrawn:
            late = Message("it was withdrawn by event {position}", position=self._withdrawn[key])
        self.check(fact)
        if not late:
            # This does what `trigger` does but skips the dispatch, because an import runs it for every row.
            self.version += 1
            self.facts[key] = event = tuple.__new__(Event, (self.id, self.version, 0, fact, source))
            self.pending.append(event)
            return "new"
        if reason is None:
            raise Refused(
                Message(
                    "{name} on {day}: {late}. To record it, {remedy}",
                    name=self.title,
                    day=fact.day,
                    late=late,
                    remedy=intake.remedy,
                )
            )
        supersedes = recorded.position if recorded else None
        correction = {**vars(fact), "supersedes": supersedes, "reason": reason}
        self.trigger(self.corrected.model_validate(correction), source)
        return "corrected"
