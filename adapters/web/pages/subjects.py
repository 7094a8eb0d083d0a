"""The page of a unit category, and that of an index."""

from dataclasses import replace
from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from ....application import Ledger, Table
from ....domain.values import Name
from ....projections.indices.report import yearly
from ...export import legible
from ..callers import Reader
from ..parameters import Category
from .parts.fee_lines import with_whole_fees
from .parts.subject_charts import Choice, category_choices, index_choices, large_chart
from .parts.views import View, Viewing, page

router = APIRouter(include_in_schema=False)
DAYS = 25


def _days(ledger: Ledger, view: View, subject: str, days: Table, choices: dict[str, Choice]) -> dict[str, Any]:
    """Gives the chart and the page's days. A restated figure is marked with its earlier value, or with today's."""
    rows, corrections = days.rows[-DAYS:][::-1], []
    marks: dict[tuple[date, str], tuple[Any, int | None]] = {}
    if rows:
        span: dict[str, Any] = {"start": days[0]["date"], "end": rows[0]["date"]}
        restated = ledger.restatements(subject, known_at=days.position, **span)
        corrections = restated.corrections
        changes = ledger.diff(days.position, subject=subject, **span).changes if view.known_at else ()
        for row in changes:
            if row["before"] is not None and legible(row["before"]) != legible(row["after"]):
                marks[row["date"], row["figure"]] = (row["after"], None)
        # A row's marks come from one position, so a day that shows today's values shows no earlier ones.
        changed_since = {day for day, _ in marks}
        for row in restated:
            if row["date"] not in changed_since and legible(row["earlier"]) != legible(row["value"]):
                marks[row["date"], row["figure"]] = (row["earlier"], row["known_at"])
    return {
        "position": days.position,
        "days": replace(days, rows=rows),
        "marks": marks,
        "older": days[-DAYS - 1]["date"] if len(days) > DAYS else None,
        "latest": rows[0] if rows else None,
        "chart": large_chart(ledger, view, subject, days, choices, corrections),
    }


def _reserve_days(years: Table, days: Table) -> dict[int, date]:
    """Finds the day that left each year's open reserve: its last session, or a valuation after that."""
    left = {row["year"]: row["open_reserve"] for row in years}
    return {
        row["date"].year: row["date"]
        for row in days
        if (row["reserve"] or 0) - (row["crystallised"] or 0) == left.get(row["date"].year)
    }


@router.get("/categories/{subfund}/{letter}")
def category(request: Request, ledger: Reader, view: Viewing, name: Category) -> Response:
    days = ledger.report(name, end=view.on, known_at=view.known_at, partial=True)
    known: dict[str, Any] = {"known_at": days.position}
    measure = next((each for each in ("wuw", "alpha_reference", "alpha") if each in days.columns), None)
    is_figured = measure and any(row["reserve"] is not None for row in days)
    payables, until = with_whole_fees(ledger.payables(name, known_at=view.known_at)), view.on or str(date.max)
    rows = [row for row in reversed(payables.rows) if row["period"] <= until]
    performance = ledger.performance(name, on=view.on, **known)
    tables: dict[str, Any] = {
        "years": performance.years,
        "returns": performance.returns,
        "unsettled": replace(payables, rows=[row for row in rows if row["outstanding"]], totals=[]),
        "settled": replace(payables, rows=[row for row in rows if not row["outstanding"]], totals=[]),
        "esma": ledger.esma(name, end=days[-1]["date"], **known) if is_figured else None,
    }
    return page(
        request,
        "category",
        tables={**tables, "days": days},
        name=name,
        measure=measure,
        reserve_days=_reserve_days(tables["years"], days),
        terms=ledger.terms(name.partition("/")[0], **known),
        currency=ledger.currency(name, **known),
        **tables,
        **_days(ledger, view, name, days, category_choices(days, measure)),
    )


@router.get("/indices/{name}")
def index(request: Request, ledger: Reader, view: Viewing, name: Name) -> Response:
    days = ledger.index(name, end=view.on, known_at=view.known_at, partial=True)
    years, terms = yearly(days), ledger.terms(name, known_at=days.position)
    return page(
        request,
        "index",
        tables={"days": days, "years": years},
        name=name,
        years=years,
        terms=terms,
        launch=date.fromisoformat(str(terms["index"]["launch"])),
        **_days(ledger, view, name, days, index_choices(days)),
    )
