"""The API's books of account."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response, UploadFile
from pydantic import Field

from ....application import Upload
from ....application.general_ledger.chart_of_accounts import Chart, Code
from ....domain.errors import Refused
from ....domain.messages import Message
from ....domain.values import IsoDay, Text
from ...readers.accounts import read_accounts
from ..callers import Reader
from ..operations import BEARER
from ..problems import RESPONSES
from .reads import KnownAt, Paging, Rows, Scope, Span

router = APIRouter(prefix="/api/v1", tags=["read"], dependencies=[BEARER], responses=RESPONSES)


class JournalRows(Rows):
    next_since: str | None = Field(description="The `since` of the next export, once all pages are posted.")


async def _export(
    span: Span,
    subject: Scope = None,
    since: Annotated[str | None, Query(max_length=400, description="The last export's `next_since`.")] = None,
    post_on: Annotated[IsoDay | None, Query(description="The date of the lines for earlier days.")] = None,
) -> dict[str, Any]:
    return {"subject": subject, "since": since, "post_on": post_on, **span}


Export = Annotated[dict[str, Any], Depends(_export)]


def _code(given: str) -> Code:
    key, equals, code = given.partition("=")
    if not equals:
        raise Refused(
            Message("write an account's code as ACCOUNT=CODE or SUBJECT@ACCOUNT=CODE, not {given!r}", given=given)
        )
    subject, _, account = key.rpartition("@")
    return Code(given, subject, account, code)


@router.get("/balances", response_model=Rows)
def balances(ledger: Reader, paging: Paging, on: IsoDay, subject: Scope = None, known_at: KnownAt = None) -> Response:
    """The reserve and the fees payable at the end of a day, booked or not."""
    return paging.answer(ledger.balances(subject, on=on, known_at=known_at))


@router.get("/journal", response_model=JournalRows)
def journal(
    ledger: Reader,
    paging: Paging,
    export: Export,
    account: Annotated[
        list[Text] | None, Query(max_length=500, description="A code, as ACCOUNT=CODE or SUBJECT@ACCOUNT=CODE.")
    ] = None,
    batch: Annotated[int | None, Query(ge=1, le=10**9, description="That batch, as it was posted.")] = None,
) -> Response:
    """Double-entry lines: a batch, all of them, or those that bring a general ledger up to date."""
    chart = Chart("account", list(map(_code, account))) if account else None
    return paging.answer(ledger.journal(accounts=chart, batch=batch, **export))


@router.get("/accounts", response_model=Rows)
def accounts(ledger: Reader, paging: Paging, known_at: KnownAt = None) -> Response:
    """The recorded chart of accounts, with a row for each code."""
    return paging.answer(ledger.accounts(known_at=known_at))


@router.get("/batches", response_model=Rows)
def batches(ledger: Reader, paging: Paging, known_at: KnownAt = None) -> Response:
    """The batches that were posted. `/journal?batch=N` gives the lines of one."""
    return paging.answer(ledger.batches(known_at=known_at))


@router.get("/unposted", response_model=Rows)
def unposted(ledger: Reader, paging: Paging, subject: Scope = None, known_at: KnownAt = None) -> Response:
    """The categories with lines that are in no batch yet."""
    return paging.answer(ledger.unposted(subject, known_at=known_at))


@router.post("/journal", response_model=JournalRows)
def journal_with_codes(ledger: Reader, paging: Paging, export: Export, accounts: UploadFile) -> Response:
    """The journal with the account codes of a file. It records nothing."""
    chart = read_accounts(Upload(accounts.filename or "accounts", accounts.file))
    return paging.answer(ledger.journal(accounts=chart, **export))
