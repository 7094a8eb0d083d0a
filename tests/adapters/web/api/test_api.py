import io
import json
import os
import re
import zipfile
from datetime import date

import httpx
import pytest
import requests
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error

from navledger.adapters.demo.books import index_terms
from navledger.adapters.web import create_app, operations, pages
from navledger.adapters.web.api import books as api_books
from navledger.adapters.web.api import jobs as api_jobs
from navledger.adapters.web.api import nav_errors as api_nav_errors
from navledger.adapters.web.api import reads as api_reads
from navledger.adapters.web.api import reviews as api_reviews
from navledger.adapters.web.api import statements as api_statements
from navledger.adapters.web.api import writes as api_writes
from navledger.adapters.web.pages import books as book_pages
from navledger.adapters.web.pages import day as day_pages
from navledger.adapters.web.pages import jobs as job_pages
from navledger.adapters.web.pages import market_data as data_pages
from navledger.adapters.web.pages import record as record_pages
from navledger.adapters.web.pages import reviews as review_pages
from navledger.adapters.web.pages import sign_in
from navledger.application import Ledger, verify_evidence

from ....kit import BASE, fund, more_in_ci, sql, terms, text, valuations
from ....serving import serving
from ....test_public_names import routes_of

F = "/api/v1/categories/f/A"
NEXT_DAY = {"day": "2025-01-02", "gross_assets": "108000.10", "units": "1000"}


class Api:
    def __init__(self, ledger):
        fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
        ledger.define(terms(name="hidden"))
        valuations(ledger, BASE, ("2024-12-30", 777_777, 1000), category="hidden/A")
        ledger.define(
            {"index": index_terms("trend-switch", date(2024, 1, 2), "hidden/A", "IDX")["index"] | {"id": "ix"}}
        )
        ledger.import_files(text("date,kind,amount,bearers\n2024-12-30,audit,10,f+hidden\n"))
        ledger.close_books(through="2024-12-31")
        ledger.correct_value("IDX", "2024-12-30", 101, reason="late")
        self.ledger, self.app = ledger, create_app(ledger)

    def client(self, role=None, subfunds=()):
        token = role and self.ledger.create_token(f"{role}{len(subfunds) or ''}", role, subfunds=subfunds)
        return TestClient(self.app, headers={"Authorization": f"Bearer {token}"} if role else {})

    def routes(self, *more, **names):
        """Every method and path, the pages' too, with all that any of them needs in its query."""
        names = {
            "letter": "A",
            "series": "IDX",
            "calendar": "XWAR",
            "index": "ix",
            "action": "close",
            "proposal": "1",
            **names,
        }
        subject = f"{names['subfund']}/A"
        query = {"date": "2024-12-30", "on": "2024-12-30", "before": "0", "subject": subject, "day": "2024-12-30"}
        for module in (api_reads, api_writes, operations, sign_in, pages, record_pages, *more):
            for route in routes_of(module.router):
                for kind in ("workbook", "evidence", "csv") if "{kind}" in route.path else ("",):
                    path = route.path.format(name=names["subfund"], kind=kind, **names)
                    yield (
                        next(iter(route.methods)),
                        path,
                        query
                        | {"/events": {"before": "99"}, "/language": {"to": "en", "back": "/healthz"}}.get(path, {}),
                    )


@pytest.fixture
def api(stored):
    return Api(stored)


def share_of(db, every):
    """Outside CI the two databases take turns."""
    every = list(every)
    return more_in_ci(every["://" in db :: 2], every)


def test_without_a_token_only_health_the_description_and_sign_in_answer(api):
    client = api.client()
    answering = {
        path
        for method, path, query in api.routes(api_jobs, job_pages, subfund="f", position=1, job="j")
        if client.request(method, path, params=query).status_code != 401
    }
    assert answering == {"/healthz", "/readyz", "/sign-in", "/language", "/static/navledger.js"}
    assert client.get("/openapi.json").status_code == 200
    assert client.get(f"{F}/report", headers={"Authorization": "Bearer wrong"}).headers["www-authenticate"] == "Bearer"


def test_a_reader_reads_everything_and_writes_nothing(api, db):
    client, position = api.client("reader"), api.ledger.position()
    for method, path, query in share_of(db, api.routes(subfund="f", position=1)):
        status = client.request(method, path, params=query, json={} if method == "POST" else None).status_code
        if method == "POST" or path in ("/record", "/api/v1/verification"):
            assert status == 403, path
        else:
            assert status == 200 or "ix" in path or path.endswith(("/indices/f", "reconciliation")), path
    assert api.ledger.position() == position


def readable(response):
    if not response.content.startswith(b"PK"):
        return response.text
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


