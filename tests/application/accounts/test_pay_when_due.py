"""The made-up fund's annual fee for 2024 is 20% of a gain of 10,000, and is due on 15 January 2025."""

from datetime import UTC, date, datetime

import pytest

from navledger.application import Ledger, Refused
from navledger.application.outcome_document import outcome_document
from navledger.projections.document import Listing

from ...kit import BASE, fund, pick, warned
from ..recording.test_restructurings import two_mergers

FEE = ("f/A", "annual", "2024")


def closed(ledger):
    fund(ledger, "peak-alpha", BASE, ("2024-12-30", 110_000, 1000))
    ledger.close_books(through="2024-12-31")


def paid(outcome):
    return [(str(each.date), each.amount) for each in outcome.payments]


def test_each_part_is_paid_on_its_own_due_date_once_and_can_be_undone(stored):
    two_mergers(stored)
    stored.close_books(through="2024-01-05")
    outcome = stored.pay_due(when_due=True, reference="history")
    # 4 February is a Sunday, and stays the date, as the statute gives it.
    assert paid(outcome) == [("2024-02-02", 2000), ("2024-02-04", 748)]
    assert [each.left for each in outcome.payments] == [748, 0]
    assert (outcome.findings_raised, stored.overview()[0]["overdue"]) == (0, 0)
    assert stored.payables(today="2024-02-03").column("outstanding") == [0, 748]
    assert stored.pay_due(when_due=True).events == 0
    stored.undo(outcome.position, reason="slip")
    assert stored.overview()[0]["overdue"] == 2748
    assert paid(stored.pay_due(when_due=True, due_by="2024-02-03")) == [("2024-02-02", 2000)]
    assert stored.verify().ok


def test_only_what_is_left_after_payments_waivers_and_adjustments_is_paid(ledger):
    closed(ledger)
    ledger.pay(*FEE, amount=500, day="2025-01-10")
    ledger.waive(*FEE, amount=300, day="2025-01-10", reason="goodwill")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=111_000, reason="stale price")
    outcome = ledger.pay_due(when_due=True)
    assert paid(outcome) == [("2025-01-15", 1400)]  # 20% × 11,000 − 500 − 300
    assert warned(outcome, "had earlier payments")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=101_000, reason="stale again")
    outcome = ledger.pay_due(when_due=True)
    assert not outcome.events
    assert warned(outcome, "refunds that the manager owes are left alone")


def test_a_fee_that_is_not_due_yet_is_left_even_by_a_later_approval():
    now = [datetime(2024, 2, 2, 12, tzinfo=UTC)]
    with Ledger(":memory:", actor="maker", clock=lambda: now[0]) as ledger:
        two_mergers(ledger)
        ledger.close_books(through="2024-01-05")
        ledger.set_policy(approval=True)
        proposed = ledger.pay_due(when_due=True, due_by="2024-12-31")
        assert warned(proposed.if_approved, "fall due after 2024-02-02 are left unpaid: f/A merger 2024-01 (748.00")
        now[0] = datetime(2024, 2, 9, 12, tzinfo=UTC)
        assert paid(ledger.acting(actor="checker").approve(proposed.proposal.id)) == [("2024-02-02", 2000)]


def test_a_day_of_payment_cannot_be_given_with_it(ledger):
    closed(ledger)
    with pytest.raises(Refused, match="--when-due dates each payment itself"):
        ledger.pay_due(when_due=True, day="2025-02-01")


def test_many_payments_are_shown_as_a_sum_for_each_category(ledger):
    two_mergers(ledger)
    ledger.close_books(through="2024-01-05")
    document = outcome_document(ledger.pay_due(when_due=True), most_rows=1)
    (listing,) = [block for section in document.sections for block in section.blocks if isinstance(block, Listing)]
    assert [pick(row, "payments first_day last_day amount") for row in listing.table] == [
        (2, date(2024, 2, 2), date(2024, 2, 4), 2748)
    ]


def test_a_fee_that_only_a_correction_booked_is_not_dated_back_without_a_word(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-30", 90_000, 1000))
    ledger.close_books(through="2024-12-31")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=110_000, reason="a stale price")
    assert ledger.unpaid_history() is None
    assert warned(ledger.pay_due(when_due=True), "earlier payments or a correction")
