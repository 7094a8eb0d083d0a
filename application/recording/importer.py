"""Recording the facts that files hold: all of them, or none."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any, cast

from ...domain.advice import advice
from ...domain.aggregate import Intake, Register
from ...domain.category import Category
from ...domain.costs import REGISTER, Costs
from ...domain.errors import Refused
from ...domain.events import CostIncurred, Dated, Event, NavPublished, ValuePublished
from ...domain.messages import Fund, Message
from ...domain.names import KnownNames
from ...domain.schema import did_you_mean
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ...domain.values import split_category
from ...projections.descriptions.events import differences, stated, subject_of
from ...projections.table import at_most, summarised
from ..log.dependencies import Dependencies
from ..log.write import Write
from ..outcome import MAX_PROBLEMS, ChangedField, DifferingRow, FileSummary, RowsRefused
from ..ports import Measure, Reading, Record
from .currencies import check_cost, check_valuations
from .plausibility import Plausibility
from .wrong_series import wrong_series_warnings

_REGISTERS: dict[type[Dated], type[Register[Any]]] = {
    NavPublished: Category,
    ValuePublished: Series,
    CostIncurred: Costs,
}
_PUBLICATIONS = topics_of(*_REGISTERS)


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _before_the_row(source: str, own_name: str | None, sheet: str) -> str:
    """Gives the start of a fact's source, which its row's number and a brace complete."""
    named = f',"own_name":{json.dumps(own_name, ensure_ascii=False)}' if own_name else ""
    named += f',"sheet":{json.dumps(sheet, ensure_ascii=False)}' if sheet else ""
    return f'{source[:-1]}{named},"row":'


def _note_difference(summary: FileSummary, row: int, register: Register[Any], fact: Dated, fault: Message) -> None:
    """Notes a row that lacks only a reason, with what is recorded beside what it says."""
    summary.differing_count += 1
    if len(summary.differing) >= MAX_PROBLEMS:
        return
    if recorded := register.facts.get(register.key(fact)):
        fields = [ChangedField(*each) for each in differences(register.completed(fact, recorded.fact), recorded.fact)]
    else:
        fields = [ChangedField(label, None, value) for label, value in stated(fact)]
    subject = subject_of(register.id, fact)
    summary.differing.append(
        DifferingRow(row, subject, fact.day, recorded.position if recorded else None, fields, fault)
    )


def _with_costs_together(chunks: Iterable[Sequence[Record]]) -> Iterator[Sequence[Record]]:
    """Gives a file's costs as one chunk, because its other rows decide whether a cost is new or a correction."""
    costs: list[Record] = []
    for chunk in filter(None, chunks):
        if isinstance(chunk[0][2], CostIncurred):
            costs += chunk
        else:
            yield chunk
    if costs:
        yield costs


