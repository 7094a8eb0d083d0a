"""The reserves that the fund's own books gave, beside ours."""

from collections.abc import Sequence
from datetime import date as Date
from decimal import Decimal
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from ...domain.money import money
from ..fees.day import Day


class BothReserves(NamedTuple):
    date: Date
    ours: Decimal
    theirs: Decimal


class ReservesCompared(BaseModel):
    """Sums up the days for which a valuation gave the booked reserve."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    latest: BothReserves
    at_period_end: BothReserves | None
    """This is the latest end of a settlement period on which they differ, so that the fee itself does."""
    days_differing: int
    first_difference: Date | None

    @property
    def telling(self) -> BothReserves:
        """The reserve starts afresh each year, so agreement on the latest day says nothing of an earlier fee."""
        return self.at_period_end if self.at_period_end and self.latest.ours == self.latest.theirs else self.latest


def compared(days: Sequence[Day], before: ReservesCompared | None) -> ReservesCompared | None:
    """Adds these days to the comparison of those before them."""
    given = [
        (day, theirs) for day in days if (theirs := day.valuation.booked_reserve) is not None and day.role != "outside"
    ]
    if not given:
        return before
    differing = [(day, theirs) for day, theirs in given if theirs != day.reserve]
    ends = [_both(day, theirs) for day, theirs in differing if day.ends_period]
    return ReservesCompared(
        latest=_both(*given[-1]),
        at_period_end=ends[-1] if ends else before.at_period_end if before else None,
        days_differing=len(differing) + (before.days_differing if before else 0),
        first_difference=(before.first_difference if before else None)
        or min((day.date for day, _ in differing), default=None),
    )


def _both(day: Day, theirs: Decimal) -> BothReserves:
    return BothReserves(day.date, money(day.reserve), theirs)
