"""What happens when things break, with real processes."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from random import Random

import httpx
import psycopg
import pytest

from navledger.application import Ledger, Refused, StorageError

from ... import postgres
from ...forked import python
from ...killing import kill_at_random
from ...kit import BASE, NAVLEDGER, MadeUp, fund, more_in_ci, need, sql
from ...serving import serving
from .test_sqlite_files import python_with_pipes

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's limits and users")
TRANSACTIONS = more_in_ci(8, 25)
WRITER = """
import sys
from datetime import date, timedelta
from navledger.application import Ledger, Upload
ledger, name = Ledger(sys.argv[1]), sys.argv[2]
for n in range(int(sys.argv[3])):
    rows = "".join(f"{name},{date(2024, 1, 1) + timedelta(10 * n + k)},1,1\\n" for k in range(10))
    ledger.import_files(Upload("rows.csv", f"category,date,nav,units\\n{rows}".encode()))
"""


@contextmanager
def writers(db, letters):
    """Each records its transactions, of ten valuations each."""
    with ExitStack() as stack:
        running = [stack.enter_context(python(WRITER, db, f"w/{letter}", str(TRANSACTIONS))) for letter in letters]
        yield lambda: any(process.poll() is None for process in running)
    assert [process.returncode for process in running] == [0] * len(letters)


@pytest.fixture
def open_fund(stored):
    stored.define({"subfund": {"id": "w", "name": "Made-up fund", "categories": "all"}})
    return stored


def test_a_killed_write_is_wholly_there_or_wholly_absent_and_leaves_no_worker(db, tmp_path):
    need(Path("/proc/self").exists() and len(os.sched_getaffinity(0)) > 1, "it needs Linux and two cores")
    kills = more_in_ci(1, 3) if "://" in db else 3
    assert kill_at_random(db, tmp_path, Random(1), kills).total() == kills


def test_four_writers_and_a_reader_of_the_feed(open_fund, db):
    seen, sizes = [], set()
    with writers(db, "ABCD") as busy:
        while (more := busy()) or len(seen) < open_fund.position():
            seen += open_fund.entries(after=seen[-1].position if seen else 0, limit=64)
            sizes |= {len(open_fund.report("w/A")) % 10} if more else set()
    assert [entry.position for entry in seen] == list(range(1, len(seen) + 1))
    assert (
        len({(entry.stream, entry.day) for entry in seen if entry.topic == "nav-published.v1"}) == 4 * 10 * TRANSACTIONS
    )
    assert sizes == {0}
    assert open_fund.verify().ok


def test_processes_that_start_one_ledger_at_once_all_succeed(stored, db):
    with writers(db, "AB"):
        pass
    assert stored.verify().ok


def test_a_backup_taken_while_writing_is_restored_and_verified(open_fund, db, new_db):
    with writers(db, "A") as busy:
        while busy() and open_fund.position() < 30:
            time.sleep(0.005)
        lines = list(open_fund.dump())
    with Ledger(new_db()) as restored:
        count = restored.restore(lines)
        assert restored.verify().ok
        assert restored.entries() == open_fund.entries(known_at=count)
        assert len(restored.report("w/A")) % 10 == 0


def test_a_ledger_moves_from_sqlite_with_its_hashes_and_tokens(cli, stored, db):
    with Ledger() as original:
        token = MadeUp("wuw", years=1).into(original).create_token("anna")
        cli("backup", "--out", "ledger.jsonl.gz")
        cli("restore", "ledger.jsonl.gz", "--db", db)
        assert stored.verify(checkpoint=original.checkpoint()).ok
    assert stored.identify(token).name == "anna"
    assert stored.record_value("X", "2024-01-02", 1).events
    assert "already holds events" in cli("restore", "ledger.jsonl.gz", "--db", db, status=1).err


def test_a_damaged_backup_restores_nothing(ledger, stored):
    fund(ledger, "wuw", BASE)
    lines = list(ledger.dump())
    for damaged in (
        lines[:-1],
        [line.replace("100000", "100001") for line in lines],
        [*lines[:-1], lines[-1][:50]],
        ["?"],
    ):
        with pytest.raises(Refused, match="nothing was restored"):
            stored.restore(damaged)
        assert stored.position() == 0


def test_a_locked_database_gives_a_clear_error_and_readers_go_on(stored, db):
    fund(stored, "wuw", BASE)
    on_server = "://" in db
    with (
        closing(psycopg.connect(db) if on_server else sqlite3.connect(db)) as holder,
        Ledger(db, lock_timeout=0) as hasty,
    ):
        holder.execute("LOCK TABLE log_head IN EXCLUSIVE MODE" if on_server else "BEGIN IMMEDIATE")
        with pytest.raises(StorageError, match="locked by another writer"):
            hasty.record_value("X", "2024-01-02", 1)
        assert len(hasty.overview()) == 1
        holder.rollback()
        assert hasty.record_value("X", "2024-01-02", 1).events == 1


READ_ONLY = """
import os, sys
from navledger.application import Ledger, StorageError
from tests.kit import BASE, fund
rehearsal = Ledger(":memory:")  # Loads all the code that is needed, while it may still be read.
fund(rehearsal, "wuw", BASE), rehearsal.overview(), rehearsal.verify()
if "://" not in sys.argv[1] and not os.geteuid():  # Root may write anywhere.
    os.setuid(65534)
