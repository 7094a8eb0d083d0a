"""A write resumes only from what a close sealed, and is worked out with the lock free."""

import json
import shutil
from contextlib import closing, contextmanager
from datetime import date
from decimal import Decimal
from random import Random

import pytest

from navledger.adapters.demo.books import index_terms
from navledger.adapters.storage import SqlStore, recorder
from navledger.application import ImpactChanged, Ledger, StorageError
from navledger.application.log import planning
from navledger.application.log.planning import Plans
from navledger.application.log.workers import Workers
from navledger.projections.category.replay import Run

from ..kit import BASE, MODELS, MadeUp, more_in_ci, quotes, sql, terms, valuations
from ..simulation import edited_cache

STEP = more_in_ci(18, 5)
MAY_2018, MARCH_2019, NOVEMBER_2019 = 100 // STEP, -200 // STEP, -40 // STEP
"""Where a day of each of these months stands among the days of `one_of_each_model`."""


def one_of_each_model():
    return [MadeUp(model, years=2, step=STEP, name=f"f{n}") for n, model in enumerate(MODELS)]


def booked(ledger):
    fees = ledger.entries(limit=10**6)
    return [(e.stream, json.loads(e.payload)["amount"]) for e in fees if e.topic.startswith("fee-")]


@pytest.mark.parametrize("model", MODELS)
def test_a_months_close_replays_only_its_weeks_and_an_edited_cache_moves_no_booking(model, tmp_path, monkeypatch):
    books, steps, step = MadeUp(model, years=3, step=1), [], Run._step
    monkeypatch.setattr(Run, "_step", lambda run, day, before: steps.append(day) or step(run, day, before))
    with Ledger(closed := tmp_path / "closed.db") as ledger:
        books.into(ledger).close_books(through="2020-11-30")
    found = {}
    for name in ("sealed", "edited"):
        shutil.copy(closed, db := str(tmp_path / f"{name}.db"))
        with Ledger(db) as ledger:
            if name == "edited":
                with edited_cache(Random(1), db, struck := []):
                    assert "cache_snapshots" in struck
            steps.clear()
            ledger.close_books(through="2020-12-31")
            found[name] = (booked(ledger), len(steps))
    assert found["sealed"][0] == found["edited"][0]
    assert found["sealed"][1] < 50 < 700 < found["edited"][1]


def test_workers_book_the_same_though_another_write_comes_between(stored, db, ledger, monkeypatch):
    funds = one_of_each_model()
    day, work_out, between = funds[0].days[MAY_2018], Plans.work_out, []

    def another(each):
        each.correct_valuation("f0/A", day, gross_assets=funds[0].rows[MAY_2018][2] * Decimal("0.9"), reason="between")

    def with_the_lock_free(plans, store, wanted):
        work_out(plans, store, wanted)
        if between == ["now"]:
            between.append("done")
            with Ledger(db, lock_timeout=1) as other:
                another(other)

    for each in (ledger, stored):
        for fund in funds:
            fund.into(each)
    monkeypatch.setattr(Workers, "least", 2)
    monkeypatch.setattr(Plans, "work_out", with_the_lock_free)
    for each in (ledger, stored):
        each.close_books(through="2019-11-30")
        another(each) if each is ledger else between.append("now")
        assert each.correct_value("IDX", funds[0].days[MARCH_2019], 1, reason="a wrong level").adjustments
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


def three_funds(ledger):
    funds = one_of_each_model()
    for fund in funds:
        fund.into(ledger)
    ledger.close_books(through="2019-11-30")
    return funds[0].days


@pytest.fixture
def steps_under_the_lock(monkeypatch):
    steps, locked, step, writing = [], [], Run._step, SqlStore.writing

    @contextmanager
    def noted(store, **how):
        with writing(store, **how) as held:
            locked.append(held)
            try:
                yield held
            finally:
                locked.pop()

    monkeypatch.setattr(SqlStore, "writing", noted)
    monkeypatch.setattr(Run, "_step", lambda run, day, before: steps.extend(locked) or step(run, day, before))
    monkeypatch.setattr(planning, "_MOST_UNDER_THE_LOCK", 2)
    return steps


