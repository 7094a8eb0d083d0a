"""A pytest plug-in by which the thousands of ledgers in one process share what each would work out alone.

A command or a service that a test starts is left as it is.
"""

from functools import partial

import pytest
from sqlalchemy import create_engine

from navledger.adapters.storage import migrations, postgresql, sqlite
from navledger.adapters.storage.schema import driver


class CompiledStatements:
    """SQLAlchemy keys a statement by the dialect of its engine. Here the dialect's class is enough."""

    def __init__(self):
        self._compiled = {}

    def get(self, key):
        dialect, *rest = key
        return self._compiled.get((type(dialect), *rest))

    def __setitem__(self, key, compiled):
        dialect, *rest = key
        self._compiled[type(dialect), *rest] = compiled


class Schema:
    """Alembic makes the first new SQLite ledger, and the later ones are given a dump of what it made."""

    def __init__(self, upgrade):
        self._upgrade, self._dump = upgrade, []

    def upgrade(self, connection):
        opened = driver(connection)
        if connection.dialect.name != "sqlite" or opened.execute("SELECT 1 FROM sqlite_master").fetchall():
            self._upgrade(connection)
        elif self._dump:
            for statement in self._dump:
                connection.exec_driver_sql(statement)
        else:
            self._upgrade(connection)
            _begin, *self._dump, _commit = opened.iterdump()


def pytest_configure(config):
    patch = pytest.MonkeyPatch()
    config.add_cleanup(patch.undo)
    sharing = partial(create_engine, execution_options={"compiled_cache": CompiledStatements()})
    for backend in (sqlite, postgresql):
        patch.setattr(backend, "create_engine", sharing)
    patch.setattr(migrations, "upgrade", Schema(migrations.upgrade).upgrade)
