"""Measures a working day of a national market, on both databases."""

import os
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from navledger.application import Ledger
from tests import postgres

from . import floor, market, pages, service
from .measuring import Usage, Work, forget_peak, heading, line, peak, seconds, shown, side_by_side
from .scale import loaded


def measure(
    folder: Path, categories: int, databases: Sequence[str] = ("SQLite", "PostgreSQL"), month_end_only: bool = False
) -> None:
    for name in databases:
        with ExitStack() as stack:
            db = str(Path(stack.enter_context(TemporaryDirectory(dir=folder)), "everyday.db"))
            if name == "PostgreSQL":
                own = os.environ.get("NAVLEDGER_TEST_POSTGRES")
                db = stack.enter_context(postgres.database(own or stack.enter_context(postgres.Server(True)).url))
            heading(f"{name}, {categories:,} categories", "time", "F", "in F", "peak MB")
            table = Results(market.of_each_model(folder), categories)
            table.rows({"import ten years, with their checks": loaded(db, folder, categories)})
            with Ledger(db) as ledger:
                _month_end(ledger, table)
                _new_day(ledger, folder, categories, table)
                if month_end_only:
                    continue
                table.rows(pages.measure(db, folder))
                _books(ledger, table)
                _audit(ledger, table)
                rates = service.measure(ledger, db, folder, categories)
                _far_back(ledger, db, table)
            service.show(rates)


class Results:
    """Prints each time beside F, which is the floor's time for all the categories.

    A shared machine's speed drifts, so the floor is measured before and after each work, and the lower counts.
    """

    def __init__(self, db: Path, categories: int) -> None:
        self._floors = [partial(floor.reserves, db, name, model) for model, name in market.BY_MODEL.items()]
        self._categories = categories
        self.begin()

    def begin(self) -> None:
        self._one_f = self._categories * mean(side_by_side(*self._floors, rounds=5))

    def each(self, works: Mapping[str, Work]) -> None:
        for what, work in works.items():
            self.rows({what: _measured(work)})

    def rows(self, results: Mapping[str, Usage]) -> None:
        before = self._one_f
        self.begin()
        one_f = min(before, self._one_f)
        for work, (taken, memory) in results.items():
            line(work, shown(taken), shown(one_f), f"{taken / one_f:.2f}", round(memory) if memory else "")


def _measured(work: Work) -> Usage:
    forget_peak()
    return Usage(seconds(work), peak())


def _correct(ledger: Ledger, sessions_back: int, dry_run: bool = False) -> None:
    on = market.HISTORY[-sessions_back]
    assert ledger.correct_value(
        "IDX", on, market.SERIES["IDX"][on] + 10, reason="a benchmark", dry_run=dry_run
    ).adjustments


def _month_end(ledger: Ledger, table: Results) -> None:
    """Takes on ten years, with their fees paid on time and posted, and then keeps the books of one more month."""
    table.each(
        {
            "make the overview from nothing": ledger.rebuild,
            "close ten years": partial(ledger.close_books, through="2025-11-30"),
            "pay ten years when due": partial(ledger.pay_due, when_due=True),
            "post ten years, netted": partial(ledger.post, to="2025-11-30", post_on="2025-11-30", net=True),
            "close the next month": partial(ledger.close_books, through="2025-12-31"),
            "a dry run: correct a level that all use, in that month": partial(_correct, ledger, 5, dry_run=True),
            "correct it": partial(_correct, ledger, 5),
            "post that month": ledger.post,
        }
    )


def _new_day(ledger: Ledger, folder: Path, categories: int, table: Results) -> None:
    names, day, before = list(map(market.category, range(categories))), market.LATER[:1], ledger.position()
    files = (market.market_file(day), market.write_valuations(folder / "day.csv", names, day))
    table.each(
        {
            "a new day: import, checks and the day's sheet": lambda: (ledger.import_files(*files), ledger.day()),
            "that day's journal": partial(ledger.journal, since=before),
        }
    )
    assert set(ledger.overview().column("date")) == set(day)


def _books(ledger: Ledger, table: Results) -> None:
    table.each(
        {
            "that day's batch": ledger.post,
            "balances on that day": partial(ledger.balances, on=market.LATER[0]),
            "balances at a closed year-end": partial(ledger.balances, on="2022-12-31"),
            "payables": ledger.payables,
            "a dry run of `pay-due`, for December's fees": partial(ledger.pay_due, dry_run=True),
        }
    )


def _audit(ledger: Ledger, table: Results) -> None:
    table.each({"a year's statement for everything": partial(ledger.statement, None, 2025)})
    table.each({"`verify`": partial(_verify, ledger)})


def _verify(ledger: Ledger) -> None:
    verification = ledger.verify()
    assert verification.ok, verification.fault


def _far_back(ledger: Ledger, db: str, table: Results) -> None:
    table.begin()
    with ThreadPoolExecutor(1) as pool, Ledger(db, lock_timeout=600) as other:
        correcting, waits = pool.submit(_measured, partial(_correct, ledger, 1250)), list[float]()
        while not correcting.done():
            began = time.perf_counter()
            other.record_value("OTHER", market.HISTORY[len(waits)], 1)
            waits.append(time.perf_counter() - began)
            time.sleep(0.5)
    table.rows(
        {
            "correct a level that all use, five years back": correcting.result(),
            "the longest wait of an unrelated writer meanwhile": Usage(max(waits), megabytes=0),
        }
    )
