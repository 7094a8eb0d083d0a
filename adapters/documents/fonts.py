"""The PDF's fonts. They are embedded, so that it prints on a machine that has none."""

import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from io import BytesIO

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "SourceSansPro-Regular", "SourceSansPro-Semibold"


@cache
def register() -> frozenset[str]:
    """Returns the characters that both weights have."""
    folder = files("font_source_sans_pro") / "files"
    regular, bold = (TTFont(name, BytesIO((folder / f"{name}.ttf").read_bytes())) for name in (REGULAR, BOLD))
    pdfmetrics.registerFont(regular)
    pdfmetrics.registerFont(bold)
    return frozenset(map(chr, regular.face.charToGlyph.keys() & bold.face.charToGlyph.keys()))


@lru_cache(maxsize=4096)
def printable(text: str) -> str:
    """A character that the font lacks is shown by its code, not dropped."""
    known = register()
    if text.isascii() and text.isprintable():
        return str(text)

    def shown(character: str) -> str:
        if character.isspace():
            return "\xa0" if character in "\xa0\u2007\u202f" else "\n" if character == "\n" else " "
        return character if character in known and character.isprintable() else f"[U+{ord(character):04X}]"

    return "".join(map(shown, unicodedata.normalize("NFC", text)))
