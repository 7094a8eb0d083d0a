"""Checks on the recorded facts, and what a close does about them. Each is worked by hand."""

import json
import os
import pty
import re
import subprocess
import tomllib
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from fastapi.testclient import TestClient

from navledger.adapters.demo.generate import sessions
from navledger.adapters.language import language
from navledger.adapters.web import create_app
from navledger.application import Forbidden, Ledger, NotFound, OpenFindings, Refused
from navledger.domain.language import speaking
from navledger.domain.terms import Limits
from navledger.projections.category.replay import Run

from ...kit import BASE, NAVLEDGER, MadeUp, booked, more_in_ci, pick, quotes, sql, terms, text, valuations, warned
from ...test_manual import blocks, run_examples
from ..databases import databases_take_turns

DAYS = [str(day) for day in sessions(date(2023, 12, 29), date(2024, 6, 28))]


def sound(ledger, count=3, model="wuw", **more):
    """f/A at 100 a unit for its first sessions, beside an index that is published on each and stays at 100."""
    ledger.define(terms(model, **more))
    quotes(ledger, "IDX", dict.fromkeys(DAYS, 100))
    assert not valuations(ledger, *((day, 100_000, 1000) for day in DAYS[:count])).findings
    return ledger


def found(ledger, *subject, **more):
    return [(row["check"], str(row["date"]), row["status"]) for row in ledger.checks(*subject, **more)]


def names(outcome):
    return [each.check for each in outcome.findings]


def test_a_short_history_is_mended_by_the_earlier_prices(stored):
    stored.define(terms())
    quotes(stored, "IDX", dict.fromkeys(DAYS, 100))
    done = valuations(stored, (DAYS[1], 99_000, 1000), (DAYS[2], 100_000, 1000))
    assert names(done) == ["short-history"] and "the 200.00 in reserve" in done.findings[0].money  # 20% × 1000
    assert (
        "Import the earlier published prices, or accept that the category was launched then" in done.findings[0].remedy
    )
    assert stored.status().open_findings == stored.overview()[0]["open_findings"] == 1
    assert not valuations(stored, BASE).findings and not found(stored)
    assert found(stored, known_at=done.position) == [("short-history", DAYS[1], "open")]


def test_a_mistyped_digit_shows_in_the_dry_run_beside_the_previous_day(stored):
    tried = sound(stored).record_valuation("f/A", DAYS[3], gross_assets=160_000, units=1000, dry_run=True)
    (jump,), (day,) = tried.findings, tried.new_days
    assert (day.nav_before, day.nav, day.reserve_before, day.reserve) == (100, 148, 0, 12_000)  # 20% × 60000
    assert "+60.00%" in jump.seen and "within 3.00 points" in jump.expected and "+12,000.00 PLN" in jump.money
    assert not found(stored)


def test_a_typo_and_the_return_from_it_are_one_finding_whose_acceptance_lapses_with_its_facts(stored):
    valuations(sound(stored), (DAYS[3], 110_000, 1000), (DAYS[4], 100_000, 1000))
    (row,) = stored.checks()
    assert (str(row["date"]), str(row["through"])) == (DAYS[3], DAYS[4])
    assert [stored.accept(row["id"], reason="a one-off gain").events for _ in "12"] == [1, 0]
    assert pick(stored.checks()[0], "status accepted_by reason") == ("accepted", "tester", "a one-off gain")
    assert not warned(stored.report("f/A"), "nav-jump") and not valuations(stored, (DAYS[5], 100_000, 1000)).findings
    assert names(stored.correct_valuation("f/A", DAYS[3], gross_assets=111_000, reason="typo")) == ["nav-jump"]
    assert found(stored) == [("nav-jump", DAYS[3], "open")] and stored.verify().ok
    with pytest.raises(NotFound, match=f"Did you mean {row['id']}"):
        stored.accept(row["id"][:-1], reason="cut short")


@pytest.mark.parametrize(
    ("steps", "gap", "gross", "raised"),
    [
        (19, 1, 97_000, False),  # 3 points until there are 20 steps
        (19, 1, 96_900, True),
        (20, 1, 99_500, False),  # then ten times a median of 0, but at least 0.5
        (20, 1, 99_490, True),
        (20, 4, 99_000, False),  # 0.5 × √4
        (20, 4, 98_990, True),
    ],
)
def test_the_limit_of_a_jump(ledger, steps, gap, gross, raised):
    assert ("nav-jump" in names(valuations(sound(ledger, steps + 1), (DAYS[steps + gap], gross, 1000)))) is raised


