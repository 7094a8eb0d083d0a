"""The methods of `Ledger` that report figures."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.errors import Misused
from ...domain.language import speaking
from ...domain.messages import Message
from ...domain.values import to_day
from ...projections.table import Table
from ..accounts.days_work import DaysWork, days_work
from ..accounts.first_steps import FirstSteps, first_steps
from ..accounts.outstanding import outstanding
from ..accounts.payables import PayablesRequest, owed
from ..accounts.unpaid_history import unpaid_history
from ..general_ledger.batches import batch_journal, batches
from ..general_ledger.chart_of_accounts import Accounts
from ..general_ledger.journal import Journal, journal
from ..general_ledger.recorded_chart import RecordedChart, recorded_accounts
from ..general_ledger.unposted import unposted
from ..log.books import Books
from ..log.known_at import KnownAt
from ..ports import adapter
from ..reports import categories, costs, indices, recorded
from ..reports.alternatives import alternatives
from ..reports.balances import balances
from ..reports.day_sheet import day_sheet
from ..reports.esma import five_year_tests
from ..reports.findings import checks
from ..reports.fund_names import fund_names
from ..reports.overview import categories_in, overview, streams_matching
from ..reports.readings import Readings
from ..reports.recorded_terms import TermsInForce, terms_file, terms_in_force
from ..reports.status import Status, status
from ..reports.valuation_template import valuation_template
from ..settlements import UnpaidHistory
from .base import LedgerBase, When, day_span, optional_day


class FigureMethods(LedgerBase):
    """`start` and `end` select days. `known_at` answers as the ledger stood at a position or a moment."""

    def position(self, *, known_at: KnownAt = None) -> int:
        """Returns the number of events in the log."""
        return self._read(known_at, lambda books: books.position)

    def status(self, *, known_at: KnownAt = None) -> Status:
        """Returns what the ledger holds, and which terms and data it still lacks."""
        with self._cached(known_at) as (books, cache, today):
            return status(books, cache, today, self._caller.progress)

    def first_steps(self, *, known_at: KnownAt = None) -> FirstSteps:
        """Returns what the funds still need before their books are clean: data, a close, payments and a comparison."""
        with self._cached(known_at) as (books, cache, today):
            return first_steps(books, cache, today, self._caller.progress)

    def terms(self, name: str, *, known_at: KnownAt = None) -> dict[str, Any]:
        """Returns a subfund's or an index's terms in the shape of a terms file. Amendments are in the log."""
        return self._read(known_at, recorded.terms, name)

    def terms_file(self, name: str, *, known_at: KnownAt = None) -> str:
        """Returns a subfund's or an index's terms as TOML for `define`. A comment lists the amendments left out."""
        return self._read(known_at, terms_file, name)

    def terms_in_force(self, subfund: str, *, on: When | None = None, known_at: KnownAt = None) -> TermsInForce:
        """Returns a subfund's terms in words, as amended up to a day, which is today unless given."""
        with self._reading(known_at) as books:
            return terms_in_force(books, subfund, optional_day(on) or self._today(books, known_at))

    def fund_names(self, *, known_at: KnownAt = None) -> dict[str, str]:
        """Returns, by id, the name of each subfund and index that has a name of its own."""
        return self._read(known_at, fund_names)

    def currency(self, name: str, *, known_at: KnownAt = None) -> str:
        """Returns the code of the currency in which a category or a subfund is kept."""
        return self._read(known_at, recorded.currency, name)

    def series(
        self, series: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Returns a row for each recorded value of a market series."""
        return self._read(known_at, recorded.values, series, *day_span(start, end))

    def report(
        self,
        category: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """Returns a row for each valuation of a category, with its NAV, its reserve and the fee model's figures.

        With `partial`, missing data ends the table with a warning instead of an error. `readings` tries other options
        of the fee model, and records nothing.
        """
        return self._about(known_at, categories.daily, category, *day_span(start, end), partial, readings)

    def yearly(
        self,
        category: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """Returns a row for each year of a category's report, with the returns in percent and the fees."""
        return self._about(known_at, categories.yearly, category, *day_span(start, end), partial, readings)

    def returns(self, category: str, *, on: When | None = None, known_at: KnownAt = None) -> Table:
        """Returns the fund's and the benchmark's returns in percent over 1, 3, 12 and 36 months and the year to date.

        They end on the last valuation by `on`, or on the latest. The warnings say why a figure is empty.
        """
        return self._about(known_at, categories.returns, category, optional_day(on))

    def performance(self, category: str, *, on: When | None = None, known_at: KnownAt = None) -> categories.Performance:
        """Returns the tables of `yearly` and `returns` from one replay. If data runs out, both end there."""
        return self._about(known_at, categories.performance, category, optional_day(on))

    def esma(
        self,
        category: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns ESMA's five-year test by year: the shortfall carried, any fee not allowed, and the verdict.

        It covers a category, a subfund or, by default, everything.
        """
        work = (self._caller.workers, self._caller.progress)
        return self._read(known_at, five_year_tests, category, *day_span(start, end), *work)

    def readings(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns what each year's fee would have been under each optional reading of the terms."""
        work = (self._caller.workers, self._caller.progress)
        return self._read(known_at, alternatives, subject, *day_span(start, end), *work)

    def balances(self, subject: str | None = None, *, on: When, known_at: KnownAt = None) -> Table:
        """Returns the reserve and the fees payable at the end of a day, whether they are booked or not."""
        return self._read(known_at, balances, subject, to_day(on), self._caller.workers, self._caller.progress)

    def journal(
        self,
        subject: str | None = None,
        *,
        since: KnownAt = None,
        post_on: When | None = None,
        accounts: Accounts | None = None,
        start: When | None = None,
        end: When | None = None,
        batch: int | None = None,
        known_at: KnownAt = None,
    ) -> Journal:
        """Returns the double-entry lines for a general ledger.

        With `since`, it returns only the lines that bring up to date a general ledger which took the journal then.
        With `batch` alone, it returns that batch as it was posted.
        """
        if batch is not None:
            if any(given is not None for given in (subject, since, post_on, accounts, start, end)):
                raise Misused(Message("a batch is given as it was posted, so ask for nothing but its number"))
            return self._read(known_at, batch_journal, batch)
        days, work = day_span(start, end), (self._caller.workers, self._caller.progress)
        return self._read(known_at, journal, subject, *days, since, optional_day(post_on), accounts, *work)

    def accounts(self, *, known_at: KnownAt = None) -> RecordedChart:
        """Returns the recorded chart of accounts, with a row for each code."""
        return self._read(known_at, recorded_accounts)

    def batches(self, *, known_at: KnownAt = None) -> Table:
        """Returns a row for each batch that was posted, oldest first."""
        return self._read(known_at, batches)

    def unposted(self, subject: str | None = None, *, known_at: KnownAt = None) -> Table:
        """Returns a row for each category with lines that are in no batch: new days, payments or corrections."""
        with self._cached(known_at) as (books, cache, today):
            table = unposted(books, cache, subject, today, self._caller.workers, self._caller.progress)
            return replace(table, position=books.position)

    def fixed_fees(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns the fixed fee by month, for a category, a subfund or everything."""
        return self._read(known_at, categories.fixed_fees, subject, *day_span(start, end))

    def costs(
        self, subfund: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Returns the costs by year and limit: what was incurred, what the subfund bears and what the manager does."""
        return self._read(known_at, costs.against_limits, subfund, *day_span(start, end))

    def cost_shares(
        self, subfund: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Returns each cost's share for each of the subfund's categories."""
        return self._read(known_at, costs.shares, subfund, *day_span(start, end))

    def index(
        self,
        index: str,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
        partial: bool = False,
        readings: Readings | None = None,
    ) -> Table:
        """Returns a row for each valuation day from an index's launch, with its value and the method's figures."""
        return self._about(known_at, indices.daily, index, *day_span(start, end), partial, readings)

    def disruptions(
        self, index: str, *, start: When | None = None, end: When | None = None, known_at: KnownAt = None
    ) -> Table:
        """Returns the long gaps in an index's prices and, for trend-switch, the deep falls and small assets."""
        return self._about(known_at, indices.flagged, index, *day_span(start, end))

    def payables(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        today: When | None = None,
        known_at: KnownAt = None,
        among: Collection[str] | None = None,
    ) -> Table:
        """Returns a row for each fee, booked or not and paid or not. `start` and `end` select by due date.

        A fee is overdue after its due date, as of `today`. With `known_at`, that is the day of the last event known. If
        `today` is given and has come, only what is dated by then counts, as in `balances`. `among` keeps only
        these of the subject's categories.
        """
        first, last = day_span(start, end)
        asked = optional_day(today)

        def query(books: Books) -> Table:
            now = self._today(books, known_at)
            has_come = asked is not None and asked <= now
            request = PayablesRequest(first, last, asked or now, as_of=has_come)
            names = [name for name in books.categories(subject) if among is None or name in among]
            return owed(books, names, request, self._caller.workers, self._caller.progress)

        return self._read(known_at, query)

    def outstanding(self, subject: str | None = None, *, known_at: KnownAt = None) -> Table:
        """Returns a row for each category, the most pressing first: what is overdue, owed back, due and not booked."""
        with self._cached(known_at) as (books, cache, today):
            return outstanding(books, cache, subject, today)

    def unpaid_history(self, subject: str | None = None) -> UnpaidHistory | None:
        """Returns the overdue fees that look like a history with no payments recorded, if there are any."""
        with self._cached(None) as (books, cache, today):
            return unpaid_history(cache, books.categories(subject), subject, today)

    def overview(
        self,
        *,
        on: When | None = None,
        search: str = "",
        offset: int = 0,
        limit: int | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns a row for each index and category: its latest figures, what is due, and what needs attention.

        Today's view comes from a cache, which is brought up to date first. An earlier day or position is replayed, but
        only for the rows asked for. `search` keeps the rows whose id or name contains it.
        """
        with self._cached(known_at) as (books, cache, today):
            streams = streams_matching(books, search)[offset:][:limit]
            return replace(
                overview(books, cache, streams, optional_day(on), today, self._caller.progress), position=books.position
            )

    def checks(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Returns the open and accepted findings of a category, a subfund, a series or everything."""
        with self._cached(known_at) as (books, cache, today):
            return replace(
                checks(books, cache, subject, *day_span(start, end), today, self._caller.progress),
                position=books.position,
            )

    def day(self, subject: str | None = None, *, on: When | None = None, known_at: KnownAt = None) -> Table:
        """Returns the day's sheet: a row for each category, with what has not arrived.

        By default it is the sheet of the newest valuation day.
        """
        with self._cached(known_at) as (books, cache, today):
            return replace(
                day_sheet(books, cache, subject, optional_day(on), today, self._caller.progress),
                position=books.position,
            )

    def days_work(self, subject: str | None = None, *, on: When | None = None, known_at: KnownAt = None) -> DaysWork:
        """Returns the day's sheet with the findings and what is outstanding or not posted, all at one position."""
        with self._cached(known_at) as (books, cache, today):
            work = (self._caller.workers, self._caller.progress)
            return days_work(books, cache, subject, optional_day(on), today, *work)

    def template(self, *, on: When | None = None, lang: str | None = None) -> bytes:
        """Returns an .xlsx file with a row for each category, in which to type a day's valuations and import them.

        `on` is by default the next valuation day, and `lang` is "en" or "pl".
        """
        table = self._read(None, valuation_template, optional_day(on), self._caller.clock().date())
        with speaking(adapter("language")(lang)) if lang else nullcontext():
            content: bytes = adapter("template_writer")(table)
            return content

    def newest_day(self, *, known_at: KnownAt = None) -> date | None:
        """Returns the latest day on which any category or index has figures."""
        with self._cached(known_at) as (books, cache, _):
            cache.expect(categories_in(streams := streams_matching(books, "")))
            return max(filter(None, (cache.latest(stream).date for stream in streams)), default=None)

    def trends(self) -> dict[str, tuple[Decimal, ...]]:
        """Returns the latest values of each of the overview's rows by its id, for a small chart."""
        with self._cached(None) as (books, cache, _):
            cache.expect(categories_in(streams := streams_matching(books, "")))
            return {stream.partition(":")[2]: cache.latest(stream).trend for stream in streams}

    def subjects(self, *, search: str = "", known_at: KnownAt = None) -> list[str]:
        """Returns the ids of the overview's rows."""
        return [stream.partition(":")[2] for stream in self._read(known_at, streams_matching, search)]
