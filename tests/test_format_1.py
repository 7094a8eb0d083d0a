"""A made-up ledger that release 1.0 stored, with every kind of event. Every later release must open it, whole.

Nothing in format_1/ is ever made again.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from navledger.application import Checkpoint, Ledger, verify_evidence
from navledger.domain.topics import TOPICS
from navledger.projections.table import jsonable

from .kit import sql

FOLDER = Path(__file__).parent / "format_1"
LINES = (FOLDER / "ledger.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
HEADER, *EVENTS = map(json.loads, LINES)
KEPT = Checkpoint.parse((FOLDER / "checkpoint.json").read_bytes())


def check(ledger):
    for line in (FOLDER / "expected.jsonl").read_text(encoding="utf-8").splitlines():
        query, subject, known_at, columns, rows = json.loads(line)
        table = getattr(ledger, query)(subject, known_at=known_at)
        assert [jsonable([row[name] for name in columns]) for row in table] == rows, (query, subject)
    assert ledger.identify("nvl_made-up").name == "auditor"
    assert ledger.record_value("LATER", "2025-06-02", 1).position > KEPT.position
    assert ledger.verify(checkpoint=KEPT, public_key=KEPT.public_key).ok


def test_it_has_every_kind_of_event_that_format_1_knows():
    assert {event[4] for event in EVENTS} <= TOPICS.keys()
    assert len({event[4] for event in EVENTS}) == 29


def test_its_backup_restores(stored):
    stored.restore(LINES)
    check(stored)


def test_its_database_opens(db):
    """The tables as that release made them, so that every migration since then runs."""
    on_server = "://" in db
    schema = (FOLDER / ("postgresql.sql" if on_server else "sqlite.sql")).read_text(encoding="utf-8")
    if on_server:
        sql(db, schema)
    else:
        with closing(sqlite3.connect(db)) as connection:
            connection.executescript(schema)

    def insert(table, *rows):
        quoted = (", ".join("'" + str(value).replace("'", "''") + "'" for value in row) for row in rows)
        return f"INSERT INTO {table} VALUES ({'), ('.join(quoted)})"

    head, tokens = (HEADER["position"], HEADER["head"]), HEADER["tokens"].items()
    sql(
        db,
        insert("navledger_schema", ["0001"]),
        insert("events", *EVENTS),
        insert("log_head", head),
        insert("tokens", *tokens),
    )
    with Ledger(db) as ledger:
        check(ledger)


def test_its_evidence_verifies():
    assert verify_evidence((FOLDER / "evidence.zip").read_bytes(), checkpoint=KEPT, public_key=KEPT.public_key).ok


def test_a_fee_that_it_charged_twice_verifies_and_the_next_close_gives_it_back(stored):
    """900 of 1,000 units leave, and the last 100 the next day: 1800 and 216 are due, and it booked 1800 and 2160."""
    assert verify_evidence((FOLDER / "charged-twice.zip").read_bytes()).ok
    stored.restore((FOLDER / "charged-twice.jsonl").read_text(encoding="utf-8").splitlines(keepends=True))
    assert stored.verify().ok and stored.report("f/A")[-1]["crystallised"] == 2160
    assert stored.status().waiting[0].moves == ["the redemption fee of f/A for 2024-06 by -1,944.00"]
    assert [each.amount for each in stored.close_books(through="2024-06-30").adjustments] == [-1944]
    assert "not charged twice (R-PEAK-3)" in stored.log(kinds=["fee-adjusted"])[0]["reason"]
    assert stored.verify().ok and verify_evidence(stored.evidence("f/A")).ok