def test_the_limit_follows_the_median_and_is_a_term(ledger):
    sound(ledger, 1, sections={"checks": {"nav_jump_times": 2, "nav_jump_first_steps": 3}})
    # Three falls of 1% make the limit 2 points.
    valuations(ledger, *zip(DAYS[1:], (99_000, 98_010, "97029.9"), [1000] * 3, strict=False))
    tries = (valuations(ledger, (DAYS[4], gross, 1000), dry_run=True) for gross in (95_100, 95_000))
    assert list(map(names, tries)) == [[], ["nav-jump"]]


def test_a_gap_is_one_finding_and_days_before_the_base_day_are_not_checked(ledger):
    sound(ledger)
    assert not valuations(ledger, ("2023-06-01", 5, 7, 1)).findings
    assert names(valuations(ledger, (DAYS[6], 100_000, 1000))) == ["missing-valuation"]
    assert [str(day) for day in pick(ledger.checks()[0], "date through")] == [DAYS[3], DAYS[5]]


def test_units_must_follow_the_dealing_where_it_is_given(ledger):
    valuations(sound(ledger), (DAYS[3], 101_000, 1000, 500))
    (broken,) = valuations(ledger, (DAYS[4], 100_900, 1000)).findings
    assert "come to 500" in broken.expected and "100.00 crystallised" in broken.money  # 200 × 500 / 1000
    undealt = text(f"category,date,gross_assets,units\nf/A,{DAYS[5]},100900,1000\nf/A,{DAYS[6]},201700,2000\n")
    assert not ledger.import_files(undealt).findings


def test_a_levels_jump_is_raised_when_it_arrives_and_a_rebasing_mends_it(ledger):
    sound(ledger)
    assert not quotes(ledger, "IDX", {"2023-01-02": 5, "2024-07-01": 120}).findings
    assert names(ledger.record_value("IDX", "2024-07-02", 48)) == ["level-jump"]
    assert found(ledger, "f/A") == found(ledger, "IDX") == [("level-jump", "2024-07-02", "open")]
    with pytest.raises(Forbidden):
        ledger.acting(subfunds=["f"]).accept(ledger.checks()[0]["id"], reason="others use it too")
    ledger.rebase("IDX", "2024-07-02", "0.4", reason="the publisher's notice")
    assert not found(ledger)


def test_a_rate_may_move_three_points_and_be_five_working_days_old(ledger):
    legs = [{"rate": "R", "weight": "100%"}]
    ledger.define(terms(categories=("A", "B"), benchmark={"reset": "daily", "legs": legs}))
    quotes(ledger, "R", {DAYS[0]: 0, DAYS[6]: 3, DAYS[14]: "6.01"})
    for letter in "AB":
        valuations(ledger, *((day, 100_000, 1000) for day in DAYS[:16]), category=f"f/{letter}")
    assert found(ledger) == [("stale-series", DAYS[12], "open"), ("level-jump", DAYS[14], "open")]
    ledger.accept(*ledger.checks().column("id"), reason="the bank's notice")
    assert ledger.status().open_findings == 0 and not warned(ledger.report("f/B"), "working days old")


def test_a_stranded_reserve_and_half_a_merger_go_when_their_advice_is_followed(ledger):
    valuations(sound(ledger), (DAYS[3], 101_000, 1000))
    (stranded,) = ledger.merge("f", "g", DAYS[4], reason="plan", external=True).findings
    assert (stranded.check, "200.00 PLN" in stranded.money) == ("stranded-reserve", True)
    assert names(ledger.define(terms(name="g"))) == ["half-merger"]
    ledger.merge("f", "g", DAYS[4], reason="plan", crystallise=True)
    assert not found(ledger)


@pytest.mark.parametrize(
    ("day", "raised"), [("2020-01-10", True), ("2024-01-01", False), ("2024-07-01", False), ("2024-07-02", True)]
)
def test_a_payment_lies_between_its_periods_start_and_its_recording(day, raised):
    # Half past midnight on 1 July, in Warsaw.
    with Ledger(":memory:", clock=lambda: datetime(2024, 6, 30, 22, 30, tzinfo=UTC)) as ledger:
        sound(ledger, 30, sections={"fixed_fee": {"rates": {"A": "2%"}}}).close_books(through="2024-01-31")
        paid = ledger.pay("f/A", "fixed", "2024-01", day=day)
        assert names(paid) == ["payment-date"] * raised
        ledger.withdraw(paid.position, reason="the wrong day")
        assert not found(ledger)


