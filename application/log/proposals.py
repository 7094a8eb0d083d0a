"""Proposals as the log holds them, and the hash that ties an approval to the events that it let in."""

import json
from collections.abc import Iterable, Iterator
from hashlib import sha256

from ...domain.chain import Entry
from ...domain.events import (
    CalendarRecorded,
    CategoryOpened,
    FiguresRestated,
    LinesPosted,
    ProposalApproved,
    ProposalRejected,
)
from ...domain.policy import Proposal
from ...domain.topics import topics_of
from ..ports import LogFilter
from .books import Books

HALF = 16
"""A digest has two halves of this many hex digits: one for the events, then one for the figures."""
_DECISIONS = topics_of(ProposalApproved, ProposalRejected)
INCIDENTAL = frozenset([*topics_of(CalendarRecorded, CategoryOpened, FiguresRestated, LinesPosted), *_DECISIONS])
"""These topics are no part of what is proposed, since the ledger adds them to whichever write needs them."""
_STREAMS_A_QUERY, _PAGE = 500, 10_000


def decisions(books: Books) -> dict[str, Entry | None]:
    """Maps each proposal, oldest first, to the event that decided it. Commands may hold files, so none is read."""
    names = sorted(books.names(Proposal), key=lambda name: name.partition("/")[0].zfill(20))
    found: dict[str, Entry | None] = dict.fromkeys(names)
    for start in range(0, len(names), _STREAMS_A_QUERY):
        streams = list(map(Proposal.stream, names[start : start + _STREAMS_A_QUERY]))
        found |= {e.stream.partition(":")[2]: e for e in books.entries(LogFilter(streams=streams, topics=_DECISIONS))}
    return found


def still_open(books: Books) -> list[str]:
    return [name for name, decision in decisions(books).items() if not decision]


def transaction_from(books: Books, first: int) -> Iterator[Entry]:
    """Yields the events of the transaction that starts at this position."""
    after, limit = first - 1, 8
    while page := books.recorder.entries(LogFilter(after=after, limit=limit)):
        for entry in page:
            if entry.batch != first:
                return
            yield entry
        after, limit = page[-1].position, min(4 * limit, _PAGE)


_POSITIONAL_FIELDS = ("causes", "booking", "state")
"""Fields that name positions or the log's heads, which move on between a proposal and its approval."""


def events_hash(entries: Iterable[Entry]) -> str:
    """Hashes events without their positions and times. It must never change: `verify` checks old approvals by it."""
    digest = sha256()
    for entry in (entry for entry in entries if entry.topic not in INCIDENTAL):
        fact = {key: value for key, value in json.loads(entry.payload).items() if key not in _POSITIONAL_FIELDS}
        digest.update(f"{entry.stream}\n{entry.topic}\n{json.dumps(fact, separators=(',', ':'))}\n".encode())
    return digest.hexdigest()[:HALF]
