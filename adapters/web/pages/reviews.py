"""The pages on which figures are put to the test."""

from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from ....application import Ledger, Refused, Upload
from ....application.audit.history import KINDS
from ....application.nav_errors.report import as_document
from ....application.reconciliation.comparing import Difference
from ....domain.language import phrase
from ....domain.messages import Message, naming_funds, worded
from ....projections.document import Facts, Listing, Section
from ....projections.table import Row, table_of
from ..callers import Reader, acting
from ..downloads import download
from ..parameters import Position
from .jobs import with_progress
from .parts import input_parsing
from .parts.form_data import posted
from .parts.table_page import Link, Notice, Question, TablePage, date_questions, dates_asked, named, scope_question
from .parts.views import View, Viewing

router = APIRouter(include_in_schema=False)
MOST_REPLAYED_UNASKED = 12
_RESTATING = [
    kind
    for kind in KINDS
    if kind.endswith(("corrected", "withdrawn", "amended", "adopted", "split", "rebased", "restated"))
]


def _may_replay(request: Request, ledger: Ledger, page: TablePage) -> bool:
    """Tells whether to answer now. With many categories, the page opens with its question alone, and says why."""
    count = 0 if request.query_params or not ledger.exists() else sum("/" in name for name in ledger.subjects())
    if count > MOST_REPLAYED_UNASKED:
        said = phrase(
            "Choose a subfund or a category, and press “Show”. Everything takes longer, since each category is "
            "computed from its first day. Categories: {count:,}.",
            count=count,
        )
        page.sections.append(Section("", [said]))
    return count <= MOST_REPLAYED_UNASKED


@router.get("/esma")
def esma(request: Request, ledger: Reader, view: Viewing) -> Response:
    lead = phrase("A year's shortfall is carried for five years. A fee is allowed only on what is left of a gain.")
    with (
        page := TablePage(phrase("ESMA's five-year test"), lead, [scope_question(ledger, view), *date_questions(view)])
    ):
        if _may_replay(request, ledger, page):
            page.show(Listing(phrase("By year"), ledger.esma(view.query.get("subject"), **dates_asked(view))))
    return page.render(request)


@router.get("/readings")
def readings(request: Request, ledger: Reader, view: Viewing) -> Response:
    lead = phrase("What each optional reading of the legal text would have made of each year's fee.")
    with (page := TablePage(phrase("Readings"), lead, [scope_question(ledger, view), *date_questions(view)])):
        if _may_replay(request, ledger, page):
            page.show(Listing(phrase("By year"), ledger.readings(view.query.get("subject"), **dates_asked(view))))
    return page.render(request)


@router.get("/nav-errors")
def nav_errors(request: Request, ledger: Reader, view: Viewing) -> Response:
    lead = phrase("Each write that restated recorded facts. Open one to see the error, and what is owed for it.")
    with (page := TablePage(phrase("NAV errors"), lead, [scope_question(ledger, view)])):
        subject = view.query.get("subject")
        events = ledger.log(subject, kinds=_RESTATING, newest_first=True, limit=5000, known_at=view.known_at)
        writes: list[Row] = []
        for row in events:
            if not writes or row["position"] < writes[-1]["began_at"]:
                (entry,) = ledger.entries(after=row["position"] - 1, limit=1)
                writes.append({**row, "assessment": row["position"], "began_at": entry.batch})
        columns = ("assessment", "stream", "kind", "day", "reason", "actor", "approved_by")
        page.show(Listing(phrase("Corrections"), replace(events, columns=columns, rows=writes)))
    return page.render(request)


@router.get("/nav-errors/{position}")
def nav_error(
    request: Request, ledger: Reader, view: Viewing, position: Position, kind: Literal["pdf", "xlsx"] | None = None
) -> Response:
    subject, written = view.query.get("subject"), view.query.get("since", "").strip()
    questions = [scope_question(ledger, view), Question("since", phrase("With all the writes after position"), written)]
    page = TablePage(phrase("Assessment of a NAV error"), questions=questions)
    ledger.event(position)  # An unknown event is "not found", and no fault of the form.
    with page:
        since = _position(written) if written else None
        if kind:
            with naming_funds(None):  # A file is the same here as from the API.
                content = ledger.nav_error_report(
                    position, subject=subject, since=since, kind=kind, known_at=view.known_at
                )
            return download(content, f"nav-error-{position}", kind)
        found = ledger.assessment(position, subject=subject, since=since, known_at=view.known_at)
        document = as_document(found)
        page.lead, page.sections = document.subtitle, document.sections
        page.links = [
            Link(phrase("PDF for the depositary"), view.here(kind="pdf")),
            Link("Excel", view.here(kind="xlsx")),
        ]
        if found.suggested_since is not None:
            together = view.here(since=found.suggested_since)
            page.links.append(Link(phrase("Assess it together with the earlier correction"), together))
    return page.render(request)


