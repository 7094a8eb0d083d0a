"""What a write did, or would do, for a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...projections.table import table_of
from .assessments import print_in_brief, print_payments
from .show import Output, paragraph, print_table, say, warn

if TYPE_CHECKING:
    from pydantic import BaseModel

    from ...application.outcome import FileSummary, Found, Impact, Outcome

_MAX_LINES, _MOST_FINDINGS = 30, 10


def show_outcome(out: Output, outcome: "Outcome") -> None:
    from ...application.outcome import Posting

    shown, proposal = outcome.if_approved or outcome, outcome.proposal
    if not out.for_people and not out.as_json(outcome):
        out.table(table_of([*outcome.bookings, *outcome.adjustments], Posting))
    elif out.for_people:
        if proposal:
            say(f"Proposal {proposal.id}, by {proposal.actor}. {proposal.what}", bold=True)
            say("If it is approved:\n" if outcome.if_approved else "")
        _effects(shown)
        if not outcome.if_approved:
            say(_verdict(outcome))
    warn([*(f"{file.name}: {text}" for file in shown.files for text in file.warnings), *shown.warnings])
    went = "would go" if shown.dry_run else "went"
    _findings(f"the close {went} ahead with findings open", shown.open_findings, shown.despite)
    _findings("this raises findings", shown.findings_raised, shown.findings)
    if proposal and proposal.next:
        say(proposal.next, error=not out.for_people)


def _verdict(outcome: "Outcome") -> str:
    events = f"{outcome.events:,} event{'s' * (outcome.events != 1)}"
    if outcome.dry_run:
        once = ", once a second person approves it" * outcome.needs_approval
        return f"Dry run: this would record {events}{once}. Nothing was written."
    return f"{f'Recorded {events}' if outcome.events else 'Nothing new'}; the log is at position {outcome.position}."


def _effects(outcome: "Outcome") -> None:
    from ...application.outcome import NewDay, Posting

    for file in outcome.files:
        _file(file)
    if outcome.new_days:
        print_table(
            table_of(outcome.new_days[:_MAX_LINES], NewDay), title="The newest valuation, beside the one before"
        )
        say("… and more: `navledger day` shows them all\n" if outcome.new_days[_MAX_LINES:] else "")
    for each in outcome.accepted:
        say(f"{'Would accept' if outcome.dry_run else 'Accepted'} {each.check} {each.id}: {each.seen}")
    if outcome.changes:
        say("Changes", bold=True)
        say("\n".join(outcome.changes) + "\n")
    if outcome.impact:
        _impact(outcome.impact)
    if outcome.assessment:
        print_in_brief(outcome.assessment)
    print_payments(outcome)
    for title, postings in (("Bookings", outcome.bookings), ("Adjustments", outcome.adjustments)):
        if postings:
            print_table(table_of(postings[-_MAX_LINES:], Posting), title=title)
            say(f"… the last {_MAX_LINES} of {len(postings):,}\n" if postings[_MAX_LINES:] else "")


def _findings(what: str, count: int, found: Sequence["Found"]) -> None:
    """Of a load of history, each kind's count and its latest finding."""
    shown = found if count <= _MOST_FINDINGS else list({each.check: each for each in found}.values())
    if count:
        warn([f"{what}: {count:,}" + ". `navledger checks` lists them all" * (len(shown) < count)])
    for each in shown:
        warn([f"{each.check} {each.id}\n{paragraph(each.message)}"])


def _file(file: "FileSummary") -> None:
    counts = [f"{file.new:,} new", f"{file.known:,} already known"]
    counts += [f"{file.corrected:,} corrected"] * bool(file.corrected)
    counts += [f"{file.without_value:,} without a value", f"{file.skipped_count:,} skipped"]
    say(f"{file.name}: {', '.join(counts)}", bold=True)
    say(f"  detected: {'; '.join(file.detected)}")
    for why, rows in file.skipped.items():
        say(f"  skipped, {why}: row{'s' * bool(rows[1:])} {', '.join(map(str, rows))}{', …' * (len(rows) == 10)}")


def _impact(impact: "Impact") -> None:
    from ...application.outcome import CategoryImpact, DayImpact, ValueImpact

    def some(days: Sequence["BaseModel"], kind: "type[BaseModel]", title: str) -> None:
        shown = days if len(days) <= 8 else [*days[:5], *days[-3:]]
        print_table(table_of(shown, kind), title=title + ": the first 5 and the last 3" * (len(shown) < len(days)))
        say()

    if impact.categories:
        totals = table_of(impact.categories, CategoryImpact)
        print_table(totals, totals.columns[:-1], "Impact: days restated and added, and the NAV error")
        say()
    for category in impact.categories[:5]:
        some(category.days, DayImpact, category.category)
    for index in impact.indices:
        some(index.days, ValueImpact, f"{index.index}, {index.restated:,} days restated and {index.added:,} added")
