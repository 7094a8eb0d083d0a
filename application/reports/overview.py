"""Every category and index at a glance."""

from contextlib import nullcontext, suppress
from datetime import date

from ...domain.category import Category
from ...domain.errors import StorageError
from ...domain.index import Index
from ...domain.money import NO_MONEY
from ...domain.subfund import Subfund
from ...projections.standing.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..session import KnownAt, Session, When, optional_day
from . import cache as caching

COLUMNS = (
    "subject", "kind", "name", "currency", "date", "value", "reserve", "shortfall", "measure", "implied",
    "not_booked", "due", "overdue", "refund_due", "next_due", "closed_through", "attention",
)  # fmt: skip


class Overview(Session):
    def overview(
        self,
        *,
        on: When | None = None,
        search: str = "",
        offset: int = 0,
        limit: int | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """A row for each index and category: its latest figures, what is due, and what needs attention.

        Today's view comes from a cache, which is brought up to date first. An earlier day or position is replayed,
        but only for the rows asked for. `search` keeps those whose id contains it.
        """
        day = optional_day(on)
        # One refresh at a time, so that those who wait can use its result.
        with self._refreshing if day is None and known_at is None else nullcontext():
            with self._reading(known_at) as books:
                streams = _streams(books, search)[offset:][:limit]
                today, position, fresh = self._today(books, known_at), books.position, None
                if day is None and position == books.recorder.end:
                    fresh = caching.refresh(Books(books.recorder), self._progress)
                facts = books.facts()
                latest = {
                    stream: (fresh and fresh.latest(stream))
                    or caching.compute(books, facts, stream, day or date.max)[0]
                    for stream in streams
                }
            if fresh and fresh.summaries:
                # The answer stands without it, so a busy or read-only database is no reason to fail.
                with suppress(StorageError), self._store.writing(wait=False) as recorder:
                    fresh.store(recorder)
        return Table(COLUMNS, [_row(stream, latest[stream], today) for stream in streams], position=position)

    def subjects(self, *, search: str = "", known_at: KnownAt = None) -> list[str]:
        """The ids of the overview's rows."""
        with self._reading(known_at) as books:
            return [stream.partition(":")[2] for stream in _streams(books, search)]

    def rebuild(self) -> int:
        """Drops every cache and makes it again from the log. Gives the number of summaries."""
        self._require_everything()
        self._store.require()
        with self._store.writing() as recorder:
            recorder.drop("cache_summaries")
            recorder.drop("cache_snapshots")
        return len(self.overview())


def _streams(books: Books, search: str) -> list[str]:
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
