"""Someone else's figures against ours, and the reading that would explain a difference."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import date as Date
from decimal import Decimal
from itertools import combinations
from typing import Any

from pydantic import Field

from ...domain.advice import advice
from ...domain.errors import Refused
from ...domain.index import Index
from ...domain.money import ZERO, rounded
from ...domain.values import Figure
from ...projections.category import report
from ...projections.category.replay import replay
from ...projections.indices import report as index_report
from ...projections.indices.replay import replay_index
from ...projections.table import Row, summarised
from ..log.books import Books
from ..outcome import Result
from ..ports import File, ImportOptions, Progress, adapter
from ..reports.categories import load_category
from ..reports.readings import Alternative, Readings, mandate_under, timeline_under, untried

Values = Mapping[Date, Decimal]


class Difference(Result):
    date: Date
    ours: Figure
    theirs: Figure
    difference: Figure


class Trial(Result):
    """Another reading, tried on the same facts."""

    readings: list[str]
    how: str
    days_differing: int
    first_difference: Date | None


class Reconciliation(Result):
    subject: str
    position: int
    days_compared: int
    differences: list[Difference]
    explained_by: Trial | None = None
    tried: list[Trial] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)


def read_theirs(file: File, subject: str, options: ImportOptions, progress: Progress) -> Values:
    figure = "booked_reserve" if "/" in subject else "value"
    values: dict[Date, Decimal] = {}
    with closing(adapter("table_reader")(file, replace(options, series=subject), progress, figure)) as reading:
        for _, row, fact in (record for chunk in reading.chunks() for record in chunk):
            if values.setdefault(fact.day, fact.value) != fact.value:
                reading.summary.refuse(row, f"two different values for {fact.day}")
    if faults := reading.summary.faults():
        raise Refused("nothing was compared", faults)
    return values


def reconcile(
    books: Books, subject: str, theirs: Values | None, tolerance: Decimal, wanted: Callable[[Date], bool]
) -> Reconciliation:
    facts = books.facts()
    instead: tuple[tuple[str, str], ...] = ()
    if "/" in subject:
        category, mandate, figure = load_category(books, subject), facts.mandate(subject), "reserve"
        run = replay(facts, category)
        run.require()
        options, instead = untried(mandate), run.model.booked_as if run.model else ()
        if theirs is None:
            booked = ((day, event.fact.booked_reserve) for day, event in category.facts.items())
            theirs = {day: reserve for day, reserve in booked if reserve is not None}
    else:
        index, figure = books.load(Index, subject), "value"
        replay_index(facts, index).require()
        options = untried(index)

    def rows(readings: Readings) -> list[Row]:
        if "/" in subject:
            return report.rows(replay(facts, category, mandate=mandate_under(mandate, readings)))
        return index_report.rows(replay_index(facts, index, timeline=timeline_under(index, readings)))

    given = {day: value for day, value in (theirs or {}).items() if wanted(day)}
    # A published index is rounded, so ours is compared to as many places.
    places = max([2, *(-int(value.as_tuple().exponent) for value in given.values())]) if figure == "value" else 2

    def differences(ours: list[Row], name: str = figure) -> Iterator[Difference]:
        for row in ours:
            if row["date"] in given and row[figure] is not None:
                own, other = rounded(row[name] or ZERO, places), given[row["date"]]
                if abs(other - own) > tolerance:
                    yield Difference(date=row["date"], ours=own, theirs=other, difference=other - own)

    ours = rows({})
    common = given.keys() & {row["date"] for row in ours if row[figure] is not None}
    if not common:
        raise Refused(f"there is nothing to compare: no day of {subject} has both their {figure} and ours")
    found = Reconciliation(
        subject=subject, position=books.position, days_compared=len(common), differences=list(differences(ours))
    )
    found.warnings = summarised("days for which the ledger has no figure", sorted(given.keys() - common))
    if any(row.get("implied") for row in ours):
        found.warnings.append(
            advice("our reserves are implied from a rounded NAV, so allow for that with [--tolerance]")
        )
    if found.differences:
        for chosen in _choices(options):
            tried = rows({key: value for _, key, value in chosen}) if chosen else ours
            for shown in [*([()] if chosen else []), *((each,) for each in instead)]:
                left = list(differences(tried, shown[0][1] if shown else figure))
                found.tried.append(_trial(chosen, shown, left))
        found.explained_by = next((trial for trial in found.tried if not trial.days_differing), None)
    return found


def _choices(options: list[Alternative]) -> list[tuple[Alternative, ...]]:
    """The fewest changes first."""
    return [
        *combinations(options, 0),
        *combinations(options, 1),
        *(p for p in combinations(options, 2) if p[0][1] != p[1][1]),
    ]


def _trial(chosen: tuple[Alternative, ...], shown: tuple[Any, ...], left: list[Difference]) -> Trial:
    how = [f"--reading {key}={'none' if value is None else value}" for _, key, value in chosen]
    return Trial(
        readings=[each[0] for each in (*chosen, *shown)],
        how=" ".join([*how, *(f"their books show {figure}, not the reserve" for _, figure in shown)]),
        days_differing=len(left),
        first_difference=left[0].date if left else None,
    )
