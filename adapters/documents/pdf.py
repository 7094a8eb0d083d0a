"""A document as A4 pages."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache
from io import BytesIO
from threading import Lock
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Frame, PageTemplate, Paragraph, Spacer, Table

from ...domain.language import phrase, spoken
from ...domain.messages import worded
from ...projections.document import Block, Chart, Document, Facts, Listing, Signatures
from ..export import header_of, with_same_places
from .fonts import BOLD, REGULAR, printable, register
from .plot import plot

_MARGIN = 48
_WIDTH = A4[0] - 2 * _MARGIN
_INK, _GREY, _RULE, _BAND = map(HexColor, ("#17365d", "#555555", "#c9ced6", "#eef1f5"))
_SIZE, _PADDING = 8.5, 3.5
_LONGEST_WORD = 120
"""This width is in points. A longer word, such as a hash, is broken."""
_building = Lock()
"""Only one PDF is built at a time, since a font keeps its place in its file while it is being embedded."""


@lru_cache(maxsize=256)
def _style(size: float, font: str = REGULAR, **more: Any) -> Any:
    return ParagraphStyle("", fontName=font, bulletFontName=font, fontSize=size, leading=1.25 * size, **more)


def _paragraph(text: str, style: Any) -> Any:
    return Paragraph(escape(printable(worded(text))).replace("\n", "<br/>"), style)


def _cell(text: str, style: Any, width: float) -> Any:
    """A text that fits one line stays plain, which is far cheaper than a paragraph. Its table gives it the style."""
    shown = printable(worded(text))
    is_one_line = "\n" not in shown and "  " not in shown and shown == shown.strip()
    if is_one_line and _width(shown, style.fontName) * style.fontSize < width - 2 * _PADDING:
        return shown
    return _paragraph(text, style)


@lru_cache(maxsize=4096)
def _width(text: str, font: str) -> float:
    """Measures a text in type of one point."""
    return float(stringWidth(text, font, 1))


def _written(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return phrase("yes") if value else phrase("no")
    if isinstance(value, Decimal):
        return spoken().number(value).replace(" ", "\xa0")
    if isinstance(value, datetime):
        return f"{spoken().day(value.astimezone(UTC).date())} {value.astimezone(UTC):%H:%M}\xa0UTC"
    if isinstance(value, date):
        return spoken().day(value).replace(" ", "\xa0")
    return worded(value) if isinstance(value, str) else str(value)


def as_pdf(document: Document) -> bytes:
    with _building:
        register()
        content = BytesIO()
        pages = BaseDocTemplate(
            content,
            pagesize=A4,
            invariant=True,
            initialFontName=REGULAR,
            lang=spoken().code,
            author="",
            title=printable(document.title),
            subject=printable(document.subtitle),
            creator="navledger",
        )
        frame = Frame(_MARGIN, 60, _WIDTH, A4[1] - 60 - _MARGIN, 0, 0, 0, 0)
        pages.addPageTemplates(PageTemplate(frames=frame))
        pages.afterFlowable = lambda flowable: _bookmark(pages.canv, flowable)
        pages.build(list(_story(document)), canvasmaker=_canvas_with_footer(document))
        return content.getvalue()


def _bookmark(canvas: Any, flowable: Any) -> None:
    if mark := getattr(flowable, "bookmark", None):
        key, title = mark
        canvas.bookmarkPage(key)
        canvas.addOutlineEntry(title, key)


def _canvas_with_footer(document: Document) -> type:
    class CanvasWithFooter(Canvas):  # type: ignore[misc]
        """Each page's foot is a form, which is filled in once the pages are counted."""

        def showPage(self) -> None:
            self.doForm(f"foot{self.getPageNumber()}")
            super().showPage()

        def save(self) -> None:
            pages = self.getPageNumber() - 1
            for page in range(1, pages + 1):
                self.beginForm(f"foot{page}")
                self.setStrokeColor(_RULE)
                self.setLineWidth(0.5)
                self.line(_MARGIN, 50, _MARGIN + _WIDTH, 50)
                foot = _paragraph(f"{document.title}\n{document.made_from}", _style(7, textColor=_GREY))
                foot.drawOn(self, _MARGIN, 47 - foot.wrap(_WIDTH - 60, 40)[1])
                self.setFont(REGULAR, 7)
                self.setFillColor(_GREY)
                self.drawRightString(_MARGIN + _WIDTH, 40, phrase("Page {page} of {pages}", page=page, pages=pages))
                self.endForm()
            super().save()

    return CanvasWithFooter


def _story(document: Document) -> Iterator[Any]:
    yield _paragraph(document.title, _style(17, BOLD, textColor=_INK, spaceAfter=3))
    yield _paragraph(document.subtitle, _style(11, textColor=_GREY))
    for number, section in enumerate(document.sections):
        heading = _paragraph(section.title, _style(13.5, BOLD, textColor=_INK, spaceBefore=18, spaceAfter=5))
        heading.bookmark = (f"section{number}", printable(section.title))
        yield from (CondPageBreak(170), heading)
        for block in section.blocks:
            yield from _block(block)


def _block(block: Block) -> Iterator[Any]:
    if isinstance(block, str):
        yield _paragraph(block, _style(9, spaceAfter=4))
        return
    if isinstance(block, Signatures):
        yield _signatures(block)
        return
    body = (
        plot(block, _WIDTH)
        if isinstance(block, Chart)
        else _facts(block)
        if isinstance(block, Facts)
        else _listing(block)
    )
    if body is None:
        return
    if not isinstance(block, Facts):
        # A short table stays on one page, and a long one starts beside its title.
        height = body.wrap(_WIDTH, A4[1])[1]
        yield CondPageBreak(30 + (height if height < 260 else 90))
        yield _paragraph(block.title, _style(10, BOLD, spaceBefore=7, spaceAfter=3))
    yield from (body, Spacer(0, 6))


