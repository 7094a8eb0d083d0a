"""The decisions of a statement's period, and those among all decisions that changed final figures."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from itertools import groupby

from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.events import Absorbed, Dated, Event, FeeWaived, MergedInto, NavPublished, Restructuring
from ...domain.language import phrase
from ...domain.messages import Message, joined
from ...domain.topics import topics_of
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.descriptions.events import describe, subject_of
from ...projections.document import Block, Section
from ...projections.table import Row
from ..audit.impact import Comparison
from ..audit.late_facts import restated_days
from ..log.books import Books
from .category import CategoryPart
from .tables import listing

_VALUATIONS = topics_of(NavPublished)


def recorded_on(entry: Entry) -> date:
    return datetime.fromisoformat(entry.recorded_at).date()


def decisions_section(books: Books, parts: Sequence[CategoryPart], period: ReportingPeriod) -> Section:
    events = {event.position: (event, part.currency) for part in parts for event in part.decisions}
    # Both subfunds record a merger, and it is listed once.
    absorbed = {
        event.originator_id.partition(":")[2] for event, _ in events.values() if isinstance(event.fact, MergedInto)
    }
    whole, rows = books.unlimited(), []
    for event, currency in sorted(events.values(), key=lambda each: (each[0].fact.day, each[0].position)):
        if isinstance(event.fact, Absorbed) and event.fact.absorbed in absorbed:
            continue
        row = _row(whole.entry(event.position), event)
        if isinstance(event.fact, FeeWaived):
            row["what"] = joined([row["what"], Message("The amount is in {currency}.", currency=currency)], " ")
        rows.append(row | {"date": event.fact.day, "decision": row["what"]})
    title = phrase("Mergers, liquidations, splits, waivers and amendments")
    blocks: list[Block] = [listing(title, rows, "date decision reason actor approved_by position")]
    if not all(row["approved_by"] for row in rows):
        blocks.append(phrase("Where no approver is named, the decision was recorded by one person alone."))
    return Section(
        phrase("Decisions of the half-year") if period.half else phrase("Decisions of the year"),
        blocks,
    )


def _row(entry: Entry, event: Event[Dated]) -> Row:
    return {
        "position": entry.position,
        "recorded": recorded_on(entry),
        "actor": entry.actor,
        "approved_by": json.loads(entry.source).get("approved_by"),
        "subject": subject_of(entry.stream),
        "what": describe(entry.stream, event.fact),
        "reason": json.loads(entry.payload)["reason"],
    }


def back_dated(
    books: Books, parts: Sequence[CategoryPart], period: ReportingPeriod, causes: Collection[int]
) -> Iterator[Row]:
    """Gives a correction's row for each standing decision that restated the period, or restated anything in it.

    `causes` are the events that adjusted a fee of the period.
    """
    facts, whole = books.facts(), books.unlimited()
    for subfund, grouped in groupby(parts, lambda part: part.subfund):
        own = list(grouped)
        names = [part.name for part in own]
        reach: list[tuple[Event[Dated], list[str]]] = [(event, names) for event in facts.subfund(subfund).standing()]
        reach += [(split, [part.name]) for part in own for split in part.splits]
        for event, categories in reach:
            entry = whole.entry(event.position)
            is_listed = period.holds(recorded_on(entry)) or event.position in causes
            if not is_listed and _first_day_reached(event.fact) > period.last:
                continue
            days = _restated(whole, event, categories, since=date.min if is_listed else period.first)
            if event.position in causes or (
                days and (is_listed or (days[0] <= period.last and period.first <= days[-1]))
            ):
                yield _row(entry, event) | {"first": min([event.fact.day, *days]), "last": max(days, default=None)}


def _first_day_reached(decision: Dated) -> date:
    """A merger or a liquidation settles the reserve on the last valuation before it, however early that was."""
    return date.min if isinstance(decision, Restructuring) else decision.day


def _restated(books: Books, event: Event[Dated], categories: Sequence[str], since: date) -> list[date]:
    """Gives, in order, the days whose final figures a decision changed when it was recorded.

    Only a category that was by then valued within the decision's reach, and from `since`, is replayed for this.
    """
    with books.as_known_at(event.position - 1):
        newest = {name: books.recorder.newest_day(Category.stream(name), _VALUATIONS) for name in categories}
    valued = {name: day for name, day in newest.items() if day and day >= max(_first_day_reached(event.fact), since)}
    if not valued:
        return []
    with books.as_known_at(event.position):
        comparison = Comparison(books, event.position - 1)
        days = set[date]()
        for name, last in valued.items():
            # That the last valuation before it crystallises is the decision's own effect, unless the NAV moves too.
            is_earlier = last < event.fact.day
            days.update(restated_days(comparison, name, ["nav"]) if is_earlier else restated_days(comparison, name))
        return sorted(days)
