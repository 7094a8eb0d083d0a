"""What the log says of a statement's period: corrections, adjustments, approvals, and the readings relied on."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from ...domain.calendars import Calendar
from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.costs import Costs
from ...domain.events import (
    ClosureRecorded,
    CostCorrected,
    FeeAdjusted,
    FeesCarried,
    FiguresRestated,
    MethodAdopted,
    NavCorrected,
    ProposalApproved,
    SeriesRebased,
    SessionRecorded,
    SubfundCorrected,
    ValueCorrected,
    Withdrawn,
)
from ...domain.language import phrase, spoken
from ...domain.messages import Fund, Message, joined
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.checks.finding import Finding
from ...projections.descriptions.events import FEE_NAMES, event_name, subject_of
from ...projections.document import Block, Section
from ...projections.readings import READINGS
from ...projections.table import Row
from ..log.books import Books
from ..log.proposals import INCIDENTAL, decisions, transaction_from
from ..ports import LogFilter
from ..proof.access_check import AccessHistory
from .category import CategoryPart
from .decisions import back_dated, recorded_on
from .findings import summary_by_check
from .tables import listing

_CORRECTIONS = topics_of(
    NavCorrected,
    ValueCorrected,
    CostCorrected,
    SubfundCorrected,
    MethodAdopted,
    FeesCarried,
    FiguresRestated,
    Withdrawn,
)
_SHARED_DECISIONS = topics_of(SeriesRebased, ClosureRecorded, SessionRecorded)
"""These count as corrections only if they adjusted a booked fee."""


def _days(entry: Entry) -> list[date]:
    """Gives the day that an event is about, if any. A restatement is about its first and last restated days."""
    if entry.topic == FiguresRestated.topic:
        restated = FiguresRestated.model_validate_json(entry.payload)
        return [restated.first_day, restated.last_day]
    return [date.fromisoformat(entry.day)] if entry.day else []


class _Scope:
    """The events of the statement's categories that are about its period, moved its fees or were recorded in it."""

    def __init__(self, books: Books, parts: Sequence[CategoryPart], period: ReportingPeriod) -> None:
        self._books, self._period = books, period
        self._bearers = {name for part in parts for name in (part.name, part.subfund)}
        adjustments = [event.fact for part in parts for event in part.adjustments]
        self._all_causes = {cause for each in adjustments for cause in each.causes}
        self.causes = {cause for each in adjustments if period.holds_fee(each.period) for cause in each.causes}
        self._costs = set(map(Costs.stream, books.names(Costs)))
        self.streams = {stream for p in parts for stream in (Category.stream(p.name), Subfund.stream(p.subfund))}
        self.streams |= {Series.stream(name) for part in parts for name in part.series} | self._costs

    def corrections(self) -> list[Entry]:
        books = self._books
        own = books.entries(LogFilter(streams=sorted(self.streams), topics=_CORRECTIONS))
        shared = [stream for stream in self.streams if stream.startswith(Series.kind)]
        shared += map(Calendar.stream, books.names(Calendar))
        decisions = books.entries(LogFilter(streams=sorted(shared), topics=_SHARED_DECISIONS))
        adjusting = [entry for entry in decisions if entry.position in self._all_causes]
        return [*filter(self.holds, own), *filter(self._concerns_period, adjusting)]

    def _concerns_period(self, entry: Entry) -> bool:
        # Terms have no day: they bear on every period.
        if entry.position in self.causes or not entry.day:
            return True
        return any(map(self._period.holds, (date.fromisoformat(entry.day), recorded_on(entry))))

    def holds(self, entry: Entry) -> bool:
        if entry.position in self.causes:
            return True
        if entry.stream not in self.streams:
            return False
        if entry.stream in self._costs:
            fact = json.loads(entry.payload)
            cost = json.loads(self._books.entry(fact["supersedes"]).payload) if entry.topic == Withdrawn.topic else fact
            if self._bearers.isdisjoint(cost.get("bearers", ())):
                return False
        if entry.topic == FiguresRestated.topic:
            first, last = _days(entry)
            if first <= self._period.last and self._period.first <= last:
                return True
        return self._concerns_period(entry)


