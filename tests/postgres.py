"""A throw-away PostgreSQL server from the system's binaries."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg
from sqlalchemy import make_url


def binaries():
    on_path = shutil.which("initdb")
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    return next((path.resolve().parent for path in [*installed[::-1], *map(Path, filter(None, [on_path]))]), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def unprivileged():
    """PostgreSQL and PgBouncer refuse to run as root."""
    return "nobody" if os.name == "posix" and os.geteuid() == 0 else None


class Server:
    def __init__(self, durable=False):
        self.folder = Path(tempfile.mkdtemp(prefix="navledger-pg-"))
        self.user = unprivileged()
        if self.user:
            shutil.chown(self.folder, self.user)
        port = free_port()
        self.url = f"postgresql://tester@127.0.0.1:{port}/postgres"
        self.settings = f"-p {port} -h 127.0.0.1 -k {self.folder} -c fsync={'on' if durable else 'off'}"
        self.run("initdb", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def run(self, program, *arguments, check=True):
        command = [binaries() / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        self.run("pg_ctl", "-w", "-l", self.folder / "log", "-o", self.settings, "start")

    def stop(self):
        self.run("pg_ctl", "-w", "-m", "immediate", "stop", check=False)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


@contextmanager
def database(server_url):
    """The URL of a new, empty database, which is dropped afterwards."""
    name = f"navledger_test_{uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as admin:
        # PostgreSQL 15 began to copy the template through its log, which is slower.
        strategy = "STRATEGY FILE_COPY" if admin.info.server_version >= 150_000 else ""
        admin.execute(f"CREATE DATABASE {name} {strategy}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
