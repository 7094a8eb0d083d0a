"""The Python API."""

from .access.tokens import Access
from .accounts.payments import Bookkeeping
from .audit.diff import Diffing
from .audit.history import History
from .audit.mixin import Auditing
from .proof.backups import Backups
from .recording.decisions import DecisionCommands
from .recording.facts import Commands
from .reports.categories import Queries
from .reports.indices import IndexQueries
from .reports.overview import Overview


class Ledger(
    Commands,
    DecisionCommands,
    Queries,
    IndexQueries,
    Bookkeeping,
    History,
    Diffing,
    Auditing,
    Overview,
    Access,
    Backups,
):
    """An event-sourced ledger in one database. One object may be shared by threads.

    >>> with Ledger("books.db", actor="accounts") as ledger:
    ...     ledger.define("terms.toml")
    ...     ledger.import_files("market.csv", "valuations.csv")
    ...     reserve = ledger.report("my-fund/A")[-1]["reserve"]
    """
