"""Queries about strategy indices."""

from ...domain.dates import within
from ...domain.index import Index
from ...domain.values import to_name
from ...projections.indices import report
from ...projections.indices.disruptions import Flag, disruptions
from ...projections.indices.replay import IndexRun, replay_index
from ...projections.table import Table
from ..session import KnownAt, Session, When, optional_day
from .categories import at
from .readings import Readings, timeline_under


class IndexQueries(Session):
    def index(
        self,
        index: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """A row for each valuation day from the launch: the value, and the method's figures."""
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            aggregate = books.load(Index, to_name(index))
            run = replay_index(books.facts(), aggregate, last, timeline_under(aggregate, readings))
            if not partial:
                run.require()
            return at(books, report.daily(run, first, last))

    def disruptions(
        self, index: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Long gaps in a component's prices and, for trend-switch, deep falls and small assets."""
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            flags = disruptions(IndexRun(books.facts(), books.load(Index, to_name(index))), last)
            return at(books, Table(Flag._fields, [flag._asdict() for flag in flags if within(flag.date, first, None)]))
