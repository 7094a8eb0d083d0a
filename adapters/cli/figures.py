"""Commands that show figures."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .app import Category, From, KnownAt, To, command
from .show import Output, print_table, say, table_of

if TYPE_CHECKING:
    from ...application import Ledger

PANEL = "Show"
LATEST = 8
Partial = Annotated[bool, typer.Option("--partial", help="If data runs out, show the days before it.")]


@command("status", PANEL)
def status(ledger: "Ledger", out: Output, known_at: KnownAt = None) -> None:
    """What the ledger holds, and which data its funds and indices still lack."""
    from ...application.status import Holding, Lack

    found = ledger.status(known_at=known_at)
    if out.as_json(found):
        return
    if out.for_people:
        say(f"Position {found.position}, recorded at {found.recorded_at or 'no time yet'}", bold=True)
        say(f"Head {found.head}\n")
    out.table(table_of(found.holdings, Holding))
    if out.for_people and found.lacking:
        print_table(table_of(found.lacking, Lack), title="\nStill lacking")


@command("series", PANEL)
def series(
    ledger: "Ledger",
    out: Output,
    series: Annotated[str, typer.Argument(metavar="ID")],
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
) -> None:
    """A market series' values."""
    out.table(ledger.series(series, start=start, end=end, known_at=known_at))


@command("report", PANEL)
def report(
    ledger: "Ledger",
    out: Output,
    category: Category,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    by_year: Annotated[bool, typer.Option("--by-year", help="A row a year.")] = False,
    partial: Partial = False,
) -> None:
    """A category's benchmark, alpha, reserve and fees. With --format, a row for every day."""
    asked: dict[str, Any] = {"start": start, "end": end, "partial": partial}
    if by_year:
        out.table(ledger.yearly(category, known_at=known_at, **asked))
        return
    days = ledger.report(category, known_at=known_at, **asked)
    shown = [*days.columns[: days.columns.index("category")], "implied", "provisional"]
    if out.format is None and len(days) > 4 * LATEST:
        print_table(ledger.yearly(category, known_at=days.position, **asked), title=f"{category} by year")
        title = f"\nThe latest {LATEST} of {len(days):,} days (--format table, csv or json gives all)"
        out.table(replace(days, rows=days.rows[-LATEST:]), shown, title)
    else:
        out.table(days, shown)
