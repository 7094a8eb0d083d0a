"""The overview, explanations and downloads."""

from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from starlette.responses import RedirectResponse

from ....application import NotFound, Table
from ....application.reports.overview import COLUMNS as OVERVIEW_COLUMNS
from ....domain.messages import Message, naming_funds
from ....domain.values import Source
from ....projections.table import Row
from ...export import as_csv
from ..callers import Reader
from ..downloads import download
from ..parameters import Readings
from .parts.charts import trend
from .parts.views import PAGE, Offset, Viewing, page

router = APIRouter(include_in_schema=False)
_SUMMED = ("open_reserve", "not_booked", "due", "overdue", "refund_due")


def _sorted(rows: list[Row], sort: str) -> list[Row]:
    """A minus before the column reverses the order. Empty cells come last either way."""
    if (column := sort.removeprefix("-")) not in OVERVIEW_COLUMNS:
        return rows
    filled = sorted(
        (row for row in rows if row[column] is not None), key=lambda row: row[column], reverse=sort != column
    )
    return filled + [row for row in rows if row[column] is None]


@router.get("/")
def overview(
    request: Request, ledger: Reader, view: Viewing, search: str = "", sort: str = "", offset: Offset = 0
) -> Response:
    """Today's totals cover everything. A past view is replayed, so it covers only its page, unless it is downloaded."""
    past, whole = bool(view.on or view.known_at), "xlsx" in view.query
    paging: dict[str, Any] = {"offset": offset, "limit": PAGE} if past and not whole else {}
    table, total, proposals = Table(OVERVIEW_COLUMNS, []), 0, 0
    if ledger.exists():
        table = ledger.overview(on=view.on, search=search, known_at=view.known_at, **paging)
        total = len(ledger.subjects(search=search, known_at=table.position)) if past else len(table)
        proposals = len(ledger.proposals(status="open", known_at=table.position))
    if not (total or view.query or proposals) and request.state.identity.may("admin"):
        return RedirectResponse("/start", 303)
    rows, totals = _sorted(table.rows, sort), table.total(*_SUMMED).totals
    shown = rows if past or whole else rows[offset : offset + PAGE]
    tables = {
        "categories": replace(table, rows=[row for row in shown if row["kind"] == "category"]),
        "indices": replace(table, rows=[row for row in shown if row["kind"] == "index"], totals=[]),
    }
    recent = ledger.trends() if total and not past else {}
    trends = {row["subject"]: trend(recent.get(row["subject"], ())) for row in shown}
    drawn: dict[str, Any] = {
        name: replace(each, columns=[*each.columns, "trend"], rows=[r | {"trend": trends[r["subject"]]} for r in each])
        for name, each in tables.items()
    }
    return page(
        request,
        "overview",
        tables=tables,
        position=table.position,
        totals=totals,
        total=total,
        offset=offset,
        size=PAGE,
        partial_totals=past and total > PAGE,
        attention=[row for row in table if row["attention"]],
        findings=sum(row["open_findings"] or 0 for row in table),
        proposals=proposals,
        history=ledger.unpaid_history() if not (past or search) and any(table.column("overdue")) else None,
        is_taking_on=not past and any(row["not_booked"] and not row["closed_through"] for row in table),
        sort=sort,
        **drawn,
    )


@router.get("/explain")
def explain(request: Request, ledger: Reader, view: Viewing, subject: Source, readings: Readings) -> Response:
    position, day = ledger.position(known_at=view.known_at), view.query.get("period") or view.on
    if not day:
        raise NotFound(Message("choose the valuation date to explain"))
    root = ledger.explain(subject, day, view.query.get("figure"), known_at=position, readings=readings)
    return page(request, "explain", position=position, root=root)


@router.get("/download/{kind}")
@naming_funds(None)  # A file is the same here as from the API.
def export(
    request: Request,
    ledger: Reader,
    view: Viewing,
    kind: Literal["workbook", "evidence", "csv", "csv-pl"],
    subject: Source,
) -> Response:
    asked: dict[str, Any] = {"end": view.on, "known_at": view.known_at}
    if kind == "workbook":
        return download(ledger.workbook(subject, **asked), subject, "xlsx")
    if kind == "evidence":
        return download(
            ledger.evidence(subject, key=request.app.state.signing_key, known_at=view.known_at), subject, "zip"
        )
    days = (ledger.report if "/" in subject else ledger.index)(subject, partial=True, **asked)
    return download(as_csv(days, polish=kind == "csv-pl").encode(), subject, "csv")
