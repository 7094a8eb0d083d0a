"""Puts a write's outcome into one document, which the terminal prints and the pages show."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from ..domain import events
from ..domain.advice import advice
from ..domain.language import phrase
from ..domain.messages import Fund, Message, Verbatim, counted, joined
from ..domain.money import NO_MONEY, in_ledger_context
from ..projections.descriptions.events import differences, event_name, stated, subject_of
from ..projections.document import Block, Document, Facts, Listing, Section
from ..projections.nav_errors import Assessment
from ..projections.table import Table, at_most, table_of
from .audit.write_summary import EventGroup, WriteSummary
from .nav_errors.report import nothing_owed
from .outcome import ChangedCode, FileName, FileSummary, Impact, Outcome, Posting, Result
from .settlements import Settlement

_MOST_FUNDS_NAMED, _MOST_DAYS_IN_ERROR, _MOST_CATEGORIES_BY_DAY = 3, 10, 5
_FIRST_DAYS, _LAST_DAYS = 5, 3
_TERMS = (events.SubfundDefined, events.IndexDefined, events.MethodAmended, events.TermsAmended)
_SETTLEMENTS = {"payment": Message("payment"), "refund": Message("refund"), "waiver": Message("waiver")}
DAYS_IN_ERROR = (
    "category",
    "date",
    "published",
    "correct",
    "error_pct",
    "material",
    "subscribed",
    "redeemed",
    "owed_to_investors",
    "owed_to_fund",
)
_EXTENT = (
    "category",
    "currency",
    "days",
    "first_day",
    "last_day",
    "largest_error_pct",
    "threshold_pct",
    "owed_to_investors",
    "owed_to_fund",
)


def outcome_document(
    outcome: Outcome,
    summary: WriteSummary | None = None,
    currency_of: Callable[[str], str] | None = None,
    *,
    most_rows: int = 100,
) -> Document:
    """Its first section says what happens, to which funds, and for how much. The second has before and after.

    A section for each file follows, and then the figures and fees that move.
    `summary` is of the write's events, where the caller has seen them. Bookings are totalled only with `currency_of`.
    Warnings and findings are left out, since the terminal sends them to standard error.
    """
    summary = summary or WriteSummary()
    opening: list[Block] = [_happening(topic, group, summary).worded() for topic, group in summary.groups.items()]
    if totals := list(_totals(outcome, currency_of)):
        opening.append(Facts(totals))
    sections = [
        Section("", opening),
        Section("", list(_changes(outcome, summary))),
        *map(file_section, outcome.files),
        Section("", [*_figures(outcome, most_rows), *_money(outcome, most_rows)]),
        *_terms(summary),
    ]
    return Document(verdict(outcome).worded(), "", "", sections)


def verdict(outcome: Outcome) -> Message:
    """Says whether anything was recorded."""
    if outcome.dry_run and outcome.needs_approval:
        return counted(
            "Dry run: this would record {count:,} event, once a second person approves it. Nothing was written.",
            "Dry run: this would record {count:,} events, once a second person approves it. Nothing was written.",
            count=outcome.events,
        )
    if outcome.dry_run:
        return counted(
            "Dry run: this would record {count:,} event. Nothing was written.",
            "Dry run: this would record {count:,} events. Nothing was written.",
            count=outcome.events,
        )
    if not outcome.events:
        return Message("Nothing new; the log is at position {position}.", position=outcome.position)
    return counted(
        "Recorded {count:,} event; the log is at position {position}.",
        "Recorded {count:,} events; the log is at position {position}.",
        count=outcome.events,
        position=outcome.position,
    )


def file_section(file: FileSummary) -> Section:
    """Its title counts the file's rows, and its paragraphs say how the file was read."""
    counts = [phrase("{count:,} new", count=file.new), phrase("{count:,} already known", count=file.known)]
    if file.corrected:
        counts.append(phrase("{count:,} corrected", count=file.corrected))
    counts.append(phrase("{count:,} without a value", count=file.without_value))
    counts.append(phrase("{count:,} skipped", count=file.skipped_count))
    notes = [phrase("detected: {what}", what=joined(file.detected, "; "))]
    if file.layout:
        notes.append(phrase("layout: {name}", name=file.layout))
    if renamed := [joined([own, series], " → ") for series, own in file.own_names.items() if own != series]:
        notes.append(phrase("the file's own names: {names}", names=joined(at_most(12, renamed), "; ")))
    for why, rows in file.skipped.items():
        listed = joined([*rows, "…"] if len(rows) == 10 else rows)
        note = counted(
            "skipped, {why}: row {rows}", "skipped, {why}: rows {rows}", count=len(rows), why=why, rows=listed
        )
        notes.append(note.worded())
    return Section(f"{FileName(file.name).worded()}: {', '.join(counts)}", notes)


