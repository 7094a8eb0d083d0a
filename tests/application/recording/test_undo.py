"""The made-up fund gains 10,000 against a flat index, so its fee for 2024 is 20% of that: 2,000."""

import html
import re
from datetime import date

import pytest
from fastapi.testclient import TestClient

from navledger.adapters.demo.books import index_terms
from navledger.adapters.web import create_app
from navledger.application import Forbidden, NotFound, Refused

from ...kit import BASE, booked, fund, more_in_ci, quotes, terms, text, valuations

FEE = ("f/A", "annual", "2024")
END = "2024-12-30"


def open_books(ledger):
    fund(ledger, "wuw", BASE, ("2024-06-28", 104_000, 1000), (END, 110_000, 1000))
    return ledger.position()


def closed(ledger):
    open_books(ledger)
    return ledger.close_books(through="2024-12-31").position


def undo(ledger, position, **options):
    return ledger.undo(position, reason="a slip", **options)


def state(ledger):
    def plain(table):
        return [{key: value for key, value in row.items() if key != "position"} for row in table]

    return (
        plain(ledger.report("f/A")),
        plain(ledger.report("g/A")),
        plain(ledger.index("ix", partial=True)),
        plain(ledger.cost_shares("f")),
        booked(ledger),
        ledger.terms("f"),
        ledger.terms("ix"),
        plain(ledger.overview()),
    )


def index(**changes):
    return {"index": index_terms("trend-switch", date(2024, 1, 2), "f/A", "IDX")["index"] | {"id": "ix", **changes}}


def cost(ledger, amount, day=END, **options):
    return ledger.import_files(text(f"date,kind,amount,bearers\n{day},audit,{amount},f\n"), **options)


WHY = {"reason": "made up"}
WRITES = {
    "valuations": lambda x: valuations(x, ("2025-01-02", 109_000, 1000), ("2025-01-03", 111_000, 1000)),
    "late and corrected": lambda x: valuations(
        x, ("2024-07-01", 99_000, 1000), (END, 120_000, 1000), correct=True, **WHY
    ),
    "dealing": lambda x: x.correct_valuation("f/A", "2023-12-29", subscribed=5, **WHY),
    "value": lambda x: x.correct_value("IDX", END, 103, **WHY),
    "withdrawal": lambda x: x.withdraw("f/A", "2024-06-28", **WHY),
    "cost": lambda x: cost(x, 7, "2024-06-28"),
    "corrected cost": lambda x: cost(x, 7, correct=True, **WHY),
    "payment": lambda x: x.pay(*FEE, amount=5, reference="T-1"),
    "waiver": lambda x: x.waive(*FEE, **WHY),
    "split": lambda x: x.split("f/A", END, 2, **WHY),
    "rebasing": lambda x: x.rebase("IDX", END, "0.95", **WHY),
    "amendment": lambda x: x.amend("f", "2024-07-01", rates={"A": "10%"}, **WHY),
    "terms": lambda x: x.define(terms("peak-alpha", rate="10%"), correct=True, **WHY),
    "index terms": lambda x: x.define(index(name="Another"), correct=True, **WHY),
    "merger": lambda x: x.merge("f", "g", "2024-07-01", crystallise=True, **WHY),
    "closure": lambda x: x.record_closure("XWAR", "2024-06-28", **WHY),
    "index's end": lambda x: x.liquidate_index("ix", "2024-02-01", **WHY),
}


def test_every_kind_of_write_is_undone_redone_and_undone_again(stored, db):
    open_books(stored)
    stored.define(terms(name="g"))
    valuations(stored, BASE, (END, 105_000, 1000), category="g/A")
    quotes(stored, "IDX", {END: 100})
    stored.define(index())
    cost(stored, 10)
    stored.close_books(through="2024-12-31")
    before = state(stored)
    every = list(WRITES.items())
    for name, write in more_in_ci(every["://" in db :: 2], every):  # Outside CI the databases take turns.
        position = write(stored).position
        after, tried = state(stored), undo(stored, position, dry_run=True)
        assert stored.position() == position
        first = undo(stored, position)
        assert (first.events, first.adjustments) == (tried.events, tried.adjustments)
        assert state(stored) == before, name
        with pytest.raises(Refused, match="already undone"):
            undo(stored, position)
        undo(stored, first.position)
        assert state(stored) == after, name
        undo(stored, position)
        assert state(stored) == before, name
    assert stored.verify().ok


