"""All that waits for the accountant on a day, from one reading of the summaries."""

from datetime import date
from typing import NamedTuple

from ...domain.dates import DAY, month_end
from ...projections.market.facts import Facts
from ...projections.table import Table
from ..general_ledger.unposted import unposted
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from ..reports.cache import Cache
from ..reports.day_sheet import day_sheet
from ..reports.findings import checks
from ..settlements import UnpaidHistory
from .outstanding import outstanding
from .unpaid_history import unpaid_history


class DaysWork(NamedTuple):
    sheet: Table
    findings: Table
    outstanding: Table
    unpaid_history: UnpaidHistory | None
    unposted: Table
    close_through: date | None
    """This is the end of the last month that has no session left after the sheet's day."""


def days_work(
    books: Books, cache: Cache, subject: str | None, day: date | None, today: date, workers: Workers, progress: Progress
) -> DaysWork:
    sheet = day_sheet(books, cache, subject, day, today, progress)
    sheet.position = books.position
    return DaysWork(
        sheet=sheet,
        findings=checks(books, cache, subject, None, None, today, progress),
        outstanding=outstanding(books, cache, subject, today),
        unpaid_history=unpaid_history(cache, books.categories(subject), subject, today),
        unposted=unposted(books, cache, subject, today, workers, progress),
        close_through=_last_whole_month(cache.facts, sheet),
    )


def _last_whole_month(facts: Facts, sheet: Table) -> date | None:
    if not sheet.rows:
        return None
    day: date = sheet[0]["date"]
    subfunds = map(facts.subfund, {name.partition("/")[0] for name in sheet.column("category")})
    calendars = {subfund.terms.subfund.calendar for subfund in subfunds if subfund.defined}
    sessions = [facts.calendar(name) for name in calendars] or [facts.calendar()]
    is_whole = not any(any(each.between(day, month_end(day))) for each in sessions)
    return month_end(day) if is_whole else day.replace(day=1) - DAY
