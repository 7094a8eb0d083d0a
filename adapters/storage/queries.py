"""The recorder's fixed queries. Each sees the log up to `position`."""

from functools import cache

from sqlalchemy import TextClause, bindparam, select, text

from .schema import RARE, events, side_tables

e = events.c
# Adding nothing keeps the planners from answering a stream's query by the primary key.
_KNOWN = e.position + text("0") <= bindparam("position")
_OF_STREAM = (e.stream == bindparam("stream"), _KNOWN)
_OF_TOPICS = e.topic.in_(bindparam("topics", expanding=True))
_ROWS = select(e.position, e.version, e.topic, e.payload).where(*_OF_STREAM)
READ = _ROWS.order_by(e.version)
READ_AFTER = READ.where(e.version > bindparam("version"))
READ_DAYS = _ROWS.where(e.day.between(bindparam("first"), bindparam("last")))
READ_TOPICS = _ROWS.where(RARE, _OF_TOPICS)
_FROM = select(e.version, e.topic, e.day, e.stream_hash).where(*_OF_STREAM, e.version >= bindparam("version"))
READ_FROM = _FROM.where((e.version == bindparam("version")) | ~_OF_TOPICS).order_by(e.version)

_DAYS = select(e.day).where(*_OF_STREAM, e.day > text("''")).limit(1)
FIRST_DAY = _DAYS.order_by(e.day)
NEWEST_DAY = _DAYS.order_by(e.day.desc())
NEWEST_DAY_OF = NEWEST_DAY.where(_OF_TOPICS)
DAY_BEFORE = NEWEST_DAY_OF.where(e.day < bindparam("day"))
DAY_AFTER = FIRST_DAY.where(_OF_TOPICS, e.day > bindparam("day"))
NEWEST_RARE = NEWEST_DAY.where(RARE, e.topic == bindparam("topic"))
STREAMS = "SELECT stream FROM {} WHERE version = 1 AND position + 0 <= :position AND stream BETWEEN :low AND :high"
_OF_EACH = "FROM events x WHERE x.stream = each_one.stream AND x.position + 0 <= :position"
EVERY_STREAM = "SELECT stream FROM {} WHERE version = 1"
ALL_NEWEST_RARE = (
    f"SELECT stream, (SELECT day {_OF_EACH} AND {RARE} AND topic = :topic ORDER BY day DESC LIMIT 1) "
    f"FROM ({EVERY_STREAM}) each_one"
)
GET = {name: select(kept.c.value).where(kept.c.key == bindparam("key")) for name, kept in side_tables.items()}
LAST = select(e.position, e.log_hash, e.recorded_at).order_by(e.position.desc()).limit(1)
AT = select(e.recorded_at, e.batch).where(e.position >= bindparam("at")).order_by(e.position).limit(1)


def _named_streams(count: int) -> str:
    """Lists the parameters `stream_0`, `stream_1` and so on as rows."""
    return " UNION ALL ".join(f"SELECT :stream_{number} AS stream" for number in range(count))


def heads_of(streams: str) -> str:
    """Asks for the newest version and hash of each stream that the subquery `streams` lists."""
    return (
        f"SELECT last.stream, last.version, last.stream_hash FROM ({streams}) each_one CROSS JOIN events last "
        f"WHERE last.position = (SELECT position {_OF_EACH} ORDER BY version DESC LIMIT 1)"
    )


@cache
def heads_of_named(count: int) -> TextClause:
    return text(heads_of(_named_streams(count)))
