"""A category's part of the statement. It needs only that category, and holds only plain values."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import MissingData, NotFound, Refused
from ...domain.events import Absorbed, Dated, Event, FeeAdjusted, FeeWaived
from ...domain.language import phrase, spoken
from ...domain.messages import Fund, Message
from ...domain.money import in_ledger_context, rounded
from ...domain.subfund import InForce, in_force
from ...projections.accounts.esma import esma
from ...projections.accounts.journal import settlements
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.accounts.year import KID_YEARS, CategoryYear, RollForward, mean_variable_fee
from ...projections.accounts.yearly import yearly
from ...projections.category.returns import returns
from ...projections.checks.run_warnings import notices
from ...projections.descriptions.events import describe
from ...projections.document import Block, Chart, Facts, Section
from ...projections.explain.category import CategorySubject
from ...projections.explain.history import History
from ...projections.explain.relied_on import relied_on
from ...projections.market.facts import Facts as Known
from ...projections.table import Row
from .tables import headers, listing, note, period_label


class CategoryPart(NamedTuple):
    """Its texts are in the language that was being spoken. It can be pickled."""

    name: str
    currency: str
    finished: bool
    has_fixed_fee: bool
    summary: Row
    balances: dict[str, RollForward]
    reservations: list[str]
    section: Section
    decisions: list[Event[Dated]]
    """These are the standing splits, waivers and decisions of its subfund that belong to the period."""
    splits: list[Event[Dated]]
    """These are all its standing splits, since a late one of an earlier year can correct this period."""
    adjustments: list[Event[FeeAdjusted]]
    series: list[str]
    readings: set[str]

    @property
    def subfund(self) -> str:
        return self.name.partition("/")[0]


class CategoryResult(NamedTuple):
    """A category with nothing to report for the period has neither a part nor a reason to be left out."""

    valued_months: set[date]
    """Each month that has a valuation is given by its first day."""
    part: CategoryPart | None = None
    left_out: Message | None = None


def category_result(known: Known, history: History, name: str, period: ReportingPeriod) -> CategoryResult:
    category = known.load(Category, name)
    months = {day.replace(day=1) for day in category.facts}
    if min(months, default=date.max) > period.last:
        return CategoryResult(months)
    try:
        figures = CategoryYear(known, category, period)
    except (NotFound, MissingData, Refused) as lacking:
        return CategoryResult(months, left_out=Message("{name} is left out: {why}", name=Fund(name), why=lacking.whole))
    return CategoryResult(months, _PartWriter(known, history, figures).part() if figures.is_relevant else None)


class _PartWriter:
    def __init__(self, known: Known, history: History, figures: CategoryYear) -> None:
        self._figures, self._run, self._period = figures, figures.run, figures.period
        self._category, self._name = figures.category, figures.category.name
        self._subject = CategorySubject(known, figures.category, figures.run, history)
        self._fees = figures.fees()
        self._returns = {
            period: yearly({period.year: totals})[0]
            for period, totals in figures.compared(KID_YEARS - 1).items()
            if totals.steps
        }
        verdicts = {"ok": phrase("passed"), "breach": phrase("breach"), "open": phrase("year still open")}
        tests = esma(self._run, date(self._period.year - KID_YEARS + 1, 1, 1)).rows
        self._breached = [row for row in tests if row["year"] == self._period.year and row["verdict"] == "breach"]
        self._tests = [row | {"verdict": verdicts[row["verdict"]]} for row in tests]

    def part(self) -> CategoryPart:
        return CategoryPart(
            name=self._name,
            currency=self._run.mandate.currency,
            finished=self._figures.finished,
            has_fixed_fee=self._has_fixed_fee_in(self._period),
            summary=self._summary(),
            balances=self._balances(),
            reservations=list(self._reservations()),
            section=self._section(),
            decisions=list(self._decisions()),
            splits=list(self._category.rescalings),
            adjustments=sorted(event for fee in self._category.fees.values() for event in fee.adjustments),
            series=list(self._subject.source_names),
            readings=self._readings(),
        )

    def _decisions(self) -> Iterator[Event[Dated]]:
        period = self._period
        changes = (*self._subject.subfund.standing(), *self._category.rescalings)
        yield from (event for event in changes if period.holds(event.fact.day))
        # A merger or a liquidation just after the period settles the reserve on the period's last valuation.
        yield from (event for event in self._run.mandate.restructurings if event.fact.day > period.last)
        for event, _, _ in settlements(self._category):
            fact = event.fact
            if isinstance(fact, FeeWaived) and (period.holds(fact.day) or period.holds_fee(fact.period)):
                yield event

    def _readings(self) -> set[str]:
        own = relied_on(self._subject, [day for day in self._figures.days if day.units])
        waivers = (each.event.fact for each in settlements(self._category) if each.kind == "waiver")
        if any(self._period.holds(waiver.day) for waiver in waivers):
            own.add("R-ALL-8")
        return own | {"R-ALL-1"}

    def _fee_rows(self) -> dict[ReportingPeriod, Row]:
        rows = {}
        for fees in self._fees:
            row = fees._asdict() | {"fixed_pct": fees.percent(fees.fixed), "variable_pct": fees.percent(fees.variable)}
            rows[fees.period] = row if self._has_fixed_fee_in(fees.period) else row | {"fixed": None, "fixed_pct": None}
        return rows

    def _has_fixed_fee_in(self, period: ReportingPeriod) -> bool:
        """Tells whether the terms give a rate for any day of the period. A rate of 0% is still a rate."""
        return in_force(self._run.mandate.fixed_rates, period.last) is not None

    def _balances(self) -> dict[str, RollForward]:
        """Leaves out a debt of the manager, and a fixed fee that the terms do not have, unless they hold something."""
        shown = {"fixed_payable": self._has_fixed_fee_in(self._period), "owed_back": False}
        return {name: rolled for name, rolled in self._figures.rolled.items() if shown.get(name, True) or any(rolled)}

    def _summary(self) -> Row:
        mean, years = mean_variable_fee(self._fees) if self._run.model else (None, 0)
        row: Row = {
            "category": self._name,
            "currency": self._run.mandate.currency,
            "mean_pct": mean,
            "mean_years": years,
        }
        row |= self._returns.get(self._period, {}) | self._fee_rows().get(self._period, {})
        for test in self._tests:
            row |= test if test["year"] == self._period.year else {}
        # A category that started afresh is tested twice in the year.
        return row | ({"verdict": phrase("breach")} if self._breached else {})

    def _reservations(self) -> Iterator[str]:
        """Yields whatever keeps the figures from being final, any breach of the ESMA test, and any overpayment."""
        figures, run, name, closed = self._figures, self._run, self._name, self._category.closed_through
        year, is_half = self._period
        if figures.is_stopped:
            yield phrase("{name} has no figures from {day}: {why}", name=name, day=run.stopped_on, why=run.stopped)
        elif not figures.days and (figures.holds_units or not figures.finished):
            yield (
                phrase("{name} has no valuation in the first half of {year}.", name=name, year=year)
                if is_half
                else phrase("{name} has no valuation in {year}.", name=name, year=year)
            )
        if not figures.finished:
            yield (
                phrase("{name}: the half-year is unfinished. The figures run to {day}.", name=name, day=figures.through)
                if is_half
                else phrase("{name}: the year is unfinished. The figures run to {day}.", name=name, day=figures.through)
            )
        ends = run.fixed_ends_on - DAY
        if figures.days and not closed:
            yield phrase("{name}: the books have not been closed.", name=name)
        elif figures.days and closed and closed < min(figures.through, max(ends, figures.days[-1].date)):
            yield phrase("{name}: the books are closed only through {day}.", name=name, day=closed)
        if any(day.implied for day in figures.days):
            yield phrase("{name}: the variable fee is an estimate, implied from the published NAV.", name=name)
        if any(day.provisional for day in figures.days):
            yield phrase("{name}: the figures are provisional, since some market data has not arrived.", name=name)
        for day in figures.days:
            if day.ends_period and day.valuation.booked_reserve not in (None, day.reserve):
                yield phrase(
                    "{name}: on {day} the fund's own reserve is {theirs:,} {currency}, but the fee is {ours:,}.",
                    name=name,
                    day=day.date,
                    theirs=day.valuation.booked_reserve,
                    currency=run.mandate.currency,
                    ours=day.reserve,
                )
        for row in self._breached:
            yield phrase(
                "{name}: the ESMA test does not allow {amount:,} {currency} of the variable fee.",
                name=name,
                amount=row["not_allowed"],
                currency=row["currency"],
            )
        if owed_back := figures.closing.owed_back:
            yield phrase(
                "{name}: the manager owes back {amount:,} {currency} of fees that were overpaid.",
                name=name,
                amount=owed_back,
                currency=run.mandate.currency,
            )

    def _section(self) -> Section:
        fees = "days average_net_assets fixed fixed_pct variable variable_pct open_reserve"
        blocks: list[Block] = [
            Facts(list(self._about())),
            *(f"• {text}" for text in self._reservations()),
            self._chart(),
            *self._returns_by_horizon(),
            self._by_period(
                phrase("Returns beside the benchmark"), self._returns, "through nav fund_pct benchmark_pct"
            ),
            *self._splits(),
            self._rolled(),
            *self._reduced_waivers(),
            self._by_period(phrase("Fees, and their share of average net assets"), self._fee_rows(), fees),
            *self._years_without_fixed_fee(),
            *self._variable_fee(),
            *map(note, notices(self._run, self._category, self._period.first)),
        ]
        title = phrase("Category {name}", name=self._name)
        return Section(f"{self._run.mandate.terms.subfund.name} – {title}", blocks)

    def _by_period(self, title: str, rows: dict[ReportingPeriod, Row], columns: str) -> Block:
        named = [row | {"year": period.year, "period": period_label(period)} for period, row in rows.items()]
        return listing(title, named, f"period {columns}" if self._period.half else f"year {columns}")

    def _splits(self) -> Iterator[str]:
        first = min((period.first for period in self._returns), default=date.max)
        for split in self._category.rescalings:
            if first <= split.fact.day <= self._period.last:
                yield phrase(
                    "The units were split on {day}. Each NAV is as published, and the returns allow for the split.",
                    day=split.fact.day,
                )

    def _reduced_waivers(self) -> Iterator[str]:
        for (_, _, _, fact, _), _, counted in settlements(self._category):
            if counted != fact.amount and (self._period.holds(fact.day) or self._period.holds_fee(fact.period)):
                yield phrase(
                    "The waiver of {amount:,} on {day} counts as {counted:,}, since a correction reduced the fee.",
                    amount=fact.amount,
                    day=fact.day,
                    counted=counted,
                )

    def _years_without_fixed_fee(self) -> Iterator[str]:
        if lacking := [period_label(fees.period) for fees in self._fees if not self._has_fixed_fee_in(fees.period)]:
            yield phrase(
                "The recorded terms give no fixed fee for {years}, so none is shown.", years=", ".join(lacking)
            )

    def _about(self) -> Iterator[tuple[str, object]]:
        mandate = self._run.mandate
        yield phrase("Subfund"), mandate.terms.subfund.name
        if mandate.terms.subfund.document:
            yield phrase("Legal text"), mandate.terms.subfund.document
        for stream, _, _, fact, _ in mandate.restructurings:
            if not isinstance(fact, Absorbed):
                yield phrase("End of the subfund"), describe(stream, fact).worded()
        yield phrase("Currency"), mandate.currency
        yield phrase("Method and version"), self._run.method
        yield phrase("Rate of the fixed fee"), self._rates(mandate.fixed_rates) or phrase("none in the recorded terms")
        yield phrase("Rate of the variable fee"), self._rates(mandate.rates)
        valuations = phrase("Valuations in the half-year") if self._period.half else phrase("Valuations in the year")
        yield valuations, len(self._figures.days)
        yield phrase("Closing balances at"), self._figures.through
        yield phrase("Books closed through"), self._category.closed_through

    @in_ledger_context
    def _rates(self, timeline: list[InForce[Decimal]]) -> str | None:
        def shown(term: InForce[Decimal]) -> str:
            return f"{spoken().number((100 * term.value).normalize())}%"

        opening = in_force(timeline, self._period.first)
        later = (term for term in timeline if self._period.first < term.since <= self._period.last)
        changes = (phrase("{rate} from {day}", rate=shown(term), day=term.since) for term in later)
        return "; ".join([*([shown(opening)] if opening else []), *changes]) or None

    @in_ledger_context
    def _chart(self) -> Chart:
        steps = [day for day in self._figures.days if day.role == "step"]
        fund, benchmark = ([(day.before.date, Decimal(100)) for day in steps[:1]] for _ in range(2))
        for day in steps:
            fund.append((day.date, fund[-1][1] * day.net_value / day.before.net_value))
            if day.benchmark:
                benchmark.append((day.date, benchmark[-1][1] * day.benchmark / day.before.benchmark))
        lines = {phrase("NAV per unit"): fund, phrase("Benchmark"): benchmark}
        shown = {name: [(day, rounded(level, 4)) for day, level in line] for name, line in lines.items() if line[1:]}
        is_half = self._period.half
        return Chart(
            phrase("The half-year's course, from 100") if is_half else phrase("The year's course, from 100"), shown
        )

    def _returns_by_horizon(self) -> Iterator[Block]:
        if not self._figures.days:
            return
        table = returns(self._run, self._period.last)
        if table.rows:
            title = phrase("Returns to {day}", day=table[0]["to"])
            yield listing(title, table, "horizon from fund_pct benchmark_pct difference_pp")
        if any(row["fund_pct"] is not None for row in table):
            yield phrase(
                "These rest on the NAV rounded to 0.01, as a fund card's do. The returns by year rest on the unrounded "
                "value, so their last digit may differ."
            )
        yield from map(note, table.warnings)

    def _rolled(self) -> Block:
        rolled, named = self._balances(), headers()
        movements = [m for m in RollForward._fields if "owed_back" in rolled or m not in ("overpaid", "refunded")]
        rows = [
            {"movement": named[movement]} | {balance: getattr(each, movement) for balance, each in rolled.items()}
            for movement in movements
        ]
        title = phrase("From opening to closing, in {currency}", currency=self._run.mandate.currency)
        return listing(title, rows, " ".join(["movement", *rolled]))

    def _variable_fee(self) -> Iterator[Block]:
        if not self._run.model:
            yield phrase("The category pays no variable fee, so the ESMA test does not apply.")
            return
        mean, years = mean_variable_fee(self._fees)
        yield Facts([(phrase("Mean variable fee for the KID, %"), mean), (phrase("Years in the mean"), years)])
        columns = "result_pct carried_pct fee not_allowed verdict"
        tests = [
            row | {"period": period_label(self._period) if row["year"] == self._period.year else str(row["year"])}
            for row in self._tests
        ]
        first_column = "period" if self._period.half else "year"
        yield listing(phrase("The shortfall and the ESMA test"), tests, f"{first_column} {columns}")
        flags = {
            "fee_on_loss": phrase("an annual fee in a year in which the unit lost value"),
            "crystallised_twice": phrase("the whole reserve crystallised twice in the year"),
            "fee_in_first_year": phrase("an annual fee within twelve months of the first valuation"),
            "grew_on_subscriptions": phrase("the reserve grew on subscriptions"),
            "short_mark": phrase("the high-water mark looks back less than five years"),
            "not_tested": phrase("there is no benchmark to test the fee against"),
        }
        for flag in (flag for row in tests if row["year"] == self._period.year for flag in row["flags"].split()):
            yield phrase("To be judged: {what}.", what=flags.get(flag, flag))
