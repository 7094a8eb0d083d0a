"""The movement of a category's balances, as double entries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from ...domain.category import Category
from ...domain.dates import DAY
from ...domain.events import Event, FeePaid, FeeRefunded, FeeWaived, Payment
from ...domain.money import NO_MONEY, in_ledger_context
from ..category.replay import Run
from ..fees.day import Day
from .accruals import Accrual, Key, accruals, accrued_through, horizon

Kind = Literal["accrual", "crystallisation", "fixed", "payment", "refund", "waiver"]
Charge = Literal["performance", "fixed"]

PERFORMANCE_EXPENSE, FIXED_EXPENSE = "Expenses:PerformanceFee", "Expenses:FixedFee"
PERFORMANCE_PAYABLE, FIXED_PAYABLE = "Liabilities:PerformanceFee", "Liabilities:FixedFee"
RESERVE, BANK = "Liabilities:Reserve", "Assets:Bank"
ACCOUNTS = (PERFORMANCE_EXPENSE, FIXED_EXPENSE, RESERVE, PERFORMANCE_PAYABLE, FIXED_PAYABLE, BANK)

_SIDES: dict[tuple[Kind, Charge], tuple[str, str]] = {
    ("accrual", "performance"): (PERFORMANCE_EXPENSE, RESERVE),
    ("crystallisation", "performance"): (RESERVE, PERFORMANCE_PAYABLE),
    ("fixed", "fixed"): (FIXED_EXPENSE, FIXED_PAYABLE),
    ("payment", "performance"): (PERFORMANCE_PAYABLE, BANK),
    ("payment", "fixed"): (FIXED_PAYABLE, BANK),
    ("refund", "performance"): (BANK, PERFORMANCE_PAYABLE),
    ("refund", "fixed"): (BANK, FIXED_PAYABLE),
    ("waiver", "performance"): (PERFORMANCE_PAYABLE, PERFORMANCE_EXPENSE),
    ("waiver", "fixed"): (FIXED_PAYABLE, FIXED_EXPENSE),
}
"""Maps each kind of movement to the debit and the credit of a rise. Its order is that of a day's lines."""
FACING = tuple(dict.fromkeys(tuple(sorted(pair, key=ACCOUNTS.index)) for pair in _SIDES.values()))
"""These pairs of accounts are the two sides of some line."""
ORDER = {key: n for n, key in enumerate(_SIDES)}
_SETTLEMENTS: dict[type, Kind] = {FeePaid: "payment", FeeRefunded: "refund", FeeWaived: "waiver"}

_Sums = dict[tuple[date, Kind, Charge], Decimal]


class Movement(NamedTuple):
    """The sum of one kind of entry on one day. The amount is always positive, so a fall swaps the sides."""

    date: date
    kind: Kind
    debit: str
    credit: str
    amount: Decimal
    fee: Charge

    @property
    def signed(self) -> Decimal:
        """Returns the amount with a sign, which is negative for a fall."""
        return self.amount if self.debit == _SIDES[self.kind, self.fee][0] else self.amount.copy_negate()


class Settlement(NamedTuple):
    """A payment, a refund or a waiver, with as much of its amount as counts."""

    event: Event[Payment]
    kind: Kind
    amount: Decimal

    @property
    def change(self) -> Decimal:
        """Returns the change that this makes to the payable."""
        return self.amount if self.kind == "refund" else -self.amount


def charge_of(kind: str) -> Charge:
    return "fixed" if kind == "fixed" else "performance"


def settlements(category: Category, through: date = date.max, after: date = date.min) -> Iterator[Settlement]:
    for fee in category.fees.values():
        for event in fee.payments:
            if after < event.fact.day <= through:
                kind, amount = _SETTLEMENTS[type(event.fact)], event.fact.amount
                if kind == "waiver":
                    amount = next(part for waiver, part in fee.waivers() if waiver is event)
                yield Settlement(event, kind, amount)


def accrued_by(run: Run | None, day: date) -> dict[Key, Accrual]:
    """Returns the fees accrued by a day. The fixed fee runs on after the last valuation, to the day itself."""
    return accrued_through(accruals(run, day), day) if run else {}


def last_valuation(run: Run | None, day: date) -> Day | None:
    return next((each for each in reversed(run.days) if each.date <= day), None) if run else None


def last_entry(run: Run | None, category: Category) -> date | None:
    """Returns the last day that the valuations settle, or that a close or a payment is dated."""
    days = [category.closed_through, *(each.event.fact.day for each in settlements(category))]
    if run and run.days:
        days += [horizon(run), run.days[-1].date]
    return max(filter(None, days), default=None)


def sides(kind: Kind, fee: Charge, amount: Decimal) -> tuple[str, str]:
    """Returns the debit and the credit, which a fall swaps."""
    debit, credit = _SIDES[kind, fee]
    return (debit, credit) if amount > 0 else (credit, debit)


@in_ledger_context
def computed_sums(run: Run | None, through: date, after: date = date.min) -> _Sums:
    """Returns the amounts that the calculation gives for each day, which are all but the settlements."""
    sums: _Sums = {}
    carried = NO_MONEY
    for day in run.days if run else ():
        if after < day.date <= through:
            sums[day.date, "accrual", "performance"] = NO_MONEY + (day.reserve - carried)
        carried = day.carried
    for (fee, _), accrual in accrued_by(run, through).items():
        kind: Kind = "fixed" if fee == "fixed" else "crystallisation"
        charge = charge_of(fee)
        for on, count, each, _ in accrual.parts if accrual.last > after else ():
            for _ in range(count):
                if on > after:
                    sums[on, kind, charge] = sums.get((on, kind, charge), NO_MONEY) + each
                on += DAY
    return sums


@in_ledger_context
def movements(
    run: Run | None, category: Category, through: date | None = None, after: date = date.min
) -> list[Movement]:
    """Returns the entries through a day, by default `last_entry`. They add up to the balances on each day."""
    through = through or last_entry(run, category) or date.min
    sums = defaultdict(lambda: NO_MONEY, computed_sums(run, through, after))
    for each in settlements(category, through, after):
        sums[each.event.fact.day, each.kind, charge_of(each.event.fact.kind)] += each.amount
    return _lines(sums)


@in_ledger_context
def less(lines: Iterable[Movement], taken: Iterable[Movement]) -> list[Movement]:
    """Returns the entries that bring a general ledger which holds `taken` into line with `lines`."""
    sums: _Sums = defaultdict(lambda: NO_MONEY)
    for sign, group in ((1, lines), (-1, taken)):
        for line in group:
            sums[line.date, line.kind, line.fee] += sign * line.signed
    return _lines(sums)


def _lines(sums: _Sums) -> list[Movement]:
    lines = []
    for (day, kind, fee), amount in sums.items():
        if amount:
            debit, credit = sides(kind, fee, amount)
            lines.append(Movement(day, kind, debit, credit, abs(amount), fee))
    return sorted(lines, key=lambda line: (line.date, ORDER[line.kind, line.fee]))
