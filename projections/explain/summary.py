"""The sentences that open an explanation: what the figure is, why it has this value, and what changed."""

from decimal import Decimal
from typing import Any

from ..formulas import AMOUNT, MONEY
from .explanation import Explanation, legible
from .subject import Occasion, Subject

_MOST_NAMED = 4


def summary(subject: Subject, row: Any, root: Explanation, conditions: str) -> str:
    figure = subject.formulas(row).figures[root.figure]
    amount = f"{root.legible} {subject.currency * (figure.unit in (MONEY, AMOUNT))}".strip()
    what = f"On {root.date}, {_in_words(root)} of {root.subject} is {amount}"
    what += f": {figure.sentence}." if figure.sentence else "."
    why = f"It was recorded in event {root.position}." if root.position else root.note or _follows(root, conditions)
    return " ".join(filter(None, (what, why, _change(subject, row, root, figure.unit))))


def of_recorded(root: Explanation) -> str:
    """For a term or a market value."""
    if root.term:
        return f"On {root.date}, the term {root.figure} is {root.legible}. It was set by event {root.position}."
    origin = f"It was recorded in event {root.position}." if root.position else f"It is a figure of {root.subject}."
    return f"On {root.date}, the value of {root.subject} is {root.legible}. {origin}"


def _in_words(node: Explanation) -> str:
    title = node.title or node.figure
    return title if title[1:2].isupper() or not node.title else f"the {title[0].lower()}{title[1:]}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _follows(root: Explanation, conditions: str) -> str:
    named = [
        f"{_in_words(node)}{f' of {node.date}' * (node.date != root.date and not node.term)} ({node.legible})"
        for node in root.inputs
        if node.figure != "date"
    ]
    if len(named) > 2 * _MOST_NAMED:
        named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED:,} more"]
    if conditions and not (named and root.worked and root.worked != root.shown):
        return f"It has this value as {conditions}."
    return f"It follows from {_listed(named)}." if named else "It follows from the dates alone."


def _change(subject: Subject, row: Any, root: Explanation, unit: str) -> str:
    if isinstance(row, Occasion):
        return ""
    if row.before is None or (earlier := subject.value(row.before, root.figure)) is None:
        return "The previous valuation day has no such figure to compare it with."
    now, since = subject.value(row, root.figure), row.before.date
    if now == earlier:
        return f"It has not changed since {since}."
    if not isinstance(now, Decimal):
        return f"On {since} it was {earlier}."
    moved = []
    for node in (node for node in root.inputs if node.date == root.date and node.subject == root.subject):
        new, old = (subject.value(day, node.figure) for day in (row, row.before))
        if isinstance(new, Decimal) and isinstance(old, Decimal) and new != old:
            moved.append(f"{_in_words(node)} {_moved(new, old, subject.formulas(row).figures[node.figure].unit)}")
    alongside = f", while {_listed(moved[:2])}" if moved else ""
    return f"Since {since}, when it was {legible(earlier, unit)}, it {_moved(now, earlier, unit)}{alongside}."


def _moved(new: Decimal, old: Decimal, unit: str) -> str:
    return f"{'rose' if new > old else 'fell'} by {legible(abs(new - old), unit)}"
