"""The Python API: `Ledger`, what its methods take and return, and what they raise."""

from ..domain.errors import (
    Conflict,
    Damaged,
    Forbidden,
    LedgerError,
    MissingData,
    NotFound,
    Outdated,
    Refused,
    StorageError,
)
from ..projections.table import Table
from .catalogue import preset_text, presets
from .history import Diff
from .ledger import Ledger
from .outcome import Outcome
from .ports import ImportOptions, Upload

__all__ = [
    "Conflict",
    "Damaged",
    "Diff",
    "Forbidden",
    "ImportOptions",
    "Ledger",
    "LedgerError",
    "MissingData",
    "NotFound",
    "Outcome",
    "Outdated",
    "Refused",
    "StorageError",
    "Table",
    "Upload",
    "preset_text",
    "presets",
]
