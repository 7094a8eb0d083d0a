"""Which categories have lines that are in no batch yet."""

from datetime import date

from ...domain.batches import Postings
from ...domain.category import Category
from ...domain.events import FeeCrystallised, FeePaid, FeeRefunded, LinesPosted, Withdrawn
from ...domain.messages import Message
from ...projections.summaries.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..ports import Progress
from ..reports.cache import Cache
from ..reports.snapshots import Snapshots
from .journal import categories_to_reverse_too
from .posting import Poster, PostingJob

COLUMNS = ("category", "posted_through", "valued_through", "new_days", "new_payments", "corrected")


def unposted(books: Books, cache: Cache, subject: str | None, today: date, progress: Progress) -> Table:
    """Lists the categories that the next batch would hold. A category is replayed only if the log leaves a doubt."""
    names = categories_to_reverse_too(books, subject, books.names(Postings))
    snapshots, poster, rows = Snapshots(cache.books, cache.facts), Poster(cache.books), []
    cache.expect(names)
    for done, name in enumerate(names):
        progress(Message("checking"), done, len(names))
        latest, last = cache.latest(Category.stream(name)), books.last_posting(name)
        found = _from_the_log(books, snapshots, name, latest, last)
        if found is None:
            found = _from_the_lines(poster(PostingJob(name, 0, today)).events)
        if any(found.values()):
            days = {"posted_through": last and last.posted_through, "valued_through": latest.date}
            rows.append({"category": name, **days, **found})
    return Table(COLUMNS, rows)


def _from_the_log(
    books: Books, snapshots: Snapshots, name: str, latest: Latest, last: LinesPosted | None
) -> Row | None:
    """Says what waits, or returns None if only a replay can tell whether anything does."""
    through = last.posted_through if last else date.min
    has_new_day = bool(latest.date and latest.date > through)
    moves = latest.fixed_fee or latest.crystallised or (latest.movement and latest.movement.reserve_change)
    if last is None:
        return {"new_days": True, "new_payments": False, "corrected": False} if moves else None
    fee_events = snapshots.fee_events_since(name, last.known_at)
    found = {
        "new_days": has_new_day,
        "new_payments": bool(fee_events & {FeePaid.topic, FeeRefunded.topic}),
        "corrected": snapshots.first_day_moved_since(name, last.known_at) <= through,
    }
    if (has_new_day and moves) or (found["new_payments"] and Withdrawn.topic not in fee_events):
        return found
    is_whole = last.to is None and (latest.closed_through or date.min) <= through and not latest.attention
    may_have_moved = any(found.values()) or bool(fee_events - {FeeCrystallised.topic})
    return found if is_whole and not may_have_moved else None


def _from_the_lines(events: tuple[LinesPosted, ...]) -> Row:
    days = [(each.day, event.posted_before or date.min) for event in events for each in event.days]
    return {
        "new_days": any(day > posted for day, posted in days),
        "new_payments": any(event.settlements for event in events),
        "corrected": any(day <= posted for day, posted in days),
    }
