"""Kills a writer 200 times on each database, and checks the ledger.

python -m scripts.kill [TIMES]
"""

import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from random import Random

from tests import postgres
from tests.killing import kill_at_random

with ExitStack() as stack:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    server = os.environ.get("NAVLEDGER_TEST_POSTGRES") or stack.enter_context(postgres.Server(durable=True)).url
    databases = {"SQLite": str(folder / "killed.db"), "PostgreSQL": stack.enter_context(postgres.database(server))}
    for name, db in databases.items():
        print(name, dict(kill_at_random(db, folder, Random(1), int(sys.argv[1]) if sys.argv[1:] else 200)), flush=True)
