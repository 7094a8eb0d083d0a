"""Stabilna Strategia: PZU Życie's specification, annexed to the table of fees and limits F095."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from ...domain.index_terms import TrendSwitchTerms
from ...domain.money import HUNDRED, ONE, ZERO
from ..market.quotes import Feed
from ..rule import Over, Rule
from .method import IndexDay, Method, shared_rules
from .rolling import Mean, Variance, exposure, ln

CONTROL_STARTS = -101
SLEEVES = ("risky", "safe")


class _Sleeve:
    """One subfund under volatility control."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.growth, self.log_return, self.target = f"{name}_growth", f"{name}_return", f"{name}_target"
        self.variance_20, self.variance_50 = f"{name}_variance_20", f"{name}_variance_50"
        self.weight, self.level = f"{name}_weight", f"{name}_level"
        self.short, self.long = Variance(20), Variance(50)


def _compared(days: Sequence[IndexDay], weight: str, target: str) -> tuple[tuple[str, int], tuple[str, int]]:
    """What the tolerance compares to set today's weight, each as a figure and its place in `days`."""
    unchanged = days[-2].figures[weight] == days[-3].figures[weight]
    return ((weight, -3), (target, -3)) if unchanged else ((target, -3), (target, -4))


class TrendSwitch(Method):
    history = 151
    columns = ("signal", "risky_weight", "safe_weight")
    alternatives = (("R-TREND-1", "fee_day_count", 360), ("R-TREND-1", "funding_day_count", 360))
    document = "Specyfikacja – indeks Stabilna Strategia (PZU Życie, table of fees and limits F095)"
    clauses = {  # noqa: RUF012
        "index": "“Wartość indeksu”",
        "control": "“Wartość subfunduszy z kontrolowaną zmiennością”",
        "signal": "“Wskaźnik strategii”",
        "weight": "“Wskaźnik poziomu alokacji w subfundusz”",
        "change": "“Zmiana składników indeksu oraz metody obliczania wartości indeksu, likwidacja indeksu”",
    }

    def __init__(self, feed: Callable[[str], Feed]) -> None:
        super().__init__(feed)
        self._sleeves = [_Sleeve(name) for name in SLEEVES]
        self._mean = Mean()

    def step(self, days: Sequence[IndexDay]) -> None:
        day, before = days[-1], days[-2]
        terms: TrendSwitchTerms = day.terms.value
        today, yesterday, t = day.figures, before.figures, day.t
        act = today["act"] = Decimal((day.date - before.date).days)
        funding = self.feed(terms.funding_rate).rate(before.date) / HUNDRED * act / terms.funding_day_count

        for sleeve, own in zip(self._sleeves, (terms.risky, terms.safe), strict=True):
            # NAVER: the subfund's return above the funding rate.
            price = self.feed(own.source).level
            growth = today[sleeve.growth] = price(day.date) / price(before.date) - funding
            log_return = today[sleeve.log_return] = ln(growth)
            short, long = sleeve.short.push(log_return), sleeve.long.push(log_return)
            if short is None or long is None:
                continue
            today[sleeve.variance_20], today[sleeve.variance_50] = short, long
            today[sleeve.target] = exposure(own.target_volatility, max(short, long).sqrt(), ONE)

            # The weight follows the target of two days ago, but only past the tolerance.
            weight = ONE
            if t > CONTROL_STARTS + 1:
                (u_name, u_at), (v_name, v_at) = _compared(days, sleeve.weight, sleeve.target)
                u, v = days[u_at].figures[u_name], days[v_at].figures[v_name]
                moves = u > (ONE + terms.tolerance) * v or u < (ONE - terms.tolerance) * v
                weight = days[-3].figures[sleeve.target] if moves else yesterday[sleeve.weight]
            today[sleeve.weight] = weight

            # NAVER_VC: yesterday's weight earns today's return.
            today[sleeve.level] = (
                yesterday[sleeve.level] * (ONE + yesterday[sleeve.weight] * (growth - ONE))
                if t > CONTROL_STARTS
                else HUNDRED
            )

        # The risky subfund is chosen when it is at its moving average or above.
        if t >= CONTROL_STARTS and (average := self._mean.push(today["risky_level"])) is not None:
            today["risky_average"] = average
            today["signal"] = ONE if today["risky_level"] >= average else ZERO

        # The index holds what the signal chose three days ago, less its fee.
        if t > 0:
            held = "risky_level" if days[-4].figures["signal"] else "safe_level"
            fee = terms.fee * act / terms.fee_day_count
            today["value"] = yesterday["value"] * (ONE - fee) * today[held] / yesterday[held]
        elif t == 0:
            today["value"] = HUNDRED

    @staticmethod
    def rules(days: Sequence[IndexDay]) -> dict[str, Rule]:
        day, last = days[-1], days[-2].date
        rules = shared_rules(days)
        for name in SLEEVES:
            rules |= _sleeve_rules(days, name)
        above = "1, as {NAVER_VC_t:risky_level} ≥" if day.figures.get("signal") else "0, as {NAVER_VC_t:risky_level} <"
        rules["risky_average"] = Rule(
            "MA_t = Σ NAVER_VC / 100", "signal", over=Over("risky_level", [each.date for each in days[-100:]])
        )
        rules["signal"] = Rule(f"E_t = {above} {{MA_t:risky_average}}", "signal")
        rules["value"] = Rule("Index_0 = 100, as {t:date} = {launch:$launch}", "index")
        if day.t > 0:
            signal = days[-4].figures["signal"]
            held = "risky_level" if signal else "safe_level"
            rules["value"] = Rule(
                f"Index_t = {{Index_(t−1):value@{last}}} × (1 − {{fee:$fee}} × {{ACT:act}} / {{D:$fee_day_count}}) × "
                f"{{NAVER_VC_t:{held}}} / {{NAVER_VC_(t−1):{held}@{last}}}"
                f", as {{E_(t−3):signal@{days[-4].date}}} = {signal}",
                "index",
                ("R-TREND-1", "R-INDEX-1"),
            )
        return rules


