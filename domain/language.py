"""The language that is being spoken. Everything is worded once, in English, and that is all that is ever stored."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from typing import Any

LANGUAGES = ("en", "pl")


def _worded(value: Any) -> object:
    """Words an argument that is itself a message or an error."""
    return value.worded() if hasattr(value, "worded") else value


class Language:
    """English, as the source has it. Another language overrides each of these."""

    code = "en"

    def words(self, text: str) -> str:
        """Translates a whole template or label."""
        return text

    def plural(self, singular: str, plural: str, count: int) -> str:
        """Gives the template that goes with a count."""
        return singular if count == 1 else plural

    def fill(self, template: str, values: Mapping[str, object]) -> str:
        """Puts values into a template that is in this language already."""
        return self._format(template, {name: _worded(value) for name, value in values.items()})

    def _format(self, template: str, values: Mapping[str, object]) -> str:
        return template.format(**values)

    def value(self, value: object) -> str:
        """Writes one argument of a message as a sentence would have it."""
        return self.fill("{value}", {"value": value})

    def header(self, column: str) -> str:
        return column

    def number(self, value: Decimal | int, spec: str = "") -> str:
        return format(value, spec or ("," if isinstance(value, int) else ",f"))

    def day(self, value: date) -> str:
        return value.isoformat()

    def figures_in(self, text: str) -> str:
        """Rewrites the numbers and dates of a text that holds no words, such as a formula."""
        return text


ENGLISH = Language()
_spoken: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def spoken() -> Language:
    return _spoken.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    before = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(before)


def phrase(template: str, /, **values: object) -> str:
    """Words a sentence now, for a document or a page. What travels before it is shown is a `Message`."""
    language = _spoken.get()
    return language.fill(language.words(template), values)
