"""Numbered batches for a general ledger: each holds what no earlier one had, and never changes."""

import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from navledger.adapters.language import language
from navledger.application import Forbidden, Ledger, NotFound, Refused
from navledger.domain.errors import Misused
from navledger.domain.language import speaking
from navledger.projections.accounts import batch_lines

from ...kit import BASE, fund, pick, terms, valuations, warned
from ..proof.test_verify import rewrite

# 3.66% of 100,000 is 10.00 for each day of 2024, which has 366.
FIXED = {"fixed_fee": {"rates": {"A": "3.66%"}, "start": "2024-01-01"}}


def two_days(ledger):
    """The reserve is 20% × 1,000 = 200 on 2 January, and falls back to nothing on the 3rd."""
    fund(ledger, "wuw", BASE, ("2024-01-02", 101_000, 1000), sections=FIXED)
    return ledger


def lines(ledger, number, names="entry_number date kind debit credit amount"):
    return [" ".join(map(str, pick(row, names))) for row in ledger.journal(batch=number)]


def test_each_batch_holds_only_what_is_new(stored):
    two_days(stored).record_accounts({"Liabilities:Reserve": "840", "Expenses:PerformanceFee": "402"})
    first = stored.post()
    assert (first.batch.number, first.batch.lines, first.batch.totals[0].amount) == (1, 3, 220)
    assert warned(first, "no code is given for: Expenses:FixedFee of f/A")
    assert lines(stored, 1) == [
        "1 2024-01-01 fixed Expenses:FixedFee Liabilities:FixedFee 10.00",
        "2 2024-01-02 accrual 402 840 200.00",
        "3 2024-01-02 fixed Expenses:FixedFee Liabilities:FixedFee 10.00",
    ]
    again = stored.post()
    assert (again.events, again.batch, stored.unposted().rows) == (0, None, [])

    valued = stored.record_valuation("f/A", "2024-01-03", gross_assets=100_000, units=1000).position
    assert pick(stored.unposted()[0], "category posted_through new_days") == ("f/A", date(2024, 1, 2), True)
    stored.post("f/A")
    # The fixed fee is now charged on 101,000 − 200: 100,800 × 3.66% / 366 = 10.08.
    assert lines(stored, 2, "entry_number debit credit amount") == [
        "4 840 402 200.00",
        "5 Expenses:FixedFee Liabilities:FixedFee 10.08",
    ]
    assert pick(stored.journal(batch=2)[0], "description document") == (
        "Performance fee reserve released, f/A, 2024-01-03",
        f"NL-{valued}",
    )
    assert [pick(row, "batch subject lines") for row in stored.batches()] == [(1, None, 3), (2, "f/A", 2)]
    assert stored.verify().ok


def test_a_batch_outlasts_a_correction_a_new_chart_and_new_words(ledger, monkeypatch):
    two_days(ledger).record_accounts({"Liabilities:Reserve": "840"})
    ledger.post()
    english = ledger.journal(batch=1).rows
    with speaking(language("pl")):
        polish = ledger.journal(batch=1).rows
    assert polish[1]["description"] == "Zawiązanie rezerwy na wynagrodzenie zmienne, f/A, 02.01.2024"

    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=100_500, reason="a stale price")
    assert pick(ledger.unposted()[0], "new_days corrected") == (False, True)
    ledger.record_accounts({"Liabilities:Reserve": "841"})
    monkeypatch.setitem(batch_lines.WORDS, "accrual", batch_lines.WORDS["sum"])
    assert warned(ledger.post(post_on="2024-02-01"), "Liabilities:Reserve of f/A 840 → 841")
    assert lines(ledger, 2, "date for_day debit amount") == ["2024-02-01 2024-01-02 841 100.00"]
    assert ledger.journal(batch=1).rows == english
    with speaking(language("pl")):
        assert ledger.journal(batch=1).rows == polish
    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=100_400, reason="a stale price")
    assert warned(ledger.post(dry_run=True), "some lines are dated before 2024-02-01")


