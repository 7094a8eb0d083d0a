"""Multi-Strategia: PZU Życie's specification, annexed to the tables of fees and limits F180 and F181."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from ...domain.index_terms import BasketRotationTerms
from ...domain.money import HUNDRED, ONE, ZERO
from ..market.quotes import Feed
from ..rule import Over, Rule
from .method import IndexDay, Method, shared_rules
from .rolling import Mean, Variance, exposure, ln

SUBINDICES_START = -102
BASKETS = {"dynamic": "RDY", "defensive": "RDE"}


def reallocates(days: Sequence[IndexDay]) -> bool:
    """On the launch day, and on each month's 17th valuation day counted from its first (R-ROT-3)."""
    day = days[-1]
    return day.t == 0 or (day.t > 0 and days[-17].date.month == day.date.month != days[-18].date.month)


class BasketRotation(Method):
    history = 123
    columns = ("allocation", "dynamic_exposure", "defensive_exposure")
    document = "Specyfikacja – indeks Multi-Strategia (PZU Życie, tables of fees and limits F180 and F181)"
    clauses = {  # noqa: RUF012
        "index": "“Wartość indeksu”",
        "subindex": "“Wartość subindeksów”",
        "allocation": "“Współczynniki alokacji indeksu w subindeksy”",
        "exposure": "“Współczynnik poziomu alokacji subindeksów w koszyki subfunduszy”",
        "change": "“Zmiana metody obliczania wartości indeksu, zawieszenie wyceny indeksu, likwidacja indeksu”",
    }

    def __init__(self, feed: Callable[[str], Feed]) -> None:
        super().__init__(feed)
        self._statistics = {name: (Variance(20), Mean()) for name in BASKETS}

    def step(self, days: Sequence[IndexDay]) -> None:
        day, before = days[-1], days[-2]
        terms: BasketRotationTerms = day.terms.value
        today, yesterday, t = day.figures, before.figures, day.t
        act = today["act"] = Decimal((day.date - before.date).days)

        for name, (variance, mean) in self._statistics.items():
            # The basket returns to its weights every day.
            growth = ZERO
            for source, weight in getattr(terms, name).items():
                price = self.feed(source).level
                growth += weight * price(day.date) / price(before.date)
            today[f"{name}_growth"], today[f"{name}_return"] = growth, ln(growth)
            if (square := variance.push(today[f"{name}_return"])) is not None:
                today[f"{name}_volatility"] = square.sqrt()  # R-ROT-1
            if t < SUBINDICES_START:
                continue

            # The exposure is set on yesterday's volatility, and earns tomorrow's return.
            volatility = yesterday[f"{name}_volatility"]
            today[f"{name}_exposure"] = exposure(terms.target_volatility, volatility, terms.max_exposure)
            level = today[f"{name}_level"] = (
                yesterday[f"{name}_level"] * (ONE + yesterday[f"{name}_exposure"] * (growth - ONE))
                if t > SUBINDICES_START
                else HUNDRED
            )
            if (average := mean.push(level)) is not None:
                today[f"{name}_average"] = average
        if t < 0:
            return

        # The first subindex that was strictly above its average three days ago, if any.
        held = yesterday.get("allocation")
        if reallocates(days):
            then = days[-4].figures
            held = next((name for name in BASKETS if then[f"{name}_level"] > then[f"{name}_average"]), "none")
        today["allocation"] = held

        # The new allocation already earns today's return (R-ROT-2).
        earned = today[f"{held}_level"] / yesterday[f"{held}_level"] - ONE if held in BASKETS else ZERO
        today["value"] = yesterday["value"] * (ONE + earned - terms.fee * act / terms.fee_day_count) if t else HUNDRED

    @staticmethod
    def rules(days: Sequence[IndexDay]) -> dict[str, Rule]:
        day, last = days[-1], days[-2].date
        rules = shared_rules(days)
        for name in BASKETS:
            rules |= _basket_rules(days, name)
        if day.t < 0:
            return rules
        held = day.figures["allocation"]
        decided = next(at for at in range(len(days), 0, -1) if reallocates(days[:at]))
        allocation = f"{{allocation_b:allocation@{days[decided - 1].date}}}"
        if decided == len(days):
            tests = [
                f"{{{symbol}_(b−3):{name}_level@{days[-4].date}}} {'>' if name == held else '≤'} "
                f"{{mean {symbol}:{name}_average@{days[-4].date}}}"
                for name, symbol in BASKETS.items()
            ]
            allocation = f"{held}, as {tests[0] if held == 'dynamic' else ' and '.join(tests)}"
        rules["allocation"] = Rule(f"allocation = {allocation}", "allocation", ("R-ROT-3", "R-INDEX-1"))
        earned = ""
        if held in BASKETS:
            earned = f" + ({{{BASKETS[held]}_t:{held}_level}} / {{{BASKETS[held]}_(t−1):{held}_level@{last}}} − 1)"
        value = (
            f"Indeks_t = {{Indeks_(t−1):value@{last}}} × (1{earned} − {{fee:$fee}} × {{e:act}} / {{D:$fee_day_count}})"
            f", as {{allocation:allocation}} is held"
        )
        rules["value"] = Rule(
            value if day.t else "Indeks_0 = 100, as {t:date} = {launch:$launch}", "index", ("R-ROT-2",)
        )
        return rules


def _basket_rules(days: Sequence[IndexDay], name: str) -> dict[str, Rule]:
    day, last, symbol = days[-1], days[-2].date, BASKETS[name]
    parts = [
        f"{{WF_{i}:${name}.{source}}} × {{NAV_{i},t:#{source}@{day.date}}} / {{NAV_{i},t−1:#{source}@{last}}}"
        for i, source in enumerate(getattr(day.terms.value, name), 1)
    ]
    volatility, highest = f"{{RealisedVol_(t−1):{name}_volatility@{last}}}", "{max:$max_exposure}"
    exposed = f"min({highest}, {{Target_Vol:$target_volatility}} / {volatility})"
    if not days[-2].figures.get(f"{name}_volatility"):
        exposed = f"{highest}, as {volatility} = 0"
    level = "100, as it starts 102 valuation days before {launch:$launch}"
    if day.t > SUBINDICES_START:
        level = (
            f"{{{symbol}_(t−1):{name}_level@{last}}} × "
            f"(1 + {{PF_(t−1):{name}_exposure@{last}}} × ({{g:{name}_growth}} − 1))"
        )
    dates = [each.date for each in days[-100:]]
    return {
        f"{name}_growth": Rule(f"g = {' + '.join(parts)}", "subindex", note="g is Koszyk_t / Koszyk_(t−1)."),
        f"{name}_return": Rule(f"r = ln({{g:{name}_growth}})", "exposure"),
        f"{name}_volatility": Rule(
            "RealisedVol_t = √(252 × (Σ r² − (Σ r)² / 20) / 19)",
            "exposure",
            ("R-ROT-1",),
            over=Over(f"{name}_return", dates[-20:]),
        ),
        f"{name}_exposure": Rule(f"PF_t = {exposed}", "exposure"),
        f"{name}_level": Rule(f"{symbol}_t = {level}", "subindex"),
        f"{name}_average": Rule(f"mean {symbol} = Σ {symbol} / 100", "allocation", over=Over(f"{name}_level", dates)),
    }
