"""The accountant's pages: the day, the findings and the proposals."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ....application import Table
from ....projections.table import Row
from ..callers import acting
from .parts.unposted import UnpostedSummary
from .parts.views import Offset, View, page, page_start

router = APIRouter(include_in_schema=False)

MOST = 20
"""The day's page lists at most this many findings, and this many fees."""
SHEET_ROWS = 200
PAGE = 50


def _open_findings(findings: Table) -> list[Row]:
    """Puts first those that can move the most money, then those whose amount is unknown, and last those with none."""
    newest_first = [row for row in reversed(findings.rows) if row["status"] == "open"]
    return sorted(newest_first, key=lambda row: (row["at_stake"] or 0, row["at_stake"] is None), reverse=True)


@router.get("/day")
def day(request: Request, offset: Offset = 0) -> Response:
    ledger, view = acting(request), View(request)
    if not ledger.exists() or not ledger.position():
        return RedirectResponse("/start", 303)
    subject = view.query.get("subject")
    work = ledger.days_work(subject, on=view.on, known_at=view.known_at)
    sheet, offset = work.sheet, page_start(offset, SHEET_ROWS, len(work.sheet))
    at, shown = sheet.position, sheet[0]["date"] if sheet.rows else None
    pressing = work.outstanding.column("category")[:MOST]
    fees = [row for row in ledger.payables(subject, known_at=view.known_at, among=pressing) if row["outstanding"]]
    owed = [row for row in fees if row["booked"]]
    is_overdue = any(row["status"] == "overdue" for row in owed)
    return page(
        request,
        "day",
        tables={"day": sheet},
        position=at,
        sheet=replace(sheet, rows=sheet.rows[offset : offset + SHEET_ROWS]),
        offset=offset,
        size=SHEET_ROWS,
        total=len(sheet),
        day=shown,
        subject=subject,
        late=[row for row in sheet if row["status"] != "valued"],
        findings=_open_findings(work.findings),
        most=MOST,
        waiting=ledger.proposals(status="open", known_at=at).rows,
        unbooked=sum(not row["booked"] and not row["provisional"] for row in fees),
        owed=Table([*owed[0], "action"] if owed else [], [row | {"action": "pay"} for row in owed[:MOST]]),
        owed_count=len(owed),
        history=work.unpaid_history if is_overdue and not view.known_at else None,
        outstanding=work.outstanding,
        categories_owing=sum(bool(row["overdue"] or row["due"] or row["refund_due"]) for row in work.outstanding),
        unposted=UnpostedSummary(work.unposted),
        month_end=work.close_through,
    )


@router.get("/checks")
def checks(request: Request, offset: int = 0) -> Response:
    ledger, view = acting(request), View(request)
    if not ledger.exists():
        return RedirectResponse("/start", 303)
    table = ledger.checks(view.query.get("subject"), end=view.on, known_at=view.known_at)
    return page(
        request,
        "checks",
        tables={"findings": table},
        position=table.position,
        offset=max(offset, 0),
        size=PAGE,
        findings=_open_findings(table),
        accepted=Table(table.columns, [row for row in reversed(table.rows) if row["status"] != "open"][:100]),
    )


@router.get("/proposals")
def proposals(request: Request) -> Response:
    ledger = acting(request)
    if not ledger.exists():
        return RedirectResponse("/start", 303)
    table = ledger.proposals(known_at=View(request).known_at)
    decided = [row | {"details": row["what"]} for row in table if row["decided_in"]]
    decided.sort(key=lambda row: -row["decided_in"])
    return page(
        request,
        "proposals",
        tables={"proposals": table},
        position=table.position,
        policy=ledger.policy(known_at=table.position)[0],
        waiting=[row for row in table if row["status"] == "open"],
        decided=Table([*table.columns, "details"], decided[:100]),
    )
