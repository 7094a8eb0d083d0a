"""A category's run for the books of account: from its sealed snapshot where that serves, or else from the start."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ...domain.category import Category
from ...projections.accounts.journal import settlements
from ...projections.category.replay import Run, replay
from ...projections.market.facts import Facts
from ...projections.summaries.resuming import Snapshot
from ..log.books import Books
from .snapshots import Snapshots


class CategoryRun(NamedTuple):
    run: Run | None
    """A category that no terms define has no run."""
    category: Category
    valued_through: date | None
    """This is the day of the newest valuation, even if that has no figures."""
    since: Snapshot | None = None
    """The run has no day before this snapshot's."""

    @property
    def currency(self) -> str | None:
        return self.run.mandate.currency if self.run else None

    @property
    def after(self) -> date:
        """Gives the day after which the run has the whole of the journal."""
        return self.since.day.date if self.since else date.min


def run_if_allowed(facts: Facts, category: Category) -> Run | None:
    subfund, _, letter = category.name.partition("/")
    return replay(facts, category) if facts.subfund(subfund).allows(letter) else None


class CategoryRuns:
    def __init__(self, books: Books, facts: Facts | None = None) -> None:
        self._books, self.facts = books, facts or books.facts()
        self._snapshots = Snapshots(books, self.facts)

    def whole(self, name: str) -> CategoryRun:
        category = self._books.load(Category, name)
        return CategoryRun(run_if_allowed(self.facts, category), category, max(category.facts, default=None))

    def sealed(self, account: Category) -> Snapshot | None:
        return self._snapshots.kept(account.name, sealed=True, account=account) if account.closes else None

    def resumed(self, account: Category, since: Snapshot | None) -> CategoryRun:
        if since is None:
            return self.whole(account.name)
        replayed = self._snapshots.replayed(account.name, since, account)
        return CategoryRun(replayed.run, account, replayed.valued_through, since)

    def for_journal(self, name: str, through: date, known_at: Sequence[int] = ()) -> CategoryRun:
        """Leaves out the days up to the snapshot, if it is not after `through` and their lines are settled.

        They are settled if they were the same at each of the positions in `known_at`.
        """
        if not self._books.recorder.closed_through(Category.stream(name)):
            return self.whole(name)
        account = self._books.load_payments(name)
        since = self.sealed(account)
        if since and since.day.date <= through and all(self._was_the_same(account, since, at) for at in known_at):
            return self.resumed(account, since)
        return self.whole(name)

    def _was_the_same(self, account: Category, since: Snapshot, position: int) -> bool:
        name, day = account.name, since.day.date
        if not self._snapshots.was_valid_at(name, since, position):
            return False
        if not self._snapshots.fee_events_since(name, position):
            return True
        with self._books.as_known_at(position):
            then = self._books.load_payments(name)
        return set(settlements(then, day)) == set(settlements(account, day))
