"""The statement of a made-up family of funds whose year has every kind of decision, cost limits and a breach."""

import pickle
from dataclasses import replace
from datetime import datetime

import pytest
from fastapi.testclient import TestClient

from navledger.adapters.web import create_app
from navledger.application import Ledger, NotFound
from navledger.application.log.workers import Workers
from navledger.application.statement.category import category_result
from navledger.projections.accounts.reporting_period import ReportingPeriod
from navledger.projections.explain.history import History

from ...kit import BASE, fund, quotes, terms, text, valuations
from .test_statement import YEAR_END, sheets, under, words

DECISIONS = "Mergers, liquidations, splits, waivers and amendments"
LIMITS = [
    {"kinds": ["audit"], "amount": "600", "clause": "V.4.1"},
    {"kinds": ["depositary", "custody"], "rate": "1%", "clause": "V.4.2"},
]


def define(ledger, name, title, model="wuw", start="2023-01-01", **more):
    made = terms(model, name=name, start=start, **more)
    made["subfund"]["name"] = title
    ledger.define(made)


def keep_an_eventful_year(ledger):
    fixed = {"fixed_fee": {"rates": {"A": "1.83%"}}}
    define(ledger, "akcji", "Zmyślony Akcji", sections=fixed | {"cost_limits": LIMITS})
    define(ledger, "maly", "Zmyślony Małych Spółek")
    define(ledger, "zloto", "Zmyślony Złota", "peak-alpha", "2019-01-01")
    quotes(ledger, "IDX", {"2018-12-28": 100, "2036-12-30": 100})
    base = ("2022-12-30", 100_000, 1000)
    valuations(ledger, base, ("2023-06-30", 102_000, 1000), BASE, ("2024-06-28", 105_000, 1000), category="akcji/A")
    valuations(ledger, base, BASE, ("2024-03-28", 104_000, 1000), category="maly/A")
    # The loss of 2020 is still to be made good in 2024, although the model's window has lost sight of it.
    gold = {"2018-12-28": 100, "2019-01-02": 80, "2019-12-30": 100, "2020-12-30": 95, "2024-06-28": 95}
    valuations(ledger, *((day, 1000 * nav, 1000) for day, nav in gold.items()), category="zloto/A")
    ledger.merge("maly", "akcji", "2024-04-02", reason="uchwała 1", crystallise=True)
    ledger.liquidate("zloto", "2024-10-01", reason="uchwała 2", crystallise=True)
    ledger.split("akcji/A", "2024-09-02", 10, reason="uchwała 3")
    ledger.undo(ledger.amend("akcji", "2024-08-01", rates={"A": "5%"}, reason="pomyłka").position, reason="cofnięta")
    ledger.amend("akcji", "2024-11-01", rates={"A": "15%"}, reason="uchwała 4")
    valuations(ledger, ("2024-12-30", 110_000, 10_000), category="akcji/A")
    valuations(ledger, ("2024-09-30", 102_600, 1000), category="zloto/A")
    costs = "2024-05-10,audit,500,akcji\n2024-11-12,audit,400,akcji\n2024-06-10,depositary,300,akcji\n"
    ledger.import_files(text("date,kind,amount,bearers\n" + costs))
    ledger.close_books(through="2024-12-31")
    ledger.pay("akcji/A", "fixed", "2024-02", day="2024-03-15")
    ledger.pay("akcji/A", "fixed", "2024-03", day="2024-04-15")
    ledger.waive("maly/A", "merger", "2024-03", amount=100, day="2024-04-10", reason="uchwała 5")
    ledger.set_policy(approval=True)
    ledger.acting(actor="maker").amend("akcji", "2024-02-01", fixed_rates={"A": "0.915%"}, reason="uchwała 6")
    ledger.acting(actor="checker").approve(ledger.proposals()[0]["id"])


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    with Ledger(tmp_path_factory.mktemp("eventful") / "ledger.db") as ledger:
        keep_an_eventful_year(ledger)
        yield ledger


@pytest.fixture(scope="module")
def year(eventful):
    return sheets(eventful, None, 2024)


@pytest.fixture(scope="module")
def half(eventful):
    return sheets(eventful, None, 2024, half=True)


