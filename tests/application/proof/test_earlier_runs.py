"""`verify` takes from today's replay the days that an earlier one shared, and must get that earlier replay."""

from random import Random

import pytest

from navledger.application.proof.earlier_runs import EarlierRuns
from navledger.application.reports.category_runs import CategoryRuns
from navledger.application.reports.snapshots import Snapshots

from ...kit import MODELS, MadeUp, more_in_ci, valuations


def own(day):
    """A figure may be an earlier day, which each run holds as an object of its own."""
    return {name: getattr(value, "date", value) for name, value in day.figures.items()}


def figures(then):
    days = [(d.date, d.role, d.kind, d.reserve, d.crystallised, d.fixed, own(d)) for d in then.run.days]
    return days, then.run.stopped, then.account.fees, then.account.closes


def changes(ledger, books, row):
    _, day, gross, units, *_ = row
    return [
        lambda: ledger.correct_valuation("f/A", day, gross_assets=gross + 1_000_000, reason="a slip"),
        lambda: ledger.correct_valuation("f/A", day, redeemed=units, subscribed=0, reason="emptied"),
        lambda: ledger.correct_value("IDX", day, books.market["IDX"][day] + 50, reason="a slip"),
        lambda: ledger.withdraw("f/A", day, reason="never valued"),
    ]


@pytest.mark.parametrize("seed", range(more_in_ci(3, 9)))
def test_a_run_that_shares_its_first_days_equals_the_whole_replay(ledger, seed):
    books, random = MadeUp(MODELS[seed % 3], seed, years=7, step=more_in_ci(50, 21)), Random(seed)
    half = len(books.rows) // 2
    books.into(ledger, books.rows[:half])
    positions = [ledger.position(), ledger.close_books(through=books.days[half - 1]).position]
    positions.append(ledger.import_files(books.file(books.rows[half:])).position)
    positions.append(ledger.split("f/A", books.days[10], "1.01", reason="a split").position)
    positions.append(ledger.close_books(through=books.days[-1]).position)
    # Each change is to a later day than the one before it, so each position shares more with the last.
    for at in sorted(random.sample(range(12, len(books.rows)), 6)):
        positions.append(random.choice(changes(ledger, books, books.rows[at]))().position)
    valuations(ledger, ("2025-01-04", 1000, 1))  # a Saturday
    with ledger._reading() as now:
        earlier = EarlierRuns(Snapshots(now, now.facts()), "f/A", CategoryRuns(now).whole("f/A").run)
        runs = [list(earlier.at(position)) for position in positions]
    assert sum(len(each) == 2 for each in runs) >= 8
    for each in runs:
        assert figures(each[0]) == figures(each[-1])
    assert ledger.verify().ok
