"""The recorder's queries, in SQL that both databases take. Each sees the log up to `position`."""

from functools import cache
from typing import Literal

from ...application.ports import LogFilter
from ...domain.events import Booking, LinesPosted, Payment
from ...domain.topics import topics_of
from .schema import COLUMNS, DAILY_TOPICS, RARE, VERSION_TABLE, side_tables

# Adding nothing keeps the planners from answering a stream's query by the primary key.
_KNOWN = "position + 0 <= :position"
_OF_STREAM = f"FROM events WHERE stream = :stream AND {_KNOWN}"
_ROWS = f"SELECT position, version, topic, payload {_OF_STREAM}"
READ = f"{_ROWS} ORDER BY version"
READ_AFTER = f"{_ROWS} AND version > :version ORDER BY version"
READ_DAYS = f"{_ROWS} AND day BETWEEN :first AND :last"
READ_TOPICS = f"{_ROWS} AND {RARE} AND topic IN :topics"
READ_FROM = (
    f"SELECT version, topic, day, stream_hash {_OF_STREAM} AND version >= :version "
    "AND (version = :version OR topic NOT IN :topics) ORDER BY version"
)

_DAYS = f"SELECT day {_OF_STREAM} AND day > ''"
FIRST_DAY = f"{_DAYS} ORDER BY day LIMIT 1"
DAY_BEFORE = f"{_DAYS} AND topic IN :topics AND day < :day ORDER BY day DESC LIMIT 1"
DAY_AFTER = f"{_DAYS} AND topic IN :topics AND day > :day ORDER BY day LIMIT 1"

# These ask about the stream `each_one.stream`. `of_named` and `of_all` put them to many streams at once.
_OF_EACH = f"FROM events WHERE stream = each_one.stream AND {_KNOWN}"
HEAD = f"SELECT version || ' ' || stream_hash {_OF_EACH} ORDER BY version DESC LIMIT 1"
_DAYS_OF_EACH = f"SELECT day {_OF_EACH} AND day > ''"
NEWEST_DAY = f"{_DAYS_OF_EACH} ORDER BY day DESC LIMIT 1"
NEWEST_DAY_OF = f"{_DAYS_OF_EACH} AND topic IN :topics ORDER BY day DESC LIMIT 1"
NEWEST_RARE = f"{_DAYS_OF_EACH} AND {RARE} AND topic IN :topics ORDER BY day DESC LIMIT 1"

STREAMS = f"SELECT stream FROM {{}} WHERE version = 1 AND {_KNOWN} AND stream BETWEEN :low AND :high"
# Without the empty text, SQLite groups by walking the whole of an index on the stream.
CHANGES = (
    "SELECT stream || '', topic, min(day) FROM events WHERE position > :after AND position <= :position GROUP BY 1, 2"
)
GET = {name: f"SELECT value FROM {name} WHERE key = :key" for name in side_tables}
ITEMS = {name: f"SELECT key, value FROM {name}" for name in side_tables}
REVISION = f"SELECT version_num FROM {VERSION_TABLE}"
_LAST = "SELECT position, log_hash, recorded_at FROM events ORDER BY position DESC LIMIT 1"
REVISION_AND_LAST = f"SELECT version_num, newest.* FROM {VERSION_TABLE} LEFT JOIN ({_LAST}) newest ON 1 = 1"
AT = "SELECT recorded_at, batch FROM events WHERE position >= :at ORDER BY position LIMIT 1"

_SHORT_STRETCH = 1000
"""Walking this many events of the log costs no more than walking one stream."""
_FREQUENT_TOPICS = frozenset([*DAILY_TOPICS, *topics_of(Booking, Payment, LinesPosted)])


@cache
def of_named(question: str, count: int) -> str:
    """Puts a question to the streams that are given as `stream_0`, `stream_1` and so on."""
    rows = ", ".join(f"(:stream_{number})" for number in range(count))
    return f"SELECT stream, ({question}) FROM (SELECT column1 AS stream FROM (VALUES {rows}) named) each_one"


def of_all(question: str, first_events: str) -> str:
    """Puts a question to every stream from `low` to `high`."""
    return f"SELECT stream, ({question}) FROM ({STREAMS.format(first_events)}) each_one"


def _index_for(wanted: LogFilter, stretch: int) -> Literal["position", "stream", "rare", "any"]:
    """Chooses the index, since a planner with no statistics would walk the whole log for a few events."""
    if stretch <= _SHORT_STRETCH or (wanted.streams is None and wanted.topics is None):
        return "position"
    if wanted.streams is not None and (wanted.limit is None or len(wanted.streams) == 1):
        return "stream"
    is_seldom = wanted.topics is not None and _FREQUENT_TOPICS.isdisjoint(wanted.topics)
    # That index is walked whole, and holds about a tenth of the log.
    if is_seldom and (wanted.streams is not None or 10 * stretch > wanted.after):
        return "rare"
    # A page of busy streams is soon filled from the log, and a page of quiet ones is not.
    return "any"


def is_left_to_planner(wanted: LogFilter, stretch: int) -> bool:
    return _index_for(wanted, stretch) == "any"


def entries(wanted: LogFilter, stretch: int) -> str:
    """Asks for what passes a filter, among the `stretch` events between `after` and `position`."""
    index = _index_for(wanted, stretch)
    avoids_position = index in ("stream", "rare")
    position = "position + 0" if avoids_position else "position"
    conditions = [f"{position} > :after", f"{position} <= :position"]
    if wanted.streams is not None:
        conditions.append("stream || '' IN :streams" if index == "position" else "stream IN :streams")
    if wanted.topics is not None:
        conditions.append("topic IN :topics")
        if avoids_position and set(wanted.topics).isdisjoint(DAILY_TOPICS):
            conditions.append(RARE)
    if wanted.actor is not None:
        conditions.append("actor = :actor")
    if wanted.first_day or wanted.last_day:
        conditions.append("day BETWEEN :first AND :last")
    query = f"SELECT {COLUMNS} FROM events WHERE {' AND '.join(conditions)}"
    if wanted.limit is None:
        return query
    order = "version" if index == "stream" else position
    return f"{query} ORDER BY {order} {'DESC' if wanted.newest_first else 'ASC'} LIMIT :limit"
