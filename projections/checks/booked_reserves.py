"""The reserves that the fund's own books gave, beside ours."""

from collections.abc import Sequence
from datetime import date as Date
from decimal import Decimal

from pydantic import BaseModel, ConfigDict

from ...domain.money import money
from ..fees.day import Day


class ReservesCompared(BaseModel):
    """`ours` and `theirs` are of the latest day for which a valuation gave the booked reserve."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    date: Date
    ours: Decimal
    theirs: Decimal
    days_differing: int
    first_difference: Date | None


def compared(days: Sequence[Day], before: ReservesCompared | None) -> ReservesCompared | None:
    """Adds these days to the comparison of those before them."""
    given = [
        (day, theirs) for day in days if (theirs := day.valuation.booked_reserve) is not None and day.role != "outside"
    ]
    if not given:
        return before
    differing = [day.date for day, theirs in given if theirs != day.reserve]
    last, theirs = given[-1]
    return ReservesCompared(
        date=last.date,
        ours=money(last.reserve),
        theirs=theirs,
        days_differing=len(differing) + (before.days_differing if before else 0),
        first_difference=(before.first_difference if before else None) or min(differing, default=None),
    )
