"""A real server's troubles: lost replies, poolers, settings, roles and mistyped addresses."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from uuid import uuid4

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import make_url

from navledger.adapters.storage import postgresql
from navledger.adapters.web import create_app
from navledger.application import Ledger, OutcomeUnknown

from ... import postgres
from ...kit import BASE, fund, sql
from ...proxies import Unreliable, pgbouncer


@pytest.fixture
def db(postgres_url):
    with postgres.database(postgres_url) as url:
        with Ledger(url) as ledger:
            ledger.record_value("X", "2024-01-02", 1)
        yield url


@pytest.fixture
def proxy(db):
    with Unreliable(db) as proxy:
        yield proxy


def test_a_write_whose_reply_is_lost_succeeds_once(proxy, stored, cli):
    proxy.lose = "reply"
    cli("record", "value", "X", "2024-01-03", "2", "--db", proxy.url)
    assert (proxy.lose, stored.series("X").column("value")) == (None, [1, 2])
    proxy.lose = "reply"
    token = cli("token", "create", "anna", "--db", proxy.url).out.strip()
    assert (proxy.lose, stored.identify(token).name) == (None, "anna")


def test_a_commit_that_never_arrives_records_nothing_and_frees_the_lock(proxy, db, cli):
    proxy.lose = "commit"
    assert "Nothing was recorded" in cli("record", "value", "X", "2024-01-03", "2", "--db", proxy.url, status=1).err
    with Ledger(db, lock_timeout=5) as ledger:
        assert ledger.record_value("X", "2024-01-03", 3).events == 1


def test_an_outcome_that_cannot_be_found_out_says_how_to_check(proxy, db, cli):
    proxy.lose, proxy.stays_down = "reply", True
    with Ledger(proxy.url, lock_timeout=0) as ledger, pytest.raises(OutcomeUnknown) as unknown:
        ledger.record_value("X", "2024-01-03", 2)
    advice = re.search(
        r"`navledger (.*)`.* if event 3 is there with the time (\S+) .* begins (\w+)", str(unknown.value)
    )
    (event,) = json.loads(cli(*advice[1].split(), "--db", db).out)
    assert (event["position"], event["recorded_at"], event["log_hash"][:12]) == (3, advice[2], advice[3])


def test_the_api_tells_any_writer_of_an_unknown_outcome_and_a_repeat_is_safe(proxy, stored):
    headers = {"Authorization": f"Bearer {stored.create_token('loader', 'accountant')}", "Idempotency-Key": "one"}
    request = {"url": "/api/v1/series/X/values", "json": {"day": "2024-01-03", "value": "2"}}
    with Ledger(proxy.url, lock_timeout=0) as ledger:
        http = TestClient(create_app(ledger), headers=headers)
        proxy.lose, proxy.stays_down = "reply", True
        detail = http.post(**request).json()["detail"]
        assert detail.startswith("the outcome is unknown")
        assert ("Idempotency-Key" in detail, "postgresql" in detail) == (True, False)
        proxy.down = False
        assert http.post(**request).json()["events"] == 1
    assert stored.series("X").column("value") == [1, 2]


def test_it_works_behind_pgbouncer_in_transaction_mode(postgres_url):
    with postgres.database(postgres_url) as url, pgbouncer(url) as pooled:
        for name in "fg":  # The second client meets what the first left on the server's connections.
            with Ledger(pooled) as ledger:
                for day in range(1, 9):
                    assert ledger.record_value(name, f"2024-01-0{day}", day).events
                    assert len(ledger.series(name)) == day
        with Ledger(pooled) as ledger:
            fund(ledger, "wuw", BASE)
            assert len(ledger.overview()) == 1
            assert ledger.verify().ok


def test_a_write_is_synchronous_whatever_the_server_prefers(db):
    sql(
        db,
        f"ALTER DATABASE {make_url(db).database} SET synchronous_commit = off",
        "CREATE TABLE seen (setting text)",
        """CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN INSERT INTO seen VALUES (current_setting('synchronous_commit')); RETURN NULL; END $$""",
        "CREATE CONSTRAINT TRIGGER at_commit AFTER UPDATE ON log_head INITIALLY DEFERRED "
        "FOR EACH ROW EXECUTE FUNCTION note()",
    )
    with Ledger(db) as ledger:
        ledger.record_value("X", "2024-01-03", 2)
    assert sql(db, "SELECT setting, current_setting('synchronous_commit') FROM seen") == [("on", "off")]


FROZEN = """
import os, signal, sys
from navledger.adapters.storage import SqlStore, postgresql
postgresql.SILENCE = 1
with SqlStore(sys.argv[1], 5).writing() as recorder:
    recorder.put("requests", {"frozen": "yes"})
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals")
def test_a_writer_that_falls_silent_loses_the_lock(db, stored):
    with subprocess.Popen([sys.executable, "-c", FROZEN, db], stderr=subprocess.PIPE, text=True) as frozen:
        try:
            assert os.WIFSTOPPED(os.waitpid(frozen.pid, os.WUNTRACED)[1])
            assert stored.record_value("X", "2024-01-03", 2).events == 1
        finally:
            frozen.send_signal(signal.SIGCONT)
        assert "StorageError" in frozen.stderr.read()
    assert sql(db, "SELECT * FROM requests") == []


