"""Random writes from several clients, each with a fault, held against a ledger that had none. A seed repeats a run."""

import re
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from decimal import Decimal
from random import Random
from unittest.mock import patch

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from navledger.adapters.storage import SqlStore
from navledger.adapters.storage.recorder import SqlRecorder
from navledger.application import Ledger, LedgerError, StorageError
from navledger.application.command import COMMANDS

from .kit import MODELS, MadeUp

CLIENTS = ("first", "second", "third")
SHELVES = ("cache_summaries", "cache_snapshots")
LIABILITIES = {
    "Liabilities:Reserve": "reserve",
    "Liabilities:PerformanceFee": "performance_payable",
    "Liabilities:FixedFee": "fixed_payable",
}


class History:
    """Draws the next command from what the clean ledger holds. Some are refused, as people's are."""

    def __init__(self, random, clean):
        self.random, self.clean = random, clean
        self.books = MadeUp(random.choice(MODELS), seed=random.randrange(1000), years=2, step=12)
        self.loaded = 15

    def start(self, ledger):
        self.books.into(ledger, self.books.rows[: self.loaded]).close_books(through=self.books.days[6])

    def draw(self):
        random, books, clean, why = self.random, self.books, self.clean, {"reason": "simulated"}
        if proposals := [row["id"] for row in clean.proposals() if row["status"] == "open"]:
            return random.choice(
                [("approve", {"proposal": proposals[0]})] * 3 + [("reject", {"proposal": proposals[0], **why})]
            )
        days = clean.report("f/A", partial=True).column("date") or books.days[:1]
        day, last, newest = random.choice(days), days[-1], clean.position()
        following = [row for row in books.rows if row[1] > last][: random.randint(1, 4)] or books.rows[-1:]
        fees = [row for row in clean.payables() if row["booked"] and row["outstanding"]]
        fee = random.choice(fees or [{"kind": "annual", "adjusts": None, "period": "2018", "outstanding": 0}])
        of_fee = {"category": "f/A", "kind": fee["adjusts"] or fee["kind"], "period": fee["period"], "day": last}
        change, later = Decimal(random.randint(95, 105)) / 100, last + timedelta(random.randint(1, 40))
        assets = next((row[2] for row in books.rows if row[1] == day), 100_000)
        drawn = [
            *[("import_files", {"files": [books.file(following)]})] * 4,
            *[("close_books", {"through": random.choice([day, last, last])})] * 5,
            *[("correct_valuation", {"category": "f/A", "day": day, "gross_assets": assets * change, **why})] * 3,
            *[("correct_value", {"series": "IDX", "day": day, "value": books.market["IDX"][day] * change, **why})] * 2,
            ("record_valuation", {"category": "f/A", "day": following[0][1], "units": 10**6, "nav": 100 * change}),
            ("record_value", {"series": "OTHER", "day": later, "value": change}),
            ("pay", {**of_fee, "refund": fee["outstanding"] < 0}),
            ("pay_due", {"day": later}),
            ("waive", {**of_fee, "amount": "0.01", **why}),
            ("withdraw", {"what": "f/A", "day": day, **why}),
            ("undo", {"position": newest, **why}),
            ("accept", {"ids": [row["id"] for row in clean.checks()][-1:] or ["none"], **why}),
            ("amend", {"subfund": "f", "day": day, "rates": {"A": f"{random.randint(5, 19)}%"}, **why}),
            ("split", {"category": "f/A", "day": day, "ratio": 2, **why}),
            ("rebase", {"series": "IDX", "day": day, "factor": change, **why}),
            ("record_closure", {"day": later, **why}),
            ("liquidate", {"subfund": "f", "day": later + timedelta(200), **why}),
            ("set_policy", {"approval": random.random() < 0.5}),
        ]  # fmt: skip
        return random.choice(drawn)


def _lost():
    return OperationalError("simulated", None, OSError("the connection was lost"))


@contextmanager
def failing_call(random, db, struck):
    left = int(random.expovariate(1 / 25))

    def counted(real):
        def call(*arguments, **named):
            nonlocal left
            left -= 1
            if left == -1:
                struck.append(real.__name__)
                raise _lost()
            return real(*arguments, **named)

        return call

    with ExitStack() as stack:
        for name in ("_rows", "_insert", "put", "drop"):
            stack.enter_context(patch.object(SqlRecorder, name, counted(getattr(SqlRecorder, name))))
        yield