def test_the_standing_decisions_are_listed_once_with_day_reason_and_approver(year, half):
    rows = under(year["Decisions of the year"], DECISIONS)
    assert [(f"{row[0]:%m-%d}", row[2]) for row in rows] == [
        ("02-01", "uchwała 6"),
        ("04-02", "uchwała 1"),
        ("04-10", "uchwała 5"),
        ("09-02", "uchwała 3"),
        ("10-01", "uchwała 2"),
        ("11-01", "uchwała 4"),
    ]
    assert rows[0][3:5] == ["maker", "checker"]
    assert rows[1][1] == "Zmyślony Małych Spółek (maly) merged into Zmyślony Akcji (akcji) on 2024-04-02."
    assert under(half["Decisions of the half-year"], DECISIONS) == rows[:3]


def test_the_absorbing_subfund_lists_the_merger_too(eventful):
    rows = under(sheets(eventful, "akcji", 2024, half=True)["Decisions of the half-year"], DECISIONS)
    assert [row[2] for row in rows] == ["uchwała 6", "uchwała 1"]


def test_the_back_dated_rate_cut_and_the_undoing_are_corrections(year, half):
    undone, cut = under(year["Corrections and controls"], "Corrections")
    assert (undone[4], undone[-1]) == ("record withdrawn: terms amended", "cofnięta")
    assert cut[-3:] == [datetime.fromisoformat("2024-02-01"), datetime.fromisoformat("2024-12-30"), "uchwała 6"]
    assert under(half["Corrections and controls"], "Corrections") == [cut]
    adjusted = under(half["Corrections and controls"], "Adjustments of booked fees")
    assert [row[4] for row in adjusted[:-1]] == ["2024-02", "2024-03", "2024-04", "2024-05", "2024-06"]


