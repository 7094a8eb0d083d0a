"""A write resumes only from what a close sealed, and is worked out with the lock free."""

import json
from decimal import Decimal
from random import Random

import pytest

from navledger.application import Ledger
from navledger.application.log.planning import Plans
from navledger.application.log.workers import Workers
from navledger.projections.category.replay import Run

from ..kit import MODELS, MadeUp
from ..simulation import edited_cache


def booked(ledger):
    fees = ledger.entries(limit=10**6)
    return [(e.stream, json.loads(e.payload)["amount"]) for e in fees if e.topic.startswith("fee-")]


@pytest.mark.parametrize("model", MODELS)
def test_a_months_close_replays_only_its_weeks_and_an_edited_cache_moves_no_booking(model, tmp_path, monkeypatch):
    books, steps, step = MadeUp(model, years=3, step=1), [], Run._step
    monkeypatch.setattr(Run, "_step", lambda run, day, before: steps.append(day) or step(run, day, before))
    found = {}
    for name in ("sealed", "edited"):
        with Ledger(db := str(tmp_path / f"{name}.db")) as ledger:
            books.into(ledger).close_books(through="2020-11-30")
            if name == "edited":
                with edited_cache(Random(1), db, struck := []):
                    assert "cache_snapshots" in struck
            steps.clear()
            ledger.close_books(through="2020-12-31")
            found[name] = (booked(ledger), len(steps))
    assert found["sealed"][0] == found["edited"][0]
    assert found["sealed"][1] < 50 < 700 < found["edited"][1]


def test_workers_book_the_same_though_another_write_comes_between(stored, db, ledger, monkeypatch):
    funds = [MadeUp(model, years=2, name=f"f{n}") for n, model in enumerate(MODELS)]
    day, work_out, between = funds[0].days[20], Plans.work_out, []

    def another(each):
        each.correct_valuation("f0/A", day, gross_assets=funds[0].rows[20][2] * Decimal("0.9"), reason="between")

    def with_the_lock_free(plans, store, wanted):
        work_out(plans, store, wanted)
        if between == ["now"]:
            between.append("done")
            with Ledger(db, lock_timeout=1) as other:
                another(other)

    monkeypatch.setattr(Workers, "least", 2)
    monkeypatch.setattr(Plans, "work_out", with_the_lock_free)
    for each in (ledger, stored):
        for fund in funds:
            fund.into(each)
        each.close_books(through="2019-11-30")
        another(each) if each is ledger else between.append("now")
        assert each.correct_value("IDX", funds[0].days[-40], 1, reason="a wrong level").adjustments
    assert between == ["now", "done"]
    assert booked(stored) == booked(ledger)
    assert stored.verify().ok


def test_a_new_day_does_not_spoil_a_proposed_close(ledger):
    books = MadeUp("wuw", years=1, step=1)
    books.into(ledger, books.rows[:-1]).set_policy(approval=True)
    proposal = ledger.close_books(through="2018-10-31").proposal.id
    ledger.import_files(books.file(books.rows[-1:]))
    assert ledger.acting(actor="second").approve(proposal).bookings
    assert ledger.verify().ok
