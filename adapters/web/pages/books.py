"""The pages of the books of account."""

from dataclasses import replace
from datetime import date
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from ....application import Ledger, NotFound, Upload
from ....application.audit.history import KINDS
from ....domain.language import phrase
from ....domain.messages import Message, naming_funds
from ....domain.subfund import Subfund
from ....domain.values import Name
from ....projections.accounts.reporting_period import ReportingPeriod
from ....projections.document import Listing
from ...readers.accounts import read_accounts
from ...sheets import as_xlsx
from ..callers import Reader
from ..downloads import download
from .parts.event_sentences import sentence
from .parts.fee_lines import with_whole_fees
from .parts.form_data import posted
from .parts.table_page import (
    Link,
    Notice,
    Paging,
    Question,
    TablePage,
    date_questions,
    dates_asked,
    newest_day,
    scope_question,
    subjects,
)
from .parts.terms_section import terms_sections
from .parts.views import Offset, View, Viewing, page_start, redirect

router = APIRouter(include_in_schema=False)

CATEGORIES_A_PAGE = 50


@router.get("/balances")
def balances(request: Request, ledger: Reader, view: Viewing) -> Response:
    day = view.on or newest_day(ledger, view)
    questions = [scope_question(ledger, view), Question("on", phrase("At the end of"), day, "date")]
    lead = phrase("The reserve and the fees payable, booked or not. Each figure opens its explanation.")
    with (page := TablePage(phrase("Balances"), lead, questions)):
        if day:
            table = ledger.balances(view.query.get("subject"), on=day, known_at=view.known_at)
            rows = [{**row, "date": day} for row in table]
            page.show(Listing(phrase("Balances"), replace(table, rows=rows)))
    return page.render(request)


@router.get("/payables")
def payables(request: Request, ledger: Reader, view: Viewing, offset: Offset = 0) -> Response:
    """The totals come from the summaries, and only this page's categories are read. A spreadsheet has them all."""
    subject = view.query.get("subject")
    page = TablePage(phrase("Payables"), questions=[scope_question(ledger, view)])
    page.offer(request, "pay_due", "close_books", subject=subject)
    with page:
        owing, among = ledger.outstanding(subject, known_at=view.known_at), None
        page.outstanding = [] if view.on else owing.totals
        if len(owing) > CATEGORIES_A_PAGE and "xlsx" not in view.query:
            offset = page_start(offset, CATEGORIES_A_PAGE, len(owing))
            page.paging = Paging(offset, CATEGORIES_A_PAGE, len(owing))
            among = owing.column("category")[offset : offset + CATEGORIES_A_PAGE]
        latest = ledger.payables(subject, known_at=view.known_at, among=among) if view.on else None
        table = with_whole_fees(ledger.payables(subject, today=view.on, known_at=view.known_at, among=among), latest)
        leading = ("category", "kind", "adjusts")
        # To fit the screen, the page does without what the status says already, and without a column of zeros.
        spare = () if "xlsx" in view.query else ("booked",) if any(table.column("waived")) else ("booked", "waived")
        table = replace(table, columns=[*leading, *(name for name in table.columns if name not in leading + spare)])
        if not (view.on or view.known_at) and any(owing.column("overdue")):
            page.unpaid_history = ledger.unpaid_history(subject)
        page.show(Listing(phrase("Outstanding"), replace(table, rows=[row for row in table if row["outstanding"]])))
        if page.paging:
            page.lead = phrase(
                "Categories with overdue fees or refunds come first. Choose a subfund or a category to see its settled "
                "fees too."
            )
            page.links.append(Link(phrase("Download all settled fees as .xlsx"), view.here(xlsx="table-2")))
        else:
            settled = [row for row in reversed(table.rows) if not row["outstanding"]]
            page.show(Listing(phrase("Settled"), replace(table, rows=settled, warnings=[], totals=[])))
    return page.render(request)


