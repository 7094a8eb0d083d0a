"""Converts facts to their stored form and back."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import groupby, repeat
from operator import itemgetter
from typing import Any

from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter

from ...domain.errors import Damaged
from ...domain.events import Event, Fact, ValuePublished
from ...domain.messages import Message
from ...domain.topics import TOPICS, UPCASTERS
from ...projections.market.facts import Published
from ..ports import Draft, StreamRow

_PLAIN_VALUE = re.compile(r'^{"day":"([0-9-]{10})","value":"(-?[0-9]+(?:\.[0-9]+)?)"}$', re.MULTILINE)
_iso = lru_cache(16384)(date.isoformat)


@cache
def _list_of(topic: str) -> TypeAdapter[list[Fact]]:
    return TypeAdapter(list[TOPICS[topic]])  # type: ignore[valid-type]


def decode(position: int, topic: str, payload: str) -> Fact:
    try:
        while topic in UPCASTERS:
            topic, upcast = UPCASTERS[topic]
            payload = json.dumps(upcast(json.loads(payload)))
        if topic not in TOPICS:
            raise Damaged(
                position, Message("its topic {topic!r} is unknown: a newer release may have written it", topic=topic)
            )
        return TOPICS[topic].model_validate_json(payload)
    except ValueError:
        raise Damaged(position, Message("its payload is not a valid {topic}", topic=topic)) from None


def decode_stream(stream: str, rows: Sequence[StreamRow]) -> list[Event[Any]]:
    """Each run of one topic is parsed in a single call, which is several times faster."""
    events: list[Event[Any]] = []
    for topic, run in groupby(rows, itemgetter(2)):
        positions, versions, _, payloads = zip(*run, strict=True)
        try:
            facts = _list_of(topic).validate_json(f"[{','.join(payloads)}]")
        except (KeyError, ValueError):
            facts = []
        if len(facts) != len(payloads):
            facts = list(map(decode, positions, repeat(topic), payloads))
        events += map(tuple.__new__, repeat(Event), zip(repeat(stream), versions, positions, facts, repeat("")))
    return events


def plain_values(rows: Sequence[StreamRow]) -> tuple[Published, list[StreamRow]]:
    """Reads a series' uncorrected values without making events of them. Returns them and the remaining rows."""
    plain = [row for row in rows if row[2] == ValuePublished.topic]
    left = [row for row in rows if row[2] != ValuePublished.topic] if len(plain) < len(rows) else []
    if days_touched := {row[3][:19] for row in left}:
        left = sorted([*left, *(row for row in plain if row[3][:19] in days_touched)])
        plain = [row for row in plain if row[3][:19] not in days_touched]
    found = _PLAIN_VALUE.findall("\n".join(map(itemgetter(3), plain)))
    with suppress(ValueError):
        days = list(map(date.fromisoformat, map(itemgetter(0), found)))
        values = dict(zip(days, map(Decimal, map(itemgetter(1), found)), strict=True))
        if len(values) == len(plain) and all(text.startswith('{"day":"') for text in days_touched):
            return Published(values, dict(zip(days, map(itemgetter(0), plain), strict=True))), left
    return Published({}, {}), list(rows)


class FactMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> Any:
        stream, version, _, fact, source = domain_event
        day = fact.__dict__.get("day")
        payload = fact.__pydantic_serializer__.to_json(fact, exclude_none=True)
        return tuple.__new__(Draft, (stream, version, fact.topic, payload, _iso(day) if day else "", source))

    def to_domain_event(self, stored_event: StoredEvent) -> Event[Any]:
        position = getattr(stored_event, "id", 0)
        fact = decode(position, stored_event.topic, stored_event.state.decode())
        return Event(str(stored_event.originator_id), stored_event.originator_version, position, fact)