def test_netting_sums_the_differences_and_leaves_payments_and_new_days_apart(ledger):
    two_days(ledger)
    valuations(ledger, ("2024-01-31", 101_000, 1000))
    ledger.post()
    ledger.close_books(through="2024-01-31")
    for amount, reference in ((100, "PB/1"), (50, "PB/2")):
        ledger.pay("f/A", "fixed", "2024-01", amount=amount, day="2024-01-31", reference=reference)
    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=111_000, reason="a stale price")
    valuations(ledger, ("2024-02-01", 101_000, 1000))
    assert ledger.post(dry_run=True).batch.lines == 34
    ledger.post(net=True, post_on="2024-02-01")
    # The reserve of 2,200 leaves 108,800, so 29 days cost 10.88 in place of 10.08: 29 × 0.80 = 23.20.
    # It rose by 2,000 on the 2nd and fell by as much on the 31st, which sum to nothing.
    assert lines(ledger, 2, "date amount reference description") == [
        "2024-02-01 23.20 None Correcting entry: Fixed fee accrued, f/A, 2024-01-03 – 2024-01-31",
        "2024-02-01 100.00 PB/1 Payment to the manager, f/A, fixed fee 2024-01",
        "2024-02-01 50.00 PB/2 Payment to the manager, f/A, fixed fee 2024-01",
        "2024-02-01 10.08 None Fixed fee accrued, f/A, 2024-02-01",
    ]
    assert ledger.verify().ok


def test_netting_keeps_the_balances_right_on_the_posting_day_and_after_the_last_sum(ledger):
    two_days(ledger)
    valuations(ledger, ("2024-01-03", 101_000, 1000), ("2024-01-05", 101_000, 1000))
    ledger.post()
    ledger.correct_valuation("f/A", "2024-01-02", gross_assets=111_000, reason="a stale price")
    ledger.correct_valuation("f/A", "2024-01-03", gross_assets=106_000, reason="a stale price")
    ledger.post(net=True, post_on="2024-01-03")
    # The reserve was 200 throughout. It is now 20% × 6,000 = 1,200 on the 3rd, and 200 again on the 5th.
    # The fixed fee of 10.08 a day is now 10.88 on the 3rd (of 108,800), and 10.48 on the 4th and the 5th (of 104,800).
    assert lines(ledger, 2, "date amount description") == [
        "2024-01-03 1000.00 Correcting entry: Performance fee reserve set aside, f/A, 2024-01-02 – 2024-01-03",
        "2024-01-03 0.80 Correcting entry: Fixed fee accrued, f/A, 2024-01-03",
        "2024-01-05 1000.00 Correcting entry: Performance fee reserve released, f/A, 2024-01-05",
        "2024-01-05 0.80 Correcting entry: Fixed fee accrued, f/A, 2024-01-04 – 2024-01-05",
    ]
    assert ledger.verify().ok


def test_sums_share_one_date_and_a_doubtful_date_is_warned_of(ledger):
    two_days(ledger)
    valuations(ledger, ("2024-12-30", 101_000, 1000), ("2025-01-02", 100_800, 1000))
    assert warned(ledger.post(post_on="2014-01-02"), "2014-01-02 is over a year before every line")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=102_000, reason="a stale price")
    assert not warned(ledger.post(net=True, post_on="2025-01-02", dry_run=True), "into a later one")
    assert warned(ledger.post(net=True), "a sum moves differences of one year into a later one")
    assert lines(ledger, 2, "date kind") == [f"2025-01-02 {kind}" for kind in ("accrual", "crystallisation", "fixed")]


def test_one_code_for_both_sides_of_a_line_is_warned_of(ledger):
    clash = "Liabilities:Reserve and Liabilities:PerformanceFee have the same code"
    payables = {"Liabilities:PerformanceFee": "240", "Liabilities:FixedFee": "240"}
    assert not warned(two_days(ledger).record_accounts(payables), "the same code")
    assert warned(ledger.record_accounts(payables | {"f/A": {"Liabilities:Reserve": "240"}}), clash)
    assert warned(ledger.post(dry_run=True), clash)


def test_an_undone_payment_is_taken_back_with_its_reference(ledger):
    two_days(ledger).close_books(through="2024-01-02")
    paid = ledger.pay("f/A", "fixed", "2024-01", day="2024-01-02", reference="PB/1").position
    batch = ledger.post().position
    with pytest.raises(Refused, match="posts a batch"):
        ledger.undo(batch, reason="a slip")
    ledger.undo(paid, reason="never paid")
    ledger.post()
    assert lines(ledger, 2, "debit amount reference document") == [f"Assets:Bank 20.00 PB/1 NL-{paid}"]


