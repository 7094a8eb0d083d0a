"""The pages' view of a command: fill in its form, see its impact, confirm."""

import secrets
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from ....application import LedgerError, Table, Upload
from ....application.audit.history import LOG_COLUMNS, log_row
from ....application.command import COMMANDS
from ....application.fields import Prompt
from ....application.outcome import ImpactChanged
from ....application.outcome_document import outcome_document
from ....application.page_commands import Preview, components_of, confirm, preview
from ....domain.errors import OpenFindings
from ....domain.language import phrase
from ....projections.document import Document
from ..callers import acting, wants_page
from ..jobs.runner import jobs_of
from ..problems import REFUSALS, status_of
from .jobs import with_progress
from .parts import correction_form
from .parts.form_choices import Ids
from .parts.forms import (
    COMPONENT,
    Fields,
    Form,
    command_of,
    confirming,
    form_of,
    placed,
    posted,
    understood,
    with_answer_on_carrying,
)
from .parts.views import View, page, redirect

router = APIRouter(include_in_schema=False)


def _menu() -> dict[str, list[str]]:
    groups = {
        phrase("Valuations and market data"): ["import_files", "record_valuation", "record_value", "alias"],
        phrase("Corrections"): ["correct_valuation", "correct_value", "accept", "withdraw", "undo", "carry"],
        phrase("Closing and paying"): ["close_books", "pay", "pay_due", "waive"],
        phrase("Posting to the general ledger"): ["post", "record_accounts"],
        phrase("Subfunds and their terms"): ["define", "amend", "split", "merge", "liquidate", "adopt"],
        phrase("Who may use the service"): ["grant_role", "revoke_grant", "issue_token", "end_token"],
        phrase("Indices and series"): [
            "amend_index",
            "replace_component",
            "suspend_index",
            "liquidate_index",
            "rebase",
        ],
    }
    grouped = {topic for topics in groups.values() for topic in topics}
    return groups | {phrase("The whole ledger"): [topic for topic in COMMANDS if topic not in grouped]}


@router.get("/record")
def forms(request: Request, form: str = "") -> Response:
    if form:
        # `on` and `known_at` belong to the view, and what confirms a write is never taken from a link.
        asked = form_of(form)
        if asked.command.topic == "import_files":
            query = {name: text for name, text in View(request).query.items() if name != "form"}
            return redirect(f"/upload?{urlencode(query)}".rstrip("?"))
        if asked.command.topic in correction_form.CORRECTED:
            return correction_form.opened(request, asked, View(request).query)
        names = {"position", "start", *(each.name for each in asked.prompts if each.name != "digest")}
        return _ask(request, asked, {name: text for name, text in View(request).query.items() if name in names})
    acting(request, "accountant")
    return page(request, "record_menu", groups={title: list(map(form_of, of)) for title, of in _menu().items()})


def _ask(request: Request, form: Form, fields: Fields, error: LedgerError | None = None) -> Response:
    ids, topic = Ids(acting(request, form.command.role)), form.command.topic
    offers = {prompt.name: ids.offer(topic, prompt.name) for prompt in form.prompts}
    presets = offers.get("preset")
    components = components_of(fields["preset"]) if presets and fields.get("preset") in presets.options else []
    wanted = fields.get("ids", "").replace(",", " ").split() if topic == "accept" and ids.ledger.exists() else []
    return page(
        request,
        "record",
        status_of(error) if error else 200,
        form=form,
        fields=fields,
        offers=offers,
        errors=placed(error, form.prompts) if error else {},
        components=components,
        categories=ids.held("category") if components else [],
        findings=[row for row in ids.ledger.checks() if row["id"] in wanted] if wanted else [],
        blocked=isinstance(error, OpenFindings),
    )


@router.post("/record/{action}")
async def record(request: Request, action: str) -> Response:
    acting(request, (form := form_of(action)).command.role)
    fields, files = await posted(request)
    fields |= files[0] if files else {}
    fields = with_answer_on_carrying(fields)
    if form.command.gives_a_secret and "nonce" in fields:
        # A job's answer would put the secret on disk.
        return await jobs_of(request).run(request, lambda: _answer(request, form, fields))
    return await with_progress(request, form.title, "nonce" in fields, fields, lambda: _answer(request, form, fields))