def _happening(topic: str, group: EventGroup, summary: WriteSummary) -> Message:
    """Gives a line such as "fee paid (22): Fund A, 2024-01-15"."""
    # A fund that this write defines has no name in the ledger yet, and a cost is about its bearers.
    known = {
        each.entry.stream: _named(each.entry.stream, each.fact) for each in summary.events if each.entry.topic == topic
    }
    streams = list(group.streams)
    about: list[object] = [known.get(stream) or subject_of(stream) for stream in streams[:_MOST_FUNDS_NAMED]]
    if streams[_MOST_FUNDS_NAMED:]:
        about.append(Message("and {count:,} more", count=len(streams) - _MOST_FUNDS_NAMED))
    if group.days:
        ends = sorted({min(group.days), max(group.days)})
        about.append(joined(map(date.fromisoformat, ends), " – "))
    name = event_name(topic)
    if group.count > 1:
        name = Message("{what} ({count:,})", what=name, count=group.count)
    return joined([name, joined(about)], ": ")


def _named(stream: str, fact: events.Fact) -> Message:
    if isinstance(fact, events.SubfundDefined):
        return Verbatim(f"{fact.terms.subfund.name} ({fact.terms.subfund.id})")
    if isinstance(fact, events.IndexDefined):
        return Verbatim(f"{fact.terms.name} ({fact.terms.id})")
    return subject_of(stream, fact)


def _totals(outcome: Outcome, currency_of: Callable[[str], str] | None) -> Iterator[tuple[str, object]]:
    def amount(value: Decimal, currency: str) -> Message:
        return Message("{amount:,f} {currency}", amount=value, currency=currency)

    for total in outcome.payment_totals:
        yield phrase("Total settled"), amount(total.amount, total.currency)
    if batch := outcome.batch:
        yield phrase("Batch"), batch.number
        yield phrase("Lines"), batch.lines
        yield phrase("For the days"), joined(sorted({batch.first_day, batch.last_day}), " – ")
        for total in batch.totals:
            yield phrase("Total posted"), amount(total.amount, total.currency)
    if not currency_of:
        return
    currency_of = cache(currency_of)
    for label, postings in (
        (phrase("Total booked"), outcome.bookings),
        (phrase("Total adjusted"), outcome.adjustments),
    ):
        for currency, value in sorted(_by_currency(postings, currency_of).items()):
            yield label, amount(value, currency)


