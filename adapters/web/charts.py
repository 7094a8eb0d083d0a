"""Charts as inline SVG, drawn by pygal. Floats place the points; every figure is read from the tables."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pygal
from markupsafe import Markup

from ...projections.table import Row

Points = list[tuple[date, Decimal]]
_MOST_POINTS = 400


def points(rows: Sequence[Row], figure: str) -> Points:
    return [(row["date"], row[figure]) for row in rows if row[figure] is not None]


def _thinned(line: Points) -> Points:
    """Keeps each stretch's lowest and highest point, so that no peak is lost."""
    size = len(line) * 2 // _MOST_POINTS + 1
    stretches = (line[n : n + size] for n in range(0, len(line), size))
    extremes = (pick(stretch, key=lambda point: point[1]) for stretch in stretches for pick in (min, max))
    return sorted({line[0], line[-1], *extremes})


def _label(value: float) -> str:
    size, unit = next(((s, u) for s, u in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= s), (1, ""))
    return f"{round(value / size, 6) + 0:g}{unit}"


def chart(title: str, lines: Mapping[str, Points], marks: Mapping[str, Points] | None = None) -> Markup:
    days = sorted({day for line in lines.values() for day, _ in line})
    if len(days) < 2:
        return Markup()
    years = [date(year, 1, 1) for year in range(days[0].year + 1, days[-1].year + 1)]
    drawn = pygal.XY(
        width=440, height=200, css=[], js=[], margin=6, margin_right=28, show_legend=False, truncate_label=-1,
        max_scale=6, value_formatter=_label, style=pygal.style.Style(label_font_size=11, major_label_font_size=11),
    )  # fmt: skip
    ticks = [(day, str(day.year)) for day in years[:: len(years) // 9 + 1]] if years[1:] else []
    drawn.x_labels = [
        {"value": day.toordinal(), "label": label} for day, label in ticks or [(d, str(d)) for d in (days[0], days[-1])]
    ]
    for name, line in lines.items():
        if line:
            drawn.add(name, [(day.toordinal(), float(value)) for day, value in _thinned(line)], show_dots=False)
    for name, dots in (marks or {}).items():
        if dots:
            drawn.add(name, [(day.toordinal(), float(value)) for day, value in dots], stroke=False, dots_size=3.5)
    svg = ElementTree.fromstring(drawn.render(disable_xml_declaration=True))
    for element in svg.iter():
        element.tag = element.tag.rpartition("}")[2]
        # The pages allow no inline style or script.
        element[:] = [child for child in element if not child.tag.endswith(("defs", "desc", "title"))]
        element.attrib.pop("style", None)
    svg.attrib = {"viewBox": svg.attrib["viewBox"], "class": "chart", "role": "img", "aria-label": title}
    image = Markup(ElementTree.tostring(svg, encoding="unicode"))
    names = [name for name, line in {**lines, **(marks or {})}.items() if line]
    key = Markup().join(Markup('<span class="key key-{}">{}</span>').format(*each) for each in enumerate(names))
    return Markup("<figure><figcaption>{}{}</figcaption>{}</figure>").format(title, key if names[1:] else "", image)
