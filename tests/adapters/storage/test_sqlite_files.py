"""A SQLite ledger's files, shared with a user who may only read them."""

import os
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from navledger.application import Ledger

from ...forked import CAN_FORK, ForkedPython
from ...kit import sql

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's users")
READER = """
import os, sys, tempfile
from navledger.application import Ledger, StorageError
rehearsal = Ledger(":memory:")  # Loads all the code that is needed, while it may still be read.
rehearsal.record_value("X", "2024-01-02", 1), rehearsal.series("X"), rehearsal.verify(), rehearsal.overview()
rehearsal.signed_in(rehearsal.sign_in(rehearsal.create_token("x")))
if not os.geteuid():  # Root may write anywhere.
    os.setuid(65534)
with Ledger(sys.argv[1], actor="x") as ledger:
    for line in sys.stdin:
        try:
            print(eval(line), flush=True)
        except StorageError as error:
            print(error, flush=True)
"""
DAYS = "len(ledger.series('X'))"


@pytest.fixture
def path():
    with tempfile.TemporaryDirectory() as folder:
        with Ledger(path := Path(folder, "books.db")) as ledger:
            ledger.record_value("X", "2024-01-01", 1)
        yield path


def python_with_pipes(code, *arguments):
    if CAN_FORK:
        return ForkedPython(code, *arguments)
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3])


@contextmanager
def reader(path, folder_mode=0o555, file_mode=0o444):
    """Gives a function that asks another process, which has only these rights."""
    with python_with_pipes(READER, path) as process:

        def ask(expression):
            path.chmod(file_mode), path.parent.chmod(folder_mode)
            process.stdin.write(f"{expression}\n".encode())
            process.stdin.flush()
            answer = process.stdout.readline().decode().strip()
            path.chmod(0o644), path.parent.chmod(0o755)
            return answer

        yield ask


@pytest.mark.parametrize("modes", [(0o555, 0o444), (0o777, 0o444), (0o555, 0o666)])
def test_a_reader_without_the_right_to_write_is_never_out_of_date_and_leaves_nothing(path, modes):
    with Ledger(path) as owner:
        token = owner.create_token("anna")
    with reader(path, *modes) as ask:
        assert (ask(DAYS), ask(f"ledger.signed_in(ledger.sign_in({token!r})).name")) == ("1", "anna")
        assert "is read-only" in ask("ledger.record_value('X', '2024-02-01', 1)")
        assert list(path.parent.iterdir()) == [path]
        with Ledger(path) as owner:
            owner.record_value("X", "2024-01-02", 1)
        assert ask(DAYS) == "2"
        with Ledger(path) as owner:
            owner.record_value("X", "2024-01-03", 1)
            assert ask(DAYS) == "3"
            owner.revoke_token("anna")
            assert ask(f"ledger.identify({token!r})") == "None"
        assert ask("ledger.verify().ok") == "True"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="two users at once need root")
def test_a_reader_and_an_owner_who_comes_and_goes_never_disturb_each_other(path):
    def write():
        for n in range(2, 29):
            with Ledger(path) as owner:
                owner.record_value("X", f"2024-01-{n:02}", n)

    seen = []
    with reader(path, 0o777) as ask, ThreadPoolExecutor() as pool:
        ask(DAYS)
        writing = pool.submit(write)
        while not writing.done():
            seen.append(int(ask(DAYS)))
        writing.result()
        assert (seen, ask(DAYS)) == (sorted(seen), "28")
    assert {file.stat().st_uid for file in path.parent.iterdir()} == {0}


def test_events_that_are_only_in_a_copied_wal_file_are_read(path):
    copy = path.with_name("copy.db")
    with Ledger(path) as owner:
        owner.record_value("X", "2024-01-02", 1)
        subprocess.run(["cp", path, copy], check=True)
        subprocess.run(["cp", f"{path}-wal", f"{copy}-wal"], check=True)
    with reader(copy) as ask:
        assert ask(DAYS) == "2"


def test_with_no_room_for_a_copy_it_reads_in_place_and_notices_a_change(path):
    with reader(path) as ask:
        ask(f"setattr(tempfile, 'tempdir', {str(path.parent)!r})")
        assert ask(DAYS) == "1"
        ask("len(next(lines := ledger.dump()))")
        with Ledger(path) as owner:
            owner.record_value("X", "2024-01-02", 1)
        assert "changed while it was read" in ask("len(list(lines))")
        assert ask(DAYS) == "2"


def test_a_vacuumed_copy_is_left_alone_by_a_read_and_goes_back_to_wal_with_a_write(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM INTO 'copy.db'")
    with Ledger("copy.db") as ledger:
        assert (len(ledger.series("X")), sql("copy.db", "PRAGMA journal_mode")) == (1, [("delete",)])
        ledger.record_value("X", "2024-01-02", 1)
    assert sql("copy.db", "PRAGMA journal_mode") == [("wal",)]
