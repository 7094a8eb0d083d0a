"""After any history the batches add up to the balances, and each fast answer is that of the full replay."""

from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from navledger.application import Ledger, Refused
from navledger.application.reports.snapshots import Snapshots
from navledger.projections.accounts.journal import FIXED_PAYABLE, PERFORMANCE_PAYABLE, RESERVE
from navledger.projections.summaries import resuming

from ...kit import MODELS, MadeUp, more_in_ci

SEEDS = range(more_in_ci(3, 12))
STEPS, ASKED_EVERY = more_in_ci(30, 40), more_in_ci(10, 4)


class History:
    """Two categories' made-up days, which arrive a few at a time between closes, payments, corrections and batches."""

    def __init__(self, ledger, seed):
        self.ledger, self.random = ledger, Random(seed)
        books = MadeUp(MODELS[seed % 3], seed, years=2, step=(1, 4)[seed % 2])
        books.terms["subfund"]["categories"] = ["A", "A1"]
        rows = [row for row in books.rows if row[1].year > 2018 or row[1].month > 8]
        self.books, self.known, self.waiting = books, rows[:25], rows[25:]
        books.into(ledger, self.with_twins(self.known))
        self.batches, self.positions = {}, []

    def with_twins(self, rows):
        return [*rows, *(("f/A1", *row[1:]) for row in rows)]

    def day(self, back=10**6):
        return self.random.choice(self.known[1:][-back:])[1]

    def subject(self):
        return self.random.choice([None, None, "f", "f/A", "f/A1"])

    def load(self):
        count = self.random.choice([1, 2, 6, 15])
        new, self.waiting = self.waiting[:count], self.waiting[count:]
        self.known += new
        self.ledger.import_files(self.books.file(self.with_twins(new)))

    def close(self):
        self.ledger.close_books(through=self.day(3))

    def pay(self):
        self.ledger.pay_due(self.subject(), day=self.day(self.random.choice([2, 80])))

    def waive(self):
        if unpaid := [row for row in self.ledger.payables() if row["booked"] and row["outstanding"] > 0]:
            fee = self.random.choice(unpaid)
            key = (fee["category"], fee["adjusts"] or fee["kind"], fee["period"])
            self.ledger.waive(*key, amount=round(fee["outstanding"] / 2, 2), day=self.day(), reason="goodwill")

    def correct(self):
        _, day, gross, *_ = self.random.choice(self.known[1:][-self.random.choice([3, 1000]) :])
        gross = round(gross * self.random.choice([Decimal("0.97"), Decimal("1.03")]), 2)
        self.ledger.correct_valuation("f/A", day, gross_assets=gross, reason="a stale price")

    def undo(self):
        if paid := self.ledger.log(kinds=["fee-paid", "fee-waived"]).rows:
            self.ledger.undo(paid[-1]["position"], reason="a slip")

    def post(self):
        waiting, whole = self.ledger.unposted().column("category"), self.ledger.post(dry_run=True).batch
        assert bool(waiting) == bool(whole)
        options = {"to": self.random.choice([None, None, self.day(5)]), "net": self.random.random() < 0.5}
        outcome = self.ledger.post(self.subject(), post_on=self.random.choice([None, self.day(5)]), **options)
        if outcome.batch:
            self.batches[outcome.batch.number] = self.ledger.journal(batch=outcome.batch.number).rows
            assert len(self.batches[outcome.batch.number]) == outcome.batch.lines

    def step(self):
        steps = [self.load] * 5 + [self.post] * 4 + [self.close] * 3 + [self.pay, self.waive, self.correct, self.undo]
        with suppress(Refused):
            self.random.choice(steps)()
        self.positions.append(self.ledger.position())

    def questions(self):
        recent, month_end = self.day(3), self.day().replace(day=1) - timedelta(1)
        since = self.random.choice(self.positions[-3:])
        return [
            lambda: self.ledger.balances(on=recent),
            lambda: self.ledger.balances(on=month_end),
            lambda: self.ledger.journal(since=since),
            lambda: self.ledger.journal(since=f"{since}@{recent},{self.positions[0]}", end=recent),
            lambda: self.ledger.journal(start=recent),
            lambda: self.ledger.payables(),
            lambda: self.ledger.payables(today=recent),
            lambda: self.ledger.overview(on=recent),
            lambda: self.ledger.post(dry_run=True).batch,
        ]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_batches_together_equal_the_balances(ledger, seed, monkeypatch):
    history, resumed, restore = History(ledger, seed), [], resuming.restore

    def counted(run, snapshot):
        resumed.append(snapshot.day.date)
        restore(run, snapshot)

    for step in range(1, STEPS + 1):
        history.step()
        for ask in history.questions() if step % ASKED_EVERY == 0 else ():
            with monkeypatch.context() as patch:
                patch.setattr(resuming, "restore", counted)
                fast = ask()
                patch.setattr(Snapshots, "kept", lambda *_, **__: None)
                assert ask() == fast
    assert resumed

    ledger.post()
    assert not ledger.unposted().rows
    held, last_day = Counter(), max(ledger.batches().column("last_day"))
    for number in ledger.batches().column("batch"):
        rows = ledger.journal(batch=number).rows
        assert rows == history.batches.get(number, rows)
        for row in rows:
            held[row["category"], row["credit"]] += row["amount"]
            held[row["category"], row["debit"]] -= row["amount"]
    for row in ledger.balances(on=last_day):
        posted = [held[row["category"], account] for account in (RESERVE, PERFORMANCE_PAYABLE, FIXED_PAYABLE)]
        assert posted == [row["reserve"], row["performance_payable"], row["fixed_payable"]]
    assert ledger.verify().ok


def test_two_who_post_at_once_post_each_line_once(db):
    """The second is worked out with the lock free, and the first comes between that and its commit."""
    with Ledger(db) as first:
        books = MadeUp("wuw", years=1, step=60)
        books.terms["subfund"]["categories"] = letters = ["A", *(f"A{n}" for n in range(13))]
        books.terms["fixed_fee"] = {"rates": dict.fromkeys(letters, "1%")}
        books.into(first, [(f"f/{letter}", *row[1:]) for letter in letters for row in books.rows[:2]])
        first_posted = []

        def interrupt(doing, done, total):
            if done == total - 1 and not first_posted:
                first_posted.append(first.post("f/A").batch.lines)

        with Ledger(db, progress=interrupt) as second:
            assert second.post().batch.lines + first_posted[0] == len(first.journal())
        assert first.verify().ok
