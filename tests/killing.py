"""kill -9 at random moments of an import, a close and a correction."""

import subprocess
import sys
import time
from collections import Counter
from decimal import Decimal

from navledger.adapters.demo.generate import VALUATION_COLUMNS
from navledger.application import Ledger

from .kit import MadeUp, terms

WRITER = """
import sys
from navledger.application import Ledger
ledger = Ledger(sys.argv[1])
ledger.position()
print("ready", flush=True)
print(eval(sys.argv[2]).position, flush=True)
sys.stdin.read()
"""


def kill_at_random(db, folder, random, times):
    """Checks the ledger after each kill, and counts how the writes ended."""
    books, ledger, ends = MadeUp("wuw", years=3, step=1), Ledger(db), Counter()
    books.into(ledger).close_books(through=books.days[-1])
    for n in range(times):
        # Each write is to a subfund of its own, so that every one has work to do.
        name, file = f"k{n}", folder / "kill.csv"
        ledger.define(books.terms | {"subfund": terms(name=name)["subfund"]})
        file.write_text(
            "\n".join([VALUATION_COLUMNS, *(",".join(map(str, (f"{name}/A", *r[1:]))) for r in books.rows)])
        )
        wrong = books.rows[100][2] * Decimal("1.1")
        writes = [
            f"ledger.import_files({str(file)!r}%s)",
            f"ledger.close_books('{name}', through='{books.days[-1]}'%s)",
            f"ledger.correct_valuation('{name}/A', '{books.days[100]}', gross_assets='{wrong}', reason='r'%s)",
        ]
        *earlier, write = writes[: n % 3 + 1]
        for done in earlier:
            eval(done % "")
        before, began = ledger.position(), time.perf_counter()
        whole = before + eval(write % ", dry_run=True").events
        usual = time.perf_counter() - began
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", WRITER, db, write % ""], **pipes) as process:
            assert process.stdout.readline() == "ready\n"
            time.sleep(random.uniform(0, 2.5 * usual))
            process.kill()
            acknowledged = process.stdout.read().strip()
        # Under the write lock, so that a commit still in flight has ended one way or the other.
        after = ledger.close_books("f", through=books.days[0]).position
        assert whole > before
        assert after in (before, whole)
        assert not acknowledged or int(acknowledged) == after == whole
        ends["acknowledged" if acknowledged else "whole" if after == whole else "absent"] += 1
        if n % 10 == 9 or n == times - 1:
            assert ledger.verify().ok
    ledger.close()
    return ends
