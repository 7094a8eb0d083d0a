"""Fees that are overdue only because the payments of a fund's history were never recorded."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cache

from ...domain.advice import advice
from ...domain.category import Category
from ...domain.messages import Message, joined
from ...projections.accounts.payables import last_day
from ...projections.market.facts import Facts
from ...projections.table import at_most
from ..reports.cache import Cache
from ..settlements import UnpaidHistory

_ROUTINE_MONTHS, _MOST_COMMANDS = 3, 3


def covering(wanted: Sequence[str], others: Collection[str], everything: str | None = None) -> list[str | None]:
    """Returns the fewest subjects that cover the wanted categories and none of the others.

    `everything` is the subject that covers them all.
    """
    if not others:
        return [everything] if wanted else []
    mixed = {name.partition("/")[0] for name in others}
    return list(dict.fromkeys(name if (subfund := name.partition("/")[0]) in mixed else subfund for name in wanted))


class HistoryFinder:
    """Is shown the unpaid fees of each category, and tells a history from arrears that may be real."""

    def __init__(self, facts: Facts, today: date) -> None:
        working = facts.calendar()
        self._is_overdue = cache(lambda due: due < today and last_day(due, working) < today)
        self._overdue: dict[str, list[date]] = {}
        self._others: list[str] = []

    def add(self, category: str, dues: Iterable[date], *, is_new: bool, may_owe: bool) -> None:
        """`may_owe` says that paying when due could reach a fee of this category."""
        overdue = list(filter(self._is_overdue, dues))
        if overdue and (is_new or len({due.replace(day=1) for due in overdue}) > _ROUTINE_MONTHS):
            self._overdue[category] = overdue
        elif may_owe:
            self._others.append(category)

    def found(self, subject: str | None) -> UnpaidHistory | None:
        if not self._overdue:
            return None
        return UnpaidHistory(
            fees=sum(map(len, self._overdue.values())),
            first_due=min(map(min, self._overdue.values())),
            subjects=covering(list(self._overdue), self._others, subject),
        )


def unpaid_history(summaries: Cache, names: Sequence[str], subject: str | None, today: date) -> UnpaidHistory | None:
    """Finds the categories that have overdue fees and never settled any, or none in many months.

    What a correction added to a fee that was paid does not count: the fund cannot have paid that on time.
    """
    finder = HistoryFinder(summaries.facts, today)
    summaries.expect(names)
    for name in names:
        latest = summaries.latest(Category.stream(name))
        may_owe = any(amount > 0 and due <= today for due, amount in latest.unsettled)
        is_new = sum(amount for _, amount in latest.unsettled) == latest.booked
        finder.add(name, latest.never_settled, is_new=is_new, may_owe=may_owe)
    return finder.found(subject)


def with_advice(history: UnpaidHistory) -> Message:
    ways = [
        advice("[pay-when-due]", subject=subject) if subject else advice("[pay-all-when-due]")
        for subject in history.subjects[:_MOST_COMMANDS]
    ]
    return Message(
        "{overdue} If the fund paid on time, record each payment on its due date with {ways}.",
        overdue=history.said,
        ways=joined(at_most(_MOST_COMMANDS, ways, len(history.subjects))),
    )
