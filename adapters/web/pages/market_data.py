"""The pages of market data and the calendar."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response

from ....application import Table
from ....domain.language import phrase
from ....domain.values import Name
from ....projections.document import Listing
from ..callers import Reader
from .parts.table_page import EVENT_COLUMNS, Link, TablePage, date_questions, dates_asked
from .parts.views import Viewing

router = APIRouter(include_in_schema=False)


@router.get("/series")
def all_series(request: Request, ledger: Reader, view: Viewing) -> Response:
    page = TablePage(phrase("Market data"))
    page.offer(request, "import_files", "record_value")
    with page:
        status = ledger.status(known_at=view.known_at)
        rows = [{"series": each.id, **dict(each)} for each in status.holdings if each.kind == "series"]
        page.show(Listing(phrase("Series"), Table(("series", "events", "last_day"), rows, position=status.position)))
    return page.render(request)


@router.get("/series/{name}")
def series(request: Request, ledger: Reader, view: Viewing, name: Name) -> Response:
    page = TablePage(
        name,
        series=name,
        questions=date_questions(view),
        links=[Link(phrase("Log"), view.link("/events", subject=name))],
    )
    page.offer(request, "record_value", "correct_value", "rebase", series=name)
    table = ledger.series(name, **dates_asked(view))
    page.show(Listing(phrase("Values"), replace(table, rows=table.rows[::-1])))
    return page.render(request)


@router.get("/calendar")
def calendar(request: Request, ledger: Reader, view: Viewing) -> Response:
    lead = phrase(
        "Public holidays are recorded as they are needed. Record a closure at short notice, or an extra session."
    )
    page = TablePage(phrase("Calendar"), lead)
    page.offer(request, "record_closure")
    with page:
        kinds = ("calendar-recorded", "closure-recorded", "session-recorded")
        events = ledger.log(kinds=kinds, newest_first=True, known_at=view.known_at)
        page.show(Listing(phrase("Recorded"), replace(events, columns=("position", "stream", *EVENT_COLUMNS[1:]))))
    return page.render(request)
