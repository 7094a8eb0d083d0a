"""The methods of `Ledger` that explain figures, trace their changes and prove them."""

from collections.abc import Callable, Collection
from contextlib import nullcontext
from functools import partial
from typing import Any

from ...domain.chain import Entry
from ...domain.dates import within
from ...domain.language import speaking
from ...domain.messages import Message
from ...domain.values import to_number, to_text
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.document import Document
from ...projections.explain.explanation import Explanation
from ...projections.nav_errors import Assessment
from ...projections.table import Row, Table
from ..audit import history
from ..audit.diff import Diff, Restatements, diff, restatements
from ..audit.explanations import explanation, workbook
from ..log.books import Books
from ..log.known_at import KnownAt
from ..log.workers import Workers, cores
from ..nav_errors.assessing import assessment, nav_error
from ..nav_errors.report import as_document
from ..ports import File, ImportOptions, LogFilter, adapter
from ..proof.checkpoints import Checkpoint, checkpoint, trie_of
from ..proof.pack_writer import evidence
from ..proof.verification import Verification, require_sound_chains, verify
from ..reconciliation.comparing import Reconciliation, reconcile
from ..recording.aliases import aliases
from ..recording.layouts import layouts
from ..reports.readings import Readings
from ..statement.document import statement
from .base import Amount, LedgerBase, When, day_span, optional_day


def _rendered(made: Callable[[], Document], kind: str, lang: str | None) -> bytes:
    with speaking(adapter("language")(lang)) if lang else nullcontext():
        content: bytes = adapter("document")(made(), kind)
        return content


_PARALLEL_FROM = 200_000
"""A shorter log is verified in less time than its workers would take to start."""


