"""The net assets of categories and subfunds on any calendar day: those of the last valuation."""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache

from ...domain.category import Category
from ...domain.events import Absorbed
from ...domain.money import ZERO
from ...domain.subfund import Subfund
from ..market.facts import Facts
from .replay import Run, replay


class NetAssets:
    def __init__(self, facts: Facts, runs: Mapping[str, Run] | None = None) -> None:
        """A category that is among `runs` is not replayed again."""
        self._facts = facts
        self.subfunds = cache(lambda: facts.names(Subfund))
        self.currency = cache(lambda name: facts.subfund(name.partition("/")[0]).currency(name.partition("/")[2]))
        self.categories = cache(lambda subfund: facts.names(Category, f"{subfund}/"))
        self._run = run = cache(lambda name: (runs or {}).get(name) or replay(facts, facts.load(Category, name)))
        # It does not refer to `self`, since a cycle would leave every run for the garbage collector to find.
        self._dates = cache(lambda category: [day.date for day in run(category).days])

    def newest(self, category: str) -> date:
        return self._run(category).days[-1].date

    def on(self, category: str, day: date) -> Decimal:
        """Returns a category's net assets, which are zero before its first valuation and after its last units are
        redeemed.
        """
        run = self._run(category)
        run.require(day)
        at = bisect_right(self._dates(category), day)
        last = run.days[at - 1] if at else None
        return last.net_assets if last and (day == last.date or not last.emptied) else ZERO

    def of_subfund(self, subfund: str, day: date) -> dict[str, Decimal]:
        return {category: self.on(category, day) for category in self.categories(subfund)}

    def held(self, subfund: str, day: date) -> dict[str, Decimal]:
        """Returns the categories that have net assets.

        A subfund that has ended has none, unless it is still being valued.
        """
        ends = [e.fact.day for e in self._facts.subfund(subfund).restructurings() if not isinstance(e.fact, Absorbed)]
        last = self.of_subfund(subfund, day)
        return {c: v for c, v in last.items() if v and (not ends or day < ends[0] or day <= self.newest(c))}

    def by_day(self, subfund: str) -> dict[date, dict[str, Decimal]]:
        """Returns the subfund's net assets by day and by currency."""
        days = sorted({day for category in self.categories(subfund) for day in self._dates(category)})
        totals: dict[date, dict[str, Decimal]] = {day: {} for day in days}
        for day, total in totals.items():
            for category, value in self.of_subfund(subfund, day).items():
                if value:
                    total[self.currency(category)] = total.get(self.currency(category), ZERO) + value
        return totals
