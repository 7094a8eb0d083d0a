"""Which categories have lines that are in no batch yet."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ...domain.batches import Postings
from ...domain.category import Category
from ...domain.events import FeeCrystallised, FeePaid, FeeRefunded, LinesPosted, Withdrawn
from ...projections.summaries.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from ..reports.cache import Cache
from ..reports.snapshots import Snapshots
from .journal import categories_to_reverse_too
from .posting import Poster, PostingJob


class Waiting(NamedTuple):
    """Says what sorts of line a category has in no batch."""

    new_days: bool = False
    new_payments: bool = False
    corrected: bool = False


COLUMNS = ("category", "posted_through", "valued_through", *Waiting._fields)


def unposted(
    books: Books, cache: Cache, subject: str | None, today: date, workers: Workers, progress: Progress
) -> Table:
    """Lists the categories that the next batch would hold. A category is replayed only if the log leaves a doubt."""
    names = categories_to_reverse_too(books, subject, books.names(Postings))
    snapshots, rows, doubtful = Snapshots(cache.books, cache.facts), dict[str, Row](), []
    cache.expect(names)
    for name in names:
        latest, last = cache.latest(Category.stream(name)), books.last_posting(name)
        rows[name] = {"category": name, "posted_through": last and last.posted_through, "valued_through": latest.date}
        if found := _from_the_log(snapshots, name, latest, last):
            rows[name] |= found._asdict()
        else:
            doubtful.append(PostingJob(name, 0, today))
    for job, found in zip(doubtful, workers.each(books, _from_the_lines, doubtful, progress), strict=True):
        rows[job.name] |= found._asdict()
    return Table(COLUMNS, [row for row in rows.values() if any(row[name] for name in Waiting._fields)])


def _from_the_log(snapshots: Snapshots, name: str, latest: Latest, last: LinesPosted | None) -> Waiting | None:
    """Says what waits, or returns None if only a replay can tell whether anything does."""
    newest = latest.date or date.min
    moves_reserve = latest.crystallised or (latest.movement and latest.movement.reserve_change)
    if last is None:
        return Waiting(new_days=True) if moves_reserve or latest.fixed_fee else None
    fee_events, valued = snapshots.fee_events_since(name, last.known_at), last.valued_through or date.min
    found = Waiting(
        new_days=newest > valued,
        new_payments=bool(fee_events & {FeePaid.topic, FeeRefunded.topic}),
        corrected=snapshots.first_day_moved_since(name, last.known_at) <= valued,
    )
    has_new_line = (moves_reserve and found.new_days) or (latest.fixed_fee and newest > last.posted_through)
    if has_new_line or (found.new_payments and Withdrawn.topic not in fee_events):
        return found
    is_whole = last.to is None and (latest.closed_through or date.min) <= last.posted_through and not latest.attention
    may_have_moved = any(found) or bool(fee_events - {FeeCrystallised.topic})
    return found if is_whole and not may_have_moved else None


def _from_the_lines(books: Books) -> Callable[[PostingJob], Waiting]:
    poster = Poster(books)

    def waiting(job: PostingJob) -> Waiting:
        events = poster(job).events
        days = [day for event in events for day in event.days]
        return Waiting(
            new_days=any(not day.corrects for day in days),
            new_payments=any(event.settlements for event in events),
            corrected=any(day.corrects for day in days),
        )

    return waiting