def test_a_day_that_is_valued_after_a_payment_on_it_is_no_correction(ledger):
    two_days(ledger).close_books(through="2024-01-02")
    ledger.pay("f/A", "fixed", "2024-01", day="2024-01-03")
    ledger.post()
    valuations(ledger, ("2024-01-03", 100_000, 1000))
    assert pick(ledger.unposted()[0], "new_days corrected") == (True, False)
    ledger.post(net=True)
    assert lines(ledger, 2, "description") == ["Performance fee reserve released, f/A, 2024-01-03"]


def test_a_limit_leaves_later_lines_waiting_and_a_mistyped_year_stops_at_today():
    with Ledger(":memory:", clock=lambda: datetime(2024, 1, 5, tzinfo=UTC)) as ledger:
        assert two_days(ledger).post(to="2024-01-01").batch.lines == 1
        ahead = ledger.post(to="2042-01-01")
        assert ahead.batch.last_day == date(2024, 1, 5)
        assert warned(ahead, "a valuation is missing")
        assert not ledger.post().events
        assert ledger.verify().ok


def test_a_category_that_was_undone_is_reversed(ledger):
    ledger.define(terms(sections=FIXED))
    ledger.record_value("IDX", "2023-12-29", 100)
    ledger.record_value("IDX", "2024-01-02", 100)
    loaded = valuations(ledger, BASE, ("2024-01-02", 101_000, 1000)).position
    ledger.post()
    ledger.undo(loaded, reason="the wrong file")
    assert ledger.unposted().column("category") == ["f/A"]
    ledger.post("f/A", net=True)
    assert lines(ledger, 2, "debit amount") == ["Liabilities:Reserve 200.00", "Liabilities:FixedFee 20.00"]
    assert ledger.verify().ok
    assert not ledger.unposted().rows


def test_a_limited_caller_posts_and_sees_only_its_own(ledger):
    two_days(ledger).define(terms(name="g"))
    valuations(ledger, BASE, ("2024-01-02", 102_000, 1000), category="g/A")
    limited = ledger.acting(subfunds=["g"], role="accountant")
    limited.post()
    ledger.post()
    assert [set(ledger.journal(batch=n).column("category")) for n in (1, 2)] == [{"g/A"}, {"f/A"}]
    assert (limited.batches().column("batch"), len(limited.journal(batch=1))) == ([1], 1)
    with pytest.raises(Forbidden):
        limited.journal(batch=2)


def test_posting_needs_no_second_person(ledger):
    two_days(ledger).set_policy(approval=True)
    assert ledger.post().batch.number == 1
    assert ledger.verify().ok


def test_a_batch_that_is_not_there_or_comes_with_other_options_is_refused(ledger):
    with pytest.raises(NotFound, match="no batch has been posted"):
        two_days(ledger).journal(batch=1)
    ledger.post()
    with pytest.raises(NotFound, match="the last is 1"):
        ledger.journal(batch=2)
    with pytest.raises(Misused):
        ledger.journal("f/A", batch=1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"accrual":"200.00"', '"accrual":"200.01"', "batch 1 leaves f/A out by -0.01 on 2024-01-02"),
        ('"days":[{"day":"2024-01-01"', '"days":[{"day":"2025-01-01"', "batch 1 leaves f/A out by 10.00"),
        ('"lines":3', '"lines":4', "batch 1 should start at entry 1 and have 3 lines"),
    ],
)
def test_verify_catches_a_batch_that_was_rewritten(tmp_path, old, new, fault):
    with Ledger(db := str(tmp_path / "ledger.db")) as ledger:
        two_days(ledger).post()
        ledger.correct_valuation("f/A", "2024-01-02", gross_assets=100_500, reason="a stale price")
        ledger.post()
        rewrite(ledger, db, lambda entry: entry._replace(payload=entry.payload.replace(old, new)))
        assert fault in ledger.verify().fault


def test_the_command_line_posts_and_gives_the_batch_again(cli):
    with Ledger("navledger.db") as ledger:
        two_days(ledger)
    assert "navledger journal --batch 1" in cli("post").out
    assert "nothing is posted" in cli("post").err
    (listed,) = csv.DictReader(io.StringIO(cli("batches", "--format", "csv").out))
    assert pick(listed, "batch subject lines") == ("1", "", "3")
    rows = list(csv.DictReader(io.StringIO(cli("journal", "--batch", 1, "--format", "csv").out)))
    assert sum(Decimal(row["amount"]) for row in rows) == 220
    cli("journal", "--batch", 1, "--since", 3, status=2)
