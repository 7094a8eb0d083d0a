"""Commands that record or correct one valuation or market value, or take an event back."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ...domain.advice import advice
from ...domain.aggregate import Aggregate, Decisions, Register
from ...domain.category import PRICES, TOTALS, Category, is_price_beside
from ...domain.errors import NotFound, Refused
from ...domain.events import (
    Absorbed,
    Fact,
    FeeWaived,
    FindingAccepted,
    MergedInto,
    NavPublished,
    UnitsSplit,
    ValuePublished,
)
from ...domain.messages import Fund, Message
from ...domain.money import plain
from ...domain.schema import did_you_mean
from ...domain.series import Series
from ...domain.values import IsoDay, Name, Number, checked, to_source
from ..access.roles import Role
from ..command import FeeChangingCommand
from ..fields import CategoryId, FieldDisplay, Reason
from ..log.books import AGGREGATES, Books
from ..log.dependencies import Dependencies
from ..log.mapper import decode
from ..log.write import Write
from .importer import Importer
from .mergers import withdraw_merger
from .recorded_day import require_in_force

_Supersedes = Annotated[int | None, FieldDisplay(is_asked=False)]
"""The position of the fact that a page's form was filled from. The correction is refused if that is out of date."""


class _Figures(FeeChangingCommand):
    role = "accountant"

    category: CategoryId
    day: IsoDay
    units: Number | None = None
    gross_assets: Number | None = None
    net_assets: Number | None = None
    gross_nav: Number | None = None
    nav: Number | None = None
    booked_reserve: Number | None = None
    subscribed: Number | None = None
    redeemed: Number | None = None

    def figures(self) -> dict[str, Any]:
        return {
            key: value for key, value in self if key in NavPublished.model_fields and key != "day" and value is not None
        }


class Valuation(_Figures):
    """Record a valuation.

    Give its units, and one of gross assets, net assets, gross NAV and NAV. A NAV beside a total is the published price.
    """

    topic = "record_valuation"
    starts_a_ledger = True

    units: Number

    def carry_out(self, write: Write) -> None:
        flags = " ".join(f"--{key.replace('_', '-')} {plain(value)}" for key, value in self.figures().items())
        remedy = advice("use [correct-valuation]", category=self.category, day=self.day, flags=flags)
        Importer(write, None).one(self.category, NavPublished(day=self.day, **self.figures()), remedy)


class ValuationCorrection(_Figures):
    """Correct a valuation.

    Give only what changes. What was booked on it is adjusted.
    """

    topic = "correct_valuation"

    reason: Reason
    supersedes: _Supersedes = None
    is_whole: Annotated[bool | None, FieldDisplay(is_asked=False)] = None
    """A page's form holds the whole valuation, so a figure that it leaves out is removed."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.figures():
            raise Refused(Message("give at least one value to correct"))
        return self

    def carry_out(self, write: Write) -> None:
        day, given = self.day, self.figures()
        require_in_force(write.books, Category, self.category, day, self.supersedes)
        if self.is_whole:
            Importer(write, self.reason, is_whole=True).one(self.category, NavPublished(day=day, **given))
            return
        recorded = write.books.load_days(Category, self.category, day, day).facts.get(day)
        if not recorded and "units" not in given:
            raise NotFound(
                Message(
                    "{category} has no valuation on {day}. To add one late, give its units and price",
                    category=Fund(self.category),
                    day=day,
                )
            )
        kept = ["units"]
        if not (forms := given.keys() & PRICES):
            kept += PRICES
        elif recorded and forms == {"nav"} and is_price_beside(recorded.fact, self.nav, self.booked_reserve):
            kept += TOTALS
        fields = {key: getattr(recorded.fact, key) for key in kept} if recorded else {}
        Importer(write, self.reason).one(self.category, NavPublished(day=day, **(fields | given)))


class Value(FeeChangingCommand):
    """Record a rate or a level."""

    topic = "record_value"
    role = "accountant"
    starts_a_ledger = True

    series: Name
    day: IsoDay
    value: Number = Field(description="A level, or a rate in percent a year.")

    def carry_out(self, write: Write) -> None:
        remedy = advice("use [correct-value]", series=self.series, day=self.day, value=plain(self.value))
        Importer(write, None).one(self.series, ValuePublished(day=self.day, value=self.value), remedy)


class ValueCorrection(Value):
    """Correct a rate or a level.

    Every fund that uses it is adjusted.
    """

    topic = "correct_value"
    starts_a_ledger = False

    reason: Reason
    supersedes: _Supersedes = None

    def carry_out(self, write: Write) -> None:
        require_in_force(write.books, Series, self.series, self.day, self.supersedes)
        # A benchmark's first value may itself come late.
        is_held = write.books.has(Series, self.series) and not write.books.is_undone(Series, self.series)
        if not is_held and self.series not in Dependencies(write.books).subfunds_using:
            hint = did_you_mean(self.series, write.books.names(Series))
            raise NotFound(Message("the ledger has no series {series}.{hint}", series=self.series, hint=hint))
        Importer(write, self.reason).one(self.series, ValuePublished(day=self.day, value=self.value))


class Withdrawal(FeeChangingCommand):
    """Withdraw an event that should never have been there.

    One that only an admin can record needs an admin.
    """

    topic = "withdraw"
    role = "accountant"

    what: Annotated[str, checked(str), FieldDisplay("POSITION|CATEGORY|SERIES")] = Field(title="Its position, or an id")
    day: IsoDay | None = Field(None, description="With a category or a series.")
    reason: Reason

    def carry_out(self, write: Write) -> None:
        position = _position(write.books, self.what, self.day)
        entry = write.books.entry(position)
        kind, _, name = entry.stream.partition(":")
        fact = decode(position, entry.topic, entry.payload)
        write.require(role_to_record(AGGREGATES[kind], fact))
        if isinstance(fact, MergedInto | Absorbed):
            withdraw_merger(write, name, position, fact, self.reason)
        else:
            aggregate = write.books.load(AGGREGATES[kind], name)
            aggregate.withdraw(position, self.reason)
            write.save(aggregate)


def role_to_record(kind: type[Aggregate], fact: Fact) -> Role:
    """Returns the role that recording this fact needs, which taking it back or restoring it needs too."""
    if isinstance(fact, FindingAccepted):
        return "accountant"
    return "admin" if issubclass(kind, Decisions) or isinstance(fact, UnitsSplit | FeeWaived) else "accountant"


def _position(books: Books, what: str, day: date | None) -> int:
    if day is None:
        if not what.isdecimal() or len(what) > 40:
            raise Refused(Message("give an event's position, or a category or series with a day"))
        return int(what)
    name = to_source(what)
    kind: type[Register[Any]] = Category if "/" in name else Series
    register = books.load_days(kind, name, day, day)
    if day not in register.facts:
        raise NotFound(Message("{name} has nothing recorded for {day}", name=Fund(name), day=day))
    return register.facts[day].position
