"""The journal for a general ledger: all of it, or what an earlier export lacks."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

from ...domain.dates import DAY
from ...domain.errors import NotFound, Refused
from ...domain.messages import Message
from ...domain.values import to_day
from ...projections.accounts.journal import Movement, last_entry, less, movements
from ...projections.table import Row, Table, summarised
from ..log.books import Books
from ..log.known_at import KnownAt, position_of
from ..log.workers import Workers
from ..ports import Progress
from ..reports.balances import Gap, Gaps, gaps_on
from ..reports.category_runs import CategoryRun, CategoryRuns
from .chart_of_accounts import Accounts, Codes

COLUMNS = ("date", "category", "kind", "debit", "credit", "amount", "currency", "fee", "for_day")


@dataclass
class Journal(Table):
    next_since: str | None = None
    """Give this as `since` once these lines are posted. It is None if they must not be posted."""


class PostedExport(NamedTuple):
    """Says that a general ledger holds the journal as at this position, either whole or through a day."""

    position: int
    through: date | None

    def __str__(self) -> str:
        return f"{self.position}@{self.through}" if self.through else str(self.position)


def _posted_exports(books: Books, since: KnownAt) -> list[PostedExport]:
    """Reads `since`. `130@2025-12-31,120` means the days to that one as at 130, and the later ones as at 120."""
    if since is None:
        return []
    if not (isinstance(since, str) and "@" in since):
        return [PostedExport(position_of(books, since), None)]
    parts = [part.strip().partition("@") for part in since.split(",")]
    taken = [PostedExport(position_of(books, position), to_day(day) if at else None) for position, at, day in parts]
    ends = [each.through or date.max for each in taken]
    if ends != sorted(set(ends)):
        raise Refused(
            Message("{since!r} is not what an export said to give next time: its days are out of order", since=since)
        )
    return taken


def categories_to_reverse_too(books: Books, subject: str | None, exported: Iterable[str]) -> list[str]:
    """Lists the subject's categories, with those that were undone since they were exported and must be reversed."""
    names = {name for name in exported if subject in (None, name, name.partition("/")[0])}
    try:
        return sorted({*names, *books.categories(subject)})
    except NotFound:
        if not names:
            raise
        return sorted(names)


def _exported(books: Books, subject: str | None, taken: list[PostedExport]) -> set[str]:
    names: set[str] = set()
    for each in taken:
        with books.as_known_at(each.position), suppress(NotFound):
            names.update(books.categories(subject))
    return names


class _Request(NamedTuple):
    first: date | None
    last: date | None
    taken: list[PostedExport]


class _CategoryLines(NamedTuple):
    lines: list[tuple[str | None, Movement]]
    """Each comes with its currency."""
    is_whole: bool
    """This is true if no later line is left waiting."""
    gaps: list[Gap]


class _JournalReader:
    def __init__(self, request: _Request, books: Books) -> None:
        self._request, self._books, self._now = request, books, CategoryRuns(books)
        self._past = [(each, CategoryRuns(books)) for each in request.taken]

    def _run(self, name: str) -> CategoryRun:
        """Resumes from the sealed snapshot if the days up to it are not asked for, or have not changed."""
        first, last, taken = self._request
        if taken:
            through = min(day or date.max for day in (last, taken[0].through))
            return self._now.for_journal(name, through, [each.position for each in taken])
        if first and first > date.min:
            return self._now.for_journal(name, min(first - DAY, last or date.max))
        return self._now.whole(name)

    def __call__(self, name: str) -> _CategoryLines:
        books, last, now = self._books, self._request.last, self._run(name)
        held: dict[str | None, list[Movement]] = {}
        after, currency = now.after, now.currency
        for each, runs in self._past:
            with books.as_known_at(each.position):
                if now.since:
                    then = runs.journal_after(books.load_account(name, fees=False), now.since)
                else:
                    then = runs.whole(name)
                lines = movements(then.run, then.category, each.through, after)
            held.setdefault(then.currency or currency, []).extend(lines)
            after, currency = each.through or date.max, currency or then.currency
        wanted = _lacking(now, currency, held, last)
        is_whole = last is None or wanted == _lacking(now, currency, held, None)
        return _CategoryLines(wanted, is_whole, gaps_on(now, last or _last_day(now)) if now.valued_through else [])


def journal(
    books: Books,
    subject: str | None,
    first: date | None,
    last: date | None,
    since: KnownAt,
    post_on: date | None,
    accounts: Accounts | None,
    workers: Workers,
    progress: Progress,
) -> Journal:
    codes, taken = None if accounts is None else Codes(books, accounts), _posted_exports(books, since)
    names = categories_to_reverse_too(books, subject, _exported(books, subject, taken))
    table, gaps, is_whole, left_out = Journal(COLUMNS, []), Gaps(), True, 0
    results = workers.each(books, partial(_JournalReader, _Request(first, last, taken)), names, progress)
    for name, found in zip(names, results, strict=True):
        is_whole = is_whole and found.is_whole
        gaps.add(found.gaps)
        for currency, line in found.lines:
            if first and line.date < first:
                left_out += 1
            else:
                table.rows.append(_row(name, line, currency, post_on, codes))
    table.rows.sort(key=lambda row: row["date"])
    table.warnings = gaps.warnings + summarised(Message("no code is given for"), list(codes.lacking if codes else ()))
    if taken and left_out:
        table.warnings.append(
            Message(
                "lines for days before {first} are left out ({left_out:,}), so do not post this export. To "
                "post them in an open period, give a posting day in place of the first day",
                first=first,
                left_out=left_out,
            )
        )
    else:
        later = [each for each in taken if (each.through or date.max) > (last or date.max)]
        table.next_since = (
            str(books.position) if is_whole else ",".join(map(str, [PostedExport(books.position, last), *later]))
        )
    return table.total("amount")


def _lacking(
    now: CategoryRun, currency: str | None, held: dict[str | None, list[Movement]], last: date | None
) -> list[tuple[str | None, Movement]]:
    """Returns the lines that a general ledger lacks through a day, and reverses any held in another currency."""
    found = []
    for each in [*(other for other in held if other != currency), currency]:
        right = movements(now.run, now.category, last, now.after) if each == currency else []
        taken = (line for line in held.get(each, ()) if line.date <= (last or date.max))
        found += [(each, line) for line in less(right, taken)]
    return found


def _last_day(found: CategoryRun) -> date:
    """Returns the day that the journal would reach if no data were missing."""
    return max(last_entry(found.run, found.category) or date.min, found.valued_through or date.min)


def _row(name: str, line: Movement, currency: str | None, post_on: date | None, codes: Codes | None) -> Row:
    return {
        "date": max(line.date, post_on or line.date),
        "category": name,
        "kind": line.kind,
        "debit": codes.of(name, line.debit) if codes else line.debit,
        "credit": codes.of(name, line.credit) if codes else line.credit,
        "amount": line.amount,
        "currency": currency,
        "fee": line.fee,
        "for_day": line.date,
    }
