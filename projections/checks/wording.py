"""A finding in words: what was seen, what was expected, what money it can move, and what to do."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from ...domain.advice import advice
from ..table import summarised
from .finding import Finding


class Wording(NamedTuple):
    seen: str
    expected: str
    money: str
    remedy: str


_JUMP = Wording(
    "On {date} a unit of {subject} moved by {change:+,f}%, and its NAV from {nav_before:,f} to {nav:,f}.",
    "The benchmark moved by {benchmark:+,f}%, and the two should be within {limit:,f} points.",
    "It moved the reserve by {moved:+,f} {currency}, and units are dealt at that NAV.",
    "Check the assets, the units and the benchmark of {before} and {date}, and correct them; or record a split.",
)
_GAP = Wording(
    "{subject} has no valuation {span}.",
    "Every session needs one, and {sessions:,f} went without.",
    "The fixed fee for those days rests on the valuation of {before}, and their dealing takes no share of the reserve.",
    "Import what is missing or, if there was no session, record the closure.",
)
_LEVEL = Wording(
    "{subject} went from {value_before:,f} on {before} to {value:,f} on {date}, by {change:+,f}%.",
    "A level should move by no more than {limit:,f}% from one value to the next.",
    "It moves the benchmark, and so the reserve and the fees, of every category that uses it.",
    "Correct the value or, if its publisher changed the scale, record the rebasing.",
)
_STRANDED = Wording(
    "{subject} is merged into {absorbing} on {date}, with its reserve still open.",
    "An absorbed subfund should have none left.",
    "{reserve:,f} {currency} is neither payable to the manager nor released to the holders.",
    "To book it, record the merger again with [--crystallise].",
)
_PAYMENT = Wording(
    "Event {event} settles the {kind} fee of {subject} for {period}, and is dated {date}.",
    "It should be no later than {recorded}, the day on which it was recorded.",
    "It puts {amount:,f} {currency} on the wrong day of the balances and the journal.",
    "Withdraw event {event}, and record it with the right date.",
)
WORDINGS: dict[tuple[str, str], Wording] = {
    ("short-history", ""): Wording(
        "The first valuation of {subject} is on {date}, so that is the base day and earlier shortfalls are unknown.",
        "The terms start on {start}, so there should be a valuation before then.",
        "A shortfall since then could cancel the {charged:,f} {currency} crystallised and the {reserve:,f} in reserve.",
        "Import the earlier published prices, or accept that the category was launched then.",
    ),
    ("missing-valuation", ""): _GAP,
    ("missing-valuation", "year-end"): _GAP._replace(
        money="The year ends early, so the annual fee of {fee:,f} {currency} rests on the valuation of {before}."
    ),
    ("units-break", ""): Wording(
        "{subject} has {units:,f} units on {date}.",
        "The {held:,f} of {before}, with {subscribed:,f} subscribed and {redeemed:,f} redeemed, come to {expected:,f}.",
        "The difference is worth {worth:,f} {currency}, and {crystallised:,f} crystallised on {before}.",
        "Correct the dealing of {before} or the units of {date}; or record a split.",
    ),
    ("nav-jump", ""): _JUMP,
    ("nav-jump", "alone"): _JUMP._replace(expected="With no benchmark, it should move by no more than {limit:,f}%."),
    ("nav-jump", "tenfold"): _JUMP._replace(
        seen="On {date} the NAV of {subject} jumps about tenfold or more, from {nav_before:,f} to {nav:,f}."
    ),
    ("level-jump", ""): _LEVEL,
    ("level-jump", "tenfold"): _LEVEL._replace(
        seen="{subject} jumps about tenfold or more, from {value_before:,f} on {before} to {value:,f} on {date}."
    ),
    ("level-jump", "rate"): _LEVEL._replace(
        seen="{subject} went from {value_before:,f}% on {before} to {value:,f}% on {date}.",
        expected="A rate should move by no more than {limit:,f} points from one value to the next.",
        remedy="Correct the value.",
    ),
    ("stale-series", ""): Wording(
        "{subject} is read {span}, and its last value by then is {value:,f}, of {published}.",
        "A value should not be more than {limit:,f} working days old.",
        "It holds the benchmark still, which moves the reserve and the fees of every category that uses it.",
        "Import the values that are missing.",
    ),
    ("stranded-reserve", ""): _STRANDED,
    ("stranded-reserve", "awaited"): _STRANDED._replace(
        remedy="Import the valuation of {awaited}, or withdraw the merger and give its [--last-valuation {before}]."
    ),
    ("half-merger", ""): Wording(
        "{subject} has the merger of {absorbed} into {absorbing} on {date}, and {other} has not.",
        "Both subfunds are in the ledger, so both should have it.",
        "The reserve of {other} may not crystallise, and an absorbed subfund's fixed fee runs on.",
        "Record the merger again, which completes it, or withdraw it.",
    ),
    ("payment-date", ""): _PAYMENT,
    ("payment-date", "early"): _PAYMENT._replace(
        expected="It should be no earlier than {began}, when that period began."
    ),
}
_HEADLINES = {
    "short-history": "there is no valuation before the start, so earlier shortfalls are unknown",
    "missing-valuation": "sessions without a valuation",
    "units-break": "units differ from the previous day's plus its dealing",
    "nav-jump": "the NAV jumps, beside the benchmark",
    "level-jump": "{subject} jumps",
    "stale-series": "{subject} is more than {limit} working days old",
    "stranded-reserve": "the subfund is absorbed with its reserve open",
    "half-merger": "only one side has the merger",
    "payment-date": "a payment's date cannot be right",
}


def _values(finding: Finding) -> dict[str, object]:
    date, last = finding.date, finding.last
    span = f"on {date}" if last == date else f"from {date} to {last}"
    numbers: dict[str, Decimal] = finding.numbers
    return {"subject": finding.subject, "date": date, "span": span, **numbers, **finding.days, **finding.names}


def worded(finding: Finding) -> Wording:
    values = _values(finding)
    seen, expected, money, remedy = (text.format(**values) for text in WORDINGS[finding.check, finding.case])
    if finding.last > finding.date and "{span}" not in WORDINGS[finding.check, finding.case].seen:
        seen += f" It goes on until {finding.last}."
    if finding.check != "short-history":
        remedy += " If it is right, accept it."
    return Wording(
        seen, expected, money, advice(f"{remedy[:-1]}: [accept].", finding.id) if not finding.accepted_in else ""
    )


def headlines(findings: Iterable[Finding]) -> list[str]:
    """A line for each check, with its days."""
    days: dict[str, list[str]] = {}
    for finding in findings:
        what = f"{finding.check}: {_HEADLINES[finding.check].format(**_values(finding))}"
        days.setdefault(what, []).append(f"{finding.date}" + f" to {finding.last}" * (finding.last > finding.date))
    return [line for what, found in days.items() for line in summarised(what, found)]
