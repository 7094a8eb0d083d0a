"""The eventsourcing application over one transaction: it loads and saves aggregates."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

from eventsourcing.application import Application
from eventsourcing.persistence import EventStore, Recording
from eventsourcing.utils import Environment, EnvType

from ...domain.access import Access
from ...domain.aggregate import Aggregate, Register
from ...domain.batches import Batch, Postings
from ...domain.calendars import Calendar
from ...domain.category import Category
from ...domain.chain import Entry
from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.costs import Costs
from ...domain.errors import Forbidden, NotFound
from ...domain.events import (
    Booking,
    BooksClosed,
    CategoryOpened,
    Event,
    FeeAdjusted,
    FeeCrystallised,
    FeePaid,
    FeesCarried,
    FeeWaived,
    FiguresRestated,
    FindingAccepted,
    LinesPosted,
    NavCorrected,
    Payment,
    Rescaling,
    ValueCorrected,
    Withdrawn,
)
from ...domain.index import Index
from ...domain.messages import Message
from ...domain.policy import Policy, Proposal
from ...domain.remembered import Aliases, Layouts, SeriesAliases
from ...domain.series import Series
from ...domain.subfund import Subfund
from ...domain.topics import topics_of
from ...domain.values import to_source
from ...projections.market.facts import Facts, Published
from ..ports import LogFilter, Recorder
from .mapper import FactMapper, decode_stream, plain_values
from .stored_files import without_stored_files

T = TypeVar("T")
A = TypeVar("A", bound=Aggregate)

AGGREGATES: dict[str, type[Aggregate]] = {
    kind.kind: kind
    for kind in (
        Category,
        Series,
        Subfund,
        Index,
        Calendar,
        Costs,
        Policy,
        Proposal,
        Access,
        Aliases,
        SeriesAliases,
        Layouts,
        Batch,
        Postings,
        ChartOfAccounts,
    )
}
Memo = dict[tuple[str, int, str, Hashable], Any]
"""The memo holds the series and calendars that one `Ledger` has already parsed."""
_MEMO_SIZE = 96
_PUBLIC = (Series.stream(""), Calendar.stream(""), Policy.stream(""), SeriesAliases.stream(""))
_DECISIONS = topics_of(BooksClosed, Rescaling, FeesCarried, FindingAccepted, Withdrawn)
_PAYMENTS = [*_DECISIONS, *topics_of(Payment)]
_ACCOUNT = [*_PAYMENTS, *topics_of(Booking)]


class BatchedEvents(EventStore[str]):
    """The library's event store, made to write and parse events in batches."""

    recorder: Recorder

    def put(self, domain_events: Sequence[Any], **kwargs: Any) -> list[Recording[str]]:
        streams = [event.originator_id for event in domain_events]
        self.recorder.insert_events(map(self.mapper.to_stored_event, domain_events), streams=streams, **kwargs)
        return []

    def get(self, originator_id: str, **bounds: Any) -> Iterator[Any]:
        if any(bounds.values()):
            return super().get(originator_id, **bounds)
        return iter(decode_stream(originator_id, self.recorder.read(originator_id)))


