"""The names that documents show before the ids of subfunds, categories and indices."""

from ...domain.index import Index
from ...domain.subfund import Subfund
from ..log.books import Books


def fund_name(books: Books, subject: str) -> str | None:
    """Gives None for an id that has no name of its own, such as a series'. A category has its subfund's name."""
    fund, name = subject.partition("/")[0], None
    if books.has(Subfund, fund) and (subfund := books.load(Subfund, fund)).defined:
        name = subfund.terms.subfund.name
    elif books.has(Index, fund):
        name = books.load(Index, fund).terms.name
    return None if name == fund else name


def fund_names(books: Books) -> dict[str, str]:
    funds = [*books.names(Subfund), *books.names(Index)]
    return {fund: name for fund in funds if (name := fund_name(books, fund))}
