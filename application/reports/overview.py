"""Every category and index at a glance."""

from datetime import date

from ...domain.category import Category
from ...domain.index import Index
from ...domain.money import NO_MONEY
from ...domain.subfund import Subfund
from ...projections.standing.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..ports import Progress
from . import cache as caching

COLUMNS = (
    "subject", "kind", "name", "currency", "date", "value", "reserve", "shortfall", "measure", "implied",
    "not_booked", "due", "overdue", "refund_due", "next_due", "closed_through", "attention",
)  # fmt: skip


def overview(
    books: Books, streams: list[str], day: date | None, today: date, progress: Progress
) -> tuple[Table, caching.Refresh | None]:
    """The rows and, for today's view, the cache brought up to date for the caller to store."""
    is_today = day is None and books.position == books.recorder.end
    fresh, facts = caching.refresh(Books(books.recorder), progress) if is_today else None, books.facts()
    rows = [
        _row(
            stream, (fresh and fresh.latest(stream)) or caching.compute(books, facts, stream, day or date.max)[0], today
        )
        for stream in streams
    ]
    return Table(COLUMNS, rows, position=books.position), fresh


def streams_matching(books: Books, search: str) -> list[str]:
    """Indices, categories, and the subfunds that have no category yet."""
    categories = books.names(Category)
    empty = sorted(set(books.names(Subfund)) - {name.partition("/")[0] for name in categories})
    named = ((Index, books.names(Index)), (Category, categories), (Subfund, empty))
    return [kind.stream(name) for kind, names in named for name in names if search.casefold() in name.casefold()]


def _row(stream: str, latest: Latest, today: date) -> Row:
    kind, _, subject = stream.partition(":")
    owed = [(due, amount) for due, amount in latest.unsettled if amount > 0]
    amounts = {
        "not_booked": max(latest.accrued - latest.booked, NO_MONEY),
        "due": sum((amount for due, amount in owed if due >= today), NO_MONEY),
        "overdue": sum((amount for due, amount in owed if due < today), NO_MONEY),
        "refund_due": sum((-amount for _, amount in latest.unsettled if amount < 0), NO_MONEY),
    }
    values = {
        **dict(latest),
        **(amounts if kind == Category.kind else dict.fromkeys(amounts)),
        "subject": subject,
        "kind": kind,
        "next_due": min((due for due, _ in owed), default=None),
        "attention": "; ".join(latest.attention) or None,
    }
    return {column: values[column] for column in COLUMNS}
