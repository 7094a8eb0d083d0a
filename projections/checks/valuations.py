"""The checks on a category's days. They go on from a `CheckState`, so that a new day needs no history."""

from collections.abc import Iterator, Sequence
from datetime import date as Date
from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import Any

from pydantic import BaseModel, ConfigDict

from ...domain.dates import DAY
from ...domain.events import LiquidationOpened, MergedInto
from ...domain.money import NO_MONEY, ONE, ZERO, in_ledger_context, money, rounded
from ..category.replay import Run
from ..category.report import published_nav
from ..fees.day import Day
from ..market.scales import Scale
from .booked_reserves import ReservesCompared, compared
from .finding import Finding, merged

_SLIPPED_POINT = 9
"""The factor is nine rather than ten, because a slipped decimal point comes on top of the day's own move."""


class CheckState(BaseModel):
    """All that the checks remember of the days so far."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    findings: tuple[Finding, ...] = ()
    base: Date | None = None
    """This is the category's first base day."""
    restarts: tuple[Date, ...] = ()
    sizes: tuple[Decimal, ...] = ()
    """These are the sizes of the latest daily differences between the unit's return and the benchmark's."""
    charged: Decimal = NO_MONEY
    reserves: ReservesCompared | None = None


def scan(run: Run, days: Sequence[Day], trail: CheckState | None = None, before: Day | None = None) -> CheckState:
    """Checks the days after `before`, the last session that `trail` has seen, and returns the new state."""
    return Scan(run, trail, before).after(days)


class Scan:
    """Checks a run's days in order. It can be given them in several parts."""

    def __init__(self, run: Run, trail: CheckState | None = None, before: Day | None = None) -> None:
        trail = trail or CheckState()
        self._run, self._before, self._through = run, before, Date.min
        self._found, self._sizes = list(trail.findings), list(trail.sizes)
        self._base, self._restarts = trail.base, trail.restarts
        self._charged, self._reserves = trail.charged, trail.reserves
        self._latest = {finding.check: at for at, finding in enumerate(self._found)}

    @in_ledger_context
    def after(self, days: Sequence[Day]) -> CheckState:
        """Checks the next days, and returns the state after them."""
        self._check(days)
        self._reserves = compared(days, self._reserves)
        self._through = days[-1].date if days else self._through
        stale = [finding for finding in _stale(self._run) if finding.date <= self._through]
        return CheckState(
            findings=tuple(merged([*self._found, *stale])),
            base=self._base,
            restarts=self._restarts,
            sizes=tuple(self._sizes[-self._run.mandate.limits.nav_jump_steps :]),
            charged=self._charged,
            reserves=self._reserves,
        )

    def _check(self, days: Sequence[Day]) -> None:
        run, before, sizes = self._run, self._before, self._sizes
        least = min(run.mandate.limits.nav_jump_at_least, run.mandate.limits.nav_jump_at_first)
        for day in days:
            if previous := day.before:
                growth = day.benchmark / previous.benchmark if day.benchmark else ONE
                size = abs((day.gross_assets - previous.carried) / day.units / previous.net_value - growth)
                if size > least and (jump := _jump(run, day, size, sizes)):
                    self._add(jump, previous)
                if day.role == "side":
                    continue
                sizes.append(size)
                self._charged += day.crystallised
                if day.date - previous.date > DAY and (gap := _gap(run, day, previous)):
                    self._add(gap, previous)
            elif not run.sessions.is_open(day.date):
                continue
            elif day.role == "base":
                self._start_from(day)
            if before and before.role != "outside" and day.date < run.ends_on and (broken := _break(run, day, before)):
                self._add(broken, before)
            before = day
        self._before = before

    def _start_from(self, base: Day) -> None:
        run = self._run
        if self._base:
            self._restarts += (base.date,)
        elif run.model and base.date >= run.start:
            self._found.append(_finding("short-history", run, base, days={"start": run.start}))
        self._base = self._base or base.date
        self._sizes.clear()

    def _add(self, finding: Finding, after: Day) -> None:
        found, at = self._found, self._latest.get(finding.check)
        if at is not None and found[at].last >= after.date and finding.check != "missing-valuation":
            found[at] = found[at].joined(finding)
        else:
            self._latest[finding.check] = len(found)
            found.append(finding)


def _finding(check: Any, run: Run, *concerned: Day, **more: Any) -> Finding:
    dates = {"date": concerned[-1].date, "last": concerned[-1].date, "facts": tuple(day.position for day in concerned)}
    names = {"currency": run.mandate.currency}
    return Finding(check=check, subject=run.mandate.category, **{**dates, "names": names, **more})


def _percent(fraction: Decimal) -> Decimal:
    return rounded(100 * fraction, 2)


