"""What a write did, or would do, for a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...projections.table import table_of
from .show import Output, print_table, say, warn

if TYPE_CHECKING:
    from pydantic import BaseModel

    from ...application.outcome import FileSummary, Impact, Outcome

_MAX_LINES = 30


def show_outcome(out: Output, outcome: "Outcome") -> None:
    from ...application.outcome import Posting

    if not out.for_people and not out.as_json(outcome):
        out.table(table_of([*outcome.bookings, *outcome.adjustments], Posting))
    elif out.for_people:
        for file in outcome.files:
            _file(file)
        if outcome.impact:
            _impact(outcome.impact)
        for title, postings in (("Bookings", outcome.bookings), ("Adjustments", outcome.adjustments)):
            if postings:
                print_table(table_of(postings[-_MAX_LINES:], Posting), title=title)
                say(f"… the last {_MAX_LINES} of {len(postings):,}\n" if postings[_MAX_LINES:] else "")
        events = f"{outcome.events:,} event{'s' * (outcome.events != 1)}"
        if outcome.dry_run:
            say(f"Dry run: this would record {events}. Nothing was written.")
        else:
            done = f"Recorded {events}" if outcome.events else "Nothing new"
            say(f"{done}; the log is at position {outcome.position}.")
    warn([*(f"{file.name}: {text}" for file in outcome.files for text in file.warnings), *outcome.warnings])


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
