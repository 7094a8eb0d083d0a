"""A token for one subfund sends every POST at another subfund, or at what all share."""

import json
import re

from fastapi.testclient import TestClient

from navledger.adapters.web.api import writes as api_writes
from navledger.adapters.web.pages.parts.terms_draft import terms_fields
from navledger.application.command import COMMANDS

from ....kit import terms
from ....test_public_names import routes_of
from ..pages.test_forms import hidden
from .test_api import Api, readable

THEIR_DAY = b"category,date,gross_assets,units\nhidden/A,2025-01-02,700000,1000\n"
UPLOADS = "/record/files/all"
SECRET = "777,?777|13[35],?555"
"""Their assets, and their fee."""


def toml(document):
    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {inline(each)}" for key, each in value.items()) + "}"
        return (
            f"[{', '.join(map(inline, value))}]" if isinstance(value, list | tuple) else json.dumps(value, default=str)
        )

    return "\n".join(f"{key} = {inline(value)}" for key, value in document.items())


def writes(ledger):
    """Fields with which each command succeeds for whoever may see everything."""
    ledger.define(terms(name="spare"))
    ledger.record_value("OTHER", "2025-01-02", 1)
    last = ledger.record_valuation("hidden/A", "2025-01-03", gross_assets=777_777, units=1000).position
    person = {"issuer": "https://id.example", "subject": "7"}
    ledger.create_token("colleague")
    ledger.grant_role(**person, name="Anna")
    ledger.set_policy(approval=True)
    proposal = ledger.correct_valuation("hidden/A", "2024-12-30", gross_assets=777_000, reason="r").proposal.id
    finding = ledger.checks("hidden/A").rows[-1]["id"]
    index = ledger.terms("ix")["index"]
    dated, fee = {"day": "2025-06-02", "reason": "r"}, {"category": "hidden/A", "kind": "annual", "period": "2024"}
    return {
        "adopt": {"subject": "hidden"},
        "define": {"terms": terms(name="new")},
        "accept": {"ids": [finding], "reason": "r"},
        "close_books": {"subject": "hidden", "through": "2025-01-31"},
        "approve": {"proposal": proposal},
        "reject": {"proposal": proposal, "reason": "r"},
        "set_policy": {"strict": "on"},
        "issue_token": {"name": "newcomer", "subfunds": ["f"]},
        "end_token": {"name": "colleague"},
        "grant_role": person | {"name": "Anna", "subfunds": ["f"]},
        "revoke_grant": person,
        "pay": fee,
        "record_accounts": {"accounts": {"hidden": {"Assets:Bank": "131"}}},
        "post": {"subject": "hidden"},
        "waive": fee | {"reason": "r"},
        "pay_due": {"subject": "hidden"},
        "amend": dated | {"subfund": "hidden", "new_categories": ["B"]},
        "liquidate": dated | {"subfund": "hidden"},
        "merge": dated | {"absorbed": "f", "absorbing": "hidden"},
        "record_closure": dated | {"calendar": "XWAR"},
        "record_valuation": {"category": "hidden/A", "day": "2025-01-02", "gross_assets": "700000", "units": "1000"},
        "correct_valuation": {"category": "hidden/A", "day": "2024-12-30", "gross_assets": "700000", "reason": "r"},
        "record_value": {"series": "IDX", "day": "2025-01-02", "value": "101"},
        "correct_value": {"series": "IDX", "day": "2024-12-30", "value": "102", "reason": "r"},
        "withdraw": {"what": str(last), "reason": "r"},
        "undo": {"position": str(last), "reason": "r"},
        "carry": {"position": str(last), "reason": "r"},
        "import_files": {},
        "alias": {"target": "hidden/A", "text": "Code 7"},
        "suspend_index": dated | {"index": "ix"},
        "replace_component": dated | {"index": "ix", "old": "IDX", "new": "OTHER"},
        "amend_index": dated | {"index": "ix", "terms": {"index": index | {"name": "Another"}}},
        "liquidate_index": dated | {"index": "ix"},
        "split": dated | {"category": "hidden/A", "ratio": "10"},
        "rebase": dated | {"series": "IDX", "factor": "10"},
    }


def by_api(client, route, fields, **query):
    body = dict(fields)
    aliases = {"position": ("position", "proposal", "what"), "subfund": ("subfund", "absorbed"), "name": ("index",)}
    path = route.path.replace("{subfund}/{letter}", "{category}")
    for name in re.findall("{(.*?)}", path):
        path = path.replace(f"{{{name}}}", body.pop(next(key for key in aliases.get(name, [name]) if key in body)))
    sent = {"files": {"files": ("a.csv", THEIR_DAY)}} if route.name == "import_files" else {"json": body}
    return client.post(path, params=query, **sent)


