"""Works out what to book and adjust in one category. It reads only the log, so any process can do it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from ...domain.category import Category
from ...domain.events import BooksClosed, FeeAdjusted, FeeCrystallised
from ...domain.fee import Fee
from ...domain.messages import Message
from ...domain.money import NO_MONEY
from ...projections.accounts.accruals import Accrual, Key, accrued_through, horizon, instalments, is_implied
from ...projections.accounts.journal import charge_of
from ...projections.category.replay import Run
from ...projections.summaries.latest import Latest, latest_of
from ...projections.summaries.resuming import ResumableRun
from ..log.books import Books
from ..reports.snapshots import Snapshots
from ..reports.summaries import StoredState, booked_fees


class Settling(NamedTuple):
    """The job of closing a category through a day. Without `through`, its closed books are only adjusted."""

    name: str
    through: date | None = None


class MovedWaiver(NamedTuple):
    """A change in how much of a fee counts as waived."""

    fee: Key
    old: Decimal
    new: Decimal
    risen: tuple[tuple[Key, Decimal], ...] = ()
    """If less counts as waived, these are the fees of the same sort that rise in this write, each with its rise."""
    not_booked: Decimal = NO_MONEY
    """If less counts as waived, this is the open reserve plus the performance fees that are not booked yet."""


class Settled(NamedTuple):
    """The result of a `Settling`. Its adjustments lack their causes and reason, which only the write knows."""

    problem: Message | None = None
    reach: date = date.min
    """This is the last day through which the valuations let the books be closed."""
    closes: bool = False
    adjustments: tuple[dict[str, Any], ...] = ()
    bookings: tuple[dict[str, Any], ...] = ()
    waivers_moved: tuple[MovedWaiver, ...] = ()
    standing: StoredState | None = None

    def without(self, positions: range) -> Self | None:
        """Drops the stored state if it names a moved event. A close needs that state, and so must be done again."""
        if not self.standing or self.standing.without(positions):
            return self
        return None if self.closes else self._replace(standing=None)


def unbookable(run: Run, through: date) -> Message | None:
    """Says why the run's figures cannot be booked through this day, or returns None if they can."""
    if run.stopped_on <= through:
        return Message("it has no figures from {stopped_on}: {stopped}", stopped_on=run.stopped_on, stopped=run.stopped)
    # Nothing is booked on a side figure, so 31 December need not wait for January's prices.
    doubtful = (day.date for day in run.days if day.provisional and day.role != "side")
    if run.doubts.provisional and (first := next(doubtful, date.max)) <= through:
        series = ", ".join(run.doubts.provisional)
        return Message(
            "its figures are provisional from {first}, as {series} has no value that recent", first=first, series=series
        )
    return None


class Settler:
    def __init__(self, books: Books) -> None:
        self._books, self._snapshots = books, Snapshots(books, books.facts())

    def __call__(self, job: Settling) -> Settled:
        through = job.through or date.max
        replayed = self._snapshots.trusted(self._books.load_account(job.name), through, keep=through)
        run, account = replayed.run, replayed.account
        closed = account.closed_through or date.min
        reach = min(job.through, run.stopped_on if run.stopped else horizon(run) or date.min) if job.through else closed
        if problem := unbookable(run, reach):
            return Settled(problem, reach)
        if reach < closed and unbookable(run, closed):
            return Settled(reach=reach)
        waived = {key: fee.waived for key, fee in account.fees.items() if fee.has_waiver}
        adjustments = tuple(_adjustments(replayed))
        moved = tuple(_moved_waivers(replayed, waived, adjustments))
        bookings = tuple(_bookings(replayed, reach)) if reach > closed else ()
        if reach > closed:
            account.trigger(BooksClosed(day=reach))
        latest: Latest = latest_of(replayed, booked_fees(self._books, replayed))
        # A correction far back spoils the sealed snapshot, and the next day's checks should not start from nothing.
        keeps = reach > closed or not (job.through or replayed.since)
        standing = StoredState.of(latest, replayed.snapshot() if keeps else None)
        return Settled(None, reach, reach > closed, adjustments, bookings, moved, standing)