def test_a_long_computation_keeps_the_lock(db, monkeypatch):
    monkeypatch.setattr(postgresql, "SILENCE", 1.5)
    with Ledger(db) as ledger, ledger._store.writing() as recorder:
        time.sleep(2.5)
        recorder.put("requests", {"slow": "yes"})
    assert sql(db, "SELECT * FROM requests") == [("slow", "yes")]


def test_a_role_is_told_which_right_it_lacks(db, cli):
    role = f"role_{uuid4().hex}"
    sql(db, f"CREATE ROLE {role} LOGIN PASSWORD 'x'")
    url = make_url(db).set(username=role, password="x").render_as_string(hide_password=False)
    try:
        said = cli("status", "--db", url, status=1).err
        assert ("grant it SELECT" in said, "read-only" in said) == (True, False)
        sql(db, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        cli("status", "--db", url)
        assert "read-only for this" in cli("record", "value", "X", "2024-01-03", "2", "--db", url, status=1).err
    finally:
        sql(db, f"DROP OWNED BY {role}", f"DROP ROLE {role}")


def test_a_connection_string_names_a_server_and_never_a_file(db, stored, cli):
    url = make_url(db)
    words = (
        f"host={url.host} port={url.port} dbname={url.database} user={url.username} password='{url.password or 'a b'}'"
    )
    cli("record", "value", "X", "2024-01-03", "2", "--db", words)
    assert (stored.series("X").column("value"), list(Path().iterdir())) == ([1, 2], [])


@pytest.mark.parametrize(
    "address",
    [
        "host={folder} password=hush",
        "password = 'hush://hush' host={folder}",
        "host={folder} password=hush hush",
        "host={folder} user= password=hush",
        "Host={folder};Password=hush",
        "postgresql://anna:hush@/books?host={folder}",
        "postgresql://anna:hush@hush@/books?host={folder}",
        "postgresql://anna:hush/hush@/books?host={folder}",
        "postgresql://anna:hush%zz@/books?host={folder}",
        "postgresql:///books?host={folder}&pass%77ord=hush",
        "postgresql:///books&password=hush?host={folder}",
        "postgresql:/anna:hush@/books?host={folder}",
        " postgresql://anna:hush@/books?host={folder}",
        "jdbc:postgresql:///books?host={folder}&password=hush",
        "mysql://anna:hush@/books?host={folder}",
        "anna:hush@/books?host={folder}",
    ],
)
def test_a_password_never_shows_in_an_error_nor_names_a_file(cli, tmp_path, address):
    """The folder holds no server's socket."""
    ran = cli(
        "record", "value", "X", "2024-01-02", "1", "--log", "json", "--db", address.format(folder=tmp_path), status=1
    )
    assert ("hush" in ran.err + ran.out, list(tmp_path.iterdir())) == (False, [])
    assert any(said in ran.err for said in ("cannot be reached", "not a valid PostgreSQL", "not supported"))
