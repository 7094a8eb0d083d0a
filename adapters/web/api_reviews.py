"""The API's reviews: the ESMA test, the optional readings, and someone else's figures."""

from fastapi import APIRouter, Response

from .api_reads import Paging, Rows, Scope, Span
from .callers import Reader
from .operations import BEARER
from .problems import RESPONSES

router = APIRouter(prefix="/api/v1", tags=["read"], dependencies=[BEARER], responses=RESPONSES)


@router.get("/esma", response_model=Rows)
def five_year_tests(ledger: Reader, span: Span, paging: Paging, subject: Scope = None) -> Response:
    """ESMA's five-year test by category and year, with its verdict and flags."""
    return paging.answer(ledger.esma(subject, **span))


@router.get("/readings", response_model=Rows)
def readings(ledger: Reader, span: Span, paging: Paging, subject: Scope = None) -> Response:
    """What each optional reading would have made of each year's fee."""
    return paging.answer(ledger.readings(subject, **span))