def _journal(ledger: Ledger, view: View, given: dict[str, str], accounts: Upload | None, page: TablePage) -> Listing:
    table = ledger.journal(
        given.get("subject"),
        since=given.get("since"),
        post_on=given.get("post_on"),
        start=given.get("from"),
        end=given.get("on"),
        accounts=accounts and read_accounts(accounts),
        known_at=view.known_at,
    )
    if next_since := getattr(table, "next_since", None):
        said = phrase("Once these lines are posted, give {position} as “Since” next time.", position=next_since)
        page.notices.append(Notice("good", said))
    return Listing(phrase("Journal"), table)


def _journal_page(ledger: Ledger, view: View) -> TablePage:
    questions = [
        scope_question(ledger, view),
        *date_questions(view),
        Question("since", phrase("Since"), view.query.get("since", "")),
        Question("post_on", phrase("Post earlier days on"), view.query.get("post_on", ""), "date"),
    ]
    lead = phrase(
        "Double-entry lines for a general ledger: all of them, or those since the position of the last export."
    )
    usual = phrase(
        "The usual way to post is by batches: the ledger remembers what was posted, and uses your recorded chart of "
        "accounts. This journal does neither."
    )
    links = [Link(phrase("Batches"), view.link("/batches")), Link(phrase("Chart of accounts"), view.link("/accounts"))]
    return TablePage(phrase("Journal"), f"{lead} {usual}", questions, links=links)


@router.get("/journal")
def journal(request: Request, ledger: Reader, view: Viewing) -> Response:
    if batch := view.query.get("batch"):
        return redirect(view.link(f"/batches/{batch}"))
    with (page := _journal_page(ledger, view)):
        if view.query:
            page.show(_journal(ledger, view, view.query, None, page))
    page.links.append(Link(phrase("Export with your own account codes"), view.link("/journal/export", **view.query)))
    return page.render(request)


def _export_page(ledger: Ledger, view: View) -> TablePage:
    page = _journal_page(ledger, view)
    codes = Question("file", phrase("Your account codes"), kind="file")
    return replace(page, questions=[*page.questions, codes], method="post", button=phrase("Download as .xlsx"))


@router.get("/journal/export")
def export_form(request: Request, ledger: Reader, view: Viewing) -> Response:
    return _export_page(ledger, view).render(request)


@router.post("/journal/export")
async def export(request: Request, ledger: Reader, view: Viewing) -> Response:
    given, file = await posted(request, view)

    def answer() -> Response:
        with (page := _export_page(ledger, view)):
            table = _journal(ledger, view, given, file, page).table
            return download(as_xlsx(table, "journal"), "journal", "xlsx")
        return page.render(request)

    return await run_in_threadpool(answer)


@router.get("/costs")
def costs(request: Request, ledger: Reader, view: Viewing) -> Response:
    options = subjects(ledger, view, categories=False)
    subfund = view.query.get("subject", next(iter(options), "")).partition("/")[0]
    page = TablePage(
        phrase("Costs"),
        questions=[Question("subject", phrase("Subfund"), subfund, options=options), *date_questions(view)],
    )
    page.offer(request, "import_files", subfund=subfund)
    with page:
        if subfund:
            page.show(Listing(phrase("Against their limits"), ledger.costs(subfund, **dates_asked(view))))
            page.show(Listing(phrase("Shared among the categories"), ledger.cost_shares(subfund, **dates_asked(view))))
    return page.render(request)


