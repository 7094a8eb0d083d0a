"""Holds the reads that resume from a snapshot, and the batches, against a full replay."""

from collections import Counter

from navledger.application import LedgerError
from navledger.projections.accounts.journal import FIXED_PAYABLE, PERFORMANCE_PAYABLE, RESERVE

from .comparing import require, require_same
from .funds import account_of

_LIABILITIES = {RESERVE: "reserve", PERFORMANCE_PAYABLE: "performance_payable", FIXED_PAYABLE: "fixed_payable"}
RESUMED = {
    "balances": lambda ledger, subject, day, _: ledger.balances(subject, on=day),
    "payables": lambda ledger, subject, *_: ledger.payables(subject),
    "payables on a day": lambda ledger, subject, day, _: ledger.payables(subject, today=day),
    "journal from a day": lambda ledger, subject, day, _: ledger.journal(subject, start=day),
    "journal since a position": lambda ledger, subject, _, position: ledger.journal(subject, since=position),
}
"""They resume only from a sealed snapshot, so they must be right even while a cache is forged."""


def forget_snapshots(clean):
    """So that it replays everything."""
    with clean._store.writing() as recorder:
        recorder.drop("cache_snapshots")


def _answer(read, ledger, *arguments):
    try:
        table = read(ledger, *arguments)
    except LedgerError as error:
        return {"error": str(error)}
    return {"warnings": table.warnings} | {f"row {number}": row for number, row in enumerate(table.rows, 1)}


class Reads:
    def __init__(self, ledger, clean):
        self._ledger, self._clean, self._batches = ledger, clean, []

    def agrees(self, name, subject, day, position):
        self._agrees(f"{name} ({subject}, {day}, position {position})", RESUMED[name], subject, day, position)

    def unposted_agrees(self):
        self._agrees("unposted", lambda ledger: ledger.unposted())

    def _agrees(self, what, read, *arguments):
        forget_snapshots(self._clean)
        answers = (_answer(read, each, *arguments) for each in (self._ledger, self._clean))
        require_same(f"a read differs from the clean ledger's: {what}", *answers)

    def journal_adds_up(self, subject, day):
        self._add_up("the journal's lines", self._ledger.journal(subject, end=day), self._ledger, subject, day)

    def note_batch(self):
        """Keeps the lines of the next batch as they first read."""
        self._batches.append(self._ledger.journal(batch=len(self._batches) + 1).rows)

    def categories_in_batches(self, after):
        return {line["category"] for lines in self._batches[after:] for line in lines}

    @property
    def batches(self):
        return len(self._batches)

    def batches_are_unchanged(self):
        for number, first in enumerate(self._batches, 1):
            now = self._ledger.journal(batch=number).rows
            require(now == first, f"batch {number} no longer reads as it did", now, first)

    def last_day(self):
        """Gives the last day for which there is a line, posted or not."""
        return max(line["for_day"] for lines in (self._ledger.journal(), *self._batches) for line in lines)

    def batches_add_up(self, day):
        lines = [line for lines in self._batches for line in lines]
        numbers = [line["entry_number"] for line in lines]
        require(numbers == list(range(1, len(lines) + 1)), "the batches' entries are not numbered in turn", numbers)
        forget_snapshots(self._clean)
        self._add_up("the batches", lines, self._clean, None, day)

    @staticmethod
    def _add_up(what, lines, ledger, subject, day):
        held = Counter()
        for line in lines:
            held[line["category"], account_of(line["credit"])] += line["amount"]
            held[line["category"], account_of(line["debit"])] -= line["amount"]
        rows = {row["category"]: row for row in ledger.balances(subject, on=day)}
        # A category that was undone has no balances, so its lines must come to nothing.
        for category in sorted({*rows, *(category for category, _ in held)}):
            require_same(
                f"{what} do not add up to the balances of {category} on {day}",
                {name: held[category, account] for account, name in _LIABILITIES.items()},
                {name: rows.get(category, {}).get(name) or 0 for name in _LIABILITIES.values()},
            )
