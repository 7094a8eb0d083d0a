"""A category's run as something to explain."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any, ClassVar

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.errors import NotFound
from ...domain.language import phrase, spoken
from ...domain.messages import Fund, Message
from ...domain.money import ZERO
from ...domain.schema import Section
from ...domain.subfund import Subfund, in_force
from ..accounts.accruals import horizon
from ..category.replay import SETTLEMENT, Run
from ..category.report import published_nav
from ..fees.day import Day
from ..fees.fixed_fee import fixed_daily
from ..fees.series import series_of
from ..fees.shared_day import fee_difference, recorded_gross_assets
from ..formulas import LEVEL, PER_UNIT, UNITS
from ..formulas.memory import Row, value_of
from ..market.benchmark import terms_of
from ..market.facts import Facts
from .category_figures import Shape, fixed_day, fixed_fee
from .clauses import benchmark_amendments, cited, sole_reading
from .explanation import PERCENT
from .history import Correction, History, last_change
from .restating import Restating, between
from .sources import Sources
from .subject import Formulas, Occasion, Setting, Subject
from .words import listed

_RECORDED = {
    "date": "day",
    "published_nav": "nav",
    "recorded_gross_assets": "gross_assets",
    "recorded_net_assets": "net_assets",
} | {name: name for name in ("units", "gross_assets", "gross_nav", "booked_reserve", "subscribed", "redeemed")}
"""Maps each recorded figure to its field in a valuation."""


class CategorySubject(Subject):
    default_figure = "reserve"
    drivers: ClassVar = {"reserve": ("net_value", "benchmark")}

    def __init__(self, facts: Facts, category: Category, run: Run, history: History, end: date | None = None) -> None:
        """Wraps a finished run. `end` is the last day for which the run was asked."""
        self.end = end
        self._facts, self.category, self.run, self.market, self.history = facts, category, run, run.market, history
        self.subfund, described = facts.subfund(category.name.partition("/")[0]), run.mandate.terms.subfund
        self.name, self.title, self.currency = category.name, described.name, run.mandate.currency
        self.terms_stream, self.sources = self.subfund.id, Sources(facts, history, facts.quotes)
        self.source_names = sorted(series_of(self.subfund))
        self.sessions = [day for day in run.days if run.sessions.is_open(day.date)]
        self.session_before = dict(zip(self.sessions[1:], self.sessions, strict=False))
        self.restarts = [day for day in run.days if day.role == "base"][1:]
        self._shaped = cache(Shape.formulas)
        self._formulas: dict[Day, Formulas] = {}

    def row(self, day: date, figure: str = "") -> Row:
        if figure == fixed_daily.name:
            if found := self._fixed_day(day):
                return found
            raise NotFound(Message("{name} has accrued no fixed fee for {day}", name=Fund(self.name), day=day))
        if day not in self.run.by_date:
            raise self.no_valuation(day, max((each for each in self.run.by_date if each < day), default=None))
        return self.run.by_date[day]

    def _fixed_day(self, day: date) -> Occasion | None:
        basis = next((each for each in reversed(self.sessions) if each.date < day), None)
        if basis is None or basis.emptied or not basis.units:
            return None
        if day > max(filter(None, (*self.category.facts, horizon(self.run), self.category.closed_through))):
            return None
        stretches = self.run.fixed_fee(basis, day)
        return next((fixed_day(day, daily, basis) for first, n, daily in stretches if (day - first).days < n), None)

    def previous(self, row: Day | Occasion) -> Row | None:
        if isinstance(row, Occasion):
            return self._fixed_day(row.date - DAY)
        return row.before or self.session_before.get(row)

    def formulas(self, row: Day | Occasion) -> Formulas:
        if isinstance(row, Occasion):
            return row.formulas
        if row not in self._formulas:
            self._formulas[row] = self._formulas_of(row)
        return self._formulas[row]

    def _formulas_of(self, day: Day) -> Formulas:
        found = self._shaped(Shape.of(self.run, day, day in self.restarts))
        return found.plus(SETTLEMENT, fixed_fee(day.fixed, self.session_before[day])) if day.fixed else found

    def position(self, row: Day | Occasion, name: str) -> int | None:
        if isinstance(row, Day) and (carried := self.run.fee_differences.get(row.date)):
            if name == fee_difference.name:
                return carried.position
            if name == "gross_assets":
                return None
        if name in _RECORDED and isinstance(row, Day) and _recorded(row.valuation, name) is not None:
            return row.position
        return None

    def value(self, row: Day | Occasion, name: str) -> Any:
        if isinstance(row, Day):
            if name in (fee_difference.name, recorded_gross_assets.name):
                carried = self.run.fee_differences.get(row.date)
                return carried and (carried.amount if name == fee_difference.name else carried.recorded)
            if name in _RECORDED:
                is_derived = name == "gross_assets" and row.units
                return row.gross_assets if is_derived else _recorded(row.valuation, name)
            if name == "nav":
                return published_nav(row) if row.units else None
            if name == "implied_reserve":
                return row.reserve if row.implied else None
            if row.scale and (figure := self.formulas(row).figures.get(name)):
                return figure.reported(row.in_own_units(value_of(row, name), figure.unit))
        return super().value(row, name)

    def restating(self, unit: str, then: date, now: date) -> Sequence[Restating]:
        return between(self.name, self.run.splits, then, now, unit == UNITS) if unit in (UNITS, PER_UNIT) else ()

    def correction(self, row: Day | Occasion, name: str) -> Correction | None:
        position = self.position(row, name)
        versions = self.history.versions(self.category.id, position) if position else ()
        return last_change([(event, _recorded(event.fact, name)) for event in versions]) if versions else None

    def caveat(self, day: date) -> str:
        """Names the findings that were open when the day was closed."""
        close = next((event for event in self.category.closes if event.fact.day >= day), None)
        found = [each for each in close.fact.despite or () if each.day <= day] if close else []
        if not (close and found):
            return ""
        template = "{check} {id} ({subject}, {date})"
        named = [
            phrase(template, check=spoken().words(f.check), id=f.finding, subject=f.subject, date=f.day)
            for f in found[-5:]
        ]
        if more := len(found[:-5]) + (close.fact.open_findings or 0) - len(close.fact.despite or ()):
            named.append(phrase("{count:,} more", count=more))
        template = "The close in event {event} went ahead with these findings open: {findings}."
        return phrase(template, event=close.position, findings=listed(named))

    def readings(self, row: Day | Occasion) -> Sequence[str]:
        if isinstance(row, Occasion):
            return self.readings(row.before) if row.before else ()
        applies = {"R-ALL-2": row.role == "side", "R-ALL-5": (row.base or row) in self.restarts}
        applies["R-ALL-9"] = row.scale is not None
        if reading := sole_reading(self.run, row.kind or ""):
            applies[reading] = True
        return [reading for reading, holds in applies.items() if holds]

    def clause(self, key: str) -> str:
        amended = benchmark_amendments(self.subfund) if key == "benchmark" else []
        return ". ".join([cited(self.run, key), *(words for _, words in amended)])

    def basis(self, key: str, day: date) -> tuple[str, Sequence[str]]:
        amendments = benchmark_amendments(self.subfund) if key == "benchmark" else []
        amended, reading = [words for since, words in amendments if since <= day], sole_reading(self.run, key)
        return amended[-1] if amended else cited(self.run, key), [reading] if reading else []

    def terms(self, day: date) -> Mapping[str, Setting]:
        return _terms(self.run, day) | self.ratios()

    def terms_as_known(self, day: date, position: int) -> Mapping[str, Setting]:
        subfund = self.history.as_known(Subfund, self.subfund.name, position)
        return _terms(Run(self._facts, subfund.mandate(self.run.mandate.letter)), day)


def _recorded(valuation: Any, name: str) -> Any:
    value = getattr(valuation, _RECORDED[name])
    return ZERO if value is None and name == "redeemed" else value


def _terms(run: Run, day: date) -> dict[str, Setting]:
    mandate = run.mandate
    defined = {"calendar": run.sessions.name, "category": mandate.letter, "start": mandate.start, **run.terms}
    found = {key: Setting(value, mandate.position) for key, value in defined.items()}
    for key, rates in (("rate", mandate.rates), ("fixed_rate", mandate.fixed_rates)):
        since, rate, position = in_force(rates, day) or (date.min, ZERO, mandate.position)
        found[key] = Setting(rate, position, PERCENT, since)
    if event := next((each for each in run.restructurings if each.fact.day > day), None):
        found["restructuring"] = Setting(event.fact.day, event.position)
    if benchmark := in_force(mandate.benchmarks, day):
        for key, value in terms_of(benchmark.value).items():
            if value is not None and not isinstance(value, dict | Section):
                unit = PERCENT if key.endswith((".weight", ".spread", ".fixed")) else LEVEL
                found[key] = Setting(value, benchmark.position, unit, benchmark.since)
    return found