def doubtful(ledger):
    valuations(sound(ledger), (DAYS[3], 150_000, 1000, 100))
    return ledger.checks()[0]["id"]


def test_a_close_goes_ahead_on_the_record_unless_it_is_strict(stored):
    finding = doubtful(stored)
    assert not stored.close_books(through=DAYS[2], strict=True).despite
    sql(stored._db, "UPDATE cache_summaries SET value = '{}' WHERE key = 'category:f/A'")
    with pytest.raises(OpenFindings, match=f"nav-jump {finding}"):
        stored.close_books(through=DAYS[3], strict=True)
    assert not booked(stored)
    assert [each.id for each in stored.close_books(through=DAYS[3]).despite] == [finding]
    assert json.loads(stored.entries(after=stored.position() - 1)[0].payload)["despite"][0]["finding"] == finding
    for asked in (("2024-01", "redemption"), (DAYS[3], "reserve")):
        assert f"went ahead with these findings open: nav-jump {finding}" in stored.explain("f/A", *asked).summary
    assert "went ahead" not in stored.explain("f/A", DAYS[2]).summary


def test_through_the_api_a_strict_close_waits_for_an_acceptance(ledger):
    finding = doubtful(ledger)
    client = TestClient(create_app(ledger, run_token="t"), headers={"Authorization": "Bearer t"})
    close = {"through": DAYS[3], "strict": True}
    assert client.post("/api/v1/closes", json=close).status_code == 422
    assert [row["id"] for row in client.get("/api/v1/checks?subject=f").json()["rows"]] == [finding]
    client.post("/api/v1/acceptances", json={"ids": [finding], "reason": "a court award"}).raise_for_status()
    assert client.post("/api/v1/closes", json=close).json()["bookings"][0]["amount"] == "1000.00"  # 10000 × 100 / 1000


@pytest.mark.parametrize(("answer", "fees"), [(b"n\n", 0), (b"y\n", 1)])
def test_a_terminal_is_asked_first(answer, fees):
    with Ledger() as ledger:
        doubtful(ledger)
        ours, theirs = pty.openpty()
        os.write(ours, answer)
        ran = subprocess.run([*NAVLEDGER, "close", "--through", DAYS[3]], stdin=theirs, stderr=theirs, stdout=theirs)
        assert b"Close the books all the same" in os.read(ours, 100_000)
        assert (ran.returncode, len(booked(ledger))) == (1 - fees, fees)
        for end in (ours, theirs):
            os.close(end)


def test_a_script_is_told_and_not_asked(cli):
    with Ledger() as ledger:
        finding = doubtful(ledger)
    assert cli("checks", "--format", "csv").out.startswith("id,check,subject,date,status,message,")
    assert f"navledger accept {finding} --reason TEXT" in cli("close", "--through", DAYS[3], "--strict", status=1).err
    assert f"nav-jump {finding}" in cli("close", "--through", DAYS[3]).err
    assert "Accepted nav-jump" in cli("accept", finding, "--reason", "a court award").out


@databases_take_turns(["model"], ["wuw", "unpaid-alpha"])
def test_day_by_day_the_checks_replay_no_history_and_find_what_a_replay_finds(stored, model, monkeypatch):
    books = MadeUp(model, years=1, step=1)
    rows = [
        (c, day, gross * (Decimal("1.2") if n % 13 == 0 else 1), *rest)
        for n, (c, day, gross, *rest) in enumerate(books.rows)
        if n % 17
    ]
    daily = more_in_ci(15, 30)
    books.into(stored, rows[:-daily])
    steps, step = [], Run._step
    monkeypatch.setattr(Run, "_step", lambda run, day, before: steps.append(day) or step(run, day, before))
    for row in rows[-daily:]:
        steps.clear()
        stored.import_files(books.file([row]))
        assert 0 < len(steps) <= 60
    resumed = stored.checks().rows
    assert stored.verify().ok and stored.rebuild() and stored.checks().rows == resumed


