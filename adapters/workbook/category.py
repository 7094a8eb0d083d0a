"""A category's days as formulas: what all fee models share."""

from datetime import date
from itertools import pairwise

from ...domain.dates import days_in_year
from ...domain.errors import Refused
from ...domain.money import plain
from ...projections.category.replay import Run
from ...projections.category.report import published_nav
from ...projections.explain.category import CategorySubject
from ...projections.fees.day import Day
from ...projections.market.benchmark import Benchmark, RateLeg
from .book import Cell, Rows
from .models import SHEETS

_INPUTS = {
    "date": ("valuation day", "date"),
    "units": ("m", "units"),
    "redeemed": ("units redeemed", "units"),
    "gross_nav": ("G / m, as given", "level"),
    "published_nav": ("NAV, as published", "level"),
    "booked_reserve": ("in the administrator's books", "money"),
    "implied_reserve": ("implied by the NAV: an estimate", "money"),
    "gross_assets": ("G, before the open reserve", "money"),
}
_RESULTS = {
    "reserve": ("R", "money"),
    "crystallised": ("K", "money"),
    "carried": ("C = R − K", "money"),
    "net_value": ("N = (G − R) / m", "level"),
    "nav": ("N, rounded", "money"),
    "fixed_fee": ("for the days since the last valuation", "money"),
    "note": ("", ""),
}


def category_rows(subject: CategorySubject) -> Rows:
    run = subject.run
    if run.model and run.model.name not in SHEETS:
        raise Refused(f"the {run.model.name} model has no workbook")
    model = SHEETS[run.model.name] if run.model else None
    first = min((day.date for day in run.days if day.role == "base" or day.fixed), default=date.max)
    sessions = [day for day in run.days if run.sessions.is_open(day.date) and day.units]
    start = next((n for n, day in enumerate(sessions) if day.date >= first), len(sessions))
    sessions = sessions[max(start - bool(sessions[start:] and sessions[start].fixed), 0) :]
    if not sessions:
        raise Refused(f"{subject.name} has no day with fee figures yet")

    days, earlier = {}, {day.date: before for before, day in pairwise(sessions)}
    # Side figures go last, so that no sum over a range of rows takes them in (R-ALL-2).
    for day in [*sessions, *(day for day in run.days if day.role == "side")]:
        cells = days[day.date] = _inputs(day) | _results(run, day, earlier.get(day.date))
        if run.benchmark and day.benchmark:
            cells |= _benchmark(run.benchmark, day)
        if model and day.workings:
            cells |= model.cells(run, day)
    most_legs = max((len(version.value.legs) for version in run.mandate.benchmarks), default=0)
    legs = {f"leg_{n}": ("growth since the anchor", "ratio") for n in range(1, most_legs + 1)}
    columns = {**_INPUTS, **legs, "benchmark": ("B", "level"), **(model.columns if model else {}), **_RESULTS}
    clauses = list({**(run.model.clauses if run.model else {}), **run.mandate.terms.clauses, "fixed": ""})
    readings = ("R-ALL", "R-BMK", "R-FIX", *([model.readings] if model else []))
    return Rows(columns, days, run.mandate.terms.document_form(), clauses, readings)


def _inputs(day: Day) -> dict[str, Cell]:
    fact = day.valuation
    cells = {"date": Cell(day.date), "units": Cell(day.units), "redeemed": Cell(day.redeemed)}
    formula = None
    if fact.gross_nav:
        cells["gross_nav"], formula = Cell(fact.gross_nav), "[gross_nav]*[units]"
    elif fact.nav:
        cells["published_nav"], formula = Cell(fact.nav), "[published_nav]*[units]"
        if day.implied:
            cells["implied_reserve"], formula = Cell(day.reserve, implied=True), f"{formula}+[implied_reserve]"
        elif fact.booked_reserve is not None:
            cells["booked_reserve"], formula = Cell(fact.booked_reserve), f"{formula}+[booked_reserve]"
    return cells | {"gross_assets": Cell(day.gross_assets, formula)}


def _results(run: Run, day: Day, before: Day | None) -> dict[str, Cell]:
    redeems = day.role == "step" and run.model and (run.model.crystallises_on_redemption or day.emptied)
    crystallised = "[reserve]" if day.ends_period else "ROUND([reserve]*[redeemed]/[units],2)" if redeems else "0"
    cells = {
        "reserve": Cell(day.reserve, "0"),
        "crystallised": Cell(day.crystallised, crystallised),
        "carried": Cell(day.carried, "[reserve]-[crystallised]"),
        "net_value": Cell(day.net_value, "([gross_assets]-[reserve])/[units]"),
        "nav": Cell(published_nav(day), "ROUND([net_value],2)"),
    }
    if day.fixed and before:
        assets = f"([gross_assets@{before.date}]-[reserve@{before.date}])"
        parts = (f"{n}*ROUND([$fixed_rate@{first}]*{assets}/{days_in_year(first.year)},2)" for first, n, _ in day.fixed)
        cells["fixed_fee"] = Cell(day.fixed_fee, "+".join(parts))
    notes = {"base day": day.role == "base", "side figure": day.role == "side", str(day.kind): day.ends_period}
    if note := ", ".join(text for text, holds in {**notes, "provisional": day.provisional}.items() if holds):
        cells["note"] = Cell(note)
    return cells


def _benchmark(benchmark: Benchmark, day: Day) -> dict[str, Cell]:
    if not day.anchor or not day.legs:
        return {"benchmark": Cell(day.benchmark, "100")}
    since, version, cells = day.anchor.day, benchmark.versions[day.anchor.version], {}
    for n, (terms, (_, leg, _), growth) in enumerate(zip(version.terms.legs, version.legs, day.legs, strict=True), 1):
        formula = f"[#{terms.index}@{day.date}]/[#{terms.index}@{since}]"
        if isinstance(leg, RateLeg):
            fixing, margin = leg.fixing(since, day.anchor.days_left), f"[$leg_{n}.spread]"
            rate = "+".join(
                f"{plain(share)}*[#{name}@{fixing.day}]".removeprefix("1*") for name, share in fixing.shares
            )
            if fixing.succeeded and (new := terms.successor):
                margin = f"MAX(0,([#{terms.rate}@{new.after}]-[#{new.rate}@{new.after}])/100+{margin})"
            formula = f"1+(({rate})/100+{margin})*([date]-[date@{since}])/[$leg_{n}.day_count]"
        if terms.fx:
            formula = f"({formula})*[#{terms.fx}@{day.date}]/[#{terms.fx}@{since}]"
        cells[f"leg_{n}"] = Cell(growth, formula)
    level = f"[benchmark@{since}]*({'+'.join(f'[${name}.weight]*[{name}]' for name in cells)})"
    return cells | {
        "benchmark": Cell(day.benchmark, level if version.terms.decimals is None else f"ROUND({level},[$decimals])")
    }
