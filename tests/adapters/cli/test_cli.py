import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from navledger.application import Ledger

from ...kit import BASE, NAVLEDGER, MadeUp, fund, more_in_ci


@pytest.fixture
def books():
    with Ledger() as ledger:
        yield MadeUp("wuw", years=3).into(ledger)


def test_a_report_is_a_summary_for_a_person_and_complete_for_a_program(cli, books):
    summary = cli("report", "f/A")
    assert "by year" in summary.out
    assert len(summary.out.splitlines()) < 25
    assert len(summary.err.splitlines()) < 5
    as_csv = list(csv.DictReader(io.StringIO(cli("report", "f/A", "--format", "csv").out)))
    as_json = json.loads(cli("report", "f/A", "--format", "json").out)
    assert len(as_csv) == len(as_json) == len(books.report("f/A"))
    assert as_csv[-1]["reserve"] == as_json[-1]["reserve"] == str(books.report("f/A")[-1]["reserve"])


def test_a_tiny_alpha_is_written_without_an_exponent(cli):
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE, ("2024-01-02", "100000.00001", 1000))
    assert json.loads(cli("report", "f/A", "--format", "json").out)[-1]["alpha"] == "0.0000000100"


def test_the_database_may_be_named_before_or_after_the_command_or_in_the_environment(cli, monkeypatch):
    cli("--db", "a.db", "record", "value", "X", "2024-01-02", "-0.25")
    assert "-0.25" in cli("series", "X", "--db", "a.db").out
    monkeypatch.setenv("NAVLEDGER_DB", "a.db")
    assert json.loads(cli("status", "--format", "json").out)["position"] == 2


def test_a_refusal_exits_1_wrong_usage_exits_2_and_neither_creates_a_database(cli):
    assert "there is no ledger" in cli("status", status=1).err
    assert "absent.csv" in cli("import", "absent.csv", status=1).err
    cli("report", "f/A", "--from", "yesterday", status=2)
    cli("import", "x.csv", "--correct", status=2)
    assert not list(Path().iterdir())


def test_logs_are_quiet_unless_asked_for_and_then_json():
    command = [*NAVLEDGER, "record", "value", "X"]
    with Ledger() as ledger:
        ledger.record_value("X", "2024-01-01", 1)
    assert not subprocess.run([*command, "2024-01-02", "1"], capture_output=True, check=True).stderr
    logged = subprocess.run([*command, "2024-01-03", "1", "--log", "json"], capture_output=True, check=True).stderr
    assert json.loads(logged)["events"] == 1


def test_the_demo_never_touches_an_existing_ledger(cli, books, monkeypatch):
    before = books.status()
    monkeypatch.setattr("navledger.adapters.demo.books.FIRST_YEAR", 2024)  # Two years of it are enough here.
    monkeypatch.setenv("NAVLEDGER_DB", "navledger.db")
    Path("navledger-demo.db").write_text("someone's file")
    cli("demo", "--db", "navledger.db", status=1)
    shown = cli("demo").out
    assert "made up" in shown
    assert books.status() == before
    assert Path("navledger-demo.db").read_text() == "someone's file"
    assert "--db navledger-demo-2.db verify" in shown


@pytest.fixture
def short_demo(cli, monkeypatch):
    monkeypatch.setattr("navledger.adapters.demo.books.FIRST_YEAR", 2024)
    return cli("demo").out


def test_what_the_demo_says_to_try_next_works(cli, request):
    printed = request.getfixturevalue(more_in_ci("short_demo", "demo"))
    *steps, serve = printed.partition("Try next")[2].strip().splitlines()
    assert any(" diff " in line for line in steps) and "serve" in serve
    for line in steps:
        cli(*line.split()[1:])


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_neither_the_database_nor_the_web_stack(flag):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *NAVLEDGER, flag], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {
        "sqlalchemy",
        "sqlite3",
        "psycopg",
        "eventsourcing",
        "fastapi",
        "starlette",
        "uvicorn",
        "pydantic",
    }
