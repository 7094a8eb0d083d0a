"""Reads one table. A first pass settles each column's conventions, and a second gives the facts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from operator import itemgetter

from ...application.known import Known
from ...application.outcome import FileSummary
from ...application.ports import ImportOptions, Measure, Progress, Record
from ...application.recording.plausibility import CURRENCIES, measure_named
from ...domain.advice import advice
from ...domain.errors import Refused
from ...domain.file_layout import FileLayout, LayoutColumn
from ...domain.messages import Fund, Message, all_of, joined
from ...domain.values import to_scale
from .cells.dates import FIXED, DateColumn, readings
from .cells.headers import COUNTS, ROLES, ColumnRole, currencies_in, folded, is_price
from .cells.numbers import MARKS, NumberColumn, is_blank
from .fact_builder import FactBuilder
from .grid import Cells, Grid, first_few, quoted_cell, quoted_cells
from .layout.columns import KINDS, lay_out
from .layout.header_row import Header, find_header, header_with_day, is_data, settle_meanings, undated_header
from .layout.own_results import refuse_own_result
from .layout.remembered import UNREAD
from .layout.row_filter import RowFilter, refuse_split_numbers
from .layout.row_selection import Selection, by_key, select
from .layout.scales import Scales, check_captions
from .layout.title_day import WithDay, day_of
from .layout.transposed import runs_across, transpose
from .layout.unread_columns import UnreadColumns
from .owners import Owners
from .row_names import RowNames


class NothingSelected(Refused):
    """The table has no row that --select means. Another sheet may have."""


def header_of(grid: Grid, options: ImportOptions, known: Known) -> tuple[Grid, Header, bool]:
    """Gives the grid with its dates running down, its header, and whether it has a column of dates."""
    if runs_across(grid.sample()):
        grid = transpose(grid, options)
    undated = undated_header(grid.sample(), options, known.layouts)
    return grid, undated or find_header(grid.sample(), options, known.layouts), not undated


class Table:
    def __init__(
        self,
        grid: Grid,
        options: ImportOptions,
        known: Known,
        summary: FileSummary,
        progress: Progress,
        figure: str | None,
    ) -> None:
        """`figure` is the role of the column to prefer, when the file is only compared with the ledger."""
        self.summary, self._known, self._progress, self._figure = summary, known, progress, figure
        self.measure: Measure | None = None
        self.day: date | None = None
        grid, header, is_dated = header_of(grid, options, known)
        # This is checked first, since any other complaint about such a file would mislead.
        for number, row in enumerate(header.body if grid.delimiter == "," else (), header.at + 2):
            if len(row) != header.width() and (is_data(row) or not is_dated):
                refuse_split_numbers(number, row, header)
        if not (figure or options.series or options.mapping):
            refuse_own_result(header.names)
        settle_meanings(header, options, known.layouts)
        self.remembered = known.layouts.get(header.remembered or "") or FileLayout(columns=())
        if "date" not in header.roles and not is_dated:
            self.day = day_of(grid, header.at, options.on, options.date_order or self.remembered.date_order)
            grid = WithDay(grid, header.at, len(header.names), self.day)
            header = header_with_day(grid.sample(), header)
        self.grid, self._options = grid, options
        self._titles = [
            " ".join(" ".join(row).split()) for row in grid.sample()[: header.at + (not header.named)] if any(row)
        ]
        titled = any(map(known.names.funds_in, (grid.title, *self._titles)))
        self.layout = layout = lay_out(header, options, figure, known.names, titled)
        scale = options.scale if options.scale is not None or layout.kind != "series" else self.remembered.scale
        self._scale = None if scale is None else to_scale(scale)
        if self._scale is None:
            check_captions(layout, figure == "booked_reserve")
        names = header.names
        self._dates = DateColumn(names[layout.date], options.date_order or self._remembered_order(), grid.epoch_1904)
        self.columns = [NumberColumn(names[column], column, role, self._scale) for role, column in layout.numbers]
        self._key = layout.key
        self._selected: Selection | None = None
        self._build_with(options)
        if options.select:
            self._select(options.select)

    def _remembered_order(self) -> str | None:
        """Gives the layout's date order, unless the file's first dates cannot be read in it."""
        order, column = self.remembered.date_order, self.layout.date
        days = [readings(row[column]) for row in self.layout.header.body if len(row) > column]
        return order if all(order in each or FIXED in each for each in days if each) else None

    def _build_with(self, options: ImportOptions) -> None:
        self.names = RowNames(self._known.names, options, self.grid.title, self._titles, self.layout.key_is_code)
        self.builder = FactBuilder(self.layout, options, self.columns, self.summary, self.names)
        self.owners = Owners(self.layout, self.builder, self.names, self._known.names, options)

    def _by_key(self, name: str) -> Selection:
        return by_key(name, self.layout, self.owners.ids_of, {name, *self._known.names.meanings(name)})

    def _select(self, name: str) -> None:
        layout, keyed = self.layout, self._by_key(name)
        selected = select(keyed, layout, lambda: RowFilter(self.grid, layout, FileSummary(name=""), self._known.names))
        if not selected and self._key is None:
            raise NothingSelected(
                advice("no column of names and no section has {select}, for [--select] to choose", select=name)
            )
        self._selected = selected or keyed
        if not self._selected.by_key:
            self._build_with(replace(self._options, select=None))

    def _rows(self, summary: FileSummary, progress_label: Message) -> Iterator[tuple[Sequence[int], list[Cells]]]:
        row_filter = RowFilter(self.grid, self.layout, summary, self._known.names)
        self._notes = row_filter.notes
        self._sections = sections = row_filter.sections
        selected = self._selected
        matches = selected.rule() if selected else None
        not_selected = Message("not {name}", name=selected.name if selected else "")
        for numbers, rows, percent in row_filter.data():
            if selected and matches:
                kept = [matches(number, row, sections) for number, row in zip(numbers, rows, strict=True)]
                for number in dict.fromkeys(n for n, keep in zip(numbers, kept, strict=True) if not keep):
                    summary.skip(number, not_selected)
                numbers = [n for n, keep in zip(numbers, kept, strict=True) if keep]
                rows = [row for row, keep in zip(rows, kept, strict=True) if keep]
            if rows:
                yield numbers, rows
            self._progress(progress_label, percent, 100)

    def survey(self, several: bool = False) -> None:
        """Makes the first pass, which settles the date order and decimal marks and refuses a file that mixes things.

        With `several`, a file that is compared may hold several categories.
        """
        layout, options = self.layout, self._options
        names = layout.header.names
        quote_columns = [NumberColumn(names[c], c, "quote") for c in layout.header.roles.get("quote", [])]
        scratch, found = FileSummary(name=self.summary.name), False
        keys: dict[str, None] = {}
        subfunds: set[str] = set()
        currencies = self.summary.currencies
        unread, cost_details = UnreadColumns(layout, self.grid.delimiter), self.builder.cost_details
        scales = Scales(layout, self._figure == "booked_reserve")
        for numbers, rows in self._rows(scratch, Message("checking {file}", file=self.summary.name)):
            found = True
            unread.see(numbers, rows, self._sections)
            plain = [column.see(list(map(itemgetter(column.index), rows)), numbers) for column in self.columns]
            for column in quote_columns if not any(column.proofs for column in self.columns) else ():
                column.see(list(map(itemgetter(column.index), rows)), numbers)
            if not any(plain):  # A row without a value may be "Printed on; 05.01.2024", so its date is no evidence.
                kept = [at for at, row in enumerate(rows) if not all(is_blank(row[c.index]) for c in self.columns)]
                numbers, rows = [numbers[at] for at in kept], [rows[at] for at in kept]
            scales.see(rows, has_formats=not self.grid.delimiter)
            self.owners.see(numbers, rows)
            self._dates.see(map(itemgetter(layout.date), rows), numbers)
            if cost_details:
                cost_details.see(numbers, rows)
            for at in layout.header.roles.get("currency", []):
                currencies.update(*map(currencies_in, {row[at] for row in rows}))
            if "subfund" in layout.texts and len(subfunds) < 10_000:
                subfunds.update(row[layout.texts["subfund"]].strip() for row in rows)
            if self._key is not None and len(keys) < 10_000:
                keys |= dict.fromkeys(map(str.strip, dict.fromkeys(map(itemgetter(self._key), rows))))
        if not found:
            if options.select:
                raise NothingSelected(Message("no row is for {select}", select=options.select), scratch.faults())
            raise Refused(Message("it has no rows of data"), scratch.faults())
        if not several:
            self._check_keys([key for key in keys if key])
        self._check_subfunds(sorted(subfunds - {""}))
        self.summary.warnings += [*self.grid.warnings, *layout.warnings, *unread.check(self._sections)]
        self.summary.warnings += self.owners.check_titles(self.grid.title, self._titles, self._notes)
        own_names = self.owners.own_names(unread.labels(), self._sections, self.grid.title, self._selected)
        self.summary.own_names |= own_names
        dates = self._dates.settle()
        self._check_day()
        self._scale_amounts(scales)
        proved = {mark for column in (*self.columns, *quote_columns) for mark in column.proofs}
        # Our own format and quotes files are written by programs, which put no dot between thousands.
        ours = all(names[c].lower() in ROLES for c in (layout.date, *(column.index for column in self.columns)))
        is_iso = (cell.strip().replace("-", "") == f"{day:%Y%m%d}" for cell, day in self._dates.days.items())
        customary = not proved and self.grid.delimiter == "," and bool(ours or quote_columns) and all(is_iso)
        remembered: set[str] = {self.remembered.decimal} if self.remembered.decimal else set()
        for column in self.columns:
            column.settle(options.decimal, proved or remembered, customary)
            self._check_units(column)
            captions = layout.header.captions(column.index)[layout.wide :]
            currencies.update(*map(currencies_in, captions), column.units.keys() - {"", "%", "SZT"})
        if layout.kind == "valuations" and not layout.wide:
            self._check_currencies(unread.currencies())
        if cost_details:
            cost_details.settle(self._dates.order, self.grid.epoch_1904, options.decimal)
        self.measure = self._measure()
        self._describe(dates)

    def _check_day(self) -> None:
        on = self._options.on
        if on and (other := next((day for day in self._dates.days.values() if day != on), None)):
            raise Refused(advice("it has a row for {day}, but [--on] says {on}", day=other, on=on))

    def _scale_amounts(self, scales: Scales) -> None:
        by_column, warnings = scales.settle([(0, self.grid.title), *self._notes], self._scale is not None)
        self.summary.warnings += warnings
        for column in self.columns:
            column.scale = by_column.get(column.index, column.scale)

    def file_layout(self) -> FileLayout:
        """Says how the table was read. A column that only its own header explains is left to that header."""
        layout, header, options = self.layout, self.layout.header, self._options
        meanings = dict.fromkeys(header.ignored, "ignore") | {layout.date: "date"}
        if "form" not in header.roles:
            by_code = set(layout.codes) if layout.key_is_code else set()
            meanings |= {c: role for role, c in layout.texts.items() if c not in by_code and c != layout.date}
            meanings |= {} if layout.wide else {column: role for role, column in layout.numbers}
        marks = {column.mark for column in self.columns if column.proofs or column.doubt}
        settings = {
            "sheets": options.sheets or None,
            "encoding": options.encoding,
            "delimiter": options.delimiter,
            "decimal": options.decimal or (min(marks) if len(marks) == 1 else self.remembered.decimal),
            "date_order": self._dates.order,
            "scale": self._scale,
        }
        names = header.own_names() or [""] * len(header.names)
        columns = [LayoutColumn(header=name, meaning=meanings.get(c, UNREAD)) for c, name in enumerate(names)]
        return FileLayout.model_validate({"columns": columns, **settings})

    def _check_keys(self, keys: list[str]) -> None:
        """Refuses a file that holds several series or categories when the options name only one."""
        given, texts = self._options.series or self._options.category, self.layout.texts
        if not given or self._key is None or (self._selected and self._selected.by_key) or self.layout.kind == "costs":
            return
        meanings = self._known.names.meanings
        own = [key for key in keys if key in (given, given.partition("/")[2]) or given in meanings(key)]
        if self._figure and own and not self._selected:
            self._selected = self._by_key(own[0])
        elif keys[1:]:
            raise Refused(
                advice(
                    "it holds several series or categories, not one: column {column} has {names}. Pick one with "
                    "[--select NAME]"
                    if self._figure
                    else "it holds several series or categories, not one: column {column} has {names}. Pick one with "
                    "[--select NAME], or leave out [--series] and [--category] to import each under its own name",
                    column=self.layout.header.listed([self._key]),
                    names=quoted_cells(keys),
                )
            )
        elif (
            keys
            and not (self._selected and self.layout.kind == "series")
            and folded(keys[0]) != folded(given)
            and not own
            and (self._key == texts.get("series") or (self._figure and self._key == texts.get("category")))
        ):
            raise Refused(
                advice(
                    "it is for {name}, not {given}. If that is meant, give [--select {name}]",
                    name=keys[0],
                    given=Fund(given),
                )
            )

    def _check_subfunds(self, named: list[str]) -> None:
        """Checks the subfunds that the file names.

        An option replaces the file's own name, which may be the full one.
        """
        given = self._options.subfund or (self._options.category or "").partition("/")[0]
        is_valued = given and self.layout.kind == "valuations"
        if named[1:] and (is_valued or (self._options.series and not self._figure)):
            raise Refused(
                advice(
                    "it holds several subfunds: {subfunds}. Pick one with [--select]",
                    subfunds=joined(map(quoted_cell, named[:4])),
                )
            )
        meant = {name.partition("/")[0] for text in named[:1] for name in self._known.names.meanings(text)}
        if is_valued and named and named != [given] and named != [self._options.select] and given not in meant:
            self.summary.warnings.append(
                Message(
                    "it names subfund {named}, but is taken for {given}", named=quoted_cell(named[0]), given=Fund(given)
                )
            )

    def _check_units(self, column: NumberColumn) -> None:
        for unit, example in column.units.items():
            if column.role in COUNTS:
                allowed = unit in ("", "SZT")
            else:
                allowed = unit != "SZT" and (unit != "%" or self.layout.kind == "series")
            if not allowed:
                raise Refused(
                    Message(
                        "{example} is in {unit}, which {role} cannot be",
                        example=example,
                        unit=unit,
                        role=column.role if self.layout.wide else ColumnRole(column.role),
                    )
                )
        if column.rounded:
            self.summary.warnings.append(
                Message("{example} may have been rounded by a spreadsheet", example=column.rounded)
            )

    def _check_currencies(self, stated: list[set[str]]) -> None:
        """Refuses a category whose price and reserve are not both in the currency that its rows state."""
        cells = {unit: example for c in self.columns for unit, example in c.units.items() if unit not in ("", "SZT")}
        for own in stated or [set()]:
            if cells and len(found := (own & CURRENCIES) | cells.keys()) > 1:
                raise Refused(
                    Message(
                        "it holds several currencies for one category, {currencies}: see {examples}. Nothing is "
                        "converted, so give all in one currency",
                        currencies=all_of(sorted(found)),
                        examples=all_of(list(cells.values())),
                    )
                )

    def _measure(self) -> Measure | None:
        header, (column, *others) = self.layout.header, self.columns
        if all("%" in each.units for each in self.columns):
            return "percent"
        if others:
            return None
        priced = self.summary.currencies or "quote" in header.roles or is_price(column.header)
        return measure_named(column.header) or ("price" if priced else None)

    def _describe(self, dates: Message) -> None:
        """Tells the user how the file was understood."""
        layout, names = self.layout, self.layout.header.names
        used = {layout.date: "date", **{c: role for role, c in (*layout.texts.items(), *layout.numbers)}}
        used = {column: role for column, role in used.items() if column != layout.header.added_date}
        read = [_read_as(names[column] or str(column + 1), role) for column, role in sorted(used.items())]
        ignored = [
            c
            for c, name in enumerate(names)
            if c not in (*used, layout.date) and (name or layout.header.holds_numbers(c))
        ]
        marks = {column.mark for column in self.columns if column.proofs or column.doubt}
        units = {unit for column in self.columns for unit in column.units if unit}

        if self.day:
            dates = Message("all for {day}", day=self.day)
        detected = [*self.grid.detected, dates, *(MARKS[mark] for mark in sorted(marks))]
        if self._scale:
            detected.append(Message("values multiplied by {scale:f}", scale=self._scale))
        for column in self.columns:
            if column.scale and not self._scale:
                detected.append(Message("{header} multiplied by {scale:,f}", header=column.header, scale=column.scale))
            if column.is_negated:
                detected.append(Message("{header} read without its minus", header=column.header))
        if self.names.title_fund:
            detected.append(Message("taken for {fund}, by its title", fund=Fund(self.names.title_fund)))
        detected += [Message("values in {unit}", unit=unit) for unit in sorted(units)]
        detected.append(
            Message(
                "wide {kind} from {columns}" if layout.wide else "{kind} from {columns}",
                kind=KINDS[layout.kind],
                columns=first_few(read, 12),
            )
        )
        if ignored:
            detected.append(Message("not read: {columns}", columns=layout.header.listed(ignored)))
        self.summary.detected += [each for each in detected if each not in self.summary.detected]

    def chunks(self) -> Iterator[list[Record]]:
        """Makes the second pass, which yields the facts in batches and notes each refused row in the summary."""
        summary, days, at_date, build = self.summary, self._dates.days, self.layout.date, self.builder.build
        for numbers, rows in self._rows(summary, Message("recording {file}", file=summary.name)):
            faults: dict[int, Message] = {}
            columns = [column.convert(list(map(itemgetter(column.index), rows)), faults) for column in self.columns]
            dated = list(map(days.get, map(itemgetter(at_date), rows)))
            if not faults and (whole := self.builder.whole_valuations(numbers, rows, dated, columns)):
                yield whole
                continue
            records: list[Record] = []
            each_row = zip(numbers, rows, dated, zip(*columns, strict=True), strict=True)
            for at, (number, row, day, values) in enumerate(each_row):
                if at in faults:
                    summary.refuse(number, faults[at])
                elif day:
                    try:
                        records += build(number, row, day, values)
                    except Refused as refusal:
                        summary.refuse(number, refusal.whole)
                elif any(value is not None for value in values):
                    summary.refuse(number, self._dates.fault(row[at_date]))
                else:
                    summary.without_value += 1
            yield records


def _read_as(header: str, role: str) -> str:
    if folded(header) == folded(role):
        return header
    return Message("{header} as {role}", header=header, role=ColumnRole(role))
