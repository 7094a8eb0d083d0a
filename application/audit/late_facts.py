"""Finds the new facts of a write that change a figure which was not provisional, and records that they did."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from ...domain.aggregate import Register
from ...domain.category import Category
from ...domain.events import FiguresRestated, NavPublished, ValuePublished, Withdrawn
from ...domain.index import Index
from ...domain.messages import Fund, Message
from ...domain.series import Series
from ...domain.topics import topics_of
from ...projections.market.facts import Facts
from ...projections.summaries.sources import sources
from ...projections.table import Row
from ..log.books import Books
from ..log.dependencies import categories_reached, indices_reached
from ..log.planning import CategoryJob
from ..log.write import Write
from .impact import Comparison

_REGISTERS: dict[str, type[Register[Any]]] = {Category.kind: Category, Series.kind: Series}
_PUBLICATIONS = topics_of(NavPublished, ValuePublished)
_FIGURES = ("nav", "reserve", "crystallised", "fixed_fee", "value")
_BENCHMARK_NOISE = Decimal("1e-12")
"""A benchmark is chained day by day and never rounded, so one more day in the chain can move its last digits."""


def record_restatements(write: Write) -> None:
    """Adds `FiguresRestated` to each stream whose new facts change a final figure, which makes them a correction."""
    books = write.books.unlimited()
    facts = books.facts()
    first_days = {
        stream: touch.day
        for stream, touch in write.touched.items()
        if stream.partition(":")[0] in _REGISTERS and not (touch.reasoned or touch.withdraws)
    }
    if not first_days:
        return
    with books.as_known_at(write.began_at):
        newest_before = {stream: books.recorder.newest_day(stream, _PUBLICATIONS) for stream in first_days}
    late = {
        stream
        for stream, day in first_days.items()
        if (newest := newest_before[stream]) and (day <= newest or _may_end_a_period(books, facts, stream, day, newest))
    }
    suspects = dict.fromkeys((*categories_reached(facts, late), *indices_reached(facts, late)), late)
    for name, streams in _before_a_change_of_index(facts, first_days):
        suspects[name] = late | streams
    restated: dict[str, list[date]] = {}
    jobs = list(map(CategoryJob, suspects))
    for (name,), found in write.results(facts, _Comparer, jobs, Message("measuring the impact")):
        for stream in sources(facts, name) & suspects[name] if found.first_and_last else ():
            restated.setdefault(stream, []).extend(found.first_and_last)
    for stream, days in sorted(restated.items()):
        _record(write, stream, FiguresRestated(day=first_days[stream], first_day=min(days), last_day=max(days)))


def _may_end_a_period(books: Books, facts: Facts, stream: str, day: date, newest: date) -> bool:
    """Tells whether valuations after the newest may show that an earlier one ended a year or preceded a merger."""
    kind, _, name = stream.partition(":")
    if kind != Category.kind:
        return False
    subfund_name, _, letter = name.partition("/")
    if not (subfund := facts.subfund(subfund_name)).allows(letter):
        return False
    sessions = facts.calendar(subfund.terms.subfund.calendar)
    previous = newest
    if not sessions.is_open(newest) or (books.recorder.newest_rare(stream, Withdrawn.topic) or date.min) >= newest:
        before = books.beside(Category, name, day, later=False)
        while before and not sessions.is_open(before.fact.day):
            before = books.beside(Category, name, before.fact.day, later=False)
        if not before:
            return False
        previous = before.fact.day
    # The figures of the last valued session assume that the very next session follows it.
    expected = sessions.shift(previous, 1)
    if day == expected:
        return False
    last = books.recorder.newest_day(stream, _PUBLICATIONS) or day
    restructurings = facts.mandate(name).restructurings
    return last.year > expected.year or any(expected < event.fact.day <= last for event in restructurings)


def _before_a_change_of_index(facts: Facts, first_days: dict[str, date]) -> Iterator[tuple[str, set[str]]]:
    """Yields each index with its streams whose new facts precede one of its decisions.

    After a replacement or a succession an index goes on without a component, whose newest price can then be late.
    """
    for name in facts.names(Index):
        if decisions := facts.load(Index, name).standing():
            written = sources(facts, name) & first_days.keys()
            if streams := {stream for stream in written if first_days[stream] < decisions[-1].fact.day}:
                yield name, streams


class _RestatedDays(NamedTuple):
    first_and_last: tuple[date, ...]
    """It is empty if no final figure changes."""

    def without(self, positions: range) -> Self:
        return self


class _Comparer:
    """Compares a category's or an index's final figures before the write with those after it."""

    def __init__(self, books: Books) -> None:
        self._comparison = Comparison(books, books.recorder.began_at)

    def __call__(self, job: CategoryJob) -> _RestatedDays:
        days = restated_days(self._comparison, job.name)
        return _RestatedDays((min(days), max(days)) if days else ())


def restated_days(comparison: Comparison, name: str, figures: Sequence[str] = _FIGURES) -> list[date]:
    """Gives the days on which a figure of a category or an index differs, although it was not provisional."""
    is_category = "/" in name
    before, after = comparison.of_category(name) if is_category else comparison.of(name)
    # Without a performance fee the benchmark is shown only for comparison, and is never marked as provisional.
    uses_benchmark = is_category and bool(before) and bool(comparison.now.mandate(name).rates)
    return [
        day
        for day, old in before.items()
        if not old["provisional"] and _differs(old, after.get(day, {}), figures, uses_benchmark=uses_benchmark)
    ]


def _differs(old: Row, new: Row, figures: Sequence[str], *, uses_benchmark: bool) -> bool:
    """Tells whether a figure of the day has changed or gone. One that the day did not have before is only added."""
    if any(old.get(name) is not None and old[name] != new.get(name) for name in figures):
        return True
    if not uses_benchmark or old["benchmark"] is None:
        return False
    return new.get("benchmark") is None or bool(abs(new["benchmark"] - old["benchmark"]) > _BENCHMARK_NOISE)


def _record(write: Write, stream: str, restated: FiguresRestated) -> None:
    kind, _, name = stream.partition(":")
    register = _REGISTERS[kind](name)
    register.version = write.books.recorder.head(stream)[0]
    register.append(restated)
    write.save(register)
    write.outcome.warnings.append(
        Message(
            "the new data of {name} from {day} changes figures that were not provisional, from {first_day} to "
            "{last_day}, so it counts as a correction",
            name=Fund(name) if kind == Category.kind else name,
            day=restated.day,
            first_day=restated.first_day,
            last_day=restated.last_day,
        )
    )
