"""Turns rows, once their cells are understood, into facts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import repeat
from operator import itemgetter
from types import NoneType
from typing import Any

from ...application.known import UnknownNames
from ...application.outcome import FileSummary
from ...application.ports import ImportOptions, Record
from ...domain.advice import advice
from ...domain.category import PRICES, TOTALS
from ...domain.costs import REGISTER
from ...domain.errors import Refused
from ...domain.events import CostIncurred, NavPublished, ValuePublished
from ...domain.messages import Message, all_of
from ...domain.money import WIDE, ZERO
from ...domain.values import to_name, to_number, to_text
from .bulk_facts import facts_of
from .cells.headers import ColumnRole, folded
from .cells.numbers import NumberColumn
from .cost_details import CostDetails
from .grid import Cells
from .layout.columns import Layout
from .row_names import RowNames, tidy

Values = Sequence[Decimal | None]

_ONLY_THE_PRICE = "row {row}: {far}, so only the price is recorded, here and in any other such row"
_POLISH_KINDS = {
    "depozytariusz": "depositary",
    "obsluga prawna": "legal",
    "uslugi prawne": "legal",
    "audyt": "audit",
    "agent transferowy": "transfer-agent",
    "oprogramowanie": "software",
    "obsluga uczestnikow": "participant-service",
    "publikacje": "publications",
    "ogloszenia": "publications",
    "koszty sadowe": "court",
    "licencje": "index-licence",
    "licencja": "index-licence",
    "index license": "index-licence",
    "likwidator": "liquidator",
    "prowizje": "dealing",
    "prowizje maklerskie": "dealing",
    "oplaty bankowe": "banking",
    "odsetki": "interest",
    "podatki": "taxes",
    "oplaty urzedowe": "official-fees",
}


class FactBuilder:
    """Makes market values, valuations or costs from rows, as the table's layout requires."""

    def __init__(
        self, layout: Layout, options: ImportOptions, columns: list[NumberColumn], summary: FileSummary, names: RowNames
    ) -> None:
        self._layout, self._options, self._columns, self._summary = layout, options, columns, summary
        self._roles = [role for role, _ in layout.numbers]
        self._prices = [role for role in PRICES if role in self._roles]
        self._dealing = [role for role in ("subscribed", "redeemed") if role in self._roles]
        self._units = None if options.units is None else to_number(options.units)
        self._names = names
        texts = layout.texts
        self._letter, self._subfund, self._form = (texts.get("category"), texts.get("subfund"), texts.get("form"))
        self._key = texts.get("series", texts.get("ticker"))
        self.cost_details = CostDetails(layout, columns[0], summary) if layout.kind == "costs" else None
        self.build: Callable[[int, Cells, date, Values], Iterable[Record]] = {
            "series": self._value,
            "valuations": self._valuation,
            "costs": self._cost,
        }[layout.kind]
        if layout.wide:
            self.build = self._wide

    def name_columns(self) -> list[UnknownNames]:
        """Turns the headers of a wide table into ids, and gives the refusal of each that is unknown."""
        unknown = []
        for at, header in enumerate(self._roles if self._layout.wide else ()):
            try:
                is_series = self._units is None
                self._roles[at] = self._names.series(header) if is_series else self._names.category(header, None)
            except Refused as refusal:
                cause = advice(
                    "{cause}. Choose a column with [--column], and name it with [--series]", cause=refusal.whole
                )
                if not isinstance(refusal, UnknownNames):
                    raise Refused(cause) from None
                unknown.append(UnknownNames(cause, (), refusal.names))
        return unknown

    def column_ids(self) -> dict[str, str]:
        """Gives the header of each column of a wide table, by its id."""
        return {name: column.header for name, column in zip(self._roles, self._columns, strict=True)}

    def fund_cells(self, row: Cells) -> tuple[str, str | None]:
        """Gives the row's category and its subfund, which is None if the table has no such column."""
        return "" if self._letter is None else row[self._letter], None if self._subfund is None else row[self._subfund]

    def owners(self, row: Cells) -> tuple[str, ...]:
        """Gives the ids of the series, the category or the bearers that the row is for."""
        if self._layout.kind == "series":
            return (self._options.series or self._names.series("" if self._key is None else row[self._key]),)
        if self._layout.kind == "valuations":
            return (self._names.category(*self.fund_cells(row)),)
        cell = {role: tidy(row[column]) for role, column in self._layout.texts.items()}
        named = cell.get("bearers") or cell.get("subfund") or self._options.subfund or ""
        if cell.get("category") or (self._options.category and not named):
            return (self._names.category(cell.get("category", ""), cell.get("subfund")),)
        if not {"bearers", "subfund", "series", "ticker"} & cell.keys():
            named = named or self._names.fund_of_titles() or ""
        return self._names.bearers(named)

    def _value(self, number: int, row: Cells, day: date, values: Values) -> Sequence[Record]:
        if values[0] is None:
            return self._without_value()
        name = self._options.series or self._names.series("" if self._key is None else row[self._key])
        return [(name, number, ValuePublished(day=day, value=values[0]))]

    def _without_value(self) -> Sequence[Record]:
        self._summary.without_value += 1
        return ()

    def _wide(self, number: int, row: Cells, day: date, values: Values) -> Iterator[Record]:
        for name, value in zip(self._roles, values, strict=True):
            if value is None:
                self._summary.without_value += 1
            elif self._units is None:
                yield name, number, ValuePublished(day=day, value=value)
            else:
                yield name, number, NavPublished(day=day, units=self._units, nav=value)

    def whole_valuations(
        self, numbers: Sequence[int], rows: list[Cells], days: Sequence[date | None], columns: Sequence[Values]
    ) -> list[Record] | None:
        """Gives what `build` would give for each row, if all have a day, units, one price and a known category.

        Otherwise it gives None, and the rows must be built one by one.
        """
        if self.build != self._valuation or self._form is not None or self._layout.codes or len(self._prices) != 1:
            return None
        fields: dict[str, Sequence[object]] = dict(zip(self._roles, columns, strict=True), day=days)
        fields.setdefault("units", [self._units] * len(rows))
        has_gaps = any(NoneType in set(map(type, fields[key])) for key in ("day", "units", *self._prices))
        if has_gaps or not fields.keys() <= NavPublished.model_fields.keys():
            return None
        for key in self._dealing:
            fields[key] = [ZERO if value is None else value for value in fields[key]]
        letters = repeat("", len(rows)) if self._letter is None else map(itemgetter(self._letter), rows)
        subfunds = repeat(None) if self._subfund is None else map(itemgetter(self._subfund), rows)
        try:
            names = list(map(self._names.category, letters, subfunds))
        except Refused:
            return None
        return list(zip(names, numbers, facts_of(NavPublished, fields), strict=True))

    def _valuation(self, number: int, row: Cells, day: date, values: Values) -> Sequence[Record]:
        fields: dict[str, Any] = dict(zip(self._roles, values, strict=False), day=day)
        units = fields.setdefault("units", self._units)
        prices = self._prices
        if self._form is not None:
            form = row[self._form].strip().replace("published_nav", "nav")
            fields.update((key, None) for key in prices if key not in (form, "nav"))
            if (recorded := fields.pop("recorded_gross_assets", None)) is not None and form == "gross_assets":
                fields[form] = recorded
        for key in self._dealing:
            # An empty cell says that nothing was dealt. Only a missing column says nothing.
            if fields[key] is None:
                fields[key] = ZERO
        if prices[1:] or fields[prices[0]] is None:
            prices = [key for key in prices if fields[key] is not None]
        if not prices and units != 0:
            if fields.get("subscribed") or fields.get("redeemed") or fields.get("booked_reserve"):
                raise Refused(Message("it has dealing or a reserve, but no price"))
            return self._without_value()
        if len(prices) == 2 and prices[0] in TOTALS and prices[1] == "nav":
            if units and self._form is None:
                self._check_total(number, fields, prices[0])
        elif prices[1:]:
            raise Refused(
                advice("it gives both {prices}. Choose one with [--column]", prices=all_of([*map(ColumnRole, prices)]))
            )
        if units is None:
            raise Refused(Message("it has a price, but no units"))
        name = self._names.category(*self.fund_cells(row))
        for column in self._layout.codes:
            self._names.check_code(name, row[column])
        return [(name, number, NavPublished.__pydantic_validator__.validate_python(fields))]

    def _check_total(self, number: int, fields: dict[str, Any], role: str) -> None:
        """Sets a total against the price beside it. One that is far off may be the whole subfund's, or in thousands."""
        total, units, price = fields[role], fields["units"], fields["nav"]
        by_price = WIDE.multiply(units, price)
        if min(total, price) <= 0 or WIDE.multiply(min(total, by_price), Decimal("1.5")) >= max(total, by_price):
            return
        far = Message(
            "its total of {total} is far from {units} units at {price}", total=total, units=units, price=price
        )
        if role != "net_assets" or role in self._options.mapping:
            raise Refused(advice("{far}. Correct the file, or choose one of the two with [--column]", far=far))
        # Many files give the whole subfund's net assets beside a category's price, and that price is right.
        fields[role] = None
        if not any(getattr(warning, "template", "") == _ONLY_THE_PRICE for warning in self._summary.warnings):
            self._summary.warnings.append(Message(_ONLY_THE_PRICE, row=number, far=far))

    def _cost(self, number: int, row: Cells, day: date, values: Values) -> Sequence[Record]:
        if values[0] is None:
            return self._without_value()
        cell = {role: tidy(row[column]) for role, column in self._layout.texts.items()}
        bearers = self.owners(row)
        series = cell.get("series") or cell.get("ticker")
        if not bearers and not series:
            raise Refused(Message("it names no bearer: give a subfund, a category, or the series of an index licence"))
        traded = tuple(map(self._columns[0].number, cell["traded"].split("+"))) if cell.get("traded") else None
        kind = folded(to_text(cell["kind"], Message("the kind of cost")))
        fact = CostIncurred(
            day=day,
            kind=_POLISH_KINDS.get(kind) or to_name(kind.replace(" ", "-")),
            amount=values[0],
            bearers=bearers,
            traded=traded,
            series=self._names.series(series) if series else None,
            reference=to_text(cell["reference"], Message("the reference")) if cell.get("reference") else None,
            **(self.cost_details.of(row, values[0]) if self.cost_details else {}),
        )
        return [(REGISTER, number, fact)]
