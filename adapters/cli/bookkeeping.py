"""Commands that close, pay and correct the books."""

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from .app import Category, Day, DryRun, KnownAt, Reason, Scope, command, command_group, day_option, parse_day
from .outcomes import show_outcome
from .recording import NEGATIVE_NUMBERS, Figure
from .show import Output

if TYPE_CHECKING:
    from ...application import Ledger

PANEL = "Keep the books"


@command("close", PANEL)
def close(
    ledger: "Ledger",
    out: Output,
    through: Annotated[date, day_option("--through", "The last day to book.")],
    subject: Scope = None,
    dry_run: DryRun = False,
) -> None:
    """Book the fees that have crystallised up to a day."""
    show_outcome(out, ledger.close_books(subject, through=through, dry_run=dry_run))


@command("payables", PANEL)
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
        title = f"{len(unsettled):,} open of {len(table):,} (--format table, csv or json gives all)"
        table = replace(table, rows=unsettled)
    out.table(table, title=title)


def _payment_command(name: str, help_text: str) -> None:
    @command(name, PANEL, help=help_text)
    def settle(
        ledger: "Ledger",
        out: Output,
        category: Category,
        kind: Annotated[str, typer.Argument(help="annual, redemption, fixed, merger or liquidation.")],
        period: Annotated[str, typer.Argument(help="2024, or 2024-03.")],
        amount: Annotated[str | None, typer.Option(metavar="N", help="Default: all that is left.")] = None,
        day: Annotated[date | None, day_option("--on", "Default: today.")] = None,
        reference: Annotated[str | None, typer.Option(metavar="TEXT", help="Such as the transfer's number.")] = None,
        dry_run: DryRun = False,
    ) -> None:
        outcome = ledger.pay(
            category,
            kind,
            period,
            amount=amount,
            day=day,
            reference=reference,
            refund=name == "refund",
            dry_run=dry_run,
        )
        show_outcome(out, outcome)


_payment_command("pay", "Record that a booked fee, or a part of it, was paid to the manager.")
_payment_command("refund", "Record that the manager paid back what it had received too much.")

correct = command_group("correct", "Correct one valuation or market value. Booked fees are adjusted with it.", PANEL)


@command("valuation", group=correct)
def correct_valuation(
    ledger: "Ledger",
    out: Output,
    category: Category,
    day: Day,
    reason: Reason,
    units: Figure = None,
    gross_assets: Figure = None,
    gross_nav: Figure = None,
    nav: Figure = None,
    booked_reserve: Figure = None,
    subscribed: Figure = None,
    redeemed: Figure = None,
    dry_run: DryRun = False,
) -> None:
    """A day's price, units or dealing. What is not given stays."""
    outcome = ledger.correct_valuation(
        category, day, reason=reason, units=units, gross_assets=gross_assets, gross_nav=gross_nav, nav=nav,
        booked_reserve=booked_reserve, subscribed=subscribed, redeemed=redeemed, dry_run=dry_run,
    )  # fmt: skip
    show_outcome(out, outcome)


@command("value", group=correct, context_settings=NEGATIVE_NUMBERS)
def correct_value(
    ledger: "Ledger", out: Output, series: str, day: Day, value: str, reason: Reason, dry_run: DryRun = False
) -> None:
    """A rate or an index level."""
    show_outcome(out, ledger.correct_value(series, day, value, reason=reason, dry_run=dry_run))


@command("withdraw", PANEL)
def withdraw(
    ledger: "Ledger",
    out: Output,
    what: Annotated[str, typer.Argument(metavar="POSITION|CATEGORY|SERIES")],
    reason: Reason,
    day: Annotated[date | None, typer.Argument(parser=parse_day, metavar="[DATE]")] = None,
    dry_run: DryRun = False,
) -> None:
    """Take back a valuation, value, cost, payment or decision that should never have been there."""
    show_outcome(out, ledger.withdraw(what, day, reason=reason, dry_run=dry_run))
