"""Format 1: the append-only log, and the tables beside it."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SQLITE_TRIGGERS = [
    *(
        f"""CREATE TRIGGER events_no_{verb} BEFORE {verb} ON events
        BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"""
        for verb in ("update", "delete")
    ),
    # INSERT OR REPLACE deletes without firing the trigger above.
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.position IS NOT coalesce((SELECT max(position) FROM events), 0) + 1
      OR NEW.version IS NOT coalesce((SELECT max(version) FROM events WHERE stream = NEW.stream), 0) + 1
    BEGIN SELECT RAISE(ABORT, 'the log is append-only: an event takes the next position and version'); END""",
]
_POSTGRESQL_TRIGGERS = [
    """CREATE FUNCTION events_refuse() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE EXCEPTION 'the log is append-only'; END $$""",
    """CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON events
    FOR EACH STATEMENT EXECUTE FUNCTION events_refuse()""",
    """CREATE FUNCTION events_check_order() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
      IF EXISTS (
        SELECT FROM (SELECT min(position) AS low, max(position) AS high, count(*) AS n FROM added) a
        WHERE a.high - a.low + 1 <> a.n
           OR a.low <> coalesce((SELECT max(position) FROM events WHERE position < a.low), 0) + 1
      ) OR EXISTS (
        SELECT FROM (
          SELECT stream, min(version) AS low, max(version) AS high, count(*) AS n FROM added GROUP BY stream
        ) a
        WHERE a.high - a.low + 1 <> a.n OR a.low <> coalesce((
          SELECT version FROM events e WHERE e.stream = a.stream AND version < a.low ORDER BY version DESC LIMIT 1
        ), 0) + 1
      ) THEN
        RAISE EXCEPTION 'the log is append-only: an event takes the next position and version';
      END IF;
      RETURN NULL;
    END $$""",
    """CREATE TRIGGER events_in_order AFTER INSERT ON events REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION events_check_order()""",
]


def upgrade() -> None:
    postgresql = op.get_bind().dialect.name == "postgresql"
    text = sa.Text(collation="C") if postgresql else sa.Text()
    integer = sa.BigInteger() if postgresql else sa.Integer()
    op.create_table(
        "events",
        sa.Column("position", integer, primary_key=True, autoincrement=False),
        sa.Column("batch", integer, nullable=False),
        sa.Column("stream", text, nullable=False),
        sa.Column("version", integer, nullable=False),
        *(
            sa.Column(name, text, nullable=False)
            for name in ("topic", "day", "recorded_at", "actor", "source", "payload", "stream_hash", "log_hash")
        ),
    )
    op.execute("CREATE UNIQUE INDEX events_stream ON events (stream, version)")
    op.execute("CREATE INDEX events_day ON events (stream, day)")
    op.execute("CREATE INDEX events_first ON events (stream) WHERE version = 1")
    op.execute(
        "CREATE INDEX events_rare ON events (stream, topic, day) "
        "WHERE topic NOT IN ('nav-published.v1', 'value-published.v1')"
    )
    for statement in _POSTGRESQL_TRIGGERS if postgresql else _SQLITE_TRIGGERS:
        op.execute(statement)

    head = op.create_table(
        "log_head", sa.Column("position", integer, nullable=False), sa.Column("log_hash", text, nullable=False)
    )
    op.bulk_insert(head, [{"position": 0, "log_hash": "0" * 64}])
    for name in ("cache_summaries", "cache_snapshots", "requests", "tokens", "sessions"):
        op.create_table(name, sa.Column("key", sa.Text, primary_key=True), sa.Column("value", sa.Text, nullable=False))
