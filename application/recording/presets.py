"""The presets: ready terms for the funds and indices of the five legal texts."""

from ...domain.errors import NotFound
from ...domain.money import ZERO, percent
from ...domain.schema import did_you_mean
from ...domain.terms import Benchmark, SubfundTerms
from ...projections.table import Table
from ..ports import Upload, adapter
from .terms import read_terms


def preset_text(preset: str) -> str:
    """A preset as a terms file to edit."""
    catalogue: dict[str, str] = adapter("presets")()
    if preset not in catalogue:
        raise NotFound(f"there is no preset {preset}: `navledger presets` lists them.{did_you_mean(preset, catalogue)}")
    return catalogue[preset]


def preset_file(preset: str) -> Upload:
    return Upload(f"preset {preset}", preset_text(preset).encode())


def describe(benchmark: Benchmark | None) -> str | None:
    legs = [
        f"{percent(leg.weight)} {leg.index or leg.rate or f'at {percent(leg.fixed or ZERO)} a year'}"
        + (f" + {percent(leg.spread)}" if leg.spread else "")
        for leg in (benchmark.legs if benchmark else ())
    ]
    return ", ".join(legs) or None


def presets() -> Table:
    columns, rows = ("id", "name", "model", "benchmark", "document", "clause"), []
    for name in adapter("presets")():
        terms = read_terms(preset_file(name))[0]
        if isinstance(terms, SubfundTerms):
            model = terms.performance_fee.model if terms.performance_fee else None
            about = terms.subfund
            row = (name, about.name, model, describe(terms.benchmark), about.document, terms.clauses["fee"])
        else:
            row = (name, terms.name, terms.method, None, terms.document, "the whole annex")
        rows.append(dict(zip(columns, row, strict=True)))
    return Table(columns, rows)