def test_a_correction_is_put_back_exactly_and_closed_books_are_adjusted(ledger):
    open_books(ledger)
    ledger.record_valuation("f/A", "2024-07-01", units=1000, gross_assets=104_000)
    ledger.close_books(through="2024-12-31")
    wrong = ledger.correct_valuation("f/A", "2024-07-01", redeemed=100, reason="dealing").position
    outcome = undo(ledger, wrong)
    assert (outcome.adjustments[-1].kind, outcome.adjustments[-1].amount) == ("redemption", -80)  # 800 × 100 / 1,000
    assert outcome.warnings[1] == "put back as before: 1 valuation of f/A (2024-07-01)"
    restored, *_, adjusted = ledger.log(after=wrong)
    assert "redeemed" not in restored["details"]
    assert f"undoes {wrong - 2}" in restored["details"]
    assert restored["reason"] == adjusted["reason"] == "a slip"


def test_wrong_names_vanish_and_the_facts_may_come_again(stored):
    open_books(stored)
    rates, prices = {"2024-01-02": 5, "2024-01-03": 6}, (BASE, (END, 1, 1))
    before = stored.status().holdings, stored.status().lacking, stored.overview().rows
    wrong = quotes(stored, "wibor", rates).position, valuations(stored, *prices, category="gg/A").position
    future = valuations(stored, ("2034-12-29", 1, 1)).position
    assert "gg/A" in stored.overview().column("subject")
    assert undo(stored, wrong[0]).warnings[1] == "withdrawn: 2 values of wibor (2024-01-02 to 2024-01-03)"
    undo(stored, wrong[1])
    undo(stored, future)
    status = stored.status()
    assert [(each.id, each.last_day) for each in status.holdings] == [(each.id, each.last_day) for each in before[0]]
    assert (status.lacking, stored.overview().rows, stored.overview().rows) == (before[1], before[2], before[2])
    assert not stored.payables().warnings
    with pytest.raises(NotFound, match=r"no series wibo\.$"):
        stored.series("wibo")
    assert len(stored.log("wibor")) == 4
    assert quotes(stored, "WIBOR", rates, dry_run=True).events == 2
    assert valuations(stored, *prices, category="GG/A", dry_run=True).files[0].new == 2
    assert quotes(stored, "wibor", rates).files[0].new == 2
    assert stored.series("wibor").column("value") == [5, 6]
    assert "wibor" in [each.id for each in stored.status().holdings]
    assert stored.verify().ok


def test_it_names_later_writes_and_works_once_they_are_undone(ledger):
    imported = open_books(ledger)
    corrected = ledger.acting(actor="anna").correct_valuation("f/A", END, gross_assets=1, reason="x").position
    withdrawn = ledger.acting(actor="jan").withdraw("f/A", "2024-06-28", reason="x").position
    split = ledger.split("f/A", END, 2, reason="x").position
    with pytest.raises(Refused) as refused:
        undo(ledger, imported)
    assert [line.partition(" on ")[0] for line in refused.value.problems] == [
        f"event {withdrawn} (withdrawn, f/A, 2024-06-28), by jan",
        f"event {corrected} (nav-corrected, f/A, {END}), by anna",
    ]
    undo(ledger, withdrawn)
    undo(ledger, corrected)
    with pytest.raises(Refused, match=f"event {split} .*changed its scale"):
        undo(ledger, imported)
    undo(ledger, split)
    assert undo(ledger, imported).events == 3


def test_it_never_undoes_a_close_a_definition_or_what_was_booked_or_paid_on(ledger):
    imported = open_books(ledger)
    later = ledger.record_valuation("f/A", "2025-01-02", units=1000, gross_assets=108_000).position
    close = ledger.close_books(through="2024-12-31").position
    defined = ledger.log(kinds=["subfund-defined"])[0]["position"]
    paid = ledger.pay(*FEE).position
    corrected = ledger.correct_valuation("f/A", END, gross_assets=109_000, reason="x").position
    refund = ledger.pay(*FEE, refund=True).position
    for position, why in (
        (close - 1, "closes the books of f/A"),
        (defined, "first definition of f"),
        (imported, f"event {close} .*closed the books on it"),
        (corrected, f"event {refund} .*settled a fee"),
        (paid, f"event {refund} .*paid a part of it back"),
    ):
        with pytest.raises(Refused, match=why):
            undo(ledger, position)
    assert ledger.position() == refund
    assert undo(ledger, later).events == 1


