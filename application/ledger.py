"""The Python API."""

from .access import Access
from .auditing import Auditing
from .backups import Backups
from .bookkeeping import Bookkeeping
from .commands import Commands
from .decisions import DecisionCommands
from .diffing import Diffing
from .history import History
from .index_queries import IndexQueries
from .overview import Overview
from .queries import Queries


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
