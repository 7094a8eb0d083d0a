"""A category's run as something to explain: the rules that all fee models share."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any

from ...domain.category import Category
from ...domain.dates import days_in_year
from ...domain.errors import NotFound
from ...domain.money import ZERO, in_full
from ...domain.subfund import in_force
from ..accounts.accruals import Accrual, Key, Part, accruals
from ..category.replay import Run
from ..category.report import published_nav, reported
from ..fees.day import Day
from ..market.facts import Facts
from ..market.quotes import Quotes
from ..rule import Rule
from .benchmark import benchmark_steps
from .tree import Recorded, Subject

Step = tuple[Any, Rule | None]
"""A figure's value and its rule. A recorded fact has no rule."""


class CategorySubject(Subject):
    default_figure = "reserve"

    def __init__(self, facts: Facts, category: Category, run: Run) -> None:
        self.name, self.category, self.run = category.name, category, run
        self._facts = facts
        self._steps = cache(self._steps_of)

    def days(self) -> Sequence[date]:
        return [day.date for day in self.run.days if day.role == "step"]

    def quotes(self, source: str) -> Quotes:
        return self._facts.quotes(source)

    def figures(self, day: date) -> Sequence[str]:
        if day not in self.run.by_date:
            earlier = [each.date for each in self.run.days if each.date < day]
            hint = f" The last before it is on {earlier[-1]}." if earlier else ""
            raise NotFound(f"{self.name} has no valuation on {day}.{hint}")
        return list(self._steps(day))

    def value(self, day: date, figure: str) -> Any:
        return self._step(day, figure)[0]

    def rule(self, day: date, figure: str) -> Rule:
        rule = self._step(day, figure)[1]
        assert rule
        return rule

    def belongs_to(self, home: date, day: date, figure: str) -> bool:
        return day == home or figure == "fixed_daily"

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

    def term(self, day: date, key: str) -> Recorded:
        mandate = self.run.mandate
        if key in ("rate", "fixed_rate"):
            rate = in_force(mandate.rates if key == "rate" else mandate.fixed_rates, day)
            return Recorded(rate.value, rate.position, True) if rate else Recorded(ZERO, mandate.position, True)
        if key == "restructuring":
            event = min((e for e in self.run.restructurings if e.fact.day > day), key=lambda e: e.fact.day)
            return Recorded(event.fact.day, event.position)
        if (benchmark := in_force(mandate.benchmarks, day)) and (leg := re.fullmatch(r"leg_(\d+)\.(\w+)", key)):
            value = getattr(benchmark.value.legs[int(leg[1]) - 1], leg[2])
            return Recorded(value, benchmark.position, leg[2] != "day_count")
        if benchmark and key == "decimals":
            return Recorded(benchmark.value.decimals, benchmark.position)
        fee = mandate.terms.performance_fee
        known = {"calendar": self.run.sessions.name, "category": mandate.letter, "start": mandate.start}
        value = (
            known[key] if key in known else getattr(self.run.options if hasattr(self.run.options, key) else fee, key)
        )
        return Recorded(value[mandate.letter] if isinstance(value, dict) else value, mandate.position)

    @cached_property
    def accrued(self) -> dict[Key, Accrual]:
        return accruals(self.run, self.category.closed_through)

    def fixed_part(self, day: date) -> Part | None:
        accrual = self.accrued.get(("fixed", f"{day:%Y-%m}"))
        return next((part for part in (accrual.parts if accrual else ()) if part.first <= day <= part.last), None)

    def _step(self, day: date, figure: str) -> Step:
        if figure == "fixed_daily" and (part := self.fixed_part(day)):
            basis = f"{{N × m:net_assets@{part.basis.date}}}"
            formula = f"f = round({{rate:$fixed_rate}} × {basis} / {days_in_year(day.year)}, 2)"
            return part.each, Rule(formula, "fixed", ("R-FIX-1",))
        return self._steps(day)[figure]

    def _steps_of(self, when: date) -> dict[str, Step]:
        day, run = self.run.by_date[when], self.run
        fact = day.valuation
        recorded = {**dict(fact), "date": when, "published_nav": fact.nav, "redeemed": day.redeemed}
        names = (
            "date",
            "units",
            "gross_assets",
            "gross_nav",
            "published_nav",
            "booked_reserve",
            "subscribed",
            "redeemed",
        )
        steps: dict[str, Step] = {
            n: (Recorded(recorded[n], day.position), None) for n in names if recorded[n] is not None
        }
        if not day.units:
            return steps
        steps |= _gross(day) | self._settlement(day)
        if day.benchmark and run.benchmark:
            steps |= {name: (in_full(v), rule) for name, (v, rule) in benchmark_steps(run.benchmark, day).items()}
        if day.workings and run.model:
            rules = run.model.rules(day, run.options)
            steps |= {name: (reported(name, getattr(day.workings, name)), rule) for name, rule in rules.items()}
        if day.fixed:
            parts = " + ".join(f"{count} × {{f:fixed_daily@{first}}}" for first, count, _ in day.fixed)
            note = "For the calendar days since the previous valuation."
            steps["fixed_fee"] = day.fixed_fee, Rule(f"F = {parts}", "fixed", ("R-FIX-1",), note)
        return steps

    def _settlement(self, day: Day) -> dict[str, Step]:
        if not self.run.model:
            why, no_reserve = "the category pays no performance fee", "{category:$category} is not charged"
        elif day.role == "base":
            why, no_reserve = "this is the base day", "{day:date} is the base day for {start:$start}"
        else:
            why, no_reserve = (
                "the fee does not run on this day",
                "{day:date} is outside the fee's time from {start:$start}",
            )
        side = ("R-ALL-2",) if day.role == "side" else ()
        net = "({G:gross_assets} − {R:reserve})"
        return {
            "reserve": (
                day.reserve,
                Rule(f"R = 0, as {no_reserve}", "reserve", (), f"The reserve is zero because {why}."),
            ),
            "net_assets": (day.net_assets, Rule(f"N × m = {net}", "reserve")),
            "net_value": (in_full(day.net_value), Rule(f"N = {net} / {{m:units}}", "reserve", side)),
            "nav": (published_nav(day), Rule("NAV = round({N:net_value}, 2)", "reserve", ("R-ALL-1",))),
            "crystallised": (day.crystallised, _crystallised(day)),
            "carried": (day.carried, Rule("C = {R:reserve} − {K:crystallised}", "reserve")),
        }


