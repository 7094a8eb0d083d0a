"""Taking back a whole write: each of its facts is compensated, newest first, in one transaction."""

from typing import Any

from pydantic import Field

from ...domain import events
from ...domain.aggregate import Aggregate, Register
from ...domain.calendars import Calendar
from ...domain.category import Category
from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.errors import Refused
from ...domain.events import Event, Withdrawn
from ...domain.index import Index
from ...domain.messages import Fund, Message
from ...domain.remembered import Aliases, Layouts
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ..command import FeeChangingCommand
from ..fields import Reason
from ..log.dependencies import Dependencies
from ..log.write import Write
from .aliases import known_names, require_free
from .facts import role_to_record
from .index_events import check_succession
from .lineage import Lineage, RecordedWrite
from .undo_obstacles import CLOSED, UNDONE, Obstacle, built_on, event_named, obstacle_lines, stranded
from .undo_summary import what_is_undone

_DEFINITION = (
    "event {position} is the first definition of {name}. If the terms are wrong, record the right ones as a correction"
)
_ACCESS = "event {position} says who may use the service. Revoke the token or the role, or give a new one, instead"
_NEVER_UNDONE: dict[type, str] = {
    events.BooksClosed: (
        "event {position} closes the books of {name}. Correct the facts instead, and what was booked is adjusted"
    ),
    events.BatchPosted: (
        "event {position} posts a batch, which a general ledger may hold. Correct the facts instead, and the next "
        "batch has the differences"
    ),
    events.SubfundDefined: _DEFINITION,
    events.IndexDefined: _DEFINITION,
    events.MethodAdopted: (
        "event {position} adopts a corrected method for {name}, and there is no way back to a faulty one"
    ),
    events.PolicySet: "event {position} sets the policy. Set it again instead",
    events.TokenIssued: _ACCESS,
    events.TokenRevoked: _ACCESS,
    events.RoleGranted: _ACCESS,
    events.GrantRevoked: _ACCESS,
}
_OF_PROPOSALS = {
    events.ProposalMade.topic: "it is a proposal, which changed nothing. If it is still open, reject it",
    events.ProposalApproved.topic: "it is an approval. To take back what it carried out, undo event {next}",
    events.ProposalRejected.topic: "it is a rejection, which changed nothing. Propose the change again",
}
PERMANENT_TOPICS = frozenset(topics_of(*_NEVER_UNDONE, events.FeeCrystallised, events.ProposalMade, exact=True))
"""A write that holds one of these cannot be undone, so no page offers that."""


class Undo(FeeChangingCommand):
    """Undo a whole write.

    New facts are withdrawn, corrected ones get their earlier values back, and withdrawn ones stand again.
    It needs the role that the write needed.
    """

    topic = "undo"
    role = "accountant"

    position: int = Field(ge=1, description="Of any event of that write.")
    reason: Reason

    def carry_out(self, write: Write) -> None:
        if why := _OF_PROPOSALS.get(write.books.entry(self.position).topic):
            cause = Message(why, next=self.position + 1)
            raise Refused(Message("event {position} cannot be undone: {cause}", position=self.position, cause=cause))
        books, written = write.books, RecordedWrite(write.books, self.position)
        _require_undoable(written)
        kinds = {
            (type(each.aggregate), type(fact)): fact for each, own in written.streams for fact in _facts(each, own)
        }
        for (kind, _), fact in kinds.items():
            write.require(role_to_record(kind, fact))
        _refuse(written, built_on(books, written))
        write.undone_through = written.last
        write.reason, levels = self.reason, Dependencies(books).levels
        for lineage, own in written.streams:
            aggregate = lineage.aggregate
            if isinstance(aggregate, Series):
                aggregate.is_price = aggregate.name in levels
            for event in reversed(own):
                _Compensation(write, written, lineage).of(event)
            if isinstance(aggregate, Subfund):
                _refuse(written, list(stranded(books, books.load(Subfund, aggregate.name), aggregate, written)))
            write.save(aggregate)
        write.outcome.warnings += what_is_undone(written)


def _facts(lineage: Lineage, own: list[Event[Any]]) -> list[Any]:
    return [lineage.concerns(event).fact for event in own]


def _require_undoable(written: RecordedWrite) -> None:
    if not written.streams:
        raise Refused(Message("{written} holds no fact to take back", written=written.name))
    for kind, why in _NEVER_UNDONE.items():
        for lineage, own in written.streams:
            if event := next((event for event in own if type(event.fact) is kind), None):
                cause = Message(why, position=event.position, name=Fund(lineage.aggregate.name))
                raise Refused(Message("{written} cannot be undone: {cause}", written=written.name, cause=cause))


