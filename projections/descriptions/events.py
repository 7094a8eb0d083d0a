"""Describes each kind of event once: its name, its sentence, and what it states or corrects."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from ...domain import events as facts
from ...domain.batches import Batch, Postings
from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.costs import REGISTER_TITLE, Costs
from ...domain.events import Fact
from ...domain.messages import Fund, Message, Verbatim, joined
from ...domain.policy import Policy
from ...domain.remembered import Aliases, Layouts
from ...domain.topics import kind_of
from ..accounts.account_names import ACCOUNT_NAMES
from ..table import at_most
from .terms import Line, terms_in_words

FEE_NAMES = {
    "annual": Message("annual fee"),
    "redemption": Message("fee on redeemed units"),
    "fixed": Message("fixed fee"),
    "merger": Message("fee on a merger"),
    "liquidation": Message("fee on a liquidation"),
}
_FIGURES = {
    "units": Message("Number of units"),
    "gross_assets": Message("Gross assets"),
    "net_assets": Message("Net assets"),
    "gross_nav": Message("Gross NAV"),
    "nav": Message("NAV"),
    "booked_reserve": Message("Booked reserve"),
    "subscribed": Message("Units subscribed"),
    "redeemed": Message("Units redeemed"),
    "value": Message("Value"),
    "amount": Message("Amount"),
}
_DETAILS_OF_A_COST = {
    "kind": Message("Kind of cost"),
    "currency": Message("Currency"),
    "on_manager": Message("Borne by the manager"),
    "first_day": Message("From day"),
    "last_day": Message("To day"),
    "bearers": Message("Borne by"),
    "traded": Message("Value traded"),
}
_MOST_CODES = 12
_SWITCH = {True: Message("on"), False: Message("off")}


class Description(NamedTuple):
    name: Message
    sentence: Callable[[dict[str, Any]], Message]
    """It is given the fact's own fields, and `name`, which is the fund or series that the event is about."""


_TERMS_RECORDED = Description(Message("terms recorded"), lambda f: Message("The terms of {name} were recorded", **f))
_TERMS_CORRECTED = Description(Message("terms corrected"), lambda f: Message("The terms of {name} were corrected", **f))
_TERMS_AMENDED = Description(
    Message("terms amended"), lambda f: Message("The terms of {name} were amended from {day}", **f)
)

