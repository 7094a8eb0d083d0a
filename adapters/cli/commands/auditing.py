"""Commands that explain and prove."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....domain.errors import Refused
from ....domain.language import phrase
from ....domain.messages import Message
from ....projections.table import Table
from ..app import command
from ..earlier_proofs import proof_in
from ..files import read_file, save, save_secret
from ..ledger_file import opened
from ..options import Key, KnownAt, Out, Reading, Subject, To, pairs
from ..panels import AUDIT
from ..printing.output import Output, say, warn

if TYPE_CHECKING:
    from ....application import Ledger


@command("explain", AUDIT)
def explain(
    ledger: "Ledger",
    out: Output,
    subject: Subject,
    day: Annotated[str, typer.Argument(metavar="DATE", help="A valuation day, or a payable's period: 2024, 2024-03.")],
    figure: Annotated[str | None, typer.Argument(help="A report's column, or a payable's kind.")] = None,
    depth: Annotated[int, typer.Option(min=0, max=5, help="Follow this many links to other days.")] = 0,
    known_at: KnownAt = None,
    reading: Reading = None,
) -> None:
    """Where a figure came from: its formula, clause, readings and inputs, down to recorded events."""
    from ..printing.explanations import as_table, print_explanation

    root = ledger.explain(subject, day, figure, depth=depth, known_at=known_at, readings=pairs(reading))
    if out.for_people:
        print_explanation(root)
    elif not out.as_json(root):
        out.table(as_table(root))


@command("workbook", AUDIT)
def workbook(ledger: "Ledger", subject: Subject, path: Out, end: To = None, known_at: KnownAt = None) -> None:
    """Write the calculation as an .xlsx file of live formulas."""
    save(path, ledger.workbook(subject, end=end, known_at=known_at))


def _read_as(kind: str, path: Path) -> bytes:
    """Reads a proof, and refuses one of another kind, which would otherwise look like a failed check."""
    if (held := proof_in(path)) and held.kind != kind:
        told = {
            "checkpoint": Message("{path} is a checkpoint: give it to `verify --checkpoint`", path=path),
            "pack": Message("{path} is an evidence pack: give it to `verify --evidence`", path=path),
            "backup": Message("{path} is a backup: `restore` checks it, and fills a new database", path=path),
        }
        raise Refused(told[held.kind])
    return read_file(path)


@command("verify", AUDIT)
def verify(
    out: Output,
    evidence: Annotated[Path | None, typer.Option(metavar="FILE", help="Check this pack, and no database.")] = None,
    checkpoint: Annotated[Path | None, typer.Option(metavar="FILE", help="A checkpoint that you kept.")] = None,
    public_key: Annotated[str | None, typer.Option(metavar="HEX", help="The key that must have signed.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=64, help="Default: every core, for a large ledger.")] = None,
    known_at: KnownAt = None,
) -> None:
    """Check the hash chains, the replay, every booking and every cache. Exits 1 on a fault."""
    from ....application import Checkpoint, verify_evidence
    from ....application.proof.checkpoints import public_key_in

    public_key = None if public_key is None else public_key_in(public_key)
    kept = Checkpoint.parse(_read_as("checkpoint", checkpoint)) if checkpoint else None
    if evidence:
        result = verify_evidence(_read_as("pack", evidence), checkpoint=kept, public_key=public_key)
    else:
        with opened("navledger verify") as ledger:
            result = ledger.verify(checkpoint=kept, public_key=public_key, workers=workers, known_at=known_at)
    if out.for_people:
        for line in result.checked:
            say(phrase("ok: {line}", line=line))
        if result.ok:
            say(phrase("Verified at position {at}, head {head}", at=result.position, head=result.head), bold=True)
            say(result.scope or "")
            for line in result.warnings:
                say(phrase("Warning: {warning}.", warning=line))
            for line in result.not_proved:
                say(phrase("Not proved: {line}", line=line))
        else:
            at, fault = result.first_bad_event, result.fault
            said = phrase("FAILED: {fault}" if at is None else "FAILED at event {at}: {fault}", at=at, fault=fault)
            say(said, bold=True)
    elif not out.as_json(result):
        columns = ("ok", "position", "head", "first_bad_event", "fault", "recorded_at", "scope", "not_proved")
        lists = {"not_proved": "; ".join(result.not_proved), "warnings": "; ".join(result.warnings)}
        out.table(Table((*columns, "warnings"), [dict(result) | lists]))
    raise typer.Exit(not result.ok)


@command("keygen", AUDIT)
def keygen(path: Out) -> None:
    """Make an Ed25519 key for signing checkpoints and evidence, and print its public key."""
    from ....application import new_key, public_key_of

    key = new_key()
    save_secret(path, key)
    told = phrase("Keep {path} secret, and name it in NAVLEDGER_KEY. Give auditors this public key:", path=path)
    say(told, error=True)
    say(public_key_of(key))


@command("checkpoint", AUDIT)
def checkpoint(
    ledger: "Ledger",
    path: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Default: standard output.")] = None,
    key: Key = None,
    known_at: KnownAt = None,
) -> None:
    """Commit to the log as it stands. An auditor who keeps this can catch any later rewrite."""
    text = ledger.checkpoint(key=_signing(key), known_at=known_at).model_dump_json(indent=1)
    if path:
        save(path, text.encode())
    else:
        say(text)


@command("evidence", AUDIT)
def evidence(
    ledger: "Ledger",
    subject: Subject,
    path: Out,
    key: Key = None,
    extends: Annotated[
        str | None, typer.Option(metavar="FILE|POSITION", help="Also prove that it follows from this checkpoint.")
    ] = None,
    known_at: KnownAt = None,
) -> None:
    """Write a ZIP file from which a regulator can prove the figures without this ledger."""
    from ....application import Checkpoint

    kept: Checkpoint | int | None = None
    if extends is not None:
        is_position = re.fullmatch("[0-9]{1,18}", extends)
        kept = int(extends) if is_position else Checkpoint.parse(_read_as("checkpoint", Path(extends)))
    save(path, ledger.evidence(subject, key=_signing(key), extends=kept, known_at=known_at))


def _signing(key: Path | None) -> bytes | None:
    if key is None:
        warn([Message("no key is set up, so this is unsigned and does not prove who made it. See `navledger keygen`")])
    return read_file(key) if key else None
