"""The accountant's pages: fill in a form, see its impact, confirm."""

import secrets
from base64 import b64decode, b64encode
from collections.abc import Callable
from hashlib import sha256
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from ...application import Forbidden, Ledger, Outcome, Refused, Upload
from .api_writes import column_mapping
from .callers import acting, require_role_to_withdraw
from .gate import MAX_UPLOAD
from .views import COOKIE, is_own_form, page

router = APIRouter(include_in_schema=False)

MAX_FILE = 20_000_000
"""The file goes back to the browser inside the confirming form, so that no worker has to keep it."""
Fields = dict[str, str]

_FIGURES = ("units", "gross_assets", "gross_nav", "nav", "booked_reserve", "subscribed", "redeemed")
_OPTIONS = (
    "series",
    "category",
    "subfund",
    "units",
    "column",
    "select",
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "date_order",
)


def _only(fields: Fields, *names: str) -> dict[str, Any]:
    return {name: fields[name] for name in names if name in fields}


def _upload(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    try:
        file = Upload(fields["filename"], b64decode(fields["content"]))
    except (KeyError, ValueError):
        raise Refused("choose a file that is not empty") from None
    mapping = column_mapping(list(filter(str.strip, fields.get("mapping", "").split(";"))))
    options = _only(fields, "reason", *_OPTIONS)
    return ledger.import_files(file, correct="reason" in fields, mapping=mapping, dry_run=dry_run, **options)


def _valuation(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    category, day, reason = (fields.get(name, "") for name in ("category", "day", "reason"))
    return ledger.correct_valuation(category, day, reason=reason, dry_run=dry_run, **_only(fields, *_FIGURES))


def _value(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    series, day, value, reason = (fields.get(name, "") for name in ("series", "day", "value", "reason"))
    return ledger.correct_value(series, day, value, reason=reason, dry_run=dry_run)


def _withdrawal(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    return ledger.withdraw(fields["position"], reason=fields.get("reason", ""), dry_run=dry_run)


def _close(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    return ledger.close_books(fields.get("subject"), through=fields.get("through", ""), dry_run=dry_run)


def _payment(ledger: Ledger, fields: Fields, dry_run: bool) -> Outcome:
    category, kind, period = (fields.get(name, "") for name in ("category", "kind", "period"))
    details = _only(fields, "amount", "day", "reference")
    return ledger.pay(category, kind, period, refund="refund" in fields, dry_run=dry_run, **details)


_ACTIONS: dict[str, Callable[[Ledger, Fields, bool], Outcome]] = {
    "upload": _upload,
    "valuation": _valuation,
    "value": _value,
    "withdrawal": _withdrawal,
    "close": _close,
    "payment": _payment,
}


@router.get("/record")
def forms(request: Request) -> Response:
    acting(request, "accountant")
    return page(request, "record")


@router.post("/record/{action}")
async def record(
    request: Request, action: Literal["upload", "valuation", "value", "withdrawal", "close", "payment"]
) -> Response:
    acting(request, "accountant")
    fields: Fields = {}
    async with request.form(max_files=1, max_fields=40, max_part_size=MAX_UPLOAD) as form:
        for name, value in form.items():
            if isinstance(value, str):
                fields[name] = value.strip()
            elif (value.size or 0) > MAX_FILE:
                raise Refused(f"a page takes files of up to {MAX_FILE // 10**6} MB: use the API or the command line")
            else:
                fields |= {"filename": value.filename or "", "content": b64encode(await value.read()).decode()}
    if not is_own_form(request, COOKIE, fields.pop("csrf", "")):
        raise Forbidden("this form did not come from one of our pages")
    return await run_in_threadpool(_submitted, request, action, {name: text for name, text in fields.items() if text})


def _number(fields: Fields, name: str) -> int:
    if not fields.get(name, "").isdecimal() or len(fields[name]) > 18:
        raise Refused(f"the {name} is a position in the log")
    return int(fields[name])


def _submitted(request: Request, action: str, fields: Fields) -> Response:
    """Without `nonce` it is a dry run. With it, sending the form twice records once, and only what was previewed."""
    if action == "withdrawal":
        require_role_to_withdraw(request, _number(fields, "position"))
    confirmed = "nonce" in fields
    terms: dict[str, Any] = {}
    if confirmed:
        digest = sha256(ascii(sorted(fields.items())).encode()).hexdigest()
        terms = {
            "expect": _number(fields, "expect"),
            "once": (sha256(ascii(fields["nonce"]).encode()).hexdigest(), digest),
        }
    outcome = _ACTIONS[action](acting(request, "accountant", **terms), fields, not confirmed)
    again = fields | {"expect": str(outcome.position), "nonce": secrets.token_hex(16)}
    return page(request, "outcome", action=action, outcome=outcome, fields=again)
