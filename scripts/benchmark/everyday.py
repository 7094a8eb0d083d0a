"""A working day of a national market, on both databases."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import quantiles

import httpx

from navledger.application import Ledger
from tests import postgres
from tests.serving import serving

from . import market
from .measuring import heading, line, seconds, shown
from .scale import loaded

CLIENTS = 16


def measure(folder, categories):
    with ExitStack() as stack:
        server = os.environ.get("NAVLEDGER_TEST_POSTGRES") or stack.enter_context(postgres.Server(durable=True)).url
        results = []
        for db in (str(folder / f"{categories}.db"), stack.enter_context(postgres.database(server))):
            if not Path(db).exists():
                loaded(db, folder, categories)
            results.append(_day(db, folder, categories))
    heading(f"at {categories:,} categories", "SQLite", "PostgreSQL")
    for work in results[0]:
        line(work, *(each[work] for each in results))


def _day(db, folder, categories):
    ledger, names, found = Ledger(db), [market.category(n) for n in range(categories)], {}
    found["close ten years"] = seconds(lambda: ledger.close_books(through="2025-12-31"))
    found["overview with no cache: every category replayed"] = seconds(ledger.overview)
    day = market.LATER[:1]
    files = (market.market_file(day), market.write_valuations(folder / "day.csv", names, day))
    found["import a new day for all of them"] = seconds(lambda: ledger.import_files(*files))
    found["the overview after it"] = seconds(ledger.overview)
    found["the overview again"] = seconds(ledger.overview)
    assert set(ledger.overview().column("date")) == set(day)
    corrected = market.HISTORY[-1]
    level = market.SERIES["IDX"][corrected] + 10
    found["correct a year-end level that all of them use"] = seconds(
        lambda: ledger.correct_value("IDX", corrected, level, reason="a benchmark")
    )
    ledger.overview()
    routes = {
        "a month of a report": lambda n: f"/api/v1/categories/{names[n * 7 % categories]}/report?from=2025-12-01",
        "a page of the overview": lambda n: "/api/v1/overview?limit=100",
        "a page of the feed": lambda n: f"/api/v1/events?after={n * 1000}",
    }
    headers = {"Authorization": f"Bearer {ledger.create_token('benchmark')}"}
    with serving(db, folder / "log", "--workers", "2") as service:
        latencies = {
            f"API, {CLIENTS} clients, median and 95th percentile: {what}": _latency(service.url, headers, route)
            for what, route in routes.items()
        }
    ledger.close()
    return {work: shown(taken) for work, taken in found.items()} | latencies


def _latency(url, headers, route):
    def client(first):
        with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as http:
            times = []
            for n in range(first, 16 * CLIENTS, CLIENTS):
                began = time.perf_counter()
                http.get(route(n)).raise_for_status()
                times.append(time.perf_counter() - began)
            return times[1:]

    with ThreadPoolExecutor(CLIENTS) as pool:
        cuts = quantiles([taken for times in pool.map(client, range(CLIENTS)) for taken in times], n=20)
    return f"{shown(cuts[9])}, {shown(cuts[18])}"
