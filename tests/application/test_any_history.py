"""Imports, closes, payments and corrections in random order."""

from decimal import Decimal

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from navledger.adapters.demo.generate import market_file
from navledger.application import Ledger

from ..kit import MODELS, MadeUp, booked, more_in_ci

choice = st.integers(0, 10**6)
factor = st.sampled_from(["0.9", "0.99", "1.01", "1.1"]).map(Decimal)


def answers(ledger, known_at=None):
    report = ledger.report("f/A", known_at=known_at)
    return report.rows, report.warnings, ledger.payables(known_at=known_at).rows


class Books(RuleBasedStateMachine):
    def __init__(self, db):
        super().__init__()
        self.ledger, self.seen, self.books = Ledger(db), {}, None

    @initialize(model=st.sampled_from(MODELS), seed=choice)
    def start(self, model, seed):
        self.books = MadeUp(model, seed, years=3, step=45)
        self.waiting = self.books.rows[8:]
        self.known = {row[1]: row for row in self.books.rows[:8]}
        self.books.into(self.ledger, self.known.values())
        self.close(6)

    def remember(self):
        position = self.ledger.position()
        self.seen[position] = answers(self.ledger, position)

    def closed_through(self):
        return max(self.ledger.log(kinds=["books-closed"]).column("day"))

    def day(self, at):
        return sorted(self.known)[at % len(self.known)]

    @precondition(lambda self: self.waiting)
    @rule(skip=st.integers(0, 2), count=st.integers(1, 6))
    def load(self, skip, count):
        rows = self.waiting[skip : skip + count] or self.waiting
        late = rows[0][1] <= self.closed_through()
        self.ledger.import_files(self.books.file(rows), **({"correct": True, "reason": "late"} if late else {}))
        self.known |= {row[1]: row for row in rows}
        self.waiting = [row for row in self.waiting if row not in rows]
        self.remember()

    @rule(at=choice)
    def close(self, at):
        self.ledger.close_books(through=self.day(at))
        self.remember()

    @rule(at=choice, half=st.booleans())
    def pay(self, at, half):
        if unsettled := [row for row in self.ledger.payables() if row["booked"] and row["outstanding"]]:
            row = unsettled[at % len(unsettled)]
            amount = round(abs(row["outstanding"]) / (1 + half), 2) or None
            fee = (row["adjusts"] or row["kind"], row["period"])
            self.ledger.pay("f/A", *fee, amount=amount, refund=row["outstanding"] < 0)
            self.remember()

    @rule(at=choice, by=factor, redeem=st.booleans())
    def correct_a_valuation(self, at, by, redeem):
        name, day, gross, units, subscribed, redeemed = self.known[self.day(at)]
        gross, redeemed = round(gross * by, 2), round(units / 10) if redeem else redeemed
        self.ledger.correct_valuation(name, day, gross_assets=gross, redeemed=redeemed, reason="wrong")
        self.known[day] = (name, day, gross, units, subscribed, redeemed)
        self.remember()

    @rule(at=choice, by=factor, series=st.sampled_from(["IDX", "DEMO-RATE"]))
    def correct_the_market(self, at, by, series):
        day, values = self.day(at), self.books.market[series]
        values[day] = round(values[day] * by, 2)
        self.ledger.correct_value(series, day, values[day], reason="wrong")
        self.remember()

    @precondition(lambda self: len(self.known) > 4)
    @rule(at=choice)
    def withdraw(self, at):
        # The newest stays, or a fresh ledger could not be closed as far.
        day = sorted(self.known)[1:-1][at % (len(self.known) - 2)]
        self.ledger.withdraw("f/A", day, reason="never valued")
        del self.known[day]
        self.remember()

    @rule(at=choice, by=factor)
    def correct_and_correct_back(self, at, by):
        _, day, gross, *_ = self.known[self.day(at)]
        before = booked(self.ledger)
        there = self.ledger.correct_valuation("f/A", day, gross_assets=round(gross * by, 2), reason="wrong")
        back = self.ledger.correct_valuation("f/A", day, gross_assets=gross, reason="it was right")
        assert sum(posting.amount for posting in [*there.adjustments, *back.adjustments]) == 0
        assert booked(self.ledger) == before

    def teardown(self):
        with self.ledger, Ledger(":memory:") as fresh:
            if self.books is None:
                return
            fresh.define(self.books.terms)
            fresh.import_files(market_file(self.books.market), self.books.file(self.known.values()))
            fresh.close_books(through=self.closed_through())
            assert self.ledger.report("f/A").rows == fresh.report("f/A").rows
            assert booked(self.ledger) == booked(fresh)
            for position, then in self.seen.items():
                assert answers(self.ledger, position) == then


def test_the_books_always_add_up_and_the_past_never_changes(new_db):
    run_state_machine_as_test(
        lambda: Books(new_db()), settings=settings(max_examples=more_in_ci(3, 8), stateful_step_count=14)
    )
