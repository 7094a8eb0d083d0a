"""The Alembic environment."""

from pathlib import Path
from threading import Lock

from sqlalchemy import Connection

_alembic_is_global = Lock()


def upgrade(connection: Connection) -> None:
    """Within the caller's transaction, so that a ledger is never half created."""
    from alembic import command  # Slow to import, and seldom needed.
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    with _alembic_is_global:
        command.upgrade(config, "head")
