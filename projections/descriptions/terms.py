"""Puts a subfund's or an index's terms into words, as labelled lines."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.index_terms import IndexTerms, Sleeve, TrendSwitchTerms
from ...domain.language import spoken
from ...domain.messages import Fund, Message, Verbatim, joined
from ...domain.money import WIDE
from ...domain.terms import Amendment, Benchmark, CostLimit, Leg, Letters, Limits, PerformanceFee, SubfundTerms
from ..explain.clauses import citation

Line = tuple[Message, object]
"""A label and its value, which is a message, a day, a number or a user's own text."""

MODELS = {
    "wuw": Message("WUW: the cumulative result above the benchmark, less the fees already charged"),
    "peak-alpha": Message("alpha above its highest year-end level in the reference period"),
    "unpaid-alpha": Message("alpha of the reference period on which no fee has been paid"),
    "indexed-assets": Message("net assets above those of a fund that follows the benchmark"),
    "high-water-mark": Message("the value of a unit above its best year-end"),
}
OPTIONS = {
    "wuw_from_last_fee_until": Message("WUW counts only the days after the last annual fee, until"),
    "charged_before_accrual": Message("Charged before the accrual began"),
    "peak": Message("Alpha of a past year-end"),
    "units": Message("Units that are charged"),
    "alpha_across_years": Message("Alpha over several years"),
    "fee_base": Message("Base of the fee"),
    "years": Message("Year-ends that the mark looks back over"),
    "mark": Message("Value that sets the mark"),
    "cap": Message("Cap on a year's fee, of average gross assets"),
}
CHOICES = {
    "recorded": Message("as it was computed then"),
    "remeasured": Message("measured again from the start of the reference period"),
    "as-printed": Message("the previous day's, as the text prints it"),
    "after-redemptions": Message("the previous day's, less those redeemed"),
    "compounded": Message("returns are compounded"),
    "summed": Message("yearly alphas are summed"),
    "gross": Message("the value before the reserve"),
    "net": Message("the value after the reserve"),
}
RESETS = {
    "daily": Message("daily"),
    "monthly": Message("monthly"),
    "quarterly": Message("quarterly"),
    "half-yearly": Message("half-yearly"),
    "yearly": Message("yearly"),
}


class _Title(Verbatim):
    """The title of a legal text. The catalogue has those of the presets, and any other is shown as it was given."""

    def worded(self) -> str:
        return spoken().words(self.template)


class _Clause(Verbatim):
    def worded(self) -> str:
        return citation(self.template)


COST_KINDS = {
    "dealing": Message("dealing"),
    "banking": Message("bank charges"),
    "interest": Message("interest"),
    "taxes": Message("taxes"),
    "official-fees": Message("official fees"),
    "depositary": Message("the depositary"),
    "custody": Message("custody fees"),
    "audit": Message("the audit"),
    "transfer-agent": Message("the transfer agent"),
    "software": Message("software"),
    "participant-service": Message("participant service"),
    "legal": Message("legal services"),
    "index-licence": Message("index licences"),
    "court": Message("court proceedings"),
    "publications": Message("publications"),
    "liquidator": Message("the liquidator"),
    "liquidation": Message("liquidation"),
}
"""A kind that is not here is the user's own word."""


def terms_in_words(terms: SubfundTerms | IndexTerms | Amendment) -> list[Line]:
    """Each label occurs once, so that two versions of the terms can be compared line by line."""
    if isinstance(terms, SubfundTerms):
        lines = _of_subfund(terms)
    elif isinstance(terms, Amendment):
        lines = _of_amendment(terms)
    else:
        lines = _of_index(terms)
    return [(label, value) for label, value in lines if value not in (None, "")]


def _percent(fraction: Decimal) -> Message:
    return Message("{percent:f}%", percent=fraction.scaleb(2, WIDE).normalize(WIDE))


def _by_name(values: Mapping[str, object]) -> Message:
    return joined((joined(pair, ": ") for pair in values.items()), "; ")


def _rates(rates: Mapping[str, Decimal]) -> Message:
    return _by_name({name: _percent(rate) for name, rate in rates.items()})


