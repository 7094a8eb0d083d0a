"""What a client asks for, and what came of sending it once."""

from dataclasses import dataclass, field
from typing import NamedTuple

from navledger.application import LedgerError
from navledger.application.command import Command

from .seams import Transaction, Watch

READS = ("overview", "checks", "day", "unposted")
"""They go through the cache, and write to it."""


class Request(NamedTuple):
    actor: str
    topic: str
    command: Command | None = None
    """None for one of the READS."""
    dry_run: bool = False
    once: tuple[str, str] | None = None
    expect: int | None = None

    def send(self, ledger):
        """Gives the answer or the error."""
        ledger = ledger.acting(actor=self.actor, once=self.once, expect=self.expect)
        try:
            return ledger.run(self.command, dry_run=self.dry_run) if self.command else getattr(ledger, self.topic)()
        except LedgerError as error:
            return error

    def __str__(self):
        terms = [name for name in ("dry_run", "once", "expect") if getattr(self, name)]
        return f"{self.actor}'s {self.topic}" + f" ({', '.join(terms)})" * bool(terms)


@dataclass(eq=False)
class Attempt:
    request: Request
    watch: Watch | None = None
    answer: object = None
    """An outcome, a table or an error."""
    faults: list = field(default_factory=list)
    """The names of those that struck."""
    guests: list = field(default_factory=list)
    """Other clients' attempts, each between two of its transactions."""
    is_struck_late: bool = False
    """After the transaction by which it took effect."""
    lost_the_database: bool = False
    met_forgery: bool = False
    used_workers: bool = False

    @property
    def recorded(self):
        """The transaction by which it took effect, as the seams saw it and whatever the ledger answered."""
        committed = (each for each in self.watch.transactions if each.committed)
        return next((each for each in committed if each.appends or each.keeps_answer), None)

    @property
    def place(self):
        """Sorts requests as if they had come one at a time: by the log that each saw, and its next writer last."""
        if recorded := self.recorded:
            return recorded.position, recorded.appends, recorded.order
        begun = self.watch.transactions
        last = ([each for each in begun if each.is_try] or begun or [Transaction(0, False)])[-1]
        return last.position if isinstance(self.answer, LedgerError) else self.answer.position, False, last.order

    def __str__(self):
        return f"{self.request}, with {' and '.join(self.faults) or 'no fault'}"
