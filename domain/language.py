"""The language that is being spoken. Everything is worded once, in English, and that is all that is ever stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal


class Language:
    """English, as the source has it. Another language overrides each of these."""

    code = "en"

    def words(self, text: str) -> str:
        """A template or a label, whole."""
        return text

    def filled(self, template: str, values: dict[str, object]) -> str:
        return template.format(**values)

    def retold(self, text: str) -> str:
        """A refusal or a warning that is already put together."""
        return text

    def header(self, column: str) -> str:
        return column

    def number(self, value: Decimal | int, spec: str = "") -> str:
        return format(value, spec or ("," if isinstance(value, int) else ",f"))

    def day(self, value: date) -> str:
        return value.isoformat()

    def figures_in(self, text: str) -> str:
        """Text that holds only symbols, numbers and dates, such as a formula."""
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
    """A sentence is one whole template, so that it can be translated."""
    return _spoken.get().filled(template, values)