@router.get("/statements")
def statements(
    request: Request, ledger: Reader, view: Viewing, kind: Literal["pdf", "xlsx"] | None = None, half: bool = False
) -> Response:
    year, subject = view.query.get("year") or (view.on or newest_day(ledger, view))[:4], view.query.get("subject")
    periods = {"false": phrase("the whole year"), "true": phrase("the first half, January to June")}
    questions = [
        scope_question(ledger, view),
        Question("year", phrase("Year"), year),
        Question("half", phrase("Period"), "true" if half else "false", options=periods),
        Question("kind", phrase("Form"), kind, options={"pdf": "PDF", "xlsx": "Excel"}),
    ]
    lead = phrase("The statement of a year or its first half for the auditor's file, in the language of this page.")
    with (page := TablePage(phrase("Statements"), lead, questions, phrase("Download"))):
        if kind:
            if not (len(year) == 4 and year.isdecimal()):
                raise NotFound(Message("write the year in four digits, such as 2025"))
            with naming_funds(None):  # A file is the same here as from the API.
                content = ledger.statement(subject, int(year), kind=kind, known_at=view.known_at, half=half)
            return download(content, ReportingPeriod(int(year), half).file_name(subject or "navledger"), kind)
    return page.render(request)


@router.get("/subfunds/{name}")
def subfund(request: Request, ledger: Reader, view: Viewing, name: Name) -> Response:
    terms = ledger.terms_in_force(name, on=view.on, known_at=view.known_at)
    page = TablePage(ledger.terms(name, known_at=view.known_at)["subfund"]["name"], name)
    reports = {
        "/day": phrase("The day"),
        "/balances": phrase("Balances"),
        "/payables": phrase("Payables"),
        "/batches": phrase("Batches"),
        "/journal": phrase("Journal"),
        "/costs": phrase("Costs"),
        "/statements": phrase("Statements"),
        "/checks": phrase("Findings"),
        "/readings": phrase("Readings"),
        "/esma": phrase("ESMA's five-year test"),
    }
    page.links = [Link(text, view.link(path, subject=name)) for path, text in reports.items()]
    page.offer(request, "close_books", "pay_due", "merge", "liquidate", subject=name, subfund=name, absorbed=name)
    if request.state.identity.may("admin"):
        page.links.append(Link(phrase("Amend the terms from a day"), f"/subfunds/{quote(name)}/amend"))
        page.links.append(Link(phrase("Correct mistyped terms"), f"/subfunds/{quote(name)}/correct"))
    page.links.append(Link(phrase("Download the terms as TOML"), view.link(f"/subfunds/{name}/terms.toml")))
    table = ledger.overview(on=view.on, search=f"{name}/", known_at=view.known_at)
    shown = (
        "subject",
        "currency",
        "date",
        "value",
        "open_reserve",
        "implied",
        "not_booked",
        "due",
        "overdue",
        "refund_due",
        "closed_through",
        "attention",
    )
    own = replace(table, columns=shown, rows=[row for row in table if row["subject"].startswith(f"{name}/")])
    kinds = [kind for kind in KINDS if not kind.startswith(("nav-", "fee-", "books-", "cost-", "category-"))]
    decisions = ledger.log(name, kinds=kinds, newest_first=True, known_at=view.known_at)
    page.show(
        Listing(
            phrase("Unit categories"),
            own.total("open_reserve", "not_booked", "due", "overdue", "refund_due"),
            {"value": phrase("NAV"), "subject": phrase("Category")},
        ),
    )
    page.sections += terms_sections(terms)
    history = replace(
        decisions,
        columns=("position", "kind", "day", "what", "reason", "recorded_at", "actor", "approved_by"),
        rows=[
            row
            | {
                # Only the subfund's own events are worded, since its categories may have thousands.
                "what": sentence(ledger, row).worded() if row["stream"] == Subfund.stream(name) else None,
                "recorded_at": date.fromisoformat(row["recorded_at"][:10]),
            }
            for row in decisions
        ],
    )
    page.show(
        Listing(
            phrase("Terms and decisions"), history, {"recorded_at": phrase("Recorded on"), "what": phrase("Change")}
        )
    )
    return page.render(request)


@router.get("/subfunds/{name}/terms.toml")
def terms_file(ledger: Reader, view: Viewing, name: Name) -> Response:
    return download(ledger.terms_file(name, known_at=view.known_at).encode(), name, "toml")
