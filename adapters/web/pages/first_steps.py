"""From an empty ledger to books that are clean today. Each step reads from the ledger whether it is done."""

from dataclasses import replace
from datetime import date

from fastapi import APIRouter, Request, Response

from ....application import presets
from ....application.accounts.first_steps import FirstSteps
from ....application.reports.status import Status
from ..callers import acting
from .parts.views import View, page

router = APIRouter(include_in_schema=False)

_MOST_NAMED, _MOST_ROWS = 6, 50


def _done(steps: FirstSteps, defined: list[str]) -> dict[str, bool | None]:
    """Says of each step, in order, whether it is done. None means that the ledger has nothing to judge it by."""
    lacking, has_figures = steps.status.lacking, bool(steps.newest_days)
    is_closed = has_figures and not steps.not_closed
    return {
        "terms": bool(defined) and all(each.needs != "terms" for each in lacking),
        "files": bool(defined) and not lacking and not steps.stopped,
        "findings": has_figures and not steps.status.open_findings,
        "close": is_closed,
        "pay": is_closed and not steps.overdue,
        "reserve": not any(steps.reserves.column("difference")) if steps.reserves.rows else None,
        "post": has_figures and not steps.not_posted,
    }


@router.get("/start")
def start(request: Request) -> Response:
    ledger, known_at = acting(request), View(request).known_at
    steps = ledger.first_steps(known_at=known_at) if ledger.exists() else FirstSteps(Status(position=0), date.min)
    defined = [each.id for each in steps.status.holdings if each.kind in ("subfund", "index")]
    done = _done(steps, defined)
    current = next((step for step, is_done in done.items() if is_done is False), None)
    return page(
        request,
        "start",
        tables={"reserves": steps.reserves},
        position=steps.status.position or None,
        steps=steps,
        done=done,
        current=current,
        is_begun=bool(defined or steps.status.lacking),
        is_clean=current in ("post", None),
        defined=defined,
        presets=presets(),
        reserves=replace(steps.reserves, rows=steps.reserves.rows[:_MOST_ROWS]),
        differing=sum(map(bool, steps.reserves.column("difference"))),
        not_compared=len(steps.newest_days) - len(steps.reserves),
        most=_MOST_NAMED,
        most_rows=_MOST_ROWS,
    )
