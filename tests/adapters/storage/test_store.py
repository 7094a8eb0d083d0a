"""The log, on both databases."""

import json
import sqlite3
from hashlib import sha256
from pathlib import Path

import psycopg
import pytest

from navledger.application import Ledger, Refused, StorageError

from ...kit import BASE, MadeUp, fund, quotes, sql, terms, text, valuations

REFUSALS = (sqlite3.Error, psycopg.Error)


def test_positions_have_no_gap_even_after_a_refused_import(stored, db):
    fund(stored, "wuw", BASE)
    with pytest.raises(Refused):
        stored.import_files(text("series,date,value\nX,2024-01-02,1\n"), text("series,date,value\nY,2024-01-02,?\n"))
    quotes(stored, "X", {"2024-01-02": 2})
    positions = [position for (position,) in sql(db, "SELECT position FROM events ORDER BY 1")]
    assert positions == list(range(1, stored.status().position + 1))
    assert stored.series("X").column("value") == [2]


def test_both_chains_can_be_recomputed_from_the_stored_columns_alone(stored, db):
    fund(stored, "wuw", BASE, ("2024-01-02", 101_000, 1000))
    log, heads = "0" * 64, {}
    for *columns, stream_hash, log_hash in sql(db, "SELECT * FROM events ORDER BY position"):
        own = sha256("\n".join(map(str, [heads.get(columns[2], "0" * 64), *columns])).encode()).hexdigest()
        heads[columns[2]], log = own, sha256(f"{log}\n{own}".encode()).hexdigest()
        assert (stream_hash, log_hash) == (own, log)
    assert log == stored.status().head


def test_every_event_has_its_actor_its_source_and_a_later_time(stored, db):
    content = "series,date,value\nX,2024-01-02,1\nX,2024-01-03,2\n"
    stored.import_files(text(content, "x'); DROP TABLE events; --.csv"))
    rows = sql(db, "SELECT actor, source, recorded_at FROM events ORDER BY position")
    assert {actor for actor, _, _ in rows} == {"tester"}
    assert [at for _, _, at in rows] == sorted({at for _, _, at in rows})
    assert json.loads(rows[-1][1]) == {
        "request": "python",
        "file": "x'); DROP TABLE events; --.csv",
        "sha256": sha256(content.encode()).hexdigest(),
        "row": 3,
    }


def test_the_database_itself_refuses_to_change_the_log(stored, db):
    fund(stored, "wuw", BASE)
    rest = "topic, day, recorded_at, actor, source, payload, stream_hash, log_hash FROM events WHERE position = 1"
    after = stored.status().position + 1
    for statement in (
        "UPDATE events SET actor = 'x'",
        "DELETE FROM events",
        f"INSERT INTO events SELECT {after + 1}, batch, 'new', 1, {rest}",
        f"INSERT INTO events SELECT {after}, batch, 'new', 2, {rest}",
        "TRUNCATE events" if "://" in db else f"INSERT OR REPLACE INTO events SELECT {after}, batch, stream, 1, {rest}",
    ):
        with pytest.raises(REFUSALS, match="append-only"):
            sql(db, statement)


def test_a_ledger_from_a_newer_release_is_refused(stored, db):
    stored.define(terms())
    sql(db, "UPDATE navledger_schema SET version_num = '9999'")
    for attempt in (stored.status, Ledger(db).status, lambda: quotes(stored, "X", {"2024-01-02": 1})):
        with pytest.raises(StorageError, match="newer release"):
            attempt()


def test_only_a_write_creates_a_ledger(stored, db):
    with pytest.raises(StorageError, match="there is no ledger"):
        stored.status()
    assert stored.define(terms(), dry_run=True).events > 0
    assert not stored.exists()
    assert not Path(db).exists()


def test_repeating_an_import_changes_nothing(stored):
    books = MadeUp("wuw", years=1)
    outcome = books.into(stored).import_files(books.file())
    assert (outcome.events, outcome.files[0].known) == (0, len(books.rows))


def test_both_databases_give_the_same_figures(stored, ledger):
    books = MadeUp("wuw")
    assert books.into(stored).report("f/A").rows == books.into(ledger).report("f/A").rows


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("2023-12-29", 99, 1000), "differs from event"),
        (("2024-01-02", 0, 1000), "gross_assets must be positive"),
        (("2024-01-02", 100, -1), "units cannot be negative"),
        (("2024-01-02", 100, 1000, 1001), "only 1000 are outstanding"),
    ],
)
def test_a_category_holds_its_invariants(ledger, row, cause):
    fund(ledger, "wuw", BASE)
    with pytest.raises(Refused, match=rf"books\.csv, row 2: .*{cause}"):
        valuations(ledger, row)


def test_a_level_must_be_positive_and_a_letter_must_be_in_the_terms(ledger):
    ledger.define(terms())
    with pytest.raises(Refused, match="above zero"):
        quotes(ledger, "IDX", {"2024-01-02": 0})
    with pytest.raises(Refused, match="no category Z"):
        valuations(ledger, BASE, category="f/Z")


def test_a_float_is_refused_at_the_door(ledger):
    with pytest.raises(Refused, match="is a float"):
        ledger.record_value("X", "2024-01-02", 1.1)
