"""Kills a writer on each database, and checks the ledger each time. See docs/faults.md."""

import argparse
import os
import sys
import tempfile
import traceback
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from random import Random

from navledger.adapters.process import tune
from tests import postgres
from tests.killing import KILLS, kill_at_random

DATABASES = ("sqlite", "postgresql")
ENDS = ("absent", "whole", "acknowledged")
Ends = Counter[tuple[str, str, str]]


def one_round(seed: int, times: int, server: str | None) -> Ends:
    """Each round has a new ledger, so that `verify` stays quick. Without a server it runs on SQLite."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        db = stack.enter_context(postgres.database(server)) if server else str(folder / "killed.db")
        ends: Ends = kill_at_random(db, folder, Random(seed), times)
        return ends


def report(database: str, ends: Ends) -> None:
    print(database.ljust(36) + "".join(end.rjust(14) for end in ENDS))
    for kind, moment in sorted({key[:2] for key in ends}):
        print(f"{kind}, {moment}".ljust(36) + "".join(f"{ends[kind, moment, end]:14,}" for end in ENDS))
    print(f"{ends.total():,} kills on {database} lost nothing.", flush=True)


def main() -> str | int:
    parser = argparse.ArgumentParser(prog="python -m scripts.kill", description=__doc__)
    parser.add_argument("times", type=int, nargs="?", default=200, help="On each database. Default: 200.")
    parser.add_argument("--database", choices=DATABASES, help="Default: each in turn.")
    arguments = parser.parse_args()
    if arguments.times < 1:
        parser.error("the times must be 1 or more")

    tune()
    failed = []
    for database in [arguments.database] if arguments.database else DATABASES:
        with ExitStack() as stack:
            server, ends = None, Ends()
            if database == "postgresql":
                given = os.environ.get("NAVLEDGER_TEST_POSTGRES")
                server = given or stack.enter_context(postgres.Server(durable=True)).url
            for number, done in enumerate(range(0, arguments.times, len(KILLS)), 1):
                try:
                    ends += one_round(number, min(len(KILLS), arguments.times - done), server)
                    print(f"round {number} on {database}: {ends.total():,} kills so far", file=sys.stderr, flush=True)
                except Exception:
                    failed.append(f"{number} on {database}")
                    print(f"round {failed[-1]} FAILED\n{traceback.format_exc()}", flush=True)
            report(database, ends)
    return f"These rounds failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
