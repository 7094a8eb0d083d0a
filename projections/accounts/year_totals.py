"""The one calculation of a year's fees, which every table, page, workbook and document reads."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from ..fees.day import Day
from .accruals import Part
from .journal import accrued_by, last_entry


@in_ledger_context
def crystallised_on(days: Iterable[Day]) -> Decimal:
    return sum((day.crystallised for day in days), NO_MONEY)


@dataclass
class YearTotals:
    """A year's fees before waivers (R-ALL-8)."""

    valuations: list[Day] = field(default_factory=list)
    fixed_parts: list[Part] = field(default_factory=list)
    """These are the year's calendar days that bear a fixed fee, whichever valuation reports them."""

    def through(self, month_end: date) -> "YearTotals":
        """Returns the totals of the year up to the end of a month. No part of the fixed fee reaches across that."""
        return YearTotals(
            [day for day in self.valuations if day.date <= month_end],
            [part for part in self.fixed_parts if part.last <= month_end],
        )

    @property
    def steps(self) -> list[Day]:
        return [day for day in self.valuations if day.role == "step"]

    @property
    def year_ends(self) -> list[Day]:
        return [day for day in self.valuations if day.kind == "annual"]

    @property
    @in_ledger_context
    def fixed_fee(self) -> Decimal:
        return sum((part.days * part.each for part in self.fixed_parts), NO_MONEY)

    @property
    def variable_fee(self) -> Decimal:
        """Returns all that crystallised, including on redemptions and restructurings.

        An open reserve is not a fee yet.
        """
        return crystallised_on(self.valuations)

    @property
    def annual_fee(self) -> Decimal:
        return crystallised_on(self.year_ends)

    @property
    def open_reserve(self) -> Decimal:
        """Returns the reserve that the year's last valuation leaves, even if that is a side figure on 31 December."""
        return NO_MONEY + self.valuations[-1].carried if self.valuations else NO_MONEY


def reached(run: Run, category: Category, end: date | None = None) -> date:
    """Returns the last day whose fixed fee counts. `run` may have been replayed only as far as `end`."""
    is_cut_short = end is not None and any(day > end for day in category.facts)
    last = date.max if is_cut_short else last_entry(run, category) or date.min
    return min(last, run.stopped_on - DAY, end or date.max)


def fixed_parts(run: Run, through: date) -> list[Part]:
    return [part for (kind, _), fee in accrued_by(run, through).items() if kind == "fixed" for part in fee.parts]


def year_totals(run: Run, fixed: Iterable[Part] = (), start: date | None = None) -> dict[int, YearTotals]:
    """Returns the totals of each year with a valuation or a fixed fee, in order. Days before `start` are left out."""
    years: dict[int, YearTotals] = defaultdict(YearTotals)
    start = start or date.min
    for day in run.days:
        if day.date >= start:
            years[day.date.year].valuations.append(day)
    for part in fixed:
        if part.first >= start:
            years[part.first.year].fixed_parts.append(part)
        elif part.last >= start:
            years[start.year].fixed_parts.append(part._replace(first=start, days=(part.last - start).days + 1))
    return dict(sorted(years.items()))


def variable_fees(run: Run) -> dict[int, Decimal]:
    """Returns the variable fee of each year in which it could accrue."""
    return {year: totals.variable_fee for year, totals in year_totals(run).items() if totals.steps}
