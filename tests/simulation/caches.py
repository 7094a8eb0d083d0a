"""What someone with the database's password could do to the caches."""

import json
import re
from contextlib import closing, contextmanager, suppress

from navledger.adapters.storage import SqlStore

from ..kit import sql

SHELVES = ("cache_summaries", "cache_snapshots")
_FIGURES = re.compile(
    r'"(?:carried|reserve|net_value|net_assets|accrued|booked|crystallised|fixed_fee)":"[^"]*"'
    r'|"accrued_before":\[.*?\]|"month_ends":\{.*?\}|"unsettled":\[\[.*?\]\]'
)
_AMOUNT = re.compile(r'"(-?)(\d+(?:\.\d+)?)"')


def edited(text):
    """Each reserve, net value and sum of fees gains a leading digit, and still parses."""
    return _FIGURES.sub(lambda found: _AMOUNT.sub(r'"\g<1>1\2"', found[0]), text)


def _without_findings(text):
    with suppress(ValueError):  # It may have been truncated.
        if (summary := json.loads(text))["findings"]:
            return json.dumps(summary | {"findings": []}, separators=(",", ":"))
    return text


class Caches:
    """Each way to spoil them gives the shelves that it changed."""

    def __init__(self, random, db):
        self._random, self._db, self._store = random, db, SqlStore(db, 60)
        self._copies, self._sound = [], None

    def close(self):
        self._store.close()

    @property
    def are_forged(self):
        """Then a summary may be wrong, though no event may be."""
        return self._sound is not None

    def copy(self):
        with self._store.reading() as recorder:
            self._copies.append(
                {side_table: dict(sorted(recorder.items(side_table).items())) for side_table in SHELVES}
            )
        return self._copies[-1]

    def mend(self):
        """Back to what the ledger itself had kept, so that `verify` still meets any mistake of its own there."""
        if self._sound is not None:
            self._store_all(self._sound)
        self._sound = None

    def emptied(self):
        kept = {side_table: rows for side_table, rows in self.copy().items() if rows}
        return self._store_all({side_table: {} for side_table in self._some(kept)})

    def dropped(self):
        shelves = self._some([side_table for side_table, rows in self.copy().items() if rows])
        if shelves:
            sql(self._db, *(f"DROP TABLE {side_table}" for side_table in shelves))
        return shelves

    def edited(self):
        return self._forge(lambda _, rows: {key: edited(text) for key, text in rows.items()})

    def without_findings(self):
        """As if to get a close past a strict policy."""

        def cleared(side_table, rows):
            return {key: _without_findings(text) for key, text in rows.items()} if "summaries" in side_table else rows

        return self._forge(cleared)

    def swapped(self):
        """Each category gets the next one's row."""

        def rotated(_, rows):
            for prefix in {key.partition("category:")[0] for key in rows if "category:" in key}:
                keys = [key for key in rows if key.startswith(f"{prefix}category:")]
                rows = rows | dict(zip(keys, map(rows.get, keys[1:] + keys[:1]), strict=True))
            return rows

        return self._forge(rotated)

    def outdated(self):
        """The categories' rows are put back from an older copy, and the rest stay."""
        older = self._random.choice(self._copies)
        return self._forge(
            lambda side_table, rows: rows | {k: v for k, v in older[side_table].items() if "category:" in k}
        )

    def truncated(self):
        share = self._random.random()

        def cut(_, rows):
            return rows | {key: rows[key][: int(len(rows[key]) * share)] for key in self._some(rows)}

        return self._forge(cut)

    def _some(self, choices):
        return self._random.sample(list(choices), self._random.randint(1, len(choices))) if choices else []

    def _forge(self, change):
        kept = self.copy()
        forged = {side_table: new for side_table, rows in kept.items() if (new := change(side_table, rows)) != rows}
        if forged and self._sound is None:
            self._sound = kept
        return self._store_all(forged)

    def _store_all(self, shelves):
        with self._store.writing() as recorder:
            for side_table, rows in shelves.items():
                recorder.drop(side_table)
                recorder.put(side_table, rows)
        return list(shelves)


@contextmanager
def edited_cache(random, db, struck):
    """For a test of one write. `struck` gains the shelves that were edited."""
    with closing(Caches(random, db)) as caches:
        struck += caches.edited()
    yield
