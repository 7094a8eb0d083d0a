"""Recording a change of earlier fees as carried into the later valuations, or warning that it was not (R-ALL-11)."""

from collections.abc import Iterator, Mapping, Set
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, Self, TypeVar

from pydantic import Field

from ...domain.advice import advice
from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import Refused
from ...domain.events import CarriedValuation, FeesCarried
from ...domain.messages import Fund, Message
from ...domain.money import NO_MONEY
from ...domain.topics import NO_FIGURE_TOPICS
from ...projections.category.carrying import CarryingRun, Charged, ChargesRun
from ...projections.category.replay import in_order
from ...projections.market.facts import Facts
from ...projections.summaries.resuming import Snapshot, restore
from ...projections.table import summarised
from ..command import Command
from ..fields import Reason
from ..log.books import Books
from ..log.dependencies import categories_reached
from ..log.write import Write
from ..outcome import CarriedFees, Outcome
from ..recording.lineage import RecordedWrite
from ..reports.snapshots import Snapshots

R = TypeVar("R", bound=ChargesRun)
_MOST_WARNED_OF = 5


class _BeforeAndAfter:
    """Runs a category as it stands and as it stood at an earlier position."""

    def __init__(self, books: Books, before: int) -> None:
        self.books, self._before = books, before
        self.facts, self._facts_before = books.facts(), books.facts()
        self._snapshots = Snapshots(books, self.facts)

    def has_terms(self, name: str) -> bool:
        subfund, _, letter = name.partition("/")
        with self.books.as_known_at(self._before):
            had_terms = self._facts_before.subfund(subfund).allows(letter)
        return had_terms and self.facts.subfund(subfund).allows(letter)

    def common_snapshot(self, name: str) -> Snapshot | None:
        """Returns a snapshot that was sealed before and is still valid, so no fee differs up to its day."""
        with self.books.as_known_at(self._before):
            account = self.books.load_account(name, fees=False)
        return self._snapshots.kept(name, sealed=True, account=account) if account.closes else None

    def charged_before(self, name: str, since: Snapshot | None) -> Mapping[date, Charged]:
        with self.books.as_known_at(self._before):
            return self.folded(ChargesRun(self._facts_before, self.account(name)), since).charged

    def account(self, name: str) -> Category:
        return self.books.load_account(name, fees=False)

    def folded(self, run: R, since: Snapshot | None) -> R:
        if since:
            restore(run, since)
        first = since.day.date + DAY if since else date.min
        run.fold(in_order(self.books.load_days(Category, run.mandate.category, first)))
        return run


class _CarryJob(NamedTuple):
    """`before` is the position whose fees the fund's books held. By default it is the one before this write."""

    name: str
    before: int | None = None


class _CarryResult(NamedTuple):
    valuations: tuple[CarriedValuation, ...] = ()
    last_change: Decimal = NO_MONEY
    prices_only: tuple[date, ...] = ()
    exhausted_on: date | None = None
    no_figures_from: date | None = None

    def without(self, positions: range) -> Self:
        return self


class _Carrier:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._sides: dict[int, _BeforeAndAfter] = {}

    def __call__(self, job: _CarryJob) -> _CarryResult:
        position = self._books.recorder.began_at if job.before is None else job.before
        sides = self._sides.get(position) or self._sides.setdefault(position, _BeforeAndAfter(self._books, position))
        if not sides.has_terms(job.name):
            return _CarryResult()
        since = sides.common_snapshot(job.name)
        before = sides.charged_before(job.name, since)
        run = sides.folded(CarryingRun(sides.facts, sides.account(job.name), before), since)
        return _CarryResult(
            valuations=tuple(run.valuations),
            last_change=run.last_change,
            prices_only=tuple(run.prices_only),
            exhausted_on=run.exhausted_on,
            no_figures_from=run.stopped_on if run.stopped else None,
        )


def carry_fees(write: Write) -> None:
    """Carries what the write's own events changed, if it was asked to and has not done so yet."""
    if write.carries_fees and not write.has_carried:
        write.has_carried = True
        facts = write.books.facts()
        jobs = [_CarryJob(name) for name in write.categories_reached(facts)]
        reasons = (reason for touch in write.touched.values() for _, _, reason in touch.reasoned)
        _record(write, facts, jobs, next(reasons, "a late fact changed earlier fees"))