@pytest.mark.parametrize("approval", [False, True])
def test_a_correction_that_reaches_many_replays_nothing_under_the_lock(ledger, steps_under_the_lock, approval):
    days = three_funds(ledger)
    ledger.set_policy(approval=approval)
    outcome = ledger.correct_value("IDX", days[MARCH_2019], 1, reason="a wrong level")
    if approval:
        assert len(outcome.if_approved.impact.categories) == 3
        outcome = ledger.acting(actor="second").approve(outcome.proposal.id)
    assert outcome.adjustments and outcome.findings and outcome.assessment.days
    assert not steps_under_the_lock
    assert ledger.verify().ok


def test_a_busy_ledger_cannot_starve_a_correction(ledger, steps_under_the_lock, monkeypatch):
    days, work_out, rounds = three_funds(ledger), Plans.work_out, []

    def spoiled(plans, store, wanted):
        work_out(plans, store, wanted)
        rounds.append(ledger.record_value("IDX", f"2020-02-{len(rounds) + 10}", 100))

    monkeypatch.setattr(Plans, "work_out", spoiled)
    assert ledger.correct_value("IDX", days[MARCH_2019], 1, reason="a wrong level").adjustments
    assert len(rounds) == 5 and steps_under_the_lock
    assert ledger.verify().ok


def test_a_dry_run_needs_no_lock_and_shows_what_the_write_then_does(stored, db, monkeypatch):
    day = three_funds(stored)[NOVEMBER_2019]
    alone = stored.correct_value("IDX", day, 1, reason="r", dry_run=True)
    monkeypatch.setattr(Workers, "least", 2)
    monkeypatch.setattr(recorder, "_ONE_BY_ONE", 1)
    with closing(SqlStore(db, 1)) as store, store.writing(), Ledger(db, lock_timeout=1) as other:
        assert other.correct_value("IDX", day, 1, reason="r", dry_run=True) == alone
    monkeypatch.setattr(Workers, "least", 60)
    real = stored.correct_value("IDX", day, 1, reason="r")
    assert (real.events, real.adjustments, real.findings) == (alone.events, alone.adjustments, alone.findings)
    assert real.adjustments and stored.verify().ok


def test_an_impact_is_the_same_from_a_sealed_state_as_from_the_start(stored, db):
    day = three_funds(stored)[NOVEMBER_2019]
    resumed = stored.correct_value("IDX", day, 1, reason="r", dry_run=True).impact
    sql(db, "DELETE FROM cache_snapshots")
    assert resumed.categories
    assert stored.correct_value("IDX", day, 1, reason="r", dry_run=True).impact == resumed


def test_a_failure_after_the_commit_is_no_failure_of_the_write_and_a_repeat_tells_the_rest(stored, monkeypatch):
    day, once = three_funds(stored)[NOVEMBER_2019], stored.acting(once=("key", "digest"))

    def lost(*_):
        raise StorageError("the ledger cannot be reached")

    with monkeypatch.context() as patched:
        patched.setattr(SqlStore, "reading", lost)
        first = once.correct_value("IDX", day, 1, reason="r")
    assert (first.position, first.assessment) == (stored.position(), None)
    assert "this is recorded" in first.warnings[-1]
    again = once.correct_value("IDX", day, 1, reason="r")
    assert (again.position, again.adjustments) == (stored.position(), first.adjustments)
    assert again.assessment.days and again.findings
    assert once.correct_value("IDX", day, 1, reason="r") == again


def test_what_is_accepted_does_not_come_from_the_cache(stored, db):
    day = three_funds(stored)[NOVEMBER_2019]
    stored.correct_valuation("f0/A", day, gross_assets=10**11, reason="a slip")
    jump = next(row["id"] for row in stored.checks("f0/A") if row["check"] == "nav-jump" and row["date"] == day)
    sql(db, """UPDATE cache_summaries SET value = replace(value, '"facts":[', '"facts":[1,')""")
    accepted = stored.accept(jump, reason="r")
    assert 1 not in json.loads(stored.entries(after=accepted.position - 1)[0].payload)["facts"]


