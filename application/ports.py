"""What the application needs from the outside. pyproject.toml binds each port to its adapter."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from importlib.metadata import distribution
from os import PathLike
from typing import IO, Any, Literal, NamedTuple, Protocol

from eventsourcing.persistence import ApplicationRecorder, StoredEvent

from ..domain.chain import Entry
from ..domain.events import BooksClosed, Dated
from ..domain.file_layout import FileLayout
from .outcome import FileSummary

Progress = Callable[[str, int, int], None]
"""It is called with what is being done, how many steps are done, and how many there are."""

SideTable = Literal["cache_summaries", "cache_snapshots", "requests", "tokens", "sessions"]
"""The tables beside the log. Each maps a key to a JSON text, and none holds a fact."""

StreamRow = tuple[int, int, str, str]
"""An event's position, version, topic and payload."""


@cache
def adapter(port: str) -> Any:
    return distribution("navledger").entry_points.select(group="navledger.adapters")[port].load()


class Draft(NamedTuple):
    """An event that is about to be stored: the library's StoredEvent with two more columns, as a fast tuple."""

    originator_id: str
    originator_version: int
    topic: str
    state: bytes
    day: str
    source: str


@dataclass(frozen=True)
class LogFilter:
    after: int = 0
    through: int | None = None
    streams: Collection[str] | None = None
    topics: Collection[str] | None = None
    actor: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    newest_first: bool = False
    limit: int | None = None


class View(NamedTuple):
    """Describes what a recorder sees, so that another process can see the same."""

    position: int
    log_hash: str | None = None
    """The hash of the last stored event in view keeps another log from passing for this one."""
    rehearsed: str | None = None
    """The file with a rehearsal's events, which follow the log's at `began_at`."""
    began_at: int = 0


