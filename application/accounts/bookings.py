"""Booking what has crystallised, and compensating a booking when its facts change."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Annotated

from pydantic import Field

from ...domain.category import Category, Fee
from ...domain.errors import OpenFindings, Refused
from ...domain.events import Booking, BooksClosed, FeeAdjusted, FeeCrystallised, OpenFinding
from ...domain.money import NO_MONEY
from ...domain.policy import LEDGER, Policy
from ...domain.subfund import Subfund
from ...domain.values import IsoDay, Source
from ...projections.accounts.accruals import Accrual, Key, accruals, accrued_through, horizon, is_implied
from ...projections.category.replay import Run, replay
from ...projections.checks.finding import Finding, merged
from ...projections.checks.valuations import scan
from ...projections.market.facts import Facts
from ...projections.standing.latest import own_findings
from ...projections.standing.sources import sources
from ..command import Command
from ..fields import Shown
from ..log.write import Touch, Write
from ..outcome import MOST_FINDINGS, Posting
from ..recording.methods import adopt
from ..reports.cache import recorded_on
from ..reports.findings import Shared, described

_MOST_CAUSES = 50


def unbookable(run: Run, through: date) -> str | None:
    if run.stopped_on <= through:
        return f"it has no figures from {run.stopped_on}: {run.stopped}"
    # Nothing is booked on a side figure, so 31 December need not wait for January's prices.
    doubtful = (day.date for day in run.days if day.provisional and day.role != "side")
    if (first := next(doubtful, date.max)) <= through:
        series = ", ".join(run.doubts.provisional)
        return f"its figures are provisional from {first}, as {series} has no value that recent"
    return None


def due_through(run: Run, through: date) -> dict[Key, Accrual]:
    """What the books must hold once they are closed through the day."""
    return accrued_through(accruals(run, through), through)


class Close(Command):
    """Close the books.

    What has crystallised up to the day is booked.
    """

    topic = "close_books"
    role = "accountant"

    subject: Annotated[Source | None, Shown("CATEGORY-OR-SUBFUND")] = Field(
        None, title="Category or subfund", description="Default: everything."
    )
    through: IsoDay = Field(description="The last day to book.")
    strict: bool = Field(False, description="Refuse while a finding on or before that day is open.")

    def carry_out(self, write: Write) -> None:
        names, through = write.books.categories(self.subject), self.through
        adopt(write, [write.books.load(Subfund, name) for name in sorted({name.partition("/")[0] for name in names})])
        facts, problems, unsettled = write.books.facts(), [], list[Finding]()
        shared = Shared(write.books.unlimited().facts(), write.clock().date())
        for done, name in enumerate(names):
            write.progress("closing", done, len(names))
            if len(names) > 1 and not facts.subfund(name.partition("/")[0]).defined:
                write.outcome.warnings.append(f"{name} is left open: its subfund has no terms")
            elif (write.books.recorder.closed_through(Category.stream(name)) or date.min) < through:
                category = write.books.load(Category, name)
                run = replay(facts, category)
                # From the run that is booked, and never from the cache.
                trail = scan(run, run.days)
                own = own_findings(run, trail, category, recorded_on(write.books, category))
                found = [f for f in merged(shared.of(name, own, trail.base)) if not f.accepted_in and f.date <= through]
                unsettled += found
                if problem := _close(write, run, category, through, found):
                    problems.append(f"{name}: {problem}")
        if problems:
            raise Refused("nothing was booked", problems[:50])
        self._go_ahead(write, merged(unsettled))

    def _go_ahead(self, write: Write, findings: list[Finding]) -> None:
        latest = list(map(described, findings[-MOST_FINDINGS:]))
        if findings and (self.strict or write.books.load(Policy, LEDGER).in_force.strict):
            said = f"nothing was booked: {len(findings):,} finding{'s are' if findings[1:] else ' is'} open"
            raise OpenFindings(said, [f"{each.check} {each.id}: {each.message}" for each in latest])
        write.outcome.open_findings, write.outcome.despite = len(findings), latest


def _close(write: Write, run: Run, category: Category, asked: date, findings: list[Finding]) -> str | None:
    through = min(asked, run.stopped_on if run.stopped else horizon(run) or date.min)
    if problem := unbookable(run, through):
        return problem
    if through < asked:
        reach = f"reach only {through}, so it is closed no further" if through > date.min else "close nothing"
        write.outcome.warnings.append(f"the valuations of {category.name} {reach}")
    if through <= (category.closed_through or date.min):
        return None
    if adoption := write.touched.get(Subfund.stream(category.name.partition("/")[0])):
        _adjust(write, run, category, partial(_causes, [adoption]))
    for (kind, period), accrual in sorted(due_through(run, through).items(), key=lambda item: item[1].last):
        if amount := accrual.amount - category.fees.get((kind, period), Fee()).booked:
            booking = FeeCrystallised(
                day=accrual.last, kind=kind, period=period, amount=amount, due=accrual.due,
                implied=is_implied(kind, accrual), method=run.method,
            )  # fmt: skip
            category.trigger(booking)
            write.outcome.bookings.append(_posting(category, booking))
    named = [OpenFinding(finding=f.id, check=f.check, subject=f.subject, day=f.date) for f in findings[-MOST_FINDINGS:]]
    category.trigger(BooksClosed(day=through, open_findings=len(findings) or None, despite=tuple(named) or None))
    write.save(category)
    return None


def _posting(category: Category, booking: Booking) -> Posting:
    return Posting(category=category.name, **{key: value for key, value in booking if key in Posting.model_fields})


def _adjust(write: Write, run: Run, category: Category, blame: Callable[[date], tuple[tuple[int, ...], str]]) -> None:
    """Brings the closed books to what the run gives. `blame` names the causes of a change on a day, and the reason."""
    if category.closed_through is None:
        return
    owed = due_through(run, category.closed_through)
    for key in sorted(owed.keys() | category.fees.keys(), key=lambda key: (key[1], key[0])):
        accrual, fee = owed.get(key), category.fees.get(key, Fee())
        if not (difference := (accrual.amount if accrual else NO_MONEY) - fee.booked):
            continue
        earlier = [*fee.bookings, *fee.adjustments]
        day = max([*(event.fact.day for event in earlier), accrual.last if accrual else date.min])
        covering = next(event for event in category.closes if event.fact.day >= day)
        causes, reason = blame(day)
        adjustment = FeeAdjusted(
            day=day,
            kind=key[0],
            period=key[1],
            amount=difference,
            due=accrual.due if accrual else earlier[0].fact.due,
            implied=is_implied(key[0], accrual) if accrual else earlier[0].fact.implied,
            method=run.method,
            booking=(fee.bookings[0] if fee.bookings else covering).position,
            causes=causes,
            reason=reason,
        )
        waived = fee.waived
        category.trigger(adjustment)
        if fee.waived != waived:
            write.outcome.warnings.append(
                f"the {key[0]} fee of {category.name} for {key[1]} changes, so {fee.waived:,} of it counts as waived, "
                f"not {waived:,}"
            )
        write.outcome.adjustments.append(_posting(category, adjustment))


def compensate(write: Write) -> None:
    """Ends every write: each closed category that it can have changed is replayed, and its differences booked."""
    books, facts, problems = write.books, write.books.facts(), []
    names = write.categories_reached(facts)
    for done, name in enumerate(names):
        write.progress("checking the closed books", done, len(names))
        closed = books.recorder.closed_through(Category.stream(name))
        if closed is None:
            continue
        touches = {stream: write.touched[stream] for stream in sources(facts, name) & write.touched.keys()}
        if not any(_can_reach(write, facts, name, closed, *touched) for touched in touches.items()):
            continue
        category = books.load(Category, name)
        run = replay(facts, category)
        if problem := unbookable(run, closed):
            problems.append(f"{name} is closed through {closed}, but then {problem}")
        else:
            _adjust(write, run, category, partial(_causes, list(touches.values())))
            write.save(category)
    if problems:
        raise Refused("this would leave booked fees without the facts that they rest on", problems[:50])


def _can_reach(write: Write, facts: Facts, name: str, closed: date, stream: str, touch: Touch) -> bool:
    """Whether a stream's new events can change a closed day. It errs on the side of yes."""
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


def _causes(touches: list[Touch], day: date) -> tuple[tuple[int, ...], str]:
    events = sorted({event for touch in touches for event in (touch.earliest, *touch.reasoned) if event})
    causes = [event for event in events if event[0] <= day][-_MOST_CAUSES:] or events[:1]
    reason = next((why for _, _, why in causes if why), "a later valuation showed where the period ended")
    return tuple(sorted(position for _, position, _ in causes)), reason
