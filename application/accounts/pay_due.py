"""Paying every fee that is due in one write."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Annotated, NamedTuple, Self

from pydantic import Field

from ...domain.advice import advice
from ...domain.category import Category
from ...domain.errors import Refused
from ...domain.events import Fact, FeePaid
from ...domain.faults import field_fault
from ...domain.fee import Fee
from ...domain.messages import Fund, Message
from ...domain.money import NO_MONEY
from ...domain.values import IsoDay, Source, Text
from ...projections.accounts.payables import outstanding_lines
from ...projections.summaries.latest import BookedFees
from ...projections.table import summarised
from ..command import Command
from ..fields import FieldDisplay
from ..log.books import Books
from ..log.write import Write
from ..reports.cache import Cache
from ..reports.summaries import StoredState
from ..settlements import Settlement
from .payments import currency_of, list_settlements, settlement


def _listed(category: str, kind: str, period: str, currency: str, amount: Decimal) -> Message:
    return Message(
        "{category} {kind} {period} ({amount:,} {currency})",
        category=Fund(category),
        kind=Message(kind),
        period=period,
        amount=amount,
        currency=currency,
    )


class PaymentOfAll(Command):
    """Pay all that is due.

    Every booked fee is paid in full. Refunds that the manager owes, and fees that are not booked, are left alone.
    """

    topic = "pay_due"
    role = "accountant"

    subject: Annotated[Source | None, FieldDisplay("CATEGORY-OR-SUBFUND")] = Field(
        None, description="Default: everything."
    )
    day: IsoDay | None = Field(None, title="Paid on", description="Default: today.")
    due_by: IsoDay | None = Field(None, description="Only what falls due on or before this day.")
    reference: Text | None = Field(None, description="Such as the transfer's number.")
    when_due: bool = Field(
        False, description="Date each payment on its fee's due date, for a history that was paid on time."
    )

    def carry_out(self, write: Write) -> None:
        today = write.clock().date()
        if self.when_due and self.day:
            fault = advice("[--when-due] dates each payment itself. Give no day, or limit the fees with [--due-by]")
            raise Refused(field_fault("day", fault))
        # A fee that is not due yet cannot have been paid on its due date.
        due_by = min(self.due_by or today, today) if self.when_due else self.due_by
        day = None if self.when_due else self.day or today
        names = write.books.categories(self.subject)
        cache, accounts, notes = Cache.of_write(write, names), [], defaultdict[Message, list[Message]](list)
        jobs = [_PaymentJob(name, today, day, due_by, self.reference) for name in names]
        for job, paid in write.results(cache.facts, _AccountPayer, jobs, Message("paying")):
            accounts.append(account := Category(job.name))
            account.version = write.books.recorder.head(account.id)[0]
            for payment in paid.payments:
                account.append(payment)
            list_settlements(write.outcome, paid.settlements)
            for what, fees in paid.notes.items():
                notes[what] += fees
            latest = cache.latest(account.id)
            if paid.payments and not paid.raises_finding:
                # A payment moves no figure, so the review need not replay the category.
                write.summaries[job.name] = StoredState.of(latest.with_fees(paid.fees)).summary
            if (unbooked := latest.accrued - latest.booked) > 0:
                currency = currency_of(cache.facts, job.name)
                notes[Message("fees that are not booked are left unpaid until the books are closed")].append(
                    Message(
                        "{category} ({amount:,} {currency})",
                        category=Fund(job.name),
                        amount=unbooked,
                        currency=currency,
                    )
                )
        write.pinned = lambda: {"day": day} if day else {"due_by": due_by}
        write.save(*accounts)
        warnings = write.outcome.warnings
        if not write.outcome.payments:
            warnings.append(Message("no booked fee is due, so nothing is paid"))
        warnings += [line for what, fees in notes.items() for line in summarised(what, fees)]


class _PaymentJob(NamedTuple):
    name: str
    today: date
    day: date | None
    """None means that each payment is dated on its due date."""
    due_by: date | None
    reference: str | None


class _Paid(NamedTuple):
    """One category's payments, and its fees after them."""

    payments: list[Fact]
    settlements: list[Settlement]
    notes: dict[Message, list[Message]]
    fees: BookedFees

    @property
    def raises_finding(self) -> bool:
        """Tells whether a finding is about one of the new payments, which have no position yet."""
        return any(0 in finding.facts for finding in self.fees.findings)

    def without(self, positions: range) -> Self:
        return self


class _AccountPayer:
    """Works out one category's payments from the log alone, so any process can do it."""

    def __init__(self, books: Books) -> None:
        self._books, self._facts = books, books.facts()

    def __call__(self, job: _PaymentJob) -> _Paid:
        account, currency = self._books.load_account(job.name), currency_of(self._facts, job.name)
        payer = _Payer(job)
        settlements = list(payer.pay(account, currency))
        fees = BookedFees.of(account, defaultdict(lambda: job.today), currency)
        return _Paid([event.fact for event in account.pending], settlements, dict(payer.notes), fees)


@dataclass
class _Payer:
    """Pays the fees of an account, and notes what the user should know."""

    job: _PaymentJob
    notes: dict[Message, list[Message]] = field(default_factory=lambda: defaultdict(list))

    def pay(self, account: Category, currency: str) -> Iterator[Settlement]:
        job = self.job
        for (kind, period), fee in account.fees.items():
            if not (left := fee.outstanding):
                continue
            listed = partial(_listed, account.name, kind, period, currency)
            if left < 0:
                self.notes[Message("refunds that the manager owes are left alone")].append(listed(-left))
            elif job.day and fee.first.day > job.day:
                note = Message("fees that arose after the day of payment, {day}, are left unpaid", day=job.day)
                self.notes[note].append(listed(left))
            else:
                parts = self._parts(fee, left)
                if parts and not job.day and (fee.adjustments or fee.moved(FeePaid)):
                    note = Message(
                        "these fees had earlier payments or a correction, and the rest is dated on the due date too"
                    )
                    self.notes[note].append(listed(sum(parts.values(), NO_MONEY)))
                for number, (day, amount) in enumerate(parts.items()):
                    # A fee takes a reference only once.
                    reference = f"{job.reference} ({day})" if job.reference and number else job.reference
                    paid = FeePaid(day=day, kind=kind, period=period, amount=amount, reference=reference)
                    account.settle(paid)
                    yield settlement(account, paid, currency)
                    left -= amount
                if left:
                    note = Message("fees that fall due after {due_by} are left unpaid", due_by=job.due_by)
                    self.notes[note].append(listed(left))

    def _parts(self, fee: Fee, outstanding: Decimal) -> dict[date, Decimal]:
        """Returns what to pay of the fee on each day. A part or an adjustment can have a due date of its own."""
        job = self.job
        owed = [(fee.first.due, outstanding)] if len(fee.dues) == 1 else outstanding_lines(fee)
        parts: dict[date, Decimal] = {}
        for due, amount in sorted(owed):
            if due <= (job.due_by or date.max):
                parts[job.day or due] = parts.get(job.day or due, NO_MONEY) + amount
        return parts
