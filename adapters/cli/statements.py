"""The command for the year's statement."""

from typing import TYPE_CHECKING, Annotated

import typer

from .app import KnownAt, Scope, command, wrong_usage
from .files import Out, save
from .history import PANEL

if TYPE_CHECKING:
    from ...application import Ledger


@command("statement", PANEL)
def statement(
    ledger: "Ledger",
    year: Annotated[int, typer.Option("--year", metavar="YEAR", help="Such as 2025.")],
    path: Out,
    subject: Scope = None,
    known_at: KnownAt = None,
) -> None:
    """Write the year's statement for the auditor's file, as .pdf or .xlsx."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("pdf", "xlsx"):
        raise wrong_usage(f"end the name in .pdf or .xlsx, such as {path.stem}.pdf", "--out")
    save(path, ledger.statement(subject, year, kind=kind, known_at=known_at))
