"""The page of the chart of accounts: the default codes, those of a subfund or a category, and the chart as a file."""

from fastapi import APIRouter, Request, Response

from ....application import Ledger, LedgerError, Table
from ....application.general_ledger.chart_of_accounts import Chart, Code, CodesBySubject, code_in
from ....application.general_ledger.recorded_chart import COLUMNS
from ....domain.messages import Message
from ....projections.accounts.account_names import ACCOUNT_NAMES, AccountName
from ...sheets import as_xlsx
from ..callers import Reader, acting, wants_page
from ..downloads import download
from ..problems import REFUSALS, status_of
from .jobs import with_progress
from .parts.form_choices import Ids
from .parts.forms import Fields, form_of, posted
from .parts.table_page import named
from .parts.views import View, Viewing, page, redirect
from .record import impact_or_result

router = APIRouter(include_in_schema=False)


def _codes(chart: Table) -> CodesBySubject:
    return {(row["category"] or row["subfund"], str(row["account"])): row["code"] for row in chart}


@router.get("/accounts")
def chart_page(request: Request, ledger: Reader, view: Viewing) -> Response:
    if not ledger.exists():
        return redirect("/start")
    return _show(request, ledger, view.query.get("subject"))


def _show(
    request: Request, ledger: Ledger, subject: str | None, typed: Fields | None = None, error: LedgerError | None = None
) -> Response:
    """The form has the six codes of one subject, or the defaults, so it is as short with 200 categories as with one."""
    known_at, who = View(request).known_at, request.state.identity
    chart = ledger.accounts(known_at=known_at)
    codes, edits = _codes(chart), who.may("accountant") and who.subfunds is None and not known_at
    with_own = named({each for each, _ in codes if each})
    ids, above = Ids(ledger), subject.partition("/")[0] if subject and "/" in subject else ""
    rows = [{"subject": each} | {account: codes.get((each, account)) for account in ACCOUNT_NAMES} for each in with_own]
    return page(
        request,
        "accounts",
        status_of(error) if error else 200,
        position=chart.position,
        chart=chart,
        edits=edits,
        subject=subject,
        subjects=named({*ids.held("subfund"), *ids.categories, *with_own}) if edits else {},
        names=ACCOUNT_NAMES,
        fields={account: codes.get((subject, account), "") for account in ACCOUNT_NAMES} if typed is None else typed,
        inherited={account: code_in(codes, above, account) for account in ACCOUNT_NAMES if subject},
        own=Table(["subject", *ACCOUNT_NAMES], rows),
        errors=[error.message, *error.problems] if error else [],
    )


@router.get("/accounts/download")
def chart_file(ledger: Reader, view: Viewing) -> Response:
    """With no chart yet, the file has a row for each account, to be filled in."""
    chart = ledger.accounts(known_at=view.known_at)
    rows = chart.rows or [dict.fromkeys(COLUMNS, "") | {"account": AccountName(each)} for each in ACCOUNT_NAMES]
    return download(as_xlsx(Table(COLUMNS, rows), "accounts"), "accounts", "xlsx")


@router.post("/accounts")
async def edit(request: Request) -> Response:
    ledger, form = acting(request, "accountant"), form_of("record_accounts")
    fields, _ = await posted(request)

    def answer() -> Response:
        subject = fields.get("subject")
        if fields.pop("edit", None):
            return _show(request, ledger, subject, fields)
        try:
            # The prompt for a file is left out, since these codes were typed.
            given = {"accounts": _edited(ledger.accounts(), subject, fields)}
            return impact_or_result(request, form._replace(prompts=[]), given, fields, "/accounts")
        except REFUSALS as error:
            if not wants_page(request):
                raise
            return _show(request, ledger, subject, fields, error)

    return await with_progress(request, form.title, "nonce" in fields, fields, answer)


def _edited(chart: Table, subject: str | None, fields: Fields) -> Chart:
    """Gives the chart in force, with what was typed in place of one subject's codes."""
    kept = {key: code for key, code in _codes(chart).items() if key[0] != subject}
    typed = {(subject, account): fields[account] for account in ACCOUNT_NAMES if account in fields}
    codes = [
        Code(ACCOUNT_NAMES[account], each or "", account, code) for (each, account), code in (kept | typed).items()
    ]
    return Chart(Message("the account codes"), codes)
