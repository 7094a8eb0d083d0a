"""A category's run as something to explain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, reduce
from operator import add
from typing import Any

from ...domain.category import Category
from ...domain.dates import days_in_year
from ...domain.errors import NotFound
from ...domain.money import ZERO
from ...domain.schema import Section
from ...domain.subfund import in_force
from .. import formulas as f
from ..category.replay import SETTLEMENT, Run
from ..category.report import published_nav
from ..fees import shared_day as shared
from ..fees.day import Day, Stretch
from ..fees.fixed_fee import fixed_daily
from ..formulas import MONEY, Expression, Figure
from ..formulas.expression import TODAY, Constant
from ..formulas.memory import Row
from ..market.benchmark import terms_of
from ..market.facts import Facts
from ..market.quotes import Quotes
from .subject import Formulas, Occasion, Recorded, Subject

_FIXED_DAY = Formulas().add(SETTLEMENT, fixed_daily)
_ALWAYS = Constant(True)
_NOT_ACCRUING = (~shared.accruing, "The reserve is zero because the fee does not accrue yet.")
_TOO_SMALL = (shared.reserve.equals(0), "The reserve is zero because the fee comes to less than half a grosz.")


def _settled(
    figure: Figure, value: f.Expression | int, why: str, *grounds: Expression, readings: Sequence[str] = ()
) -> Figure:
    """The figure on a day when no formula of its own runs."""
    formula = f.since(why, value, *grounds)
    return replace(figure, formula=formula, clause=figure.clause or figure.name, readings=tuple(readings), reasons=[])


def fixed_fee_for(stretches: Sequence[tuple[Stretch, Day]]) -> Expression:
    """Each stretch of calendar days with the valuation before it."""
    return reduce(
        add,
        (days * fixed_daily.at(Constant(_fixed_day(first, daily, basis))) for (first, days, daily), basis in stretches),
    )


def _fixed_day(day: date, daily: Any, basis: Day) -> Occasion:
    return Occasion(day, basis, {"fixed_daily": daily, "days_in_year": days_in_year(day.year)}, _FIXED_DAY)


class CategorySubject(Subject):
    default_figure = "reserve"

    def __init__(self, facts: Facts, category: Category, run: Run) -> None:
        self.name, self.category, self.run, self.market = category.name, category, run, run.market
        self.currency = run.mandate.terms.subfund.currency
        self._facts = facts
        self._formulas = cache(self._formulas_of)
        self._first_base = next((day for day in run.days if day.role == "base"), None)
        sessions = [day for day in run.days if run.sessions.is_open(day.date)]
        self._session_before = dict(zip(sessions[1:], sessions, strict=False))

    def row(self, day: date, figure: str = "") -> Row:
        earlier = (
            [] if figure != fixed_daily.name and day in self.run.by_date else [d for d in self.run.days if d.date < day]
        )
        if figure == fixed_daily.name:
            basis = next((each for each in reversed(earlier) if self.run.sessions.is_open(each.date)), None)
            for first, days, daily in self.run.fixed_fee(basis, day)[-1:] if basis and not basis.emptied else ():
                if basis and (day - first).days < days:
                    return _fixed_day(day, daily, basis)
            raise NotFound(f"{self.name} pays no fixed fee for {day}")
        if day not in self.run.by_date:
            hint = f" The last before it is on {earlier[-1].date}." if earlier else ""
            raise NotFound(f"{self.name} has no valuation on {day}.{hint}")
        return self.run.by_date[day]

    def sources(self) -> Sequence[str]:
        return sorted(
            {name for each in self.run.mandate.benchmarks for name in each.value.levels() | each.value.rates()}
        )

    def quotes(self, source: str) -> Quotes:
        return self._facts.quotes(source)

    def fact(self, row: Day | Occasion, name: str) -> Recorded | None:
        if isinstance(row, Occasion) or (name not in _RECORDED):
            return None
        value = row.date if name == TODAY.name else getattr(row.valuation, _RECORDED[name])
        return (
            None if value is None and name != "redeemed" else Recorded(ZERO if value is None else value, row.position)
        )

    def value(self, row: Day | Occasion, name: str) -> Any:
        if isinstance(row, Day) and name in ("nav", "implied_reserve") and name in self.formulas(row).figures:
            return published_nav(row) if name == "nav" else row.reserve if row.implied else None
        if isinstance(row, Day) and name == "gross_assets" and row.units:
            return row.gross_assets
        return super().value(row, name)

    def readings(self, row: Day | Occasion) -> Sequence[str]:
        if isinstance(row, Occasion):
            return ()
        base = row if row.role == "base" else row.base
        return [*["R-ALL-2"] * (row.role == "side"), *["R-ALL-5"] * (base not in (None, self._first_base))]

    def clause(self, key: str) -> str:
        terms, model = self.run.mandate.terms, self.run.model
        defaults = model.clauses if model else {}
        cited = terms.clauses.get(key) or defaults.get(key)
        if key == "fixed" and not cited:
            return "Statute of Generali Fundusze FIO, art. 295, whose day count is applied to every fund"
        cited = cited or terms.clauses.get("reserve") or defaults.get("reserve")
        own = terms.clauses.get("fee") if "reserve" not in terms.clauses and key not in terms.clauses else None
        document = terms.subfund.document or (model.document if model else "The subfund's terms")
        return ", ".join(filter(None, (document, cited, own and f"with {own}")))

    def terms(self, day: date) -> Mapping[str, Recorded]:
        run, mandate = self.run, self.run.mandate
        plain = {"calendar": run.sessions.name, "category": mandate.letter, "start": mandate.start, **run.terms}
        found = {key: Recorded(value, mandate.position) for key, value in plain.items()}
        for key, rates in (("rate", mandate.rates), ("fixed_rate", mandate.fixed_rates)):
            rate = in_force(rates, day)
            found[key] = Recorded(rate.value, rate.position, True) if rate else Recorded(ZERO, mandate.position, True)
        for event in [event for event in run.restructurings if event.fact.day > day][:1]:
            found["restructuring"] = Recorded(event.fact.day, event.position)
        if run.benchmark and (benchmark := in_force(mandate.benchmarks, day)):
            for key, value in terms_of(benchmark.value).items():
                if value is not None and not isinstance(value, dict | Section):
                    found[key] = Recorded(value, benchmark.position, key.endswith(("weight", "spread", "fixed")))
        return found

    def formulas(self, row: Day | Occasion) -> Formulas:
        return row.formulas if isinstance(row, Occasion) else self._formulas(row)

    def _formulas_of(self, day: Day) -> Formulas:
        run, found = self.run, Formulas().add(SETTLEMENT, TODAY, *shared.INPUTS)
        if not day.units:
            return found
        found.add(SETTLEMENT, *_gross(day))
        if run.benchmark and day.anchor and day.benchmark:
            found.add(run.benchmark.program(day.anchor))
        elif day.benchmark:
            found.add(SETTLEMENT, _settled(shared.benchmark, 100, "it is the base day", f.today))
        if run.program and day.before:
            own = run.program.figures["reserve"]
            reserve = replace(own, reasons=[_NOT_ACCRUING, *own.reasons, _TOO_SMALL])
            found.add(run.program).add(run.program, reserve.means(shared.reserve.title, shared.reserve.sentence))
        else:
            found.add(SETTLEMENT, self._no_reserve(day))
        found.add(SETTLEMENT).add(SETTLEMENT, shared.nav)
        if day.fixed:
            parts = fixed_fee_for([(stretch, self._session_before[day]) for stretch in day.fixed])
            fixed = f.figure("F", parts, MONEY, "fixed", "R-FIX-1", name="fixed_fee")
            found.add(
                SETTLEMENT, fixed.means("Fixed fee", "the fixed fee for the calendar days since the previous valuation")
            )
        return found

    def _no_reserve(self, day: Day) -> Figure:
        why, grounds = "the fee does not run on this day", (f.today, f.term("start"))
        if not self.run.model:
            why, grounds = "the category pays no performance fee", (f.today, f.term("category"))
        elif day.role == "base":
            afresh = "the category starts afresh, after its last units were redeemed"
            why = "this is the base day" if day is self._first_base else afresh
        return _settled(shared.reserve, 0, why, *grounds).because(_ALWAYS, f"The reserve is zero because {why}.")


_RECORDED = {
    name: name for name in ("date", "units", "gross_assets", "gross_nav", "booked_reserve", "subscribed", "redeemed")
} | {"published_nav": "nav"}


def _gross(day: Day) -> list[Figure]:
    fact = day.valuation
    if fact.gross_assets is not None:
        return [shared.gross_assets]
    price = shared.gross_nav if fact.gross_nav else shared.published_nav
    if not day.implied:
        return [shared.gross_from(price, None if fact.booked_reserve is None else shared.booked_reserve)]
    why = "the model returns it unchanged, starting from the reserve carried"
    implied = _settled(
        shared.implied_reserve, Constant("the fixed point"), why, price, shared.carried.before, readings=["R-ALL-4"]
    )
    note = "An estimate: rounding the price alone moves it by up to a few thousandths a unit."
    return [shared.gross_from(price, implied), replace(implied, clause="reserve").because(_ALWAYS, note)]