class Books(Application[str]):
    recorder: Recorder

    def __init__(self, recorder: Recorder, subfunds: Collection[str] | None = None, memo: Memo | None = None) -> None:
        """With `subfunds`, only those can be written, and only they, market data and calendars can be seen."""
        self._recorder = recorder
        self.subfunds = subfunds
        self.concerned: set[str] = set()
        """The streams that a command set out to write to, whether or not it had anything new for them."""
        self._memo = memo
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would read its settings from the environment, and import what they name.
        return Environment(name, {})

    def construct_mapper(self) -> FactMapper:
        return FactMapper()

    def construct_recorder(self) -> Recorder:
        return self._recorder

    def construct_event_store(self) -> BatchedEvents:
        return BatchedEvents(self.mapper, self.recorder)

    @property
    def position(self) -> int:
        return self.recorder.position

    def _is_own(self, stream: str) -> bool:
        kind, _, name = stream.partition(":")
        if self.subfunds is None:
            return True
        if kind in (Proposal.kind, Batch.kind):
            scope = Proposal.scope(name)
            return scope is not None and scope.issubset(self.subfunds)
        return kind in (Category.kind, Subfund.kind, Postings.kind) and name.partition("/")[0] in self.subfunds

    def sees(self, stream: str) -> bool:
        if stream.startswith(Aliases.stream("")):
            return self._is_own(Category.stream(stream.partition(":")[2]))
        return self._is_own(stream) or stream.startswith(_PUBLIC)

    def _visible_stream(self, kind: type[Aggregate], name: str) -> str:
        if not self.sees(kind.stream(name)):
            raise Forbidden(Message("this is outside the subfunds that you may see"))
        return kind.stream(name)

    def require_writable(self, aggregate: Aggregate) -> None:
        if not self._is_own(aggregate.id):
            raise Forbidden(Message("this would change what other subfunds use"))
        self.concerned.add(aggregate.id)

    def unlimited(self) -> "Books":
        """Returns the same books with every subfund visible, for a calculation that needs more than the caller sees."""
        return Books(self.recorder, None, {} if self._memo is None else self._memo)

    def facts(self) -> Facts:
        return Facts(self)

    @contextmanager
    def as_known_at(self, position: int) -> Iterator[Facts]:
        now, self.recorder.position = self.recorder.position, position
        try:
            yield self.facts()
        finally:
            self.recorder.position = now

    def load(self, kind: type[A], name: str) -> A:
        """Loads an aggregate from all of its events. One with no events yet has version 0."""

        def project(_: A | None, events: Iterable[Event[Any]]) -> A:
            aggregate = kind(name)
            aggregate.replay(events)
            return aggregate

        aggregate: A = self.repository.get(self._visible_stream(kind, name), projector_func=project)
        if isinstance(aggregate, Category):
            self._set_version(aggregate)
        return aggregate

    def _set_version(self, account: Category) -> None:
        """Gives each fee the version of the shared method that its subfund has adopted."""
        if fees := [fee for fee in account.fees.values() if fee.depends_on_version]:
            version = self.load(Subfund, account.name.partition("/")[0]).versions.shared
            for fee in fees:
                fee.shared_version = version

    def load_days(self, kind: type[A], name: str, first: date, last: date = date.max) -> A:
        """Loads only the events about these days, which is enough to decide on them however long the history is."""
        return self._partial(kind(name), self.recorder.read_days(self._visible_stream(kind, name), first, last))

    def load_account(self, category: str, *, fees: bool = True) -> Category:
        """Loads a category without its valuations. Without `fees`, its bookings and payments are left out too."""
        rows = self.recorder.read_topics(self._visible_stream(Category, category), _ACCOUNT if fees else _DECISIONS)
        account = self._partial(Category(category), rows)
        self._set_version(account)
        return account

    def load_payments(self, category: str) -> Category:
        """Loads what a category's settlements need. Its bookings are among that only if a fee was waived."""
        stream = self._visible_stream(Category, category)
        if self.recorder.newest_rare(stream, FeeWaived.topic):
            return self.load_account(category)
        return self._partial(Category(category), self.recorder.read_topics(stream, _PAYMENTS))

    def load_for_balances(self, category: str) -> tuple[Category, list[FeePaid]]:
        """Loads a category's settlements, with the bookings of each fee that was adjusted.

        The payments of the other fees need only be added up, so they are returned apart, which is much quicker.
        """
        stream = self._visible_stream(Category, category)
        rows = self.recorder.read_topics(stream, [*_PAYMENTS, FeeAdjusted.topic])
        events = decode_stream(stream, [row for row in rows if row[2] != FeePaid.topic])
        if any(type(event.fact) is FeeWaived for event in events):
            return self.load_account(category), []
        adjusted = {(event.fact.kind, event.fact.period) for event in events if type(event.fact) is FeeAdjusted}
        withdrawn = {event.fact.supersedes for event in events if type(event.fact) is Withdrawn}
        paid = []
        for event in decode_stream(stream, [row for row in rows if row[2] == FeePaid.topic]):
            if event.position in withdrawn or (event.fact.kind, event.fact.period) in adjusted:
                events.append(event)
            else:
                paid.append(event.fact)
        if adjusted:
            periods = {f'"period":"{period}"' for _, period in adjusted}
            bookings = self.recorder.read_topics(stream, [FeeCrystallised.topic])
            wanted = re.compile("|".join(periods)).search
            events += decode_stream(stream, [row for row in bookings if wanted(row[3])])
        account = Category(category)
        account.replay(sorted(events, key=lambda event: event.position))
        return account, paid

    def last_posting(self, category: str) -> LinesPosted | None:
        stream = self._visible_stream(Postings, category)
        version = self.recorder.head(stream)[0]
        if not version:
            return None
        return self._partial(Postings(category), self.recorder.read_after(stream, version - 1)).events[-1].fact

    def load_series(self, name: str) -> tuple[Published, Series]:
        published, left = plain_values(self.recorder.read(self._visible_stream(Series, name)))
        return published, self._partial(Series(name), left)

    def derived(self, stream: str, build: Callable[[], T], about: Hashable = None) -> T:
        """Returns what `build` makes of a stream, from the memo if the stream has not changed since."""
        if self._memo is None:
            return build()
        # The hash stands for the stream's whole history, so an entry can never be out of date.
        key = (stream, *self.recorder.head(stream), about)
        found: T | None = self._memo.get(key)
        if found is None:
            if len(self._memo) >= _MEMO_SIZE:
                self._memo.clear()
            self._memo[key] = found = build()
        return found

    def _partial(self, aggregate: A, rows: Any) -> A:
        aggregate.replay(decode_stream(aggregate.id, rows))
        aggregate.version = self.recorder.head(aggregate.id)[0]
        return aggregate

    def has(self, kind: type[Aggregate], name: str) -> bool:
        return self.sees(kind.stream(name)) and self.recorder.head(kind.stream(name))[0] > 0

    def names(self, kind: type[Aggregate], prefix: str = "") -> list[str]:
        """Lists the visible ids of one kind, without undone series. `categories` leaves out undone categories."""
        names = [stream.partition(":")[2] for stream in filter(self.sees, self.recorder.streams(kind.stream(prefix)))]
        return [name for name in names if not self.is_undone(kind, name)] if kind is Series else names

    def is_undone(self, kind: type[Aggregate], name: str) -> bool:
        """Tells whether an undo left nothing of a series or a category. It counts events, to avoid reading them."""
        stream = kind.stream(name)
        if not self.recorder.newest_rare(stream, Withdrawn.topic):
            return False
        withdrawals = self.recorder.read_topics(stream, [Withdrawn.topic])
        if not any(',"undoes":' in payload for *_, payload in withdrawals):
            return False
        automatic = topics_of(CategoryOpened, FiguresRestated)
        others = self.recorder.read_topics(stream, [*automatic, *topics_of(NavCorrected, ValueCorrected)])
        adding_nothing = sum(topic in automatic or ',"supersedes":' in fact for *_, topic, fact in others)
        return self.recorder.head(stream)[0] == adding_nothing + 2 * len(withdrawals)

    def beside(self, kind: type[Register[Any]], name: str, day: date, *, later: bool) -> Event[Any] | None:
        """Returns the nearest valuation or value on that side of the day that was not withdrawn."""
        nearest = self.recorder.day_beside(kind.stream(name), topics_of(kind.published), day, later=later)
        if nearest is None:
            return None
        side = (nearest, date.max) if later else (date.min, nearest)
        facts = self.load_days(kind, name, nearest, nearest).facts or self.load_days(kind, name, *side).facts
        return facts[(min if later else max)(facts)] if facts else None

    def categories(self, subject: str | None = None) -> list[str]:
        """Lists the categories of the whole ledger or of a subfund, or just the one that is named."""
        if subject is None:
            return [name for name in self.names(Category) if not self.is_undone(Category, name)]
        subfund, slash, _ = to_source(subject).partition("/")
        found = [name for name in self.names(Category, f"{subfund}/") if not slash or name == subject]
        found = [name for name in found if not self.is_undone(Category, name)]
        if not found and (slash or not self.has(Subfund, subject)):
            raise NotFound(Message("the ledger has no valuations of {subject}", subject=subject))
        return found

    def entries(self, wanted: LogFilter) -> list[Entry]:
        if self.subfunds is None:
            return self.recorder.entries(wanted)
        streams = self.recorder.streams() if wanted.streams is None else wanted.streams
        visible = self.recorder.entries(replace(wanted, streams=list(filter(self.sees, streams))))
        return list(map(without_stored_files, visible))

    def changes(self, after: int) -> list[tuple[str, str, str]]:
        return [change for change in self.recorder.changes(after) if self.sees(change[0])]

    def entry(self, position: int) -> Entry:
        found = self.entries(LogFilter(after=position - 1, through=position)) if 0 < position <= self.position else []
        if not found:
            raise NotFound(Message("there is no event {position}", position=position))
        return found[0]

    def last_entry(self) -> list[Entry]:
        """Returns the last entry as a list, which is empty for an empty log."""
        return self.recorder.entries(LogFilter(newest_first=True, limit=1))