def test_a_token_for_one_subfund_sees_nothing_of_another(api, db):
    client, position = api.client("admin", ["f"]), api.ledger.position()
    theirs = api.ledger.log("hidden/A")[1]["position"]
    for method, path, query in share_of(db, api.routes(subfund="f", position=api.ledger.log("IDX")[-1]["position"])):
        for asked in (query, {"before": "0", "shares": "1"}) if method == "GET" else ():
            assert not re.search("hidden/|:hidden|777,?777", readable(client.get(path, params=asked))), path
    for method, path, query in share_of(db, api.routes(subfund="hidden", position=theirs)):
        response = client.request(method, path, params=query, json={"reason": "r"} if method == "POST" else None)
        assert not re.search("777,?777", readable(response)), path
        if "hidden" in path or "/ix" in path or f"/{theirs}" in path or path.startswith(("/download", "/explain")):
            assert response.status_code in (403, 404, 422), path
    for path, body in (
        ("/api/v1/categories/hidden/A/valuations", NEXT_DAY),
        ("/api/v1/series/IDX/values", {"day": "2025-01-02", "value": "1"}),
    ):
        assert client.post(path, json=body).status_code == 403
    assert api.ledger.position() == position
    assert verify_evidence(client.get(f"{F}/evidence").content).ok
    assert client.post(f"{F}/valuations", json=NEXT_DAY).status_code == 200


def test_an_accountant_keeps_the_books_but_not_the_terms_and_is_the_actor(api):
    client = api.client("accountant")
    assert client.post("/api/v1/terms", json={"preset": "pzu-polonez"}).status_code == 403
    amended = api.ledger.amend("f", "2025-06-02", rates={"A": "10%"}, reason="r").position
    assert client.post(f"/api/v1/events/{amended}/withdrawal", json={"reason": "r"}).status_code == 403
    answer = client.post(f"{F}/valuations", json=NEXT_DAY, headers={"X-Request-ID": "abc"})
    event = api.ledger.event(answer.json()["position"])
    assert (event["actor"], event["request"][-3:]) == ("accountant", "abc")
    assert client.get(f"{F}/report?from=2025-01-02").json()["rows"][0]["gross_assets"] == "108000.10"


def test_a_revoked_token_stops_at_once_and_no_secret_is_stored(api, db):
    client = api.client("reader")
    assert client.headers["authorization"].split()[1] not in str(sql(db, "SELECT * FROM tokens"))
    api.ledger.revoke_token("reader")
    assert client.get("/api/v1/status").status_code == 401


def test_a_correction_is_tried_then_made_and_both_views_answer(api):
    client, before = api.client("accountant"), api.ledger.position()
    body = {"day": "2024-12-30", "gross_assets": "109000", "reason": "typo"}
    tried = client.post(f"{F}/corrections?dry_run=true", json=body).json()
    assert (tried["adjustments"][0]["amount"], api.ledger.position()) == ("-200.00", before)
    client.post(f"{F}/corrections", json=body)
    reserves = [client.get(f"{F}/report", params=at).json()["rows"][1]["reserve"] for at in ({"known_at": before}, {})]
    assert reserves == ["1800.00", "1600.00"]


def test_a_repeat_gives_the_first_answer_and_another_body_a_conflict(api):
    client = api.client("accountant")

    def pay(amount):
        body = {"kind": "annual", "period": "2024", "amount": amount}
        return client.post(f"{F}/payments", json=body, headers={"Idempotency-Key": "k"})

    def upload(value):
        files = {"files": ("x.csv", f"date,X\n2025-01-02,{value}\n")}
        return client.post("/api/v1/imports", files=files, headers={"Idempotency-Key": "u"})

    for send in (pay, upload):
        first = send("5").json()
        assert (send("5").json(), send("6").status_code, api.ledger.position()) == (first, 409, first["position"])


def test_a_write_may_state_the_version_that_it_expects(api):
    client, seen = api.client("accountant"), {"If-Match": f'"{api.ledger.position()}"'}
    api.ledger.record_value("OTHER", "2025-01-02", 1)
    assert client.post(f"{F}/valuations", json=NEXT_DAY, headers=seen).status_code == 200
    assert client.post(f"{F}/valuations", json=NEXT_DAY | {"day": "2025-01-03"}, headers=seen).status_code == 412


def test_errors_are_problems_and_a_json_number_never_becomes_a_figure(api):
    client = api.client("accountant")
    answer = client.post(f"{F}/valuations", json=NEXT_DAY | {"gross_assets": 108000.1})
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    assert "is a float" in answer.json()["problems"][0]
    refused = client.post("/api/v1/imports", files={"files": ("x.csv", "date,X\n2025-01-02,1\n2025-01-03,?\n")}).json()
    assert refused["problems"] == ["x.csv, row 3: X: '?' is not a number"]
    assert client.post("/api/v1/closes", json={"through": " " * 10**6}).status_code == 413
    assert client.post("/api/v1/reconciliations", data={"a": "%" * 200_000, "b": "%" * 200_000}).status_code == 413
    assert client.get("/api/v1/events?limit=1001").status_code == 422