def two_categories(ledger, assets):
    ledger.define(terms(categories=("A", "B")))
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-12-30": 100})
    for category in ("f/A", "f/B"):
        valuations(ledger, BASE, ("2024-12-30", assets, 1000), category=category)
    return ledger


def test_workers_that_reach_another_ledger_book_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(Workers, "least", 2)
    two_categories(Ledger(other := str(tmp_path / "other.db")), 150_000).close()
    with two_categories(Ledger(tmp_path / "own.db"), 110_000) as ledger:
        monkeypatch.setattr(ledger._caller.workers, "_db", other)
        # 20% of 110,000 − 100,000, where the other ledger would give 10,000.
        assert [each.amount for each in ledger.close_books(through="2024-12-31").bookings] == [2000, 2000]


def test_an_approval_notices_a_change_in_a_series_that_it_drops(ledger, steps_under_the_lock, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_UNDER_THE_LOCK", 1)
    quotes(two_categories(ledger, 110_000), "NEW", {"2023-12-29": 100, "2024-12-30": 102})
    ledger.set_policy(approval=True)
    on_new = terms(categories=("A", "B"), benchmark={"reset": "daily", "legs": [{"index": "NEW", "weight": "100%"}]})
    proposal = ledger.define(on_new, correct=True, reason="r").proposal.id
    between = [ledger.correct_value("IDX", "2024-12-30", 109, reason="r").proposal.id]
    second, work_out = ledger.acting(actor="second"), Plans.work_out

    def interrupted(plans, store, wanted):
        work_out(plans, store, wanted)
        if between:
            second.approve(between.pop())

    monkeypatch.setattr(Plans, "work_out", interrupted)
    with pytest.raises(ImpactChanged):
        second.approve(proposal)


def test_an_approver_is_told_only_of_what_they_may_see(ledger):
    books = MadeUp("wuw", years=1, step=1)
    books.into(ledger).define(index_terms("trend-switch", date(2018, 9, 3), "f/A", "IDX"))
    ledger.set_policy(approval=True)
    proposal = ledger.correct_valuation("f/A", books.days[-20], gross_assets=10**9, reason="r").proposal.id
    outcome = ledger.acting(actor="second", subfunds=["f"]).approve(proposal)
    assert ledger.assessment(outcome.position).indices
    assert outcome.assessment.days and not outcome.assessment.indices


def test_looking_at_a_ledger_of_an_older_format_does_not_upgrade_it(stored, db):
    expected = two_categories(stored, 110_000).overview().rows
    sql(db, "UPDATE navledger_schema SET version_num = '0001'", "DELETE FROM cache_summaries")
    with Ledger(db) as ledger:
        assert ledger.overview().rows == expected
        assert ledger.close_books(through="2024-12-31", dry_run=True).bookings
    assert sql(db, "SELECT version_num FROM navledger_schema") == [("0001",)]


def test_workers_that_resume_from_a_close_carry_what_one_process_carries_from_the_start(ledger, monkeypatch):
    def carried(each, **close):
        funds = one_of_each_model()
        for fund in funds:
            fund.into(each)
        each.close_books(**close)
        level = funds[0].market["IDX"][day := funds[0].days[NOVEMBER_2019]]
        outcome = each.correct_value("IDX", day, level / 2, reason="a wrong level", carry=True)
        return outcome.carried, [each.report(fund.category).rows for fund in funds]

    from_the_start = carried(ledger, through="2018-01-31")
    monkeypatch.setattr(Workers, "least", 2)
    with Ledger("books.db") as shared:
        assert carried(shared, through="2019-09-30") == from_the_start
        assert len(from_the_start[0]) == 3 and shared.verify().ok