def _refuse(written: RecordedWrite, obstacles: list[Obstacle]) -> None:
    if not obstacles:
        return
    if obstacles[0].did == UNDONE:
        raise Refused(
            Message("{written} is already undone. To have it back, undo that in turn", written=written.name),
            obstacle_lines(obstacles),
        )
    remedy = Message("Undo those first, or correct or withdraw its facts instead")
    if any(obstacle.did == CLOSED for obstacle in obstacles):
        remedy = Message(
            "A close is never undone: correct or withdraw the facts instead, and what was booked is adjusted"
        )
    raise Refused(
        Message(
            "{written} cannot be undone, since later writes built on it. {remedy}", written=written.name, remedy=remedy
        ),
        obstacle_lines(obstacles),
    )


class _Compensation:
    """Makes the event that takes another back. Its aggregate decides it, so that every invariant holds."""

    def __init__(self, write: Write, written: RecordedWrite, lineage: Lineage) -> None:
        self._write, self._written, self._lineage = write, written, lineage
        self._aggregate: Aggregate = lineage.aggregate

    def of(self, event: Event[Any]) -> None:
        lineage, superseded = self._lineage, vars(event.fact).get("supersedes")
        try:
            if superseded:
                self._restore(lineage.events[superseded])
            else:
                self._withdraw(lineage.latest(event.position))
        except Refused as refusal:
            # What broke the invariant is among the stream's later decisions, or the fee's later payments.
            fact = lineage.concerns(event).fact
            later = [Obstacle(lineage.entries[e.position], Message("came after it")) for e in self._later_like(fact)]
            what = event_named(lineage.entries[event.position], with_day=False)
            raise Refused(
                Message(
                    "{written} cannot be undone, because of {what}: {refusal}",
                    written=self._written.name,
                    what=what,
                    refusal=refusal.whole,
                ),
                obstacle_lines(later),
            ) from None

    def _later_like(self, fact: Any) -> list[Event[Any]]:
        """Lists the later events of the fact's own sort: the fee's payments, or the stream's decisions."""
        aggregate = self._aggregate
        alike: list[Event[Any]] = list(
            aggregate.rescalings if isinstance(aggregate, Register) else aggregate.standing()
        )
        if isinstance(aggregate, Category) and isinstance(fact, events.Payment):
            alike = list(aggregate.fees[fact.kind, fact.period].payments)
        return [event for event in alike if event.position > self._written.last]

    def _withdraw(self, event: Event[Any]) -> None:
        aggregate, reason = self._aggregate, self._write.reason
        withdrawn = Withdrawn(day=event.fact.day, supersedes=event.position, reason=reason, undoes=self._written.first)
        if isinstance(aggregate, Register) and isinstance(event.fact, aggregate.published):
            aggregate.trigger(withdrawn)  # No invariant is at stake, and there may be thousands.
        else:
            aggregate.withdraw(event.position, reason)
            aggregate.pending[-1] = aggregate.pending[-1]._replace(fact=withdrawn)

    def _restore(self, earlier: Event[Any]) -> None:
        aggregate, fact, reason = self._aggregate, earlier.fact, self._write.reason
        count, origin = len(aggregate.pending), {"restores": earlier.position, "undoes": self._written.first}
        if isinstance(aggregate, Register) and isinstance(fact, aggregate.published):
            aggregate.restore(fact, reason)
        elif isinstance(aggregate, Subfund | Index) and isinstance(fact, events.SubfundDefined | events.IndexDefined):
            then = type(aggregate)(aggregate.name)
            then.replay(event for event in self._lineage.events.values() if event.position < self._written.first)
            terms: Any = fact.terms
            aggregate.define(terms, "", reason, then.versions)
        else:
            self._decide_again(fact)
        if len(aggregate.pending) != count + 1:
            raise Refused(Message("it has been recorded again"))
        restored = aggregate.pending[-1]
        why = {} if vars(restored.fact).get("reason") == reason else {"reason": reason}
        aggregate.pending[-1] = restored._replace(source=self._write.source(None, "", **origin, **why))

    def _decide_again(self, fact: Any) -> None:
        match self._aggregate:
            case Category() as category if isinstance(fact, events.Payment):
                self._pay_again(category, fact)
            case Category() as category if isinstance(fact, events.FeesCarried):
                category.trigger(fact)
            case Register() as register:
                register.rescale(fact)
            case Subfund() as subfund:
                (subfund.amend if isinstance(fact, events.TermsAmended) else subfund.restructure)(fact)
            case Aliases() as aliases:
                require_free(self._write.books, known_names(self._write.books), aliases.name, fact.text)
                aliases.add(fact)
            case Layouts() as layouts:
                layouts.add(fact)
            case ChartOfAccounts() as chart:
                chart.record(fact)
            case Calendar() as calendar:
                calendar.decide(fact)
            case Index() as index:
                index.change(fact)
                check_succession(self._write.books, index)

    def _pay_again(self, category: Category, payment: events.Payment) -> None:
        """Restores a payment even if the fee has fallen since, because the money moved. It is never counted twice."""
        if self._later_like(payment) or isinstance(payment, events.FeeRefunded):
            category.settle(payment)
        else:
            category.trigger(payment)
