"""The evidence pack: one ZIP file that proves a category's or an index's figures. See docs/evidence.md."""

import io
import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable
from hashlib import sha256
from typing import Any, Literal, TypeVar

from ..domain.aggregate import Aggregate
from ..domain.category import Category
from ..domain.chain import GENESIS, Entry
from ..domain.errors import Damaged, LedgerError, Refused
from ..domain.index import Index
from ..domain.merkle import Head, Proof, root_from
from ..domain.money import in_ledger_context
from ..projections import report
from ..projections.bookings import first_difference
from ..projections.facts import Facts
from ..projections.indices import report as index_report
from ..projections.indices.replay import replay_index
from ..projections.replay import replay
from ..projections.sources import sources
from ..projections.table import Table, jsonable
from .books import Books
from .chains import check_link
from .checkpoints import Checkpoint, checkpoint, is_signed, sign, trie_of
from .history import log_table
from .mapper import decode_stream
from .outcome import Result
from .ports import LogFilter, adapter
from .verifying import Verification

T = TypeVar("T")
A = TypeVar("A", bound=Aggregate)

MAX_UNPACKED = 300_000_000
_FIELDS = Entry._fields[:-1]
"""Not the log's hash, which nobody could check without other funds' events."""


class ProvedStream(Result):
    version: int
    hash: str
    siblings: list[str]
    other: tuple[str, str] | None


class Manifest(Result):
    format: Literal["navledger-evidence/1"] = "navledger-evidence/1"
    subject: str
    checkpoint: Checkpoint
    streams: dict[str, ProvedStream]
    files: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)


def _figures(facts: Facts, subject: str) -> tuple[Table, Table]:
    """By day and by year, as far as the data goes."""
    if "/" in subject:
        run = replay(facts, facts.load(Category, subject))
        return report.daily(run), report.yearly(run)
    days = index_report.daily(replay_index(facts, facts.load(Index, subject)))
    return days, index_report.yearly(days)


def pack(books: Books, subject: str, key: bytes | None) -> bytes:
    facts, trie = books.facts(), trie_of(books)
    days, years = _figures(facts, subject)
    streams = {}
    for stream in sorted(sources(facts, subject)):
        (version, head), proof = books.recorder.head(stream), trie.proof(stream)
        streams[stream] = ProvedStream(version=version, hash=head, siblings=proof.siblings, other=proof.other)
    manifest = Manifest(subject=subject, checkpoint=checkpoint(books, trie, key), streams=streams)
    entries = books.entries(LogFilter(streams=list(streams)))
    notable = log_table(books, (entry for entry in entries if "published" not in entry.topic))
    files = {
        "summary.html": adapter("evidence_summary")(manifest, days, years, notable),
        "figures.json": _lines(jsonable(days.rows), "[\n", ",\n", "\n]\n"),
        "events.jsonl": _lines([dict(zip(_FIELDS, entry, strict=False)) for entry in entries], "", "\n", "\n"),
    }
    manifest.files = {name: sha256(text.encode()).hexdigest() for name, text in files.items()}
    files["manifest.json"] = manifest.model_dump_json(indent=1)
    if key:
        files["manifest.sig"] = sign(files["manifest.json"].encode(), key)
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, text in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def _lines(items: list[Any], opening: str, between: str, closing: str) -> str:
    return opening + between.join(json.dumps(item, ensure_ascii=False) for item in items) + closing


class _PackedStreams:
    def __init__(self, manifest: Manifest, entries: list[Entry]) -> None:
        self._rows: dict[str, list[Any]] = {stream: [] for stream in manifest.streams}
        for entry in entries:
            self._rows[entry.stream].append((entry.position, entry.version, entry.topic, entry.payload))

    def load(self, kind: type[A], name: str) -> A:
        aggregate = kind(name)
        if aggregate.id not in self._rows:
            raise Refused(f"the figures depend on {aggregate.id}, which the pack leaves out")
        aggregate.replay(decode_stream(aggregate.id, self._rows[aggregate.id]))
        return aggregate

    def derived(self, stream: str, build: Callable[[], T]) -> T:
        return build()

    def names(self, kind: type[Aggregate], prefix: str = "") -> list[str]:
        return [s.partition(":")[2] for s, rows in self._rows.items() if rows and s.startswith(kind.stream(prefix))]


