"""Telling an earlier edition of a preset from a user's own terms. A ledger keeps the edition that it recorded."""

import json
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from ...domain.advice import advice
from ...domain.index import Index
from ...domain.index_terms import IndexTerms
from ...domain.subfund import Subfund
from ...domain.terms import SubfundTerms
from ..log.books import Books

# fmt: off
EDITIONS: dict[str, tuple[str, ...]] = {
}
"""The fingerprint of every edition of each preset, oldest first. None is ever removed."""
# fmt: on


def fingerprint(terms: SubfundTerms | IndexTerms) -> str:
    """Without the defaults, so that a new key leaves it as it is."""
    stated = terms.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:16]


def earlier_edition(books: Books, preset: str, newest: SubfundTerms | IndexTerms) -> str | None:
    """What to tell the user, if that is what the ledger holds."""
    held = books.load(Subfund, preset) if isinstance(newest, SubfundTerms) else books.load(Index, preset)
    if not held.defined or held.terms == newest or fingerprint(held.terms) not in EDITIONS.get(preset, ()):
        return None
    old, new = dict(_keys(held.terms.document_form())), dict(_keys(newest.document_form()))
    changes = [
        f"{key}: {old.get(key, 'none')} → {new.get(key, 'none')}" for key in new | old if old.get(key) != new.get(key)
    ]
    return advice(
        "{0} keeps an earlier edition of its preset (event {1}), and nothing was changed. The newest differs in {2}. "
        "To adopt it, use [adopt-preset]. That adjusts closed books, and a dry run shows by how much",
        preset, held.defined.position, "; ".join(changes),
    )  # fmt: skip


def _keys(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """A cost limit goes by its clause, so that one more of them does not shift the rest."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _keys(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for n, item in enumerate(value, 1):
            stated = {name: each for name, each in item.items() if name != "clause" and each not in (False, "0%")}
            yield from _keys(stated, f"{key}[{item.get('clause', n)}]")
    else:
        yield key, " ".join(map(str, value)) if isinstance(value, list) else str(value)
