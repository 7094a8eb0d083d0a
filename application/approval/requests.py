"""Says what a proposal asks for, from its command, and lists its impact in a refusal."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from ...domain.advice import audience
from ...domain.chain import Entry
from ...domain.errors import LedgerError
from ...domain.language import ENGLISH, spoken
from ...domain.messages import Fund, Message, Verbatim, joined
from ...domain.values import printable
from ...projections.descriptions.events import FEE_NAMES
from ...projections.table import at_most
from ..audit.history import stored_change
from ..audit.write_summary import summarise
from ..command import Command
from ..fields import Document, Prompt, prompts
from ..general_ledger.chart_of_accounts import Chart
from ..log.books import Books
from ..outcome import Outcome
from ..recording.import_command import Import

_LONGEST, _MOST_CHANGES, _MOST_PROBLEMS = 600, 20, 50
_FUND_FIELDS = frozenset({"category", "subfund", "subject", "index", "absorbing", "absorbed"})


class StoredText(Verbatim):
    """English text that is stored, or that scripts match. Pages and other languages show its argument `shown`."""

    def worded(self) -> str:
        if spoken().code == ENGLISH.code and audience.get() != "page":
            return self.template
        return str(self.arguments["shown"].worded())


def what_it_asks(command: Command) -> Message:
    """Gives the command's title and fields. The English is what a proposal stores."""
    fields, parts = vars(command), _fields(command)
    if isinstance(command, Import):
        parts += _choices_for_files(command)
    if fields.get("subject", "") is None:
        parts.append(Message("everything"))
    asked = joined([Message(str(command.described()[0])), joined(parts)], ": ")
    if len(asked) > _LONGEST or printable(asked) != asked:
        asked = Verbatim(printable(asked[:_LONGEST]) + ("…" if asked[_LONGEST:] else ""))
    return Message("{asked} (“{reason}”)", asked=asked, reason=fields["reason"]) if fields.get("reason") else asked


def _fields(command: Command) -> list[Message]:
    fields = vars(command)
    return [
        _field(prompt, fields[prompt.name])
        for prompt in prompts(type(command))
        if prompt.name != "reason" and fields[prompt.name] is not False and fields[prompt.name] not in (None, (), {})
    ]


def _choices_for_files(command: Import) -> list[Message]:
    """Lists each file's own options and reason, and the targets that were chosen for unknown names."""
    choices = []
    for file, part in zip(command.files, command.parts or (), strict=False):
        if own := [*_fields(part), *([joined(["“", part.reason, "”"], "")] if part.reason else [])]:
            choices.append(joined([str(getattr(file, "name", file)), " (", joined(own), ")"], ""))
    return choices + [joined([text, Fund(target)], " → ") for text, target in (command.names or {}).items()]


def as_proposed(what: str, stored_command: str) -> Message:
    """Gives a proposal's stored `what`, which is worded from its command wherever this release can read that."""
    try:
        return StoredText(str(what), shown=what_it_asks(Command.restored(stored_command)))
    except (LedgerError, ValueError, LookupError):
        return Verbatim(what)


def _field(prompt: Prompt, given: Any) -> Message:
    name = StoredText(prompt.name.replace("_", " "), shown=Message(str(prompt.label)))
    return name if given is True else joined([name, _value(prompt, given)], " ")


def _value(prompt: Prompt, given: Any) -> object:
    if isinstance(given, Document):
        return given.file or Message("as given")
    if isinstance(given, Chart):
        return given.name if given.sha256 else Message("as given")
    if isinstance(given, tuple):
        return " ".join(str(getattr(each, "name", each)) for each in given)
    if isinstance(given, dict):
        return joined((joined(pair, "=") for pair in given.items()), " ")
    if isinstance(given, Decimal):
        return StoredText(format(given, "f"), shown=Message("{number:,f}", number=given))
    if prompt.name in ("ratio", "factor"):
        return StoredText(str(given), shown=Message("{text!r}", text=str(given)))
    if prompt.choices:
        return Message(str(given))
    return Fund(given) if prompt.name in _FUND_FIELDS else given


def changes(books: Books, entries: Iterable[Entry]) -> list[Message]:
    """Lists the first facts that a write changes. Programs get their stored fields, and people their sentences."""
    summary = summarise(entries, books.entry)
    lines: list[Message] = []
    for each in summary.events[:_MOST_CHANGES]:
        superseded = json.loads(each.entry.payload).get("supersedes")
        stored = stored_change(each.entry, books.entry(superseded) if superseded else None)
        lines.append(StoredText(stored, shown=each.sentence))
    return at_most(_MOST_CHANGES, lines, summary.event_count)


def in_brief(outcome: Outcome) -> list[Message]:
    """Lists an impact as the problems of a refusal, which has no room for tables."""
    lines = list(outcome.changes)
    for postings, is_booking in ((outcome.bookings, True), (outcome.adjustments, False)):
        for posting in postings:
            fee = StoredText(f"{posting.kind} fee", shown=FEE_NAMES[posting.kind])
            about = {"category": Fund(posting.category), "fee": fee, "period": posting.period, "amount": posting.amount}
            if is_booking:
                lines.append(Message("{category}, {fee} for {period}: {amount:,} booked", **about))
            else:
                lines.append(Message("{category}, {fee} for {period}: adjusted by {amount:+,}", **about))
    for category in outcome.impact.categories if outcome.impact else ():
        lines.append(
            Message(
                "{category}: days restated {restated:,}, largest NAV error {largest_error_pct}%",
                category=Fund(category.category),
                restated=category.restated,
                largest_error_pct=category.largest_error_pct,
            )
        )
    for index in outcome.impact.indices if outcome.impact else ():
        lines.append(Message("{index}: days restated {restated:,}", index=Fund(index.index), restated=index.restated))
    lines += [Message("open finding: {check} {id}", check=Message(each.check), id=each.id) for each in outcome.despite]
    return at_most(_MOST_PROBLEMS, lines)