class AuditMethods(LedgerBase):
    def explain(
        self,
        subject: str,
        day: When,
        figure: str | None = None,
        *,
        depth: int = 0,
        known_at: KnownAt = None,
        readings: Readings | None = None,
    ) -> Explanation:
        """Returns the explanation of a figure, which by default is the reserve or an index's value.

        For a payable, give its period as `day` and its kind as `figure`. `depth` follows links to other days.
        `readings` tries other options, and records nothing.
        """
        return self._about(known_at, explanation, subject, day, figure, depth, readings)

    def workbook(self, subject: str, *, end: When | None = None, known_at: KnownAt = None) -> bytes:
        """Returns an .xlsx file with the inputs as values, and every derived cell as a live formula."""
        return self._about(known_at, workbook, subject, optional_day(end))

    def statement(
        self,
        subject: str | None,
        year: int,
        *,
        kind: str = "pdf",
        lang: str | None = None,
        known_at: KnownAt = None,
        half: bool = False,
    ) -> bytes:
        """Returns the statement for a year or, with `half`, for January to June, as a file.

        `kind` is "pdf" or "xlsx", and `lang` is "en" or "pl".
        """
        period = ReportingPeriod(year, half)
        workers, progress = self._caller.workers, self._caller.progress
        return _rendered(lambda: self._read(known_at, statement, subject, period, workers, progress), kind, lang)

    def nav_error(
        self, position: int, *, subject: str | None = None, since: int | None = None, known_at: KnownAt = None
    ) -> Table:
        """Returns a row for each NAV that the write holding this position changed, with what is owed for it.

        With `since`, all the writes after that position, up to this one, are assessed together.
        """
        return self._read(known_at, nav_error, position, subject, since, self._caller.progress)

    def assessment(
        self, position: int, *, subject: str | None = None, since: int | None = None, known_at: KnownAt = None
    ) -> Assessment:
        """Returns the rows of `nav_error` with the fee adjustments, the indices that moved, and the cause.

        The cause says who found the error, when and why.
        """
        return self._read(known_at, assessment, position, subject, since, self._caller.progress)

    def nav_error_report(
        self,
        position: int,
        *,
        subject: str | None = None,
        since: int | None = None,
        kind: str = "pdf",
        lang: str | None = None,
        known_at: KnownAt = None,
    ) -> bytes:
        """Returns the assessment of a NAV error as a file for the depositary, of the kind "pdf" or "xlsx"."""
        return _rendered(
            lambda: as_document(self.assessment(position, subject=subject, since=since, known_at=known_at)), kind, lang
        )

    def reconcile(
        self,
        subject: str | None = None,
        file: File | None = None,
        *,
        tolerance: Amount = 0,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        **options: Any,
    ) -> Reconciliation:
        """Compares a file's reserves, NAVs, fees or index values with the ledger's, and returns the result.

        Without a file, it compares the booked reserves that are on record.
        """
        reading, allowed = ImportOptions(**options), abs(to_number(tolerance))
        wanted = partial(within, start=optional_day(start), end=optional_day(end))
        return self._read(known_at, reconcile, subject, file, reading, allowed, wanted, self._caller.progress)

    def aliases(self, *, known_at: KnownAt = None) -> Table:
        """Returns each alias in force, with the position by which `withdraw` takes it back."""
        return self._read(known_at, aliases)

    def layouts(self, *, known_at: KnownAt = None) -> Table:
        """Returns each remembered layout, with the position by which `withdraw` takes it back."""
        return self._read(known_at, layouts)

    def log(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        kinds: Collection[str] = (),
        actor: str | None = None,
        after: int = 0,
        before: int | None = None,
        limit: int | None = None,
        newest_first: bool = False,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns a row for each event, selected by its subject, its day, its kind, its actor and its position."""
        wanted = LogFilter(
            after=after,
            through=None if before is None else before - 1,
            topics=history.topics_named([kinds] if isinstance(kinds, str) else kinds),
            actor=None if actor is None else to_text(actor, Message("the actor")),
            first_day=optional_day(start),
            last_day=optional_day(end),
            newest_first=newest_first,
            limit=limit,
        )
        return self._read(known_at, history.log, subject, wanted)

    def entries(self, *, after: int = 0, limit: int = 1000, known_at: KnownAt = None) -> list[Entry]:
        """Returns one page of the log as it is stored. Pass the last position seen as `after` to get the next."""
        return self._read(known_at, Books.entries, LogFilter(after=after, limit=limit))

    def event(self, position: int) -> Row:
        """Returns the log's row for the event at this position."""
        return history.log_row(self._read(None, Books.entry, position))

    def history(self, position: int, *, known_at: KnownAt = None) -> Table:
        """Returns every version of the fact in an event, and the adjustments that they caused."""
        return self._read(known_at, history.history, position)

    def diff(
        self,
        before: KnownAt,
        after: KnownAt = None,
        *,
        subject: str | None = None,
        start: When | None = None,
        end: When | None = None,
    ) -> Diff:
        """Returns the figures that differ between two positions or moments, each with the events that caused it."""
        return self._read(after, diff, before, subject, *day_span(start, end))

    def restatements(
        self, subject: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Restatements:
        """Returns the figures that a correction or a back-dated decision changed, each with its previous value."""
        return self._read(known_at, restatements, subject, *day_span(start, end))

    def verify(
        self,
        *,
        checkpoint: Checkpoint | None = None,
        public_key: str | None = None,
        workers: int | None = None,
        known_at: KnownAt = None,
    ) -> Verification:
        """Checks the hash chains, the replay, the bookings and the caches, and returns what it found.

        With more than one worker it starts processes. By default a large ledger gets one for each core.
        """
        address = self._whole_ledger().address
        if workers is None:
            workers = min(cores(), 4) if self._read(None, lambda books: books.position) > _PARALLEL_FROM else 1
        processes = Workers(address, max(workers, 1))
        return self._read(known_at, verify, checkpoint, public_key, processes, self._caller.progress)

    def checkpoint(self, *, key: bytes | None = None, known_at: KnownAt = None) -> Checkpoint:
        """Returns a commitment to the log for an auditor to keep, signed if `key` gives a private key in PEM."""
        with self._reading(known_at) as books:
            require_sound_chains(books, self._caller.progress)
            return checkpoint(books, trie_of(books), key)

    def evidence(
        self,
        subject: str,
        *,
        key: bytes | None = None,
        extends: Checkpoint | int | None = None,
        known_at: KnownAt = None,
    ) -> bytes:
        """Returns a ZIP file with all that a category or an index depends on, which `verify_evidence` checks.

        With `extends`, an earlier checkpoint or its position, the pack also proves that it follows from that one. A
        position inside a transaction gives a pack at that transaction's end, which extends the position.
        """
        return self._about(known_at, evidence, subject, key, extends, self._caller.progress)
