"""Paying booked fees, and what is left to pay."""

from datetime import date
from typing import Annotated, get_args

from pydantic import Field

from ...domain.category import Category
from ...domain.dates import within
from ...domain.errors import Refused
from ...domain.events import FeeKind, FeePaid, FeeRefunded
from ...domain.money import NO_MONEY, money
from ...domain.values import IsoDay, Number, Text, checked
from ...projections.accounts import payables
from ...projections.accounts.accruals import accruals
from ...projections.category.replay import replay
from ...projections.table import Table, summarised
from ..command import Command
from ..fields import CategoryId, Reason
from ..log.books import Books
from ..log.write import Write
from ..ports import Progress


def _kind(given: object) -> object:
    if given not in get_args(FeeKind):
        raise Refused(f"the kind is one of {', '.join(get_args(FeeKind))}; an adjustment goes with its fee")
    return given


class Payment(Command):
    """Record a payment.

    It is of a booked fee, or of a part of it.
    """

    topic = "pay"
    role = "accountant"

    category: CategoryId
    kind: Annotated[FeeKind, checked(_kind)]
    period: Annotated[Text, checked(str)] = Field(description="2024, or 2024-03.")
    amount: Number | None = Field(None, description="Default: all that is left.")
    day: IsoDay | None = Field(None, title="Paid on", description="Default: today.")
    reference: Text | None = Field(None, description="Such as the transfer's number.")
    refund: bool = Field(False, title="A refund by the manager")

    def carry_out(self, write: Write) -> None:
        account = write.books.load_account(self.category)
        fee = account.fees.get((self.kind, self.period))
        amount = self.amount if self.amount is not None else abs(fee.outstanding) if fee else NO_MONEY
        payment = (FeeRefunded if self.refund else FeePaid)(
            day=self.day or write.clock().date(), kind=self.kind, period=self.period, reference=self.reference,
            amount=money(amount) if money(amount) == amount else amount,
        )  # fmt: skip
        account.settle(payment)
        write.save(account)


def owed(
    books: Books, subject: str | None, first: date | None, last: date | None, now: date, progress: Progress
) -> Table:
    facts, names, table = books.facts(), books.categories(subject), Table(payables.COLUMNS, [])
    incomplete = []
    for done, name in enumerate(names):
        progress("replaying", done, len(names))
        category = books.load(Category, name)
        subfund = facts.subfund(name.partition("/")[0])
        run = replay(facts, category) if subfund.defined and subfund.opened(name.partition("/")[2]) else None
        incomplete += [name] * (run is None or run.stopped is not None)
        rows = payables.payables(category, accruals(run, category.closed_through) if run else {}, now)
        table.rows += [row for row in rows if within(row["due"], first, last)]
    table.warnings = summarised("terms or data are missing, so more may have crystallised in", incomplete)
    return table


class Waiver(Command):
    """Waive a booked fee, or a part of it."""

    topic = "waive"

    category: CategoryId
    kind: Annotated[FeeKind, checked(_kind)]
    period: Annotated[Text, checked(str)] = Field(description="2024, or 2024-03.")
    amount: Number | None = Field(None, description="Default: all that is unpaid.")
    day: IsoDay | None = Field(None, title="Waived on", description="Default: today.")
    reason: Reason
