"""Shares a test's cases between the two databases."""

from itertools import cycle, product

import pytest

from ..kit import more_in_ci

DATABASES = ("sqlite", "postgresql")


def databases_take_turns(names, cases):
    """Parametrizes a test. Each case runs on one of the databases, and in CI on both."""
    pairs = more_in_ci(zip(cycle(DATABASES), cases), product(DATABASES, cases))
    rows = [(database, *case) if len(names) > 1 else (database, case) for database, case in pairs]
    return pytest.mark.parametrize(("new_db", *names), rows, indirect=["new_db"])
