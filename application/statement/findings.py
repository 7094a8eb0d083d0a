"""The findings of a statement's period: a summary by check, and the annex that lists them."""

import json
from collections.abc import Sequence
from datetime import date

from ...domain.language import phrase
from ...domain.messages import Message, joined
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.checks.finding import Finding
from ...projections.checks.wording import worded
from ...projections.document import Block, Section
from ...projections.table import Row
from ..log.books import Books
from ..reports.cache import Cache
from ..reports.findings import gathered
from .sharing import Sharing
from .tables import listing


def findings_of(sharing: Sharing, subject: str | None, period: ReportingPeriod, today: date) -> list[Finding]:
    books, workers, progress = sharing
    found = gathered(books, Cache(books, workers, progress), subject, today, progress)
    return [each for each in found if period.first <= each.last and each.date <= period.last]


def _by_check(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    return {check: [f for f in findings if f.check == check] for check in sorted({each.check for each in findings})}


def _check_name(check: str) -> str:
    name = Message(check).worded()
    return name[:1].upper() + name[1:]


def summary_by_check(findings: Sequence[Finding]) -> list[Block]:
    rows = [
        {
            "check": _check_name(check),
            "findings": len(own),
            "unsettled": sum(not each.accepted_in for each in own),
            "accepted": sum(bool(each.accepted_in) for each in own),
            "first": min(each.date for each in own),
            "last": max(each.last for each in own),
        }
        for check, own in _by_check(findings).items()
    ]
    table = listing(phrase("Findings, by check"), rows, "check findings unsettled accepted first last")
    return [table, phrase("The annex lists each finding.")] if rows else [table]


def annex(books: Books, findings: Sequence[Finding]) -> Section:
    whole = books.unlimited()
    return Section(
        phrase("Annex: findings"),
        [
            listing(_check_name(check), (_row(whole, each) for each in own), "id date status finding")
            for check, own in _by_check(findings).items()
        ],
    )


def _row(books: Books, finding: Finding) -> Row:
    """Says what was seen, what was expected and what it can move. The remedy is for whoever keeps the books."""
    status, wording = phrase("not settled"), worded(finding)
    if finding.accepted_in:
        accepted = books.entry(finding.accepted_in)
        status = phrase(
            "accepted by {actor} in event {event}: {reason}",
            actor=accepted.actor,
            event=accepted.position,
            reason=json.loads(accepted.payload)["reason"],
        )
    said = joined([wording.seen, wording.expected, wording.money], " ")
    return {"id": finding.id, "date": finding.date, "status": status, "finding": said}
