"""HTML: the templates of the service's pages."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...projections.readings import READINGS
from ...projections.table import table_of
from ..export import is_numeric, legible, worth_showing

STYLE = files(__name__).joinpath("static", "style.css").read_text("utf-8")
CAPTIONS = {"nav": "NAV", "wuw": "WUW", "wz": "WZ", "sha256": "SHA-256"}


def caption(name: str) -> str:
    text = " ".join(CAPTIONS.get(word, word) for word in name.replace("_pct", " %").split("_"))
    return text[:1].upper() + text[1:]


templates = Environment(
    loader=PackageLoader(__name__), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
templates.filters.update(legible=legible, caption=caption)
templates.globals.update(
    is_numeric=is_numeric, worth_showing=worth_showing, table_of=table_of, READINGS=READINGS, STYLE=STYLE
)
