"""A long write shows its progress, and outlives its request. Holding the ledger's lock makes one long."""

import json
import os
import re
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from threading import Lock
from types import SimpleNamespace

import httpx
import pytest
import uvicorn
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from navledger.adapters.language import language
from navledger.adapters.web import create_app
from navledger.adapters.web.jobs import store as job_store
from navledger.adapters.web.jobs.store import JobStore, Step, Task
from navledger.adapters.web.pages.jobs import _doing
from navledger.application import Ledger, OutcomeUnknown
from navledger.domain.language import speaking
from navledger.domain.messages import Message, Verbatim

from ....kit import BASE, fund, terms, valuations
from ....serving import eventually, locked, open_again, serving
from ..pages.test_accessibility import faults_of
from ..pages.test_forms import hidden
from ..pages.test_pages import page  # noqa: F401

ASYNC = {"Prefer": "respond-async"}
CLOSE = {"through": "2024-12-31"}
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals and permissions")


def filled(ledger):
    """The fee for 2024 is 20% × 10 × 1,000 = 2,000.00."""
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    return ledger


@pytest.fixture
def books():
    with Ledger("books.db") as ledger:
        yield filled(ledger)


def bearer(ledger, name="anna", **limits):
    return {"Authorization": f"Bearer {ledger.create_token(name, 'accountant', **limits)}"}


def worker(ledger, headers=None, patience=0):
    """Each is as one of the service's processes: they share only the folder."""
    return TestClient(create_app(ledger, jobs_folder=Path("jobs"), patience=patience), headers=headers)


def signed_in(ledger, token, code="en", **options):
    client = worker(ledger, {"Accept": "text/html", "Accept-Language": code}, **options)
    csrf = hidden(client.get("/sign-in").text)["csrf"]
    return client, {"csrf": hidden(client.post("/sign-in", data={"token": token, "csrf": csrf}).text)["csrf"]}


def ended(http, address):
    return eventually(lambda: (job := http.get(address).json())["state"] != "running" and job)


def shown(browser, address):
    return eventually(lambda: "data-job" not in (answer := browser.get(address)).text and answer)


def test_an_upload_is_followed_from_another_worker_to_the_answer_that_waiting_gives(stored, db):
    headers = bearer(filled(stored)) | {"Idempotency-Key": "k"}
    first, second = worker(stored, headers), worker(stored, headers)
    # Past the megabyte at which an upload goes to a temporary file, which its request would close.
    files = {"files": ("x.csv", "date,X\n2025-01-02,1\n" + (" " * 1000 + "\n") * 1100)}
    with locked(db):
        started = first.post("/api/v1/imports", files=files, headers=ASYNC)
        address = started.headers["location"]
        assert (started.status_code, started.headers["preference-applied"]) == (202, "respond-async")
        assert second.post("/api/v1/imports", files=files, headers=ASYNC).headers["location"] == address
        step = eventually(lambda: second.get(address).json()["progress"])
        assert step["what"] == "checking x.csv"
        assert [job["state"] for job in second.get("/api/v1/jobs").json()["jobs"]] == ["running"]
    job = ended(second, address)
    assert (job["state"], job["status"], job["problem"]) == ("finished", 200, None)
    assert job["outcome"] == second.post("/api/v1/imports", files=files).json()
    assert stored.event(stored.position())["request"].endswith(job["request_id"])
    assert len(stored.series("X")) == 1


def test_a_job_ends_in_the_same_problem_dry_run_or_proposal(books):
    http = worker(books, bearer(books) | {"X-Request-ID": "r"})

    def both(path, body, **headers):
        job = ended(http, http.post(path, json=body, headers=ASYNC | headers).headers["location"])
        waited = http.post(path, json=body, headers=headers)
        assert (job["status"], job["outcome"] or job["problem"]) == (waited.status_code, waited.json())
        return job

    refused = both("/api/v1/series/IDX/values", {"day": "2017-01-02", "value": "7"})
    assert "in the API" in json.dumps(refused["problem"])
    assert both("/api/v1/closes?dry_run=true", CLOSE)["outcome"]["bookings"][0]["amount"] == "2000.00"
    books.set_policy(approval=True)
    assert both("/api/v1/closes", CLOSE, **{"Idempotency-Key": "k"})["status"] == 202


