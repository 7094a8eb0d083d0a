"""Commands that show figures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....domain.language import phrase
from ....domain.messages import Message, joined
from ....projections.table import Table, table_of
from ..app import command
from ..options import Category, From, KnownAt, Reading, Scope, To, day_option, pairs
from ..panels import BOOKS, RECORD, SHOW
from ..printing.day_sheet import print_day, print_finding
from ..printing.output import Output, print_table, say, warn

if TYPE_CHECKING:
    from ....application import Ledger

LATEST = 8
Partial = Annotated[bool, typer.Option("--partial", help="If data runs out, show the days before it.")]


@command("overview", SHOW)
def overview(
    ledger: "Ledger",
    out: Output,
    search: Annotated[str, typer.Argument(help="Only ids or names that contain this.")] = "",
    day: Annotated[date | None, day_option("--to", "As of this valuation day. Default: the latest.")] = None,
    known_at: KnownAt = None,
) -> None:
    """Each category's and index's latest figures, what is due, and what needs attention."""
    table = ledger.overview(on=day, search=search, known_at=known_at)
    out.table(table, [name for name in table.columns if name not in ("kind", "name", "closed_through")])
    if flagged := sum(bool(row["open_findings"]) for row in table):
        warn([Message("categories with open findings: {flagged:,}. `navledger checks` lists them", flagged=flagged)])
    if out.for_people and not (day or known_at or search) and any(table.column("overdue")):
        _offer_paying_when_due(ledger, None)


def _offer_paying_when_due(ledger: "Ledger", subject: str | None) -> None:
    from ....application.accounts.unpaid_history import with_advice

    if (history := ledger.unpaid_history(subject)) and history.has_many:
        say(with_advice(history), error=True)


@command("day", SHOW)
def day(
    ledger: "Ledger",
    out: Output,
    subject: Scope = None,
    on: Annotated[date | None, day_option("--on", "The valuation day. Default: the newest.")] = None,
    known_at: KnownAt = None,
) -> None:
    """The day's sheet: each category's NAV, reserve and dealing, what has not arrived, and open findings."""
    sheet = ledger.day(subject, on=on, known_at=known_at)
    if not out.for_people:
        out.table(sheet)
        return
    if sheet.rows:
        print_day(sheet, ledger.checks(subject, known_at=sheet.position))
    warn(sheet.warnings)


@command("status", SHOW)
def status(ledger: "Ledger", out: Output, known_at: KnownAt = None) -> None:
    """What the ledger holds, and which data its funds and indices still lack."""
    from ....application.reports.status import Holding, Lack

    found = ledger.status(known_at=known_at)
    if out.as_json(found):
        return
    if out.for_people:
        moment = found.recorded_at or phrase("no time yet")
        say(phrase("Position {position}, recorded at {moment}", position=found.position, moment=moment), bold=True)
        say(phrase("Head {head}", head=found.head) + "\n")
    out.table(table_of(found.holdings, Holding))
    if out.for_people and found.lacking:
        print_table(table_of(found.lacking, Lack), title="\n" + phrase("Still lacking"))
    if count := found.open_findings:
        warn([Message("findings are open: {count:,}. `navledger checks` lists them", count=count)])
    if count := found.open_proposals:
        warn([Message("proposals are open: {count:,}. `navledger proposals` lists them", count=count)])
    for each in found.waiting:
        moves = joined(each.moves, "; ") if each.moves else Message("nothing")
        warn([Message("{id} has not adopted {method}. It moves {moves}", id=each.id, method=each.reason, moves=moves)])


@command("checks", SHOW)
def checks(
    ledger: "Ledger", out: Output, subject: Scope = None, start: From = None, end: To = None, known_at: KnownAt = None
) -> None:
    """What looks wrong in the recorded facts: open findings, and those that someone has accepted."""
    table = ledger.checks(subject, start=start, end=end, known_at=known_at)
    if out.format is not None:
        out.table(table)
        return
    for row in table:
        print_finding(row)
        say()
    still_open = table.column("status").count("open")
    tally = phrase("{open:,} open, {accepted:,} accepted.", open=still_open, accepted=len(table) - still_open)
    say(tally if table.rows else phrase("Nothing was found."))


@command("series", SHOW)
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


@command("report", SHOW)
def report(
    ledger: "Ledger",
    out: Output,
    category: Category,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    by_year: Annotated[bool, typer.Option("--by-year", help="A row a year.")] = False,
    partial: Partial = False,
    reading: Reading = None,
) -> None:
    """A category's benchmark, alpha, reserve and fees. With --format, a row for every day."""
    asked: dict[str, Any] = {"start": start, "end": end, "partial": partial, "readings": pairs(reading)}
    if by_year:
        out.table(ledger.yearly(category, known_at=known_at, **asked))
        return
    days = ledger.report(category, known_at=known_at, **asked)
    shown = [*days.columns[: days.columns.index("category")], "implied", "provisional"]
    _latest_days(out, category, days, shown, lambda: ledger.yearly(category, known_at=days.position, **asked))


