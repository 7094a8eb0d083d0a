"""The two databases. Each has the same methods."""

from .addresses import sqlite_path
from .postgresql import Postgresql
from .sqlite import Sqlite

Backend = Sqlite | Postgresql


def backend_for(db: str, lock_timeout: int) -> Backend:
    path = sqlite_path(db)
    return Postgresql(db, lock_timeout) if path is None else Sqlite(path, lock_timeout)
