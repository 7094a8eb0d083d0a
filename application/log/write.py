"""One write: the events of a command, saved under the lock, and a note of what they touch."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from ...domain.aggregate import Aggregate, Register
from ...domain.calendars import WORKING_DAYS, Calendar
from ...domain.errors import Forbidden, Outdated
from ...domain.events import Withdrawn
from ...domain.messages import Message
from ...domain.people import Author, Person
from ...domain.policy import Proposal
from ...domain.topics import NO_FIGURE_TOPICS
from ...projections.market.facts import Facts
from ..access.roles import ROLES, Role, require_role
from ..outcome import Outcome
from ..ports import Progress, adapter
from .books import Books, Memo
from .dependencies import categories_reached
from .planning import J, Plans
from .spool import Spool
from .workers import JobRunner, Workers

Cause = tuple[date, int, str]
"""An event's day, position and reason."""


@dataclass
class StreamChange:
    """What a write did to a stream: the earliest day that it can change, and the events to name as causes."""

    day: date = date.max
    withdraws: bool = False
    earliest: Cause | None = None
    reasoned: list[Cause] = field(default_factory=list)


@dataclass(frozen=True)
class Caller:
    """Says who reads or writes, and with what limits. `Ledger.acting` describes the fields."""

    actor: str
    request: str
    clock: Callable[[], datetime]
    progress: Progress
    workers: Workers
    memo: Memo = field(default_factory=dict)
    role: Role = "admin"
    subfunds: frozenset[str] | None = None
    expect: int | None = None
    once: tuple[str, str] | None = None
    credential: str | None = None
    person: Person | None = None

    @property
    def author(self) -> Author:
        return Author(self.actor, self.credential, self.person)

    def require(self, role: Role) -> None:
        require_role(self.actor, self.role, role)

    def require_everything(self) -> None:
        if self.subfunds is not None:
            raise Forbidden(Message("this concerns the whole ledger, and you may see only some subfunds"))


class Write:
    """Saves the events of one command, and gathers its outcome."""

    def __init__(self, books: Books, caller: Caller, plans: Plans, dry_run: bool = False) -> None:
        self.books, self._plans = books, plans
        self.began_at = books.position
        self.caller, self.clock, self.progress = caller, caller.clock, caller.progress
        self.outcome = Outcome(dry_run=dry_run)
        self.author = caller.author
        """The author of the events. In an approval it is the proposer, not the caller."""
        self.approval: dict[str, object] = {}
        """These keys are added to the source of each event of an approved write."""
        self.role: Role = "reader"
        """This is the highest role that the write has needed so far."""
        self.pinned: Callable[[], dict[str, Any]] = dict
        """It returns the values that the write took from a default or a file, for a proposal to store."""
        self.reason = ""
        """An undo's reason goes on every adjustment, even where a restored decision keeps its own reason."""
        self.carries_fees = False
        """Whether a change of earlier fees is to be carried into the later valuations (R-ALL-11)."""
        self.has_carried = False
        self.undone_through = 0
        """For an undo, the last position of the write that it takes back."""
        self.digest = ""
        """A write that needs approval has a digest of its events and its impact."""
        self.touched: dict[str, StreamChange] = {}
        self.written: set[str] = set()
        self.summaries: dict[str, str | None] = {}
        """They go to the cache for each category that was replayed. None means that it must be made afresh."""
        self.snapshots: Spool[str] = Spool()
        self.early_summaries: Spool[tuple[str, int]] = Spool()
        """A worker made these during the write, each of a new category at some version."""
        self.after_save: Callable[[Sequence[Aggregate]], None] | None = None
        self._calendars: dict[str, Calendar] | None = None

    @property
    def actor(self) -> str:
        return self.author.name

    def require(self, role: Role) -> None:
        self.caller.require(role)
        self.role = max(self.role, role, key=ROLES.index)

    def results(self, facts: Facts, runner: JobRunner, jobs: Sequence[J], doing: str) -> Iterator[tuple[J, Any]]:
        """Yields each job with its result. Many jobs run with the lock free, and the command is then run again."""
        return self._plans.results(self.books, facts, runner, jobs, doing)

    def source(self, file: str | None = None, sha256: str = "", **more: object) -> str:
        origin = {"file": file, "sha256": sha256} if file else {}
        source = {"request": self.caller.request, **self.author.in_source(), **self.approval, **origin, **more}
        return json.dumps(source, ensure_ascii=False, separators=(",", ":"))

    def save(self, *aggregates: Aggregate) -> None:
        for aggregate in aggregates:
            self.books.require_writable(aggregate)
        self.written.update(aggregate.id for aggregate in aggregates if aggregate.pending)
        self._append(*aggregates)
        if self.after_save:
            self.after_save(aggregates)

    def note(self, proposal: Proposal) -> None:
        """Saves a proposal's event, which no figure or finding depends on."""
        self._append(proposal)

    def _append(self, *aggregates: Aggregate) -> None:
        position = self.books.position
        for aggregate in aggregates:
            daily, touch = isinstance(aggregate, Register), self.touched.get(aggregate.id, StreamChange())
            for _, _, _, fact, _ in aggregate.pending:
                position += 1
                if fact.topic in NO_FIGURE_TOPICS:
                    continue
                # Terms, calendars and mergers can all change days before their own.
                day, reason = fact.day if daily else date.min, self.reason or fact.__dict__.get("reason", "")
                if day < touch.day:
                    touch.day, touch.earliest = day, (day, position, reason)
                if reason and len(touch.reasoned) < 1000:
                    touch.reasoned.append((day, position, reason))
                touch.withdraws |= type(fact) is Withdrawn
            if touch.earliest:
                self.touched[aggregate.id] = touch
        if position > self.books.position:
            self.books.save(*aggregates, actor=self.actor, source=self.source(), now=self.clock())

    def require_unchanged_since(self, position: int) -> None:
        head = self.books.recorder.head
        if position > self.began_at:
            raise Outdated(
                Message("there is no position {position}: the log ends at {end}", position=position, end=self.began_at)
            )
        if moved := sorted(s for s in self.written if head(s, position) != head(s, self.began_at)):
            raise Outdated(
                Message(
                    "{stream} has changed since position {position}. Look at it again",
                    stream=moved[0],
                    position=position,
                )
            )

    def categories_reached(self, facts: Facts) -> list[str]:
        return categories_reached(facts, self.touched.keys())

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
        self._append(*self._calendars.values())
