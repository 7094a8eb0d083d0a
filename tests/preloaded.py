"""Importing this loads what a service or a writer loads as it starts. Only the fork server of forked.py does so."""

import gc
import threading

import psycopg  # noqa: F401
from fastapi.testclient import TestClient

from navledger.adapters import cli, process  # noqa: F401
from navledger.adapters.web import create_app
from navledger.adapters.web.pages.parts.templating import templates
from navledger.application import Ledger

from .kit import BASE, fund

process.tune()
for name in templates.list_templates():
    templates.get_template(name)
with Ledger(":memory:") as ledger:
    fund(ledger, "wuw", BASE)
    client = TestClient(create_app(ledger, run_token="t"), headers={"Accept-Language": "pl"})
    client.get("/sign-in?token=t")
    client.get("/absent")  # FastAPI prepares a route when it first tries to match it.
# A thread that held a lock at the fork would hold it for ever in the copy.
for thread in set(threading.enumerate()) - {threading.main_thread()}:
    thread.join(10)
gc.freeze()