def _table(cells: list[list[Any]], widths: Sequence[float], *more: tuple[Any, ...], heads: int = 0) -> Any:
    everywhere = [("VALIGN", "TOP"), ("LINEBELOW", 0.3, _RULE), ("TOPPADDING", 2)]
    everywhere += [("BOTTOMPADDING", 2.5), ("LEFTPADDING", _PADDING), ("RIGHTPADDING", _PADDING)]
    style = [(name, (0, 0), (-1, -1), *values) for name, *values in everywhere]
    return Table(cells, widths, style=[*style, *more], repeatRows=heads, splitInRow=1, hAlign="LEFT")


def _facts(facts: Facts) -> Any:
    label, value = _style(9, textColor=_GREY), _style(9)
    left, right = 0.4 * _WIDTH, 0.6 * _WIDTH
    cells = [[_cell(name, label, left), _cell(_written(fact), value, right)] for name, fact in facts.pairs]
    marks = [("FONT", (0, 0), (-1, -1), REGULAR, 9, value.leading), ("TEXTCOLOR", (0, 0), (0, -1), _GREY)]
    return _table(cells, (left, right), *marks) if cells else None


def _signatures(signatures: Signatures) -> Any:
    """The signers stand side by side. Each blank is a line with room above it, and its label below."""
    heading, label, gap = _style(10, BOLD), _style(7.5, textColor=_GREY), 40
    rows = [[_paragraph(signer, heading) for signer in signatures.signers]]
    rows += [[_paragraph(blank, label) for _ in signatures.signers] for blank in signatures.blanks]
    count = len(signatures.signers)
    style = [("FONTNAME", (0, 0), (-1, -1), REGULAR), ("VALIGN", (0, 0), (-1, -1), "TOP")]
    lines = [("LINEABOVE", (2 * n, 1), (2 * n, -1), 0.5, _GREY) for n in range(count)]
    return Table(
        [[cell for signer in row for cell in (signer, "")][:-1] for row in rows],
        ([(_WIDTH - gap * (count - 1)) / count, gap] * count)[:-1],
        [*[38] * len(signatures.blanks), 14],
        style=[*style, ("LEFTPADDING", (0, 0), (-1, -1), 0), *lines],
        splitByRow=0,
        hAlign="LEFT",
    )


def _listing(listing: Listing) -> Any:
    table = with_same_places(listing.table)
    if not table.rows:
        return _paragraph(phrase("None."), _style(9))
    rows = [*table.rows, *table.totals]
    head = [listing.headers.get(column) or header_of(table, column) for column in table.columns]
    texts = [head, *([_written(row.get(column)) for column in table.columns] for row in table.rows)]
    for total in table.totals:
        line = ["" if total.get(column) is None else _written(total[column]) for column in table.columns]
        texts.append([line[0] or phrase("Total"), *line[1:]])
    size, widths = _fitted(list(zip(*texts, strict=True)))
    is_figure = _figure_columns([[row.get(column) for row in rows] for column in table.columns])
    styles = {
        (bold, right): _style(size, BOLD if bold else REGULAR, alignment=TA_RIGHT if right else 0)
        for bold in (False, True)
        for right in (False, True)
    }
    cells = [
        [
            _cell(text, styles[not 0 < n <= len(table), right], width)
            for text, right, width in zip(line, is_figure, widths, strict=True)
        ]
        for n, line in enumerate(texts)
    ]
    marks: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, styles[False, False].leading),
        ("FONTNAME", (0, 0), (-1, 0), BOLD),
        ("BACKGROUND", (0, 0), (-1, 0), _BAND),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, right in enumerate(is_figure) if right),
    ]
    if table.totals:
        marks.append(("FONTNAME", (0, len(table) + 1), (-1, -1), BOLD))
        marks.append(("LINEBELOW", (0, len(table)), (-1, len(table)), 0.8, _INK))
    return _table(cells, widths, *marks, heads=1)


def _figure_columns(columns: Sequence[Sequence[object]]) -> list[bool]:
    """Tells which columns are set to the right. A count or an empty column is set like the figures beside it."""
    amounts = [any(isinstance(value, Decimal) for value in column) for column in columns]
    return [
        amounts[n] or (n > 0 and any(amounts[n - 1 : n + 2]) and all(isinstance(v, int | None) for v in column))
        for n, column in enumerate(columns)
    ]


def _fitted(columns: Sequence[Sequence[str]]) -> tuple[float, list[float]]:
    """Gives the size of type at which no word or figure is broken, and each column's width."""

    def width(text: str) -> float:
        return _width(printable(text), BOLD) * _SIZE + 1

    least = [min(max(width(word) for text in column for word in text.split(" ")), _LONGEST_WORD) for column in columns]
    room = _WIDTH - 2 * _PADDING * len(columns)
    scale = min(1, room / sum(least))
    widths = [each * scale for each in least]
    # The room that is left goes first to cells that would wrap, then to headers, then to all alike.
    for lines in (slice(1, None), slice(1)):
        wanted = [max(min(max(map(width, c[lines])), room) - w, 0) for c, w in zip(columns, widths, strict=True)]
        share = min(1, (room - sum(widths)) / sum(wanted)) if any(wanted) else 0
        widths = [each + more * share for each, more in zip(widths, wanted, strict=True)]
    spare = (_WIDTH - sum(widths)) / len(columns)
    return _SIZE * scale, [each + spare for each in widths]
