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
    "generali-akcje-malych-i-srednich-spolek": ("433ed0442af87366", "88b452213564fa4d"),
    "generali-akcje-nowa-europa": ("8f095b93054b3b8b", "7fd63c0bee56a8c3"),
    "generali-akcje-turcja": ("df63948a9cc75ccd", "063cdd40e09c86e1"),
    "generali-akcje-wzrostu": ("60bcc3047dae1fe2", "9c17825b48682ecb"),
    "generali-akcji-megatrendy": ("a44e9feb3449f477", "7905534ded47985d"),
    "generali-dolar": ("6f20d826e367147e", "d458301760401d8b"),
    "generali-korona-akcje": ("360d472715ecaa93", "390b93411b970bae"),
    "generali-korona-dochodowy": ("1f04a776d0346220", "c355ae2c0c3d632c"),
    "generali-korona-obligacje": ("8cbe5ca28aba5c82", "1142ada9226b0e4f"),
    "generali-korona-zrownowazony": ("e78b1baabbdf7e7a", "bd742570d80bfea4"),
    "generali-obligacje-nowa-europa": ("775e0cd1b9a013c5", "34979c4ad7746439"),
    "generali-oszczednosciowy": ("3022c7ea9c7b015b", "f35b136cebad65d6"),
    "generali-stabilny-wzrost": ("87afac06cbb6da12", "afda4319555bc577"),
    "multi-strategia": ("74156ffd05d9f5d3",),
    "pekao-obligacji-dynamiczna-alokacja-2": ("ee44fc7339e2bb29", "15380ac8d3c4f1a3"),
    "pzu-akcji-malych-i-srednich-spolek": ("2ab8d4ea3d2874f2",),
    "pzu-akcji-polskich": ("4e64afa744e0fba5", "de858e7b75ab3d8d"),
    "pzu-aktywny-globalny": ("6eeed93589ac6d16",),
    "pzu-dluzny-aktywny": ("237d0cfd5bb41231",),
    "pzu-dluzny-rynkow-wschodzacych": ("a4b2a6793ffa507f", "157dee488b4d95fe"),
    "pzu-krakowiak": ("ce64e41b3ef1c108",),
    "pzu-mazurek": ("2dda3a330312e88a", "7c4e94d63a4f4753"),
    "pzu-medyczny": ("db93403f646428d3",),
    "pzu-obligacji-krotkoterminowych": ("970c892b90b5a2c3",),
    "pzu-polonez": ("1e1d9d597101c072",),
    "pzu-zrownowazony": ("b38e687457eb2587",),
    "stabilna-strategia": ("f77ad4fb2f6e5d20",),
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