def _latest_days(out: Output, name: str, days: Table, shown: Sequence[str], by_year: Callable[[], Table]) -> None:
    if out.format is None and len(days) > 4 * LATEST:
        print_table(by_year(), title=phrase("{subject} by year", subject=name))
        title = phrase(
            "The latest {shown} of {count:,} days (--format table, csv or json gives all)",
            shown=LATEST,
            count=len(days),
        )
        out.table(replace(days, rows=days.rows[-LATEST:]), shown, "\n" + title)
    else:
        out.table(days, shown)


@command("returns", SHOW)
def returns(
    ledger: "Ledger",
    out: Output,
    category: Category,
    on: Annotated[date | None, day_option("--on", "The day on which they end. Default: the latest valuation.")] = None,
    known_at: KnownAt = None,
) -> None:
    """The fund's and the benchmark's returns over 1, 3, 12 and 36 months and the year to date."""
    out.table(ledger.returns(category, on=on, known_at=known_at))


@command("index", SHOW)
def index(
    ledger: "Ledger",
    out: Output,
    index: Annotated[str, typer.Argument(metavar="ID")],
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    flags: Annotated[bool, typer.Option("--flags", help="List the disruption flags instead.")] = False,
    partial: Partial = False,
    reading: Reading = None,
) -> None:
    """A strategy index's value, signal, allocation and exposures. With --format, a row for every day."""
    from ....projections.indices.report import yearly

    if flags:
        out.table(ledger.disruptions(index, start=start, end=end, known_at=known_at))
    else:
        days = ledger.index(index, start=start, end=end, known_at=known_at, partial=partial, readings=pairs(reading))
        _latest_days(out, index, days, days.columns, lambda: yearly(days))


@command("fixed-fee", SHOW)
def fixed_fee(
    ledger: "Ledger", out: Output, subject: Scope = None, start: From = None, end: To = None, known_at: KnownAt = None
) -> None:
    """The fixed fee by month."""
    out.table(ledger.fixed_fees(subject, start=start, end=end, known_at=known_at))


@command("costs", SHOW)
def costs(
    ledger: "Ledger",
    out: Output,
    subfund: str,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    shares: Annotated[bool, typer.Option("--shares", help="List each cost's split instead.")] = False,
) -> None:
    """Each year's costs against their limits, and what falls on the manager."""
    out.table((ledger.cost_shares if shares else ledger.costs)(subfund, start=start, end=end, known_at=known_at))


@command("payables", BOOKS)
def payables(
    ledger: "Ledger",
    out: Output,
    subject: Scope = None,
    start: Annotated[date | None, day_option("--from", "The first due date shown.")] = None,
    end: Annotated[date | None, day_option("--to", "The last due date shown.")] = None,
    today: Annotated[date | None, day_option("--today", "The day on which to judge what is overdue.")] = None,
    known_at: KnownAt = None,
) -> None:
    """What is booked, crystallised, paid and overdue. With --format, settled fees are listed too."""
    table = ledger.payables(subject, start=start, end=end, today=today, known_at=known_at)
    title = ""
    if out.format is None and len(table) > 30:
        unsettled = [row for row in table if row["outstanding"]]
        title = phrase(
            "{open:,} open of {count:,} (--format table, csv or json gives all)", open=len(unsettled), count=len(table)
        )
        table = replace(table, rows=unsettled)
    out.table(table, title=title)
    if out.for_people and not (today or known_at) and "overdue" in table.column("status"):
        _offer_paying_when_due(ledger, subject)


@command("terms", SHOW)
def terms(ledger: "Ledger", name: Annotated[str, typer.Argument(metavar="ID")], known_at: KnownAt = None) -> None:
    """Print the recorded terms of a subfund or an index as a TOML file."""
    say(ledger.terms_file(name, known_at=known_at).rstrip())


@command("presets", RECORD)
def presets(out: Output, preset: Annotated[str | None, typer.Argument(metavar="[ID]")] = None) -> None:
    """List the ready terms of 25 subfunds and 2 indices, or print one as a file to edit."""
    from .... import application
    from ....application.recording.preset_dates import amendments_reminder
    from ....application.recording.terms import parse_terms, preset_document

    if preset:
        say(application.preset_text(preset).rstrip())
        warn([amendments_reminder(preset, parse_terms(preset_document(preset)))])
    else:
        out.table(application.presets(), ("id", "as_of", "model", "benchmark", "clause"))