def test_an_amendment_is_a_correction_only_if_it_changed_a_figure(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-30", 90_000, 1000), ("2025-12-30", 110_000, 1000))
    ledger.amend("f", "2025-01-01", rates={"A": "20%"}, reason="the same rate")
    ledger.amend("f", "2024-06-03", rates={"A": "10%"}, reason="no reserve before 2025")
    ledger.amend("f", "2025-06-02", rates={"A": "5%"}, reason="cut")
    assert [row[-1] for row in under(sheets(ledger, "f", 2025)["Corrections and controls"], "Corrections")] == ["cut"]
    assert "cut" not in str(sheets(ledger, "f", 2024))


def test_a_liquidation_that_restated_the_last_valuation_before_it_is_a_correction(ledger):
    # On the last day of a period, this model leaves out the units that were redeemed the day before.
    fund(ledger, "peak-alpha", BASE, ("2024-09-27", 100_000, 1000, 500), ("2024-09-30", 55_000, 500))
    ledger.liquidate("f", "2024-10-01", reason="back-dated", crystallise=True)
    (row,) = under(sheets(ledger, "f", 2024)["Corrections and controls"], "Corrections")
    assert row[-3:] == [datetime.fromisoformat("2024-09-30")] * 2 + ["back-dated"]


def test_a_rebasing_and_a_closure_are_corrections_if_they_adjusted_a_fee(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-27", 105_000, 1000), ("2024-12-30", 110_000, 1000))
    ledger.close_books(through="2024-12-31")
    ledger.record_closure("XWAR", "2024-03-05", reason="it moves nothing")
    ledger.correct_value("IDX", "2024-12-27", 100, reason="late")
    assert ledger.rebase("IDX", "2024-12-27", "1.01", reason="a new base").adjustments
    assert ledger.record_closure("XWAR", "2024-12-30", reason="mourning").adjustments
    rows = under(sheets(ledger, "f", 2024)["Corrections and controls"], "Corrections")
    assert [row[-1] for row in rows] == ["late", "a new base", "mourning"]


def test_a_reserve_that_the_fund_booked_otherwise_and_a_waiver_that_shrank_are_told(ledger):
    fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
    ledger.close_books(through="2024-12-31")
    ledger.waive("f/A", "annual", "2024", day="2024-12-31", reason="goodwill")
    # The fee falls from 20% × 10,000 to 20% × (103,500 + 1,500 − 100,000) = 1,000.
    ledger.correct_valuation("f/A", "2024-12-30", net_assets=103_500, booked_reserve=1500, reason="a stale price")
    year = sheets(ledger, "f", 2024)
    assert "the fund's own reserve is 1,500 PLN, but the fee is 1,000.00" in str(year["Summary"])
    assert "The waiver of 2,000.00 on 2024-12-31 counts as 1,000.00" in str(year)


def test_the_returns_say_that_a_fund_ended_and_that_units_were_split(year):
    said = str(year)
    assert "ended on 2024-04-02, so its returns end on 2024-03-28" in said
    assert said.count("The units were split on 2024-09-02") == 1


def test_what_the_manager_owes_back_reduces_no_payable(eventful, year):
    # February and March were paid at 100,000 × 1.83% / 366 = 5.00 a day, and cut to 2.50: 60 × 2.50 = 150 comes back.
    summary = year["Summary"]
    assert under(summary, "Owed back by the manager")[-1] == ["Total", "PLN", 0, 150, 0, 150]
    assert ["• akcji/A: the manager owes back 150.00 PLN of fees that were overpaid."] in summary
    *movements, closing = under(summary, "Fixed fee payable")[-1][2:]
    assert movements[2:4] == [-300, 150]
    assert sum(movements) == pytest.approx(closing)
    unpaid = [row["outstanding"] for row in eventful.payables("akcji") if (row["adjusts"] or row["kind"]) == "fixed"]
    assert closing == float(sum(amount for amount in unpaid if amount > 0))
    # The table of balances shows both sides too. Its fees of 2024 include 1,500 of variable fee.
    (total,) = eventful.balances("akcji", on="2024-12-31").totals
    assert (float(total["owed_to_manager"] - 1500), total["owed_by_manager"]) == (closing, 150)


def test_a_refund_clears_the_debt_and_adjustments_are_totalled_by_side(ledger):
    fund(ledger, "wuw", BASE, YEAR_END, ("2025-01-31", 108_000, 1000), categories=("A", "B"))
    valuations(ledger, BASE, YEAR_END, category="f/B")
    ledger.close_books(through="2024-12-31")
    ledger.pay("f/A", "annual", "2024", day="2024-12-31")
    ledger.correct_valuation("f/A", "2024-12-30", gross_assets=105_000, reason="too high")  # 2,000 falls to 1,000.
    ledger.correct_valuation("f/B", "2024-12-30", gross_assets=115_000, reason="too low")  # 2,000 rises to 3,000.
    ledger.pay("f/A", "annual", "2024", amount=400, day="2025-01-20", refund=True)
    book = sheets(ledger, "f", 2024)
    assert under(book["Summary"], "Variable fee payable")[-1] == ["Total", "PLN", 0, 4000, -2000, 1000, 0, 3000]
    assert under(book["Corrections and controls"], "Adjustments of booked fees")[-1] == ["Total", "PLN", 1000, -1000]
    owed_back = under(sheets(ledger, "f", 2025)["Summary"], "Owed back by the manager")
    assert owed_back[0] == ["f/A", "PLN", 1000, 0, -400, 600]
    (total,) = ledger.balances(on="2025-01-20").totals
    assert (total["owed_to_manager"], total["owed_by_manager"]) == (3000, 600)


def test_a_half_ends_on_30_june_with_its_reserve_open(half):
    summary, category = half["Summary"], half["Category akcji-A"]
    assert summary[0] == ["Statement of management fees for the first half of 2024"]
    # The reserve is 20% × 5,000. The fixed fee is 31 × 5.00 + 149 × 2.50, and 2 × 2.60 on the 104,000 of 28 June.
    assert under(summary, "Reserve for the variable fee")[0][2:] == [0, 1000, 0, 1000]
    *earlier, this = under(category, "Fees, and their share of average net assets")[:4]
    assert [row[:2] for row in earlier] == [["2022", 2], ["2023", 365], ["first half of 2023", 181]]
    # The average is (179 × 100,000 + 3 × 104,000) / 182.
    assert this == ["first half of 2024", 182, 100_065.93, 532.70, 0.5323, 0, 0, 1000]
    assert ["Years in the mean", 1] in category
    assert ["Closing balances at", datetime.fromisoformat("2024-06-30")] in category
    assert under(category, "The shortfall and the ESMA test")[-1][::5] == ["first half of 2024", "year still open"]
    assert ["Returns to 2024-06-28"] in category
    assert ["year to date", datetime.fromisoformat("2023-12-29"), 4, 0, 4] in category  # 104 / 100 − 1
    # Nothing of the second half shows: neither the liquidation, nor its breach, nor the later rate.
    for later in ("2024-10-01", "breach", "2024-11-01"):
        assert later not in str(half)


def test_a_half_without_valuations_says_so_unless_the_category_had_ended(ledger, eventful):
    fund(ledger, "wuw", BASE, YEAR_END)
    assert ["• f/A has no valuation in the first half of 2024."] in sheets(ledger, "f", 2024, half=True)["Summary"]
    assert "no valuation" not in str(sheets(eventful, "maly", 2025, half=True))


def test_costs_are_set_against_the_yearly_limit(year, half):
    assert under(year["Costs against limits"], "Zmyślony Akcji (akcji)")[0][-4:] == [600, 900, 600, 300]
    assert "costs of 300.00 PLN are above the limits" in str(year["Summary"])
    assert under(half["Costs against limits"], "Zmyślony Akcji (akcji)")[0][-4:] == [600, 500, 500, 0]
    assert "The limits are yearly" in str(half["Costs against limits"])


def test_findings_are_summarised_and_the_statement_ends_with_signatures(eventful, year):
    assert [row[1:4] for row in under(year["Corrections and controls"], "Findings, by check")] == [[5, 5, 0], [1, 1, 0]]
    assert list(year)[-3:] == ["Annex- findings", "Chart data", "Signatures"]
    assert year["Signatures"].count(["Signature"]) == 2
    said = words(eventful.statement(None, 2024, lang="pl"))
    ids = eventful.checks(start="2024-01-01", end="2024-12-31").column("id")
    assert [said.partition("Załącznik")[2].count(each) for each in ids] == [1] * 6
    assert "test ESMA nie dopuszcza" in said
    assert "Podpisy Sporządził(a) Sprawdził(a) Imię i nazwisko" in said.rpartition("Załącznik")[2]
    for command in ("navledger", "--", "`"):
        assert command not in said


@pytest.mark.parametrize("lang", ["en", "pl"])
def test_a_fault_is_told_without_its_remedy(ledger, lang):
    fund(ledger, "wuw", BASE, YEAR_END)
    euro = terms(name="e")
    euro["subfund"]["currency"] = "EUR"
    ledger.define(euro)
    ledger.import_files(text("date,kind,amount,bearers\n2024-12-30,audit,10,f e\n"))
    valuations(ledger, BASE, YEAR_END, category="e/A")
    valuations(ledger, BASE, category="unknown/A")
    said = words(ledger.statement(None, 2024, lang=lang))
    assert "unknown/A" in said
    assert "EUR" in said
    assert "navledger" not in said


def test_a_categorys_part_can_be_sent_between_processes(eventful):
    def result(books):
        return category_result(books.facts(), History(books.events.get), "akcji/A", ReportingPeriod(2024))

    made = eventful._read(None, result)
    assert pickle.loads(pickle.dumps(made)) == made


@pytest.mark.parametrize(("subfunds", "kind"), [(None, "pdf"), (["akcji", "zloto"], "xlsx")])
def test_workers_give_the_same_bytes_in_the_callers_language_and_view(eventful, monkeypatch, subfunds, kind):
    caller = eventful.acting(subfunds=subfunds)
    alone = caller.statement(None, 2024, kind=kind, lang="pl")
    workers, done_by_workers = Workers(eventful._store.address, 2), []
    shared = workers._shared

    def noting(*arguments):
        for job, result in shared(*arguments):
            done_by_workers.append(job)
            yield job, result

    monkeypatch.setattr(workers, "_shared", noting)
    caller._caller = replace(caller._caller, workers=workers)
    assert caller.statement(None, 2024, kind=kind, lang="pl") == alone
    assert {"akcji/A", "zloto/A", "akcji"} <= set(done_by_workers)


def test_the_returns_by_horizon_say_that_they_rest_on_the_rounded_nav(year):
    assert "These rest on the NAV rounded to 0.01" in str(year["Category akcji-A"])


def test_the_half_by_command_and_route(cli, tmp_path):
    with Ledger(db := tmp_path / "ledger.db") as ledger:
        fund(ledger, "wuw", BASE, ("2024-06-28", 105_000, 1000))
        expected = ledger.statement("f", 2024, kind="xlsx", half=True)
        cli("statement", "f", "--year", 2024, "--half", "--out", tmp_path / "f.xlsx", "--db", db)
        assert (tmp_path / "f.xlsx").read_bytes() == expected
        assert "unfinished" not in str(sheets(ledger, "f", 2024, half=True))
        with pytest.raises(NotFound, match="first half of 2023; the valuations run from the month 2023-12 to 2024-06"):
            ledger.statement("f", 2023, half=True)
        token = ledger.create_token("auditor", "reader")
        expected = ledger.statement("f", 2024, kind="xlsx", half=True)
        client = TestClient(create_app(ledger), headers={"Authorization": f"Bearer {token}"})
        answer = client.get("/api/v1/statement?subject=f&year=2024&kind=xlsx&half=true")
        assert answer.content == expected
        assert "statement-2024-H1.xlsx" in answer.headers["content-disposition"]