ledger = Ledger(sys.argv[1], actor="x")
print(len(ledger.overview()), ledger.verify().ok)
try:
    ledger.record_value("X", "2024-01-02", 1)
except StorageError as error:
    print(error)
ledger.close()
"""


@posix_only
def test_a_read_only_database_can_be_read_and_says_why_it_cannot_be_written(stored, db):
    fund(stored, "wuw", BASE)
    stored.close()
    with tempfile.TemporaryDirectory() as folder:
        address = f"{db}{'&' if '?' in db else '?'}options=-c%20default_transaction_read_only%3Don"
        if "://" not in db:
            Path(address := shutil.copy(db, folder)).chmod(0o444)
            Path(folder).chmod(0o555)
        with python_with_pipes(READ_ONLY, address) as process:
            read, _, refusal = process.stdout.read().decode().partition("\n")
    assert (read, "is read-only" in refusal) == ("1 True", True), refusal
    assert stored.record_value("X", "2024-01-02", 1).events == 1


def big_file():
    books = MadeUp("wuw", step=1)
    Path("big.csv").write_bytes(books.file().content)
    return len(books.rows)


def no_file_past(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


@posix_only
def test_a_full_disk_under_sqlite_loses_nothing(cli):
    rows = big_file()
    cli("record", "value", "X", "2024-01-02", "1")
    ran = subprocess.run(
        [*NAVLEDGER, "import", "big.csv"], preexec_fn=no_file_past(300_000), capture_output=True, text=True
    )
    assert (ran.returncode, "the disk may be full" in ran.stderr) == (1, True), ran.stderr
    assert "position 2," in cli("verify").out
    assert f"{rows:,} new" in cli("import", "big.csv").out


@pytest.fixture
def own_server():
    need(postgres.binaries(), "this test stops its PostgreSQL, so it needs the server's binaries")
    with postgres.Server(durable=True) as server:
        yield server


@posix_only
def test_a_full_disk_under_postgresql_loses_nothing(own_server, cli):
    """A limit on one backend's file size makes its writes fail as a full disk does."""
    need(shutil.which("prlimit"), "prlimit is not installed")
    big_file()
    with Ledger(own_server.url) as ledger:
        ledger.record_value("X", "2024-01-02", 1)
        ((backend,),) = sql(
            own_server.url,
            "SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()",
        )
        subprocess.run(["prlimit", "--pid", str(backend), "--fsize=300000"], user=own_server.user, check=True)
        with pytest.raises(StorageError, match=r"disk may be full|cannot be reached"):
            ledger.import_files("big.csv")
        own_server.stop()
        own_server.start()
        assert (ledger.position(), ledger.verify().ok) == (2, True)
        assert ledger.import_files("big.csv").events


def test_the_service_outlives_a_restart_of_postgresql(own_server, tmp_path):
    with Ledger(own_server.url) as ledger:
        headers = {"Authorization": f"Bearer {ledger.create_token('loader', 'accountant')}"}
    with serving(own_server.url, tmp_path / "log") as service:
        http = httpx.Client(base_url=service.url, headers=headers, trust_env=False, timeout=60)

        def record(day):
            return http.post("/api/v1/series/X/values", json={"day": day, "value": "1"})

        assert record("2024-01-02").status_code == 200
        own_server.stop()
        assert [r.status_code for r in (record("2024-01-03"), http.get("/readyz"), http.get("/healthz"))] == [
            503,
            503,
            200,
        ]
        assert "cannot be reached" in record("2024-01-03").json()["detail"]
        own_server.start()
        assert record("2024-01-04").status_code == 200
        assert [row["date"] for row in http.get("/api/v1/series/X").json()["rows"]] == ["2024-01-02", "2024-01-04"]


def test_what_is_no_ledger_is_refused_and_left_alone(cli, db):
    sql(db, "CREATE TABLE events (theirs text)")
    Path("notes.txt").write_text("not a database, " * 100)
    for target in (db, "notes.txt"):
        assert (
            "not a navledger database" in cli("record", "value", "X", "2024-01-02", "1", "--db", target, status=1).err
        )
    assert Path("notes.txt").read_text() == "not a database, " * 100
