"""Proposes a calendar's closures from the `holidays` package. The ledger records what it uses."""

from importlib.metadata import version

from ..domain.calendars import WORKING_DAYS
from ..domain.errors import Refused
from ..domain.events import CalendarRecorded


def propose(calendar: str, years: range) -> CalendarRecorded:
    import holidays  # Slow to import, and needed about once a year.

    if calendar not in (WORKING_DAYS, *holidays.list_supported_financial()):
        raise Refused(
            f"calendar {calendar!r} is unknown: use XWAR for Warsaw sessions, PL for Polish working days, "
            "or another exchange's market identifier code"
        )
    source = holidays.country_holidays if calendar == WORKING_DAYS else holidays.financial_holidays
    known = source(calendar, years=years)
    closures = set(known)
    # The package is silently empty before a market's first year, so public holidays stand in.
    if early := [year for year in years if year < known.start_year]:
        closures |= set(holidays.country_holidays(WORKING_DAYS, years=early))
    return CalendarRecorded(
        first_year=years[0],
        last_year=years[-1],
        closures=tuple(sorted(day for day in closures if day.weekday() < 5)),
        reliable_from=known.start_year,
        proposed_by=f"holidays {version('holidays')}",
    )
