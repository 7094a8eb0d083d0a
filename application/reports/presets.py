"""The presets: ready terms for the funds and indices of the five legal texts."""

from ...domain.money import ZERO, percent
from ...domain.terms import Benchmark, SubfundTerms
from ...projections.table import Table
from ..ports import adapter
from ..recording.terms import parse_terms, preset_document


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
        terms = parse_terms(preset_document(name))
        if isinstance(terms, SubfundTerms):
            model = terms.performance_fee.model if terms.performance_fee else None
            about = terms.subfund
            row = (name, about.name, model, describe(terms.benchmark), about.document, terms.clauses["fee"])
        else:
            row = (name, terms.name, terms.method, None, terms.document, "the whole annex")
        rows.append(dict(zip(columns, row, strict=True)))
    return Table(columns, rows)
