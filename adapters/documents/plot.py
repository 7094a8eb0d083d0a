"""A chart for the PDF. Its floats are only places on the page."""

from datetime import date
from decimal import Decimal
from itertools import cycle
from typing import Any

from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing, Line, String
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth

from ...domain.language import spoken
from ...projections.document import Chart
from .fonts import REGULAR, printable

COLOURS = ("#17365d", "#c55a11", "#548235", "#7030a0")
_HEIGHT, _SIZE = 150, 7.5


def _label(level: float) -> str:
    return printable(spoken().number(Decimal(f"{level:.6f}").normalize() + 0))


def plot(chart: Chart, width: float) -> Any:
    """Draws the chart, or gives None if it has no line."""
    lines = {name: [(day.toordinal(), float(y)) for day, y in line] for name, line in chart.lines.items() if line[1:]}
    if not lines:
        return None
    days, levels = zip(*(point for line in lines.values() for point in line), strict=True)
    drawing, graph = Drawing(width, _HEIGHT, initialFontName=REGULAR), LinePlot()
    graph.x = 24 + stringWidth(_label(round(max(map(abs, levels)))), REGULAR, _SIZE)
    graph.y, graph.width, graph.height, graph.data = 28, width - graph.x - 24, _HEIGHT - 34, list(lines.values())
    across, up, first, last = graph.xValueAxis, graph.yValueAxis, min(days), max(days)
    across.valueMin, across.valueMax = first, max(last, first + 1)
    across.valueSteps = sorted({first + (last - first) * n // 6 for n in range(7)})
    across.labelTextFormat = lambda day: printable(spoken().day(date.fromordinal(int(day))))
    up.labelTextFormat, up.rangeRound, up.visibleGrid = _label, "both", True
    up.labels.dx = -7
    up.gridStrokeColor, up.gridStrokeWidth = HexColor("#dde1e6"), 0.3
    for axis in (across, up):
        axis.labels.fontName, axis.labels.fontSize, axis.strokeWidth = REGULAR, _SIZE, 0.4
    x = graph.x
    for n, (name, colour) in enumerate(zip(map(printable, lines), cycle(map(HexColor, COLOURS)))):
        # Dashes tell the lines apart in black and white.
        stroke = {"strokeColor": colour, "strokeWidth": 1.1, "strokeDashArray": (3, 1.5) if n % 2 else None}
        for key, value in stroke.items():
            setattr(graph.lines[n], key, value)
        drawing.add(Line(x, 4, x + 16, 4, **stroke))
        drawing.add(String(x + 20, 1.5, name, fontName=REGULAR, fontSize=_SIZE))
        x += 36 + stringWidth(name, REGULAR, _SIZE)
    drawing.add(graph)
    return drawing
