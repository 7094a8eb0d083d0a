"""The API's queries."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from .... import application
from ....application import Checkpoint, Explanation, Reconciliation, Status, Table, Verification
from ....domain.values import IsoDay, Name, Number, Source
from ....projections.table import jsonable
from ..callers import Reader, acting
from ..downloads import TOML, XLSX, download
from ..operations import BEARER
from ..parameters import Category, Position, Readings, category_in_path
from ..problems import RESPONSES

router = APIRouter(prefix="/api/v1", tags=["read"], dependencies=[BEARER], responses=RESPONSES)

MAX_ROWS, MAX_EVENTS = 10_000, 1000
KnownAt = Annotated[str | None, Query(max_length=40, description="A position or a timestamp. Default: now.")]
Scope = Annotated[Source | None, Query(description="A category or a subfund. Default: everything.")]


class Rows(BaseModel):
    """A page of a table. Dates and decimals are strings, and null is a figure that does not exist."""

    position: int = Field(description="Pass it as known_at to get the same answer for ever.")
    columns: list[str]
    rows: list[dict[str, str | int | bool | list[int] | None]]
    total: int = Field(description="The rows on all pages.")
    warnings: list[str]
    totals: list[dict[str, str]] = Field(default_factory=list, description="By currency, over all pages.")


class Changes(BaseModel):
    before: int
    after: int
    changes: Rows
    events: Rows


class StoredEvent(BaseModel):
    """As it is hashed: `source` and `payload` are JSON texts."""

    position: int
    batch: int
    stream: str
    version: int
    topic: str
    day: str
    recorded_at: str
    actor: str
    source: str
    payload: str
    stream_hash: str
    log_hash: str


class Feed(BaseModel):
    events: list[StoredEvent]
    next: int = Field(description="The `after` of the next page.")


@dataclass
class _Paging:
    offset: int = 0
    limit: int = MAX_ROWS

    def of(self, table: Table) -> dict[str, Any]:
        rows = jsonable(table.rows[self.offset : self.offset + self.limit])
        totals = jsonable(table.totals)
        return {**vars(table), "columns": list(table.columns), "rows": rows, "total": len(table), "totals": totals}

    def answer(self, table: Table) -> Response:
        """Bypasses the response model, which would take longer to check the rows than they took to compute."""
        return Response(json.dumps(self.of(table)), media_type="application/json")


async def _paging(
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0, limit: Annotated[int, Query(ge=1, le=MAX_ROWS)] = MAX_ROWS
) -> _Paging:
    """FastAPI would hand the class itself, or a plain function, to another thread."""
    return _Paging(offset, limit)


async def _span(
    start: Annotated[IsoDay | None, Query(alias="from")] = None,
    end: Annotated[IsoDay | None, Query(alias="to")] = None,
    known_at: KnownAt = None,
) -> dict[str, Any]:
    return {"start": start, "end": end, "known_at": known_at}


async def _index(index: Name) -> str:
    return index


Paging = Annotated[_Paging, Depends(_paging)]
Span = Annotated[dict[str, Any], Depends(_span)]
CATEGORY, INDEX = "/categories/{subfund}/{letter}", "/indices/{index}"


def _table(path: str) -> Callable[[Callable[..., Response]], Callable[..., Response]]:
    return router.get(path, response_model=Rows)


@router.get("/status")
def status(ledger: Reader, known_at: KnownAt = None) -> Status:
    """What the ledger holds, and which data it still lacks."""
    return ledger.status(known_at=known_at)


@_table("/overview")
def overview(
    ledger: Reader, paging: Paging, on: IsoDay | None = None, search: str = "", known_at: KnownAt = None
) -> Response:
    """Each category's and index's latest figures, what is due, and what needs attention."""
    table = ledger.overview(on=on, search=search, offset=paging.offset, limit=paging.limit, known_at=known_at)
    total = len(ledger.subjects(search=search, known_at=table.position))
    return Response(json.dumps(_Paging().of(table) | {"total": total}), media_type="application/json")


@_table("/day")
def day(
    ledger: Reader, paging: Paging, subject: Scope = None, on: IsoDay | None = None, known_at: KnownAt = None
) -> Response:
    """The day's sheet, a row a category, with what has not arrived. By default, of the newest valuation day."""
    return paging.answer(ledger.day(subject, on=on, known_at=known_at))


