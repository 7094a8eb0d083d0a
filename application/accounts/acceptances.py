"""Accepting findings, and telling of those that a write raises."""

from typing import Annotated

from pydantic import Field

from ...domain.advice import advice
from ...domain.aggregate import Aggregate
from ...domain.category import Category
from ...domain.errors import NotFound
from ...domain.events import FindingAccepted
from ...domain.schema import did_you_mean
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.values import Text
from ...projections.checks.finding import Finding, merged
from ..command import Command
from ..fields import Reason, Shown
from ..log.usage import categories_reached
from ..log.write import Write
from ..outcome import MOST_FINDINGS, NewDay
from ..reports.cache import Cache, Summariser
from ..reports.findings import Shared, by_category, described, gathered

_MOST_DAYS = 100


class Acceptance(Command):
    """Accept findings.

    An acceptance covers the facts that raised the finding. If one of them changes, it is open again.
    """

    topic = "accept"
    role = "accountant"

    ids: Annotated[tuple[Text, ...], Shown("ID")] = Field(min_length=1, title="Findings")
    reason: Reason

    def carry_out(self, write: Write) -> None:
        books = write.books
        known = {each.id: each for each in gathered(books, Cache(books), None, write.clock().date(), write.progress)}
        for wanted in dict.fromkeys(self.ids):
            if wanted not in known:
                said = "there is no finding {0}: it may have been mended. [checks] lists them.{1}"
                raise NotFound(advice(said, wanted, did_you_mean(wanted, known)))
            if (finding := known[wanted]).accepted_in:
                continue
            holder: Aggregate
            if "/" in finding.subject:
                holder = books.load_account(finding.subject)
            else:
                holder = books.load(Subfund if finding.check == "half-merger" else Series, finding.subject)
            holder.trigger(
                FindingAccepted(
                    day=finding.date, finding=wanted, check=finding.check, facts=finding.facts, reason=self.reason
                )
            )
            write.save(holder)
            write.outcome.accepted.append(described(finding.model_copy(update={"accepted_in": books.position})))


def review(write: Write) -> None:
    """Ends every write: it shows the findings that it raises and its new days, and brings the cache along."""
    books, outcome = write.books, write.outcome
    if books.position == write.began_at:
        return
    cache = Cache(books)
    cache.snapshots, names = write.snapshots, categories_reached(cache.facts, write.written)
    for name, standing in write.standings.items():
        cache.take(name, standing)
    for (name,), standing in write.results(Summariser, cache.lacking(names), "checking"):
        cache.take(name, standing)
    with books.as_known_at(write.began_at):
        then = Cache(books.sharing(cache.books), write.caller.workers, write.progress)
        before = {(each.id, each.accepted_in is None): each for each in _findings(write, then, names)}
    raised = [
        each
        for each in _findings(write, cache, names)
        if not each.accepted_in and ((each.id, True) not in before or before[each.id, True].facts != each.facts)
    ]
    outcome.findings_raised, outcome.findings = len(raised), list(map(described, raised[-MOST_FINDINGS:]))
    for name in names:
        latest = cache.latest(Category.stream(name))
        if latest.movement and latest.position > write.began_at and len(outcome.new_days) < _MOST_DAYS:
            figures = {"category": name, "date": latest.date, "nav": latest.value, "reserve": latest.reserve}
            outcome.new_days.append(NewDay.model_validate({**dict(latest.movement), **figures}))
    cache.store(books.recorder)


def _findings(write: Write, cache: Cache, names: list[str]) -> list[Finding]:
    today, found = write.clock().date(), []
    for _, own in by_category(cache, names, today, write.progress):
        found += own
    if any(stream.startswith(Subfund.kind) for stream in write.written):
        found += Shared(cache.facts, today).mergers(map(cache.facts.subfund, cache.books.names(Subfund)))
    kinds = (Category, Series, Subfund)
    return merged(
        each
        for each in found
        if write.books.subfunds is None or any(write.books.has(kind, each.subject) for kind in kinds)
    )
