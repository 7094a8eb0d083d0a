"""Commands that record terms and facts."""

from typing import TYPE_CHECKING, Annotated

import typer

from . import file_options as reading
from .app import Category, Day, DryRun, command, command_group, pairs
from .outcomes import show_outcome
from .show import Output, say

if TYPE_CHECKING:
    from ...application import Ledger

PANEL = "Record"
Correct = Annotated[bool, typer.Option("--correct", help="Take what differs from the record as a correction.")]
Why = Annotated[str | None, typer.Option("--reason", metavar="TEXT", help="Why it is corrected.")]
Figure = Annotated[str | None, typer.Option(metavar="N")]
NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


def _both(correct: bool, reason: str | None) -> None:
    if correct != (reason is not None):
        raise typer.BadParameter("--correct and --reason go together")


@command("define", PANEL)
def define(
    ledger: "Ledger",
    out: Output,
    file: Annotated[str | None, typer.Argument(help="A terms file in TOML, or - for standard input.")] = None,
    preset: Annotated[str | None, typer.Option(metavar="ID", help="One of `navledger presets`.")] = None,
    correct: Correct = False,
    reason: Why = None,
    dry_run: DryRun = False,
) -> None:
    """Record a subfund's or an index's terms."""
    _both(correct, reason)
    if (file is None) == (preset is None):
        raise typer.BadParameter("give either a terms file or --preset")
    terms = None if file is None else reading.file_or_stdin(file)
    show_outcome(out, ledger.define(terms, preset=preset, correct=correct, reason=reason, dry_run=dry_run))


@command("presets", PANEL)
def presets(out: Output, preset: Annotated[str | None, typer.Argument(metavar="[ID]")] = None) -> None:
    """List the ready terms of 25 subfunds and 2 indices, or print one as a file to edit."""
    from ... import application

    if preset:
        say(application.preset_text(preset).rstrip())
    else:
        out.table(application.presets(), ("id", "model", "benchmark", "clause"))


@command("import", PANEL)
def import_files(
    ledger: "Ledger",
    out: Output,
    files: Annotated[list[str], typer.Argument(help="CSV, JSON, XML, .xlsx, .xls or .ods; - is standard input.")],
    series: Annotated[str | None, typer.Option(metavar="ID", help="The file is of this one series.")] = None,
    category: Annotated[str | None, typer.Option(metavar="ID", help="The file is of this one category.")] = None,
    subfund: Annotated[str | None, typer.Option(metavar="ID", help="The file's letters are of this subfund.")] = None,
    units: Annotated[str | None, typer.Option(metavar="N", help="The units, if the file has only prices.")] = None,
    correct: Correct = False,
    reason: Why = None,
    dry_run: DryRun = False,
    column: reading.Column = None,
    select: reading.Select = None,
    mapping: reading.Map = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    delimiter: reading.Delimiter = None,
    decimal: reading.Mark = None,
    date_order: reading.Order = None,
    scale: reading.Scale = None,
) -> None:
    """Record the valuations, market data or costs in files: all of them, or none."""
    _both(correct, reason)
    if series and (category or subfund or units):
        raise typer.BadParameter("--series cannot go with --category, --subfund or --units")
    outcome = ledger.import_files(
        *map(reading.file_or_stdin, files),
        correct=correct, reason=reason, dry_run=dry_run, series=series, category=category, subfund=subfund,
        units=units, column=column, select=select, mapping=pairs(mapping), sheet=sheet, encoding=encoding,
        delimiter=delimiter, decimal=decimal, date_order=date_order, scale=scale,
    )  # fmt: skip
    show_outcome(out, outcome)


record = command_group("record", "Record one valuation or one market value, without a file.", PANEL)


@command("valuation", group=record)
def record_valuation(
    ledger: "Ledger",
    out: Output,
    category: Category,
    day: Day,
    units: Annotated[str, typer.Option(metavar="N")],
    gross_assets: Figure = None,
    gross_nav: Figure = None,
    nav: Figure = None,
    booked_reserve: Figure = None,
    subscribed: Figure = None,
    redeemed: Figure = None,
    dry_run: DryRun = False,
) -> None:
    """A category's day: its units, and one of gross assets, gross NAV and NAV."""
    outcome = ledger.record_valuation(
        category, day, units=units, gross_assets=gross_assets, gross_nav=gross_nav, nav=nav,
        booked_reserve=booked_reserve, subscribed=subscribed, redeemed=redeemed, dry_run=dry_run,
    )  # fmt: skip
    show_outcome(out, outcome)


@command("value", group=record, context_settings=NEGATIVE_NUMBERS)
def record_value(ledger: "Ledger", out: Output, series: str, day: Day, value: str, dry_run: DryRun = False) -> None:
    """An index level, or a rate in percent a year."""
    show_outcome(out, ledger.record_value(series, day, value, dry_run=dry_run))
