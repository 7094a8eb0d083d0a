"""A statement's costs against their limits. They are the whole subfund's, since its categories share the limits."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from ...domain.errors import MissingData
from ...domain.language import phrase
from ...domain.messages import Fund, joined
from ...domain.money import in_ledger_context
from ...projections.accounts.reporting_period import ReportingPeriod
from ...projections.descriptions.terms import COST_KINDS
from ...projections.document import Block
from ...projections.table import Table
from ..log.books import Books
from ..reports.costs import against_limits
from .sharing import Sharing
from .tables import listing, note


@dataclass
class CostsPart:
    blocks: list[Block] = field(default_factory=list)
    reservations: list[str] = field(default_factory=list)
    readings: set[str] = field(default_factory=set)


def _costs_of_subfunds(period: ReportingPeriod, books: Books) -> Callable[[str], CostsPart]:
    return partial(_costs_of, books, period)


def _costs_of(books: Books, period: ReportingPeriod, subfund: str) -> CostsPart:
    try:
        costs = against_limits(books, subfund, period.first, period.last)
    except MissingData as lacking:
        why = phrase("The costs of {name} could not be tested: {why}", name=Fund(subfund), why=lacking.whole)
        return CostsPart([why], [why])
    if not costs.rows:
        return CostsPart()
    readings = set(filter(None, costs.column("readings")))
    return CostsPart(list(_blocks(subfund, costs, period)), _above_limits(subfund, costs), readings)


def costs_part(sharing: Sharing, subfunds: Sequence[str], period: ReportingPeriod) -> CostsPart:
    part, without_costs = CostsPart(), []
    for subfund, own in zip(subfunds, sharing.each(partial(_costs_of_subfunds, period), subfunds), strict=True):
        if not own.blocks:
            without_costs.append(Fund(subfund))
        part.blocks += own.blocks
        part.reservations += own.reservations
        part.readings |= own.readings
    if part.blocks and period.half:
        yearly = phrase(
            "The limits are yearly. The costs of January to June are set against the whole year's limit, which rests "
            "on the whole year's average net assets as far as they are known. The year's end settles who bears them."
        )
        part.blocks.insert(0, yearly)
    if without_costs:
        names = joined(without_costs)
        part.blocks.append(
            phrase("No costs of {name} are recorded for the first half of {year}.", name=names, year=period.year)
            if period.half
            else phrase("No costs of {name} are recorded for {year}.", name=names, year=period.year)
        )
    return part


def _blocks(subfund: str, costs: Table, period: ReportingPeriod) -> Iterator[Block]:
    rows = [
        row
        | {
            "kinds": joined(COST_KINDS.get(kind, kind) for kind in row["kinds"].split()),
            "yearly_average": row["average_net_assets"],
            "yearly_limit": row["limit"],
        }
        for row in costs
    ]
    limit = "yearly_average yearly_limit" if period.half else "average_net_assets limit"
    columns = " ".join(["kinds categories clause currency", limit, "incurred used on_manager"])
    yield listing(Fund(subfund).worded(), rows, columns, totals="incurred used on_manager")
    if any(costs.column("provisional")):
        yield phrase("The limits are provisional until the year's last valuation is recorded.")
    yield from map(note, costs.warnings)


@in_ledger_context
def _above_limits(subfund: str, costs: Table) -> list[str]:
    tested = (row for row in costs if row["on_manager"] is not None)
    excess = [row | {"excess": row["on_manager"] - row["taken_on"]} for row in tested]
    return [
        phrase(
            "{name}: costs of {amount:,} {currency} are above the limits, and fall on the manager.",
            name=Fund(subfund),
            amount=total["excess"],
            currency=total["currency"],
        )
        for total in Table((), excess).total("excess").totals
        if total["excess"] > 0
    ]
