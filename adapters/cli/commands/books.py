"""Commands for the books of account."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....domain.language import phrase
from ..app import command
from ..options import From, KnownAt, Scope, To, day_option
from ..panels import BOOKS
from ..printing.output import Output, say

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


@command("batches", BOOKS)
def batches(ledger: "Ledger", out: Output, known_at: KnownAt = None) -> None:
    """The batches that were posted. `journal --batch N` gives one again."""
    out.table(ledger.batches(known_at=known_at))


@command("unposted", BOOKS)
def unposted(ledger: "Ledger", out: Output, subject: Scope = None, known_at: KnownAt = None) -> None:
    """The categories with lines that are in no batch yet."""
    out.table(ledger.unposted(subject, known_at=known_at))
