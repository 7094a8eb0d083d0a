"""The command for the statement of a year or its first half."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..app import command
from ..files import document_kind, save
from ..options import KnownAt, Out, Scope
from ..panels import AUDIT

if TYPE_CHECKING:
    from ....application import Ledger


@command("statement", AUDIT)
def statement(
    ledger: "Ledger",
    year: Annotated[int, typer.Option("--year", metavar="YEAR", help="Such as 2025.")],
    path: Out,
    subject: Scope = None,
    half: Annotated[bool, typer.Option("--half", help="Only January to June.")] = False,
    known_at: KnownAt = None,
) -> None:
    """Write the statement of a year or its first half for the auditor's file, as .pdf or .xlsx."""
    save(path, ledger.statement(subject, year, kind=document_kind(path), known_at=known_at, half=half))
