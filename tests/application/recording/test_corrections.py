"""Corrections, their compensating events, and both views of the past."""

import json
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from navledger.adapters.demo.books import index_terms
from navledger.application import Ledger, NotFound, Refused

from ...forked import python
from ...kit import BASE, MadeUp, booked, fund, more_in_ci, numbers, pick, quotes, terms, text, valuations

END_2024, END_2025 = "2024-12-30", "2025-12-30"


def closed(ledger):
    """Fees of 20% × 10000 for 2024, and 20% × (113 − 108) × 1000 for 2025."""
    fund(ledger, "wuw", BASE, (END_2024, 110_000, 1000), (END_2025, 113_000, 1000))
    ledger.close_books(through="2025-12-31")
    return ledger


def adjusted(outcome):
    return [(posting.period, posting.amount) for posting in outcome.adjustments]


def correct(ledger, gross, **options):
    return ledger.correct_valuation("f/A", END_2024, gross_assets=gross, reason="mispriced bond", **options)


def test_a_fee_paid_too_much_becomes_a_refund_and_the_old_view_stays(stored):
    before = closed(stored).pay("f/A", "annual", "2024", day="2025-01-10").position
    # 2024: 20% × 9000. 2025: 20% × (113 − 107.2) × 1000 = 1160.
    assert adjusted(correct(stored, 109_000)) == [("2024", -200), ("2025", 160)]
    assert [pick(row, "kind amount status") for row in stored.payables(end="2025-12-31")] == [
        ("annual", 2000, "paid"),
        ("adjustment", -200, "refund due"),
    ]
    assert stored.report("f/A", known_at=before)[1]["nav"] == 108
    assert stored.report("f/A")[1]["nav"] == Decimal("107.20")
    stored.pay("f/A", "annual", "2024", refund=True)
    assert stored.payables()[1]["status"] == "refunded"


def test_the_events_name_what_they_supersede_adjust_and_follow_from(ledger):
    (original,) = closed(ledger).log("f/A", start=END_2024, end=END_2024, kinds=["nav-published"])
    booking = ledger.payables()[0]["position"]
    start = ledger.status().position
    correct(ledger, 109_000)
    correction, adjustment, _ = entries = ledger.entries(after=start)
    assert len({entry.batch for entry in entries}) == 1
    assert json.loads(correction.payload)["supersedes"] == original["position"]
    assert pick(json.loads(adjustment.payload), "booking causes") == (booking, [correction.position])


def test_a_correction_of_a_correction_and_back_again(ledger):
    first = correct(closed(ledger), 109_000)
    assert adjusted(correct(ledger, 111_000)) == [("2024", 400), ("2025", -320)]
    assert adjusted(correct(ledger, 110_000)) == [("2024", -200), ("2025", 160)]
    assert sum(row["amount"] for row in ledger.payables() if row["kind"] == "adjustment") == 0
    kinds = ledger.history(first.position - 2).column("kind")
    assert kinds == ["nav-published", *["nav-corrected", "fee-adjusted", "fee-adjusted"] * 3]


def test_removing_a_years_fee_moves_the_later_year_and_creating_one_moves_it_back(ledger):
    assert adjusted(correct(closed(ledger), 99_000)) == [("2024", -2000), ("2025", 1600)]  # 20% × 13000 in 2025
    with Ledger(":memory:") as other:
        fund(other, "wuw", BASE, (END_2024, 99_000, 1000), (END_2025, 113_000, 1000))
        other.close_books(through="2025-12-31")
        assert adjusted(correct(other, 110_000)) == [("2024", 2000), ("2025", -1600)]


