"""The real service, in a process of its own on loopback."""

import os
import re
import signal
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from typing import NamedTuple

import psycopg

from .forked import CAN_FORK, ForkedPython
from .kit import NAVLEDGER


class Service(NamedTuple):
    url: str
    link: str | None
    process: subprocess.Popen | ForkedPython


def _answers(url):
    with suppress(OSError), closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as connection:
        connection.request("GET", "/healthz")
        return connection.getresponse().read()


def _started(arguments, environment, log, from_scratch):
    if CAN_FORK and not from_scratch:
        return ForkedPython("from navledger.adapters.cli import main; main()", *arguments, env=environment, errors=log)
    with log.open("w") as errors:
        return subprocess.Popen([*NAVLEDGER, *arguments], stdout=subprocess.PIPE, stderr=errors, env=environment)


@contextmanager
def serving(db, log, *options, patience=600, from_scratch=False, **variables):
    """A form waits for its write unless a test says otherwise, so that a slow machine shows the same pages.

    The process is forked, unless a test of its start or its end wants it `from_scratch`.
    """
    arguments = ["serve", "--db", db, "--port", "0", "--log", "json", *options]
    environment = os.environ | {"NAVLEDGER_PATIENCE": str(patience)} | variables
    with _started(arguments, environment, log, from_scratch) as process:
        try:
            printed = map(bytes.decode, process.stdout)
            found = next(filter(None, (re.search(r"(http://[^/\s]+)\S*", line) for line in printed)), None)
            assert found, log.read_text()
            eventually(lambda: _answers(found[1]))
            yield Service(found[1], found[0] if "token" in found[0] else None, process)
        finally:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGTERM)
            process.wait(60)


@contextmanager
def locked(db):
    """Holds the ledger's write lock, which makes any write a long one. Gives what lets go of it early."""
    on_server = "://" in db
    with closing(psycopg.connect(db) if on_server else sqlite3.connect(db, 60)) as holder:
        holder.execute("LOCK TABLE log_head IN EXCLUSIVE MODE" if on_server else "BEGIN IMMEDIATE")
        yield holder.rollback


def open_again(page):
    """Fetches the page anew. Just after a click on a busy machine, Chromium's own reload may fetch the page before."""
    page.goto(page.url)


def eventually(found):
    """What `found` gives, once that is true."""
    for _ in range(1200):
        if result := found():
            return result
        time.sleep(0.05)
    raise AssertionError("it never happened")
