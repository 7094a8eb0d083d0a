"""Recording a subfund's or an index's terms."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from ...domain.category import Category
from ...domain.errors import Refused
from ...domain.index import Index
from ...domain.index_terms import IndexTerms, parse_index_terms
from ...domain.subfund import Subfund
from ...domain.terms import SubfundTerms, Versions
from ...projections.fees.model import model_named
from ...projections.fees.versions import newest
from ...projections.indices.replay import METHODS
from ..log.write import Write
from ..ports import File, adapter

Terms = File | Mapping[str, Any]
"""A TOML file, or a mapping of the same shape."""


def read_document(terms: Terms) -> tuple[Mapping[str, Any], str | None, str]:
    """What the terms hold, and their file's name and SHA-256."""
    if isinstance(terms, Mapping):
        return terms, None, ""
    name, sha256, document = adapter("terms_reader")(terms)
    return document, name, sha256


def read_terms(terms: Terms) -> tuple[SubfundTerms | IndexTerms, str | None, str]:
    document, name, sha256 = read_document(terms)
    origin = name or "terms"
    if "index" in document:
        return parse_index_terms(document, origin), name, sha256
    return with_options(SubfundTerms.parse(document, origin), {}, origin), name, sha256


def with_options(terms: SubfundTerms, changes: Mapping[str, Any], origin: str) -> SubfundTerms:
    """Checks the model's options and spells out their defaults, so that a new default moves no old figure."""
    fee = terms.performance_fee
    if fee is None:
        return terms
    try:
        model = model_named(fee.model)
    except Refused as refusal:
        raise Refused(f"{origin}: the terms are not valid", [str(refusal)]) from None
    options = model.options_type.parse({**fee.options, **changes}, origin, "performance_fee")
    document = terms.document_form()
    common = {key: value for key, value in document["performance_fee"].items() if key not in fee.options}
    return SubfundTerms.parse({**document, "performance_fee": common | options.document_form()}, origin)


def define(write: Write, terms: SubfundTerms | IndexTerms, source: str, reason: str | None) -> None:
    books = write.books
    if isinstance(terms, SubfundTerms):
        name, other = terms.subfund.id, books.has(Index, terms.subfund.id)
        start = terms.performance_fee.start if terms.performance_fee else write.clock().date()
        subfund = books.load(Subfund, name)
        subfund.define(terms, source, reason, newest(terms))
        _save(write, subfund, other, start, terms.subfund.calendar)
        for category in books.names(Category, f"{name}/"):
            if not subfund.opened(category.partition("/")[2]):
                write.outcome.warnings.append(f"{category} has valuations, but the terms do not list it")
    else:
        index = books.load(Index, terms.id)
        index.define(terms, source, reason, Versions(model=max(METHODS[terms.method])))
        _save(write, index, books.has(Subfund, terms.id), terms.launch, terms.calendar)


def _save(write: Write, defined: Subfund | Index, taken: bool, start: date, calendar: str) -> None:
    if taken:
        raise Refused(f"{defined.name} cannot be the id of both a subfund and an index")
    if defined.pending:
        write.cover(start, start, calendar)
        write.save(defined)
