"""Costs: who bears each, and a year's costs against their limits. Statute of Pekao FIO, V.4.1, V.4.2 and V.4.5."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from ...domain.costs import REGISTER, Costs
from ...domain.dates import DAY, days_in_year, year_end
from ...domain.errors import MissingData
from ...domain.events import Absorbed, CostIncurred, LiquidationOpened
from ...domain.money import NO_MONEY, ZERO, in_ledger_context, money, split
from ...domain.subfund import Subfund, in_force
from ...domain.terms import CostLimit
from ..category.net_assets import NetAssets
from ..market.facts import Facts
from ..table import Row, Table

COLUMNS = (
    "year", "categories", "kinds", "average_net_assets", "limit", "incurred", "used", "on_manager", "provisional",
    "clause",
)  # fmt: skip


class Share(NamedTuple):
    date: date
    kind: str
    reference: str | None
    category: str
    amount: Decimal
    position: int


class SubfundCosts:
    def __init__(self, facts: Facts, name: str) -> None:
        self._facts = facts
        self._subfund = facts.subfund(name)
        self._limits = self._subfund.terms.cost_limits
        self._assets = NetAssets(facts)

    @in_ledger_context
    def shares(self, end: date | None = None) -> list[Share]:
        """Each cost's part for each category. The parts of a cost add up to it."""
        name, shares = self._subfund.name, []
        for event in sorted(self._facts.load(Costs, REGISTER).facts.values(), key=lambda e: (e.fact.day, e.position)):
            cost = event.fact
            bearers = self._bearers(cost) if cost.day <= (end or date.max) else []
            if bearers and bearers[0].startswith(f"{name}/"):
                parts = {bearers[0]: money(cost.amount)}  # V.4.6
            elif name in bearers:
                weights = cost.traded or [sum(self._valued(each, cost).values(), ZERO) for each in bearers]
                own = split(cost.amount, dict(zip(bearers, weights, strict=True)))[name]  # V.4.5.1, V.4.5.3
                parts = split(own, self._valued(name, cost))
            else:
                continue
            shares += [
                Share(cost.day, cost.kind, cost.reference, category, part, event.position)
                for category, part in parts.items()
            ]
        return shares

    def _bearers(self, cost: CostIncurred) -> list[str]:
        """An index licence falls on the subfunds whose benchmark uses the index that day (V.4.1.4 pkt 7)."""
        if not cost.series or cost.traded or "/" in "".join(cost.bearers):
            return list(cost.bearers)
        users = [
            name
            for name in cost.bearers or self._facts.names(Subfund)
            if (benchmark := in_force(self._facts.subfund(name).benchmarks(), cost.day))
            and cost.series in benchmark.value.levels() | benchmark.value.rates()
            and (cost.bearers or any(self._on(name, cost.day).values()))
        ]
        if not users:
            raise MissingData(f"the {cost.kind} cost of {cost.day} is for {cost.series}, which no subfund uses then")
        return users

    def _on(self, subfund: str, day: date) -> dict[str, Decimal]:
        """A subfund that has ended has no net assets, unless it is still being valued."""
        ends = [e.fact.day for e in self._facts.subfund(subfund).restructurings() if not isinstance(e.fact, Absorbed)]
        held = self._assets.of_subfund(subfund, day)
        return {c: v for c, v in held.items() if v and (not ends or day < ends[0] or day <= self._newest(c))}

    def _newest(self, category: str) -> date:
        return self._assets.run(category).days[-1].date

    def _valued(self, subfund: str, cost: CostIncurred) -> dict[str, Decimal]:
        """The weights for a cost: the last net assets that there were."""
        if weights := {c: value for c, value in self._assets.of_subfund(subfund, cost.day).items() if value}:
            return weights
        raise MissingData(f"the {cost.kind} cost of {cost.day} cannot be split: {subfund} has no net assets by then")

    @in_ledger_context
    def against_limits(self, start: date | None = None, end: date | None = None) -> Table:
        apart = {limit.category for limit in self._limits if limit.category}
        spent: dict[int, dict[tuple[str | None, str], Decimal]] = defaultdict(lambda: defaultdict(lambda: NO_MONEY))
        for share in self.shares(end):
            letter = share.category.partition("/")[2]
            spent[share.date.year][letter if letter in apart else None, share.kind] += share.amount
        others = f"all but {' '.join(sorted(apart))}" if apart else "all"
        used_once: dict[CostLimit, Decimal] = defaultdict(lambda: NO_MONEY)
        rows = [row for year in sorted(spent) for row in self._year(year, spent[year], others, used_once)]
        warnings = [] if self._limits else [f"the terms of {self._subfund.name} list no cost limits: none is applied"]
        return Table(COLUMNS, [row for row in rows if row["year"] >= (start or date.min).year], warnings)

    def _year(
        self, year: int, spent: dict[tuple[str | None, str], Decimal], others: str, used_once: dict[CostLimit, Decimal]
    ) -> Iterator[Row]:
        name = self._subfund.name
        totals: dict[str | None, Decimal] = defaultdict(Decimal)
        for n in range(days_in_year(year)):  # R-COST-1
            for category, value in self._on(name, date(year, 1, 1) + timedelta(n)).items():
                totals[None] += value
                totals[category.partition("/")[2]] += value
        sessions = self._facts.calendar(self._subfund.terms.subfund.calendar)
        last = sessions.last_by(year_end(date(year, 1, 1)))
        unfinished = any(self._newest(category) < last for category in self._on(name, last))

        def row(letter: str | None, kinds: str, limit: Decimal | None, incurred: Decimal, clause: str | None) -> Row:
            used = incurred if limit is None else min(incurred, limit)
            average = money(totals[letter] / days_in_year(year))
            values = (
                year,
                letter or others,
                kinds,
                average,
                limit,
                incurred,
                used,
                incurred - used,
                unfinished,
                clause,
            )
            return dict(zip(COLUMNS, values, strict=True))

        for limit in self._limits:
            incurred = sum((spent.pop((limit.category, kind), NO_MONEY) for kind in limit.kinds), NO_MONEY)
            if incurred or (totals[limit.category] and not limit.on_liquidation):
                most = self._most(limit, totals[limit.category] / days_in_year(year), year, used_once[limit])
                found = row(limit.category, " ".join(limit.kinds), most, incurred, limit.clause)
                used_once[limit] += found["used"]
                yield found
        for (letter, kind), incurred in spent.items():
            yield row(letter, kind, *((NO_MONEY, incurred, "not listed") if self._limits else (None, incurred, None)))

    def _most(self, limit: CostLimit, average: Decimal, year: int, used_before: Decimal) -> Decimal | None:
        if limit.on_liquidation:  # V.4.1.4 pkt 10
            opened = [e.fact.day for e in self._subfund.restructurings() if isinstance(e.fact, LiquidationOpened)]
            if not opened or opened[0].year > year:
                return NO_MONEY
            held = self._on(self._subfund.name, opened[0]) or self._on(self._subfund.name, opened[0] - DAY)
            average = sum(held.values(), ZERO)
        caps = [] if limit.amount is None else [limit.amount * (1 + limit.vat)]
        if limit.rate is not None:
            above = ZERO if limit.threshold is None else max(average - limit.threshold, ZERO)  # V.4.2.3
            caps.append(limit.rate * (average - above) + (limit.rate_above or ZERO) * above)
        return money(min(caps)) - (used_before if limit.on_liquidation else 0) if caps else None