def _position(written: str) -> int:
    try:
        return int(written)
    except ValueError:
        raise Refused(
            Message("a position is the number of an event in the log, and not {written!r}", written=written)
        ) from None


def _reconciliation_page(ledger: Ledger, view: View) -> TablePage:
    names = ledger.subjects(known_at=view.known_at) if ledger.exists() else []
    questions = [
        Question("subject", phrase("Category or index"), view.query.get("subject"), options=named(names)),
        Question("file", phrase("Their figures"), kind="file"),
        Question("column", phrase("Column, if there are several"), view.query.get("column", "")),
        Question("tolerance", phrase("Tolerance"), view.query.get("tolerance", "")),
    ]
    lead = phrase("Someone else's figures against the ledger's. Without a file, the booked reserves on record.")
    return TablePage(phrase("Reconciliation"), lead, questions, phrase("Compare"), "post")


@router.get("/reconcile")
def reconcile_form(request: Request, ledger: Reader, view: Viewing) -> Response:
    return _reconciliation_page(ledger, view).render(request)


@router.post("/reconcile")
async def reconcile(request: Request, ledger: Reader, view: Viewing) -> Response:
    given, file = await posted(request, view)
    return await run_in_threadpool(_reconciled, request, ledger, view, given, file)


def _reconciled(request: Request, ledger: Ledger, view: View, given: dict[str, str], file: Upload | None) -> Response:
    with (page := _reconciliation_page(ledger, view)):
        tolerance = input_parsing.number(given.get("tolerance", "0"))
        found = ledger.reconcile(given.get("subject", ""), file, tolerance=tolerance, column=given.get("column"))
        counts = {"compared": found.days_compared, "differing": len(found.differences)}
        said = phrase("Compared: {compared:,}. Differing: {differing:,}.", **counts)
        page.notices.append(Notice("bad" if found.differences else "good", said))
        page.notices += [Notice("warn", worded(warning)) for warning in found.warnings]
        if found.explained_by:
            said = phrase("They agree under another reading: {how}", how=worded(found.explained_by.how))
            page.notices.append(Notice("warn", said))
        if found.differences:
            page.show(Listing(phrase("Differences"), table_of(found.differences, Difference)))
    return page.render(request)


def _verification_page() -> TablePage:
    lead = phrase("Checks the hash chains, replays every figure, and holds each booking and cache against it.")
    return TablePage(phrase("Verification"), lead, button=phrase("Verify the whole ledger"), method="post")


@router.get("/verification")
def verification_form(request: Request) -> Response:
    page = _verification_page()
    if not request.state.identity.may("admin"):
        page.button = ""
        page.notices.append(Notice("warn", phrase("Only an administrator can start it, since it replays everything.")))
    return page.render(request)


@router.post("/verification")
async def verification(request: Request, view: Viewing) -> Response:
    acting(request, "admin")
    await posted(request, view)
    return await with_progress(request, "Verification", False, (), lambda: _verified(request))


def _verified(request: Request) -> Response:
    with (page := _verification_page()):
        found = acting(request, "admin").verify()
        page.notices.append(
            Notice("good", phrase("The ledger is sound.")) if found.ok else Notice("bad", worded(found.fault or ""))
        )
        page.notices += [Notice("warn", phrase("Warning: {warning}.", warning=each)) for each in found.warnings]
        facts = [
            (phrase("Position"), str(found.position)),
            (phrase("Log hash"), found.head),
            (phrase("First bad event"), found.first_bad_event),
        ]
        page.sections = [
            Section(phrase("What was checked"), [Facts(facts), *map(worded, found.checked)]),
            *(
                [Section(phrase("What this does not prove"), [*map(worded, found.not_proved)])]
                if found.not_proved
                else []
            ),
        ]
    return page.render(request)
