"""The tables as the queries see them. migrations/ creates them."""

from typing import Any

from sqlalchemy import BigInteger, Column, Connection, MetaData, Table, Text, column, table

from ...domain.chain import Entry

REVISIONS = ("0001", "0002", "0003")
"""They are listed oldest first. A release that adds a topic adds one, so older releases refuse the ledger."""
VERSION_TABLE = "navledger_schema"

events = table("events", *map(column, Entry._fields))
COLUMNS = ", ".join(Entry._fields)
log_head = table("log_head", column("position", BigInteger), column("log_hash"))

DAILY_TOPICS = ("nav-published.v1", "value-published.v1")
RARE = f"topic NOT IN {DAILY_TOPICS}"
"""The predicate of the index events_rare, which a query must repeat to the letter."""

_metadata = MetaData()
side_tables = {
    name: Table(name, _metadata, Column("key", Text, primary_key=True), Column("value", Text, nullable=False))
    for name in ("cache_summaries", "cache_snapshots", "requests", "tokens", "sessions")
}


def driver(connection: Connection) -> Any:
    """Returns the driver's own connection, for what SQLAlchemy cannot do."""
    return connection.connection.driver_connection
