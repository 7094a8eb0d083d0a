"""A working day of a national market, on both databases."""

import os
import resource
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean, quantiles

import httpx

from navledger.application import Ledger
from tests import postgres
from tests.kit import MODELS
from tests.serving import serving

from . import floor, market
from .measuring import heading, line, seconds, shown, side_by_side
from .scale import loaded

CLIENTS = 16


def measure(folder, categories, databases=("SQLite", "PostgreSQL")):
    for name in databases:
        with ExitStack() as stack:
            db = str(folder / f"{categories}.db")
            if name == "PostgreSQL":
                own = os.environ.get("NAVLEDGER_TEST_POSTGRES")
                db = stack.enter_context(postgres.database(own or stack.enter_context(postgres.Server(True)).url))
            heading(f"{name}, {categories:,} categories", "time", "in F")
            if not Path(db).exists():
                line("import ten years", shown(loaded(db, folder, categories)[0]), "")
            with Ledger(db) as ledger:
                _day(ledger, db, folder, categories)
                _service(ledger, db, folder, categories)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"\nThe largest process peaked at {peak // 1024} MB.")


def _floor(folder, categories):
    """F: the floor of one category, the mean of the three models, times the number of categories."""
    names = [market.category(5 * n) for n in range(len(MODELS))]
    if not (db := folder / "floor.db").exists():
        with Ledger(db) as ledger:
            market.prepare(ledger, 5 * len(MODELS))
            ledger.import_files(market.write_valuations(folder / "floor.csv", names, market.HISTORY))
    floors = (partial(floor.reserves, db, name, model) for name, model in zip(names, MODELS, strict=True))
    return categories * mean(side_by_side(*floors, rounds=7))


def _day(ledger, db, folder, categories):
    one_f, names, day = _floor(folder, categories), list(map(market.category, range(categories))), market.LATER[:1]
    files = (market.market_file(day), market.write_valuations(folder / "day.csv", names, day))

    def report(work, taken):
        line(work, shown(taken), f"{taken / one_f:.2f}")

    def correct(sessions_back):
        on = market.HISTORY[-sessions_back]
        assert ledger.correct_value("IDX", on, market.SERIES["IDX"][on] + 10, reason="a benchmark").events

    report("F", one_f)
    report("make the overview from nothing", seconds(ledger.rebuild))
    report("close ten years", seconds(lambda: ledger.close_books(through="2025-11-30")))
    report("close the next month", seconds(lambda: ledger.close_books(through="2025-12-31")))
    report("correct a level that all use, in that month", seconds(partial(correct, 5)))
    report(
        "a new day: import, checks and the day's sheet", seconds(lambda: (ledger.import_files(*files), ledger.day()))
    )
    assert set(ledger.overview().column("date")) == set(day)
    with ThreadPoolExecutor(1) as pool, Ledger(db, lock_timeout=600) as other:
        correcting, waits = pool.submit(seconds, partial(correct, 1250)), []
        while not correcting.done():
            waits.append(seconds(partial(other.record_value, "OTHER", market.HISTORY[len(waits)], 1)))
            time.sleep(0.5)
    report("correct a level that all use, five years back", correcting.result())
    report("the longest wait of an unrelated writer meanwhile", max(waits))


def _service(ledger, db, folder, categories):
    def report(n, start):
        return f"/api/v1/categories/{market.category(n * 7 % categories)}/report?from={start}&limit=25"

    routes = {
        "the latest days of a report": partial(report, start="2026-01-01"),
        "an early month, which replays in full": partial(report, start="2016-12-01"),
        "a page of the overview": lambda n: "/api/v1/overview?limit=100",
    }
    # A correction far back leaves no sealed state until the next close.
    ledger.close_books(through=market.LATER[0])
    headers = {"Authorization": f"Bearer {ledger.create_token('benchmark')}"}
    with serving(db, folder / "log", "--workers", "2") as service:
        for what, route in routes.items():
            line(
                f"API, {CLIENTS} clients, median and 95th percentile: {what}", _latency(service.url, headers, route), ""
            )


def _latency(url, headers, route):
    def client(first):
        with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as http:
            times = []
            for n in range(first, 8 * CLIENTS, CLIENTS):
                began = time.perf_counter()
                http.get(route(n)).raise_for_status()
                times.append(time.perf_counter() - began)
            return times[1:]

    with ThreadPoolExecutor(CLIENTS) as pool:
        cuts = quantiles([taken for times in pool.map(client, range(CLIENTS)) for taken in times], n=20)
    return f"{shown(cuts[9])}, {shown(cuts[18])}"