class Importer:
    def __init__(self, write: Write, reason: str | None, *, is_whole: bool = False) -> None:
        self._write = write
        self._books = write.books
        self._intake = Intake(write.began_at + 1, reason, is_whole=is_whole)
        self._dependencies = Dependencies(write.books)
        self._subfunds: dict[str, Subfund] = {}
        self._categories = cache(write.books.categories)
        self._closed: dict[str, tuple[date, str]] = {}
        self._spellings: dict[type, dict[str, set[str]]] = {}
        self._admitted: set[str] = set()
        self._unused: set[str] = set()
        self._series_read: dict[str, None] = {}
        self._newest: dict[str, date | None] = {}

    def files(self, readings: Iterable[tuple[Reading, str | None]], names: KnownNames) -> None:
        """Records each file, with the reason for what it corrects."""
        write, summaries = self._write, self._write.outcome.files
        for reading, reason in readings:
            summary, self._intake.reason, self._series_read = reading.summary, reason, {}
            layout = {"layout": summary.layout} if summary.layout else {}
            self.take(reading.chunks(), summary, write.source(summary.name, summary.sha256, **layout), reading.measure)
            summary.warnings[:0] = wrong_series_warnings(self._books, write.began_at, names, summary, self._series_read)
            summaries.append(summary)
        if faults := [fault for summary in summaries for fault in summary.faults()]:
            raise RowsRefused(Message("nothing was imported"), faults, summaries)

    def one(self, name: str, fact: Dated, remedy: Message | None = None) -> None:
        summary = FileSummary(name=name)
        if remedy:
            self._intake.remedy = remedy
        self.take([[(name, 0, fact)]], summary, "")
        if summary.problems:
            raise Refused(summary.problems[0][1])
        self._write.outcome.warnings += summary.warnings

    def take(
        self, chunks: Iterable[Sequence[Record]], summary: FileSummary, source: str, measure: Measure | None = None
    ) -> None:
        plausibility = Plausibility(self._dependencies, self._write.clock().date(), measure, from_file=bool(source))
        for chunk in _with_costs_together(chunks):
            streams: dict[str, list[Record]] = defaultdict(list)
            for record in chunk:
                streams[record[0]].append(record)
            kind = _REGISTERS[type(chunk[0][2])]
            registers = [self._record(kind, name, rows, summary, source) for name, rows in streams.items()]
            changed = [register for register in registers if register.pending]
            for register in changed:
                if kind is not Costs and register.facts:
                    plausibility.see(register, self._with_neighbours(register))
            if changed:
                days = [fact.day for _, _, fact in chunk]
                self._write.cover(min(days), max(days))
                self._write.save(*changed)
        if self._write.approval and self._write.caller.subfunds is not None:
            # How a proposal's file was read names its other sheets and columns, and may quote the rows left out.
            summary.detected, summary.skipped, summary.warnings = [], {}, []
        summary.warnings += plausibility.warnings() + self._unused_series_warnings() + self._register_warnings()

    def _register_warnings(self) -> list[Message]:
        intake = self._intake
        left = advice(
            "these valuations stay as they were recorded, from the total or the price alone. "
            "To record both, give [correction]"
        )
        warnings = at_most(MAX_PROBLEMS, intake.warnings) + summarised(left, intake.left_as_recorded)
        intake.warnings, intake.left_as_recorded = [], []
        return warnings

    def _unused_series_warnings(self) -> list[Message]:
        """Warns of new series that no terms use, which are probably mistyped. With no terms yet, it is silent."""
        names, self._unused = sorted(self._unused), set()
        if not names or not (self._dependencies.subfunds or self._dependencies.indices):
            return []
        used = self._dependencies.levels | self._dependencies.rates
        lacking = used - set(self._books.names(Series))
        hints = {name: did_you_mean(name, sorted(lacking)) or did_you_mean(name, sorted(used)) for name in names}
        with_hints = [
            Message("no terms use series {name}, which is new.{hint}", name=name, hint=hint)
            for name, hint in hints.items()
            if hint
        ]
        return with_hints + summarised(
            Message("new series that no terms use"), [name for name in names if not hints[name]]
        )

    def _record(
        self, kind: type[Register[Any]], name: str, rows: list[Record], summary: FileSummary, source: str
    ) -> Register[Any]:
        days = [fact.day for _, _, fact in rows]
        register = self._load(kind, REGISTER if kind is Costs else name, min(days), max(days))
        self._books.require_writable(register)
        try:
            self._admit(register, summary)
            if isinstance(register, Costs):
                costs = register.numbered([cast(CostIncurred, fact) for _, _, fact in rows], self._intake)
                rows = [(name, row, cost) for (_, row, _), cost in zip(rows, costs, strict=True)]
        except Refused as refusal:
            summary.refuse(rows[0][1], refusal.whole)
            return register
        closed, holder = self._closed_through(register)
        late = Message("the books of {holder} are closed through {closed}", holder=Fund(holder), closed=closed)
        counts = {"new": 0, "known": 0, "corrected": 0}
        record, intake = register.record, self._intake
        if kind is Series:
            self._series_read[name] = None
        own_name = summary.own_names.get(name) if kind is Series else None
        source = source and _before_the_row(source, None if own_name == name else own_name, summary.sheet)
        for _, row, fact in rows:
            try:
                if isinstance(register, Costs):
                    self._check_bearers(register, fact, summary)
                origin = source and f"{source}{row}}}"
                counts[record(fact, origin, intake, late if fact.day <= closed else None)] += 1
            except Refused as refusal:
                summary.refuse(row, refusal.whole)
                if "remedy" in refusal.message.arguments:
                    _note_difference(summary, row, register, fact, summary.on_sheet(refusal.whole))
        summary.new += counts["new"]
        summary.known += counts["known"]
        summary.corrected += counts["corrected"]
        return register

    def _load(self, kind: type[Register[Any]], name: str, first: date, last: date) -> Register[Any]:
        """Loads the days concerned, and the newest day before them, against which a jump is measured."""
        stream = kind.stream(name)
        if stream not in self._newest:
            self._newest[stream] = self._books.recorder.newest_day(stream, _PUBLICATIONS)
        newest = self._newest[stream]
        self._newest[stream] = max(newest or last, last)
        return self._books.load_days(kind, name, min(first, newest or first), last)

    def _with_neighbours(self, register: Register[Any]) -> list[Event[Any]]:
        """Returns the loaded facts in date order. A new fact at either end gets the recorded one beyond it."""
        events = [register.facts[day] for day in sorted(register.facts)]
        first, last = events[0], events[-1]
        if not first.position:
            events[:0] = self._beside(register, first.fact.day, later=False)
        if not last.position and last.fact.day != self._newest[register.id]:
            events += self._beside(register, last.fact.day, later=True)
        return events

    def _beside(self, register: Register[Any], day: date, *, later: bool) -> list[Event[Any]]:
        nearest = self._books.beside(type(register), register.name, day, later=later)
        return [nearest] if nearest else []

    def _admit(self, register: Register[Any], summary: FileSummary) -> None:
        is_new = not register.version or (not register.facts and self._books.is_undone(type(register), register.name))
        if is_new:
            self._refuse_misspelling(register)
        if isinstance(register, Series):
            register.is_price = register.name in self._dependencies.levels
            if is_new and not register.is_price and register.name not in self._dependencies.rates:
                self._unused.add(register.name)
        elif isinstance(register, Costs):
            register.subfunds = self._dependencies.subfunds
        elif isinstance(register, Category):
            name, letter = split_category(register.name)
            if name not in self._subfunds:
                self._subfunds[name] = self._books.load(Subfund, name)
            if self._subfunds[name].defined:
                self._subfunds[name].require(letter)
                check_valuations(self._subfunds[name], letter, summary)
            elif is_new:
                hint = did_you_mean(name, self._books.names(Subfund))
                summary.warnings.append(
                    Message(
                        "{category} has no figures until {subfund} is defined.{hint}",
                        category=register.name,
                        subfund=name,
                        hint=hint,
                    )
                )

    def _refuse_misspelling(self, register: Register[Any]) -> None:
        """Refuses a new id such as "Wig", which would start its own series and leave an unseen gap in WIG."""
        kind = type(register)
        if kind not in self._spellings:
            used = self._dependencies.levels | self._dependencies.rates if kind is Series else set()
            self._spellings[kind] = defaultdict(set)
            for name in (*self._books.names(kind), *used):
                self._spellings[kind][_spelling(name)].add(name)
        spelt_alike = self._spellings[kind][_spelling(register.name)]
        if kind is Category:
            spelt_alike -= {name for name in spelt_alike - self._admitted if self._books.is_undone(kind, name)}
        if spelt_alike and register.name not in spelt_alike:
            raise Refused(
                Message(
                    "{name} looks like {other}, spelt another way. Use that id",
                    name=register.name,
                    other=min(spelt_alike),
                )
            )
        spelt_alike.add(register.name)
        self._admitted.add(register.name)

    def _check_bearers(self, register: Costs, cost: Any, summary: FileSummary) -> None:
        """Refuses a cost with an unknown bearer, which would stop every other bearer's report."""
        for bearer in cost.bearers:
            name, slash, letter = bearer.partition("/")
            if name not in self._dependencies.subfunds:
                hint = did_you_mean(name, self._dependencies.subfunds)
                raise Refused(Message("subfund {name} is not defined.{hint}", name=name, hint=hint))
            if slash:
                self._dependencies.subfunds[name].require(letter)
        if cost.series and not cost.bearers and cost.series not in self._dependencies.subfunds_using:
            raise Refused(Message("no subfund's benchmark uses {series}", series=cost.series))
        check_cost(register, cost, self._categories, summary)

    def _closed_through(self, register: Register[Any]) -> tuple[date, str]:
        """Returns the latest close among the categories that depend on this stream, and whose close it is."""
        if register.id not in self._closed:
            categories = [register.name] if isinstance(register, Category) else []
            if isinstance(register, Series):
                users = self._dependencies.subfunds_using.get(register.name, [])
                categories = [name for subfund in users for name in self._books.categories(subfund)]
            closes = [(self._books.recorder.closed_through(Category.stream(c)) or date.min, c) for c in categories]
            self._closed[register.id] = max(closes, default=(date.min, ""))
        return self._closed[register.id]
