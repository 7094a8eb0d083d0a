"""The chart of accounts that the ledger keeps for its batches."""

from typing import Any

from .aggregate import Aggregate
from .errors import Damaged
from .events import AccountsRecorded, Event, Withdrawn
from .messages import Message
from .policy import LEDGER


class ChartOfAccounts(Aggregate):
    """At most one chart is in force. A new one replaces it whole, and a withdrawal leaves none."""

    kind = "accounts"

    def __init__(self, name: str = LEDGER) -> None:
        super().__init__(name)
        self.in_force: Event[AccountsRecorded] | None = None

    @property
    def position(self) -> int | None:
        return self.in_force.position if self.in_force else None

    def apply(self, event: Event[Any]) -> None:
        if not isinstance(event.fact, AccountsRecorded | Withdrawn):
            super().apply(event)
        elif event.fact.supersedes != self.position:
            raise Damaged(event.position, Message("it does not name the chart of accounts that it replaces"))
        else:
            self.in_force = event if isinstance(event.fact, AccountsRecorded) else None

    def standing(self) -> list[Event[AccountsRecorded]]:
        return [self.in_force] if self.in_force else []

    def record(self, chart: AccountsRecorded, source: str = "") -> None:
        """Replaces the chart in force, unless that has the same codes."""
        if not self.in_force or set(self.in_force.fact.codes) != set(chart.codes):
            self.trigger(chart.model_copy(update={"supersedes": self.position}), source)