DESCRIPTIONS: dict[type[Fact], Description] = {
    facts.NavPublished: Description(
        Message("valuation recorded"), lambda f: Message("{name} was valued on {day}", **f)
    ),
    facts.NavCorrected: Description(
        Message("valuation corrected"), lambda f: Message("The valuation of {name} on {day} was corrected", **f)
    ),
    facts.ValuePublished: Description(
        Message("market value recorded"), lambda f: Message("{name} was quoted on {day}", **f)
    ),
    facts.ValueCorrected: Description(
        Message("market value corrected"), lambda f: Message("The value of {name} on {day} was corrected", **f)
    ),
    facts.CostIncurred: Description(
        Message("cost recorded"), lambda f: Message("{name} incurred a cost on {day}", **f)
    ),
    facts.CostCorrected: Description(
        Message("cost corrected"), lambda f: Message("A cost of {name} on {day} was corrected", **f)
    ),
    facts.Withdrawn: Description(
        Message("record withdrawn"), lambda f: Message("Event {supersedes} of {name} was withdrawn", **f)
    ),
    facts.FeeCrystallised: Description(
        Message("fee booked"), lambda f: Message("A fee of {amount:,f} was booked for {name} ({fee}, {period})", **f)
    ),
    facts.FeeAdjusted: Description(
        Message("fee adjusted"), lambda f: Message("A fee of {name} was adjusted by {amount:,f} ({fee}, {period})", **f)
    ),
    facts.FeePaid: Description(
        Message("fee paid"), lambda f: Message("{name} paid {amount:,f} on {day} ({fee}, {period})", **f)
    ),
    facts.FeeRefunded: Description(
        Message("fee refunded"), lambda f: Message("{name} was refunded {amount:,f} on {day} ({fee}, {period})", **f)
    ),
    facts.FeeWaived: Description(
        Message("fee waived"), lambda f: Message("{amount:,f} was waived for {name} ({fee}, {period})", **f)
    ),
    facts.FeesCarried: Description(
        Message("change of fees carried"),
        lambda f: Message("A change of fees was carried into the valuations of {name} from {day}", **f),
    ),
    facts.BooksClosed: Description(
        Message("books closed"), lambda f: Message("The books of {name} were closed through {day}", **f)
    ),
    facts.CategoryOpened: Description(
        Message("category opened"), lambda f: Message("The category {name} was opened", **f)
    ),
    facts.SubfundDefined: _TERMS_RECORDED,
    facts.IndexDefined: _TERMS_RECORDED,
    facts.SubfundCorrected: _TERMS_CORRECTED,
    facts.IndexCorrected: _TERMS_CORRECTED,
    facts.TermsAmended: _TERMS_AMENDED,
    facts.MethodAmended: _TERMS_AMENDED,
    facts.MethodAdopted: Description(
        Message("method adopted"),
        lambda f: (
            Message("{name} adopted a version of the method, with the fingerprint of its fee model", **f)
            if "fingerprint" in f
            else Message("{name} adopted a newer version of the method", **f)
        ),
    ),
    facts.UnitsSplit: Description(
        Message("units split"), lambda f: Message("The units of {name} were split {times:f}:{per:f} on {day}", **f)
    ),
    facts.SeriesRebased: Description(
        Message("series rebased"), lambda f: Message("{name} was rebased {times:f}:{per:f} on {day}", **f)
    ),
    facts.LiquidationOpened: Description(
        Message("liquidation opened"), lambda f: Message("The liquidation of {name} opened on {day}", **f)
    ),
    facts.MergedInto: Description(
        Message("merged into another subfund"), lambda f: Message("{name} merged into {absorbing} on {day}", **f)
    ),
    facts.Absorbed: Description(
        Message("another subfund absorbed"), lambda f: Message("{name} absorbed {absorbed} on {day}", **f)
    ),
    facts.IndexSuspended: Description(
        Message("index suspended"), lambda f: Message("{name} was suspended from {day} to {until}", **f)
    ),
    facts.ComponentReplaced: Description(
        Message("component replaced"), lambda f: Message("{new} replaced {old} in {name} on {day}", **f)
    ),
    facts.IndexLiquidated: Description(
        Message("index liquidated"), lambda f: Message("{name} was liquidated on {day}", **f)
    ),
    facts.IndexSucceeded: Description(
        Message("index succeeded"), lambda f: Message("{name} follows {successor} from {day}", **f)
    ),
    facts.CalendarRecorded: Description(
        Message("calendar recorded"),
        lambda f: Message("The calendar {name} for {first_year} to {last_year} was recorded", **f),
    ),
    facts.ClosureRecorded: Description(
        Message("closure recorded"), lambda f: Message("{day} was recorded as a day without a session in {name}", **f)
    ),
    facts.SessionRecorded: Description(
        Message("extra session recorded"), lambda f: Message("{day} was recorded as a session in {name}", **f)
    ),
    facts.FiguresRestated: Description(
        Message("figures restated by late data"),
        lambda f: Message("The new data of {name} from {day} restated the figures from {first_day} to {last_day}", **f),
    ),
    facts.FindingAccepted: Description(
        Message("finding accepted"), lambda f: Message("A finding about {name} on {day} was accepted ({check})", **f)
    ),
    facts.PolicySet: Description(Message("policy set"), lambda f: Message("The ledger's policy was set", **f)),
    facts.TokenIssued: Description(Message("token issued"), lambda f: Message("A token was issued to {name}", **f)),
    facts.TokenRevoked: Description(
        Message("token revoked"), lambda f: Message("The token of {name} was revoked", **f)
    ),
    facts.RoleGranted: Description(
        Message("role granted"), lambda f: Message("A role was granted to {name} ({subject} at {issuer})", **f)
    ),
    facts.GrantRevoked: Description(
        Message("role revoked"), lambda f: Message("The role of {name} ({subject} at {issuer}) was revoked", **f)
    ),
    facts.AliasRecorded: Description(Message("alias recorded"), lambda f: Message("{name} was given an alias", **f)),
    facts.LayoutRemembered: Description(
        Message("layout remembered"), lambda f: Message("The layout {name} was remembered", **f)
    ),
    facts.AccountsRecorded: Description(
        Message("chart of accounts recorded"), lambda f: Message("The chart of accounts was recorded", **f)
    ),
    facts.LinesPosted: Description(
        Message("lines posted"), lambda f: Message("The lines of {name} up to {day} were posted in batch {batch}", **f)
    ),
    facts.BatchPosted: Description(
        Message("batch posted"),
        lambda f: Message("Batch {batch} was posted, for the days from {first_day} to {last_day}", **f),
    ),
    facts.ProposalMade: Description(Message("proposal made"), lambda f: Message("A proposal was made: {what}", **f)),
    facts.ProposalApproved: Description(
        Message("proposal approved"), lambda f: Message("Proposal {proposal} was approved", **f)
    ),
    facts.ProposalRejected: Description(
        Message("proposal rejected"), lambda f: Message("Proposal {proposal} was rejected", **f)
    ),
}
_NAMES = {kind_of(kind.topic): description.name for kind, description in DESCRIPTIONS.items()}


class Difference(NamedTuple):
    """A figure or a term that a correction changes. None stands on the side that does not state it."""

    label: Message
    before: object
    after: object


def event_name(topic: str) -> Message:
    """Gives what a kind of event is called, such as "valuation corrected". The topic may lack its version."""
    kind = kind_of(topic) or topic
    return _NAMES.get(kind) or Verbatim(kind)