def record(
    books: Books, parts: Sequence[CategoryPart], period: ReportingPeriod, findings: Sequence[Finding]
) -> Section:
    scope = _Scope(books, parts, period)
    approvals = list(_approvals(books, scope))
    corrections = [*_corrections(books, scope), *back_dated(books, parts, period, scope.causes)]
    blocks: list[Block] = [
        phrase(
            "Listed is what concerns the period or was recorded in it, and every correction of the terms. A back-dated "
            "decision that changed final figures counts as a correction."
        ),
        listing(
            phrase("Corrections"),
            sorted(corrections, key=lambda row: row["position"]),
            "position recorded actor subject what first last reason",
        ),
        _adjustments(books, parts, period),
        *summary_by_check(findings),
        listing(
            phrase("Approvals by a second person"),
            approvals,
            "proposal position recorded proposed_by approved_by subject what",
        ),
        *(phrase("Warning: {warning}.", warning=row["warning"]) for row in approvals if row["warning"]),
    ]
    return Section(phrase("Corrections and controls"), blocks)


def _corrections(books: Books, scope: _Scope) -> Iterator[Row]:
    """Gives a row for each write's corrections of one subject."""
    groups: dict[tuple[int, str, str, str | None], list[Entry]] = {}
    for entry in scope.corrections():
        reason = json.loads(entry.payload).get("reason")
        groups.setdefault((entry.batch, entry.stream, entry.topic, reason), []).append(entry)
    for (_, stream, _, reason), entries in groups.items():
        days = [day for entry in entries for day in _days(entry)]
        yield {
            "position": entries[0].position,
            "recorded": recorded_on(entries[0]),
            "actor": entries[0].actor,
            "subject": subject_of(stream),
            "what": _what_was_corrected(books, entries[0]),
            "first": min(days, default=None),
            "last": max(days, default=None),
            "reason": reason,
        }


def _what_was_corrected(books: Books, entry: Entry) -> Message:
    if entry.topic != Withdrawn.topic:
        return event_name(entry.topic)
    withdrawn = books.unlimited().entry(json.loads(entry.payload)["supersedes"])
    return joined([event_name(entry.topic), event_name(withdrawn.topic)], ": ")


def _adjustments(books: Books, parts: Sequence[CategoryPart], period: ReportingPeriod) -> Block:
    """Increases and reductions are totalled apart, since the one is owed to the manager and the other by it."""
    streams = [Category.stream(part.name) for part in parts if part.adjustments]
    entries = books.entries(LogFilter(streams=streams, topics=topics_of(FeeAdjusted))) if streams else []
    recorded = {entry.position: recorded_on(entry) for entry in entries}
    rows = [
        {
            "category": Fund(part.name),
            "position": position,
            "recorded": recorded[position],
            "period": fact.period,
            "what": FEE_NAMES[fact.kind],
            "currency": part.currency,
            "reason": fact.reason,
            "increase" if fact.amount > 0 else "decrease": fact.amount,
        }
        for part in parts
        for _, _, position, fact, _ in part.adjustments
        if period.holds_fee(fact.period) or period.holds(recorded[position])
    ]
    amounts = " ".join(side for side in ("increase", "decrease") if any(side in row for row in rows))
    columns = " ".join(["category position recorded what period currency", amounts, "reason"])
    return listing(phrase("Adjustments of booked fees"), rows, columns, totals=amounts)


def _approvals(books: Books, scope: _Scope) -> Iterator[Row]:
    # A proposal may also concern subfunds that the caller cannot see. Only its events in the scope are named.
    whole, history = books.unlimited(), AccessHistory(books)
    for decision in (each for each in decisions(whole).values() if each and each.topic == ProposalApproved.topic):
        approved = transaction_from(whole, decision.batch)
        entries = [e for e in approved if (e.topic not in INCIDENTAL or e.topic in _CORRECTIONS) and scope.holds(e)]
        if entries:
            proposal = json.loads(decision.payload)["proposal"]
            yield {
                "proposal": proposal,
                "position": decision.position,
                "recorded": recorded_on(decision),
                "proposed_by": whole.entry(proposal).actor,
                "approved_by": decision.actor,
                "warning": history.warning(decision),
                "subject": _once(subject_of(e.stream).worded() for e in entries),
                "what": _once(event_name(e.topic).worded() for e in entries),
            }


def _once(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def readings(parts: Sequence[CategoryPart], of_costs: Iterable[str]) -> Block:
    used: dict[str, list[str]] = {reading: [] for reading in of_costs}
    for part in parts:
        for reading in part.readings:
            used.setdefault(reading, []).append(part.name)
    rows = [
        {
            "reading": reading,
            "meaning": spoken().words(meaning),
            "categories": phrase("all") if len(used[reading]) == len(parts) else _once(used[reading]) or None,
        }
        for reading, meaning in READINGS.items()
        if reading in used
    ]
    return listing(
        phrase("Readings relied on, where a legal text is silent or unclear"), rows, "reading categories meaning"
    )
