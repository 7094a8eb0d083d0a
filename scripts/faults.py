"""Runs the fault simulation, half of it on each database: python -m scripts.faults [FAULTS] [--seed N]"""

import argparse
import os
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from tests import postgres
from tests.simulation import simulate

A_HISTORY = 25

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("faults", type=int, nargs="?", default=10_000)
parser.add_argument("--seed", type=int, default=1000, help="Of the first history.")
arguments = parser.parse_args()

with ExitStack() as stack:
    server = os.environ.get("NAVLEDGER_TEST_POSTGRES") or stack.enter_context(postgres.Server()).url
    counts = Counter()
    for seed in range(arguments.seed, arguments.seed + max(arguments.faults // A_HISTORY // 2, 1)):
        with tempfile.TemporaryDirectory() as folder, postgres.database(server) as url:
            for db in (str(Path(folder, "faults.db")), url):
                counts += simulate(db, seed, A_HISTORY)
        print(f"seed {seed}: {counts.total():,} faults so far", flush=True)
    for (fault, end), count in sorted(counts.items()):
        print(f"{fault}, and the write {end}: {count:,}")
