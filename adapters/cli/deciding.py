"""Commands that record decisions: amendments, mergers, closures and the events of an index's life."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from .app import Day, DryRun, Reason, command, command_group, day_option, pairs
from .outcomes import show_outcome
from .show import Output

if TYPE_CHECKING:
    from ...application import Ledger

PANEL = "Decide"
Since = Annotated[date, day_option("--from", "The first day to which it applies.")]
On = Annotated[date, day_option("--on", "The day of the event.")]
LastValuation = Annotated[date | None, day_option("--last-valuation", "If the session before has no valuation.")]
CalendarName = Annotated[str, typer.Option("--calendar", help="XWAR for sessions, or PL for working days.")]


@command("amend", PANEL)
def amend(
    ledger: "Ledger",
    out: Output,
    subfund: str,
    day: Since,
    reason: Reason,
    rate: Annotated[list[str] | None, typer.Option(metavar="LETTER=N%", help="The performance fee.")] = None,
    fixed_rate: Annotated[list[str] | None, typer.Option(metavar="LETTER=N%", help="The fixed fee.")] = None,
    benchmark: Annotated[str | None, typer.Option(metavar="FILE", help="TOML with a benchmark table.")] = None,
    add_category: Annotated[list[str] | None, typer.Option(metavar="LETTER")] = None,
    dry_run: DryRun = False,
) -> None:
    """Change a subfund's terms from a given day."""
    outcome = ledger.amend(
        subfund, day, reason=reason, rates=pairs(rate), fixed_rates=pairs(fixed_rate), benchmark=benchmark,
        new_categories=add_category or (), dry_run=dry_run,
    )  # fmt: skip
    show_outcome(out, outcome)


@command("liquidate", PANEL)
def liquidate(
    ledger: "Ledger",
    out: Output,
    subfund: str,
    day: On,
    reason: Reason,
    last_valuation: LastValuation = None,
    dry_run: DryRun = False,
) -> None:
    """Record that a subfund's liquidation opens."""
    show_outcome(out, ledger.liquidate(subfund, day, reason=reason, last_valuation=last_valuation, dry_run=dry_run))


@command("merge", PANEL)
def merge(
    ledger: "Ledger",
    out: Output,
    absorbed: str,
    into: Annotated[str, typer.Option(metavar="SUBFUND", help="The absorbing subfund.")],
    day: On,
    reason: Reason,
    last_valuation: LastValuation = None,
    external: Annotated[bool, typer.Option("--external", help="One of the two is not in this ledger.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Record that one subfund absorbs another."""
    outcome = ledger.merge(
        absorbed, into, day, reason=reason, last_valuation=last_valuation, external=external, dry_run=dry_run
    )
    show_outcome(out, outcome)


calendars = command_group("calendar", "Record a closure announced at short notice, or an extra session.", PANEL)


@command("close", group=calendars)
def close_day(
    ledger: "Ledger", out: Output, day: Day, reason: Reason, calendar: CalendarName = "XWAR", dry_run: DryRun = False
) -> None:
    """The day is closed."""
    show_outcome(out, ledger.record_closure(calendar, day, reason=reason, dry_run=dry_run))


@command("open", group=calendars)
def open_day(
    ledger: "Ledger", out: Output, day: Day, reason: Reason, calendar: CalendarName = "XWAR", dry_run: DryRun = False
) -> None:
    """The day is open after all."""
    show_outcome(out, ledger.record_closure(calendar, day, reason=reason, is_open=True, dry_run=dry_run))


life = command_group("index-event", "Suspend, change, liquidate or succeed a strategy index.", PANEL)


@command("suspend", group=life)
def suspend(
    ledger: "Ledger",
    out: Output,
    index: str,
    day: Since,
    reason: Reason,
    until: Annotated[date | None, day_option("--until", "The last day. Default: the first.")] = None,
    dry_run: DryRun = False,
) -> None:
    """The index has no value on these days, whatever prices arrive for them."""
    show_outcome(out, ledger.suspend_index(index, day, until=until, reason=reason, dry_run=dry_run))


@command("replace", group=life)
def replace(
    ledger: "Ledger", out: Output, index: str, old: str, new: str, day: Since, reason: Reason, dry_run: DryRun = False
) -> None:
    """Another series or category takes a component's place."""
    show_outcome(out, ledger.replace_component(index, day, old=old, new=new, reason=reason, dry_run=dry_run))


@command("amend", group=life)
def amend_method(
    ledger: "Ledger", out: Output, index: str, file: str, day: Since, reason: Reason, dry_run: DryRun = False
) -> None:
    """The terms in the file apply from the day on."""
    show_outcome(out, ledger.amend_index(index, day, file, reason=reason, dry_run=dry_run))


@command("liquidate", group=life)
def liquidate_index(
    ledger: "Ledger", out: Output, index: str, day: Since, reason: Reason, dry_run: DryRun = False
) -> None:
    """The index ends."""
    show_outcome(out, ledger.liquidate_index(index, day, reason=reason, dry_run=dry_run))


@command("succeed", group=life)
def succeed(
    ledger: "Ledger", out: Output, index: str, successor: str, day: Since, reason: Reason, dry_run: DryRun = False
) -> None:
    """The index chains on with another index's returns."""
    show_outcome(out, ledger.liquidate_index(index, day, successor=successor, reason=reason, dry_run=dry_run))
