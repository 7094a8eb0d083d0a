"""The demo: builds made-up books, and shows what the ledger does with them."""

import os
import shlex
import shutil
import sys
from dataclasses import replace
from decimal import Decimal

from ...application import Ledger, Refused, Table
from ...domain.dates import month_end
from ...domain.money import in_ledger_context, money
from ..demo import books
from ..storage.backends import backend_for
from .show import print_table, say

CATEGORY = "demo-equity/A"


@in_ledger_context
def tour(db: str, seed: int) -> None:
    with Ledger(db, actor="demo", request="navledger demo") as ledger:
        if os.path.exists(db) or ledger.exists():  # noqa: PTH110 (pathlib's error could quote a password)
            raise Refused("the demo needs a new ledger, and that one exists already")
        say(f"Everything here is made up, from seed {seed}: three funds and two indices, over seven years.")
        books.build(ledger, seed)
        _fees(ledger)
        for method in books.METHODS:
            days = ledger.index(f"demo-{method}")
            print_table(replace(days, rows=days.rows[-1:]), title=f"\nThe index demo-{method}, which holds {CATEGORY}")
        next_steps = _correction(ledger)
    say("\nTry next", bold=True)
    program = "navledger" if shutil.which("navledger") else shlex.quote(sys.argv[0])
    steps = [f"report {CATEGORY}", f"explain {CATEGORY} {books.LAST_DAY}", "index demo-trend-switch", *next_steps]
    for line in (*steps, f"workbook {CATEGORY} --out demo.xlsx", "verify", "serve  # prints a link to the pages"):
        say(f"  {program} --db {shlex.quote(backend_for(db, 0).name)} {line}")


def _fees(ledger: Ledger) -> None:
    rows = []
    for name, model in books.FUNDS.items():
        years = ledger.yearly(f"{name}/A")
        fees = {str(row["year"]): row["annual_fee"] + row["other_fee"] for row in years.rows[-5:]}
        rows.append({"category": f"{name}/A", "model": model, **fees, "open_reserve": years[-1]["open_reserve"]})
    print_table(Table(list(rows[0]), rows), title="\nPerformance fees crystallised")


def _correction(ledger: Ledger) -> list[str]:
    """Closes and pays the books, then finds that the last year-end to pay a fee was valued too high."""
    for fee in ledger.close_books(through=month_end(books.LAST_DAY)).bookings:
        ledger.pay(fee.category, fee.kind, fee.period, day=fee.due)
    paid = [row for row in ledger.yearly(CATEGORY) if row["annual_fee"]]
    if not paid:
        return []
    day, before = paid[-1]["through"], ledger.status().position
    gross = ledger.report(CATEGORY, start=day, end=day)[0]["gross_assets"]
    ledger.correct_valuation(CATEGORY, day, gross_assets=money(gross * Decimal("0.99")), reason="a stale share price")
    views = [
        {"as known": name, **ledger.report(CATEGORY, start=day, end=day, known_at=at)[0]}
        for name, at in ((f"at position {before}", before), ("now", None))
    ]
    title = f"\nAfter its fee was paid, {CATEGORY} was found to be valued 1% too high on {day}"
    print_table(Table(("as known", "gross_assets", "reserve", "crystallised", "nav"), views), title=title)
    owed = [row for row in ledger.payables(CATEGORY) if row["period"] == str(day.year)]
    columns = ("kind", "period", "amount", "paid", "outstanding", "status")
    print_table(Table(columns, owed), title="\nNothing is overwritten: an adjustment shows what the manager owes back")
    return [f"diff {before}", f"report {CATEGORY} --known-at {before}"]
