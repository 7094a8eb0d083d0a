"""The period that a statement covers: a calendar year, or its first half."""

from datetime import date
from typing import NamedTuple


class ReportingPeriod(NamedTuple):
    year: int
    half: bool = False
    """A half runs from January to June."""

    @property
    def first(self) -> date:
        return date(self.year, 1, 1)

    @property
    def last(self) -> date:
        return date(self.year, 6, 30) if self.half else date(self.year, 12, 31)

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def holds_fee(self, period: str) -> bool:
        """Tells whether a fee's period, such as 2024 or 2024-03, lies within this one."""
        year, _, month = period.partition("-")
        return int(year) == self.year and int(month or 12) <= self.last.month

    def file_name(self, stem: str) -> str:
        return f"{stem}-{self.year}-H1" if self.half else f"{stem}-{self.year}"