def _sleeve_rules(days: Sequence[IndexDay], name: str) -> dict[str, Rule]:
    day, last, s = days[-1], days[-2].date, _Sleeve(name)
    terms: TrendSwitchTerms = day.terms.value
    source = getattr(terms, name).source
    variance = f"max({{Vol20²:{s.variance_20}}}, {{Vol50²:{s.variance_50}}})"
    target = f"min(1, {{Target_Volatility:${name}.target_volatility}} / √({variance}))"
    if not (day.figures.get(s.variance_20) or day.figures.get(s.variance_50)):
        target = f"1, as {variance} = 0"
    starts = "it starts 101 valuation days before {launch:$launch}"
    weight, level = f"1, as {starts}", f"100, as {starts}"
    if day.t > CONTROL_STARTS:
        level = f"{{NAVER_VC_(t−1):{s.level}@{last}}} × (1 + {{W_(t−1):{s.weight}@{last}}} × ({{g:{s.growth}}} − 1))"
    if day.t > CONTROL_STARTS + 1:
        u, v = (
            f"{{{'W' if figure == s.weight else 'W_Target'}_(t−{-at - 1}):{figure}@{days[at].date}}}"
            for figure, at in _compared(days, s.weight, s.target)
        )
        weight = f"{{W_Target_(t−2):{s.target}@{days[-3].date}}}, as abs({u} / {v} − 1) > {{Tolerance:$tolerance}}"
        if day.figures[s.weight] == days[-2].figures[s.weight]:
            weight = f"{{W_(t−1):{s.weight}@{last}}}, as {u} against {v}, with {{Tolerance:$tolerance}}, moves nothing"
    return {
        s.growth: Rule(
            f"g = {{NAV_t:#{source}@{day.date}}} / {{NAV_(t−1):#{source}@{last}}} − "
            f"{{Wibor_(t−1):#{terms.funding_rate}@{last}}} / 100 × {{ACT:act}} / {{D:$funding_day_count}}",
            "control",
            ("R-TREND-1",),
            "g is NAVER_t / NAVER_(t−1).",
        ),
        s.log_return: Rule(f"r = ln({{g:{s.growth}}})", "weight"),
        **{
            figure: Rule(
                f"Vol{n}² = 252 × (Σ r² − (Σ r)² / {n}) / {n - 1}",
                "weight",
                over=Over(s.log_return, [each.date for each in days[-n:]]),
            )
            for figure, n in ((s.variance_20, 20), (s.variance_50, 50))
        },
        s.target: Rule(f"W_Target_t = {target}", "weight"),
        s.weight: Rule(f"W_t = {weight}", "weight", ("R-INDEX-1",)),
        s.level: Rule(f"NAVER_VC_t = {level}", "control"),
    }