def _moved_waivers(
    replayed: ResumableRun, waived: dict[Key, Decimal], adjustments: tuple[dict[str, Any], ...]
) -> Iterator[MovedWaiver]:
    """Yields each fee whose waived amount the adjustments changed. `waived` holds the amounts before them."""
    changes: dict[Key, Decimal] = defaultdict(lambda: NO_MONEY)
    for fields in adjustments:
        changes[fields["kind"], fields["period"]] += fields["amount"]
    for key, old in waived.items():
        new, charge = replayed.account.fees[key].waived, charge_of(key[0])
        if new > old:
            yield MovedWaiver(key, old, new)
        elif new < old:
            risen = tuple((other, by) for other, by in changes.items() if by > 0 and charge_of(other[0]) == charge)
            yield MovedWaiver(key, old, new, risen, _not_booked(replayed) if charge == "performance" else NO_MONEY)


def _not_booked(replayed: ResumableRun) -> Decimal:
    """Returns the open reserve plus the performance fees that are not booked yet."""
    account, days = replayed.account, replayed.run.days
    total = days[-1].carried if days else NO_MONEY
    for key, accrual in replayed.accruals(account.closed_through).items():
        if charge_of(key[0]) == "performance":
            total += accrual.amount - account.fees.get(key, Fee()).booked
    return total


def _owed(replayed: ResumableRun, through: date) -> dict[Key, Accrual]:
    """Returns the fees that the books must hold once they are closed through the day."""
    return accrued_through(replayed.accruals(through), through)


def _bookings(replayed: ResumableRun, through: date) -> list[dict[str, Any]]:
    account, found = replayed.account, []
    owed = [
        (key, accrual, fee)
        for key, whole in _owed(replayed, through).items()
        for accrual, fee in instalments(whole, account.fees.get(key) or Fee())
        if accrual
    ]
    for (kind, period), accrual, fee in sorted(owed, key=lambda item: item[1].last):
        if amount := accrual.amount - fee.booked:
            booking = FeeCrystallised(
                day=accrual.last,
                kind=kind,
                period=period,
                amount=amount,
                due=accrual.due,
                implied=is_implied(kind, accrual),
                method=replayed.run.method,
            )
            account.trigger(booking)
            found.append(vars(booking))
    return found


def _adjustments(replayed: ResumableRun) -> list[dict[str, Any]]:
    """Returns the adjustments that bring the closed books to what the run gives."""
    account: Category = replayed.account
    if account.closed_through is None:
        return []
    owed, since, found = _owed(replayed, account.closed_through), replayed.since, []
    booked = {key for key in account.fees if not (since and since.covers(key))}
    compared = [
        (key, accrual, fee)
        for key in sorted(owed.keys() | booked, key=lambda key: key[::-1])
        for accrual, fee in instalments(owed.get(key), account.fees.get(key) or Fee())
    ]
    for (kind, period), accrual, fee in compared:
        if not (difference := (accrual.amount if accrual else NO_MONEY) - fee.booked):
            continue
        earlier = [*fee.bookings, *fee.adjustments]
        day = max([*(event.fact.day for event in earlier), accrual.last if accrual else date.min])
        covering = fee.bookings[0] if fee.bookings else next(event for event in account.closes if event.fact.day >= day)
        fields: dict[str, Any] = {
            "day": day,
            "kind": kind,
            "period": period,
            "amount": difference,
            "method": replayed.run.method,
            "due": accrual.due if accrual else fee.first.due,
            "booking": covering.position,
            "implied": is_implied(kind, accrual) if accrual else fee.first.implied,
        }
        account.trigger(FeeAdjusted(**fields, causes=(), reason=""))
        found.append(fields)
    return found