def _jump(run: Run, day: Day, size: Decimal, sizes: list[Decimal]) -> Finding | None:
    limits, previous = run.mandate.limits, day.before
    limit = limits.nav_jump_at_first
    if len(sizes) >= limits.nav_jump_first_steps:
        limit = max(limits.nav_jump_times * median(sizes[-limits.nav_jump_steps :]), limits.nav_jump_at_least)
    if size > limit:
        limit *= Decimal(max(sum(1 for _ in run.sessions.between(previous.date, day.date)), 1)).sqrt()
    if size <= limit:
        return None
    growth = (day.gross_assets - previous.carried) / day.units / previous.net_value
    numbers = {
        "change": _percent(growth - 1),
        "limit": _percent(limit),
        "moved": day.reserve - previous.carried,
        "benchmark": _percent(day.benchmark / previous.benchmark - 1) if day.benchmark else ZERO,
        "nav": published_nav(day),
        "nav_before": published_nav(previous),
    }
    levels = run.mandate.levels_on(day.date) if day.benchmark else ()
    quotes = [run.market.feed(name).quotes for name in levels]
    read = [each.position(each.day_for(on.date)) for each in quotes for on in (previous, day)]
    case = "tenfold" if max(growth, 1 / growth if growth else 0) >= _SLIPPED_POINT else "" if day.benchmark else "alone"
    facts = tuple(sorted({previous.position, day.position, *read}))
    return _finding("nav-jump", run, day, facts=facts, case=case, numbers=numbers, days={"before": previous.date})


def _gap(run: Run, day: Day, previous: Day) -> Finding | None:
    if run.sessions.shift(previous.date, 1) >= day.date:
        return None
    missed = list(run.sessions.between(previous.date, day.date - DAY))
    ends_year = previous.kind == "annual" and not previous.last_session
    numbers = {"sessions": Decimal(len(missed)), "fee": previous.crystallised}
    told: dict[str, Any] = {"case": "year-end" * ends_year, "numbers": numbers, "days": {"before": previous.date}}
    return _finding("missing-valuation", run, previous, day, date=missed[0], last=missed[-1], **told)


def units_expected(day: Day, before: Day) -> Decimal | None:
    """Returns the previous day's units plus its dealing, in today's units, or None if today's units agree with that."""
    fact, recorded = before.valuation, day.valuation.units
    units = fact.units + (fact.subscribed or ZERO) - (fact.redeemed or ZERO)
    if day.scale == before.scale:
        return None if units == recorded else units
    # A split leaves fractions, which the register rounds to its own places.
    units = (day.scale or Scale()).up((before.scale or Scale()).down(units))
    return None if abs(units - recorded) < ONE.scaleb(int(recorded.as_tuple().exponent)) else rounded(units, 4)


def _break(run: Run, day: Day, before: Day) -> Finding | None:
    fact = before.valuation
    if (fact.subscribed is None and fact.redeemed is None) or (expected := units_expected(day, before)) is None:
        return None
    numbers = {
        "units": day.valuation.units,
        "expected": expected,
        "held": fact.units,
        "subscribed": fact.subscribed or ZERO,
        "redeemed": fact.redeemed or ZERO,
        "crystallised": before.crystallised,
        "reserve": before.reserve,
        "worth": money(abs(expected - day.valuation.units) * (published_nav(day) or published_nav(before) or ZERO)),
    }
    return _finding("units-break", run, before, day, numbers=numbers, days={"before": before.date})


def _stale(run: Run) -> Iterator[Finding]:
    """Finds stale values. The finding belongs to the series, so all categories that read the value share it."""
    for name, needed in run.doubts.stale.items() if run.model else ():
        quotes, runs = run.market.feed(name).quotes, dict[Date, list[Date]]()
        for day in sorted(needed):
            runs.setdefault(quotes.day_for(day), []).append(day)
        for published, (first, *later) in runs.items():
            yield Finding(
                check="stale-series",
                subject=name,
                date=first,
                last=max([first, *later]),
                key=str(published),
                facts=(quotes.position(published),),
                days={"published": published},
                numbers={"limit": Decimal(run.mandate.limits.stale_after), "value": quotes.published[published]},
            )


def concluded(run: Run, trail: CheckState) -> list[Finding]:
    """Returns the findings so far with their amounts brought up to date, and those that only the last day shows."""
    last = next((day for day in reversed(run.days) if run.sessions.is_open(day.date)), None)
    at_stake = {"numbers": {"charged": trail.charged, "reserve": last.carried if last else NO_MONEY}}
    found = [each.model_copy(update=at_stake) if each.check == "short-history" else each for each in trail.findings]
    if last and last.carried:
        found += _stranded_reserves(run, last)
    return found


def _stranded_reserves(run: Run, last: Day) -> Iterator[Finding]:
    """Finds the mergers and liquidations that strand the reserve which `last`, the last valuation, left open."""
    for event in run.mandate.restructurings:
        ending, is_awaited = event.fact, event in run.restructurings
        names = {"currency": run.mandate.currency}
        if isinstance(ending, MergedInto):
            case, names["absorbing"] = "awaited" if is_awaited else "", ending.absorbing
        elif isinstance(ending, LiquidationOpened) and last.date <= ending.day:
            # While a liquidation is still being valued, its redemptions take the reserve with them.
            case = "liquidation awaited" if is_awaited else "liquidation"
        else:
            continue
        yield _finding(
            "stranded-reserve",
            run,
            last,
            case=case,
            date=ending.day,
            last=ending.day,
            facts=(event.position, last.position),
            numbers={"reserve": last.carried},
            days={"awaited": run.sessions.shift(ending.day, -1), "before": last.date},
            names=names,
        )


def without_dealing(run: Run) -> list[Date]:
    """Returns the days on which the units changed although the books give no dealing to explain it."""
    sessions = (day for day in run.days if day.role != "side" and run.sessions.is_open(day.date))
    return [
        day.date
        for before, day in pairwise(sessions)
        if before.valuation.redeemed is None
        and before.valuation.subscribed is None
        and before.role != "outside"
        and units_expected(day, before) is not None
    ]
