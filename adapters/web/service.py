"""Puts the service together, and runs it."""

import os
import secrets
import socket
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext, suppress
from importlib.metadata import version
from pathlib import Path
from threading import Thread

import uvicorn
from fastapi import FastAPI

from ...application import Ledger, LedgerError, Refused, public_key_of
from .. import logs, process
from . import (
    api_books,
    api_nav_errors,
    api_reads,
    api_reviews,
    api_statements,
    api_writes,
    book_pages,
    data_pages,
    day_pages,
    operations,
    pages,
    problems,
    record_pages,
    review_pages,
    sign_in,
    start_pages,
)
from .callers import OWN_THREAD
from .gate import Gate

DESCRIPTION = """\
An event-sourced ledger for investment funds.

Send a token as `Authorization: Bearer`. Decimals are strings, in both directions. Every read takes `known_at`.
Every write takes `dry_run`, `Idempotency-Key` and `If-Match`. Errors are RFC 9457 problems.
"""
_RUN_TOKEN = "NAVLEDGER_RUN_TOKEN"


def create_app(ledger: Ledger, *, run_token: str | None = None, signing_key: bytes | None = None) -> FastAPI:
    """`run_token` is an admin's token that is not stored. `signing_key` signs checkpoints and evidence."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        Thread(target=_warm, args=[ledger], daemon=True).start()
        yield
        ledger.close()

    # The interactive documentation is off, since it loads its scripts from another host.
    app = FastAPI(
        title="navledger", version=version("navledger"), description=DESCRIPTION, lifespan=lifespan, docs_url=None,
        redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda route: route.name,
    )  # fmt: skip
    app.state.ledger, app.state.run_token, app.state.signing_key = ledger, run_token, signing_key
    app.state.metrics = operations.Metrics()
    queries = (api_reads, api_books, api_nav_errors, api_reviews, api_statements)
    desks = (book_pages, review_pages, data_pages)
    for module in (*queries, *desks, api_writes, operations, sign_in, pages, record_pages, start_pages, day_pages):
        app.include_router(
            module.router, dependencies=[OWN_THREAD] if module in (api_writes, record_pages, start_pages) else []
        )
    problems.install(app)
    app.add_middleware(Gate)
    return app


def _warm(ledger: Ledger) -> None:
    """So that the first visitor does not wait for the overview's cache."""
    with suppress(LedgerError):
        ledger.overview()


def from_environment() -> FastAPI:
    """What each worker runs."""
    process.tune()
    logs.set_up(os.environ.get("NAVLEDGER_LOG", "text"))
    key = os.environ.get("NAVLEDGER_KEY")
    ledger = Ledger(request="navledger serve", lock_timeout=20)
    return create_app(ledger, run_token=os.environ.get(_RUN_TOKEN), signing_key=Path(key).read_bytes() if key else None)


def serve(db: str | None, host: str, port: int, workers: int, key: bytes | None, say: Callable[[str], None]) -> None:
    with Ledger(db) as ledger:
        has_tokens = ledger.exists() and any(not row["revoked_at"] for row in ledger.tokens())
    if key is not None:
        public_key_of(key)  # Refuses a wrong file now, not at the first download.
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise Refused(f"cannot listen on {host}:{port}: {error.strerror}. Choose another with --port") from None
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    os.environ.pop(_RUN_TOKEN, None)
    if has_tokens:
        say(f"Serving on {address}")
    else:
        os.environ[_RUN_TOKEN] = token = secrets.token_urlsafe(32)
        say(f"No token is set up, so this link signs you in as admin for this run:\n{address}/sign-in?token={token}")
    # Only several workers need a folder. A single one ends by raising SIGTERM again, which would leave it behind.
    with tempfile.TemporaryDirectory(prefix="navledger-") if workers > 1 else nullcontext() as shared:
        os.environ.update({"NAVLEDGER_DB": db} if db else {})
        os.environ.update({"PROMETHEUS_MULTIPROC_DIR": shared} if shared else {})
        uvicorn.run(
            f"{__name__}:from_environment", factory=True, host=host, port=port, workers=workers, log_config=None,
            access_log=False, server_header=False, timeout_graceful_shutdown=60,
        )  # fmt: skip
