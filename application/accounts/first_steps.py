"""How far the funds are on the way from their terms to books that are clean today. It reads only the summaries."""

from dataclasses import dataclass, field
from datetime import date

from ...domain.batches import Postings
from ...domain.category import Category
from ...domain.dates import DAY
from ...projections.accounts.payables import last_day
from ...projections.summaries.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..ports import Progress
from ..reports.cache import Cache
from ..reports.day_sheet import has_ended, is_emptied
from ..reports.status import Status, status
from ..settlements import UnpaidHistory
from .unpaid_history import covering, unpaid_history

RESERVE_COLUMNS = ("category", "date", "currency", "ours", "theirs", "difference", "days_differing", "first_difference")


@dataclass
class FirstSteps:
    """`month_end` is the end of the last whole month. Each list of names holds categories."""

    status: Status
    month_end: date
    newest_days: dict[str, date] = field(default_factory=dict)
    """This is the latest day with figures, for each category that has one."""
    stopped: list[str] = field(default_factory=list)
    """These have valuations that give no figures."""
    behind: list[str] = field(default_factory=list)
    """These are open, but their valuations end before the last session of that month."""
    not_closed: list[str] = field(default_factory=list)
    to_close: list[str | None] = field(default_factory=list)
    """These are the subjects of the next closes. Funds that were never closed come first, on their own."""
    overdue: list[str] = field(default_factory=list)
    history: UnpaidHistory | None = None
    reserves: Table = field(default_factory=lambda: Table(RESERVE_COLUMNS, []))
    """It has a row for each category whose valuations give the booked reserve, with the largest difference first."""
    not_posted: list[str] = field(default_factory=list)
    """These have fees, and are in no batch."""


def first_steps(books: Books, cache: Cache, today: date, progress: Progress) -> FirstSteps:
    found = FirstSteps(status(books, cache, today, progress), today.replace(day=1) - DAY)
    facts, names, never_closed = cache.facts, books.categories(), []
    posted = set(books.names(Postings))
    for name in names:
        latest, subfund = cache.latest(Category.stream(name)), facts.subfund(name.partition("/")[0])
        if latest.attention and not latest.waiting_for:
            found.stopped.append(name)
        if not latest.date:
            continue
        found.newest_days[name] = latest.date
        sessions = facts.calendar(subfund.terms.subfund.calendar)
        is_behind = latest.date < found.month_end and sessions.shift(latest.date, 1) <= found.month_end
        if (
            is_behind
            and name not in found.stopped[-1:]
            and not (is_emptied(latest) or has_ended(subfund, found.month_end))
        ):
            found.behind.append(name)
        # A valuation on a day with no session closes nothing.
        reach = latest.date if sessions.is_open(latest.date) else sessions.shift(latest.date, -1)
        if (latest.closed_through or date.min) < min(reach, found.month_end):
            found.not_closed.append(name)
            never_closed += [] if latest.closed_through else [name]
        oldest = min((due for due, amount in latest.unsettled if amount > 0), default=today)
        if oldest < today and last_day(oldest, facts.calendar()) < today:
            found.overdue.append(name)
        if (latest.accrued or latest.reserve) and name not in posted:
            found.not_posted.append(name)
        found.reserves.rows += _reserve_rows(name, latest)
    closing = never_closed or found.not_closed
    found.to_close = covering(closing, {*found.not_closed, *found.stopped} - set(closing))
    found.history = unpaid_history(cache, names, None, today)
    found.reserves.rows.sort(key=lambda row: (abs(row["difference"]), row["days_differing"]), reverse=True)
    return found


def _reserve_rows(name: str, latest: Latest) -> list[Row]:
    if not (reserves := latest.reserves):
        return []
    row = {
        **dict(reserves),
        **reserves.telling._asdict(),
        "category": name,
        "currency": latest.currency,
        "difference": reserves.telling.theirs - reserves.telling.ours,
    }
    return [{column: row[column] for column in RESERVE_COLUMNS}]
