"""The log as a table of stored fields, and the history of one fact."""

import json
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.errors import NotFound, Refused
from ...domain.events import BatchPosted, FeeAdjusted, FeesCarried, LinesPosted, ProposalMade, Withdrawn
from ...domain.messages import Message, Verbatim, joined
from ...domain.schema import did_you_mean, leaves
from ...domain.topics import TOPICS, kind_of, topics_of
from ...domain.values import printable, to_source
from ...projections.table import Row, Table
from ..log.books import AGGREGATES, Books
from ..ports import LogFilter

LOG_COLUMNS = (
    "position",
    "recorded_at",
    "actor",
    "stream",
    "version",
    "kind",
    "day",
    "details",
    "reason",
    "supersedes",
    "file",
    "row",
    "sha256",
    "request",
    "log_hash",
    "proposal",
    "approved_by",
    "layout",
    "own_name",
    "sheet",
)
KINDS = sorted({kind_of(topic) for topic in TOPICS})


def log_row(entry: Entry) -> Row:
    """`details` lists the stored fields in English, for programs. People are shown the event's description."""
    fact, source = json.loads(entry.payload), json.loads(entry.source)
    apart = {key: fact.pop(key, None) for key in ("day", "reason", "supersedes")}
    if "undoes" in source:
        # A restored decision keeps its own reason, and a payment has none, so the undo's is kept beside them.
        fact |= {key: source[key] for key in ("restores", "undoes")}
        if "reason" in source:
            apart["reason"] = "; restored: ".join(filter(None, (apart["reason"], source["reason"])))
    if "closures" in fact:
        fact["closures"] = len(fact["closures"])
    if entry.topic == FeesCarried.topic:
        last = fact["valuations"][-1]
        fact |= {
            "valuations": len(fact["valuations"]),
            "through": last["day"],
            "fee_difference": last["fee_difference"],
        }
    if entry.topic == LinesPosted.topic:
        fact |= {"days": len(fact["days"]), "settlements": len(fact["settlements"])}
    if entry.topic == BatchPosted.topic:
        del fact["words"]
    if entry.topic == ProposalMade.topic:
        fact = {"proposes": fact["what"]}  # Its command may hold whole files.
    if "approved_by" in source:
        fact["approved by"] = Message(
            "{approver} as proposal {proposal}", approver=source["approved_by"], proposal=source.get("proposal")
        )
    details = [
        f"{key} {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in fact.items()
        if value is not False and key != "method"
    ]
    values = {
        **entry._asdict(),
        **apart,
        **{key: source.get(key) for key in ("file", "row", "sha256", "request", "proposal", "approved_by")},
        "layout": source.get("layout"),
        "own_name": source.get("own_name"),
        "sheet": source.get("sheet"),
        "kind": kind_of(entry.topic),
        "day": date.fromisoformat(entry.day) if entry.day else None,
        "details": ", ".join(details),
    }
    return {column: values[column] for column in LOG_COLUMNS}


def stored_change(entry: Entry, superseded: Entry | None) -> str:
    """Lists an event's stored fields for a program or, for a correction, those that it changes."""
    kind, new = kind_of(entry.topic), _stored_fields(entry)
    parts = [f"{key} {value}" for key, value in new.items()]
    if superseded:
        old = _stored_fields(superseded)
        if entry.topic == Withdrawn.topic:
            kind = f"{kind_of(superseded.topic)} withdrawn"
            parts = [f"{key} {value}" for key, value in old.items()]
        else:
            differing = (key for key in old | new if old.get(key) != new.get(key))
            parts = [f"{key} {old.get(key, 'none')} → {new.get(key, 'none')}" for key in differing]
    head = ", ".join(filter(None, (entry.stream.partition(":")[2], entry.day, kind)))
    return printable(": ".join(filter(None, (head, ", ".join(parts)))))


def _stored_fields(entry: Entry) -> dict[str, str]:
    left_out = ("day", "reason", "supersedes", "undoes", "despite", "facts")
    fields = {key: value for key, value in json.loads(entry.payload).items() if key not in left_out}
    return {
        key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for key, value in leaves(fields)
        if value != []
    }


def log_table(books: Books, entries: Iterable[Entry]) -> Table:
    return Table(LOG_COLUMNS, list(map(log_row, entries)), position=books.position)


def streams_of(books: Books, subject: str) -> list[str]:
    """Gives the streams that have this name and, for a subfund, its categories."""
    kind, colon, name = subject.rpartition(":")
    kinds = [each for each in AGGREGATES.values() if not colon or each.kind == kind]
    streams = [each.stream(name) for each in kinds if books.has(each, to_source(name))]
    streams += [] if colon else map(Category.stream, books.names(Category, f"{name}/"))
    if not streams:
        raise NotFound(Message("the ledger has nothing called {subject}", subject=subject))
    return streams


def topics_named(kinds: Collection[str]) -> list[str] | None:
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise Refused(
            Message("there is no kind {kind!r}.{hint}", kind=unknown[0], hint=did_you_mean(unknown[0], KINDS)),
            [joined(map(Verbatim, KINDS))],  # They are not translated, because the user has to type one.
        )
    return topics_of(*(cls for topic, cls in TOPICS.items() if kind_of(topic) in kinds), exact=True) or None


def log(books: Books, subject: str | None, wanted: LogFilter) -> Table:
    streams = None if subject is None else streams_of(books, subject)
    return log_table(books, books.entries(replace(wanted, streams=streams)))


def history(books: Books, position: int) -> Table:
    entry = books.entry(position)
    if entry.topic == Withdrawn.topic:
        entry = books.entry(json.loads(entry.payload)["supersedes"])
    stream = books.entries(LogFilter(streams=[entry.stream]))
    found = {e.position: e for e in stream if _subject_matter(e) == _subject_matter(entry)}
    found |= {e.position: e for e in stream if json.loads(e.payload).get("supersedes") in found}
    # An adjustment is in its cause's own stream or, for a cause with a reason, in its transaction.
    adjusted = topics_of(FeeAdjusted)
    nearby = [e for e in stream if e.topic in adjusted]
    for cause in [] if nearby else [e for e in found.values() if "reason" in json.loads(e.payload)]:
        end = books.recorder.position_at(datetime.fromisoformat(cause.recorded_at))
        nearby += books.entries(LogFilter(cause.position, end, topics=adjusted))
    found |= {e.position: e for e in nearby if found.keys() & json.loads(e.payload)["causes"]}
    return log_table(books, sorted(found.values()))


def _subject_matter(entry: Entry) -> tuple[Any, ...]:
    """Gives what is the same in every version of one fact."""
    fact, noun = json.loads(entry.payload), entry.topic.partition("-")[0]
    if noun == "fee":
        return noun, fact["kind"], fact["period"]
    if noun in ("alias", "layout"):
        return noun, fact.get("text") or fact["name"]
    if noun == "cost":
        return noun, entry.day, fact.get("reference") or (fact["kind"], sorted(fact["bearers"]), fact.get("series"))
    return noun, entry.day
