"""What a write did, or would do, for a person."""

from typing import TYPE_CHECKING

from .show import Output, print_table, say, table_of, warn

if TYPE_CHECKING:
    from ...application.outcome import FileSummary, Outcome

_MAX_LINES = 30


def show_outcome(out: Output, outcome: "Outcome") -> None:
    from ...application.outcome import Posting

    if not out.for_people and not out.as_json(outcome):
        out.table(table_of([*outcome.bookings, *outcome.adjustments], Posting))
    elif out.for_people:
        for file in outcome.files:
            _file(file)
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