def test_a_withdrawal_is_not_undone_over_what_replaced_it(ledger):
    closed(ledger)
    bounced = ledger.withdraw(ledger.pay(*FEE).position, reason="bounced").position
    paid = ledger.pay(*FEE).position
    gone = ledger.withdraw("f/A", "2024-06-28", reason="x").position
    again = valuations(ledger, ("2024-06-28", 105_000, 1000), correct=True, reason="x").position
    first = ledger.amend("f", "2025-03-03", rates={"A": "10%"}, reason="x").position
    second = ledger.amend("f", "2025-03-03", rates={"A": "5%"}, reason="x").position
    dropped = ledger.withdraw(first, reason="x").position
    for position, later in ((bounced, paid), (gone, again), (dropped, second)):
        with pytest.raises(Refused, match=rf"event {later} \("):
            undo(ledger, position)
    undo(ledger, paid)
    undo(ledger, bounced)
    assert (ledger.payables()[0]["paid"], ledger.event(ledger.position())["reason"]) == (2000, "a slip")


def test_a_category_that_was_valued_keeps_its_amendment(ledger):
    open_books(ledger)
    added = ledger.amend("f", "2024-01-02", new_categories=["B"], reason="x").position
    valued = valuations(ledger, (END, 1000, 10), category="f/B").position
    with pytest.raises(Refused, match=f"event {valued} .*f/B"):
        undo(ledger, added)
    undo(ledger, valued)
    assert undo(ledger, added).events == 1


def test_a_merger_recorded_again_goes_back_to_its_first_form(ledger):
    open_books(ledger)
    ledger.define(terms(name="g"))
    first = ledger.merge("f", "g", "2024-07-01", reason="x").position
    second = ledger.merge("f", "g", "2024-07-01", crystallise=True, reason="x").position
    assert ledger.payables()[0]["kind"] == "merger"
    undo(ledger, second)
    assert "merger" not in ledger.payables().column("kind")
    assert undo(ledger, first).events == 2


def test_through_the_api_it_needs_the_role_and_the_subfunds_of_the_write(stored):
    closed(stored)
    stored.define(terms(name="g"))
    app = create_app(stored)

    def client(role, *subfunds):
        token = stored.create_token(f"{role}{len(subfunds)}", role, subfunds=subfunds)
        return TestClient(app, headers={"Authorization": f"Bearer {token}"})

    def undoing(who, position, query=""):
        return who.post(f"/api/v1/events/{position}/undoing{query}", json={"reason": "a slip"})

    accountant, limited, admin = client("accountant"), client("admin", "f"), client("admin")
    waiver = {"kind": "annual", "period": "2024", "reason": "goodwill"}
    assert accountant.post("/api/v1/categories/f/A/waivers", json=waiver).status_code == 403
    waived = limited.post("/api/v1/categories/f/A/waivers", json=waiver).json()["position"]
    assert undoing(accountant, waived).status_code == 403
    assert undoing(limited, waived, "?dry_run=true").json()["position"] == waived
    assert undoing(accountant, undoing(limited, waived).json()["position"]).status_code == 403
    both = text("category,date,gross_assets,units\nf/A,2025-01-02,108000,1000\ng/A,2025-01-02,1,1\n")
    stored.import_files(both)
    assert undoing(limited, stored.log("f/A")[-1]["position"]).status_code == 403
    assert undoing(accountant, stored.position()).json()["events"] == 2
    value = stored.record_value("IDX", "2025-01-02", 100).position
    assert undoing(limited, value).status_code == 403
    assert undoing(admin, value).status_code == 200
    split = stored.split("f/A", "2025-02-03", 2, reason="x").position
    with pytest.raises(Forbidden):
        stored.acting(role="accountant").withdraw(split, reason="x")


def test_the_pages_lead_to_a_waiver_and_to_an_undo(ledger):
    closed(ledger)
    position = ledger.waive(*FEE, amount=500, reason="goodwill").position
    client = TestClient(create_app(ledger), headers={"Authorization": f"Bearer {ledger.create_token('boss', 'admin')}"})
    for page, words, filled in (("/categories/f/A", "waive", "2024"), (f"/events/{position}", "Undo", position)):
        link = re.search(f'href="([^"]+)">{words}', client.get(page).text)[1]
        assert f'value="{filled}"' in client.get(html.unescape(link)).text
