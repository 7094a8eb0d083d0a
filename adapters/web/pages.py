"""The pages that read."""

from dataclasses import replace
from datetime import date
from decimal import Decimal, localcontext
from itertools import groupby
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from ...application import Ledger, NotFound, Table
from ...application.audit.history import KINDS
from ...application.reports.overview import COLUMNS as OVERVIEW_COLUMNS
from ...domain.money import CONTEXT, NO_MONEY
from ...domain.values import Name, Source
from ...projections.indices.report import yearly
from ...projections.table import Row
from ..export import as_csv, legible
from . import furniture
from .api_reads import Category, Position, Readings
from .callers import Reader
from .charts import chart, points
from .views import View, download, page

router = APIRouter(include_in_schema=False)
router.include_router(furniture.router)
Viewing = Annotated[View, Depends(View)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
PAGE, DAYS = 100, 25


@router.get("/")
def overview(request: Request, ledger: Reader, view: Viewing, search: str = "", offset: Offset = 0) -> Response:
    """Today's totals cover everything. A past view is replayed, so it covers only its page."""
    past = bool(view.on or view.known_at)
    paging: dict[str, Any] = {"offset": offset, "limit": PAGE} if past else {}
    table, total = Table(OVERVIEW_COLUMNS, []), 0
    if ledger.exists():
        table = ledger.overview(on=view.on, search=search, known_at=view.known_at, **paging)
        total = len(ledger.subjects(search=search, known_at=table.position)) if past else len(table)
    with localcontext(CONTEXT):
        names = ("reserve", "not_booked", "due", "overdue", "refund_due")
        totals = {
            currency: {
                name: sum((row[name] or 0 for row in table if row["currency"] == currency), NO_MONEY) for name in names
            }
            for currency in sorted({row["currency"] for row in table} - {None})
        }
    shown = table.rows if past else table.rows[offset : offset + PAGE]
    return page(
        request, "overview", position=table.position, totals=totals, total=total, offset=offset, size=PAGE,
        partial_totals=past and total > PAGE,
        attention=[row for row in table if row["attention"]],
        categories=replace(table, rows=[row for row in shown if row["kind"] == "category"]),
        indices=replace(table, rows=[row for row in shown if row["kind"] == "index"]),
    )  # fmt: skip


def _days(ledger: Ledger, view: View, subject: str, days: Table) -> dict[str, Any]:
    """The page's days, and for each restated figure what it was before, or in a past view what it is now."""
    rows = days.rows[-DAYS:][::-1]
    marks: dict[tuple[date, str], tuple[str, Any, int | None]] = {}
    if rows:
        span: dict[str, Any] = {"start": rows[-1]["date"], "end": rows[0]["date"]}
        for row in ledger.restatements(subject, known_at=days.position, **span):
            if legible(row["earlier"]) != legible(row["value"]):
                marks[row["date"], row["figure"]] = ("was", row["earlier"], row["known_at"])
        for row in ledger.diff(days.position, subject=subject, **span).changes if view.known_at else ():
            if row["before"] is not None and legible(row["before"]) != legible(row["after"]):
                marks[row["date"], row["figure"]] = ("now", row["after"], None)
    older = days[-DAYS - 1]["date"] if len(days) > DAYS else None
    latest = rows[0] if rows else None
    return {
        "position": days.position,
        "days": replace(days, rows=rows),
        "marks": marks,
        "older": older,
        "latest": latest,
    }


@router.get("/categories/{subfund}/{letter}")
def category(request: Request, ledger: Reader, view: Viewing, name: Category) -> Response:
    days = ledger.report(name, end=view.on, known_at=view.known_at, partial=True)
    known: dict[str, Any] = {"known_at": days.position}
    terms, figured = ledger.terms(name.partition("/")[0], **known), [row for row in days if row["reserve"] is not None]
    measure = next((each for each in ("wuw", "alpha_reference", "alpha") if each in days.columns), None)
    beside = [each for each in ("peak_alpha", "alpha_paid") if each in days.columns]
    charts = [
        chart("Fund and benchmark, from 100", {"Fund": _rebased(figured), "Benchmark": points(figured, "benchmark")}),
        measure
        and chart(
            "WUW, per unit" if measure == "wuw" else "Alpha, as a fraction",
            {each.replace("_", " ").replace("wuw", "WUW"): points(figured, each) for each in (measure, *beside)},
        ),
        measure
        and chart(
            "Reserve",
            {"Reserve": points(figured, "reserve")},
            {
                "Crystallised in full": points(
                    [row for row in figured if 0 < row["reserve"] == row["crystallised"]], "reserve"
                )
            },
        ),
    ]
    payables = ledger.payables(name, known_at=view.known_at)
    until = view.on or str(date.max)
    rows = [row for row in reversed(payables.rows) if row["period"] <= until]
    return page(
        request, "category", name=name, terms=terms, charts=filter(None, charts), measure=measure,
        currency=ledger.currency(name, **known),
        years=ledger.yearly(name, end=view.on, partial=True, **known),
        unsettled=replace(payables, rows=[row for row in rows if row["outstanding"]]),
        settled=replace(payables, rows=[row for row in rows if not row["outstanding"]]),
        esma=ledger.esma(name, end=days[-1]["date"], **known) if measure and figured else None,
        **_days(ledger, view, name, days),
    )  # fmt: skip


def _rebased(rows: list[Row]) -> list[tuple[date, Any]]:
    return [(day, CONTEXT.divide(nav.scaleb(2, CONTEXT), rows[0]["nav"] or 1)) for day, nav in points(rows, "nav")]


def _held(row: Row) -> Any:
    return row["allocation"] if "allocation" in row else {1: "risky", 0: "safe"}.get(row["signal"])


@router.get("/indices/{name}")
def index(request: Request, ledger: Reader, view: Viewing, name: Name) -> Response:
    days = ledger.index(name, end=view.on, known_at=view.known_at, partial=True)
    sides = [column.rpartition("_")[0] for column in days.columns[3:5]]
    months = [list(rows) for _, rows in groupby(days, lambda row: row["date"].replace(day=1))]
    held = {
        side: [
            (rows[-1]["date"], Decimal(100 * sum(_held(row) == side for row in rows) // len(rows))) for rows in months
        ]
        for side in sides
    }
    charts = [
        chart("Value", {"Index": points(days.rows, "value")}),
        chart("Allocation, % of the month's days", held),
        chart(
            "Exposure", {side: points(days.rows, column) for side, column in zip(sides, days.columns[3:5], strict=True)}
        ),
    ]
    return page(
        request, "index", name=name, terms=ledger.terms(name, known_at=days.position), charts=filter(None, charts),
        years=yearly(days), **_days(ledger, view, name, days),
    )  # fmt: skip


@router.get("/explain")
def explain(request: Request, ledger: Reader, view: Viewing, subject: Source, readings: Readings) -> Response:
    position, day = ledger.position(known_at=view.known_at), view.query.get("period") or view.on
    if not day:
        raise NotFound("choose the valuation date to explain")
    root = ledger.explain(subject, day, view.query.get("figure"), known_at=position, readings=readings)
    return page(request, "explain", position=position, root=root, day=day)


@router.get("/events")
def log(
    request: Request, ledger: Reader, view: Viewing, before: Annotated[int | None, Query(ge=1, le=2**62)] = None
) -> Response:
    asked, day = view.query, view.query.get("day")
    events = ledger.log(
        asked.get("subject"), start=day, end=day or view.on, kinds=asked.get("kind", ()), actor=asked.get("actor"),
        before=before, limit=PAGE, newest_first=True, known_at=view.known_at,
    )  # fmt: skip
    return page(request, "log", position=events.position, events=events, kinds=KINDS, more=len(events) == PAGE)


@router.get("/events/{position}")
def event(request: Request, ledger: Reader, view: Viewing, position: Position) -> Response:
    history = ledger.history(position, known_at=view.known_at)
    (entry,) = ledger.entries(after=position - 1, limit=1)
    return page(request, "event", position=history.position, event=ledger.event(position), entry=entry, history=history)


@router.get("/diff")
def diff(request: Request, ledger: Reader, view: Viewing, offset: Offset = 0) -> Response:
    position, found, total = ledger.position(known_at=view.known_at), None, 0
    if before := view.query.get("before"):
        found = ledger.diff(before, position, subject=view.query.get("subject"), end=view.on)
        total, found.changes.rows = len(found.changes), found.changes.rows[offset : offset + PAGE]
    return page(
        request, "diff", position=position, diff=found, indices=ledger.subjects(), total=total, offset=offset, size=PAGE
    )


@router.get("/download/{kind}")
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
