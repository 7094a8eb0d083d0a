"""Queries about strategy indices."""

from datetime import date

from ...domain.dates import within
from ...domain.index import Index
from ...domain.values import to_name
from ...projections.indices import report
from ...projections.indices.disruptions import Flag, disruptions
from ...projections.indices.replay import IndexRun, replay_index
from ...projections.table import Table
from ..log.books import Books
from .readings import Readings, timeline_under


def daily(
    books: Books, index: str, first: date | None, last: date | None, partial: bool, readings: Readings | None
) -> Table:
    aggregate = books.load(Index, to_name(index))
    run = replay_index(books.facts(), aggregate, last, timeline_under(aggregate, readings))
    if not partial:
        run.require()
    return report.daily(run, first, last)


def flagged(books: Books, index: str, first: date | None, last: date | None) -> Table:
    flags = disruptions(IndexRun(books.facts(), books.load(Index, to_name(index))), last)
    return Table(Flag._fields, [flag._asdict() for flag in flags if within(flag.date, first, None)])