def signed_in(api, name, **limits):
    client, token = (
        TestClient(api.app, headers={"Accept": "text/html"}),
        api.ledger.create_token(name, "admin", **limits),
    )
    csrf = hidden(client.get("/sign-in").text)["csrf"]
    client.post("/sign-in", data={"token": token, "csrf": csrf}, follow_redirects=False)
    csrf = hidden(client.get("/record").text)["csrf"]

    def send(path, fields, file=None):
        if "terms" in fields:
            file = toml(fields["terms"]).encode()
        if "accounts" in fields:
            file = b"subfund,account,code\nhidden,Assets:Bank,131\n"
        data = {name: value for name, value in fields.items() if name not in ("terms", "accounts")}
        return client.post(path, data=data | {"csrf": csrf}, files=file and {"file": ("a.csv", file)})

    return send


def test_every_command_is_refused_by_its_route_and_by_its_form(ledger):
    api = Api(ledger)
    fields, routes = writes(ledger), {route.name: route for route in routes_of(api_writes.router)}
    assert fields.keys() == routes.keys() == COMMANDS.keys()
    whole, limited = api.client("admin"), api.client("admin", ["f"])
    whole_form, limited_form = signed_in(api, "whole"), signed_in(api, "limited", subfunds=["f"])
    position = ledger.position()
    wrong = []
    for topic, given in fields.items():
        file, form = THEIR_DAY if topic == "import_files" else None, f"/record/{topic}"
        allowed = [by_api(whole, routes[topic], given, dry_run=True), whole_form(form, given, file)]
        refused = [
            by_api(limited, routes[topic], given, dry_run=True),
            by_api(limited, routes[topic], given),
            limited_form(form, given, file),
            limited_form(form, given | {"nonce": topic, "expect": str(position)}, file),
        ]
        wrong += [(topic, answer.status_code, answer.text[-300:]) for answer in allowed if answer.status_code != 200]
        wrong += [
            (topic, "limited", answer.status_code)
            for answer in refused
            if answer.status_code not in (403, 404, 422) or re.search(SECRET, answer.text)
        ]
    assert (wrong, ledger.position()) == ([], position)


def test_every_other_post_shows_and_changes_nothing_of_another_subfund(ledger):
    api = Api(ledger)
    theirs, codes = b"date,reserve\n2024-12-30,1.00\n", b"account,code\nLiabilities:PerformanceFee,240\n"

    def answers(name, **limits):
        client, form = api.client("admin", **limits), signed_in(api, name, **limits)
        asked = {"subject": "hidden/A"}
        return {
            "/api/v1/journal": client.post("/api/v1/journal", params=asked, files={"accounts": ("a.csv", codes)}),
            "/api/v1/reconciliations": client.post(
                "/api/v1/reconciliations", params=asked, files={"file": ("a.csv", theirs)}
            ),
            "/journal/export": form("/journal/export", asked),
            "/accounts": form("/accounts", asked | {"Assets:Bank": "131"}),
            "/reconcile": form("/reconcile", asked, theirs),
            "/verification": form("/verification", {}),
            "/tokens": form("/tokens", {"name": f"by-{name}", "role": "admin"}),
            UPLOADS: form(UPLOADS, {}, THEIR_DAY),
        }

    allowed, refused = answers("whole"), answers("limited", subfunds=["f"])
    posts = {route.path for route in routes_of(api.app.router) if "POST" in route.methods}
    commands = {route.path for route in routes_of(api_writes.router)}
    of_terms = {"/terms/new", "/subfunds/{subfund}/correct", "/subfunds/{subfund}/amend"}
    assert posts - commands - of_terms - {"/record/{action}", "/sign-in", "/sign-out"} == allowed.keys()
    form = signed_in(api, "terms", subfunds=["f"])
    typed = terms_fields(ledger.terms("f")) | {"subfund.id": "hidden", "reason": "r"}
    for path in of_terms:
        answer = form(path.format(subfund="hidden"), typed)
        assert answer.status_code in (403, 422) and 'name="nonce"' not in answer.text, path
        assert not re.search(SECRET, readable(answer)), path
    assert {path: answer.text[-300:] for path, answer in allowed.items() if answer.status_code != 200} == {}
    assert not [path for path, answer in refused.items() if re.search(SECRET, readable(answer))]
    # The page of uploads answers 200, with any refusal beside its file.
    assert {path for path, answer in refused.items() if answer.status_code not in (403, 404, 422)} <= {UPLOADS}
    assert ['name="confirm"' in each[UPLOADS].text for each in (allowed, refused)] == [True, False]
    assert "by-limited" not in ledger.tokens().column("name")
