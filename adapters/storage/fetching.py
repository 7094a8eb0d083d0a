"""Runs a query on the driver's own connection, since SQLAlchemy would double the cost of a short one."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection

from .schema import driver

_PLACEHOLDERS = {"sqlite": ":{}", "postgresql": "%({})s"}
_EMPTY_LIST = "SELECT NULL WHERE 1 = 0"


@lru_cache(maxsize=512)
def _for_driver(query: str, dialect: str, lengths: tuple[tuple[str, int], ...]) -> str:
    placeholder, lists = _PLACEHOLDERS[dialect].format, dict(lengths)

    def parameter(match: re.Match[str]) -> str:
        if (name := match[1]) not in lists:
            return placeholder(name)
        items = ", ".join(placeholder(f"{name}_{number}") for number in range(lists[name]))
        return f"({items or _EMPTY_LIST})"

    return re.sub(r":(\w+)", parameter, query)


def fetched(connection: Connection, query: str, values: Mapping[str, Any]) -> list[Any]:
    """Returns the query's rows as tuples. A parameter is written `:name`, and a list may follow `IN`."""
    parameters, lengths = dict(values), []
    for name, value in values.items():
        if isinstance(value, list):
            lengths.append((name, len(value)))
            parameters |= {f"{name}_{number}": item for number, item in enumerate(value)}
    statement = _for_driver(query, connection.dialect.name, tuple(lengths))
    rows: list[Any] = driver(connection).execute(statement, parameters).fetchall()
    return rows
