"""Shares the making of a statement among workers. What they word must be the same as in the process that asks."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple, TypeVar

from ...domain.advice import addressing
from ...domain.language import speaking, spoken
from ...domain.messages import naming_funds
from ..log.books import Books
from ..log.workers import Workers
from ..ports import Progress, adapter
from ..reports.fund_names import fund_name

T = TypeVar("T")


@contextmanager
def wording_a_document(books: Books) -> Iterator[None]:
    with addressing("document"), naming_funds(cache(partial(fund_name, books))):
        yield


class Sharing(NamedTuple):
    books: Books
    workers: Workers
    progress: Progress

    def each(self, runner: Callable[[Books], Callable[[str], T]], names: Sequence[str]) -> Iterator[T]:
        """Yields the result for each name, in order. The runner's books show only what the caller may see."""
        as_the_caller = partial(_as_the_caller, runner, self.books.subfunds, spoken().code)
        return self.workers.each(self.books, as_the_caller, names, self.progress)


def _as_the_caller(
    runner: Callable[[Books], Callable[[str], T]], subfunds: Collection[str] | None, code: str, whole: Books
) -> Callable[[str], T]:
    books = whole if subfunds is None else Books(whole.recorder, subfunds)
    language = spoken() if spoken().code == code else adapter("language")(code)
    result_for = runner(books)

    def worded_result(name: str) -> T:
        with speaking(language), wording_a_document(books):
            return result_for(name)

    return worded_result