def _cut(after):
    @contextmanager
    def fault(random, db, struck):
        real = Connection.commit

        def commit(connection):
            if struck:
                return real(connection)
            struck.append("commit")
            if after:
                real(connection)
            connection.invalidate()
            raise _lost()

        with patch.object(Connection, "commit", commit):
            yield

    return fault


@contextmanager
def _caches(db):
    store = SqlStore(db, 60)
    with store.writing() as recorder:
        yield recorder
    store.close()


@contextmanager
def dropped_cache(random, db, struck):
    with _caches(db) as recorder:
        struck.append(shelf := random.choice(SHELVES))
        recorder.drop(shelf)
    yield


@contextmanager
def edited_cache(random, db, struck):
    """Each reserve and net value gains a leading digit, and still parses."""
    with _caches(db) as recorder:
        for shelf in SHELVES:
            kept = recorder.items(shelf)
            edited = {
                key: re.sub(r'("(?:carried|reserve|net_value|net_assets)":")', r"\g<1>1", kept[key]) for key in kept
            }
            struck += [shelf] * (edited != kept)
            recorder.put(shelf, edited)
    yield


FAULTS = {
    "a storage call fails": failing_call,
    "cut before the commit": _cut(after=False),
    "cut after the commit": _cut(after=True),
    "a cache is dropped": dropped_cache,
    "a cache is edited": edited_cache,
}


def _events(ledger, after):
    entries = ledger.entries(after=after, limit=10**6)
    return [(e.position, e.stream, e.topic, e.actor, e.payload) for e in entries]


def _journal_adds_up(ledger, day):
    held = Counter()
    for line in ledger.journal("f/A", end=day):
        held[line["credit"]] += line["amount"]
        held[line["debit"]] -= line["amount"]
    (balances,) = ledger.balances("f/A", on=day)
    assert {name: held[account] for account, name in LIABILITIES.items()} == {
        name: balances[name] for name in LIABILITIES.values()
    }


def _step(random, db, history, clients, counts):
    clean, (topic, fields), actor = history.clean, history.draw(), random.choice(CLIENTS)
    command, name, struck = COMMANDS[topic].of(**fields), random.choice(list(FAULTS)), []
    ledger, before, acknowledged, failure = clients[actor], clean.position(), None, None
    with FAULTS[name](random, db, struck):
        try:
            acknowledged = ledger.run(command)
        except LedgerError as error:
            failure = error
    took_effect = ledger.position() > before
    assert not acknowledged or acknowledged.position == ledger.position(), "an acknowledged write is missing"
    assert not (took_effect and failure and "Nothing was recorded" in str(failure)), "a recorded write was denied"
    if took_effect or not isinstance(failure, StorageError):
        # With no cache, so that the clean ledger replays everything.
        with clean._store.writing() as recorder:
            recorder.drop("cache_snapshots")
        with suppress(LedgerError):
            clean.acting(actor=actor).run(command)
    assert _events(ledger, before) == _events(clean, before), f"{topic} differs, when {name}"
    if name == "a cache is edited":
        ledger.rebuild()
    if took_effect:
        _journal_adds_up(ledger, random.choice(history.books.days[: history.loaded]))
    if struck:
        counts[name, "took effect" if took_effect else "did not"] += 1


def simulate(db, seed, faults):
    """Counts the faults that struck, by kind and by whether their write took effect."""
    random, counts = Random(seed), Counter()
    with ExitStack() as stack:
        history = History(random, stack.enter_context(Ledger(":memory:", actor=CLIENTS[0])))
        clients = {actor: stack.enter_context(Ledger(db, actor=actor)) for actor in CLIENTS}
        try:
            for ledger in (history.clean, clients[CLIENTS[0]]):
                history.start(ledger)
            while counts.total() < faults:
                _step(random, db, history, clients, counts)
            verification = clients[CLIENTS[0]].verify()
            assert verification.ok, verification.fault
        except Exception as error:
            error.add_note(f"To repeat it: python -m scripts.faults {faults} --seed {seed}")
            raise
    return counts
