"""The accountant's commands on the books: close, pay, correct and withdraw; and what is payable."""

from datetime import date
from typing import Any, get_args

from ...domain.aggregate import Register
from ...domain.category import PRICES, Category
from ...domain.dates import within
from ...domain.errors import NotFound, Refused
from ...domain.events import Absorbed, FeeKind, FeePaid, FeeRefunded, MergedInto, NavPublished, Payment, ValuePublished
from ...domain.money import NO_MONEY, money
from ...domain.series import Series
from ...domain.values import split_category, to_day, to_name, to_number, to_source, to_text
from ...projections.accounts import payables
from ...projections.accounts.accruals import accruals
from ...projections.category.replay import replay
from ...projections.table import Table, summarised
from ..log.books import AGGREGATES, Books
from ..log.mapper import decode
from ..log.write import Write
from ..outcome import Outcome
from ..recording.facts import Amount, numbers
from ..recording.importer import Importer
from ..recording.mergers import withdraw_merger
from ..reports.categories import at
from ..session import KnownAt, Session, When, optional_day
from . import bookings as closing


class Bookkeeping(Session):
    def close_books(self, subject: str | None = None, *, through: When, dry_run: bool = False) -> Outcome:
        """Books what has crystallised up to a day, for a category, a subfund or everything."""
        day = to_day(through)
        return self._write(lambda write: closing.close(write, write.books.categories(subject), day), dry_run=dry_run)

    def pay(
        self,
        category: str,
        kind: str,
        period: str,
        *,
        amount: Amount | None = None,
        day: When | None = None,
        reference: str | None = None,
        refund: bool = False,
        dry_run: bool = False,
    ) -> Outcome:
        """Records a payment to the manager or, with `refund`, from it. The default is all that is left, today."""
        split_category(category)
        if kind not in get_args(FeeKind):
            raise Refused(f"the kind is one of {', '.join(get_args(FeeKind))}; an adjustment goes with its fee")
        direction: type[Payment] = FeeRefunded if refund else FeePaid
        fields: dict[str, Any] = {"kind": kind, "period": to_text(str(period), "the period")}
        fields |= {"reference": None if reference is None else to_text(reference, "the reference")}
        given = None if amount is None else to_number(amount)

        def command(write: Write) -> None:
            account = write.books.load_account(category)
            fee = account.fees.get((fields["kind"], fields["period"]))
            value = given if given is not None else abs(fee.outstanding) if fee else NO_MONEY
            paid = optional_day(day) or write.clock().date()
            account.settle(direction(day=paid, amount=money(value) if money(value) == value else value, **fields))
            write.save(account)

        return self._write(command, dry_run=dry_run)

    def correct_valuation(
        self,
        category: str,
        day: When,
        *,
        reason: str,
        units: Amount | None = None,
        gross_assets: Amount | None = None,
        gross_nav: Amount | None = None,
        nav: Amount | None = None,
        booked_reserve: Amount | None = None,
        subscribed: Amount | None = None,
        redeemed: Amount | None = None,
        dry_run: bool = False,
    ) -> Outcome:
        """Changes what is given and keeps the rest. A valuation that came late needs its units and price."""
        split_category(category)
        when, why = to_day(day), to_text(reason, "the reason")
        given = numbers(
            units=units, gross_assets=gross_assets, gross_nav=gross_nav, nav=nav, booked_reserve=booked_reserve,
            subscribed=subscribed, redeemed=redeemed,
        )  # fmt: skip
        if not given:
            raise Refused("give at least one value to correct")

        def command(write: Write) -> None:
            recorded = write.books.load_days(Category, category, when, when).facts.get(when)
            if not recorded and "units" not in given:
                raise NotFound(f"{category} has no valuation on {when}. To add one late, give its units and price")
            kept = ["units", *(() if given.keys() & PRICES else PRICES)]
            fields = {key: getattr(recorded.fact, key) for key in kept} if recorded else {}
            Importer(write, why).one(category, NavPublished(day=when, **(fields | given)))

        return self._write(command, dry_run=dry_run)

    def correct_value(self, series: str, day: When, value: Amount, *, reason: str, dry_run: bool = False) -> Outcome:
        """A rate or a level: a wrong one, or one that came late."""
        fact, why = ValuePublished(day=to_day(day), value=to_number(value)), to_text(reason, "the reason")

        def command(write: Write) -> None:
            if not write.books.has(Series, to_name(series)):
                raise NotFound(f"the ledger has no series {series}")
            Importer(write, why).one(series, fact)

        return self._write(command, dry_run=dry_run)

    def withdraw(self, what: int | str, day: When | None = None, *, reason: str, dry_run: bool = False) -> Outcome:
        """Takes back an event that should never have been there: by position, or by category or series and day."""
        why = to_text(reason, "the reason")

        def command(write: Write) -> None:
            books = write.books
            position = _position(books, what, optional_day(day))
            entry = books.entry(position)
            kind, _, name = entry.stream.partition(":")
            fact = decode(position, entry.topic, entry.payload)
            if isinstance(fact, MergedInto | Absorbed):
                withdraw_merger(write, name, position, fact, why)
            else:
                aggregate = books.load(AGGREGATES[kind], name)
                aggregate.withdraw(position, why)
                write.save(aggregate)

        return self._write(command, dry_run=dry_run)

    def payables(
        self,
        subject: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        today: When | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Each fee: booked or not, paid or not. `start` and `end` select by due date.

        A fee is overdue after its due date, as of `today`. With `known_at`, that is the day of the last event known.
        """
        first, last = optional_day(start), optional_day(end)
        with self._reading(known_at) as books:
            now = optional_day(today) or self._today(books, known_at)
            facts, names, table = books.facts(), books.categories(subject), Table(payables.COLUMNS, [])
            incomplete = []
            for done, name in enumerate(names):
                self._progress("replaying", done, len(names))
                category = books.load(Category, name)
                subfund = facts.subfund(name.partition("/")[0])
                run = replay(facts, category) if subfund.defined and subfund.opened(name.partition("/")[2]) else None
                incomplete += [name] * (run is None or run.stopped is not None)
                rows = payables.payables(category, accruals(run, category.closed_through) if run else {}, now)
                table.rows += [row for row in rows if within(row["due"], first, last)]
            table.warnings = summarised("terms or data are missing, so more may have crystallised in", incomplete)
            return at(books, table)


def _position(books: Books, what: int | str, day: date | None) -> int:
    if day is None:
        if not str(what).isdecimal():
            raise Refused("give an event's position, or a category or series with a day")
        return int(what)
    name = to_source(what)
    kind: type[Register[Any]] = Category if "/" in name else Series
    register = books.load_days(kind, name, day, day)
    if day not in register.facts:
        raise NotFound(f"{name} has nothing recorded for {day}")
    return register.facts[day].position
