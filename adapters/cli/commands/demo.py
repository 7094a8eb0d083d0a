"""Runs the demo, which builds made-up books and shows what the ledger does with them."""

import os
import shlex
import shutil
import sys
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ....application import Ledger, OpenFindings, Refused, Table
from ....domain.messages import Message
from ....domain.money import in_ledger_context, money
from ...demo import books
from ...demo.generate import VALUATION_COLUMNS, upload
from ...storage.backends import backend_for
from ..printing.day_sheet import print_finding
from ..printing.output import paragraph, print_table, say

CATEGORY = "demo-equity/A"


@in_ledger_context
def tour(db: str, seed: int) -> None:
    with Ledger(db, actor="demo", request="navledger demo") as ledger:
        if os.path.exists(db) or ledger.exists():  # noqa: PTH110 (pathlib's error could quote a password)
            raise Refused(Message("the demo needs a new ledger, and that one exists already"))
        say(f"Everything here is made up, from seed {seed}: three funds and two indices, over seven years.")
        (last,) = books.build(ledger, seed, hold_back=CATEGORY)
        before_mending = _mistyped_digit(ledger, last)
        _fees(ledger)
        for method in books.METHODS:
            days = ledger.index(f"demo-{method}")
            print_table(replace(days, rows=days.rows[-1:]), title=f"\nThe index demo-{method}, which holds {CATEGORY}")
        next_steps = _correction(ledger)
    say("\nTry next", bold=True)
    program = "navledger" if shutil.which("navledger") else shlex.quote(sys.argv[0])
    steps = ["day", f"report {CATEGORY}", f"explain {CATEGORY} {books.LAST_DAY}", "index demo-trend-switch"]
    steps += ["checks", f"day --known-at {before_mending}", *next_steps, f"post {CATEGORY}"]
    for line in (*steps, f"workbook {CATEGORY} --out demo.xlsx", "verify", "serve  # prints a link to the pages"):
        say(f"  {program} --db {shlex.quote(backend_for(db, 0).name)} {line}")


def _mistyped_digit(ledger: Ledger, valuation: tuple[Any, ...]) -> int:
    """Imports the last day with its first digit wrong, and mends that. Gives the position while it was wrong."""
    category, day, gross, *rest = valuation
    wrong = gross + Decimal(1 if str(gross).startswith("1") else -1).scaleb(gross.adjusted())
    done = ledger.import_files(
        upload(f"made-up-valuations-{day}.csv", VALUATION_COLUMNS, [(category, day, wrong, *rest)])
    )
    say(f"\nThe last day's file has a mistyped digit, {wrong:,f} for {gross:,f}, and its import finds it", bold=True)
    for row in ledger.checks(category, start=day):
        print_finding(row)
    try:
        ledger.close_books(category, through=day, strict=True, dry_run=True)
    except OpenFindings:
        say(paragraph("While that is open, `navledger close --strict` refuses to book the fees."))
    ledger.correct_valuation(category, day, gross_assets=gross, reason="a mistyped digit")
    (mended,) = ledger.day(category)
    say(
        paragraph(
            f"Once it is corrected the NAV is {mended['nav']:,f}, and {mended['open_findings']} findings are open."
        )
    )
    return done.position


def _fees(ledger: Ledger) -> None:
    rows = []
    for name, model in books.FUNDS.items():
        years = ledger.yearly(f"{name}/A")
        fees = {str(row["year"]): row["annual_fee"] + row["other_fee"] for row in years.rows[-5:]}
        rows.append({"category": f"{name}/A", "model": model, **fees, "open_reserve": years[-1]["open_reserve"]})
    print_table(Table(list(rows[0]), rows), title="\nPerformance fees crystallised")


def _correction(ledger: Ledger) -> list[str]:
    """Closes and pays the books, then finds that the last year-end to pay a fee was valued too high."""
    books.close_and_pay(ledger)
    paid = [row for row in ledger.yearly(CATEGORY) if row["annual_fee"]]
    if not paid:
        return []
    day, before = paid[-1]["through"], ledger.status().position
    gross = ledger.report(CATEGORY, start=day, end=day)[0]["gross_assets"]
    lower = money(gross * Decimal("0.99"))
    raised = ledger.correct_valuation(CATEGORY, day, gross_assets=lower, reason="a stale share price").findings
    views = [
        {"as known": name, **ledger.report(CATEGORY, start=day, end=day, known_at=at)[0]}
        for name, at in ((f"at position {before}", before), ("now", None))
    ]
    title = f"\nAfter its fee was paid, {CATEGORY} was found to be valued 1% too high on {day}"
    print_table(Table(("as known", "gross_assets", "reserve", "crystallised", "nav"), views), title=title)
    owed = [row for row in ledger.payables(CATEGORY) if row["period"] == str(day.year)]
    columns = ("kind", "period", "amount", "paid", "outstanding", "status")
    print_table(Table(columns, owed), title="\nNothing is overwritten: an adjustment shows what the manager owes back")
    if ids := [finding.id for finding in raised]:
        ledger.accept(*ids, reason="the corrected price agrees with the depositary's")
        say("\nThat correction raises a finding too. The figures are right, so someone accepts it", bold=True)
        for row in ledger.checks(CATEGORY, start=day):
            print_finding(row)
    return [f"diff {before}", f"report {CATEGORY} --known-at {before}"]
