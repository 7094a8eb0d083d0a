import gc
import io
import logging
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from navledger.adapters import process
from navledger.adapters.cli import main
from navledger.application import Ledger
from navledger.application.log import workers

from . import postgres
from .forked import CAN_FORK, ForkedPython, fork_server
from .kit import NAVLEDGER, more_in_ci, need

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=more_in_ci(6, 20),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.pluginmanager.import_plugin("tests.language.watch")
    config.pluginmanager.import_plugin("tests.reuse")


def pytest_collection_finish():
    process.tune()
    gc.freeze()  # What the tests have imported need not be searched for garbage again.


def _users_settings():
    return [name for name in os.environ if name.startswith("NAVLEDGER_") and "TEST" not in name]


@pytest.fixture(autouse=True)
def _no_real_ledger(monkeypatch, tmp_path):
    for name in _users_settings():
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def demo_db(tmp_path_factory):
    """The ledger that `navledger demo` makes, built once for all workers. Copy it before opening it."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    # An empty database is a lock between processes that works on every system.
    with closing(sqlite3.connect(shared / "demo.lock", timeout=600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not (shared / "demo").exists():
            folder = tmp_path_factory.mktemp("building")
            env = {name: value for name, value in os.environ.items() if name not in _users_settings()}
            env["PYTHONIOENCODING"] = "utf-8"
            with (folder / "printed.txt").open("wb") as printed:
                subprocess.run([*NAVLEDGER, "demo"], cwd=folder, env=env, stdout=printed, check=True)
            folder.rename(shared / "demo")
    return shared / "demo" / "navledger-demo.db"


@pytest.fixture
def demo(demo_db, tmp_path):
    """As if `navledger demo` had just been run in the test's folder. Gives what it printed."""
    shutil.copy(demo_db, tmp_path)
    return demo_db.with_name("printed.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def postgres_url():
    if url := os.environ.get("NAVLEDGER_TEST_POSTGRES"):
        yield url
        return
    need(postgres.binaries(), "PostgreSQL is not installed, and NAVLEDGER_TEST_POSTGRES names no server")
    with postgres.Server() as server:
        yield server.url


@pytest.fixture(params=["sqlite", "postgresql"])
def new_db(request, tmp_path):
    """Gives the address of another empty database each time that it is called."""
    with ExitStack() as stack:
        if request.param == "sqlite":
            paths = (str(tmp_path / f"ledger-{n}.db") for n in range(10_000))
            yield lambda: next(paths)
        else:
            server = request.getfixturevalue("postgres_url")
            yield lambda: stack.enter_context(postgres.database(server))


@pytest.fixture
def db(new_db):
    return new_db()


@pytest.fixture
def stored(db):
    """A ledger on each database."""
    with Ledger(db, actor="tester") as ledger:
        yield ledger


@pytest.fixture
def ledger():
    """For rules, which do not depend on the database: SQLite in memory."""
    with Ledger(":memory:", actor="tester") as ledger:
        yield ledger


_UNWANTED_FEATURES = (
    # The browser's own controls, and a new renderer for each page, would take half of its time.
    "InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup",
    "SpareRendererForSitePerProcess,RenderDocument,ProactivelySwapBrowsingInstance",
    # Playwright turns these off itself, but this list replaces its own.
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying",
    "OptimizationHints,PaintHolding,PreconnectToSearch,ThirdPartyStoragePartitioning",
)
_BROWSER_FLAGS = [
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--disable-gpu",
    "--in-process-gpu",
    "--disable-software-rasterizer",
    f"--disable-features={','.join(_UNWANTED_FEATURES)}",
]


@pytest.fixture(scope="session")
def chromium():
    """One browser for all of a worker's tests, since it takes seconds to start."""
    program = os.environ.get("NAVLEDGER_TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    need(program, "Chromium is not installed, and NAVLEDGER_TEST_BROWSER names no browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_BROWSER_FLAGS)


@pytest.fixture
def real_workers(monkeypatch):
    """The ledger's workers start as navledger starts them, which takes seconds."""
    monkeypatch.setattr(workers, "subprocess", subprocess)


@pytest.fixture(autouse=True)
def _forked_workers(monkeypatch):
    if CAN_FORK:
        fork_server()
        forking = vars(subprocess) | {"Popen": lambda command, env, **_: ForkedPython(command[-1], env=env)}
        monkeypatch.setattr(workers, "subprocess", SimpleNamespace(**forking))


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process, in the test's own folder, and checks its exit status."""

    def run(*arguments, status=0, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["navledger", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as exit_:
            main()
        ran = Ran(exit_.value.code or 0, *capsys.readouterr())
        assert ran.status == status, ran.err
        return ran

    # `--log` would leave a handler that writes to this test's captured stream.
    monkeypatch.setattr(logging.root, "handlers", [*logging.root.handlers])
    yield run
    logging.getLogger("navledger").setLevel(logging.NOTSET)