def test_a_corrected_level_reaches_every_fund_that_uses_it(ledger):
    closed(ledger).define(terms("peak-alpha", name="g"))
    valuations(ledger, BASE, (END_2024, 110_000, 1000), category="g/A")
    ledger.close_books("g", through="2024-12-31")
    with pytest.raises(Refused, match=r"closed through.*--correct"):
        quotes(ledger, "IDX", {END_2024: 101})
    outcome = quotes(ledger, "IDX", {END_2024: 101}, correct=True, reason="came late")
    assert [(p.category, p.amount) for p in outcome.adjustments if p.period == "2024"] == [("f/A", -200), ("g/A", -200)]
    history = ledger.history(ledger.log("IDX")[-1]["position"])
    assert set(history.column("stream")) == {"series:IDX", "category:f/A", "category:g/A"}


def test_terms_entered_wrongly_are_corrected_and_known_as_they_were(ledger):
    before = closed(ledger).status().position
    outcome = ledger.define(terms(rate="10%"), correct=True, reason="the rate was mistyped")
    assert adjusted(outcome) == [("2024", -1000), ("2025", -600)]  # 10% × (113 − 109) × 1000 in 2025
    assert ledger.report("f/A", known_at=before)[1]["reserve"] == 2000


def test_a_closure_recorded_later_is_not_known_earlier(ledger):
    before = closed(ledger).status().position
    ledger.record_closure("PL", "2025-01-02", reason="a day off")
    ledger.record_closure("XWAR", END_2025, reason="announced late")
    assert [ledger.report("f/A", known_at=at)[-1]["session"] for at in (before, None)] == [True, False]


def test_a_withdrawn_valuation_does_not_come_back_with_its_file(ledger):
    closed(ledger)
    assert adjusted(ledger.withdraw("f/A", END_2025, reason="another fund's row")) == [("2025", -1000)]
    with pytest.raises(Refused, match="withdrawn by event"):
        valuations(ledger, (END_2025, 113_000, 1000))
    with pytest.raises(NotFound):
        ledger.withdraw("f/A", END_2025, reason="again")


def test_what_booked_fees_rest_on_cannot_be_withdrawn(ledger):
    with pytest.raises(Refused, match="would leave booked fees"):
        closed(ledger).withdraw("IDX", "2036-12-30", reason="leaves the closed years provisional")


def test_a_correction_keeps_the_dealing_that_it_does_not_name(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000, 250))
    file = text("category,date,gross_assets,units\nf/A,2024-01-02,120000,1000\n")
    ledger.import_files(file, correct=True, reason="price")
    assert ledger.report("f/A")[-1]["crystallised"] == 1000
    ledger.correct_valuation("f/A", "2024-01-02", redeemed=500, reason="dealing")
    assert ledger.report("f/A")[-1]["crystallised"] == 2000


