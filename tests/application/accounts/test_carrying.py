"""Carrying a change of fees into the later valuations (R-ALL-11)."""

import io
import zipfile
from calendar import isleap
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import openpyxl
import pytest

from navledger.adapters.demo import generate
from navledger.application import Ledger, Refused, verify_evidence
from navledger.domain.money import money
from navledger.projections.fees.model import models
from tests.kit import (
    BASE,
    booked,
    by_day,
    converted,
    fund,
    more_in_ci,
    numbers,
    pick,
    quotes,
    terms,
    valuations,
    warned,
)

YEAR_END, NEXT_DAY = "2024-12-30", "2025-01-02"


def kept_at_ten_percent(ledger):
    """A gain of 10,000 pays 1,000, so the next day's books hold 110,000 − 1,000."""
    fund(ledger, "wuw", BASE, (YEAR_END, 110_000, 1000), (NEXT_DAY, 109_000, 1000, 100, 50), rate="10%")
    ledger.close_books(through=YEAR_END)


def right_rate(ledger, **how):
    return ledger.define(terms("wuw"), correct=True, reason="the statute's rate", **how)


def next_day(ledger, **view):
    return pick(by_day(ledger.report("f/A", **view))[NEXT_DAY], "gross_assets reserve nav")


CARRIED = numbers("108000 0 108")  # 109,000 − (2,000 − 1,000), which is the year-end's net assets.
NOT_CARRIED = numbers("109000 200 108.80")  # 20% × (109,000 − 108,000)


def test_a_carried_fee_is_not_taken_for_performance(stored):
    kept_at_ten_percent(stored)
    before = stored.position()
    outcome = right_rate(stored, carry=True)
    assert next_day(stored) == CARRIED
    assert [pick(dict(each), "category valuations fee_difference") for each in outcome.carried] == [("f/A", 1, 1000)]
    assert not outcome.not_carried
    row = by_day(stored.report("f/A"))[NEXT_DAY]
    assert pick(row, "recorded_gross_assets fee_difference") == (109_000, 1000)
    assert next_day(stored, known_at=before) == numbers("109000 0 109")
    assert stored.verify().ok


def test_without_carrying_a_write_says_when_to_and_its_advice_works(ledger):
    kept_at_ten_percent(ledger)
    assert warned(right_rate(ledger, dry_run=True), "give --carry")
    outcome = right_rate(ledger)
    assert next_day(ledger) == NOT_CARRIED
    assert warned(outcome, "by +1,000.00 PLN, which is enough to move later NAVs from 2025-01-02")
    assert warned(outcome, f"navledger carry {outcome.position} --reason") and warned(outcome, "only the entry here")
    ledger.carry(outcome.position, reason="the books held 10%")
    assert next_day(ledger) == CARRIED
    with pytest.raises(Refused, match="was carried after"):
        ledger.carry(outcome.position, reason="again")
    with pytest.raises(Refused, match="carried a change of fees that rests on it"):
        ledger.undo(outcome.position, reason="no")


def test_a_late_carry_is_refused_once_the_fees_have_changed_again(ledger):
    kept_at_ten_percent(ledger)
    position = right_rate(ledger).position
    ledger.correct_valuation("f/A", YEAR_END, gross_assets=120_000, reason="a typo here")
    with pytest.raises(Refused, match="has changed the fees of f/A again"):
        ledger.carry(position, reason="late")


def test_a_difference_too_small_to_move_a_nav_is_no_warning(ledger):
    kept_at_ten_percent(ledger)
    # The fee rises by 10% × 10 = 1.00, which is 0.001 a unit.
    assert not ledger.correct_valuation("f/A", YEAR_END, gross_assets=110_010, reason="interest").not_carried