@in_ledger_context
def verify_evidence(
    content: bytes, *, checkpoint: Checkpoint | None = None, public_key: str | None = None
) -> Verification:
    """Checks a pack with no database. `checkpoint` and `public_key` are those that you got by another route."""
    result = Verification()
    try:
        files = _unpacked(content)
        manifest = Manifest.model_validate_json(files["manifest.json"])
        result.position, result.head = manifest.checkpoint.position, manifest.checkpoint.head
        _check_seal(manifest, files, checkpoint, public_key, result)
        entries = [Entry(**json.loads(line), log_hash="") for line in files["events.jsonl"].splitlines()]
        _check_streams(manifest, entries)
        result.checked.append(f"{len(manifest.streams)} streams of {len(entries):,} events are complete and unchanged")
        days = _check_figures(manifest, entries, json.loads(files["figures.json"]))
        result.checked.append(f"the figures of {manifest.subject} for {days:,} days follow from those events")
        if altered := [name for name, digest in manifest.files.items() if sha256(files[name]).hexdigest() != digest]:
            raise Refused(f"{altered[0]} is not the file that the manifest names")
    except Damaged as damage:
        return result.failed(damage.position, damage.cause)
    except LedgerError as fault:
        return result.failed(None, str(fault))
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, AttributeError, RuntimeError):
        return result.failed(None, "the file is damaged, or is no evidence pack in a format that this release knows")
    return result


def _unpacked(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED:
            raise Refused(f"it unpacks to more than {MAX_UNPACKED // 10**6} MB")
        files = {member.filename: archive.open(member).read(member.file_size) for member in members}
    if len(files) < len(members):
        raise Refused("it holds two files of one name")
    return files


def _check_seal(
    manifest: Manifest, files: dict[str, bytes], kept: Checkpoint | None, trusted_key: str | None, result: Verification
) -> None:
    own = manifest.checkpoint
    if files.keys() - {"manifest.json", "manifest.sig"} != manifest.files.keys():
        raise Refused("its files are not those that the manifest lists")
    if fault := own.fault(trusted_key):
        raise Refused(fault)
    signature = files.get("manifest.sig", b"").decode()
    if (own.signature or signature) and not is_signed(files["manifest.json"], signature, own.public_key):
        raise Refused("the manifest's signature is wrong")
    if kept and kept.message() != own.message():
        raise Refused(f"it was not made from the log of your checkpoint. Ask for a pack --known-at {kept.position}")
    if kept:
        result.checked.append("it was made from the log of your checkpoint")
    if own.signature:
        result.checked.append(f"it is signed by {own.public_key}")
        if trusted_key is None:
            result.not_proved.append("whose key that is: give the one that you trust with --public-key")
    else:
        result.not_proved.append("who made it, or that its summary is as they wrote it: it is unsigned")
    if not kept:
        result.not_proved.append("that it comes from the same log that others were shown: give a checkpoint")


def _check_streams(manifest: Manifest, entries: list[Entry]) -> None:
    heads: dict[str, Head] = defaultdict(lambda: (0, GENESIS))
    for entry in entries:
        check_link(entry, heads[entry.stream])
        if entry.stream not in manifest.streams or entry.position > manifest.checkpoint.position:
            raise Damaged(entry.position, "the checkpoint does not cover it")
        heads[entry.stream] = entry.version, entry.stream_hash
    for stream, proved in manifest.streams.items():
        root = root_from(stream, heads[stream], Proof(proved.siblings, proved.other))
        if root != manifest.checkpoint.root or heads[stream] != (proved.version, proved.hash):
            raise Refused(f"{stream} is not as the checkpoint has it: an event is missing or changed")


def _check_figures(manifest: Manifest, entries: list[Entry], claimed: list[dict[str, Any]]) -> int:
    facts, subject = Facts(_PackedStreams(manifest, entries)), manifest.subject
    rows = jsonable(_figures(facts, subject)[0].rows)
    if len(rows) != len(claimed):
        raise Refused(f"it gives figures for {len(claimed):,} days, but its events give {len(rows):,}")
    for row, given in zip(rows, claimed, strict=True):
        # A later release may add columns.
        for name in ("date", "reserve" if "/" in subject else "value", *given):
            if row[name] != given[name]:
                raise Refused(f"it gives {name} on {row['date']} as {given[name]}, but its events give {row[name]}")
    if "/" in subject:
        category = facts.load(Category, subject)
        if fault := first_difference(replay(facts, category), category)(manifest.checkpoint.position, details=False):
            raise Damaged(*fault)
    return len(rows)