def test_a_second_wrong_day_in_a_run_is_raised_and_told(stored):
    (first,) = valuations(sound(stored), (DAYS[3], 110_000, 1000)).findings
    stored.accept(first.id, reason="a one-off gain")
    (second,) = valuations(stored, (DAYS[4], 220_000, 1000)).findings
    assert second.id == first.id and "+10.00% before the reserve" in second.seen
    # (220000 − the 2000 carried) / 108000
    assert f"On {DAYS[4]} a unit of f/A moved by +101.85% before the reserve" in second.message
    assert f"from {DAYS[2]} to {DAYS[4]}" in second.remedy and stored.verify().ok


def test_a_long_run_tells_its_largest_steps(ledger):
    # Each day redeems units that stay: one a day, but 300 on the eighth.
    rows = [(day, 100_000, 1000, 300 if day == DAYS[10] else 1) for day in DAYS[3:14]]
    (run,) = valuations(sound(ledger), *rows).findings
    assert "worth 30,000.00 PLN" in run.money and f"goes on until {DAYS[13]}" in run.money
    assert run.message.count("The difference is worth") == 6


def test_a_second_wrong_level_is_told(ledger):
    (run,) = quotes(sound(ledger), "IDX", {"2024-07-01": 130, "2024-07-02": 65}).findings
    assert "+30.00%" in run.message and "-50.00%" in run.message


@pytest.mark.parametrize(("check", "absent"), [("short-history", 0), ("missing-valuation", 2)])
def test_the_advice_to_import_works_after_a_close(ledger, check, absent):
    ledger.define(terms())
    quotes(ledger, "IDX", dict.fromkeys(DAYS, 100))
    rows = [(day, 100_000, 1000) for day in DAYS[:4]]
    late = rows.pop(absent)
    (finding,) = valuations(ledger, *rows).findings
    ledger.close_books(through=DAYS[3])
    assert finding.check == check and "the import needs --correct and --reason" in finding.remedy
    with pytest.raises(Refused):
        valuations(ledger, late)
    valuations(ledger, late, correct=True, reason="it came late")
    assert not found(ledger)


def test_the_advice_on_a_stale_series_works_after_a_close(ledger):
    ledger.define(terms())
    quotes(ledger, "IDX", {DAYS[0]: 100, DAYS[9]: 100})
    (stale,) = valuations(ledger, *((day, 100_000, 1000) for day in DAYS[:10])).findings
    assert f"is read from {DAYS[6]} to {DAYS[8]}" in stale.seen
    ledger.close_books(through=DAYS[9])
    assert "the import needs --correct and --reason" in stale.remedy
    quotes(ledger, "IDX", dict.fromkeys(DAYS, 100), correct=True, reason="they came late")
    assert not found(ledger)


def test_the_advice_on_a_fee_paid_years_early_works(cli):
    with Ledger() as ledger:
        sound(ledger, 30, sections={"fixed_fee": {"rates": {"A": "2%"}}}).close_books(through="2024-01-31")
    paid = cli("pay", "f/A", "fixed", "2024-01", "--on", "2020-02-05")
    shown = " ".join((paid.out + paid.err).split())
    assert "no earlier than 2024-01-01" in shown
    cli(*re.search("`navledger (withdraw .*?)`", shown)[1].split())
    cli("pay", "f/A", "fixed", "2024-01", "--on", "2024-02-05")
    assert "payment-date" not in cli("checks").out


def test_a_finding_is_worded_in_the_language_being_spoken(ledger):
    doubtful(ledger)
    with speaking(language("pl")):
        message = ledger.checks()[0]["message"].worded()
    assert "04.01.2024" in message and "+50,00%" in message


def test_the_demo_shows_a_finding_corrected_and_one_accepted(demo):
    shown = " ".join(demo.split())
    assert "2025-11-28 open" in shown and "--strict` refuses" in shown and "0 findings are open" in shown
    with Ledger("navledger-demo.db") as ledger:
        assert found(ledger) == [("nav-jump", "2023-01-02", "accepted")]


def test_the_manuals_example(cli):
    shown = " ".join(run_examples(cli, "checks.md").split())
    assert " ".join(blocks("checks.md", "text")[0].split()) in shown
    assert "nav-jump" not in cli("checks").out
    assert Limits(**tomllib.loads(blocks("checks.md", "toml")[0])["checks"]) == Limits()