def test_wait_gives_a_quick_answer_directly_and_keeps_nothing(books):
    http = worker(books, bearer(books))
    for prefer in ("RESPOND-ASYNC; x=y, wait = 600, wait=0", "wait=0", 'other="a, respond-async"'):
        assert http.post("/api/v1/closes", json=CLOSE, headers={"Prefer": prefer}).status_code == 200
    assert http.get("/api/v1/jobs").json() == {"jobs": []}
    with locked("books.db"):
        late = http.post("/api/v1/closes", json=CLOSE, headers=[("Prefer", "wait=1"), ("Prefer", "respond-async")])
    assert ended(http, late.headers["location"])["status"] == 200


def test_only_the_token_that_started_a_job_sees_it(books):
    http = worker(books, bearer(books))
    address = http.post("/api/v1/closes", json=CLOSE, headers=ASYNC).headers["location"]
    ended(http, address)
    books.revoke_token("anna")
    for headers in (bearer(books, "piotr"), bearer(books, "anna")):
        assert http.get(address, headers=headers).status_code == 404
        assert http.get("/api/v1/jobs", headers=headers).json() == {"jobs": []}
    assert http.get(address).status_code == 401


def test_a_limited_tokens_progress_counts_only_its_own_categories(books):
    books.define(terms(name="hidden", categories=("A", "B")))
    for letter in "AB":
        valuations(books, BASE, ("2024-12-30", 777_777, 1000), category=f"hidden/{letter}")

    def most(**limits):
        totals = []
        books.acting(progress=lambda what, done, total: totals.append(total), **limits).close_books(
            **CLOSE, dry_run=True
        )
        return max(totals)

    assert most(subfunds=["f"]) == 1 < most()


def test_one_token_runs_only_so_many_jobs(books, monkeypatch):
    monkeypatch.setattr(job_store, "MOST_RUNNING", 1)
    http, other = worker(books, bearer(books) | ASYNC), bearer(books, "piotr")
    with locked("books.db"):
        answers = [http.post("/api/v1/closes", json=CLOSE, headers=headers) for headers in (None, None, other)]
    assert [answer.status_code for answer in answers] == [202, 429, 202]
    eventually(lambda: not http.app.state.jobs.running)


@posix
def test_answers_are_private_and_are_dropped_by_number_size_and_age(monkeypatch):
    monkeypatch.setattr(job_store, "MOST_KEPT", 2)
    monkeypatch.setattr(job_store, "MOST_BYTES", 10)
    store = JobStore(folder := Path("jobs"))

    def kept_after(owner, answer):
        job, _ = store.begin(owner, "r", Task("close_books", True), is_awaited=False)
        store.finish(job, 200, answer)
        store.release(job)
        return [store.answer(each) for each in store.jobs(owner)]

    kept_after("piotr", b"his")
    assert [kept_after("anna", answer) for answer in (b"1", b"2", b"3")][-1] == [b"3", b"2"]
    assert (kept_after("anna", b"x" * 11), len(store.jobs("piotr"))) == ([b"x" * 11], 1)
    assert {path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir())} == {0}
    monkeypatch.setattr(job_store, "time", SimpleNamespace(time=lambda: time.time() + job_store.KEPT_SECONDS + 1))
    assert (store.jobs("anna"), [path.name for path in folder.iterdir()]) == ([], ["jobs.sqlite"])


def test_a_folder_that_cannot_be_written_costs_the_progress_and_not_the_write(books):
    Path("jobs").write_text("not a folder")
    answer = worker(books, bearer(books)).post("/api/v1/closes", json=CLOSE, headers=ASYNC)
    assert (answer.status_code, answer.json()["bookings"][0]["amount"]) == (200, "2000.00")


