"""The net assets of categories and subfunds on any calendar day: those of the last valuation."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal
from functools import cache

from ...domain.category import Category
from ...domain.money import ZERO
from ..market.facts import Facts
from .replay import Run, replay


class NetAssets:
    def __init__(self, facts: Facts) -> None:
        self.categories = cache(lambda subfund: facts.names(Category, f"{subfund}/"))
        self._run = cache(lambda category: replay(facts, facts.load(Category, category)))
        self._dates = cache(lambda category: [day.date for day in self._run(category).days])

    def run(self, category: str) -> Run:
        return self._run(category)

    def on(self, category: str, day: date) -> Decimal:
        """Zero before the first valuation, and after the last units are redeemed."""
        run = self._run(category)
        run.require(day)
        at = bisect_right(self._dates(category), day)
        last = run.days[at - 1] if at else None
        return last.net_assets if last and (day == last.date or not last.emptied) else ZERO

    def of_subfund(self, subfund: str, day: date) -> dict[str, Decimal]:
        return {category: self.on(category, day) for category in self.categories(subfund)}

    def by_day(self, subfund: str) -> dict[date, Decimal]:
        days = sorted({day for category in self.categories(subfund) for day in self._dates(category)})
        return {day: sum(self.of_subfund(subfund, day).values(), ZERO) for day in days}
