"""Settles whether a table's amounts are in thousands or millions. Units, prices and rates are never scaled."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ....domain.advice import advice
from ....domain.errors import Refused
from ....domain.messages import Message, all_of
from ..cells.headers import AMOUNTS, ANY_MULTIPLE, currencies_in, folded, is_scaled, scales_in
from ..cells.numbers import is_number, parse
from ..grid import Cells, Exact, format_scale, quoted_cell
from .columns import Layout

WHOLE = Decimal(1)
_IN_FULL = re.compile(rf"\b(w|in) (pelnych|zl|zlotych|pln|eur|usd)\b(?! {ANY_MULTIPLE})")
_OF_COUNTS = re.compile(
    rf"(?!000){ANY_MULTIPLE}( of)? (szt\w*|jednostek|ju|units)\b"
    r"|\b(liczb\w+ (jednostek|ju)|jednostki( uczestnictwa)?|units)"
    rf"( \w+){{0,2}} (w|in) {ANY_MULTIPLE}(?! (zl|pln))"
)
_EXCEPTION = re.compile(r"\b(z wyjatkiem|za wyjatkiem|oprocz|poza|except)\b.*")
_PER_UNIT = re.compile(r"\b(wanju|cen[ay]|na jednostke|jednostki|per unit|price)\b")
_SUBJECTS = {"booked_reserve": re.compile("rezerw[ay]\\b|reserve"), "assets": re.compile(r"aktyw|\bwan\b|assets")}


class Scales:
    """Gathers what the headers, the notes and the cell formats declare."""

    def __init__(self, layout: Layout, is_compared: bool) -> None:
        self._layout = layout
        self._amounts = {column: role for role, column in layout.numbers if role in AMOUNTS and not layout.wide}
        compared = [c for role in AMOUNTS for c in layout.header.roles.get(role, [])] if is_compared else []
        self._amounts |= {column: "booked_reserve" for _, column in layout.numbers if column in compared}
        self._formats: dict[int, set[Decimal | None]] = defaultdict(set)
        self._in_cells: dict[str, None] = {}

    def see(self, rows: Sequence[Cells], has_formats: bool) -> None:
        for _, column in self._layout.numbers if has_formats else ():
            cells = (row[column] for row in rows if isinstance(row[column], Exact) or is_number(row[column]))
            self._formats[column].update(format_scale(cell) for cell in cells if cell.strip("-0.,"))
        # A column such as "Waluta" may say "tys. zł" in each row.
        for column in self._layout.unread() if self._amounts else ():
            short = (cell for cell in {row[column] for row in rows} if len(cell) < 16 and not parse(cell))
            self._in_cells |= dict.fromkeys(cell for cell in short if scales_in(cell) and len(cell.split()) <= 3)

    def settle(self, notes: Iterable[tuple[int, str]], is_given: bool) -> tuple[dict[int, Decimal], list[Message]]:
        """Gives the scale of each column that has one, and the warnings. A sheet's name is the note in row 0."""
        header, notes = self._layout.header, [*notes, *((0, cell) for cell in self._in_cells)]
        for _, column in self._layout.numbers:
            if column not in self._amounts and self._formats[column] - {None, WHOLE} and not is_given:
                raise Refused(scaled_column(self._layout, header.names[column]))
        if not self._amounts:
            rows = [number for number, text in notes if number and is_scaled(text) and not is_given]
            return {}, [advice("row {number} speaks of a scale, which only [--scale] applies", number=n) for n in rows]
        for _, text in notes:
            if _OF_COUNTS.search(_EXCEPTION.sub("", folded(text))):
                raise Refused(
                    Message("{text} scales the units, which must be exact. Save them in full", text=quoted_cell(text))
                )
        declared = {column: self._declared(column, [text for _, text in notes]) for column in self._amounts}
        scales = {column: scale for column, found in declared.items() if (scale := self._only(column, found)) != WHOLE}
        silent = [column for column, found in declared.items() if not found and not self._formats[column] - {None}]
        if scales and (silent or "on_manager" in self._layout.texts):
            raise Refused(
                Message(
                    "column {scaled} is scaled, and it is not clear whether {other} is too. Write the unit in both "
                    "headers, or save the amounts in full",
                    scaled=header.listed(list(scales)),
                    other=header.listed(silent or [self._layout.texts["on_manager"]]),
                )
            )
        warnings = [
            Message(
                "column {column} is multiplied by {scale:,f}, as the file declares, so its figures may be rounded",
                column=header.listed([column]),
                scale=scale,
            )
            for column, scale in scales.items()
        ]
        return scales, warnings

    def _declared(self, column: int, notes: list[str]) -> dict[Decimal, str]:
        """Gives each scale that a text declares for the column, with that text."""
        found: dict[Decimal, str] = {}
        captions = self._layout.header.captions(column)
        for caption in captions:
            found |= dict.fromkeys(scales_in(caption), caption)
        if not found:
            found = {WHOLE: in_full} if (in_full := next(filter(currencies_in, captions), None)) else {}
        subject = "booked_reserve" if self._amounts[column] == "booked_reserve" else "assets"
        for note in notes:
            for clause in re.split(r"[;,]|\s(?:a|natomiast)\s", note):
                words = _EXCEPTION.sub("", folded(clause))
                about = {name for name, stem in _SUBJECTS.items() if stem.search(re.sub("przed rezerwa", "", words))}
                if subject in about or not (about or (_PER_UNIT.search(words) and not scales_in(clause))):
                    found |= dict.fromkeys(scales_in(clause) or ([WHOLE] if _IN_FULL.search(words) else []), note)
        return found

    def _only(self, column: int, declared: dict[Decimal, str]) -> Decimal:
        """Gives the column's one scale, and refuses a contradiction."""
        formats = self._formats[column]
        if formats == {WHOLE}:  # The cells hold the full figures, and only show them in thousands.
            return WHOLE
        sources = {scale: quoted_cell(text) for scale, text in declared.items()}
        for scale in formats:
            if scale or (not declared and formats - {None}):
                sources.setdefault(scale or WHOLE, Message("the format of a cell"))
        if len(sources) > 1:
            raise Refused(
                Message(
                    "column {column} has scales that contradict each other: {sources}. Leave only the right one",
                    column=self._layout.header.listed([column]),
                    sources=all_of(list(sources.values())),
                )
            )
        return next(iter(sources), WHOLE)


def scaled_column(layout: Layout, caption: str) -> Message:
    return advice(
        "column {column} is scaled. Save its values in whole units, or give [--scale N] to multiply them"
        if layout.kind == "series"
        else "column {column} is scaled. Save its values in whole units",
        column=quoted_cell(caption),
    )


def check_captions(layout: Layout, is_compared: bool) -> None:
    """Refuses a scale in the header of a column that holds no amounts."""
    for role, column in layout.numbers:
        scaled = next((text for text in layout.header.captions(column) if is_scaled(text) or scales_in(text)), None)
        is_amount = role in AMOUNTS or (is_compared and column in layout.header.roles.get("booked_reserve", []))
        if scaled and (layout.wide or not is_amount or not scales_in(scaled)):
            raise Refused(scaled_column(layout, scaled))