@in_ledger_context
def _by_currency(postings: Sequence[Posting], currency_of: Callable[[str], str]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = {}
    for posting in postings:
        currency = currency_of(posting.category)
        totals[currency] = totals.get(currency, NO_MONEY) + posting.amount
    return totals


def _changes(outcome: Outcome, summary: WriteSummary) -> Iterator[Block]:
    """Lists each figure or term that is corrected. Other events get their sentence, unless a table below has them."""
    if outcome.changed_codes:
        yield _changed_codes(outcome.changed_codes)
        return
    rows = [
        {"subject": subject_of(each.entry.stream, each.fact), "day": getattr(each.earlier, "day", None)}
        | {"figure": difference.label, "before": difference.before, "after": difference.after}
        for each in summary.events
        if each.earlier
        for difference in differences(each.fact, each.earlier)
    ]
    if rows:
        yield Listing(phrase("Before and after"), Table(list(rows[0]), rows))
    shown_elsewhere = (*_TERMS, events.Payment, events.BooksClosed, events.BatchPosted, events.FindingAccepted)
    sentences = [
        each.sentence
        for each in summary.events
        if isinstance(each.fact, events.Withdrawn)
        or not (each.earlier or isinstance(each.fact, shown_elsewhere) or outcome.files)
    ]
    if sentences := sentences if summary.events else outcome.changes:
        yield Listing(phrase("Changes"), Table(["details"], [{"details": each} for each in sentences]))
    if (rows or sentences) and summary.event_count > len(summary.events):
        yield phrase("The first {shown} of {count}.", shown=len(summary.events), count=summary.event_count)


def _changed_codes(changed: Sequence[ChangedCode]) -> Listing:
    rows = [
        dict(each)
        | {"subject": Fund(each.subject) if each.subject else Message("Default codes")}
        | {side: "–" for side in ("before", "after") if getattr(each, side) is None}
        for each in changed
    ]
    return Listing(phrase("Before and after"), Table(list(rows[0]), rows))


def _terms(summary: WriteSummary) -> Iterator[Section]:
    for each in summary.events:
        if isinstance(each.fact, _TERMS):
            yield Section(phrase("The terms"), [Facts([(label.worded(), value) for label, value in stated(each.fact)])])


def listed(title: str, items: Sequence[Any], columns: Sequence[str] = (), most: int | None = None) -> Iterator[Block]:
    """Gives a listing of results of one kind, in which a fund is shown by its name. No results give nothing."""
    if not items:
        return
    table = table_of(items[:most])
    for row in table:
        row |= {name: Fund(row[name]) for name in ("category", "index") if name in row}
    yield Listing(title, Table([name for name in columns or table.columns if name in table.columns], table.rows))
    if len(table) < len(items):
        yield phrase("The first {shown} of {count}.", shown=len(table), count=len(items))


def _figures(outcome: Outcome, most: int) -> Iterator[Block]:
    yield from listed(phrase("The newest valuation, beside the one before"), outcome.new_days, most=most)
    yield from listed(phrase("The change of fees is carried into these valuations"), outcome.carried, most=most)
    if outcome.impact:
        yield from _impact(outcome.impact, most)
    if assessment := outcome.assessment:
        days, count = assessment.days[:_MOST_DAYS_IN_ERROR], sum(each.days for each in assessment.totals)
        yield from listed(
            phrase("Days in error: {shown} of {count}", shown=len(days), count=count), days, DAYS_IN_ERROR
        )
        yield from owed(assessment)
        if assessment.totals:
            yield advice("[nav-error] shows this at any time.", position=assessment.position).worded()


def owed(assessment: Assessment) -> Iterator[Block]:
    """Says how far a NAV error reaches, and what is owed for it."""
    if not assessment.totals:
        yield nothing_owed(assessment)
    yield from listed(phrase("Extent of the error"), assessment.categories, _EXTENT)
    yield from listed(phrase("Owed, by currency"), assessment.totals)
    title = phrase("Days with a NAV on one side of the write only, which are not compared")
    yield from listed(title, assessment.uncompared, ("category", "added", "withdrawn", "first_day", "last_day"))
    yield from listed(phrase("Indices that moved"), assessment.indices)


def _impact(impact: Impact, most: int) -> Iterator[Block]:
    if impact.categories:
        columns = [name for name in type(impact.categories[0]).model_fields if name != "days"]
        restated_first = sorted(impact.categories, key=lambda each: not each.restated)
        yield from listed(phrase("Impact: days restated and added, and the NAV error"), restated_first, columns, most)
        for category in restated_first[:_MOST_CATEGORIES_BY_DAY]:
            yield from _first_and_last(Fund(category.category).worded(), category.days)
    for index in impact.indices:
        counts = {"restated": index.restated, "added": index.added}
        title = phrase("{index}, {restated:,} days restated and {added:,} added", index=Fund(index.index), **counts)
        yield from _first_and_last(title, index.days)


def _first_and_last(title: str, days: Sequence[Any]) -> Iterator[Block]:
    if len(days) <= _FIRST_DAYS + _LAST_DAYS:
        return listed(title, days)
    return listed(
        phrase("{title}: the first 5 and the last 3", title=title), [*days[:_FIRST_DAYS], *days[-_LAST_DAYS:]]
    )


class _SettledInCategory(Result):
    category: str
    payments: int
    first_day: date
    last_day: date
    amount: Decimal
    currency: str


@in_ledger_context
def _by_category(payments: Sequence[Settlement]) -> list[_SettledInCategory]:
    own: dict[str, list[Settlement]] = defaultdict(list)
    for payment in payments:
        own[payment.category].append(payment)
    return [
        _SettledInCategory(
            category=category,
            payments=len(settled),
            first_day=min(each.date for each in settled),
            last_day=max(each.date for each in settled),
            amount=sum((each.amount for each in settled), NO_MONEY),
            currency=settled[0].currency,
        )
        for category, settled in own.items()
    ]


def _settled(outcome: Outcome, most: int) -> Iterator[Block]:
    """Lists the payments or, if they are too many to read, their sums by category."""
    if outcome.payments[most:]:
        yield from listed(phrase("Fees settled, by category"), _by_category(outcome.payments), most=most)
        return
    for block in listed(phrase("Fees settled"), outcome.payments):
        if isinstance(block, Listing):
            for row in block.table:
                row["what"] = _SETTLEMENTS.get(row["what"], row["what"])
            block.table.totals = [dict(total) for total in outcome.payment_totals]
        yield block


def _money(outcome: Outcome, most: int) -> Iterator[Block]:
    yield from _settled(outcome, most)
    for title, postings in (
        (phrase("Bookings"), outcome.bookings),
        (phrase("Adjustments to booked fees"), outcome.adjustments),
    ):
        yield from listed(title, postings[-most:])
        if postings[most:]:
            yield phrase("… the last {shown} of {count:,}", shown=most, count=len(postings))
