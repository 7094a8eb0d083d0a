"""How the whole ledger is run."""

from typing import Any

from .aggregate import Aggregate
from .events import Event, PolicySet

LEDGER = "all"


class Policy(Aggregate):
    kind = "policy"

    def __init__(self, name: str = LEDGER) -> None:
        super().__init__(name)
        self.in_force = PolicySet(strict=False, approval=False)

    def apply(self, event: Event[Any]) -> None:
        if isinstance(event.fact, PolicySet):
            self.in_force = event.fact
        else:
            super().apply(event)
