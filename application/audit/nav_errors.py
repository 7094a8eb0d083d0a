"""The assessment of a write, for good: it rests on nothing that was recorded later (methods, NAV errors)."""

import json
from bisect import bisect_right
from collections.abc import Iterator
from decimal import Decimal

from ...domain.advice import Way, audience
from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.errors import Refused
from ...domain.events import FeeAdjusted, NavPublished, ProposalApproved, ProposalMade, ValuePublished
from ...domain.index import Index
from ...domain.policy import ROUTINE
from ...domain.topics import NO_FIGURE_TOPICS, TOPICS, topics_of
from ...projections.table import Table, summarised, table_of
from ..assessment import Assessment, CategoryError, Change, DayError, FeeChange, IndexMove, Owed, Uncompared
from ..log.books import Books
from ..log.usage import categories_reached, indices_reached
from ..log.write import Write
from ..outcome import Outcome
from ..ports import LogFilter, Progress
from .history import log_row, streams_of
from .impact import Comparison, changed, mispricing

MOST_ASSESSED, MOST_DAYS_IN_OUTCOME, _MOST_DAYS, _MOST_REASONS = 20, 1000, 500_000, 20
_DAILY = topics_of(NavPublished, ValuePublished, exact=True)
_NOT_DAILY = [topic for topic in topics_of(*TOPICS.values(), exact=True) if topic not in _DAILY]
_WHOLE = Way(
    "`navledger nav-error {0}`", "Ledger.assessment({0})", "GET /api/v1/events/{0}/nav-error", "the page of event {0}"
)  # fmt: skip


def nav_error(books: Books, position: int, subject: str | None, progress: Progress) -> Table:
    return days_of(assessment(books, position, subject, progress))


def days_of(found: Assessment) -> Table:
    table = table_of(found.days, DayError)
    table.warnings, table.position = list(found.warnings), found.position
    table.total("owed_to_investors", "owed_to_fund")
    return table


def assessment(books: Books, position: int, subject: str | None, progress: Progress) -> Assessment:
    first = books.entry(position).batch
    streams = None if subject is None else streams_of(books, subject)
    known = books.position
    with books.as_known_at(books.recorder.end):
        later = range(position, books.position + 1)
        last = later[bisect_right(later, first, key=lambda each: _entry(books, each).batch) - 1]
    if last > known:
        raise Refused(f"position {known} is inside the write, which ends at {last}: ask as known at {last} or later")
    with books.as_known_at(last):
        found = _assess(books, first, streams, None, progress)
    found.subject = subject
    return found


def assessed(books: Books, began_at: int, outcome: Outcome, progress: Progress) -> None:
    """Puts into the outcome the assessment of the write that ends where the books stand."""
    found = _assess(books, began_at + 1, None, MOST_ASSESSED, progress)
    del found.days[MOST_DAYS_IN_OUTCOME:]
    if found.not_assessed:
        found.warnings.append(
            f"the assessment and its totals leave out {found.not_assessed:,} of the categories and indices that this "
            f"reaches: {getattr(_WHOLE, audience.get()).format(found.position)} covers them all"
        )
    outcome.assessment = found
    outcome.warnings += found.warnings


def restates(write: Write) -> bool:
    """Whether it changes what was recorded, and so needs an assessment."""
    touches = write.touched.values()
    if any(touch.reasoned or touch.withdraws or write.outcome.adjustments for touch in touches):
        return True
    # A decision need not give a reason. It has no earliest cause later than the first of all days.
    is_decision = any(touch.day == touch.day.min for touch in touches)
    return is_decision and bool(
        {topic for _, topic, _ in write.books.changes(write.began_at)} - ROUTINE - NO_FIGURE_TOPICS
    )


def _entry(books: Books, position: int) -> Entry:
    """Whether or not the reader may see its stream."""
    return books.recorder.entries(LogFilter(after=position - 1, through=position))[0]


