"""A chart for the PDF. Its floats are only places on the page."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import cycle

from reportlab.graphics.charts.axes import YValueAxis
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from ...domain.language import spoken
from ...projections.document import Chart
from .fonts import REGULAR, printable

COLOURS = ("#17365d", "#c55a11", "#548235", "#7030a0")
_GRID = HexColor("#dde1e6")
_HEIGHT, _SIZE = 150, 7.5
_BOTTOM, _TOP, _TICK = 28, _HEIGHT - 6, 5


def _label(level: float) -> str:
    return printable(spoken().number(Decimal(f"{level:.6f}").normalize() + 0))


def plot(chart: Chart, width: float) -> "_Plot | None":
    """Draws the chart, or gives None if it has no line."""
    lines = {name: [(day.toordinal(), float(y)) for day, y in line] for name, line in chart.lines.items() if line[1:]}
    return _Plot(lines, width) if lines else None


class _Plot(Flowable):  # type: ignore[misc]
    """Draws straight onto the page, since the library's own chart takes ten times as long."""

    def __init__(self, lines: Mapping[str, Sequence[tuple[int, float]]], width: float) -> None:
        super().__init__()
        self.width, self.height, self._lines = width, _HEIGHT, lines
        days, levels = zip(*(point for line in lines.values() for point in line), strict=True)
        first, last = min(days), max(days)
        self._left = 24 + stringWidth(_label(round(max(map(abs, levels)))), REGULAR, _SIZE)
        self._right = width - 24
        self._days = sorted({first + (last - first) * n // 6 for n in range(7)})
        self._day_width = (self._right - self._left) / max(last - first, 1)
        self._up = YValueAxis()
        self._up.rangeRound = "both"
        self._up.setPosition(self._left, _BOTTOM, _TOP - _BOTTOM)
        self._up.configure([[min(levels), max(levels)]])

    def _across(self, day: int) -> float:
        return float(self._left + self._day_width * (day - self._days[0]))

    def draw(self) -> None:
        self.canv.setFont(REGULAR, _SIZE)
        self._draw_axes()
        self._draw_lines()

    def _draw_axes(self) -> None:
        canvas, left, right, zero = self.canv, self._left, self._right, self._up.scale(0)
        base = zero if _BOTTOM <= zero <= _TOP else _BOTTOM
        levels = {level: self._up.scale(level) for level in self._up._tickValues}
        canvas.setLineWidth(0.4)
        canvas.line(left, base, right, base)
        for day in self._days:
            x = self._across(day)
            canvas.line(x, base, x, base - _TICK)
            canvas.drawCentredString(x, base - _TICK - _SIZE, printable(spoken().day(date.fromordinal(day))))
        canvas.line(left, _BOTTOM, left, _TOP)
        for level, y in levels.items():
            canvas.line(left, y, left - _TICK, y)
            canvas.drawRightString(left - 7, y - 3, _label(level))
        canvas.setStrokeColor(_GRID)
        canvas.setLineWidth(0.3)
        for y in levels.values():
            if abs(y - base) > 0.01:
                canvas.line(left, y, right, y)

    def _draw_lines(self) -> None:
        canvas, x, zero = self.canv, self._left, self._up.scale(0)
        unit = self._up.scale(1) - zero
        canvas.setLineWidth(1.1)
        canvas.setLineJoin(1)
        for n, ((name, line), colour) in enumerate(zip(self._lines.items(), cycle(COLOURS))):
            canvas.setStrokeColor(HexColor(colour))
            canvas.setDash([3, 1.5] if n % 2 else [])  # Dashes tell the lines apart in black and white.
            start, *rest = (f"{self._across(day):.3f} {zero + unit * level:.3f}" for day, level in line)
            canvas.addLiteral(f"{start} m {' l '.join(rest)} l S")
            canvas.line(x, 4, x + 16, 4)
            canvas.drawString(x + 20, 1.5, printable(name))
            x += 36 + stringWidth(printable(name), REGULAR, _SIZE)
