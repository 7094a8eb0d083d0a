"""A write is one model: every surface offers it, and it can be stored and run later."""

import inspect
import io
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from navledger.adapters.demo.books import index_terms
from navledger.adapters.web.api import writes as api_writes
from navledger.application import Forbidden, Ledger, Refused, Upload, preset_text
from navledger.application.command import COMMANDS, Command
from navledger.application.fields import prompts

from ..kit import BASE, fund, terms


def test_every_command_has_a_route_and_a_method_with_its_fields():
    assert {route.name for route in api_writes.router.routes} == COMMANDS.keys()
    for topic in COMMANDS.keys() - {"import_files"}:
        parameters = inspect.signature(getattr(Ledger, topic)).parameters
        assert parameters.keys() == {"self", "dry_run", *(each.name for each in prompts(COMMANDS[topic]))}, topic


def one_of_each():
    Path("p.toml").write_text(preset_text("pzu-polonez"))
    Path("kursy.csv").write_bytes("Data;Wartość\r\n02.01.2024;1 234,50\r\n".encode("cp1250"))
    Path("konta.csv").write_text("konto;kod\nRachunek bankowy;010\n")
    index = index_terms("basket-rotation", date(2024, 1, 2), "X", "Y")
    index["index"]["id"] = "ix"
    benchmark = {"reset": "daily", "legs": [{"index": "IDX", "weight": "100%"}]}
    dated = {"day": "2025-06-03", "reason": "a decision"}
    given = [
        ("define", {"terms": "p.toml"}),
        ("define", {"preset": "pzu-mazurek"}),
        ("define", {"terms": terms(name="g")}),
        ("define", {"terms": index}),
        ("import_files", {"files": ["kursy.csv"], "series": "X", "scale": Decimal("1E+2")}),
        (
            "import_files",
            {"files": [Upload("y.csv", b"date,a\n2024-01-02,7\n")], "series": "Y", "mapping": {"value": "a"}},
        ),
        ("alias", {"target": "X", "text": "Kurs X"}),
        ("record_value", {"series": "X", "day": "2024-01-03", "value": "0.2500"}),
        ("correct_value", {"series": "X", "day": "2024-01-03", "value": 120_000, "reason": "typo"}),
        ("record_valuation", {"category": "g/A", "day": BASE[0], "units": 10, "nav": "100.10"}),
        ("close_books", {"subject": "f", "through": "2024-12-31"}),
        ("pay", {"category": "f/A", "kind": "annual", "period": 2024, "amount": "5", "day": "2025-01-10"}),
        ("correct_valuation", {"category": "f/A", "day": "2024-12-30", "gross_assets": 109_000, "reason": "stale"}),
        ("withdraw", {"what": "X", "day": "2024-01-03", "reason": "never there"}),
        ("amend", {"subfund": "f", "rates": {"A": "10%"}, "benchmark": benchmark, **dated}),
        ("merge", {"absorbed": "g", "absorbing": "f", **dated}),
        ("liquidate", {"subfund": "pzu-polonez", **dated}),
        ("record_closure", dated),
        ("suspend_index", {"index": "ix", **dated}),
        ("amend_index", {"index": "ix", "terms": index, **dated}),
        ("replace_component", {"index": "ix", "old": "X", "new": "Z", **dated}),
        ("liquidate_index", {"index": "ix", "day": "2025-07-01", "reason": "ended"}),
        ("adopt", {}),
        ("waive", {"category": "f/A", "kind": "annual", "period": "2024", "amount": "7", **dated}),
        ("split", {"category": "f/A", "ratio": "1/3", **dated}),
        ("rebase", {"series": "IDX", "factor": Decimal("0.4"), **dated}),
        ("pay_due", {"subject": "f", "day": "2025-02-03"}),
        ("record_accounts", {"accounts": "konta.csv"}),
        ("post", {"subject": "f", "to": "2025-02-28", "post_on": "2025-01-01", "net": True}),
        ("set_policy", {"strict": True}),
        ("issue_token", {"name": "anna", "with_role": "accountant", "subfunds": ["f"], "token": "token-1"}),
        ("end_token", {"name": "anna"}),
        ("grant_role", {"issuer": "https://id.example", "subject": "7", "name": "Anna", "subfunds": ["f"]}),
        ("revoke_grant", {"issuer": "https://id.example", "subject": "7"}),
    ]
    return [COMMANDS[topic].of(**fields) for topic, fields in given]


def events_of(commands):
    with Ledger(":memory:", actor="tester") as ledger:
        fund(ledger, "wuw", BASE, ("2024-12-30", 110_000, 1000))
        for command in commands:
            ledger.run(command)
        return [(entry.stream, entry.topic, entry.payload, entry.source) for entry in ledger.entries()]


def test_a_stored_command_records_the_same_events_after_its_files_are_gone():
    commands = one_of_each()
    # These name what an earlier write gave. test_approval.py stores the first two, and a decision is never stored.
    left_out = {"undo", "accept", "carry", "approve", "reject"}
    assert COMMANDS.keys() - {command.topic for command in commands} == left_out
    direct, stored = events_of(commands), [command.stored() for command in commands]
    for file in ("p.toml", "kursy.csv", "konta.csv"):
        Path(file).unlink()
    assert events_of(map(Command.restored, stored)) == direct
    assert [Command.restored(each).stored() for each in stored] == stored


def test_making_an_import_reads_nothing():
    stream = io.BytesIO(b"date,X\n2024-01-02,1\n")
    COMMANDS["import_files"].of(files=[Upload("x.csv", stream)])
    assert stream.tell() == 0


def test_a_command_of_a_newer_release_is_refused():
    with pytest.raises(Refused, match="newer release"):
        Command.restored('{"command": "later", "fields": {}}')


def test_a_role_limits_the_commands_and_cannot_be_raised_again(ledger):
    fund(ledger, "wuw", BASE)
    amended = ledger.amend("f", "2025-06-02", rates={"A": "10%"}, reason="r").position
    accountant = ledger.acting(role="accountant").acting(role="admin")
    assert accountant.record_value("X", "2024-01-02", 1).events
    with pytest.raises(Forbidden, match="needs the role admin"):
        accountant.adopt()
    with pytest.raises(Forbidden, match="needs the role admin"):
        accountant.withdraw(amended, reason="r")
