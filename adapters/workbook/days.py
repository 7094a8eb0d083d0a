"""The sheets Days and Market: a line for each day, with its inputs as values and all else as formulas."""

from collections import defaultdict
from datetime import date

from ...domain.language import phrase, spoken
from ...projections.explain.subject import Subject
from ...projections.explain.words import symbol_said, title_of
from ...projections.fees.shared_day import implied_reserve
from ...projections.formulas import DATE, DAY, LEVEL, today
from .cells import Cells
from .layout import FIRST_DAY_LINE, Layout
from .rows import Rows
from .sheet import CORRECTED, IMPLIED, INPUT, Corrected, Sheet

_NOTE_WIDTH, _PRINTED_WIDTH = 60, 210


def _head_days(sheet: Sheet, layout: Layout) -> None:
    figures, words = layout.figures.values(), {"text_wrap": True, "bold": True, "bottom": 1}
    for column, figure in enumerate(figures):
        title = title_of(figure)
        is_said = figure is today or figure.symbol in ("", title, figure.title, figure.name)
        said = title if is_said else f"{title}\n{symbol_said(figure.symbol)}"
        sheet.put(1, column, figure.name, sheet.style(align="right", font_size=8, font_color="#555F6D"))
        sheet.put(2, column, said, sheet.style(align="right", **words))
    sheet.put(1, len(figures), "note", sheet.style(align="left", indent=1, font_size=8, font_color="#555F6D"))
    sheet.put(2, len(figures), phrase("Note"), sheet.style(align="left", indent=1, **words))
    widths = [*(12 if each.unit in (DATE, DAY) else 16 for each in figures), _NOTE_WIDTH]
    sheet.set_widths(*widths)
    sheet.cells.set_row(1, 62)
    sheet.cells.freeze_panes(FIRST_DAY_LINE - 1, 1)
    sheet.cells.fit_to_pages(-(-sum(widths) // _PRINTED_WIDTH), 0)
    sheet.cells.print_across()
    sheet.cells.repeat_rows(1)
    sheet.cells.repeat_columns(0)


def _note(sheet: Sheet, line: int, column: int, notes: list[str]) -> None:
    if notes:
        sheet.paragraph(line, column, "; ".join(notes))


def _mark(sheet: Sheet, line: int, column: int, corrected: Corrected) -> None:
    sheet.put(line, column, corrected.value, sheet.style(corrected.unit, **CORRECTED))
    said = "\n".join(filter(None, (str(corrected), corrected.correction.reason[:1000])))
    sheet.cells.write_comment(line - 1, column, said, {"x_scale": 2.5})


def write_days(sheet: Sheet, subject: Subject, rows: Rows, layout: Layout) -> list[Corrected]:
    _head_days(sheet, layout)
    cells, corrected, formulas, results = Cells(subject, layout), [], [], []
    plain = [sheet.style(figure.unit, align="right") for figure in layout.figures.values()]
    inputs = [sheet.style(figure.unit, **INPUT) for figure in layout.figures.values()]
    for line, day in enumerate(rows.days, FIRST_DAY_LINE):
        figures, values, notes = subject.formulas(day).figures, layout.values[day.date], [*rows.notes[day.date]]
        for column, name in enumerate(layout.figures):
            if name not in values:
                continue
            figure, value = figures[name], values[name]
            if name == implied_reserve.name:
                sheet.put(line, column, value, sheet.style(figure.unit, **IMPLIED))
            elif figure.formula is not None:
                formulas.append(cells.formula(day, figure))
                results.append((line, column, value))
            elif correction := subject.correction(day, name):
                corrected.append(Corrected(day.date, title_of(figure), value, figure.unit, correction))
                notes.append(str(corrected[-1]))
                _mark(sheet, line, column, corrected[-1])
            else:
                sheet.put(line, column, value, (plain if figure is today else inputs)[column])
        _note(sheet, line, len(layout.figures), notes)
    for formula, (line, column, value) in zip(layout.placed(formulas), results, strict=True):
        sheet.formula(line, column, formula, plain[column], value)
    return corrected


def write_market(sheet: Sheet, subject: Subject, layout: Layout) -> list[Corrected]:
    lines, corrected, style = layout.quote_lines(), [], sheet.style(LEVEL, **INPUT)
    notes: dict[date, list[str]] = defaultdict(list)
    for column, (name, days) in enumerate(layout.quoted.items(), 1):
        values = {day: subject.sources.value(name, day) for day in days}
        for day in sorted(days):
            if correction := subject.sources.correction(name, day):
                corrected.append(Corrected(day, name, values[day], LEVEL, correction))
                notes[day].append(str(corrected[-1]))
                _mark(sheet, lines[day], column, corrected[-1])
            else:
                sheet.put(lines[day], column, values[day], style)
    sheet.heading(1, [spoken().header("date"), *layout.quoted], align="right")
    sheet.put(
        1,
        len(layout.quoted) + 1,
        spoken().header("note") if corrected else None,
        sheet.style(bold=True, bottom=1, align="left", indent=1),
    )
    sheet.set_widths(12, *(max(16, len(name) + 4) for name in layout.quoted), _NOTE_WIDTH)
    for day, line in lines.items():
        sheet.put(line, 0, day)
        _note(sheet, line, len(layout.quoted) + 1, notes[day])
    sheet.cells.set_portrait()
    sheet.cells.freeze_panes(1, 1)
    sheet.cells.repeat_rows(0)
    return corrected
