"""Booking what has crystallised, and compensating a booking when its facts change."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache, partial
from operator import itemgetter
from typing import Annotated

from pydantic import Field

from ...domain.category import Category
from ...domain.errors import OpenFindings, Refused
from ...domain.events import BooksClosed, FeeAdjusted, FeeCrystallised, OpenFinding
from ...domain.fee import fee_named
from ...domain.messages import Fund, Message, counted, joined
from ...domain.policy import LEDGER, Policy
from ...domain.subfund import Subfund
from ...domain.values import IsoDay, Source
from ...projections.checks.finding import Finding, merged
from ...projections.fees.recorded_model import model_fault
from ...projections.market.facts import Facts
from ...projections.summaries.latest import Latest
from ...projections.summaries.sources import sources
from ..command import FeeChangingCommand
from ..fields import FieldDisplay
from ..log.write import StreamChange, Write
from ..outcome import MOST_FINDINGS, Posting
from ..recording.method_adoption import adopt
from ..reports.findings import SharedFindings, described
from ..reports.snapshots import Snapshots, digest, key_of
from .carrying import carry_fees
from .settling import MovedWaiver, Settled, Settler, Settling
from .unpaid_history import HistoryFinder

_MOST_CAUSES, _EVENTS_AN_INSERT = 50, 5000
_posting = partial(Posting.model_construct, set(Posting.model_fields))
"""Postings share one set of field names, since a set for each would double the memory of a large close."""


class Close(FeeChangingCommand):
    """Close the books.

    What has crystallised up to the day is booked.
    """

    topic = "close_books"
    role = "accountant"

    subject: Annotated[Source | None, FieldDisplay("CATEGORY-OR-SUBFUND")] = Field(
        None, title="Category or subfund", description="Default: everything."
    )
    through: IsoDay = Field(description="The last day to book.")
    strict: bool = Field(False, description="Refuse while a finding on or before that day is open.")

    def carry_out(self, write: Write) -> None:
        names, through = write.books.categories(self.subject), self.through
        adopt(write, [write.books.load(Subfund, name) for name in sorted({name.partition("/")[0] for name in names})])
        carry_fees(write)  # What an adopted method changes must be carried before anything is booked.
        facts, jobs, problems, unsettled = write.books.unlimited().facts(), [], [], list[Finding]()
        faults = {name: model_fault(facts.subfund(name.partition("/")[0])) for name in names}
        closed = {name: write.books.recorder.closed_through(Category.stream(name)) for name in names}
        for name in names:
            if (fault := faults[name]) and all(faults.values()):
                problems.append(joined([Fund(name), fault], ": "))
            elif fault:
                write.outcome.warnings.append(Message("{name} is left open: {fault}", name=Fund(name), fault=fault))
            elif len(names) > 1 and not facts.subfund(name.partition("/")[0]).defined:
                write.outcome.warnings.append(Message("{name} is left open: its subfund has no terms", name=Fund(name)))
            elif (closed[name] or date.min) < through:
                jobs.append(Settling(name, through))
        shared, snapshots = SharedFindings(facts, write.clock().date()), Snapshots(write.books, facts)
        booker = _Booker(write, facts)
        for (name, _), settled in write.results(facts, Settler, jobs, Message("closing")):
            if settled.problem:
                problems.append(joined([Fund(name), settled.problem], ": "))
                continue
            if settled.reach < through:
                write.outcome.warnings.append(_closed_short(name, settled.reach))
            if not settled.standing:
                continue
            # The findings come from the run that is booked, and never from the cache.
            latest = Latest.model_validate_json(settled.standing.summary)
            found = merged(shared.of(name, latest.findings, latest.base))
            found = [each for each in found if not each.accepted_in and each.date <= through]
            unsettled += found
            closing = _closing(write, snapshots, name, settled, found) if settled.closes else None
            booker.book(name, settled, closing)
        if problems:
            raise Refused(Message("nothing was booked"), problems[:50])
        booker.save()
        self._weigh_open_findings(write, merged(unsettled))
        self._find_history(write, facts, closed)

    def _find_history(self, write: Write, facts: Facts, closed_before: dict[str, date | None]) -> None:
        """Notes in the outcome the fees that a first close, or one of many months, books as overdue."""
        finder, dues = HistoryFinder(facts, write.clock().date()), defaultdict(list)
        for booking in write.outcome.bookings:
            dues[booking.category].append(booking.due)
        for name, closed in closed_before.items():
            finder.add(name, dues[name], is_new=not closed, may_owe=bool(closed))
        write.outcome.unpaid_history = finder.found(self.subject)

    def _weigh_open_findings(self, write: Write, findings: list[Finding]) -> None:
        """Refuses a strict close with open findings. Any other close lists them in its outcome."""
        latest = list(map(described, findings[-MOST_FINDINGS:]))
        if findings and (self.strict or write.books.load(Policy, LEDGER).in_force.strict):
            refusal = counted(
                "nothing was booked: {count:,} finding is open",
                "nothing was booked: {count:,} findings are open",
                count=len(findings),
            )
            lines = [
                Message("{check} {id}: {text}", check=Message(each.check), id=each.id, text=each.message)
                for each in latest
            ]
            raise OpenFindings(refusal, lines)
        write.outcome.open_findings, write.outcome.despite = len(findings), latest


def _closed_short(name: str, reach: date) -> Message:
    if reach == date.min:
        return Message("the valuations of {name} close nothing", name=Fund(name))
    return Message("the valuations of {name} reach only {day}, so it is closed no further", name=Fund(name), day=reach)


def _closing(write: Write, snapshots: Snapshots, name: str, settled: Settled, findings: list[Finding]) -> BooksClosed:
    named = [OpenFinding(finding=f.id, check=f.check, subject=f.subject, day=f.date) for f in findings[-MOST_FINDINGS:]]
    state = None
    if settled.standing and settled.standing.snapshot:
        text = snapshots.stamped(name, settled.standing.snapshot, sealed=True).encode()
        write.snapshots.put(key_of(name, sealed=True), text)
        state = digest(text)
    return BooksClosed(
        day=settled.reach, open_findings=len(findings) or None, despite=tuple(named) or None, state=state
    )


class _Booker:
    """Appends what `Settler` worked out. That was checked against the whole account, which is not loaded again."""

    def __init__(self, write: Write, facts: Facts) -> None:
        self._write, self._facts = write, facts
        self._unsaved: list[Category] = []
        self._count = 0
        self._causes_by_streams = cache(lambda streams: _causes([write.touched[stream] for stream in streams]))

    def book(self, name: str, settled: Settled, closing: BooksClosed | None = None) -> None:
        write, category, outcome = self._write, Category(name), self._write.outcome
        category.version = write.books.recorder.head(category.id)[0]
        causes_on = self._causes_by_streams(frozenset(sources(self._facts, name) & write.touched.keys()))
        for fields in settled.adjustments:
            causes, reason = causes_on(fields["day"])
            category.append(FeeAdjusted(**fields, causes=causes, reason=reason))
            outcome.adjustments.append(_posting(category=name, **fields))
        for fields in settled.bookings:
            category.append(FeeCrystallised(**fields))
            outcome.bookings.append(_posting(category=name, **fields))
        if closing:
            category.append(closing)
        for moved in settled.waivers_moved:
            outcome.warnings += _waiver_warnings(name, moved)
        write.summaries[name] = settled.standing and settled.standing.summary
        self._unsaved.append(category)
        self._count += len(category.pending)
        if self._count >= _EVENTS_AN_INSERT:
            self.save()

    def save(self) -> None:
        self._write.save(*self._unsaved)
        self._unsaved, self._count = [], 0


def _waiver_warnings(name: str, moved: MovedWaiver) -> Iterator[Message]:
    (kind, period), old, new = moved.fee, moved.old, moved.new
    fee = fee_named(kind, name, period)
    yield Message("{fee} changes, so {new:,} of it counts as waived, not {old:,}", fee=fee, new=new, old=old)
    for (other_kind, other_period), rise in moved.risen:
        yield Message(
            "up to {amount:,} that was waived of {fee} moves into the {kind} fee for {period}, which rises by "
            "{rise:,}. Waive it there if it is still given up",
            amount=min(old - new, rise),
            fee=fee,
            kind=Message(other_kind),
            period=other_period,
            rise=rise,
        )
    left = old - new - sum(rise for _, rise in moved.risen)
    if (at_stake := min(left, moved.not_booked)) > 0:
        yield Message(
            "up to {amount:,} that was waived of {fee} may have moved into the open reserve or a fee that is not "
            "booked yet. Waive it once that is booked, if it is still given up",
            amount=at_stake,
            fee=fee,
        )


def compensate(write: Write) -> None:
    """Replays each closed category that the write can have changed, and books its differences as adjustments."""
    books, facts, jobs, problems = write.books, write.books.facts(), [], []
    for name in write.categories_reached(facts):
        if name not in write.summaries and (closed := books.recorder.closed_through(Category.stream(name))):
            touches = {stream: write.touched[stream] for stream in sources(facts, name) & write.touched.keys()}
            if any(_can_reach(write, facts, name, closed, *touched) for touched in touches.items()):
                jobs.append(Settling(name))
    booker, snapshots = _Booker(write, facts), Snapshots(books, facts)
    for (name, _), settled in write.results(facts, Settler, jobs, Message("checking the closed books")):
        if settled.problem:
            problems.append(
                Message(
                    "{name} is closed through {reach}, but then {problem}",
                    name=Fund(name),
                    reach=settled.reach,
                    problem=settled.problem,
                )
            )
            continue
        if settled.standing and (snapshot := settled.standing.snapshot):
            write.snapshots.put(key_of(name, sealed=False), snapshots.stamped(name, snapshot).encode())
        booker.book(name, settled)
    if problems:
        raise Refused(Message("this would leave booked fees without the facts that they rest on"), problems[:50])
    booker.save()


def _can_reach(write: Write, facts: Facts, name: str, closed: date, stream: str, touch: StreamChange) -> bool:
    """Tells whether a stream's new events can change a closed day. In doubt it says yes."""
    if touch.day <= closed or touch.withdraws:
        return True
    if stream != Category.stream(name):
        return False
    # A later valuation changes an earlier day only by being the one that follows it.
    sessions = facts.calendar(facts.mandate(name).terms.subfund.calendar)
    previous = sessions.shift(touch.day, -1)
    recent = write.books.load_days(Category, name, previous).facts
    if previous not in recent:
        return True
    appended = all(event.position > write.began_at for day, event in recent.items() if day >= touch.day)
    routine = appended and sessions.is_open(touch.day) and touch.day in recent and recent[touch.day].fact.units > 0
    return previous <= closed and not routine


def _causes(touches: list[StreamChange]) -> Callable[[date], tuple[tuple[int, ...], str]]:
    """Returns a function that gives, for a change on a day, the positions of its causes and the reason."""
    events = sorted({event for touch in touches for event in (touch.earliest, *touch.reasoned) if event})

    @cache
    def of_the_first(count: int) -> tuple[tuple[int, ...], str]:
        causes = events[:count][-_MOST_CAUSES:] or events[:1]
        reason = next((why for _, _, why in causes if why), "a later valuation showed where the period ended")
        return tuple(sorted(position for _, position, _ in causes)), reason

    return lambda day: of_the_first(bisect_right(events, day, key=itemgetter(0)))
