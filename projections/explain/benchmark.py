"""The rules of a benchmark's day."""

from datetime import date
from decimal import Decimal

from ...domain.money import plain, rounded
from ..fees.day import Day
from ..market.benchmark import Anchor, Benchmark, RateLeg
from ..rule import Rule

Step = tuple[Decimal, Rule]


def benchmark_steps(benchmark: Benchmark, day: Day) -> dict[str, Step]:
    if not day.anchor or not day.legs:
        return {"benchmark": (day.benchmark, Rule("B = 100, as {day:date} is the base day", "benchmark"))}
    since, version = day.anchor.day, benchmark.versions[day.anchor.version]
    steps: dict[str, Step] = {}
    for n, (terms, (_, leg, _), growth) in enumerate(zip(version.terms.legs, version.legs, day.legs, strict=True), 1):
        formula, readings = _ratio(str(terms.index), since, day.date), ("R-BMK-1",)
        if isinstance(leg, RateLeg):
            rate, margin = _fixing(leg, n, day.anchor, steps)
            elapsed = f"({{d:date}} − {{a:date@{since}}}) / {{D:$leg_{n}.day_count}}"
            formula, readings = f"1 + ({rate} / 100 + {margin}) × {elapsed}", ("R-BMK-4",)
        if terms.fx:
            formula = f"({formula}) × {_ratio(terms.fx, since, day.date)}"
        lagged = ("R-BMK-5",) if terms.fixing_lag else ()
        steps[f"leg_{n}"] = growth, Rule(f"leg_{n} = {formula}", "benchmark", (*readings, *lagged))
    legs = " + ".join(f"{{w_{n}:$leg_{n}.weight}} × {{leg_{n}:leg_{n}}}" for n in range(1, len(day.legs) + 1))
    level = f"{{B(a):benchmark@{since}}} × ({legs})"
    if version.terms.decimals is not None:
        level = f"round({level}, {{places:$decimals}})"
    note = "" if version.terms.reset == "daily" else f"The benchmark is reset {version.terms.reset}."
    return steps | {"benchmark": (day.benchmark, Rule(f"B = {level}", "benchmark", note=note))}


def _ratio(series: str, since: date, day: date) -> str:
    return f"{{{series}(d):#{series}@{day}}} / {{{series}(a):#{series}@{since}}}"


def _fixing(leg: RateLeg, n: int, anchor: Anchor, steps: dict[str, Step]) -> tuple[str, str]:
    """How the formula names the rate and the margin. One that is itself derived is added to `steps`."""
    fixing, terms = leg.fixing(anchor.day, anchor.days_left), leg.leg
    quoted = [(share, f"{{{name}(f):#{name}@{fixing.day}}}") for name, share in fixing.shares]
    rate, margin = quoted[0][1], f"{{spread:$leg_{n}.spread}}"
    if anchor.days_left and not fixing.succeeded:
        mixed = " + ".join(f"{plain(rounded(share, 10))} × {quote}" for share, quote in quoted)
        note = f"The first period is short: {anchor.days_left} days are left in it."
        steps[f"fixing_{n}"] = fixing.rate, Rule(f"r = {mixed}", "benchmark", ("R-BMK-2",), note)
        rate = f"{{r:fixing_{n}}}"
    if fixing.succeeded and terms.successor:
        old, new = (f"{{{name}:#{name}@{terms.successor.after}}}" for name in (terms.rate, terms.successor.rate))
        lacked = f"margin = max(0, {old} / 100 + {margin} − {new} / 100)"
        steps[f"margin_{n}"] = fixing.margin, Rule(lacked, "benchmark", ("R-BMK-3",))
        margin = f"{{margin:margin_{n}}}"
    return rate, margin
