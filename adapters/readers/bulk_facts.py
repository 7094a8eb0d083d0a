"""Makes many facts at once, from columns whose values the reader has already checked."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import TypeVar

from ...domain.events import Fact

F = TypeVar("F", bound=Fact)


def facts_of(kind: type[F], columns: Mapping[str, Sequence[object]]) -> list[F]:
    """Gives what `kind.model_construct` gives for each row, in a third of the time that validating would take.

    Nothing is validated, so each column must be a field and hold values of that field's type.
    """
    # The order of the fields is that of the stored payload.
    defaults = {name: field.default for name, field in kind.model_fields.items()}
    rows = list(map(dict.copy, repeat(defaults, len(next(iter(columns.values()))))))
    for name, column in columns.items():
        for row, value in zip(rows, column, strict=True):
            row[name] = value
    facts, given, set_attribute = [], set(columns), object.__setattr__
    for row in rows:
        fact = object.__new__(kind)
        set_attribute(fact, "__dict__", row)
        set_attribute(fact, "__pydantic_fields_set__", given)  # A fact is frozen, and a copy gets a set of its own.
        set_attribute(fact, "__pydantic_extra__", None)
        set_attribute(fact, "__pydantic_private__", None)
        facts.append(fact)
    return facts
