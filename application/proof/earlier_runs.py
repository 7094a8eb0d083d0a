"""A category's run as it was known when a close or a batch was recorded."""

from collections.abc import Iterator
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY
from ...projections.category.replay import Run, in_order
from ...projections.summaries.resuming import continued, days_unmoved_before
from ..log.books import Books
from ..reports.category_runs import run_if_allowed
from ..reports.snapshots import Snapshots


class KnownThen(NamedTuple):
    run: Run | None
    account: Category


class EarlierRuns:
    """`run` is the category's whole replay as known now."""

    def __init__(self, snapshots: Snapshots, name: str, run: Run | None) -> None:
        self._snapshots, self._name, self._run = snapshots, name, run
        self._books: Books = snapshots.books

    def at(self, position: int) -> Iterator[KnownThen]:
        """Yields the run at a position twice, so that a check reports a fault only if a whole replay confirms it.

        The first takes from today's run the days that no later event can have moved, and replays only the rest.
        """
        moved = self._snapshots.first_day_moved_since(self._name, position)
        if self._run and (days := days_unmoved_before(self._run, moved)):
            with self._books.as_known_at(position) as facts:
                account = self._books.load_account(self._name)
                later = in_order(self._books.load_days(Category, self._name, days[-1].date + DAY))
                run = continued(facts, account, days, later)
            yield KnownThen(run, account)
        with self._books.as_known_at(position) as facts:
            account = self._books.load(Category, self._name)
            whole = run_if_allowed(facts, account)
        yield KnownThen(whole, account)
