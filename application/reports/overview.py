"""Every category and index at a glance."""

import functools
from datetime import date

from ...domain.calendars import BusinessDays
from ...domain.category import Category
from ...domain.index import Index
from ...domain.messages import Message, joined
from ...domain.money import NO_MONEY
from ...domain.subfund import Subfund
from ...projections.accounts.payables import last_day
from ...projections.checks.finding import merged
from ...projections.market.facts import Facts
from ...projections.summaries.latest import Latest
from ...projections.table import Row, Table
from ..log.books import Books
from ..ports import Progress
from .balances import Gaps, gaps_on, owed_on
from .cache import Cache
from .category_runs import CategoryRuns
from .findings import SharedFindings
from .fund_names import fund_name

COLUMNS = (
    "subject",
    "kind",
    "name",
    "currency",
    "date",
    "value",
    "reserve",
    "shortfall",
    "measure",
    "implied",
    "not_booked",
    "due",
    "overdue",
    "refund_due",
    "next_due",
    "closed_through",
    "attention",
    "open_findings",
    "open_reserve",
)


def overview(
    books: Books, cache: Cache, streams: list[str], day: date | None, today: date, progress: Progress
) -> Table:
    rows, shared, gaps = [], SharedFindings(cache.facts, today), Gaps()
    past = day if day and day <= today else None
    cache.expect([] if day else categories_in(streams))
    for done, stream in enumerate(streams):
        progress(Message("replaying"), done, len(streams))
        latest, (kind, _, name) = cache.on(stream, day), stream.partition(":")
        if past and kind == Category.kind:
            latest = _owing_on(books, cache.facts, name, latest, past, gaps)
        row = _row(stream, latest, past or today, cache.facts.calendar())
        if past:
            # At the end of a day, what crystallised is owed and has left the reserve, as in the balances.
            row["reserve"] = row["open_reserve"]
        if kind == Category.kind:
            found = merged(shared.of(name, latest.findings, latest.base))
            row["open_findings"] = sum(not each.accepted_in and each.date <= (day or date.max) for each in found)
        rows.append(row)
    return Table(COLUMNS, rows, gaps.warnings)


def categories_in(streams: list[str]) -> list[str]:
    return [stream.partition(":")[2] for stream in streams if stream.startswith(Category.kind)]


def _owing_on(books: Books, facts: Facts, name: str, latest: Latest, day: date, gaps: Gaps) -> Latest:
    """Gives the summary with its fees as they stood at the end of that day."""
    found = CategoryRuns(books, facts).for_payables(name, day)
    gaps.add(gaps_on(found, day))
    lines = owed_on(found, day, facts.calendar())
    booked = [line for line in lines if line["booked"]]
    money = {
        "accrued": sum((line["amount"] for line in lines), NO_MONEY),
        "booked": sum((line["amount"] for line in booked), NO_MONEY),
        "unsettled": tuple((line["due"], line["outstanding"]) for line in booked if line["outstanding"]),
    }
    return latest.model_copy(update=money)


def streams_matching(books: Books, search: str) -> list[str]:
    """Finds the indices, the categories, and the subfunds with no category yet whose ids or names hold the text."""
    categories = books.categories()
    empty = sorted(set(books.names(Subfund)) - {name.partition("/")[0] for name in categories})
    named = ((Index, books.names(Index)), (Category, categories), (Subfund, empty))
    wanted = search.casefold()

    @functools.cache
    def name_matches(fund: str) -> bool:
        return wanted in (fund_name(books, fund) or "").casefold()

    return [
        kind.stream(subject)
        for kind, subjects in named
        for subject in subjects
        if wanted in subject.casefold() or name_matches(subject.partition("/")[0])
    ]


def amounts_outstanding(latest: Latest, today: date, working: BusinessDays) -> Row:
    """Sums up a category's fees. What the manager owes back is kept apart, and reduces nothing."""
    owed = [(due, amount) for due, amount in latest.unsettled if amount > 0]
    return {
        "not_booked": max(latest.accrued - latest.booked, NO_MONEY),
        "due": sum((amount for due, amount in owed if last_day(due, working) >= today), NO_MONEY),
        "overdue": sum((amount for due, amount in owed if last_day(due, working) < today), NO_MONEY),
        "refund_due": sum((-amount for _, amount in latest.unsettled if amount < 0), NO_MONEY),
    }


def _row(stream: str, latest: Latest, today: date, working: BusinessDays) -> Row:
    kind, _, subject = stream.partition(":")
    amounts = amounts_outstanding(latest, today, working)
    values = {
        **dict(latest),
        **(amounts if kind == Category.kind else dict.fromkeys(amounts)),
        "open_reserve": latest.reserve and latest.reserve - (latest.crystallised or 0),
        "subject": subject,
        "kind": kind,
        "open_findings": None,
        "next_due": min((due for due, amount in latest.unsettled if amount > 0), default=None),
        "attention": joined(latest.attention, "; ") or None,
    }
    return {column: values[column] for column in COLUMNS}
