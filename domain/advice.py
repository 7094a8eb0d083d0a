"""Remedies, in the words of the place where they are shown: a terminal, a Python program, the API or a page."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from .language import spoken
from .messages import Message, Verbatim, in_english

Surface = Literal["terminal", "python", "api", "page", "document"]
"""A document is filed, and read by someone who does not keep the books, so it gives no remedies."""
audience: ContextVar[Surface] = ContextVar("audience", default="python")


class Way(NamedTuple):
    """One remedy on each surface. Its fields are filled from the arguments of the message that names it."""

    terminal: str
    python: str
    api: str
    page: Message


def _command(terminal: str, python: str, api: str, form: Message) -> Way:
    return Way(f"`navledger {terminal}`", f"Ledger.{python}", api, Message("the form “{form}” under Record", form=form))


# fmt: off
WAYS = {
    "correction": Way("--correct and --reason", "correct=True, reason=", "correct, reason", Message("a “Reason”")),
    "define": _command("define", "define", "POST /api/v1/terms", Message("Record terms")),
    "amend": _command(
        "amend", "amend", "POST /api/v1/subfunds/{subfund}/amendments", Message("Amend a subfund's terms")),
    "amend-index": _command(
        "index-event amend", "amend_index", "POST /api/v1/indices/{index}/amendments",
        Message("Amend an index's terms")),
    "add-category": _command(
        "amend {subfund} --add-category {letter} --from DATE --reason TEXT",
        'amend("{subfund}", DATE, new_categories=["{letter}"], reason=TEXT)',
        "POST /api/v1/subfunds/{subfund}/amendments with new_categories, day, reason",
        Message("Amend a subfund's terms")),
    "correct-valuation": _command(
        "correct valuation {category} {day} {flags} --reason TEXT", "correct_valuation, which is --correct for one day",
        "POST /api/v1/categories/{category}/corrections, which is --correct for one day",
        Message("Correct a valuation")),
    "correct-value": _command(
        "correct value {series} {day} {value} --reason TEXT", "correct_value, which is --correct for one day",
        "POST /api/v1/series/{series}/corrections, which is --correct for one day",
        Message("Correct a rate or a level")),
    "try-adopting": _command(
        "adopt {subject} --dry-run", 'adopt("{subject}", dry_run=True)', "POST /api/v1/adoptions?dry_run=true",
        Message("Adopt a corrected method")),
    "adopt": _command(
        "adopt {subject}", 'adopt("{subject}")', "POST /api/v1/adoptions", Message("Adopt a corrected method")),
    "adopt-preset": Way(
        "`navledger define --preset {preset} --correct --reason TEXT`",
        'Ledger.define(preset="{preset}", correct=True, reason=TEXT)',
        "POST /api/v1/terms with preset, correct, reason",
        Message("the preset, “Correct” and a “Reason” in the form “Record terms” under Record")),
    "withdraw": _command(
        "withdraw {position} --reason TEXT", "withdraw({position}, reason=TEXT)",
        "POST /api/v1/events/{position}/withdrawal", Message("Withdraw an event that should never have been there")),
    "carry": _command(
        "carry {position} --reason TEXT", "carry({position}, reason=TEXT)", "POST /api/v1/events/{position}/carrying",
        Message("Carry a recorded change of fees")),
    "pay-when-due": _command(
        "pay-due {subject} --when-due", 'pay_due("{subject}", when_due=True)',
        "POST /api/v1/payments with subject, when_due", Message("Pay all that is due")),
    "pay-all-when-due": _command(
        "pay-due --when-due", "pay_due(when_due=True)", "POST /api/v1/payments with when_due",
        Message("Pay all that is due")),
    "alias": _command(
        'alias {target} "{text}"', 'alias("{target}", "{text}")', "POST /api/v1/aliases", Message("Record an alias")),
    "accept": Way(
        "`navledger accept {finding} --reason TEXT`", 'accept("{finding}", reason=TEXT)', "POST /api/v1/acceptances",
        Message("“Accept”")),
    "nav-error": Way(
        "`navledger nav-error {position}`", "Ledger.assessment({position})", "GET /api/v1/events/{position}/nav-error",
        Message("the NAV error page of event {position}", position="POSITION")),
    "nav-error-since": Way(
        "`navledger nav-error {position} --since {since}`", "Ledger.assessment({position}, since={since})",
        "GET /api/v1/events/{position}/nav-error?since={since}",
        Message(
            "the NAV error page of event {position}, with all the writes after position {since}",
            position="POSITION", since="SINCE")),
    "proposals": Way(
        "`navledger proposals`", "Ledger.proposals", "GET /api/v1/proposals", Message("the page Proposals")),
    "review": Way(
        "`navledger approve {proposal} --dry-run`", 'Ledger.approve("{proposal}", dry_run=True)',
        "POST /api/v1/proposals/{proposal}/approval?dry_run=true", Message("“Review” under Proposals")),
    "approve": Way(
        "`navledger approve {proposal} --digest {digest}`", 'Ledger.approve("{proposal}", digest="{digest}")',
        'POST /api/v1/proposals/{proposal}/approval with {{"digest": "{digest}"}}', Message("“Approve”")),
    "reject": Way(
        "`navledger reject {proposal} --reason TEXT`", 'Ledger.reject("{proposal}", reason=TEXT)',
        "POST /api/v1/proposals/{proposal}/rejection", Message("“Reject” under Proposals")),
    "batch": Way(
        "`navledger journal --batch {batch} --format csv`", "Ledger.journal(batch={batch})",
        "GET /api/v1/journal?batch={batch}", Message("the page Batches")),
    "accounts": Way(
        "`navledger accounts FILE`", "Ledger.record_accounts", "POST /api/v1/accounts",
        Message("the page Chart of accounts")),
    "checks": Way("`navledger checks`", "Ledger.checks", "GET /api/v1/checks", Message("the page of findings")),
    "presets": Way("`navledger presets`", "presets()", "GET /api/v1/presets", Message("the page “First steps”")),
    "verify": Way(
        "`navledger verify`", "Ledger.verify", "GET /api/v1/verification", Message("a verification of the ledger")),
    "rebuild": Way(
        "`navledger rebuild`", "Ledger.rebuild", "the operator runs it", Message("A rebuild by the operator")),
    "keygen": Way("`navledger keygen`", "new_key, public_key_of", "the operator runs it", Message("the operator")),
}
LABELS = {
    "column": "Column of values", "select": "Only the rows of", "mapping": "Map", "decimal": "Decimal mark",
    "nav": "NAV", "gross_nav": "Gross NAV", "on": "Day of the file",
}
# fmt: on
_FIELDS_WITH_CHOICES = ("decimal", "date_order")


@contextmanager
def addressing(surface: Surface) -> Iterator[None]:
    before = audience.set(surface)
    try:
        yield
    finally:
        audience.reset(before)


def label(field: str) -> str:
    """What a form calls the field."""
    return LABELS.get(field) or field.replace("_", " ").capitalize()


class FieldName(Verbatim):
    """A field of a command or a file. A program gets its name, and a page the label that its form shows."""

    def worded(self) -> str:
        is_for_a_program = audience.get() != "page"
        return self.template if is_for_a_program else spoken().words(label(self.template))


class Choice(Verbatim):
    """A value of an option that a form offers in a list. A program gets its code, and a page the list's words."""

    def worded(self) -> str:
        return spoken().words(self.template) if audience.get() == "page" else self.template