def test_undo_takes_the_carry_back_and_undoing_that_restores_it(ledger):
    kept_at_ten_percent(ledger)
    undone = ledger.undo(right_rate(ledger, carry=True).position, reason="a mistake")
    assert next_day(ledger) == numbers("109000 0 109")
    assert not undone.not_carried
    ledger.undo(undone.position, reason="no mistake")
    assert next_day(ledger) == CARRIED
    assert ledger.verify().ok


def test_undoing_a_write_that_was_not_carried_does_not_advise_carrying(ledger):
    kept_at_ten_percent(ledger)
    assert not ledger.undo(right_rate(ledger).position, reason="a mistake").not_carried


def test_only_assets_given_anew_replace_the_carry(ledger):
    kept_at_ten_percent(ledger)
    right_rate(ledger, carry=True)
    assert valuations(ledger, (NEXT_DAY, 109_000, 1000, 100, 50)).events == 0
    ledger.correct_valuation("f/A", NEXT_DAY, redeemed=90, reason="the register")
    valuations(ledger, ("2025-01-03", 103_680, 960))  # Recorded later: 108 × 960, as it is.
    assert next_day(ledger) == CARRIED
    assert by_day(ledger.report("f/A"))["2025-01-03"]["gross_assets"] == 103_680
    anew = ledger.correct_valuation("f/A", NEXT_DAY, gross_assets=108_500, reason="restated books")
    assert next_day(ledger)[0] == 108_500
    ledger.undo(anew.position, reason="the wrong day")
    assert next_day(ledger) == CARRIED


def test_a_second_carry_adds_to_the_first(ledger):
    kept_at_ten_percent(ledger)
    first = right_rate(ledger, carry=True)
    ledger.define(terms("wuw", rate="15%"), correct=True, reason="the board's rate", carry=True)
    assert next_day(ledger) == numbers("108500 0 108.50")  # 109,000 − (1,500 − 1,000)
    (carry, _) = ledger.log(kinds="fees-carried").column("position")
    with pytest.raises(Refused, match="withdraw it first"):
        ledger.withdraw(carry, reason="no")
    with pytest.raises(Refused, match="later writes built on it"):
        ledger.undo(first.position, reason="no")


def test_a_side_figure_is_net_of_the_fixed_fee_through_its_own_day(ledger):
    fixed = {"fixed_fee": {"rates": {"A": "3.66%"}}}
    fund(ledger, "wuw", ("2024-01-02", 100_000, 1000), ("2024-01-06", 99_960, 1000), sections=fixed)
    ledger.amend("f", "2024-01-01", fixed_rates={"A": "1.83%"}, reason="a cut", carry=True)
    # Four days at 100,000 × 1.83% / 366 = 5.00, where the books held 10.00.
    assert by_day(ledger.report("f/A"))["2024-01-06"]["gross_assets"] == 99_980


def test_a_published_price_alone_cannot_be_carried(ledger):
    fund(ledger, "wuw", BASE, (YEAR_END, 110_000, 1000), rate="10%")
    valuations(ledger, (NEXT_DAY, 109, 1000), price="nav")
    outcome = right_rate(ledger, carry=True)
    assert warned(outcome, "only a published price cannot be carried, so these of f/A stay as they are: 2025-01-02")
    assert not outcome.carried and next_day(ledger)[2] == 109


def test_an_approval_carries_as_was_proposed(ledger):
    kept_at_ten_percent(ledger)
    ledger.set_policy(approval=True)
    proposed = right_rate(ledger, carry=True)
    assert proposed.if_approved.carried and next_day(ledger)[0] == 109_000
    assert ledger.acting(actor="second").approve(proposed.proposal.id).carried
    assert next_day(ledger) == CARRIED
    assert ledger.verify().ok