@_table("/presets")
def presets(paging: Paging) -> Response:
    """The ready terms."""
    return paging.answer(application.presets())


@router.get("/terms/{name}")
def terms(ledger: Reader, name: Name, known_at: KnownAt = None) -> dict[str, Any]:
    """A subfund's or an index's terms, in the shape of a terms file. Amendments are events."""
    return ledger.terms(name, known_at=known_at)


@router.get("/terms/{name}/file", response_class=Response, responses={200: {"content": {TOML: {}}}})
def terms_file(ledger: Reader, name: Name, known_at: KnownAt = None) -> Response:
    """The terms as a TOML file. Its opening comment lists the amendments, which it does not hold."""
    return download(ledger.terms_file(name, known_at=known_at).encode(), name, "toml")


@_table("/series/{series}")
def series(ledger: Reader, series: Name, span: Span, paging: Paging) -> Response:
    """Columns: date, value."""
    return paging.answer(ledger.series(series, **span))


@_table(f"{CATEGORY}/report")
def report(
    ledger: Reader, category: Category, span: Span, paging: Paging, readings: Readings, partial: bool = False
) -> Response:
    """A row a valuation: date, benchmark, the model's figures, reserve, crystallised, nav, fixed_fee and the inputs."""
    return paging.answer(ledger.report(category, partial=partial, readings=readings, **span))


@_table(f"{CATEGORY}/years")
def years(ledger: Reader, category: Category, span: Span, paging: Paging, readings: Readings) -> Response:
    """Returns and fees by year."""
    return paging.answer(ledger.yearly(category, readings=readings, **span))


@_table(f"{CATEGORY}/returns")
def returns(
    ledger: Reader, category: Category, paging: Paging, on: IsoDay | None = None, known_at: KnownAt = None
) -> Response:
    """The fund's and the benchmark's returns over 1, 3, 12 and 36 months and the year to date, in percent."""
    return paging.answer(ledger.returns(category, on=on, known_at=known_at))


@_table(f"{CATEGORY}/esma")
def esma(ledger: Reader, category: Category, span: Span, paging: Paging) -> Response:
    """ESMA's five-year test by year."""
    return paging.answer(ledger.esma(category, **span))


@router.get(f"{CATEGORY}/reconciliation")
def reconciliation(ledger: Reader, category: Category, span: Span, tolerance: Number | None = None) -> Reconciliation:
    """The booked reserves on record against ours."""
    return ledger.reconcile(category, tolerance=tolerance or 0, **span)


@_table(f"{INDEX}/report")
def index_report(
    ledger: Reader, index: Name, span: Span, paging: Paging, readings: Readings, partial: bool = False
) -> Response:
    """A row a valuation day: date, value and the method's figures."""
    return paging.answer(ledger.index(index, partial=partial, readings=readings, **span))


@_table(f"{INDEX}/disruptions")
def disruptions(ledger: Reader, index: Name, span: Span, paging: Paging) -> Response:
    """Columns: date, component, flag."""
    return paging.answer(ledger.disruptions(index, **span))


def _add_audit_routes(path: str, kind: str, named: Any) -> None:
    """Adds the explanation, the workbook and the evidence, which a category and an index both have."""

    @router.get(f"{path}/explanation", name=f"{kind}_explanation")
    def explanation(
        ledger: Reader,
        subject: Annotated[str, Depends(named)],
        readings: Readings,
        date: Annotated[str, Query(max_length=10, description="A valuation day, or a payable's period.")],
        figure: Annotated[Name | None, Query(description="A report's column, or a payable's kind.")] = None,
        depth: Annotated[int, Query(ge=0, le=3)] = 0,
        known_at: KnownAt = None,
    ) -> Explanation:
        """A figure's formula, clause, readings and inputs, down to recorded events."""
        return ledger.explain(subject, date, figure, depth=depth, known_at=known_at, readings=readings)

    @router.get(
        f"{path}/workbook", name=f"{kind}_workbook", response_class=Response, responses={200: {"content": {XLSX: {}}}}
    )
    def workbook(
        ledger: Reader, subject: Annotated[str, Depends(named)], to: IsoDay | None = None, known_at: KnownAt = None
    ) -> Response:
        """The calculation as live spreadsheet formulas."""
        return download(ledger.workbook(subject, end=to, known_at=known_at), subject, "xlsx")

    zipped: dict[int | str, dict[str, Any]] = {200: {"content": {"application/zip": {}}}}

    @router.get(f"{path}/evidence", name=f"{kind}_evidence", response_class=Response, responses=zipped)
    def evidence(
        request: Request,
        ledger: Reader,
        subject: Annotated[str, Depends(named)],
        extends: Annotated[
            int | None, Query(ge=0, le=2**62, description="The position of a checkpoint that the pack must extend.")
        ] = None,
        known_at: KnownAt = None,
    ) -> Response:
        """A pack that proves the figures without this ledger."""
        pack = ledger.evidence(subject, key=request.app.state.signing_key, extends=extends, known_at=known_at)
        return download(pack, subject, "zip")


