"""The batches that were posted, and the lines of one."""

from collections import defaultdict

from ...domain.batches import Batch
from ...domain.errors import Forbidden, NotFound
from ...domain.events import LinesPosted
from ...domain.language import spoken
from ...domain.messages import Message
from ...domain.topics import topics_of
from ...projections.accounts.batch_lines import COLUMNS, lines_of, rows_of
from ...projections.table import Table
from ..log.books import Books
from ..log.mapper import decode
from ..ports import LogFilter
from .journal import Journal

LIST_COLUMNS = (
    "batch",
    "subject",
    "lines",
    "first_day",
    "last_day",
    "post_on",
    "net",
    "first_entry",
    "recorded_at",
    "actor",
    "position",
)
_STREAMS_A_QUERY = 500


def batch_names(books: Books) -> list[str]:
    return sorted(books.names(Batch), key=Batch.number_in)


def batches(books: Books) -> Table:
    streams, rows = list(map(Batch.stream, batch_names(books))), []
    for start in range(0, len(streams), _STREAMS_A_QUERY):
        for entry in books.entries(LogFilter(streams=streams[start : start + _STREAMS_A_QUERY])):
            values = entry._asdict() | dict(decode(entry.position, entry.topic, entry.payload))
            rows.append({column: values[column] for column in LIST_COLUMNS})
    return Table(LIST_COLUMNS, rows)


def batch_journal(books: Books, number: int) -> Journal:
    """Gives a batch's lines, described in the language being spoken."""
    names = {Batch.number_in(name): name for name in books.unlimited().names(Batch)}
    if not names:
        raise NotFound(Message("no batch has been posted yet"))
    if number not in names:
        raise NotFound(Message("there is no batch {number}: the last is {last}", number=number, last=max(names)))
    if not books.sees(Batch.stream(names[number])):
        raise Forbidden(Message("this is outside the subfunds that you may see"))
    _, _, position, batch, _ = books.load(Batch, names[number]).posted
    postings: dict[str, list[tuple[int, LinesPosted]]] = defaultdict(list)
    for entry in books.recorder.entries(LogFilter(batch.known_at, position, topics=topics_of(LinesPosted))):
        fact = decode(entry.position, entry.topic, entry.payload)
        assert isinstance(fact, LinesPosted)
        postings[entry.stream.partition(":")[2]].append((entry.position, fact))
    lines = (line for name, own in postings.items() for line in lines_of(name, own, batch.post_on, batch.net))
    return Journal(COLUMNS, rows_of(batch, lines, spoken().code)).total("amount")
