"""The auditor's and the regulator's queries: explanations, workbooks, proofs and comparisons."""

from functools import partial
from typing import Any

from ...domain.dates import within
from ...domain.errors import Refused
from ...domain.values import to_name, to_number
from ...projections.accounts.esma import esma
from ...projections.explain.explanation import Explanation
from ...projections.table import Table
from ..log.books import Books
from ..ports import File, ImportOptions
from ..proof import checkpoints
from ..proof import pack_writer as packing
from ..proof import verification as verifying
from ..proof.checkpoints import Checkpoint
from ..proof.verification import Verification
from ..recording.facts import Amount
from ..reports.categories import at, load_category, run_of
from ..session import KnownAt, Session, When, optional_day
from . import reconciliation as reconciling
from .explanations import explanation, workbook
from .reconciliation import Reconciliation


class Auditing(Session):
    def explain(
        self, subject: str, day: When, figure: str | None = None, *, depth: int = 0, known_at: KnownAt = None
    ) -> Explanation:
        """How a figure came about; by default the reserve, or an index's value.

        For a payable, give its period as `day` and its kind as `figure`. `depth` follows links to other days.
        """
        with self._reading(known_at) as books:
            return explanation(books, subject, day, figure, depth)

    def workbook(self, subject: str, *, end: When | None = None, known_at: KnownAt = None) -> bytes:
        """An .xlsx file with the inputs as values, and every derived cell as a live formula."""
        with self._reading(known_at) as books:
            return workbook(books, subject, optional_day(end))

    def esma(
        self, category: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """By year: the result against the benchmark, the shortfall carried, and any fee that the test disallows."""
        with self._reading(known_at) as books:
            return at(books, esma(run_of(books, category, end), optional_day(start)))

    def reconcile(
        self,
        subject: str,
        file: File | None = None,
        *,
        tolerance: Amount = 0,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        **options: Any,
    ) -> Reconciliation:
        """A file's reserves or index values against ours. Without a file, the booked reserves on record."""
        theirs = (
            None if file is None else reconciling.read_theirs(file, subject, ImportOptions(**options), self._progress)
        )
        wanted = partial(within, start=optional_day(start), end=optional_day(end))
        with self._reading(known_at) as books:
            return reconciling.reconcile(books, subject, theirs, abs(to_number(tolerance)), wanted)

    def verify(
        self,
        *,
        checkpoint: Checkpoint | None = None,
        public_key: str | None = None,
        workers: int = 1,
        known_at: KnownAt = None,
    ) -> Verification:
        """Checks the chains, the replay, the bookings and the caches. More than one worker starts processes."""
        self._require_everything()
        if public_key is not None and checkpoint is None:
            raise Refused("a public key is for checking a checkpoint or a pack: give one too")
        with self._reading(known_at) as books:
            return verifying.verify(Books(books.recorder), self._db, checkpoint, public_key, workers, self._progress)

    def checkpoint(self, *, key: bytes | None = None, known_at: KnownAt = None) -> Checkpoint:
        """A commitment to the log for an auditor to keep. `key` is a private key in PEM."""
        with self._reading(known_at) as books:
            verifying.require_sound_chains(books, self._progress)
            return checkpoints.checkpoint(books, checkpoints.trie_of(books), key)

    def evidence(
        self,
        subject: str,
        *,
        key: bytes | None = None,
        extends: Checkpoint | int | None = None,
        known_at: KnownAt = None,
    ) -> bytes:
        """A ZIP file with all that a category or an index depends on, which `verify_evidence` checks.

        With `extends`, an earlier checkpoint or its position, the pack also proves that it follows from that one.
        A position inside a transaction gives a pack at that transaction's end, which extends the position.
        """
        with self._reading(known_at) as books:
            earlier = [books.position]
            books.recorder.position = verifying.end_of_transaction(books, books.position)
            if "/" in subject:
                load_category(books, subject)
            verifying.require_sound_chains(books, self._progress)
            if extends is not None:
                earlier.append(_extended(books, extends))
            return packing.pack(books, subject if "/" in subject else to_name(subject), key, earlier)


def _extended(books: Books, kept: Checkpoint | int) -> int:
    position = kept if isinstance(kept, int) else kept.position
    if not 0 <= position <= books.position:
        raise Refused(f"a pack at position {books.position} cannot extend a checkpoint at {position}")
    if isinstance(kept, Checkpoint) and not checkpoints.is_of(books, kept):
        raise Refused(f"the checkpoint at {position} is not of this log: it is another's, or the log was rewritten")
    return position