def _letters(letters: Letters) -> Message:
    return Message("all") if letters == "all" else joined(letters)


def _of_subfund(terms: SubfundTerms) -> Iterator[Line]:
    subfund, fixed = terms.subfund, terms.fixed_fee
    yield Message("Name of the fund"), subfund.name
    yield Message("Source document"), _Title(subfund.document or "")
    yield Message("Unit categories"), _letters(subfund.categories)
    yield Message("Currency"), subfund.currency
    yield Message("Categories in other currencies"), _by_name(subfund.currencies or {})
    yield Message("Calendar of valuation days"), subfund.calendar
    if terms.performance_fee:
        yield from _of_performance_fee(terms.performance_fee)
    else:
        yield Message("Performance fee rate"), Message("not charged")
    if terms.benchmark:
        yield from _of_benchmark(terms.benchmark)
    yield Message("Fixed fee a year"), _rates(fixed.rates) or Message("not charged")
    yield Message("Highest fixed fee in the statute"), _rates(fixed.max_rates)
    yield Message("The fixed fee accrues from"), fixed.start
    yield from map(_of_cost_limit, terms.cost_limits)
    yield Message("A NAV error is material from"), _percent(subfund.materiality)
    if terms.checks:
        yield from _of_checks(terms.checks)
    yield Message("Clauses cited"), joined(map(_Clause, dict.fromkeys(terms.clauses.values())), "; ")


def _of_performance_fee(fee: PerformanceFee) -> Iterator[Line]:
    yield Message("Performance fee model"), MODELS.get(fee.model, fee.model)
    yield Message("Performance fee rate"), _percent(fee.rate)
    yield Message("Performance fee rates of single categories"), _rates(fee.rates)
    yield Message("Highest performance fee in the statute"), _percent(fee.max_rate)
    yield Message("Categories that bear the performance fee"), _letters(fee.categories)
    yield Message("The first reference period starts on"), fee.start
    yield Message("The reserve accrues from"), fee.accrue_from
    for key, value in fee.options.items():
        # A plug-in's model has options for which the ledger has no words.
        yield (OPTIONS[key], _option(value)) if key in OPTIONS else (Verbatim(key), str(value))


def _option(value: Any) -> object:
    """An option is stored as its terms file gave it, so its days and amounts may be text."""
    if isinstance(value, Mapping):
        return _by_name({letter: Decimal(str(amount)) for letter, amount in value.items()})
    if not isinstance(value, str):
        return value
    if value.endswith("%"):
        return _percent(Decimal(value.removesuffix("%")).scaleb(-2))
    try:
        return CHOICES.get(value) or date.fromisoformat(value)
    except ValueError:
        return value


def _of_benchmark(benchmark: Benchmark) -> Iterator[Line]:
    yield Message("Benchmark"), joined(map(_leg, benchmark.legs), " + ")
    yield Message("The benchmark's weights are restored"), RESETS[benchmark.reset]
    yield Message("Decimal places of the benchmark"), benchmark.decimals


def _leg(leg: Leg) -> Message:
    source = leg.index or leg.rate or Message("{rate} a year", rate=_percent(leg.fixed or Decimal(0)))
    notes = []
    if leg.spread:
        notes.append(Message("with a margin of {spread}", spread=_percent(leg.spread)))
    if leg.fx:
        notes.append(Message("converted at {series}", series=leg.fx))
    if leg.fixing_lag:
        notes.append(Message("fixing lag in working days: {days}", days=leg.fixing_lag))
    if leg.spread or not leg.index:
        notes.append(Message("a year of {days} days", days=leg.day_count))
    if leg.tenors:
        notes.append(Message("tenors in days: {tenors}", tenors=_by_name(leg.tenors)))
    if leg.successor:
        notes.append(Message("replaced by {rate} after {day}", rate=leg.successor.rate, day=leg.successor.after))
    weighted = joined([_percent(leg.weight), source], " ")
    return Message("{text} ({notes})", text=weighted, notes=joined(notes)) if notes else weighted


