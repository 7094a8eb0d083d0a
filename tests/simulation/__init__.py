"""Random histories with faults, held against a ledger that had none. See docs/faults.md."""

from .caches import edited_cache
from .history import A_HISTORY, simulate
from .tally import Tally

__all__ = ["A_HISTORY", "Tally", "edited_cache", "simulate"]
