"""The demo: builds made-up books, and shows what the ledger does with them."""

import shlex
from pathlib import Path

from ...application import Ledger, Refused
from ..demo import books
from .show import print_table, say


def tour(db: str, seed: int) -> None:
    with Ledger(db, actor="demo", request="navledger demo") as ledger:
        if Path(db).exists() or ledger.exists():
            raise Refused("the demo needs a new ledger, and that one exists already")
        books.build(ledger, seed)
        say(f"All of this is made up, from seed {seed}. The ledger holds {ledger.status().position:,} events.")
        for name, model in books.FUNDS.items():
            columns = ("year", "fund_pct", "benchmark_pct", "nav", "annual_fee", "other_fee", "open_reserve")
            print_table(ledger.yearly(f"{name}/A"), columns, f"\n{name}/A: the {model} model")
    say("\nTry next", bold=True)
    for line in ("report demo-equity/A", "status"):
        say(f"  navledger --db {shlex.quote(db)} {line}")