_add_audit_routes(CATEGORY, "category", category_in_path)
_add_audit_routes(INDEX, "index", _index)


@_table("/payables")
def payables(
    ledger: Reader, span: Span, paging: Paging, subject: Scope = None, today: IsoDay | None = None
) -> Response:
    """Columns: category, kind, period, amount, due, booked, paid, outstanding, status. It filters by due date."""
    return paging.answer(ledger.payables(subject, today=today, **span))


@_table("/checks")
def checks(ledger: Reader, span: Span, paging: Paging, subject: Scope = None) -> Response:
    """Columns: id, check, subject, date, status, message, and who accepted it and why."""
    return paging.answer(ledger.checks(subject, **span))


@_table("/policy")
def policy(ledger: Reader, known_at: KnownAt = None) -> Response:
    """One row: strict, approval, and the event that set them."""
    return _Paging().answer(ledger.policy(known_at=known_at))


@_table("/proposals")
def proposals(
    ledger: Reader,
    paging: Paging,
    status: Literal["open", "approved", "rejected"] | None = None,
    known_at: KnownAt = None,
) -> Response:
    """Columns: id, actor, what, status, and who decided it. A dry run of its approval shows a proposal's impact."""
    return paging.answer(ledger.proposals(status=status, known_at=known_at))


@_table("/fixed-fees")
def fixed_fees(ledger: Reader, span: Span, paging: Paging, subject: Scope = None) -> Response:
    """The fixed fee by month."""
    return paging.answer(ledger.fixed_fees(subject, **span))


@_table("/subfunds/{subfund}/costs")
def costs(ledger: Reader, subfund: Name, span: Span, paging: Paging, shares: bool = False) -> Response:
    """Each year's costs against their limits or, with `shares`, each cost's split."""
    return paging.answer((ledger.cost_shares if shares else ledger.costs)(subfund, **span))


@router.get("/diff")
def diff(
    ledger: Reader, before: Annotated[str, Query(max_length=40)], span: Span, paging: Paging, subject: Scope = None
) -> Changes:
    """The figures that differ between `before` and `known_at`, and the events that caused it."""
    found = ledger.diff(before, span["known_at"], subject=subject, start=span["start"], end=span["end"])
    tables = {"changes": paging.of(found.changes), "events": _Paging().of(found.events)}
    return Changes.model_validate(vars(found) | tables)


@router.get("/events")
def events(
    ledger: Reader,
    after: Annotated[int, Query(ge=0, le=2**62)] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_EVENTS)] = 100,
    known_at: KnownAt = None,
) -> Feed:
    """The log as a feed. Positions have no gaps, unless the token is limited to subfunds."""
    entries = ledger.entries(after=after, limit=limit, known_at=known_at)
    return Feed(events=[StoredEvent(**e._asdict()) for e in entries], next=entries[-1].position if entries else after)


@_table("/events/{position}/history")
def history(ledger: Reader, position: Position, paging: Paging, known_at: KnownAt = None) -> Response:
    """Every version of the event's fact, and the adjustments that they caused."""
    return paging.answer(ledger.history(position, known_at=known_at))


@router.get("/checkpoint")
def checkpoint(request: Request, ledger: Reader, known_at: KnownAt = None) -> Checkpoint:
    """A commitment to the log, signed if the service has a key."""
    return ledger.checkpoint(key=request.app.state.signing_key, known_at=known_at)


@router.get("/verification")
def verification(request: Request, known_at: KnownAt = None) -> Verification:
    """Checks the whole ledger. For an admin, since it replays everything."""
    return acting(request, "admin").verify(known_at=known_at)