def test_the_feed_pages_through_the_whole_log(api):
    client, seen = api.client("reader"), []
    while events := client.get("/api/v1/events", params={"after": len(seen), "limit": 7}).json()["events"]:
        seen += [event["position"] for event in events]
    assert seen == list(range(1, api.ledger.position() + 1))


def test_forms_need_our_cookie_and_our_token_and_the_api_takes_no_cookie(api):
    client, token = api.client(), api.ledger.create_token("anna", "accountant")

    def csrf(path):
        return re.search('name="csrf" value="(.*?)"', client.get(path).text)[1]

    assert client.post("/sign-in", data={"token": token}).status_code == 403
    form = {"token": token, "csrf": csrf("/sign-in"), "next": "//elsewhere.invalid"}
    signed = client.post("/sign-in", data=form, follow_redirects=False)
    assert (signed.headers["location"], "HttpOnly" in signed.headers["set-cookie"]) == ("/", True)
    assert "default-src 'none'" in client.get("/").headers["content-security-policy"]
    assert client.get("/api/v1/status").status_code == 401
    close = {"through": "2024-12-31", "csrf": csrf("/record")}
    assert client.post("/record/close", data=close).status_code == 200
    assert client.post("/record/close", data=close | {"csrf": "guess"}).status_code == 403
    assert client.post("/record/close", data=close, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    cookies = dict(client.cookies)
    client.post("/sign-out", data=close)
    assert TestClient(api.app, cookies=cookies).get("/").status_code == 401


def test_schemathesis_finds_no_server_error(db, tmp_path):
    real = {"subfund": "f", "letter": "A", "index": "ix", "series": "IDX", "name": "f", "calendar": "XWAR"}
    statuses = set()
    with Ledger(db) as ledger, requests.Session() as session:
        schema = schemathesis.openapi.from_dict(Api(ledger).app.openapi())
        session.trust_env, headers = False, {"Authorization": f"Bearer {ledger.create_token('fuzzer', 'admin')}"}

        def call(case, use_real):
            if use_real:  # Or nearly every call would end at "no such fund".
                case.path_parameters |= {key: real[key] for key in real.keys() & case.path_parameters.keys()}
            response = case.call(session=session, base_url=service.url, headers=headers)
            case.validate_response(response, checks=[not_a_server_error])
            statuses.add(response.status_code)

        with serving(db, tmp_path / "log") as service:
            every = [result.ok() for result in schema.get_all_operations()]
            for operation in share_of(db, every):
                examples = settings(
                    max_examples=int(os.environ.get("NAVLEDGER_TEST_FUZZ", more_in_ci(2, 8))), phases=[Phase.generate]
                )
                examples(given(case=operation.as_strategy(), use_real=st.booleans())(call))()
        assert {200, 404, 422} <= statuses
        assert ledger.verify().ok


# Two workers take seconds to start, and test_jobs.py starts them on SQLite.
@pytest.mark.parametrize("new_db", more_in_ci(["postgresql"], ["sqlite", "postgresql"]), indirect=True)
def test_two_workers_share_a_ledger_log_request_ids_count_requests_and_stop_cleanly(api, db, tmp_path):
    token = api.ledger.create_token("monitor")
    with serving(db, tmp_path / "log", "--workers", "2") as service:
        assert service.link is None
        for n in range(6):
            headers = {"Authorization": f"Bearer {token}", "X-Request-ID": f"r{n}"}
            assert (
                httpx.get(f"{service.url}{F}/report", headers=headers, trust_env=False, timeout=60).status_code == 200
            )
        metrics = httpx.get(f"{service.url}/metrics", headers=headers, trust_env=False, timeout=60).text
        assert re.search(r'navledger_request_seconds_count.*/report".* [56]\.0', metrics)
    assert service.process.returncode == 0
    lines = map(json.loads, (tmp_path / "log").read_text().splitlines())
    assert {f"r{n}" for n in range(6)} <= {line.get("request_id") for line in lines}


def test_the_books_and_the_desks_show_a_limited_token_nothing_of_another_subfund(api):
    client, theirs = api.client("reader", ["f"]), api.ledger.log("hidden/A")[1]["position"]
    queries = [{"on": "2024-12-30", "year": "2024", "kind": "xlsx", **more} for more in ({}, {"subject": "hidden/A"})]
    modules = (api_books, api_nav_errors, api_reviews, api_statements, book_pages, data_pages, day_pages, review_pages)
    answered = 0
    for route in (route for module in modules for route in routes_of(module.router) if "GET" in route.methods):
        for query in queries:
            response = client.get(route.path.format(name="hidden", position=theirs), params=query)
            secret = "777,?777" if "subject" in query else "777,?777|hidden/A"
            assert response.status_code < 500 and not re.search(secret, readable(response)), route.path
            answered += response.status_code == 200
    assert answered > 15
