"""The Python API: `Ledger`, what its methods take and return, and what they raise."""

from ..domain.errors import (
    Conflict,
    Damaged,
    Forbidden,
    LedgerError,
    MissingData,
    NotFound,
    OutcomeUnknown,
    Outdated,
    Refused,
    StorageError,
)
from ..projections.explain.tree import Explanation
from ..projections.table import Table
from .access import Identity
from .catalogue import preset_text, presets
from .checkpoints import Checkpoint, new_key, public_key_of
from .diffing import Diff
from .evidence import verify_evidence
from .ledger import Ledger
from .outcome import Outcome
from .ports import ImportOptions, Upload
from .reconciling import Reconciliation
from .status import Status
from .verifying import Verification

__all__ = [
    "Checkpoint",
    "Conflict",
    "Damaged",
    "Diff",
    "Explanation",
    "Forbidden",
    "Identity",
    "ImportOptions",
    "Ledger",
    "LedgerError",
    "MissingData",
    "NotFound",
    "Outcome",
    "OutcomeUnknown",
    "Outdated",
    "Reconciliation",
    "Refused",
    "Status",
    "StorageError",
    "Table",
    "Upload",
    "Verification",
    "new_key",
    "preset_text",
    "presets",
    "public_key_of",
    "verify_evidence",
]
