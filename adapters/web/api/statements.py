"""The statement in the API."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from ....projections.accounts.reporting_period import ReportingPeriod
from ..callers import Reader
from ..downloads import XLSX, download
from ..operations import BEARER
from ..problems import RESPONSES
from .reads import KnownAt, Scope

router = APIRouter(prefix="/api/v1", tags=["read"], dependencies=[BEARER], responses=RESPONSES)


@router.get("/statement", response_class=Response, responses={200: {"content": {"application/pdf": {}, XLSX: {}}}})
def statement(
    ledger: Reader,
    year: Annotated[int, Query(gt=1900, lt=2200)],
    subject: Scope = None,
    kind: Literal["pdf", "xlsx"] = "pdf",
    lang: Literal["en", "pl"] | None = None,
    known_at: KnownAt = None,
    half: Annotated[bool, Query(description="Only January to June.")] = False,
) -> Response:
    """The statement for a year or its first half, as a document to file."""
    content = ledger.statement(subject, year, kind=kind, lang=lang, known_at=known_at, half=half)
    return download(content, ReportingPeriod(year, half).file_name("statement"), kind)
