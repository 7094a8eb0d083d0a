"""The pages of posting: what waits to be posted, the batches, and each batch with its files."""

from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, Request, Response

from ...export import as_csv
from ...sheets import as_xlsx
from ..callers import Reader
from ..downloads import download
from ..parameters import Position
from .parts.table_page import MOST_ROWS, named
from .parts.unposted import UnpostedSummary
from .parts.views import PAGE, Offset, Viewing, page, page_start, redirect

router = APIRouter(include_in_schema=False)

_BATCHES_A_PAGE = 30


@router.get("/batches")
def batches(request: Request, ledger: Reader, view: Viewing, offset: Offset = 0) -> Response:
    if not ledger.exists():
        return redirect("/start")
    subject, posted = view.query.get("subject"), ledger.batches(known_at=view.known_at)
    waiting = UnpostedSummary(ledger.unposted(subject, known_at=view.known_at))
    offset = page_start(offset, _BATCHES_A_PAGE, len(posted))
    rows = [row | {"files": "xlsx"} for row in posted.rows[::-1][offset : offset + _BATCHES_A_PAGE]]
    return page(
        request,
        "batches",
        tables={"batches": posted, "unposted": waiting.table},
        position=posted.position,
        subject=subject,
        waiting=waiting,
        first_waiting=replace(waiting.table, rows=waiting.table.rows[:MOST_ROWS]),
        has_chart=bool(ledger.accounts(known_at=view.known_at).event),
        shown=replace(posted, columns=[*posted.columns, "files"], rows=rows),
        offset=offset,
        size=_BATCHES_A_PAGE,
        total=len(posted),
    )


@router.get("/batches/{number}")
def batch(request: Request, ledger: Reader, view: Viewing, number: Position, offset: Offset = 0) -> Response:
    lines, subject = ledger.journal(batch=number, known_at=view.known_at), view.query.get("subject")
    categories = set(lines.column("category"))
    if subject:
        rows = [row for row in lines if subject in (row["category"], row["category"].partition("/")[0])]
        lines = replace(lines, rows=rows).total("amount")
    offset = page_start(offset, PAGE, len(lines))
    return page(
        request,
        "batch",
        batch=next(row for row in ledger.batches(known_at=view.known_at) if row["batch"] == number),
        subject=subject,
        subjects=named(categories | {each.partition("/")[0] for each in categories}) if len(categories) > 1 else {},
        totals=lines.totals,
        shown=replace(lines, rows=lines.rows[offset : offset + PAGE], totals=[]),
        offset=offset,
        size=PAGE,
        total=len(lines),
    )


@router.get("/batches/{number}/download")
def batch_file(ledger: Reader, number: Position, kind: Literal["xlsx", "csv-pl", "csv"] = "xlsx") -> Response:
    lines, name = ledger.journal(batch=number), f"batch-{number}"
    if kind == "xlsx":
        # Without the log's position, the file has the same bytes whenever it is fetched.
        return download(as_xlsx(replace(lines, position=0), name), name, "xlsx")
    return download(as_csv(lines, polish=kind == "csv-pl").encode(), name, "csv")
