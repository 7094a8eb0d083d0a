"""Commands for the books of account."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....domain.errors import Misused
from ....domain.language import phrase
from ....domain.messages import Message
from ..app import command
from ..files import save
from ..options import From, KnownAt, Scope, Sheet, To, day_option
from ..panels import BOOKS
from ..printing.outcomes import show_outcome
from ..printing.output import Output, say
from .write_commands import DryRun, file_or_stdin

if TYPE_CHECKING:
    from ....application import Ledger


@command("balances", BOOKS)
def balances(
    ledger: "Ledger",
    out: Output,
    on: Annotated[date, day_option("--on", "Any calendar day.")],
    subject: Scope = None,
    known_at: KnownAt = None,
) -> None:
    """The reserve and the fees payable at the end of a day, booked or not."""
    out.table(ledger.balances(subject, on=on, known_at=known_at))


@command("journal", BOOKS)
def journal(
    ledger: "Ledger",
    out: Output,
    subject: Scope = None,
    since: Annotated[
        str | None, typer.Option(metavar="POSITION", help="What the last export said to give next time.")
    ] = None,
    post_on: Annotated[date | None, day_option("--post-on", "Date the lines for earlier days on this day.")] = None,
    accounts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your account codes: CSV, a workbook or TOML.")
    ] = None,
    start: From = None,
    end: To = None,
    batch: Annotated[int | None, typer.Option(metavar="N", help="That batch, as it was posted.")] = None,
    known_at: KnownAt = None,
) -> None:
    """Double-entry lines for a general ledger: a batch, all of them, or those that bring it up to date."""
    from ...readers.accounts import read_accounts

    chart = read_accounts(accounts) if accounts else None
    table = ledger.journal(
        subject, since=since, post_on=post_on, accounts=chart, start=start, end=end, batch=batch, known_at=known_at
    )
    if batch is None:
        out.table(table, [name for name in table.columns if name != "fee" and (post_on or name != "for_day")])
    else:
        out.table(
            table,
            ["entry_number", "date", "debit", "credit", "amount", "currency", "description", "document", "reference"],
        )
    if table.next_since:
        say(phrase("Once these lines are posted, give next time: --since {since}", since=table.next_since), error=True)


@command("accounts", BOOKS)
def accounts(
    ledger: "Ledger",
    out: Output,
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="Your account codes: CSV, a workbook or TOML. - is standard input."),
    ] = None,
    sheet: Sheet = None,
    known_at: KnownAt = None,
    dry_run: DryRun = False,
) -> None:
    """Record the chart of accounts that batches use or, without a file, show it."""
    if file is None:
        if dry_run:
            raise Misused(Message("--dry-run needs the file to try"))
        (Output(out.format, None, sheet, save) if sheet else out).table(ledger.accounts(known_at=known_at))
    elif sheet or known_at:
        raise Misused(Message("--out and --known-at show the recorded chart, so give them without a file"))
    else:
        show_outcome(out, ledger.record_accounts(file_or_stdin(file), dry_run=dry_run))


@command("batches", BOOKS)
def batches(ledger: "Ledger", out: Output, known_at: KnownAt = None) -> None:
    """The batches that were posted. `journal --batch N` gives one again."""
    out.table(ledger.batches(known_at=known_at))


@command("unposted", BOOKS)
def unposted(ledger: "Ledger", out: Output, subject: Scope = None, known_at: KnownAt = None) -> None:
    """The categories with lines that are in no batch yet."""
    out.table(ledger.unposted(subject, known_at=known_at))
