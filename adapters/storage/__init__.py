"""The event store, on SQLite or PostgreSQL."""

from .store import SqlStore

__all__ = ["SqlStore"]
