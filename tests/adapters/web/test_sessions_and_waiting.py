"""Readers never wait for writers, and so a session is kept by the browser."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from hashlib import sha256

import httpx
import pytest
from fastapi.testclient import TestClient

from navledger.adapters.web import create_app
from navledger.adapters.web.cookies import csrf_token
from navledger.application import Ledger
from navledger.application.access.sessions import Ticket

from ...serving import locked, serving

WRITES = 50
"""More than the pool has connections, and than the service has threads."""


def test_reads_and_signing_in_are_answered_while_many_writes_wait(stored, db):
    stored.record_value("X", "2024-01-02", 1)
    token = stored.create_token("anna", "accountant")
    headers = {"Authorization": f"Bearer {token}"}
    with (
        TestClient(create_app(stored), follow_redirects=False) as http,
        ThreadPoolExecutor(WRITES) as pool,
        locked(db) as release,
    ):
        body = {"day": "2024-01-02", "value": "1"}
        writes = [
            pool.submit(http.post, f"/api/v1/series/S{n}/values", json=body, headers=headers) for n in range(WRITES)
        ]
        while http.app.state.jobs.running < WRITES and not any(write.done() for write in writes):
            time.sleep(0.05)
        http.get("/sign-in")
        form = {"token": token, "csrf": csrf_token(http.cookies["navledger_sign_in"])}
        assert http.post("/sign-in", data=form).status_code == 303
        for read in (http.get("/readyz"), http.get("/"), http.get("/api/v1/series/X", headers=headers)):
            assert read.status_code == 200
        assert not any(write.done() for write in writes)
        release()
        assert {write.result().status_code for write in writes} == {200}


def test_a_session_ends_with_its_time_its_signing_out_or_its_token():
    now = datetime(2025, 1, 2, tzinfo=UTC)
    with Ledger(":memory:", clock=lambda: now) as ledger:
        token = ledger.create_token("anna")
        first, second = ledger.sign_in(token), ledger.sign_in(token)
        assert (token in first, ledger.identify(first), ledger.signed_in(token)) == (False, None, None)
        ledger.sign_out(first)
        assert [ledger.signed_in(spelt) for spelt in (first, f"{first}=", f"{second[:-9]}ż")] == [None] * 3
        assert ledger.signed_in(second).name == "anna"
        now += timedelta(hours=12)
        assert ledger.signed_in(second) is None
        third = ledger.sign_in(token)
        ledger.revoke_token("anna")
        assert ledger.signed_in(third) is None


def test_a_tokens_stored_hash_is_not_enough_for_a_session(ledger):
    digest = sha256(ledger.create_token("anna").encode()).hexdigest()
    assert ledger.signed_in(Ticket("id", digest, "2999-01-01T00:00Z").sealed(digest)) is None


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals")
def test_sigterm_leaves_no_temporary_folder(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    with (
        serving("books.db", tmp_path / "log", from_scratch=True) as service,
        httpx.Client(trust_env=False, timeout=60) as http,
    ):
        http.get(service.link)
        http.get(f"{service.url}/jobs")
        assert list(temporary.iterdir())
    assert list(temporary.iterdir()) == []
