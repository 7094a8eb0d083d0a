"""The statement for a year or its first half: the document that an auditor files."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import groupby

from ...domain.dates import FIRST_YEAR, LAST_YEAR
from ...domain.errors import NotFound, Refused
from ...domain.language import phrase
from ...domain.messages import Fund, Message, joined
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.checks.finding import Finding
from ...projections.document import Block, Document, Facts, Section, Signatures
from ...projections.explain.history import History
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from .category import CategoryPart, CategoryResult, category_result
from .costs import costs_part
from .decisions import decisions_section
from .findings import annex, findings_of
from .log_sections import readings, record
from .sharing import Sharing, wording_a_document
from .tables import headers, listing

_MOVEMENTS = {
    "reserve": "opening accrued crystallised closing",
    "performance_payable": "opening crystallised paid overpaid waived closing",
    "fixed_payable": "opening accrued paid overpaid waived closing",
    "owed_back": "opening overpaid refunded closing",
}


def statement(
    books: Books, subject: str | None, period: ReportingPeriod, workers: Workers, progress: Progress
) -> Document:
    if not isinstance(period.year, int):
        raise Refused(Message("the year is a number such as 2025, not {year!r}", year=period.year))
    # A year that the ledger cannot hold has no figures, but the refusal still says which years have.
    asked = period if FIRST_YEAR <= period.year <= LAST_YEAR else ReportingPeriod(FIRST_YEAR - 1)
    sharing = Sharing(books, workers, progress)
    with wording_a_document(books):
        results = list(sharing.each(partial(_category_results, asked), books.categories(subject)))
        _require_figures(results, subject, period)
        return _document(sharing, subject, period, results)


def _category_results(period: ReportingPeriod, books: Books) -> Callable[[str], CategoryResult]:
    facts = books.facts()
    # A history keeps every stream that it reads, so each category has its own.
    return lambda name: category_result(facts, History(books.events.get), name, period)


def _require_figures(results: Sequence[CategoryResult], subject: str | None, period: ReportingPeriod) -> None:
    parts = [result.part for result in results if result.part]
    months = {month for result in results for month in result.valued_months}
    is_valued = any(month.year == period.year and period.holds(month) for month in months)
    if parts and (is_valued or any(part.finished for part in parts)):
        return
    whose = Fund(subject) if subject else Message("the ledger")
    causes = [
        Message("{subject} has no figures for the first half of {year}", subject=whose, year=period.year)
        if period.half
        else Message("{subject} has no figures for {year}", subject=whose, year=period.year)
    ]
    if months and not is_valued:
        first, last = (f"{month:%Y-%m}" if period.half else month.year for month in (min(months), max(months)))
        causes.append(
            Message("the valuations run from the month {first} to {last}", first=first, last=last)
            if period.half
            else Message("the valuations run from {first} to {last}", first=first, last=last)
        )
    raise NotFound(joined([*causes, *(result.left_out for result in results if result.left_out)], "; "))


def _document(
    sharing: Sharing, subject: str | None, period: ReportingPeriod, results: Sequence[CategoryResult]
) -> Document:
    books = sharing.books
    parts = [result.part for result in results if result.part]
    (last,) = books.last_entry()
    recorded = datetime.fromisoformat(last.recorded_at)
    about = Facts(
        [
            (phrase("Period"), phrase("{first} to {last}", first=period.first, last=period.last)),
            (phrase("Position in the ledger"), last.position),
            (phrase("Recorded at"), recorded),
            (phrase("Hash of the log (SHA-256)"), last.log_hash),
        ]
    )
    findings = findings_of(sharing, subject, period, recorded.date())
    costs = costs_part(sharing, list(dict.fromkeys(part.subfund for part in parts)), period)
    general = [
        *(result.left_out.worded() for result in results if result.left_out),
        *_unsettled(findings, period),
        *costs.reservations,
    ]
    summary = [*_reservations(parts, subject, period, general), *_summary(parts, subject, period)]
    return Document(
        phrase("Statement of management fees for the first half of {year}", year=period.year)
        if period.half
        else phrase("Statement of management fees for {year}", year=period.year),
        Fund(subject).worded() if subject else phrase("All subfunds"),
        phrase("Made from position {position}, hash {hash}", position=last.position, hash=last.log_hash),
        [
            Section(phrase("Summary"), summary),
            *(part.section for part in parts),
            Section(phrase("Costs against limits"), costs.blocks),
            decisions_section(books, parts, period),
            record(books, parts, period, findings),
            Section(phrase("Basis of preparation"), [about, *_basis(period), readings(parts, costs.readings)]),
            *([annex(books, findings)] if findings else []),
            Section(phrase("Signatures"), [_signatures()]),
        ],
    )


def _unsettled(findings: Sequence[Finding], period: ReportingPeriod) -> Iterator[str]:
    if count := sum(not each.accepted_in for each in findings):
        yield (
            phrase("Findings of the half-year that are not settled: {count}.", count=count)
            if period.half
            else phrase("Findings of the year that are not settled: {count}.", count=count)
        )


def _reservations(
    parts: Sequence[CategoryPart], subject: str | None, period: ReportingPeriod, general: Sequence[str]
) -> list[Block]:
    lines = [f"• {text}" for text in general]
    for subfund, categories in groupby(parts, lambda part: part.subfund):
        own = [f"• {text}" for part in categories for text in part.reservations]
        lines += [f"{Fund(subfund).worded()}:", *own] if own and not subject else own
    if lines:
        return [phrase("This statement is subject to the following."), *lines]
    if period.half:
        return [phrase("The half-year is finished and its books are closed. No figure is implied or provisional.")]
    return [phrase("The year is finished and its books are closed. No figure is implied or provisional.")]


def _summary(parts: Sequence[CategoryPart], subject: str | None, period: ReportingPeriod) -> Iterator[Block]:
    # The subtitle names a single subfund, so only a statement of all subfunds needs their names in its rows.
    rows = [part.summary | ({} if subject else {"category": Fund(part.name)}) for part in parts]
    yield listing(
        phrase("Returns and the ESMA test"), rows, "category through fund_pct benchmark_pct carried_pct verdict"
    )
    columns = "category currency average_net_assets fixed fixed_pct variable variable_pct"
    if period.half:
        fees = listing(phrase("Fees"), rows, f"{columns} open_reserve", totals="fixed variable open_reserve")
    else:
        fees = listing(phrase("Fees"), rows, f"{columns} mean_pct mean_years", totals="fixed variable")
    with_fixed_fee = {part.currency for part in parts if part.has_fixed_fee}
    for total in fees.table.totals:
        if total["currency"] not in with_fixed_fee:
            total["fixed"] = None
    yield fees
    if period.half:
        yield phrase(
            "The variable fee is what crystallised from January to June. The reserve that is open on 30 June is no "
            "fee yet: it can still grow or be released before the year ends."
        )
    if not with_fixed_fee:
        yield phrase("The recorded terms give no fixed fee, so none is shown.")
    elif without := [Fund(part.name) for part in parts if not part.has_fixed_fee]:
        yield phrase("The recorded terms give no fixed fee for the categories {names}.", names=joined(without))
    for balance, amounts in _MOVEMENTS.items():
        rolled = [
            row | part.balances[balance]._asdict()
            for row, part in zip(rows, parts, strict=True)
            if balance in part.balances
        ]
        if rolled:
            yield listing(headers()[balance], rolled, " ".join(["category", "currency", amounts]), totals=amounts)


def _basis(period: ReportingPeriod) -> Iterator[Block]:
    yield phrase(
        "Balances count what is dated on or before their day, booked or not. A corrected figure is shown in the "
        "period that it belongs to, so an opening balance can differ from an earlier statement's closing one. What "
        "was paid above a fee is owed back by the manager. It is shown apart, and is never netted against other fees."
    )
    yield phrase(
        "Returns are those of the NAV per unit after fees. Those by horizon rest on the NAV rounded to 0.01, as a "
        "fund card's do, so they can differ slightly from those by year. None is annualised."
    )
    yield phrase(
        "The variable fee is what crystallised in the period. A reserve that is still open at its end is shown apart. "
        "Fees are shown before waivers. Average net assets are taken over the calendar days on which the category "
        "had any, each with its last valuation, and a part of a year is not annualised."
    )
    yield phrase(
        "The mean for the KID is the arithmetic mean of the variable fee's percentages in the last five finished "
        "years, or in as many as have fee figures. The shortfall and the verdict follow ESMA's Q&A 670."
    )
    if period.half:
        yield phrase("A half-year is not in that mean. Its result in the ESMA test is that of the year so far.")


def _signatures() -> Signatures:
    return Signatures(
        signers=[phrase("Prepared by"), phrase("Checked by")],
        blanks=[phrase("First name and surname"), phrase("Date"), phrase("Signature")],
    )
