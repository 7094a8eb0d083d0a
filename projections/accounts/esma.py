"""The test of ESMA's Q&A 670 on its guidelines on performance fees."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby

from ...domain.money import NO_MONEY, ONE, ZERO, in_ledger_context, money, rounded
from ..category.replay import Run
from ..fees.day import Day
from ..table import Row, Table

COLUMNS = (
    "year", "result_pct", "carried_pct", "gain_left_pct", "fee_allowed", "fee", "not_allowed", "on_redemption",
    "unfinished", "implied", "provisional",
)  # fmt: skip


def offset(results: Iterable[tuple[int, Decimal]]) -> Iterator[tuple[Decimal, Decimal]]:
    """For each year's result: the shortfall carried out of the year, and what is left of its gain."""
    shortfalls: dict[int, Decimal] = {}
    for year, result in results:
        left = max(result, ZERO)
        for earlier in (each for each in shortfalls if each >= year - 4):  # The oldest first.
            repaid = min(left, -shortfalls[earlier])
            shortfalls[earlier] += repaid
            left -= repaid
        shortfalls[year] = min(result, ZERO)
        # A shortfall lasts five years, its own included.
        yield sum((amount for each, amount in shortfalls.items() if each > year - 4), ZERO), left


@in_ledger_context
def esma(run: Run, start: date | None = None) -> Table:
    rows: list[Row] = []
    # A category that starts afresh has no shortfall (R-ALL-5).
    for is_step, life in groupby((day for day in run.days if day.role != "side"), lambda day: day.role == "step"):
        years = [list(days) for _, days in groupby(life, lambda day: day.date.year)] if is_step and run.model else []
        results = [(days[0].date.year, _result(days)) for days in years]
        for days, (_, result), (carried, left) in zip(years, results, offset(results), strict=True):
            rows.append(_row(days, result, carried, left))
    warnings = [] if run.model else [f"{run.mandate.category} pays no performance fee"]
    return Table(COLUMNS, [row for row in rows if row["year"] >= (start or date.min).year], warnings)


def _result(days: list[Day]) -> Decimal:
    """The year's return before its performance fee, less the benchmark's."""
    growth, opening = ONE, days[0].before
    benchmark: Decimal = days[-1].benchmark / opening.benchmark
    for day in days:
        if day.ends_period or day is days[-1]:
            growth, opening = growth * day.gross_assets / day.units / opening.net_value, day
    return growth - benchmark


def _row(days: list[Day], result: Decimal, carried: Decimal, left: Decimal) -> Row:
    last = days[-1]
    fee = sum((day.crystallised for day in days if day.ends_period), NO_MONEY)
    # The test sets no fee base of its own, so it caps the fee only where a shortfall used up some of the gain.
    cap = fee if left and left == result else money(last.rate * left * days[0].before.net_value * last.units)
    values = (
        last.date.year,
        *(rounded(100 * fraction, 4) for fraction in (result, carried, left)),
        left > 0,
        fee,
        max(fee - cap, NO_MONEY),
        sum(day.crystallised for day in days) - fee,
        not last.ends_period and not last.emptied,
        any(day.implied for day in days),
        last.provisional,
    )
    return dict(zip(COLUMNS, values, strict=True))
