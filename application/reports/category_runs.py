"""A category's run for the books of account: from its sealed snapshot where that serves, or else from the start."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY, month_end
from ...projections.accounts.accruals import Accrual, Key
from ...projections.accounts.journal import settlements
from ...projections.category.replay import Run, in_order, replay
from ...projections.market.facts import Facts
from ...projections.summaries.resuming import ResumableRun, Snapshot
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

    def uncovered(self, fees: dict[Key, Accrual]) -> dict[Key, Accrual]:
        return self.since.uncovered(fees) if self.since else fees


def has_terms(facts: Facts, category: Category) -> bool:
    subfund, _, letter = category.name.partition("/")
    return facts.subfund(subfund).allows(letter)


def run_if_allowed(facts: Facts, category: Category) -> Run | None:
    return replay(facts, category) if has_terms(facts, category) else None


class CategoryRuns:
    def __init__(self, books: Books, facts: Facts | None = None) -> None:
        self._books, self.facts = books, facts or books.facts()
        self._snapshots = Snapshots(books, self.facts)

    def whole(self, name: str) -> CategoryRun:
        category = self._books.load(Category, name)
        return CategoryRun(run_if_allowed(self.facts, category), category, max(category.facts, default=None))

    def sealed(self, account: Category) -> Snapshot | None:
        return self._snapshots.kept(account.name, sealed=True, account=account) if account.closes else None

    def resumed(self, account: Category, since: Snapshot | None, recent: Category | None = None) -> CategoryRun:
        """`recent` holds the category's events for the days after the snapshot, if the caller has loaded them."""
        if since is None:
            return self.whole(account.name)
        replayed = ResumableRun(self.facts, account, in_order(recent or self._after(account.name, since)), since)
        return CategoryRun(replayed.run, account, replayed.valued_through, since)

    def _after(self, name: str, since: Snapshot) -> Category:
        return self._books.load_days(Category, name, since.day.date + DAY)

    def for_payables(self, name: str, day: date = date.max) -> CategoryRun:
        """Leaves out the months up to the snapshot, whose fees are all booked, if they are over by the day."""
        if not self._is_closed(name):
            return self.whole(name)
        since = self.sealed(account := self._books.load_account(name))
        return self.resumed(account, since if since and month_end(since.day.date) <= day else None)

    def for_journal(self, name: str, through: date, known_at: Sequence[int] = ()) -> CategoryRun:
        """Leaves out the days up to the snapshot, if it is not after `through` and their lines are settled.

        They are settled if they were the same at each of the positions in `known_at`.
        """
        if self._is_closed(name):
            since = self.sealed(account := self._books.load_account(name, fees=False))
            if since and since.day.date <= through and all(self._was_the_same(name, since, at) for at in known_at):
                return self.journal_after(account, since)
        return self.whole(name)

    def journal_after(self, account: Category, since: Snapshot) -> CategoryRun:
        """Gives the run after the snapshot, with the settlements of those days."""
        recent = self._after(account.name, since)
        # How much of a waiver counts depends on the whole of its fee.
        has_waiver = any(fee.has_waiver for fee in recent.fees.values())
        account.fees = (self._books.load_account(account.name) if has_waiver else recent).fees
        return self.resumed(account, since, recent)

    def _is_closed(self, name: str) -> bool:
        return self._books.recorder.closed_through(Category.stream(name)) is not None

    def _was_the_same(self, name: str, since: Snapshot, position: int) -> bool:
        if not self._snapshots.was_valid_at(name, since, position):
            return False
        if not self._snapshots.fee_events_since(name, position):
            return True
        with self._books.as_known_at(position):
            then = self._books.load_payments(name)
        day = since.day.date
        return list(settlements(then, day)) == list(settlements(self._books.load_payments(name), day))
