"""A working day of a national market, on both databases."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean

from navledger.application import Ledger
from tests import postgres

from . import floor, market, service
from .measuring import forget_peak, heading, line, peak, seconds, shown, side_by_side
from .scale import loaded


def measure(folder, categories, databases=("SQLite", "PostgreSQL")):
    for name in databases:
        with ExitStack() as stack:
            db = str(folder / "everyday.db")
            if name == "PostgreSQL":
                own = os.environ.get("NAVLEDGER_TEST_POSTGRES")
                db = stack.enter_context(postgres.database(own or stack.enter_context(postgres.Server(True)).url))
            one_f = _floor(folder, categories)
            heading(f"{name}, {categories:,} categories, F = {shown(one_f)}", "time", "in F", "peak MB")

            def report(work, taken, memory=None, one_f=one_f):
                line(work, shown(taken), f"{taken / one_f:.2f}", round(memory) if memory else "")

            report("import ten years, with their checks", *loaded(db, folder, categories))
            with Ledger(db) as ledger:
                _month_end(ledger, folder, categories, report)
                rates = service.measure(ledger, db, folder, categories)
                _far_back(ledger, db, report)
            service.show(rates)
            Path(folder / "everyday.db").unlink(missing_ok=True)


def _floor(folder, categories):
    """F: the floor of one category, the mean of the three models, times the number of categories."""
    db = market.of_each_model(folder)
    floors = (partial(floor.reserves, db, name, model) for model, name in market.BY_MODEL.items())
    return categories * mean(side_by_side(*floors))


def _measured(work):
    forget_peak()
    return seconds(work), peak()


def _correct(ledger, sessions_back, **how):
    on = market.HISTORY[-sessions_back]
    assert ledger.correct_value("IDX", on, market.SERIES["IDX"][on] + 10, reason="a benchmark", **how).adjustments


def _month_end(ledger, folder, categories, report):
    names, day = list(map(market.category, range(categories))), market.LATER[:1]
    files = (market.market_file(day), market.write_valuations(folder / "day.csv", names, day))
    for what, work in {
        "make the overview from nothing": ledger.rebuild,
        "close ten years": partial(ledger.close_books, through="2025-11-30"),
        "close the next month": partial(ledger.close_books, through="2025-12-31"),
        "a dry run: correct a level that all use, in that month": partial(_correct, ledger, 5, dry_run=True),
        "correct it": partial(_correct, ledger, 5),
        "a new day: import, checks and the day's sheet": lambda: (ledger.import_files(*files), ledger.day()),
    }.items():
        report(what, *_measured(work))
    assert set(ledger.overview().column("date")) == set(day)


def _far_back(ledger, db, report):
    with ThreadPoolExecutor(1) as pool, Ledger(db, lock_timeout=600) as other:
        correcting, waits = pool.submit(_measured, partial(_correct, ledger, 1250)), []
        while not correcting.done():
            began = time.perf_counter()
            other.record_value("OTHER", market.HISTORY[len(waits)], 1)
            waits.append(time.perf_counter() - began)
            time.sleep(0.5)
    report("correct a level that all use, five years back", *correcting.result())
    report("the longest wait of an unrelated writer meanwhile", max(waits))
