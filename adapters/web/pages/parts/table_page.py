"""A page of tables, with the form that filters them and links to the actions that follow from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response

from .....application import Ledger, LedgerError, StorageError
from .....application.command import COMMANDS
from .....application.settlements import UnpaidHistory
from .....domain.errors import Forbidden
from .....domain.language import phrase, spoken
from .....domain.messages import Fund
from .....projections.document import Listing, Section
from .....projections.table import Row
from .views import View, page

MOST_ROWS = 300
EVENT_COLUMNS = ("position", "kind", "day", "details", "reason", "actor")


class Question(NamedTuple):
    name: str
    label: str
    value: object = ""
    kind: Literal["text", "date", "file"] = "text"
    options: Mapping[str, str] | None = None


class Link(NamedTuple):
    text: str
    address: str


class Notice(NamedTuple):
    tone: Literal["good", "warn", "bad"]
    text: str


class Paging(NamedTuple):
    """Says which of the categories a page holds."""

    offset: int
    size: int
    total: int


@dataclass
class TablePage:
    """Its words are in the reader's language. Used as a context, it shows a refusal beside what was asked."""

    title: str
    lead: str = ""
    questions: Sequence[Question] = ()
    button: str = ""
    method: Literal["get", "post"] = "get"
    notices: list[Notice] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    status: int = 200
    unpaid_history: UnpaidHistory | None = None
    outstanding: Sequence[Row] = ()
    """These are the totals of what is outstanding, for each currency."""
    paging: Paging | None = None
    series: str = ""
    """The series whose values the page lists, so that each day links to its correction."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if not isinstance(error, LedgerError) or isinstance(error, Forbidden | StorageError):
            return False
        self.status = 422
        self.notices += [Notice("bad", line.worded()) for line in (error.message, *error.problems)]
        return True

    def show(self, *listings: Listing) -> None:
        self.sections.append(Section("", listings))

    def offer(self, request: Request, *topics: str, **fields: object) -> None:
        """Adds links to those of the forms that this person may send, with the fields filled in."""
        for kind in (COMMANDS[topic] for topic in topics if request.state.identity.may(COMMANDS[topic].role)):
            given = {name: value for name, value in fields.items() if value and name in kind.model_fields}
            address = f"/record?{urlencode({'form': kind.topic, **given})}"
            self.links.append(Link(spoken().words(kind.described()[0]), address))

    def render(self, request: Request) -> Response:
        listings = [block for section in self.sections for block in section.blocks if isinstance(block, Listing)]
        tables = {f"table-{n}": listing.table for n, listing in enumerate(listings, 1)}
        context: dict[str, Any] = {
            "position": max((table.position for table in tables.values()), default=0) or None,
            "name_of": lambda table: next((n for n in tables if tables[n] is table and request.method == "GET"), None),
            "first_rows": lambda table: replace(table, rows=table.rows[:MOST_ROWS]),
        }
        return page(request, "table_page", self.status, tables=tables, page=self, **context)


def named(ids: Iterable[str]) -> dict[str, str]:
    """Gives the options of a list of funds, each shown by its name. A subfund's categories follow it."""
    shown = {each: Fund(each).worded() for each in ids}
    return dict(sorted(shown.items(), key=lambda option: option[1].casefold()))


def subjects(ledger: Ledger, view: View, *, categories: bool = True, subfunds: bool = True) -> dict[str, str]:
    names = [name for name in ledger.subjects(known_at=view.known_at) if "/" in name] if ledger.exists() else []
    chosen = {*(names if categories else ()), *(name.partition("/")[0] for name in names if subfunds)}
    return named(chosen)


def scope_question(ledger: Ledger, view: View) -> Question:
    options = {"": phrase("everything"), **subjects(ledger, view)}
    return Question("subject", phrase("Category or subfund"), view.query.get("subject", ""), options=options)


def date_questions(view: View) -> list[Question]:
    return [
        Question("from", phrase("From"), view.query.get("from", ""), "date"),
        Question("on", phrase("To"), view.on or "", "date"),
    ]


def dates_asked(view: View) -> dict[str, Any]:
    """Gives the answers to `date_questions` as the arguments of a query."""
    return {"start": view.query.get("from"), "end": view.on, "known_at": view.known_at}


def newest_day(ledger: Ledger, view: View) -> str:
    return str((ledger.exists() and ledger.newest_day(known_at=view.known_at)) or "")
