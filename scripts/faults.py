"""Runs the fault simulation, and counts what it did. See docs/faults.md."""

import argparse
import logging
import multiprocessing
import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

from navledger.adapters.process import tune
from tests import postgres
from tests.simulation import A_HISTORY, Tally, simulate
from tests.simulation.history import Result

DATABASES = ("sqlite", "postgresql")
# Without a handler, the ledger's warnings about the faults would bury the report.
logging.getLogger("navledger").addHandler(logging.NullHandler())


def history(seed: int, count: int, server: str | None) -> Result | str:
    """Gives one history's result, or the text of its failure. Without a server it runs on SQLite."""
    tune()
    try:
        with postgres.database(server) if server else tempfile.TemporaryDirectory() as place:
            return simulate(place if server else str(Path(place, "faults.db")), seed, count)
    except Exception:
        return traceback.format_exc()


def main() -> str | int:
    parser = argparse.ArgumentParser(prog="python -m scripts.faults", description=__doc__)
    parser.add_argument("faults", type=int, nargs="?", default=10_000, help="At least this many. Default: 10,000.")
    parser.add_argument("--seed", type=int, default=1000, help="Of the first history. Each next one adds 1.")
    parser.add_argument("--database", choices=DATABASES, help="Default: each in turn.")
    parser.add_argument("--processes", type=int, default=1, help="How many histories run at once.")
    arguments = parser.parse_args()
    if min(arguments.faults, arguments.processes) < 1:
        parser.error("the faults and the processes must be 1 or more")

    counts = [min(A_HISTORY, arguments.faults - done) for done in range(0, arguments.faults, A_HISTORY)]
    seeds = range(arguments.seed, arguments.seed + len(counts))
    turns = cycle([arguments.database] if arguments.database else DATABASES)
    databases, tally, failed = [next(turns) for _ in seeds], Tally(), []
    with ExitStack() as stack:
        servers = {"sqlite": None, "postgresql": os.environ.get("NAVLEDGER_TEST_POSTGRES")}
        if "postgresql" in databases and not servers["postgresql"]:
            servers["postgresql"] = stack.enter_context(postgres.Server()).url
        each: Callable[..., Iterator[Result | str]] = map
        if arguments.processes > 1:
            pool = ProcessPoolExecutor(arguments.processes, multiprocessing.get_context("spawn"))
            stack.callback(pool.shutdown, cancel_futures=True)
            each = pool.map
        results = each(history, seeds, counts, map(servers.get, databases))
        for seed, database, result in zip(seeds, databases, results, strict=True):
            if isinstance(result, str):
                failed.append(seed)
                print(f"seed {seed} on {database} FAILED\n{result}", flush=True)
            else:
                tally.update(result.tally)
                said = f"seed {seed} on {database}: log {result.log_hash[:12]}, {tally.faults:,} faults so far"
                print(said, file=sys.stderr, flush=True)
    print(f"{tally}\n\n{tally.faults:,} faults in {len(seeds) - len(failed):,} histories lost nothing.")
    return f"These seeds failed: {', '.join(map(str, failed))}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