def _answer(request: Request, form: Form, fields: Fields) -> Response:
    if correction_form.is_filled_from_record(form, fields):
        return _answer_to_correction(request, form, fields)
    if fields.pop("drop", None):
        fields = {name: text for name, text in fields.items() if name not in ("filename", "content")}
    try:
        if fields.pop("edit", None) or _has_components_to_choose(request, fields):
            return _ask(request, form, fields)
        return _submitted(request, form, fields)
    except REFUSALS as error:
        if not wants_page(request):
            raise
        return _ask(request, form, fields, error)


def _answer_to_correction(request: Request, form: Form, fields: Fields) -> Response:
    if wanted := fields.pop("edit", None):
        return correction_form.reopened(request, form, fields, wanted)
    try:
        return impact_or_result(request, form, correction_form.corrected_to(form, fields, acting(request)), fields)
    except REFUSALS as error:
        if not wants_page(request):
            raise
        return correction_form.shown(request, form, fields, error)


def _has_components_to_choose(request: Request, fields: Fields) -> bool:
    """`offered` is the preset whose components the form listed, and is absent if no page made the form."""
    if "preset" not in fields or fields.get("offered", fields["preset"]) == fields["preset"]:
        return False
    for name in [name for name in fields if name.startswith(COMPONENT)]:
        del fields[name]
    return bool(components_of(fields["preset"]) and Ids(acting(request)).held("category"))


def _legible(prompt: Prompt, value: Any) -> Any:
    if isinstance(value, list):
        return "; ".join(str(_legible(prompt, each)) for each in value)
    return value.name if isinstance(value, Upload) else Decimal(value) if prompt.shape == "number" else value


def _submitted(request: Request, form: Form, fields: Fields) -> Response:
    return impact_or_result(request, form, understood(form, fields, acting(request)), fields)


def impact_or_result(
    request: Request, form: Form, given: dict[str, Any], fields: Fields, address: str | None = None
) -> Response:
    """Shows the impact of the form or, once it comes back with a `nonce`, records it.

    A form that has a page of its own gives the `address` to which its confirmation is sent.
    """
    command, status = command_of(form, given, fields), 200
    try:
        if "nonce" in fields:
            seen = confirm(acting(request, **confirming(fields)), command)
            status = 202 if seen.outcome.if_approved else 200
        else:
            seen = preview(acting(request), command)
    except ImpactChanged as changed:
        seen, status = Preview(changed.outcome), 409
    outcome = seen.outcome
    # What the ledger filled in is confirmed too, so that a payment seen before midnight keeps its day.
    again = fields | {name: str(value) for name, value in seen.filled.items()}
    again |= {"expect": str(outcome.position), "nonce": secrets.token_hex(16)}
    if form.action == "approve" and outcome.proposal:
        again["digest"] = outcome.proposal.digest
    values = given | seen.filled
    facts = [
        (prompt, _legible(prompt, values[prompt.name]))
        for prompt in form.prompts
        if (values[prompt.name] or prompt.name in seen.filled) and prompt.name != "digest"
    ]
    return outcome_page(request, form, seen, status, fields=again, facts=facts, given=values, address=address)


def document_of(request: Request, seen: Preview) -> Document:
    ledger = acting(request)
    return outcome_document(seen.outcome.if_approved or seen.outcome, seen.summary, ledger.currency)


def outcome_page(request: Request, form: Form, seen: Preview, status: int, **form_values: Any) -> Response:
    """Shows a confirmation or a result. `form_values` are the form's `fields`, its `facts` and what was `given`."""
    return page(
        request,
        "outcome",
        status,
        form=form,
        outcome=seen.outcome,
        summary=seen.summary,
        document=document_of(request, seen),
        raw_events=Table(LOG_COLUMNS, [log_row(each.entry) for each in seen.summary.events]),
        filled=seen.filled,
        refused=status == 409,
        **{"fields": {}, "facts": [], "given": {}, "address": None, **form_values},
    )
