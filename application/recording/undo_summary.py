"""Says what an undo takes back, with a line for each kind of fact in each stream."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from ...domain import events
from ...domain.events import Event
from ...domain.messages import Fund, Message, counted, joined
from .lineage import Lineage, RecordedWrite

_MOST_LINES = 12
_MOST_FILES = 5
_COUNTS: dict[type, Callable[[int], Message]] = {
    events.NavPublished: lambda count: counted("{count:,} valuation", "{count:,} valuations", count=count),
    events.ValuePublished: lambda count: counted("{count:,} value", "{count:,} values", count=count),
    events.CostIncurred: lambda count: counted("{count:,} cost", "{count:,} costs", count=count),
    events.FeePaid: lambda count: counted("{count:,} payment", "{count:,} payments", count=count),
    events.FeeRefunded: lambda count: counted("{count:,} refund", "{count:,} refunds", count=count),
    events.FeeWaived: lambda count: counted("{count:,} waiver", "{count:,} waivers", count=count),
    events.UnitsSplit: lambda count: counted("{count:,} split", "{count:,} splits", count=count),
    events.SeriesRebased: lambda count: counted("{count:,} rebasing", "{count:,} rebasings", count=count),
    events.TermsAmended: lambda count: counted("{count:,} amendment", "{count:,} amendments", count=count),
    events.LiquidationOpened: lambda count: counted("{count:,} liquidation", "{count:,} liquidations", count=count),
    events.FindingAccepted: lambda count: counted("{count:,} acceptance", "{count:,} acceptances", count=count),
    events.FeesCarried: lambda count: counted(
        "{count:,} carried change of fees", "{count:,} carried changes of fees", count=count
    ),
    events.AliasRecorded: lambda count: counted("{count:,} alias", "{count:,} aliases", count=count),
    events.LayoutRemembered: lambda count: counted("{count:,} layout", "{count:,} layouts", count=count),
    events.AccountsRecorded: lambda count: Message("the chart of accounts"),
    events.Restructuring: lambda count: counted("{count:,} merger", "{count:,} mergers", count=count),
    events.Change: lambda count: counted("{count:,} decision", "{count:,} decisions", count=count),
    events.Fact: lambda count: counted("{count:,} definition", "{count:,} definitions", count=count),
}
_WITHDRAWN = "withdrawn: {facts}"
_PUT_BACK = "put back as before: {facts}"
_REINSTATED = "reinstated: {facts}"


def what_is_undone(written: RecordedWrite) -> list[Message]:
    lines = [line for lineage, own in written.streams for line in _lines(lineage, own)]
    if (more := len(lines) - _MOST_LINES) > 0:
        lines[_MOST_LINES:] = [Message("and {count:,} more such lines", count=more)]
    return [_heading(written), *lines]


def _heading(written: RecordedWrite) -> Message:
    last = written.entries[-1]
    made = {"written": written.name, "actor": last.actor, "day": date.fromisoformat(last.recorded_at[:10])}
    files = sorted({json.loads(each.source).get("file", "") for each in written.entries if ',"file":' in each.source})
    if not files:
        return Message("this undoes {written}, by {actor} on {day}", **made)
    return Message(
        "this undoes {written}, by {actor} on {day}, from {files}", files=joined(files[:_MOST_FILES]), **made
    )


def _lines(lineage: Lineage, own: list[Event[Any]]) -> Iterator[Message]:
    days: dict[tuple[type, str], list[date | None]] = defaultdict(list)
    for event in own:
        fact = lineage.concerns(event).fact
        kind = next(each for each in type(fact).__mro__ if each in _COUNTS)
        if fact is not event.fact:
            template = _REINSTATED
        elif vars(fact).get("supersedes"):
            template = _PUT_BACK
        else:
            template = _WITHDRAWN
        days[kind, template].append(vars(fact).get("day"))
    for (kind, template), found in days.items():
        facts = _COUNTS[kind](len(found))
        # All costs share one stream, whose name says nothing, and so do all layouts and all charts of accounts.
        if kind not in (events.CostIncurred, events.LayoutRemembered, events.AccountsRecorded):
            facts = Message("{facts} of {subject}", facts=facts, subject=Fund(lineage.aggregate.name))
        yield Message(template, facts=_with_days(facts, sorted(filter(None, found))))


def _with_days(facts: Message, days: list[date]) -> Message:
    if not days:
        return facts
    if days[0] == days[-1]:
        return Message("{facts} ({day})", facts=facts, day=days[0])
    return Message("{facts} ({first} to {last})", facts=facts, first=days[0], last=days[-1])