class Recorder(ApplicationRecorder):
    """The log within one transaction. Nothing after `position` is seen."""

    position: int
    end: int
    """The last position of the whole log."""
    began_at: int
    """The last position before this transaction's own events."""

    @abstractmethod
    def stored_hash(self) -> str:
        """Returns the log's hash as far as this recorder sees it, without the transaction's own events."""

    @abstractmethod
    def view(self) -> View:
        """Describes what it sees for a worker, and keeps its own transaction open however long it then waits."""

    @abstractmethod
    def insert_events(self, stored_events: Iterable[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """Appends drafts, which may be made as they are read. `streams` in `kwargs` lists the stream of each."""

    @abstractmethod
    def insert_entries(self, entries: Sequence[Entry]) -> None:
        """Appends rows as they are, hashes included."""

    @abstractmethod
    def read(self, stream: str) -> Sequence[StreamRow]: ...

    @abstractmethod
    def read_after(self, stream: str, version: int) -> Sequence[StreamRow]: ...

    @abstractmethod
    def read_days(self, stream: str, first: date, last: date) -> Sequence[StreamRow]: ...

    @abstractmethod
    def read_topics(self, stream: str, topics: Collection[str]) -> Sequence[StreamRow]:
        """Returns the stream's events of these topics, which must not be daily valuations or values."""

    @abstractmethod
    def read_from(self, stream: str, version: int, but: Collection[str]) -> Sequence[tuple[int, str, str, str]]:
        """Returns the version, topic, day and hash of that event, and of each later one whose topic is not in `but`."""

    @abstractmethod
    def heads(self, streams: Collection[str], at: int | None = None) -> dict[str, tuple[int, str]]:
        """Returns each stream's newest version and hash, in the order of their names. `at` is an earlier position."""

    def head(self, stream: str, at: int | None = None) -> tuple[int, str]:
        return self.heads((stream,), at)[stream]

    @abstractmethod
    def newest_day(self, stream: str, topics: Collection[str] = ()) -> date | None: ...

    @abstractmethod
    def day_beside(self, stream: str, topics: Collection[str], day: date, *, later: bool) -> date | None:
        """Returns the nearest day before or after this one that has an event of these topics."""

    @abstractmethod
    def first_day(self, stream: str) -> date | None: ...

    @abstractmethod
    def newest_rare(self, stream: str, topic: str) -> date | None:
        """Returns the newest day of one topic, which must not be that of daily valuations or values."""

    def closed_through(self, stream: str) -> date | None:
        return self.newest_rare(stream, BooksClosed.topic)

    @abstractmethod
    def streams(self, prefix: str = "") -> list[str]: ...

    @abstractmethod
    def entries(self, wanted: LogFilter) -> list[Entry]: ...

    @abstractmethod
    def changes(self, after: int) -> Sequence[tuple[str, str, str]]:
        """Returns each stream and topic written since a position, with the earliest day that was written."""

    @abstractmethod
    def position_at(self, moment: datetime) -> int:
        """Returns the last position of the last transaction that had begun by that moment."""

    @abstractmethod
    def count(self) -> int:
        """Returns the number of rows in the log, whatever their positions."""

    @abstractmethod
    def noted_head(self) -> tuple[int, str]:
        """Returns the position and hash that the last writer left beside the log."""

    @abstractmethod
    def get(self, side_table: SideTable, key: str) -> str | None: ...

    @abstractmethod
    def items(self, side_table: SideTable) -> dict[str, str]: ...

    @abstractmethod
    def put(self, side_table: SideTable, items: Mapping[str, str]) -> None: ...

    @abstractmethod
    def drop(self, side_table: SideTable, keys: Collection[str] | None = None) -> None: ...


class Store(Protocol):
    name: str
    """The name is for messages, and never holds a password."""
    address: str
    """The address opens the same database from any folder."""

    def exists(self) -> bool: ...

    def require(self) -> None:
        """Raises StorageError unless the ledger exists."""

    def reading(self, view: View | None = None) -> AbstractContextManager[Recorder]: ...

    def rehearsing(self, after: View | None = None) -> AbstractContextManager[Recorder]:
        """Opens a dry run, which takes no lock. Its events follow `after` or the log's end, and are not kept."""

    def writing(self, *, wait: bool = True) -> AbstractContextManager[Recorder]:
        """Opens a transaction under the write lock. With `wait`, it also creates or upgrades the ledger.

        Raises OutcomeUnknown if it cannot find out whether it committed.
        """

    def close(self) -> None: ...


@dataclass(frozen=True)
class Upload:
    """A file that has no path: standard input, or the body of a request."""

    name: str
    content: bytes | IO[bytes]


File = str | PathLike[str] | Upload


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Settings for reading a file where they cannot be detected. docs/importing.md describes each."""

    series: str | None = None
    category: str | None = None
    subfund: str | None = None
    units: Decimal | int | str | None = None
    column: str | None = None
    select: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    sheet: str | Sequence[str] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    scale: Decimal | int | str | None = None
    on: date | None = None

    @property
    def sheets(self) -> tuple[str, ...]:
        """Gives the sheets that were asked for, whether `sheet` is one name or several."""
        return (self.sheet,) if isinstance(self.sheet, str) else tuple(self.sheet or ())


Measure = Literal["price", "rate", "percent"]
"""A file may say that its series are prices, rates, or rates written with a % sign."""


Record = tuple[str, int, Dated]
"""A record is the id of a series or a category, the row of the file, and the fact in that row."""


class Reading(Protocol):
    """A file being read. Faults of single rows are gathered in `summary.problems`, not raised.

    It is made as `table_reader(file, options, progress, known=Known(…))`, which raises UnknownNames with all the
    names that it cannot place. By then it has set `summary.layout` and `summary.own_names`.
    """

    summary: FileSummary
    measure: Measure | None

    @property
    def layout(self) -> FileLayout:
        """Says how the file was read now."""

    def chunks(self) -> Iterator[list[Record]]: ...

    def close(self) -> None: ...
