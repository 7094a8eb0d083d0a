import re

import pytest
from typer.main import get_command

from navledger.adapters.cli import app

COMMAND = get_command(app)
"""Typer's own test runner would build this again for each test."""


def paths(command, path=()):
    yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from paths(inner, (*path, name))


@pytest.fixture
def help_of(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "200")

    def printed(*path):
        assert COMMAND.main([*path, "--help"], "navledger", standalone_mode=False) == 0
        shown = re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().out)
        assert "Usage:" in shown
        return shown

    return printed


@pytest.mark.parametrize("path", list(paths(COMMAND)), ids=" ".join)
def test_help_shows_no_python_type(help_of, path):
    assert not re.search(r"<(bool|str|int|float|path|list)|list\[", help_of(*path), re.I)


def test_help_still_says_what_an_option_takes(help_of):
    said = help_of("import")
    assert re.search(r"--actor +TEXT", said)
    assert re.search(r"--dry-run +Show", said)
    assert "point|comma" in said