def _gross(day: Day) -> dict[str, Step]:
    fact = day.valuation
    if fact.gross_assets is not None:
        return {}
    price = "{G / m:gross_nav}" if fact.gross_nav else "{NAV:published_nav}"
    added = " + {R*:implied_reserve}" if day.implied else " + {booked:booked_reserve}" if fact.booked_reserve else ""
    steps: dict[str, Step] = {"gross_assets": (day.gross_assets, Rule(f"G = {price} × {{m:units}}{added}", "reserve"))}
    if day.implied:
        formula = f"R*, as the model returns it unchanged for {price}, starting from {{C′:carried@{day.previous}}}"
        note = "An estimate: rounding the price alone moves it by up to a few thousandths a unit."
        steps["implied_reserve"] = day.reserve, Rule(formula, "reserve", ("R-ALL-4",), note)
    return steps


def _crystallised(day: Day) -> Rule:
    if day.kind == "redemption":
        readings = ("R-ALL-3", "R-ALL-5") if day.emptied else ("R-ALL-3",)
        return Rule("K = round({R:reserve} × {redeemed:redeemed} / {m:units}, 2)", "redemption", readings)
    if day.kind == "annual":
        last = "last session" if day.last_session else "last valuation"
        return Rule(f"K = {{R:reserve}}, as {{day:date}} is the year's {last} in {{calendar:$calendar}}", "annual")
    if day.kind:
        return Rule(
            f"K = {{R:reserve}}, as it is the last valuation before the {{{day.kind}:$restructuring}}", day.kind
        )
    return Rule("K = 0, as {day:date} ends no period, and {redeemed:redeemed} takes no share of a reserve", "annual")