def test_the_explanation_the_pack_the_journal_and_the_nav_error_show_it(ledger):
    kept_at_ten_percent(ledger)
    before = ledger.position()
    position = right_rate(ledger, carry=True).position
    gross = ledger.explain("f/A", NEXT_DAY, "gross_assets")
    assert gross.value == "108000.00" and "R-ALL-11" in gross.readings
    assert {each.figure: (Decimal(each.value), ledger.event(each.position)["kind"]) for each in gross.inputs} == {
        "recorded_gross_assets": (109_000, "nav-published"),
        "fee_difference": (1000, "fees-carried"),
    }
    pack = ledger.evidence("f/A")
    assert verify_evidence(pack).ok
    assert "fee_difference" in zipfile.ZipFile(io.BytesIO(pack)).read("summary.html").decode()
    assert {str(line["date"]) for line in ledger.journal(since=before)} == {YEAR_END}  # No reserve on the next day.
    # The price was 109 and is 108: 50 units were sold too dear, and 100 redeemed too dear.
    assert pick(by_day(ledger.nav_error(position))[NEXT_DAY], "owed_to_investors owed_to_fund") == (50, 100)
    assert "fees-carried" in [change.kind for change in ledger.assessment(position).changes]


def test_the_workbook_takes_the_difference_out_in_a_live_formula(ledger, tmp_path):
    kept_at_ten_percent(ledger)
    right_rate(ledger, carry=True)
    content = ledger.workbook("f/A")

    def last_day(content, **how):
        names, *_, last = openpyxl.load_workbook(io.BytesIO(content), **how)["Days"].values
        return dict(zip(names, last, strict=True))

    assert last_day(content)["gross_assets"].startswith("=")
    calculated = last_day(converted(tmp_path, "xlsx", content)[0], data_only=True)
    assert pick(calculated, "recorded_gross_assets fee_difference gross_assets reserve") == (109_000, 1000, 108_000, 0)


def keep_books(ledger, model, rate, fixed_rate, history):
    """As a fund accountant would: each day's assets are net of every fee that these terms have charged."""
    ledger.define(terms(model, rate=f"{rate}%", sections={"fixed_fee": {"rates": {"A": f"{fixed_rate}%"}}}))
    quotes(ledger, "IDX", {day: level for day, level, *_ in history})
    assets, units, last = Decimal(1_000_000), 10_000, None
    for day, _, gain, subscribed, redeemed in history:
        for passed in range((day - last["date"]).days if last else 0):
            year = 365 + isleap((day - timedelta(days=passed)).year)
            assets -= money(fixed_rate * (last["gross_assets"] - last["reserve"]) / 100 / year)
        assets += gain
        valuations(ledger, (day, assets, units, redeemed, subscribed))
        last = ledger.report("f/A")[-1]
        assets += 100 * (subscribed - redeemed) - last["crystallised"]
        units += subscribed - redeemed
    ledger.close_books(through=history[-1][0])


@pytest.mark.parametrize("model", sorted(models()))
@pytest.mark.parametrize("seed", more_in_ci([1], [1, 2]))
def test_books_corrected_with_carrying_equal_books_kept_right(model, seed):
    random, sessions = Random(seed), generate.sessions(date(2023, 12, 29), date(2026, 12, 31))
    days = sorted({*sessions[:: more_in_ci(130, 45)], *{day.year: day for day in sessions}.values()})
    history = [
        (day, 100 + random.randint(0, 3), random.randint(-9000, 25_000), random.randint(0, 300), random.randint(0, 300))
        for day in days
    ]
    with Ledger(":memory:") as right, Ledger(":memory:") as corrected:
        keep_books(right, model, 20, 1, history)
        keep_books(corrected, model, random.randint(5, 15), 2, history)
        assert corrected.define(right.terms("f"), correct=True, reason="the statute", carry=True).carried
        figures = "date gross_assets reserve crystallised nav fixed_fee"
        assert [pick(row, figures) for row in corrected.report("f/A")] == [
            pick(r, figures) for r in right.report("f/A")
        ]
        assert booked(corrected) == booked(right)
        assert any(kind == "annual" for _, kind, _ in booked(right))
