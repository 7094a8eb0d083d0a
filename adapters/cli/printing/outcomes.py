"""Prints what a write did, or would do. Warnings and findings go to standard error."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....domain.advice import advice
from ....domain.language import phrase, spoken
from ....domain.messages import worded
from ....projections.table import Table, table_of
from .documents import print_sections
from .output import Output, caution, paragraph, say, warn

if TYPE_CHECKING:
    from ....application.outcome import Found, Outcome

_MOST_ROWS, _MOST_FINDINGS = 30, 10


def show_outcome(out: Output, outcome: "Outcome", *, payments: bool = False) -> None:
    """`payments` says that the write settles fees, so its table has the same columns even when nothing was due."""
    from ....application.accounts.unpaid_history import with_advice
    from ....application.outcome import about_file

    shown, proposal = outcome.if_approved or outcome, outcome.proposal
    if out.for_people:
        _print_for_people(outcome)
    elif not out.as_json(outcome):
        out.table(_table_for_programs(outcome, payments))
    warn([about_file(file.name, warning) for file in shown.files for warning in file.warnings])
    warn(shown.warnings)
    if shown.dry_run:
        _warn_of_findings(phrase("the close would go ahead with findings open"), shown.open_findings, shown.despite)
    else:
        _warn_of_findings(phrase("the close went ahead with findings open"), shown.open_findings, shown.despite)
    _warn_of_findings(phrase("this raises findings"), shown.findings_raised, shown.findings)
    if outcome.unpaid_history and not outcome.dry_run:
        say(with_advice(outcome.unpaid_history), error=not out.for_people)
    if proposal and proposal.next:
        say(worded(proposal.next), error=not out.for_people)


def _print_for_people(outcome: "Outcome") -> None:
    from ....application.outcome_document import outcome_document

    shown = outcome.if_approved or outcome
    if proposal := outcome.proposal:
        say(phrase("Proposal {id}, by {actor}. {what}", **dict(proposal)), bold=True)
        say(phrase("If it is approved:") + "\n" if outcome.if_approved else "")
    for finding in shown.accepted:
        named = {"check": spoken().words(finding.check), "id": finding.id, "seen": finding.seen}
        if shown.dry_run:
            say(phrase("Would accept {check} {id}: {seen}", **named))
        else:
            say(phrase("Accepted {check} {id}: {seen}", **named))
    document = outcome_document(shown, most_rows=_MOST_ROWS)
    print_sections(document.sections)
    if not outcome.if_approved:
        say(document.title)
    if outcome.batch and not outcome.dry_run:
        say(advice("[batch] gives its lines, now and at any later time.", batch=outcome.batch.number).worded())


def _table_for_programs(outcome: "Outcome", payments: bool) -> Table:
    from ....application.outcome import Posting
    from ....application.settlements import Settlement

    if batch := outcome.batch:
        row = {"batch": batch.number, "lines": batch.lines, "first_day": batch.first_day, "last_day": batch.last_day}
        return Table(list(row), [row])
    if outcome.changed_codes:
        return table_of(outcome.changed_codes)
    if payments:
        return table_of(outcome.payments, Settlement)
    return table_of([*outcome.bookings, *outcome.adjustments], Posting)


def _warn_of_findings(what: str, count: int, found: Sequence["Found"]) -> None:
    """Where there are many, as after loading a long history, only the latest of each check is shown."""
    shown = found if count <= _MOST_FINDINGS else list({each.check: each for each in found}.values())
    if count:
        tally = f"{what}: {spoken().number(count)}"
        caution(phrase("{tally}. `navledger checks` lists them all", tally=tally) if len(shown) < count else tally)
    for each in shown:
        caution(f"{spoken().words(each.check)} {each.id}\n{paragraph(worded(each.message))}")
