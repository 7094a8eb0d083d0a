"""Computes each year's performance fee under each optional reading. Nothing is recorded."""

from datetime import date
from decimal import Decimal
from functools import partial

from ...domain.category import Category
from ...domain.messages import Fund, Message
from ...projections.accounts.year_totals import variable_fees, year_totals
from ...projections.category.replay import Run, replay
from ...projections.market.facts import Facts
from ...projections.table import Row, Table
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress
from .readings import mandate_under, untried
from .runs import from_each_run

COLUMNS = (
    "category",
    "year",
    "reading",
    "option",
    "fee",
    "difference",
    "recorded_fee",
    "currency",
    "reserve_difference",
)


def _open_reserves(run: Run) -> dict[int, Decimal]:
    return {year: totals.open_reserve for year, totals in year_totals(run).items()}


def _under_each_reading(first: date | None, last: date | None, facts: Facts, category: Category, run: Run) -> Table:
    table = Table(COLUMNS, [])
    name, options = run.mandate.category, untried(run.mandate) if run.model else []
    if not options:
        table.warnings.append(
            Message("{name} has a fee model with no optional reading", name=Fund(name))
            if run.model
            else Message("{name} pays no performance fee", name=Fund(name))
        )
        return table
    if any(day.implied for day in run.days):
        table.warnings.append(
            Message("the fees of {name} are estimates, implied from its published NAV", name=Fund(name))
        )
    recorded, reserves = variable_fees(run), _open_reserves(run)
    rows: list[Row] = []
    for each in options:
        other = replay(facts, category, last, mandate_under(run.mandate, {each.key: each.value}))
        fees, left = variable_fees(other), _open_reserves(other)
        if other.stopped_on < run.stopped_on:
            table.warnings.append(
                Message(
                    "under {option}, {name} has no figures from {stopped_on}: {stopped}",
                    option=each.option,
                    name=Fund(name),
                    stopped_on=other.stopped_on,
                    stopped=other.stopped,
                )
            )
            fees.pop(other.stopped_on.year, None)
        rows += (
            {
                "category": name,
                "year": year,
                "reading": each.reading,
                "option": each.option,
                "fee": fees[year],
                "difference": fees[year] - fee,
                "recorded_fee": fee,
                "currency": run.mandate.currency,
                "reserve_difference": left[year] - reserves[year],
            }
            for year, fee in recorded.items()
            if year in fees and year >= (first or date.min).year
        )
    table.rows = sorted(rows, key=lambda row: row["year"])
    return table


def alternatives(
    books: Books, subject: str | None, first: date | None, last: date | None, workers: Workers, progress: Progress
) -> Table:
    table = from_each_run(books, subject, last, COLUMNS, partial(_under_each_reading, first, last), workers, progress)
    # The readings exclude each other, so each has its own total.
    for reading, option in sorted({(row["reading"], row["option"]) for row in table}):
        own = Table(COLUMNS, [row for row in table if (row["reading"], row["option"]) == (reading, option)])
        own.total("fee", "difference", "recorded_fee", "reserve_difference")
        table.totals += [total | {"reading": reading, "option": option} for total in own.totals]
    return table
