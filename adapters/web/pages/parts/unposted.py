"""What waits to be posted, as the day's page and the page of batches sum it up."""

from datetime import date, timedelta
from typing import NamedTuple

from .....application import Table


class UnpostedSummary(NamedTuple):
    table: Table

    @property
    def corrected(self) -> int:
        """Counts the categories whose posted days have changed since."""
        return sum(self.table.column("corrected"))

    @property
    def posting_day(self) -> date | None:
        """Suggests a day for the differences: the first that is not posted yet, but never one after the valuations."""
        posted: list[date] = [row["posted_through"] for row in self.table if row["corrected"] and row["posted_through"]]
        if not posted:
            return None
        has_later_day = any(day and day > max(posted) for day in self.table.column("valued_through"))
        return max(posted) + timedelta(1) if has_later_day else max(posted)
