"""The pages' view of a command: fill in its form, see its impact, confirm."""

import re
import secrets
from base64 import b64decode, b64encode
from hashlib import sha256
from inspect import getdoc
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from ...application import Forbidden, NotFound, Refused, Table, Upload
from ...application.command import COMMANDS, Command
from ...application.fields import Prompt, prompts
from ...application.outcome import ImpactChanged
from .callers import acting
from .gate import MAX_UPLOAD
from .views import COOKIE, View, is_own_form, page

router = APIRouter(include_in_schema=False)

MAX_FILE = 20_000_000
"""The file goes back to the browser inside the confirming form, so that no worker has to keep it."""
Fields = dict[str, str]

_EVERYDAY = {
    "upload": "import_files", "valuation": "correct_valuation", "value": "correct_value", "withdrawal": "withdraw",
    "close": "close_books", "payment": "pay",
}  # fmt: skip
"""The forms that the page opens with, by their addresses. Any other command's address is its topic."""


class Form(NamedTuple):
    action: str
    command: type[Command]
    title: str
    help: str
    prompts: list[Prompt]


def _form(action: str) -> Form:
    if not (kind := COMMANDS.get(_EVERYDAY.get(action, action))):
        raise NotFound(f"there is no form {action!r}")
    title, _, more = (getdoc(kind) or "").partition("\n\n")
    # A reason is what makes it a correction. Who or what it concerns comes first, and why comes last.
    asked = [prompt for prompt in prompts(kind) if prompt.name != "correct"]
    asked.sort(key=lambda prompt: (prompt.name == "reason", not (prompt.required and prompt.shape == "text")))
    return Form(action, kind, title.rstrip("."), more, asked)


@router.get("/record")
def forms(request: Request, form: str = "") -> Response:
    acting(request, _form(form).command.role if form else "accountant")
    others = [_form(topic) for topic in COMMANDS if topic not in (*_EVERYDAY.values(), form)]
    return page(request, "record", forms=list(map(_form, [form] if form else _EVERYDAY)), others=others)


@router.get("/proposals")
def proposals(request: Request) -> Response:
    ledger = acting(request)
    table = ledger.proposals(known_at=View(request).known_at)
    decided = [row | {"details": row["what"]} for row in table if row["decided_in"]]
    decided.sort(key=lambda row: -row["decided_in"])
    return page(
        request, "proposals", position=table.position, policy=ledger.policy(known_at=table.position)[0],
        waiting=[row for row in table if row["status"] == "open"],
        decided=Table([*table.columns, "details"], decided[:100]),
    )  # fmt: skip


@router.post("/record/{action}")
async def record(request: Request, action: str) -> Response:
    acting(request, _form(action).command.role)
    fields: Fields = {}
    async with request.form(max_files=1, max_fields=40, max_part_size=MAX_UPLOAD) as form:
        for name, value in form.items():
            if isinstance(value, str):
                fields[name] = value.strip()
            elif (value.size or 0) > MAX_FILE:
                raise Refused(f"a page takes files of up to {MAX_FILE // 10**6} MB: upload this one in parts")
            else:
                fields |= {"filename": value.filename or "", "content": b64encode(await value.read()).decode()}
    if not is_own_form(request, COOKIE, fields.pop("csrf", "")):
        raise Forbidden("this form did not come from one of our pages")
    return await run_in_threadpool(
        _submitted, request, _form(action), {name: text for name, text in fields.items() if text}
    )


def _value(prompt: Prompt, fields: Fields) -> Any:
    """A file is only ever what was uploaded. Typed text would name a file of the server's."""
    if prompt.shape in ("files", "document"):
        if not prompt.required and "filename" not in fields:
            return None
        try:
            file = Upload(fields["filename"], b64decode(fields["content"]))
        except (KeyError, ValueError):
            raise Refused("choose a file that is not empty") from None
        return [file] if prompt.shape == "files" else file
    text = fields.get(prompt.name) or fields.get("position" if prompt.name == "what" else "")
    if text and prompt.shape in ("pairs", "list"):
        return [part.strip() for part in re.split(";" if prompt.shape == "pairs" else "[;,]", text) if part.strip()]
    return bool(text) if prompt.shape == "flag" else text


def _submitted(request: Request, form: Form, fields: Fields) -> Response:
    """Without `nonce` it is a dry run. With it, sending the form twice records once, and only what was previewed."""
    given = {prompt.name: _value(prompt, fields) for prompt in form.prompts}
    if "correct" in form.command.model_fields:
        given["correct"] = "reason" in fields
    confirmed = "nonce" in fields
    terms: dict[str, Any] = {}
    if confirmed:
        if not re.fullmatch("[0-9]{1,18}", fields.get("expect", "")):
            raise Refused("the form does not say which position its impact was measured at. Fill it in again")
        digest = sha256(ascii(sorted(fields.items())).encode()).hexdigest()
        terms = {"expect": int(fields["expect"]), "once": (sha256(ascii(fields["nonce"]).encode()).hexdigest(), digest)}
        if "digest" in fields:  # It says more exactly what was seen.
            del terms["expect"]
    try:
        outcome = acting(request, **terms).run(form.command.of(**given), dry_run=not confirmed)
        status = 202 if outcome.if_approved else 200
    except ImpactChanged as changed:
        outcome, status = changed.outcome, 409
    again = fields | {"expect": str(outcome.position), "nonce": secrets.token_hex(16)}
    if form.action == "approve" and outcome.proposal:
        again["digest"] = outcome.proposal.digest
    return page(request, "outcome", status, action=form.action, outcome=outcome, fields=again, refused=status == 409)
