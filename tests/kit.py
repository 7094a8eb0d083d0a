"""Small made-up funds for tests."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import closing
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from random import Random

import psycopg
import pytest

from navledger.adapters.demo import generate
from navledger.adapters.demo.books import subfund_terms
from navledger.adapters.demo.generate import upload
from navledger.adapters.readers.tables import TableReading
from navledger.application import ImportOptions, Refused, Upload

NAVLEDGER = [shutil.which("navledger", path=Path(sys.executable).parent) or "navledger"]
MODELS = ("wuw", "peak-alpha", "unpaid-alpha")
SHARED = Path(__file__).resolve().parents[2] / "shared"
uses_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real prices in ../shared are not here")
BASE = ("2023-12-29", 100_000, 1000)
"""The base day of a fund that starts in 2024: 1,000 units at 100."""


def need(found, reason):
    """Skips a test that lacks a program, except in CI, where it fails."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found


def more_in_ci(usual, in_ci):
    """How many seeds, examples or variants a test takes. CI has time for more."""
    return in_ci if os.environ.get("CI") else usual


def terms(model="wuw", *, name="f", categories=("A",), benchmark=None, sections=None, **fee):
    return {
        "subfund": {"id": name, "name": "Made-up fund", "categories": categories},
        "performance_fee": {"model": model, "rate": "20%", "start": "2024-01-01", **fee},
        "benchmark": benchmark or {"reset": "daily", "legs": [{"index": "IDX", "weight": "100%"}]},
        **(sections or {}),
    }


def text(content, name="file.csv", encoding="utf-8"):
    return Upload(name, content.encode(encoding))


def quotes(ledger, series, values, **options):
    rows = ((series, day, value) for day, value in values.items())
    return ledger.import_files(upload("market.csv", "series,date,value", rows), **options)


def valuations(ledger, *rows, category="f/A", price="gross_assets", **options):
    """Each row is a day, its price and its units, then optionally the units redeemed and subscribed."""
    full = ((category, *row, 0, 0)[:6] for row in rows)
    return ledger.import_files(upload("books.csv", f"category,date,{price},units,redeemed,subscribed", full), **options)


def fund(ledger, model, *rows, index=None, **more):
    """Defines f/A, against an index that stays at 100 unless given, and reports it by day."""
    ledger.define(terms(model, **more))
    quotes(ledger, "IDX", index or {"2017-01-02": 100, "2036-12-30": 100})
    valuations(ledger, *rows)
    return by_day(ledger.report("f/A"))


def by_day(table):
    return {str(row["date"]): row for row in table}


def pick(row, names):
    return tuple(row[name] for name in names.split())


def numbers(written):
    return tuple(map(Decimal, written.split()))


def warned(table, words):
    return any(words in warning for warning in table.warnings)


class MadeUp:
    """Generated books: every `step`-th session and each year's last, with dealing."""

    def __init__(self, model, seed=1, years=7, step=5, name="f", **fee):
        random = Random(seed)
        sessions = generate.sessions(date(2017, 12, 1), date(2017 + years, 12, 31))
        year_ends = {day.year: day for day in sessions}.values()
        self.days = sorted({*(day for day in sessions[::step] if day.year > 2017), *year_ends})
        quoted = sorted({*sessions[:20], *self.days})
        self.market = {
            "IDX": generate.levels(random, quoted, 800 * step, 80),
            "DEMO-RATE": generate.rates(random, quoted),
        }
        self.terms = subfund_terms(name, model, "IDX", 2018)
        self.terms["performance_fee"] |= fee
        self.category = f"{name}/A"
        skill = [step * random.choice((-300, 200, 400, 600)) for _ in range(5)]
        self.rows = generate.Fund(random, self.category, self.market["IDX"], skill, 30).valuations(self.days)

    def file(self, rows=None):
        return upload("books.csv", generate.VALUATION_COLUMNS, self.rows if rows is None else rows)

    def into(self, ledger, rows=None):
        ledger.define(self.terms)
        ledger.import_files(generate.market_file(self.market), self.file(rows))
        return ledger


def sql(db, *statements):
    """Straight at the database, as its administrator could. Gives the last statement's rows."""
    with closing(psycopg.connect(db) if "://" in db else sqlite3.connect(db)) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        rows = cursor.fetchall() if cursor.description else []
        connection.commit()
        return rows


def booked(ledger):
    """Bookings plus adjustments, for each fee that does not net to nothing."""
    totals = Counter()
    for row in ledger.payables():
        totals[row["category"], row["adjusts"] or row["kind"], row["period"]] += row["amount"] * row["booked"]
    return {fee: amount for fee, amount in totals.items() if amount}


def tamper(db, *statements):
    """As the database's owner can: with the triggers out of the way."""
    triggers = ("events_no_update", "events_no_delete", "events_in_order")
    disable = (
        ["ALTER TABLE events DISABLE TRIGGER USER"]
        if "://" in db
        else [f"DROP TRIGGER IF EXISTS {t}" for t in triggers]
    )
    sql(db, *disable, *statements)


@cache
def _libreoffice_profile():
    """One for the whole process, since making it takes longer than a conversion."""
    return tempfile.TemporaryDirectory(prefix="libreoffice-profile-")


def converted(folder, extension, *workbooks):
    """Opened in LibreOffice, which calculates what has no saved result, and saved again."""
    program = need(shutil.which("soffice"), "LibreOffice is not installed")
    for n, content in enumerate(workbooks):
        (folder / f"{n}.xlsx").write_bytes(content)
    options = [
        f"-env:UserInstallation={Path(_libreoffice_profile().name).as_uri()}",
        "--headless",
        "--convert-to",
        extension,
    ]
    names = [f"{n}.xlsx" for n in range(len(workbooks))]
    subprocess.run([program, *options, "--outdir", "out", *names], cwd=folder, check=True, capture_output=True)
    return [(folder / "out" / f"{n}.{extension}").read_bytes() for n in range(len(workbooks))]


def read(content, **options):
    """A file's facts as (name, day, its numbers), with nothing recorded."""
    data = content.encode() if isinstance(content, str) else content
    with closing(TableReading(Upload("file", data), ImportOptions(**options), lambda *_: None)) as reading:
        facts = [(name, fact) for chunk in reading.chunks() for name, _, fact in chunk]
    if reading.summary.problems:
        raise Refused("refused", reading.summary.faults())
    return sorted((name, str(fact.day), *(v for _, v in fact if isinstance(v, Decimal))) for name, fact in facts)
