"""The same figures at two positions of the log: the impact of a write, and a diff."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.category import Category
from ...domain.errors import NotFound, Refused
from ...domain.index import Index
from ...domain.money import NO_MONEY, money, rounded
from ...projections.category import report
from ...projections.category.replay import replay
from ...projections.indices import report as index_report
from ...projections.indices.replay import replay_index
from ...projections.market.facts import Facts
from ...projections.table import Row
from ..log.books import Books
from ..log.usage import indices_reached
from ..log.write import Write
from ..outcome import CategoryImpact, DayImpact, Impact, IndexImpact, ValueImpact

Days = Mapping[date, Row]
MOST_DAYS_LISTED = 20_000


def figures(facts: Facts, subject: str) -> Days:
    """A category's or an index's rows by day, as far as they can be computed."""
    try:
        if "/" in subject:
            rows = report.rows(replay(facts, facts.load(Category, subject)))
        else:
            rows = index_report.rows(replay_index(facts, facts.load(Index, subject)))
    except (NotFound, Refused):  # No terms for it yet.
        return {}
    return {row["date"]: row for row in rows}


class Comparison:
    def __init__(self, books: Books, before: int) -> None:
        self._books, self._position = books, before
        self._then, self.now = books.facts(), books.facts()

    def of(self, subject: str) -> tuple[Days, Days]:
        with self._books.as_known_at(self._position):
            before = figures(self._then, subject)
        return before, figures(self.now, subject)


def changed(before: Days, after: Days, names: tuple[str, ...]) -> Iterator[tuple[date, Row, Row]]:
    """A day that is missing on one side is an empty row there."""
    for day in sorted(before.keys() | after.keys()):
        old, new = before.get(day, {}), after.get(day, {})
        if not (old and new) or any(old.get(name) != new.get(name) for name in names):
            yield day, old, new


def impact(write: Write) -> Impact:
    comparison, result, room = Comparison(write.books, write.began_at), Impact(), MOST_DAYS_LISTED
    names = write.categories_reached(comparison.now)
    for done, name in enumerate(names):
        write.progress("measuring the impact", done, len(names))
        days = list(
            changed(*comparison.of(name), ("nav", "reserve", "crystallised", "fixed_fee", "benchmark", "units"))
        )
        if days:
            found = _category(name, days, comparison.now.subfund(name.partition("/")[0]).terms.subfund.materiality)
            # The totals cover every day, but a thousand categories' days would not fit in memory.
            del found.days[max(room, 10) :]
            room -= len(found.days)
            result.categories.append(found)
    for name in indices_reached(comparison.now, write.touched.keys()):
        values = [
            ValueImpact(date=day, before=old.get("value"), after=new.get("value"))
            for day, old, new in changed(*comparison.of(name), ("value",))
        ]
        if values:
            restated = sum(value.before is not None for value in values)
            result.indices.append(IndexImpact(index=name, restated=restated, added=len(values) - restated, days=values))
    return result


def _category(name: str, days: list[tuple[date, Row, Row]], threshold: Decimal) -> CategoryImpact:
    restated = sum(bool(old) for _, old, _ in days)
    found = CategoryImpact(category=name, restated=restated, added=len(days) - restated, threshold_pct=threshold * 100)
    for day, old, new in days:
        sides: dict[str, Any] = {
            f"{figure}_{side}": row.get(figure)
            for figure in ("nav", "reserve", "crystallised")
            for side, row in (("before", old), ("after", new))
        }
        each = DayImpact(date=day, **sides)
        if each.nav_before and each.nav_after:
            # Too low a price was a gain for whoever bought, and a loss for whoever sold.
            too_low = each.nav_after - each.nav_before
            each.nav_error_pct = rounded(-100 * too_low / each.nav_after, 4)
            each.material = bool(too_low) and abs(too_low) >= threshold * each.nav_after
            found.largest_error_pct = max(found.largest_error_pct, each.nav_error_pct, key=abs)
            if each.material:
                found.material_days += 1
                found.subscribers_gained += money((new["subscribed"] or NO_MONEY) * too_low)
                found.redeemers_gained -= money((new["redeemed"] or NO_MONEY) * too_low)
        found.days.append(each)
    return found