def _assess(books: Books, first: int, streams: list[str] | None, most: int | None, progress: Progress) -> Assessment:
    """Of the write that starts at `first` and ends where the books stand."""

    def wanted(stream: str) -> bool:
        return books.sees(stream) and (streams is None or stream in streams)

    comparison = Comparison(books, first - 1)
    entries = books.entries(LogFilter(first - 1, topics=_NOT_DAILY))
    found = _provenance(books, first, entries)
    touched = {stream for stream, topic, _ in books.recorder.changes(first - 1) if topic not in NO_FIGURE_TOPICS}
    names = [name for name in categories_reached(comparison.now, touched) if wanted(Category.stream(name))]
    indices = [name for name in indices_reached(comparison.now, touched) if wanted(Index.stream(name))]
    found.not_assessed = len(names) - len(names[:most]) + len(indices) - len(indices[:most])
    for done, name in enumerate(names[:most]):
        progress("assessing", done, len(names[:most]))
        _compare(found, comparison, name)
        if len(found.days) > _MOST_DAYS:
            raise Refused(f"more than {_MOST_DAYS:,} NAVs differ: name a subfund or a category")
    totals = {currency: Owed(currency=currency) for currency in sorted({each.currency for each in found.categories})}
    for day in found.days:
        totals[day.currency].add(day)
    found.totals = list(totals.values())
    found.indices = [move for name in indices[:most] for move in _moved(comparison, name)]
    adjusted = topics_of(FeeAdjusted)
    for entry in (entry for entry in entries if entry.topic in adjusted and wanted(entry.stream)):
        name = entry.stream.partition(":")[2]
        more = {"category": name, "currency": comparison.currency(name), "position": entry.position}
        found.adjustments.append(FeeChange.model_validate(json.loads(entry.payload) | more))
    return found


def _provenance(books: Books, first: int, entries: list[Entry]) -> Assessment:
    """An approval's first event is the approver's, and the rest are the proposer's."""
    end = _entry(books, books.position)
    causes = [entry for entry in entries if entry.topic not in NO_FIGURE_TOPICS]
    said = causes or [entry for entry in entries if entry.topic not in topics_of(FeeAdjusted)]
    reasons = dict.fromkeys(log_row(entry)["reason"] for entry in said if '"reason":' in entry.payload + entry.source)
    found = Assessment(
        first_position=first, position=end.position, log_hash=end.log_hash, actor=end.actor,
        recorded_at=end.recorded_at, reasons=list(filter(None, reasons))[:_MOST_REASONS],
        changes=list(map(_change, causes[:_MOST_REASONS])), change_count=len(causes),
        limited_to=None if books.subfunds is None else sorted(books.subfunds),
    )  # fmt: skip
    start = _entry(books, first)
    if start.topic == ProposalApproved.topic:
        made = _entry(books, json.loads(start.payload)["proposal"])
        found.actor, found.approved_by = made.actor, start.actor
        found.proposal, found.proposed_at = made.position, made.recorded_at
    elif start.topic == ProposalMade.topic:
        found.only_proposed = True
        found.warnings.append(
            f"event {first} only proposes a change: once that is approved, assess the position of its approval"
        )
    return found


def _change(entry: Entry) -> Change:
    return Change.model_validate(log_row(entry) | {"subject": entry.stream.partition(":")[2]})


def _compare(found: Assessment, comparison: Comparison, name: str) -> None:
    moved = [
        each for each in changed(*comparison.of_category(name), ("nav",)) if each[1].get("nav") != each[2].get("nav")
    ]
    if not moved:
        return
    threshold, currency = comparison.materiality(name), comparison.currency(name)
    days = [
        DayError(category=name, date=day, currency=currency, **error._asdict())
        for day, old, new in moved
        if (error := mispricing(old, new, threshold))
    ]
    if days:
        whole = CategoryError(
            category=name, currency=currency, first_day=days[0].date, last_day=days[-1].date,
            largest_error_pct=max((day.error_pct for day in days), key=abs), threshold_pct=threshold * 100,
        )  # fmt: skip
        for each in days:
            whole.add(each)
        found.categories.append(whole)
        found.days += days
    added = [day for day, old, _ in moved if not old.get("nav")]
    gone = {day: old for day, old, new in moved if old.get("nav") and not new.get("nav")}
    if alone := [*added, *gone]:
        dealt = [day for day, old in gone.items() if old["subscribed"] or old["redeemed"]]
        found.uncompared.append(
            Uncompared(
                category=name, added=len(added), withdrawn=len(gone), withdrawn_with_dealing=dealt,
                first_day=min(alone), last_day=max(alone),
            )
        )  # fmt: skip
        found.warnings += summarised(
            f"units of {name} were dealt on days that have no NAV after the write, so what is owed for them is unknown",
            dealt,
        )


def _moved(comparison: Comparison, name: str) -> Iterator[IndexMove]:
    days = [
        (day, old["value"], new.get("value"))
        for day, old, new in changed(*comparison.of(name), ("value",))
        if old.get("value") is not None
    ]
    if days:
        on, before, after = max(days, key=lambda day: Decimal(0) if day[2] is None else abs(day[2] - day[1]))
        yield IndexMove(
            index=name, days=len(days), first_day=days[0][0], last_day=days[-1][0], largest_on=on, before=before,
            after=after,
        )  # fmt: skip
