"""Measures a month of a category's report through the API, resumed from a sealed state and replayed in full."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import NamedTuple

from navledger.adapters.storage import SqlStore
from navledger.application import Ledger
from tests.serving import serving

from . import market
from .measuring import heading, line, shown

CLIENTS = 16


class Rate(NamedTuple):
    a_second: float
    median: float


def measure(ledger: Ledger, db: str, folder: Path, categories: int) -> tuple[Rate, Rate]:
    headers = {"Authorization": f"Bearer {ledger.create_token('benchmark')}"}
    names = [market.category(n * 7 % categories) for n in range(min(categories, 200))]
    with (
        serving(db, folder / "log", "--workers", "2", from_scratch=True) as service,
        closing(SqlStore(db, 60)) as store,
    ):
        address = service.url.removeprefix("http://")
        _rate(address, headers, names, 10)
        resumed = _rate(address, headers, names, 100)
        with store.writing() as recorder:
            keys = [f"sealed category:{name}" for name in names]
            sealed = {key: state for key in keys if (state := recorder.get("cache_snapshots", key))}
            recorder.drop("cache_snapshots", keys)
        in_full = _rate(address, headers, names, 15)
        with store.writing() as recorder:
            recorder.put("cache_snapshots", sealed)
    return resumed, in_full


def show(rates: tuple[Rate, Rate]) -> None:
    resumed, in_full = rates
    heading(f"a month of a report through the API, {CLIENTS} clients", "median", "requests a second")
    line(
        "resumed", shown(resumed.median), f"{resumed.a_second:.0f}, which is {resumed.a_second / in_full.a_second:.1f}×"
    )
    line("replayed in full", shown(in_full.median), f"{in_full.a_second:.0f}")


def _rate(address: str, headers: dict[str, str], names: list[str], requests: int) -> Rate:
    """The clients share the cores with the service, so they are as light as they can be."""

    def client(first: int) -> list[float]:
        times = []
        for n in range(first, requests * CLIENTS, CLIENTS):
            began = time.perf_counter()
            # Each request connects anew, or one of the service's processes may get most of the clients.
            with closing(HTTPConnection(address, timeout=120)) as http:
                month = "from=2025-12-01&to=2025-12-31"
                http.request("GET", f"/api/v1/categories/{names[n % len(names)]}/report?{month}", headers=headers)
                assert b'"date": "2025-12-30"' in http.getresponse().read()
            times.append(time.perf_counter() - began)
        return times

    with ThreadPoolExecutor(CLIENTS) as pool:
        began = time.perf_counter()
        times = [taken for own in pool.map(client, range(CLIENTS)) for taken in own]
        return Rate(len(times) / (time.perf_counter() - began), median(times))