def _record(write: Write, facts: Facts, jobs: list[_CarryJob], reason: str) -> None:
    outcome, is_anything_changed = write.outcome, False
    # Every result is taken before any is saved, so that each sees the same log.
    for (name, _), result in list(write.results(facts, _Carrier, jobs, Message("carrying the change of fees"))):
        if result.exhausted_on:
            raise Refused(
                Message(
                    "the change of fees cannot be carried: it would take all of the gross assets of {name} on {day}",
                    name=Fund(name),
                    day=result.exhausted_on,
                )
            )
        is_anything_changed |= bool(result.valuations or result.prices_only)
        outcome.warnings += summarised(
            Message(
                "like net assets with no reserve, a valuation with only a published price cannot be carried, "
                "so these of {name} stay as they are",
                name=Fund(name),
            ),
            result.prices_only,
        )
        if result.no_figures_from and result.valuations:
            outcome.warnings.append(
                Message(
                    "{name} has no figures from {day}, so nothing is carried past that day",
                    name=Fund(name),
                    day=result.no_figures_from,
                )
            )
        if valuations := result.valuations:
            category = Category(name)
            category.version = write.books.recorder.head(category.id)[0]
            category.append(FeesCarried(day=valuations[0].day, valuations=valuations, reason=reason))
            write.save(category)
            outcome.carried.append(_described(facts, name, [each.day for each in valuations], result.last_change))
    if not is_anything_changed:
        warning = Message("there is nothing to carry: no later valuation is net of a fee that this changes")
        if write.carries_fees:
            warning = advice("{warning}. For a change that is already recorded, use [carry]", warning=warning)
        outcome.warnings.append(warning)


def _described(facts: Facts, name: str, days: list[date], difference: Decimal) -> CarriedFees:
    return CarriedFees(
        category=name,
        first_day=days[0],
        last_day=days[-1],
        valuations=len(days),
        fee_difference=difference,
        currency=facts.mandate(name).currency,
    )


class LateCarry(Command):
    """Carry a recorded change of fees.

    Do so if the fund's own books held the old fees, and the write was recorded without carrying.
    """

    topic = "carry"
    role = "accountant"

    position: int = Field(ge=1, description="Of any event of that write.")
    reason: Reason

    def carry_out(self, write: Write) -> None:
        books, written = write.books, RecordedWrite(write.books, self.position)
        streams = {entry.stream for entry in written.entries if entry.topic not in NO_FIGURE_TOPICS}
        sides = _BeforeAndAfter(books, written.last)
        names = list(filter(sides.has_terms, categories_reached(sides.facts, streams)))
        for name in names:
            if any(event.position > written.last for event in sides.account(name).carries):
                raise Refused(
                    Message(
                        "a change of the fees of {name} was carried after {written}, which may be this one",
                        name=Fund(name),
                        written=written.name,
                    )
                )
            if _moved_since(sides, name, recorded_after=0):
                raise Refused(
                    Message(
                        "a later write has changed the fees of {name} again. Undo that, carry {written}, and "
                        "then record the later one again",
                        name=Fund(name),
                        written=written.name,
                    )
                )
        _record(write, sides.facts, [_CarryJob(name, written.first - 1) for name in names], self.reason)


def _moved_since(sides: _BeforeAndAfter, name: str, recorded_after: int) -> CarriedFees | None:
    """Describes the valuations whose NAV is moved by a change of fees that nobody has carried."""
    since = sides.common_snapshot(name)
    before = sides.charged_before(name, since)
    run = sides.folded(ChargesRun(sides.facts, sides.account(name)), since)
    moved = [(day.date, change) for day, change in run.days_with_nav_moved(before) if day.position > recorded_after]
    return _described(sides.facts, name, [day for day, _ in moved], moved[-1][1]) if moved else None


def warn_of_fees_not_carried(
    books: Books, began_at: int, written: Set[str], undone_through: int, outcome: Outcome
) -> None:
    """Warns if the latest write changed earlier fees enough to move later NAVs, and did not carry that.

    In an undo, valuations recorded before the undone write are left out, since they never held its fees.
    """
    sides = _BeforeAndAfter(books, began_at)

    def found() -> Iterator[CarriedFees]:
        for name in filter(sides.has_terms, categories_reached(sides.facts, written)):
            if moved := _moved_since(sides, name, undone_through):
                yield moved

    outcome.not_carried = list(islice(found(), _MOST_WARNED_OF))
    for each in outcome.not_carried:
        outcome.warnings.append(
            Message(
                "this changes the fees of {category} by {fee_difference:+,} {currency}, which is enough to "
                "move later NAVs from {first_day} on. The difference is not carried, so it counts as "
                "performance",
                category=Fund(each.category),
                fee_difference=each.fee_difference,
                currency=each.currency,
                first_day=each.first_day,
            )
        )
    if outcome.not_carried and outcome.dry_run:
        outcome.warnings.append(
            advice(
                "if the fund's own books held the old fees, give [--carry]. If only the entry here was wrong, do not"
            )
        )
    elif outcome.not_carried:
        outcome.warnings.append(
            advice(
                "if the fund's own books held the old fees, this needed [--carry]: carry it now with "
                "[carry]. If only the entry here was wrong, do not",
                position=books.position,
            )
        )
