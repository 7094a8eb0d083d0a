"""The manager never keeps what it waived. The made-up fund's fee for 2024 is a fifth of its gain over 100,000."""

from random import Random

import pytest

from navledger.projections.fees.versions import SHARED_CORRECTIONS

from ...kit import BASE, fund, more_in_ci, valuations, warned
from .test_waivers import FEE, closed, revalue


def set_fee(ledger, amount):
    return revalue(ledger, 100_000 + 5 * amount)


def outstanding(ledger):
    """Every view must give the same figure."""
    payable = sum(ledger.payables().column("outstanding"))
    assert ledger.balances(on="2030-12-31")[0]["performance_payable"] == payable
    account = "Liabilities:PerformanceFee"
    moved = (row["amount"] * ((row["credit"] == account) - (row["debit"] == account)) for row in ledger.journal())
    assert sum(moved) == payable
    row = ledger.overview()[0]
    assert row["due"] + row["overdue"] - row["refund_due"] == payable
    return payable


def waive_raise_and_pay(ledger):
    closed(ledger)
    waiver = ledger.waive(*FEE, day="2025-01-02", reason="goodwill").position
    set_fee(ledger, 3000)
    ledger.pay(*FEE, day="2025-01-10")
    return waiver


def test_what_was_paid_on_a_rise_is_refunded_when_the_fee_falls_back(stored):
    waive_raise_and_pay(stored)
    set_fee(stored, 2000)
    assert outstanding(stored) == -1000  # 2,000 − 2,000 waived − 1,000 paid
    assert "2,000.00 PLN is waived, and the balance of" in stored.explain("f/A", "2024", "annual").summary
    assert stored.pay(*FEE, refund=True).payments[0].amount == 1000
    assert outstanding(stored) == 0
    assert stored.verify().ok


def test_a_waiver_that_an_undo_brings_back_is_still_the_same_waiver(ledger):
    waiver = waive_raise_and_pay(ledger)
    ledger.undo(ledger.withdraw(waiver, reason="slip").position, reason="it was right")
    set_fee(ledger, 2000)
    assert outstanding(ledger) == -1000


def test_an_older_ledger_keeps_its_figure_until_it_adopts(ledger, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.delitem(SHARED_CORRECTIONS, 3)
        waive_raise_and_pay(ledger)
    before = set_fee(ledger, 2000).position
    assert outstanding(ledger) == 0
    move = "what counts as waived of the annual fee of f/A for 2024 by +1,000.00"
    assert warned(ledger.report("f/A"), move)
    assert warned(ledger.adopt(), move)
    assert outstanding(ledger) == -1000
    assert sum(ledger.payables(known_at=before).column("outstanding")) == 0
    assert ledger.verify().ok


@pytest.mark.parametrize("seed", range(more_in_ci(2, 4)))
def test_paying_and_refunding_settle_what_they_say_whatever_came_before(ledger, seed):
    random = Random(seed)
    closed(ledger)
    for step in range(10):
        set_fee(ledger, random.randrange(0, 4000, 100) + step)
        left = outstanding(ledger)
        part = min(abs(left), random.choice((300, 900, 5000)))
        if left > 0 and random.random() < 0.5:
            ledger.waive(*FEE, amount=part, reason=f"step {step}")
        elif left:
            ledger.pay(*FEE, amount=part, refund=left < 0)
        assert abs(outstanding(ledger)) == abs(left) - part


def test_two_waivers_count_as_one_of_their_sum(ledger):
    closed(ledger)
    ledger.waive(*FEE, amount=500, reason="goodwill")
    ledger.waive(*FEE, amount=1200, reason="more goodwill")
    set_fee(ledger, 3000)
    payment = ledger.pay(*FEE).position  # 1,300, where the waivers had left 300 standing
    set_fee(ledger, 1500)
    assert outstanding(ledger) == -1000  # min(1,700, 1,500 − 300) = 1,200 counts; 1,500 − 1,200 − 1,300
    assert (
        "Only 700.00 of it counts, since the fee has fallen" in ledger.explain("f/A", "2024", "waiver").inputs[1].note
    )
    ledger.withdraw(payment, reason="never sent")
    assert (outstanding(ledger), sum(ledger.payables().column("waived"))) == (0, 1500)


@pytest.mark.parametrize(
    ("through", "where"),
    [("2025-12-31", "moves into the annual fee for 2025"), ("2024-12-31", "may have moved into the open reserve")],
)
def test_a_correction_that_moves_a_waived_amount_into_another_fee_warns(ledger, through, where):
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    valuations(ledger, ("2025-12-30", 110_000, 1000))
    ledger.close_books(through=through)
    ledger.waive(*FEE, reason="goodwill")
    assert warned(set_fee(ledger, 1000), f"that was waived of the annual fee of f/A for 2024 {where}")
