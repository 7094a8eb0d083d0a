"""Whoever can write to the database can change it, but not unnoticed."""

import json
import resource
import subprocess
from pathlib import Path

import pytest

from navledger.application import Checkpoint, Ledger, new_key, public_key_of
from navledger.application.proof import verification as verifying
from navledger.domain.chain import GENESIS, Entry, log_hash, stream_hash

from ...kit import BASE, NAVLEDGER, MadeUp, fund, sql, tamper
from ..databases import databases_take_turns


@pytest.fixture
def books(stored, monkeypatch):
    """Short stretches, so that links between them are tested too."""
    monkeypatch.setattr(verifying, "_STRETCH", 4)
    fund(stored, "wuw", BASE, ("2024-12-30", 110_000, 1000), ("2025-12-30", 113_000, 1000))
    stored.close_books(through="2024-12-31")
    stored.correct_valuation("f/A", "2024-12-30", gross_assets=109_000, reason="a mispriced bond")
    stored.close_books(through="2025-12-31")
    assert stored.verify().ok
    return stored


def position_of(ledger, kind):
    return ledger.log(kinds=[kind])[0]["position"]


def rewrite(ledger, db, change):
    """Replaces the log with changed events under fresh, valid hashes."""
    log, heads, rows = GENESIS, {}, []
    for position, entry in enumerate(filter(None, map(change, ledger.entries())), 1):
        version, previous = heads.get(entry.stream, (0, GENESIS))
        entry = entry._replace(position=position, version=version + 1)
        own = stream_hash(previous, entry[:10])
        heads[entry.stream], log = (version + 1, own), log_hash(log, own)
        rows.append(f"({', '.join(map(repr, (*entry[:10], own, log)))})")
    head = f"UPDATE log_head SET position = {len(rows)}, log_hash = '{log}'"
    tamper(db, "DELETE FROM events", f"INSERT INTO events VALUES {', '.join(rows)}", head)


def test_an_edit_of_any_column_is_caught_at_its_event(books, db):
    at = position_of(books, "nav-published") + 1
    for column, original in zip(Entry._fields, books.entries(after=at - 1)[0], strict=True):
        changed = original + 1000 if isinstance(original, int) else original.replace("110", "119") + " "
        tamper(db, f"UPDATE events SET {column} = {changed!r} WHERE position = {at}")
        assert books.verify().first_bad_event == at, column
        tamper(db, f"UPDATE events SET {column} = {original!r} WHERE {column} = {changed!r}")
        assert books.verify().ok


COPY = "batch, 'series:X', 1, topic, day, recorded_at, actor, source, payload, stream_hash, log_hash FROM events"
MOVE = "UPDATE events SET position = {} WHERE position = {}".format


@pytest.mark.parametrize(
    ("statements", "bad"),
    [
        (["DELETE FROM events WHERE position = 1"], 1),
        (["DELETE FROM events WHERE position = 5"], 5),
        ([MOVE(99, 6), MOVE(6, 7), MOVE(7, 99)], 6),
        ([*(MOVE(n + 1, n) for n in range(40, 5, -1)), f"INSERT INTO events SELECT 6, {COPY} WHERE position = 5"], 6),
        ([f"INSERT INTO events SELECT 0, {COPY} WHERE position = 5"], 0),
        (["DELETE FROM events WHERE position > 9"], 10),
    ],
    ids=["delete the first", "delete", "swap", "insert", "insert in front", "cut off"],
)
def test_moved_events_are_caught(books, db, cli, statements, bad):
    tamper(db, *statements)
    assert f"FAILED at event {bad}:" in cli("verify", "--db", db, status=1).out


def test_only_a_kept_checkpoint_catches_a_log_cut_short_or_rewritten_with_fresh_hashes(books, db):
    key = new_key()
    kept, trusted = books.checkpoint(key=key), public_key_of(key)
    books.record_value("LATER", "2024-01-02", 1)
    assert books.verify(checkpoint=kept, public_key=trusted).ok
    rewrite(books, db, lambda entry: entry._replace(actor="someone else"))
    assert books.verify().ok
    assert "rewritten" in books.verify(checkpoint=kept).fault
    assert "not signed by the key" in books.verify(checkpoint=books.checkpoint(key=new_key()), public_key=trusted).fault
    assert "signature is wrong" in books.verify(checkpoint=kept.model_copy(update={"position": 3})).fault
    rewrite(books, db, lambda entry: entry.position < 5 and entry)
    assert books.verify().ok
    assert books.verify(checkpoint=kept).first_bad_event == 5


@databases_take_turns(
    ("old", "new", "kind"),
    [
        ('"amount":"2000.00"', '"amount":"2000.01"', "fee-crystallised"),
        ('"due":"2025-01-13"', '"due":"2025-02-13"', "fee-crystallised"),
        ('"amount":"-200.00"', '"amount":"-20.00"', "fee-adjusted"),
        ('"gross_assets":"100000"', '"gross_assets":"-1"', "nav-published"),
        ('"gross_assets":"100000"', '"gross_assets":"x"', "nav-published"),
    ],
)
def test_a_wrong_event_is_caught_by_the_replay_even_under_valid_hashes(books, db, old, new, kind):
    at = position_of(books, kind)
    rewrite(books, db, lambda entry: entry._replace(payload=entry.payload.replace(old, new)))
    assert books.verify().first_bad_event == at


def test_a_correction_without_its_adjustment_is_caught(books, db):
    rewrite(books, db, lambda entry: entry.topic != "fee-adjusted.v1" and entry)
    assert "the books hold 2000.00" in books.verify().fault


@databases_take_turns(
    ("side_table", "before"), [("cache_summaries", '"accrued":"'), ("cache_snapshots", '"accrued_before":["')]
)
def test_a_wrong_cache_is_caught_and_rebuilt(stored, db, side_table, before):
    expected = MadeUp("wuw", years=2).into(stored).overview().rows
    assert stored.verify().ok
    sql(db, f"UPDATE {side_table} SET value = replace(value, '{before}', '{before}1')")
    assert "the cache of category:f/A differs" in stored.verify().fault
    stored.rebuild()
    assert (stored.verify().ok, stored.overview().rows) == (True, expected)


def test_several_workers_find_the_same_fault(books, db):
    assert books.verify(workers=2).ok
    tamper(db, "UPDATE events SET actor = 'x' WHERE position IN (7, 11)")
    assert books.verify(workers=2).first_bad_event == 7


def test_a_key_that_cannot_be_written_leaves_no_file_and_an_empty_key_signs_nothing(cli):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    ran = subprocess.run([*NAVLEDGER, "keygen", "--out", "key.pem"], preexec_fn=full, capture_output=True, check=False)
    assert (ran.returncode, ran.stdout, Path("key.pem").exists()) == (1, b"", False)
    assert b"key.pem cannot be written" in ran.stderr
    Path("key.pem").touch()
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE)
    for command in (["checkpoint"], ["evidence", "f/A", "--out", "pack.zip"]):
        assert "signing key" in cli(*command, "--key", "key.pem", status=1).err


def test_keys_and_checkpoints_on_the_command_line(cli):
    with Ledger() as ledger:
        fund(ledger, "wuw", BASE)
    public = cli("keygen", "--out", "key.pem").out.strip()
    cli("keygen", "--out", "key.pem", status=1)
    cli("checkpoint", "--key", "key.pem", "--out", "kept.json")
    cli("checkpoint", "--out", "navledger.db", status=1)
    assert Checkpoint.parse(Path("kept.json").read_text()).public_key == public
    assert json.loads(cli("verify", "--checkpoint", "kept.json", "--public-key", public, "--format", "json").out)["ok"]