def test_a_new_years_first_valuation_books_the_year_end_that_was_missing(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-27", 110_000, 1000))
    ledger.close_books(through="2024-12-27")
    assert adjusted(valuations(ledger, ("2025-01-02", 108_000, 1000))) == [("2024", 2000)]


def test_a_dry_run_shows_who_gained_and_writes_nothing(ledger):
    fund(ledger, "wuw", BASE, ("2024-01-02", 110_000, 1000, 100, 300), ("2024-01-03", 129_600, 1200))
    status = ledger.status()
    outcome = ledger.correct_valuation("f/A", "2024-01-02", gross_assets=105_000, reason="typo", dry_run=True)
    (impact,) = outcome.impact.categories
    day = impact.days[0]
    # The NAV was 108 and is 104: 4 / 104 too high. 300 units overpaid 4 each, and 100 were overpaid 4 each.
    assert (day.nav_before, day.nav_after, day.nav_error_pct, day.reserve_after) == numbers("108 104 3.8462 1000")
    assert (impact.restated, impact.material_days) == (2, 1)
    assert (impact.subscribers_gained, impact.redeemers_gained) == (-1200, 400)
    assert ledger.status() == status


def test_the_materiality_threshold_is_a_term(ledger):
    document = terms()
    document["subfund"]["materiality"] = "5%"
    ledger.define(document)
    quotes(ledger, "IDX", {"2023-12-29": 100, "2024-12-30": 100})
    valuations(ledger, BASE, (END_2024, 110_000, 1000))
    assert correct(ledger, 105_000, dry_run=True).impact.categories[0].material_days == 0


def test_a_corrected_nav_reaches_the_index_that_holds_it_and_diff_names_the_cause(ledger):
    books = MadeUp("wuw", years=1, step=1)
    books.into(ledger).define(index_terms("basket-rotation", date(2018, 9, 3), "f/A", "IDX"))
    before, (_, day, gross, *_) = ledger.status().position, books.rows[-3]
    change = {"gross_assets": gross * 2, "reason": "a missed holding"}
    assert ledger.correct_valuation("f/A", day, dry_run=True, **change).impact.indices[0].restated == 3
    cause = ledger.correct_valuation("f/A", day, **change).position
    found = ledger.diff(before)
    assert {pick(row, "subject date") for row in found.changes if row["date"] <= day} == {
        ("f/A", day),
        ("demo-basket-rotation", day),
    }
    assert all(row["causes"] == [cause] for row in found.changes)
    assert found.events.column("reason") == ["a missed holding"]
    assert not ledger.diff(cause).changes.rows


@pytest.mark.parametrize("tick", [timedelta(0), timedelta(hours=-1)], ids=["one tick", "clock steps back"])
def test_each_correction_has_its_own_moment_whatever_the_clock_does(db, tick):
    now = [datetime(2026, 1, 5, 12, tzinfo=UTC)]
    with Ledger(db, clock=lambda: now[0]) as ledger:
        closed(ledger)
        moments = []
        for gross in (109_000, 108_000):
            now[0] += tick
            correct(ledger, gross)
            moments.append(ledger.log(kinds=["nav-corrected"])[-1]["recorded_at"])
        assert [ledger.report("f/A", known_at=at)[1]["reserve"] for at in moments] == [1800, 1600]
        # A moment sees whole transactions, so the adjustments are there too.
        assert sum(ledger.payables(known_at=moments[0]).column("amount")) == 1800 + 1160
        with pytest.raises(NotFound, match="as known at position 0, the ledger has no category"):
            ledger.report("f/A", known_at="2026-01-04")


def test_two_processes_correct_and_close_at_once(stored, db, ledger):
    books = MadeUp("wuw", years=more_in_ci(2, 4), step=20)
    books.into(stored)
    opening = "import sys; from navledger.application import Ledger; ledger = Ledger(sys.argv[1])\n"
    days = [str(day) for day in books.days]
    corrections = [(str(day), str(gross + 500_000)) for _, day, gross, *_ in books.rows[1::4]]
    programs = [
        f"for day in {days[1::3]}: ledger.close_books(through=day)",
        f"for day, g in {corrections}: ledger.correct_valuation('f/A', day, gross_assets=g, reason='r')",
    ]
    with python(opening + programs[0], db) as closer, python(opening + programs[1], db) as corrector:
        assert [closer.wait(), corrector.wait()] == [0, 0]
    books.into(ledger)
    for day, gross in corrections:
        ledger.correct_valuation("f/A", day, gross_assets=gross, reason="r")
    ledger.close_books(through=days[1::3][-1])
    assert booked(stored) == booked(ledger)


def test_the_log_is_filtered_by_subject_day_kind_and_actor(cli):
    with Ledger(actor="loader") as ledger:
        correct(closed(ledger).acting(actor="checker"), 109_000)

    def kinds(*options):
        return [row["kind"] for row in json.loads(cli("log", *options, "--format", "json").out)]

    assert kinds("--actor", "checker") == ["nav-corrected", "fee-adjusted", "fee-adjusted"]
    assert kinds("f/A", "--day", END_2025) == ["nav-published", "fee-crystallised", "fee-adjusted"]
    assert kinds("f", "--kind", "subfund-defined", "--kind", "books-closed") == ["subfund-defined", "books-closed"]
    assert "nav-corrected" in cli("log", "--kind", "nav-corected", status=1).err