def subject_of(stream: str, fact: Fact | None = None) -> Message:
    """Gives the fund, series or calendar that an event is about."""
    if isinstance(fact, facts.CostIncurred):
        return joined(map(Fund, fact.bearers))
    if isinstance(fact, facts.AccessChanged | facts.LayoutRemembered):
        return Verbatim(fact.name)
    kind, _, name = stream.partition(":")
    if kind == Costs.kind:
        return REGISTER_TITLE
    if kind == Policy.kind:
        return Message("The whole ledger")
    if kind == ChartOfAccounts.kind:
        return Message("Chart of accounts")
    if kind == Batch.kind:
        return Message("Batch {number}", number=Batch.number_in(name))
    if kind == Layouts.kind:
        return Message("Remembered layouts")
    return Fund(name) if kind in ("category", "subfund", "index", Aliases.kind, Postings.kind) else Verbatim(name)


def stated(fact: Fact) -> list[Line]:
    """Gives the figures or the terms that a fact states, each with its label."""
    if isinstance(fact, facts.SubfundDefined | facts.IndexDefined | facts.MethodAmended):
        return terms_in_words(fact.terms)
    if isinstance(fact, facts.TermsAmended):
        return terms_in_words(fact.amendment)
    if isinstance(fact, facts.AliasRecorded):
        return [(Message("Its name in files"), fact.text)]
    if isinstance(fact, facts.LayoutRemembered):
        return [
            (Message("Layout"), fact.name),
            (Message("Columns"), fact.layout.meanings_as_text),
            *([(Message("Scale"), fact.layout.scale)] if fact.layout.scale else []),
        ]
    if isinstance(fact, facts.AccountsRecorded):
        return [(account_label(each.subject, each.account), each.code) for each in fact.codes]
    if isinstance(fact, facts.PolicySet):
        return [
            (Message("Strict closing"), _SWITCH[fact.strict]),
            (Message("Approval by a second person"), _SWITCH[fact.approval]),
            *([(Message("Approval only by a person who has signed in"), _SWITCH[True])] if fact.sign_in else []),
        ]
    if isinstance(fact, facts.TokenIssued | facts.RoleGranted):
        subfunds = joined(map(Fund, fact.subfunds)) if fact.subfunds else Message("everything")
        return [(Message("Role"), Message(fact.role)), (Message("Subfunds"), subfunds)]
    labels = _FIGURES | _DETAILS_OF_A_COST if isinstance(fact, facts.CostIncurred) else _FIGURES
    values = ((label, getattr(fact, field, None)) for field, label in labels.items())
    return [
        (label, joined(value) if isinstance(value, tuple) else value) for label, value in values if value is not None
    ]


def account_label(subject: str | None, account: str) -> Message:
    name = ACCOUNT_NAMES.get(account) or Verbatim(account)
    return joined([Fund(subject), name], ": ") if subject else name


def differences(fact: Fact, earlier: Fact) -> list[Difference]:
    """Compares a correction or a withdrawal with the fact that it supersedes."""
    before, after = dict(stated(earlier)), dict(stated(fact))
    both = (Difference(label, before.get(label), after.get(label)) for label in before | after)
    return [each for each in both if each.before != each.after]


def describe(stream: str, fact: Fact, earlier: Fact | None = None) -> Message:
    """Gives the event's sentence. With the fact that it supersedes, that says what was before and what is after."""
    is_withdrawal = isinstance(fact, facts.Withdrawn)
    sentence = _sentence(stream, fact)
    details: list[Message] = []
    if earlier and is_withdrawal:
        details = [joined([event_name(earlier.topic), *_labelled(earlier)], "; ")]
    elif earlier:
        details = [
            joined([label, joined([_shown(before), _shown(after)], " → ")], " ")
            for label, before, after in differences(fact, earlier)
        ]
    elif not isinstance(fact, facts.Booking | facts.Payment | facts.SubfundDefined | facts.IndexDefined):
        details = _labelled(fact)
    if isinstance(earlier or fact, facts.AccountsRecorded):
        details = [] if is_withdrawal else at_most(_MOST_CODES, details)
    if details:
        return Message("{sentence}. {details}.", sentence=sentence, details=joined(details, "; "))
    return joined([sentence, "."], "")


def _sentence(stream: str, fact: Fact) -> Message:
    fields = {
        name: value for name, value in fact if isinstance(value, str | int | Decimal | date) and name != "command"
    }
    fields |= {name: Fund(str(fields[name])) for name in ("absorbing", "absorbed", "old", "new") if name in fields}
    fields["name"] = subject_of(stream, fact)
    if isinstance(fact, facts.Booking | facts.Payment):
        fields["fee"] = FEE_NAMES[fact.kind]
    elif isinstance(fact, facts.Rescaling):
        fields["per"] = fact.per or Decimal(1)
    elif isinstance(fact, facts.FindingAccepted):
        fields["check"] = Message(fact.check)
    return DESCRIPTIONS[type(fact)].sentence(fields)


def _labelled(fact: Fact) -> list[Message]:
    return [joined([label, _shown(value)], " ") for label, value in stated(fact) if value]


def _shown(value: object) -> object:
    if isinstance(value, Decimal):
        return Message("{number:,f}", number=value)
    return "–" if value is None else value
