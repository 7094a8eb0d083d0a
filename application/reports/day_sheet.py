"""The accountant's daily sheet: a row for each category that has a valuation for the day, or should have."""

from datetime import date

from ...domain.category import Category
from ...domain.events import Absorbed
from ...domain.messages import Fund, Message
from ...domain.subfund import Subfund
from ...projections.checks.finding import merged
from ...projections.market.facts import Facts
from ...projections.summaries.data_needs import shortfall, subfund_needs
from ...projections.summaries.latest import Latest
from ...projections.table import Row, Table, summarised
from ..log.books import Books
from ..ports import Progress
from .cache import Cache
from .findings import SharedFindings

COLUMNS = (
    "category",
    "date",
    "status",
    "currency",
    "nav",
    "previous",
    "nav_before",
    "nav_change_pct",
    "benchmark_change_pct",
    "reserve",
    "reserve_change",
    "crystallised",
    "implied",
    "units",
    "subscribed",
    "redeemed",
    "waiting_for",
    "note",
    "open_findings",
    "findings",
    "finding_ids",
)


def day_sheet(
    books: Books, cache: Cache, subject: str | None, day: date | None, today: date, progress: Progress
) -> Table:
    names, standing = books.categories(subject), dict[str, Latest]()
    cache.expect(names)
    for done, name in enumerate(names):
        progress(Message("replaying"), done, len(names))
        standing[name] = cache.latest(Category.stream(name))
    day = day or max(filter(None, (_newest(books, name, latest) for name, latest in standing.items())), default=None)
    if day is None:
        return Table(COLUMNS, [], [Message("there are no valuations yet")])

    rows, shared = [], SharedFindings(cache.facts, today)
    for done, (name, latest) in enumerate(standing.items()):
        progress(Message("reading {day}", day=day), done, len(names))
        then = cache.on(Category.stream(name), day) if latest.date and latest.date > day else latest
        if row := _valued(then) if then.date == day else _lacking(books, cache.facts, name, then, day):
            # Findings are merged as `checks` merges them, so that a run of days keeps its id.
            found = [
                f for f in merged(shared.of(name, latest.findings, latest.base)) if not f.accepted_in and f.date <= day
            ]
            row |= {
                "category": name,
                "date": day,
                "currency": latest.currency,
                "open_findings": len(found),
                "findings": ", ".join(dict.fromkeys(each.check for each in found)) or None,
                "finding_ids": " ".join(each.id for each in found) or None,
            }
            rows.append({column: row.get(column) for column in COLUMNS})
    unvalued = {each for each in books.names(Subfund) if subject in (None, each)} - {n.partition("/")[0] for n in names}
    warnings = summarised(Message("subfunds with no valuations yet"), list(map(Fund, sorted(unvalued))))
    if not rows:
        warnings.append(
            Message("no valuation is due on {day}: it is no session, or no category was open then", day=day)
        )
    return Table(COLUMNS, rows, warnings)


def _newest(books: Books, name: str, latest: Latest) -> date | None:
    """Gives the day of the newest valuation, even if that has no figures yet."""
    newest = books.beside(Category, name, date.max, later=False) if latest.attention else None
    return newest.fact.day if newest else latest.date


def _valued(latest: Latest) -> Row:
    waiting_for = ", ".join(latest.waiting_for) or None
    figures = {**dict(latest), **dict(latest.movement or ()), "nav": latest.value}
    return figures | {"status": "provisional" if waiting_for else "valued", "waiting_for": waiting_for}


def _lacking(books: Books, facts: Facts, name: str, last: Latest, day: date) -> Row | None:
    """Gives a row that says why the day has no figures, or None if it needs none."""
    subfund, previous = facts.subfund(name.partition("/")[0]), last.date
    if last.attention:  # Its figures may have stopped before its valuations did.
        if valuation := books.load_days(Category, name, day, day).facts.get(day):
            given = {key: getattr(valuation.fact, key) for key in ("units", "subscribed", "redeemed")}
            waiting_for = _awaited(facts, subfund, last.date, day)
            return given | {"status": "no figures", "note": last.attention[0], "waiting_for": waiting_for}
        before = books.beside(Category, name, day, later=False)
        previous = before.fact.day if before else None
    sessions = facts.calendar(subfund.terms.subfund.calendar) if subfund.defined else facts.calendar()
    is_over = has_ended(subfund, day) or (previous == last.date and is_emptied(last))
    if previous is None or is_over or not sessions.is_open(day):
        return None
    return {
        "status": "not arrived",
        "previous": previous,
        "nav_before": last.value if previous == last.date else None,
        "note": Message("no valuation since {previous}", previous=previous),
        "waiting_for": _awaited(facts, subfund, sessions.shift(day, -1), day),
    }


def is_emptied(latest: Latest) -> bool:
    return (latest.units or 0) + (latest.subscribed or 0) <= (latest.redeemed or 0)


def has_ended(subfund: Subfund, day: date) -> bool:
    return any(not isinstance(e.fact, Absorbed) and e.fact.day <= day for e in subfund.restructurings())


def _awaited(facts: Facts, subfund: Subfund, since: date | None, day: date) -> str | None:
    """Names the series that the day's figures will need, and that have no value for it yet."""
    needs = subfund_needs(facts, subfund, since, day) if subfund.defined else {}
    working_days = facts.calendar()
    lacking = (
        name
        for name, (first, last) in sorted(needs.items())
        if first < day and shortfall(facts.quotes(name), first, min(last, day), working_days)
    )
    return ", ".join(lacking) or None
