"""The year's statement: the document that an auditor files."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache, partial
from itertools import groupby

from ...domain.advice import addressing
from ...domain.category import Category
from ...domain.dates import LAST_YEAR
from ...domain.errors import MissingData, NotFound, Refused
from ...domain.language import phrase
from ...domain.messages import Fund, Message, joined, naming_funds
from ...projections.accounts.balances import Balances
from ...projections.accounts.year import CategoryYear, RollForward
from ...projections.category.net_assets import NetAssets
from ...projections.category.replay import replay
from ...projections.document import Block, Document, Facts, Section
from ...projections.explain.history import History
from ...projections.table import Table
from ..log.books import Books
from ..ports import Progress
from ..reports.cache import Cache
from ..reports.costs import against_limits
from ..reports.findings import checks
from ..reports.fund_names import fund_name
from .category import CategoryPart
from .log_sections import readings, record
from .tables import headers, listing


# The advice in its notes must not depend on where it was asked for, or one position would give two documents.
@addressing("terminal")
def statement(books: Books, subject: str | None, year: int, progress: Progress) -> Document:
    if not isinstance(year, int):
        raise Refused(Message("the year is a number such as 2025, not {year!r}", year=year))
    with naming_funds(cache(partial(fund_name, books))):
        return _statement(books, subject, year, progress)


def _statement(books: Books, subject: str | None, year: int, progress: Progress) -> Document:
    facts, names = books.facts(), books.categories(subject)
    assets, history = NetAssets(facts), History(books.events.get)
    parts: list[CategoryPart] = []
    left_out: list[Message] = []
    valued: set[int] = set()
    for done, name in enumerate(names):
        progress(Message("replaying"), done, len(names))
        category = books.load(Category, name)
        valued |= {day.year for day in category.facts}
        if not min(category.facts, default=date.max).year <= year <= LAST_YEAR:
            continue
        try:
            figures = CategoryYear(replay(facts, category), category, assets, year)
        except (NotFound, MissingData, Refused) as lacking:
            left_out.append(Message("{name} is left out: {why}", name=Fund(name), why=lacking.whole))
            continue
        if figures.is_relevant:
            parts.append(CategoryPart(facts, history, figures))
    if not parts or (year not in valued and not any(part.figures.finished for part in parts)):
        whose = Fund(subject) if subject else Message("the ledger")
        causes = [Message("{subject} has no figures for {year}", subject=whose, year=year)]
        if valued and year not in valued:
            causes.append(Message("the valuations run from {first} to {last}", first=min(valued), last=max(valued)))
        raise NotFound(joined([*causes, *left_out], "; "))

    (last,) = books.last_entry()
    recorded = datetime.fromisoformat(last.recorded_at)
    subfunds = dict.fromkeys(part.subfund for part in parts)
    subtitle = Fund(subject).worded() if subject else phrase("All subfunds")
    about = Facts(
        [
            (phrase("Position in the ledger"), last.position),
            (phrase("Recorded at"), recorded),
            (phrase("Hash of the log (SHA-256)"), last.log_hash),
        ]
    )
    findings = checks(books, Cache(books), subject, date(year, 1, 1), date(year, 12, 31), recorded.date(), progress)
    cited: set[str] = set()
    costs = [block for name in subfunds for block in _costs(books, name, year, cited)]
    return Document(
        phrase("Statement of management fees for {year}", year=year),
        subtitle,
        phrase("Made from position {position}, hash {hash}", position=last.position, hash=last.log_hash),
        [
            Section(phrase("Summary"), [*_reservations(parts, subject, left_out, findings), *_summary(parts, subject)]),
            *(part.section() for part in parts),
            Section(phrase("Costs against limits"), costs),
            record(books, parts, findings),
            Section(phrase("Basis of preparation"), [about, *_basis(), readings(parts, cited)]),
        ],
    )


def _reservations(
    parts: Sequence[CategoryPart], subject: str | None, left_out: Sequence[Message], findings: Table
) -> list[Block]:
    lines = [f"• {each.worded()}" for each in left_out]
    if unsettled := findings.column("status").count("open"):
        lines.append("• " + phrase("Findings of the year that are not settled: {count}.", count=unsettled))
    for subfund, categories in groupby(parts, lambda part: part.subfund):
        own = [f"• {text}" for part in categories for text in part.reservations()]
        lines += [f"{Fund(subfund).worded()}:", *own] if own and not subject else own
    if not lines:
        return [phrase("The year is finished and its books are closed. No figure is implied or provisional.")]
    return [phrase("This statement is subject to the following."), *lines]


def _summary(parts: Sequence[CategoryPart], subject: str | None) -> Iterator[Block]:
    # The subtitle names a single subfund, so only a statement of all subfunds needs their names in its rows.
    rows = [part.summary() | ({} if subject else {"category": Fund(part.name)}) for part in parts]
    yield listing(
        phrase("Returns and the ESMA test"), rows, "category through fund_pct benchmark_pct carried_pct verdict"
    )
    columns = "category currency average_net_assets fixed fixed_pct variable variable_pct mean_pct mean_years"
    fees = listing(phrase("Fees"), rows, columns, totals="fixed variable")
    with_fixed_fee = {part.run.mandate.currency for part in parts if part.has_fixed_fee}
    for total in fees.table.totals:
        if total["currency"] not in with_fixed_fee:
            total["fixed"] = None
    yield fees
    if not with_fixed_fee:
        yield phrase("The recorded terms give no fixed fee, so none is shown.")
    elif without := [Fund(part.name) for part in parts if not part.has_fixed_fee]:
        yield phrase("The recorded terms give no fixed fee for the categories {names}.", names=joined(without))
    for balance in Balances._fields:
        rolled = [
            row | part.balances()[balance]._asdict()
            for row, part in zip(rows, parts, strict=True)
            if balance in part.balances()
        ]
        if not rolled:
            continue
        unused = {"reserve": ("paid", "refunded", "waived"), "performance_payable": ("accrued",)}
        amounts = " ".join(name for name in RollForward._fields if name not in unused.get(balance, ("crystallised",)))
        yield listing(headers()[balance], rolled, " ".join(["category", "currency", amounts]), totals=amounts)


def _costs(books: Books, subfund: str, year: int, cited: set[str]) -> Iterator[Block]:
    """Adds the readings that the limits rest on to `cited`."""
    try:
        costs = against_limits(books, subfund, date(year, 1, 1), date(year, 12, 31))
    except MissingData as lacking:
        yield phrase("The costs of {name} could not be tested: {why}", name=Fund(subfund), why=lacking.whole)
        return
    if not costs.rows:
        yield phrase("No costs of {name} are recorded for {year}.", name=Fund(subfund), year=year)
        return
    cited.update(filter(None, costs.column("readings")))
    for row in costs:
        row["kinds"] = row["kinds"].replace(" ", ", ")
    columns = "kinds categories clause currency average_net_assets limit incurred used on_manager"
    yield listing(Fund(subfund).worded(), costs.rows, columns, totals="incurred used on_manager")
    if any(costs.column("provisional")):
        yield phrase("The limits are provisional until the year's last valuation is recorded.")
    yield from (phrase("Note: {text}", text=warning) for warning in costs.warnings)


def _basis() -> list[Block]:
    return [
        phrase(
            "Balances count what is dated on or before their day, booked or not. A corrected figure is shown in the "
            "year that it belongs to, so an opening balance can differ from an earlier statement's closing one. A "
            "payable below zero is owed by the manager."
        ),
        phrase(
            "Returns are those of the NAV per unit after fees. The variable fee is what crystallised in the year. "
            "A reserve still open, such as that of a valuation on 31 December after the last session, is shown apart. "
            "Fees are shown before waivers. Average net assets are taken over the calendar days on which the category "
            "had any, each with its last valuation, and a part of a year is not annualised."
        ),
        phrase(
            "The mean for the KID is the arithmetic mean of the variable fee's percentages in the last five finished "
            "years, or in as many as have fee figures. The shortfall and the verdict follow ESMA's Q&A 670."
        ),
    ]
