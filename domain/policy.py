"""How the whole ledger is run, and the proposals that wait for a second person."""

from collections.abc import Collection
from typing import Any

from . import events
from .aggregate import Aggregate
from .errors import Damaged
from .events import Event, PolicySet, ProposalApproved, ProposalMade, ProposalRejected
from .messages import Message
from .topics import topics_of

LEDGER = "all"
UNSET = PolicySet(strict=False, approval=False)

ROUTINE = frozenset(
    topics_of(
        events.NavPublished,
        events.ValuePublished,
        events.CostIncurred,
        events.SubfundDefined,
        events.IndexDefined,
        events.CategoryOpened,
        events.CalendarRecorded,
        events.LinesPosted,
        events.BatchPosted,
        events.TokenIssued,
        events.TokenRevoked,
        events.RoleGranted,
        events.GrantRevoked,
        ProposalMade,
        ProposalApproved,
        ProposalRejected,
        exact=True,
    )
)
"""These topics change nothing on record. Under the approval policy, every other topic needs approval.

A token or a grant needs it too if it is given through the service, which its topic does not tell.
"""


def loosens(before: PolicySet, after: PolicySet) -> bool:
    return any(was_on and not getattr(after, setting) for setting, was_on in before)


def only_ends_sign_in(before: PolicySet, after: PolicySet) -> bool:
    """The operator may approve this one change without signing in, so that a lost provider cannot lock the ledger."""
    return after == before.model_copy(update={"sign_in": None})


class Policy(Aggregate):
    kind = "policy"

    def __init__(self, name: str = LEDGER) -> None:
        super().__init__(name)
        self.in_force = UNSET
        self.settings: list[Event[PolicySet]] = []

    def apply(self, event: Event[Any]) -> None:
        if isinstance(event.fact, PolicySet):
            self.in_force = event.fact
            self.settings.append(event)
        else:
            super().apply(event)

    def standing(self) -> tuple[()]:
        return ()


class Proposal(Aggregate):
    """A write that waits for approval.

    Its name is its position and its subfunds, as in 57/a+b. A name with no subfunds means that it concerns the whole
    ledger.
    """

    kind = "proposal"
    made: ProposalMade

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.number, self.subfunds = name.partition("/")[0], self.scope(name)
        self.decision: Event[ProposalApproved | ProposalRejected] | None = None

    @staticmethod
    def named(position: int, subfunds: Collection[str] | None) -> str:
        return f"{position}/{'+'.join(sorted(subfunds))}" if subfunds else str(position)

    @staticmethod
    def scope(name: str) -> frozenset[str] | None:
        subfunds = name.partition("/")[2]
        return frozenset(subfunds.split("+")) if subfunds else None

    def apply(self, event: Event[Any]) -> None:
        fact, is_first = event.fact, event.originator_version == 1
        if is_first and isinstance(fact, ProposalMade) and (not event.position or str(event.position) == self.number):
            self.made = fact
        elif is_first or not isinstance(fact, ProposalApproved | ProposalRejected) or str(fact.proposal) != self.number:
            raise Damaged(
                event.position, Message("{topic} does not belong at this place in {id}", topic=fact.topic, id=self.id)
            )
        elif self.decision:
            raise Damaged(
                event.position,
                Message(
                    "event {position} had already decided proposal {number}",
                    position=self.decision.position,
                    number=self.number,
                ),
            )
        else:
            self.decision = event

    def standing(self) -> tuple[()]:
        return ()