@pytest.mark.parametrize(("name", "value"), [("NAVLEDGER_JOBS", "books.db"), ("NAVLEDGER_PATIENCE", "soon")])
def test_a_wrong_setting_is_refused_before_serving(books, cli, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert name in cli("serve", "--db", "books.db", "--port", "0", status=1).err


def test_a_form_sent_twice_runs_once_and_is_confirmed_after_signing_in_again(books, monkeypatch):
    token = books.create_token("anna", "accountant")
    (browser, csrf), (later, _) = signed_in(books, token), signed_in(books, token)
    gate, run = Lock(), Ledger.run

    def held_up(*given, **named):  # A dry run does not wait for the ledger's lock.
        with gate:
            return run(*given, **named)

    monkeypatch.setattr(Ledger, "run", held_up)
    with gate:
        (address,) = {browser.post("/record/close", data=CLOSE | csrf).url.path for _ in range(2)}
        assert "This records nothing." in browser.get(address).text
    confirmation = hidden(shown(later, address).text)
    assert not any(csrf["csrf"].encode() in path.read_bytes() for path in Path("jobs").glob("*.answer"))
    with locked("books.db"):
        (address,) = {later.post("/record/close", data=confirmation).url.path for _ in range(2)}
    recorded, position = shown(later, address).text, books.position()
    assert ("<h1>Recorded" in recorded, later.get("/jobs").text.count("see the result")) == (True, 2)
    again = later.post("/record/close", data=confirmation).url.path
    assert (shown(later, again).text, books.position()) == (recorded, position)
    stranger, _ = signed_in(books, books.create_token("piotr", "admin"))
    assert (stranger.get(address).status_code, address in stranger.get("/jobs").text) == (404, False)


def test_a_long_refusal_is_the_page_that_a_quick_one_is_in_the_senders_language(books):
    token, pages = books.create_token("anna", "accountant"), []
    for patience in (600, 0):
        browser, csrf = signed_in(books, token, "pl", patience=patience)
        answer = browser.post("/record/record_value", data=csrf | {"series": "IDX", "day": "2017-01-02", "value": "7"})
        assert answer.url.path.startswith("/jobs/")
        answer = shown(browser, answer.url.path)
        pages.append((answer.status_code, answer.text.replace(csrf["csrf"], "")))
    assert pages[0] == pages[1]
    assert (pages[0][0], "formularz" in pages[0][1]) == (422, True)


def test_a_page_never_says_that_nothing_was_recorded_when_that_is_unknown(books, monkeypatch):
    browser, csrf = signed_in(books, books.create_token("anna", "accountant"))

    def lost(*_, **__):
        raise OutcomeUnknown("the outcome is unknown")

    monkeypatch.setattr(Ledger, "run", lost)
    sent = browser.post("/record/close", data=CLOSE | csrf | {"nonce": "n", "expect": "1"})
    for answer in (shown(browser, sent.url.path), browser.get("/jobs/forgotten")):
        assert ("Nothing was recorded" in answer.text, "/events?actor=anna" in answer.text) == (False, True)


def test_a_stored_phase_is_translated_and_an_unknown_one_is_shown_as_it_is(tmp_path):
    store, steps = JobStore(tmp_path), []
    job, _ = store.begin("anna", "request", Task("Import", True), is_awaited=False)
    phases = map(Message, ("closing", "checking the closed books", "measuring the impact"))
    for what in (*phases, Message("checking {file}", file="the {open}.csv"), Verbatim("polishing")):
        store.advance(job, Step(what, 1, 2))
        steps.append(store.find("anna", job.id).step)
    store.release(job)
    with speaking(language("pl")):
        assert list(map(_doing, steps)) == [
            "Obliczanie wynagrodzeń do zaksięgowania",
            "Sprawdzanie zamkniętych ksiąg",
            "Obliczanie skutków",
            "Sprawdzanie pliku the {open}.csv",
            "Polishing",
        ]


def test_a_write_outlives_its_connection_and_its_key_gives_the_outcome(stored, db):
    headers = bearer(filled(stored)) | {"Idempotency-Key": "k", "Content-Type": "application/json"}
    app, body = create_app(stored), json.dumps(CLOSE)
    # In this process, so that the test can see when the write has begun and when its connection has gone.
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        pool.submit(server.run, [listener])
        try:
            with locked(db):
                connection = HTTPConnection(*listener.getsockname())
                connection.request("POST", "/api/v1/closes", body, headers | {"X-Request-ID": "dropped"})
                eventually(lambda: app.state.jobs.running)
                connection.close()
                eventually(lambda: not server.server_state.connections)
                assert not stored.log(kinds=["books-closed"]).rows
            eventually(lambda: not app.state.jobs.running)
        finally:
            server.should_exit = True
    assert stored.event(position := stored.position())["request"].endswith("dropped")
    again = TestClient(app).post("/api/v1/closes", content=body, headers=headers).json()
    assert (again["bookings"][0]["amount"], stored.position()) == ("2000.00", position)


@posix
def test_two_workers_know_each_others_jobs_and_finish_them_before_they_stop(books, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    headers, log = bearer(books), tmp_path / "log"
    with (
        serving("books.db", log, "--workers", "2", from_scratch=True) as service,
        httpx.Client(
            base_url=service.url, headers=headers | {"Connection": "close"}, trust_env=False, timeout=60
        ) as http,
    ):
        http.timeout = 60
        with locked("books.db"):
            value = {"day": "2025-01-02", "value": "5"}
            address = http.post("/api/v1/series/X/values", json=value, headers=ASYNC).headers["location"]
            assert {http.get(address).json()["state"] for _ in range(10)} == {"running"}
            # The system may give every poll to one worker, so a third process asks too.
            (folder,) = tmp_path.glob("navledger-*")
            third = TestClient(create_app(books, jobs_folder=folder), headers=headers)
            assert third.get(address).json()["state"] == "running"
            service.process.send_signal(signal.SIGTERM)
            eventually(lambda: "finishing" in log.read_text())
    assert (service.process.returncode, len(books.series("X")), folder.exists()) == (0, 1, False)


@posix
def test_a_close_outlives_its_tab_and_a_killed_job_says_how_to_check(page, books, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("NAVLEDGER_JOBS", "jobs")
    token, faults = books.create_token("anna", "accountant"), []
    headers = {"Authorization": f"Bearer {token}"}
    with serving("books.db", tmp_path / "log", patience=0.1) as service:
        page.goto(f"{service.url}/record?form=close_books&through=2024-12-31")
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="See the impact").click()
        page.get_by_role("button", name="Confirm and record").wait_for()
        faults += faults_of(page, "confirmation")

        plain = page.context.browser.new_context(java_script_enabled=False, locale="pl")
        plain.add_cookies(page.context.cookies())
        other = plain.new_page()
        with locked("books.db"):
            page.get_by_role("button", name="Confirm and record").click()
            expect(page.get_by_role("status")).to_contain_text("waiting for another write")
            open_again(page)
            expect(page.locator("h1")).to_have_text("Recording")
            faults += faults_of(page, "progress")
            page.goto("about:blank")
            other.goto(f"{service.url}/jobs")
            other.locator("article", has_text="w toku").get_by_role("link").click()
            expect(other.locator("h1")).to_have_text("Trwa zapisywanie")
        expect(other.locator("h1")).to_have_text("Recorded", timeout=30_000)
        assert len(books.log(kinds=["books-closed"])) == 1

        page.goto(f"{service.url}/record?form=pay_due")
        page.get_by_role("button", name="See the impact").click()
        with locked("books.db"):
            page.get_by_role("button", name="Confirm and record").click()
            expect(page.locator("h1")).to_have_text("Recording")
            with httpx.Client(headers=headers | ASYNC, timeout=60, trust_env=False) as http:
                started = http.post(f"{service.url}/api/v1/payments", json={})
            service.process.kill()
            service.process.wait()
    job = worker(books, headers).get(started.headers["location"]).json()
    assert (job["state"], job["status"], "may have been recorded" in job["detail"]) == ("interrupted", None, True)
    browser, _ = signed_in(books, token)
    interrupted = re.search('href="(/jobs/.*?)"', browser.get("/jobs").text)[1]
    assert "Look for it in the log before you repeat it" in browser.get(interrupted).text
    assert faults == []