def _of_cost_limit(limit: CostLimit) -> Line:
    kinds = joined(COST_KINDS.get(kind, kind) for kind in limit.kinds)
    label = Message("Limit on the costs {kinds}", kinds=kinds)
    if limit.category:
        label = Message("Limit on the costs {kinds} of category {letter}", kinds=kinds, letter=limit.category)
    parts: list[object] = []
    if limit.rate is not None:
        parts.append(Message("{rate} of average net assets", rate=_percent(limit.rate)))
    if limit.rate_above is not None:
        parts.append(Message("{rate} above {threshold:,f}", rate=_percent(limit.rate_above), threshold=limit.threshold))
    if limit.amount is not None:
        parts.append(Message("amount of {amount:,f}", amount=limit.amount))
    if not parts:
        parts.append(Message("without a limit"))
    if limit.vat:
        parts.append(Message("plus VAT of {rate}", rate=_percent(limit.vat)))
    if limit.on_liquidation:
        parts.append(Message("in a liquidation"))
    return label, joined([*parts, limit.clause] if limit.clause else parts, "; ")


def _of_checks(limits: Limits) -> Iterator[Line]:
    yield (
        Message("A jump of the NAV is reported from"),
        Message(
            "{times} times the usual step of the last {steps}, and at least {least}; {at_first} in the first {first}",
            times=limits.nav_jump_times,
            steps=limits.nav_jump_steps,
            least=_percent(limits.nav_jump_at_least),
            at_first=_percent(limits.nav_jump_at_first),
            first=limits.nav_jump_first_steps,
        ),
    )
    yield Message("A jump of a level is reported from"), _percent(limits.level_jump)
    yield Message("A jump of a rate is reported from"), _percent(limits.rate_jump)
    yield Message("Sessions after which a series is stale"), limits.stale_after


def _of_amendment(amendment: Amendment) -> Iterator[Line]:
    yield Message("New unit categories"), joined(amendment.new_categories)
    yield Message("Categories in other currencies"), _by_name(amendment.currencies or {})
    yield Message("Performance fee rate"), _rates(amendment.rates)
    yield Message("Fixed fee a year"), _rates(amendment.fixed_rates)
    if amendment.benchmark:
        yield from _of_benchmark(amendment.benchmark)


def _of_index(terms: IndexTerms) -> Iterator[Line]:
    yield Message("Name of the index"), terms.name
    yield Message("Source document"), _Title(terms.document or "")
    yield Message("Calendar of valuation days"), terms.calendar
    yield Message("Launch"), terms.launch
    yield Message("Index fee a year"), _percent(terms.fee)
    yield Message("Fee day count"), terms.fee_day_count
    if isinstance(terms, TrendSwitchTerms):
        yield Message("Method of the index"), Message("switches between two components by the trend")
        yield Message("Risky component"), _sleeve(terms.risky)
        yield Message("Safe component"), _sleeve(terms.safe)
        yield Message("Tolerance of the exposure"), _percent(terms.tolerance)
        yield Message("Funding rate"), terms.funding_rate
        yield Message("Funding day count"), terms.funding_day_count
        yield Message("Lowest assets of a component"), terms.min_assets
    else:
        yield Message("Method of the index"), Message("rotates between two baskets")
        yield Message("Dynamic basket"), _basket(terms.dynamic)
        yield Message("Defensive basket"), _basket(terms.defensive)
        yield Message("Target volatility"), _percent(terms.target_volatility)
        yield Message("Highest exposure"), _percent(terms.max_exposure)


def _sleeve(sleeve: Sleeve) -> Message:
    notes = [Message("target volatility {rate}", rate=_percent(sleeve.target_volatility))]
    if sleeve.assets:
        notes.append(Message("assets from the series {series}", series=sleeve.assets))
    return Message("{text} ({notes})", text=Fund(sleeve.source), notes=joined(notes))


def _basket(weights: Mapping[str, Decimal]) -> Message:
    return joined((joined([_percent(weight), Fund(source)], " ") for source, weight in weights.items()), " + ")