class _Placeholders(dict[str, object]):
    """An argument that the message does not give is left for the user to fill in."""

    def __missing__(self, name: str) -> str:
        return name.upper()


def _way(marked: str, arguments: Mapping[str, object]) -> Way:
    """Gives the remedy with its arguments in place, spelt so that it can be copied and run."""
    given = _Placeholders(arguments)
    if not marked.startswith("--"):
        way = WAYS[marked]
        terminal, python, api = spoken().words(way.terminal), way.python, way.api
        page_arguments = {name: arguments.get(name, default) for name, default in way.page.arguments.items()}
        page = Message(way.page.template, **page_arguments)
        return Way(terminal.format_map(given), python.format_map(given), api.format_map(given), page)
    flag, _, value = marked[2:].partition(" ")
    field = "mapping" if flag == "map" else flag.replace("-", "_")
    is_placeholder = re.fullmatch("[A-Z/]+", value.strip('"'))
    value = "" if is_placeholder else value.strip('"').format_map(given)
    python = f'"{value}"' if value else ""
    if field == "mapping" and value:
        python = '{"' + value.replace("=", '": "', 1) + '"}'
    name = Message(label(field))
    shown = Choice(value) if field in _FIELDS_WITH_CHOICES else value
    page = Message("“{field}: {value}”", field=name, value=shown) if value else Message("“{field}”", field=name)
    return Way(marked.format_map(given), f"{field}={python}", f"{field} {value}".strip(), page)


def _without_remedies(template: str) -> str:
    """Cuts a template before the clause that names its first remedy."""
    before, bracket, _ = template.partition("[")
    ends = [found.start() for found in re.finditer(r"[.:;] ", before)]
    return before[: max(ends, default=0)] if bracket else template


def _advised(template: str, arguments: Mapping[str, object]) -> str:
    if audience.get() == "document":
        return spoken().fill(_without_remedies(spoken().words(template)), arguments)
    surface, pieces = audience.get(), re.split(r"\[(.+?)\]", spoken().words(template))
    ways = [_way(marked, arguments) for marked in pieces[1::2]]
    pieces[::2] = [spoken().fill(prose, arguments) for prose in pieces[::2]]
    pieces[1::2] = [way.page.worded() if surface == "page" else way.terminal for way in ways]
    if ways and surface in ("python", "api"):
        own = "; ".join(dict.fromkeys(getattr(way, surface) for way in ways))
        pieces.append(f" (in {'Python' if surface == 'python' else 'the API'}: {own})")
    return "".join(pieces)


class _Advice(Message):
    @classmethod
    def _english(cls, template: str, arguments: Mapping[str, Any]) -> str:
        return in_english(lambda: _advised(template, arguments))

    def worded(self) -> str:
        return _advised(self.template, self.arguments)


def advice(template: str, /, **arguments: object) -> Message:
    """Gives a message in which each [--flag value] or [key of WAYS] is a remedy, spelt for the surface that shows it.

    A program gets the terminal's spelling, which scripts match, followed by its own.
    """
    return _Advice(template, **arguments)
