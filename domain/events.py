"""Every fact that the ledger can record. A stored topic never changes its meaning: see topics.py."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict

from .file_layout import FileLayout
from .index_terms import IndexTerms
from .terms import Amendment, SubfundTerms, Versions

FeeKind = Literal["annual", "redemption", "fixed", "merger", "liquidation"]
Role = Literal["reader", "accountant", "admin"]


class Fact(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    topic: ClassVar[str]


class Dated(Fact):
    """A fact about one day."""

    day: date


F_co = TypeVar("F_co", bound=Fact, covariant=True)


class Event(NamedTuple, Generic[F_co]):
    """A fact in its stream. Until it is saved its position is 0, and `source` says where it came from."""

    originator_id: str
    originator_version: int
    position: int
    fact: F_co
    source: str = ""


class Withdrawn(Dated):
    """Says that the event at `supersedes` should never have been recorded. Any stream may hold one.

    When a whole write is undone, `undoes` is the first position of that write.
    """

    topic = "withdrawn.v1"
    supersedes: int
    reason: str
    undoes: int | None = None


class Change(Dated):
    """A decision that applies from its day."""

    reason: str


class Rescaling(Change):
    """From its day on, what is counted or quoted is on another scale. The ratio is `times` / `per`."""

    times: Decimal
    per: Decimal | None = None


class FindingAccepted(Dated):
    """Accepts a finding, in the stream of its subject. It covers the events in `facts`, but no correction of them."""

    topic = "finding-accepted.v1"
    finding: str
    check: str
    facts: tuple[int, ...]
    reason: str


class FiguresRestated(Dated):
    """Says that this write's new facts in the stream, from `day` on, changed figures that were not provisional.

    Those figures are of `first_day` to `last_day`, in any category or index that is computed from the stream.
    """

    topic = "figures-restated.v1"
    first_day: date
    last_day: date


class PolicySet(Fact):
    """Sets the policy. With `strict`, an open finding stops a close. With `approval`, a change needs two people.

    With `sign_in`, whoever approves must have signed in through an identity provider. It is None when it is off.
    """

    topic = "policy-set.v1"
    strict: bool
    approval: bool
    sign_in: Literal[True] | None = None


# Who may use the service


class AccessChanged(Fact):
    """Gives or ends the access of someone called `name`. The event's actor and source say who did that."""

    name: str


class TokenIssued(AccessChanged):
    """`token` is a random id, which says nothing about the secret. Without `subfunds`, it sees the whole ledger."""

    topic = "token-issued.v1"
    token: str
    role: Role
    subfunds: tuple[str, ...] | None = None


class TokenRevoked(AccessChanged):
    topic = "token-revoked.v1"
    token: str


class RoleGranted(AccessChanged):
    """Grants a role to the person whom the provider `issuer` knows as `subject`, in place of any earlier grant."""

    topic = "role-granted.v1"
    issuer: str
    subject: str
    role: Role
    subfunds: tuple[str, ...] | None = None


class GrantRevoked(AccessChanged):
    topic = "grant-revoked.v1"
    issuer: str
    subject: str


# What is remembered about files


class AliasRecorded(Dated):
    """In files, `text` stands for the subfund, category or series that names the stream.

    Its day is that of its recording, and limits nothing.
    """

    topic = "alias-recorded.v1"
    text: str


class LayoutRemembered(Dated):
    """Later files with the layout's headers are read by it. Its day is that of its recording, and limits nothing."""

    topic = "layout-remembered.v1"
    name: str
    layout: FileLayout


# The chart of accounts


class AccountCode(BaseModel):
    """The user's code for an account of the journal. `subject` is a subfund, a category, or None for the default."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    subject: str | None = None
    account: str
    code: str


class AccountsRecorded(Dated):
    """The whole chart of accounts, in place of the one at `supersedes`. Its day is that of its recording."""

    topic = "accounts-recorded.v1"
    codes: tuple[AccountCode, ...]
    supersedes: int | None = None


# A proposal


class ProposalMade(Fact):
    """A command that waits for a second person with `role`. `digest` is the hash of its impact when proposed.

    With `limited`, its proposer could see only some subfunds, and it is carried out within those that it concerns.
    """

    topic = "proposal-made.v1"
    what: str
    role: Role
    limited: bool
    digest: str
    command: str


class ProposalApproved(Fact):
    """Approves a proposal. The rest of its transaction holds the command's events, whose impact has this digest."""

    topic = "proposal-approved.v1"
    proposal: int
    digest: str


class ProposalRejected(Fact):
    topic = "proposal-rejected.v1"
    proposal: int
    reason: str


# A unit category


class CategoryOpened(Fact):
    topic = "category-opened.v1"


class NavPublished(Dated):
    """A valuation, given as a total or as a unit's price, with the units subscribed and redeemed at its price.

    A `nav` beside a total (`gross_assets` or `net_assets`) is the price that was published, and changes no figure.
    """

    topic = "nav-published.v1"
    units: Decimal
    gross_assets: Decimal | None = None
    gross_nav: Decimal | None = None
    nav: Decimal | None = None
    booked_reserve: Decimal | None = None
    subscribed: Decimal | None = None
    redeemed: Decimal | None = None
    net_assets: Decimal | None = None

    @property
    def total(self) -> Decimal | None:
        return self.net_assets if self.gross_assets is None else self.gross_assets

    @property
    def source_nav(self) -> Decimal | None:
        """Returns the NAV if the figures are computed from it, which they are not when it stands beside a total."""
        return self.nav if self.total is None else None

    @property
    def is_reserve_implied(self) -> bool:
        """Tells whether it is net of a reserve that it does not give (R-ALL-4)."""
        return (
            self.gross_assets is None
            and self.booked_reserve is None
            and (self.nav is not None or self.net_assets is not None)
        )


class NavCorrected(NavPublished):
    """Corrects a valuation. A late valuation for a closed day is one too, and supersedes nothing."""

    topic = "nav-corrected.v1"
    supersedes: int | None = None
    reason: str


class UnitsSplit(Rescaling):
    """Each unit becomes `times` / `per` units. That day's valuation is already in the new units."""

    topic = "units-split.v1"


class CarriedValuation(BaseModel):
    """The day's `gross_assets`, as recorded, are net of fees that were too low by `fee_difference`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    day: date
    gross_assets: Decimal
    fee_difference: Decimal


class FeesCarried(Change):
    """Takes a change of earlier fees out of these valuations. `day` is that of the first one (R-ALL-11).

    Each difference includes that of any earlier carry, and applies for as long as the day has those gross assets.
    """

    topic = "fees-carried.v1"
    valuations: tuple[CarriedValuation, ...]


class OpenFinding(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    finding: str
    check: str
    subject: str
    day: date


class BooksClosed(Dated):
    """Closes the books through its day. `open_findings` counts the findings left open, and `despite` names the latest.

    `state` is the digest of a cached snapshot, from which a later booking may resume.
    """

    topic = "books-closed.v1"
    open_findings: int | None = None
    despite: tuple[OpenFinding, ...] | None = None
    state: str | None = None


class Booking(Dated):
    kind: FeeKind
    period: str
    amount: Decimal
    due: date
    implied: bool
    method: str


class FeeCrystallised(Booking):
    topic = "fee-crystallised.v1"


class FeeAdjusted(Booking):
    """Adjusts a booked fee. `booking` is the position of its first booking or, if the fee was nil, of its close."""

    topic = "fee-adjusted.v1"
    booking: int
    causes: tuple[int, ...]
    reason: str


class Payment(Dated):
    kind: FeeKind
    period: str
    amount: Decimal
    reference: str | None = None


class FeePaid(Payment):
    topic = "fee-paid.v1"


class FeeRefunded(Payment):
    topic = "fee-refunded.v1"


class FeeWaived(Payment):
    """The manager gives up this much of what is unpaid (R-ALL-8)."""

    topic = "fee-waived.v1"
    reason: str


# A market series


class ValuePublished(Dated):
    """A rate fixed or a level published. Only the terms that use a series say which it is."""

    topic = "value-published.v1"
    value: Decimal


class ValueCorrected(ValuePublished):
    topic = "value-corrected.v1"
    supersedes: int | None = None
    reason: str


class SeriesRebased(Rescaling):
    """From its day on, the publisher's values are `times` / `per` times those of the old scale."""

    topic = "series-rebased.v1"


# A subfund


class SubfundDefined(Fact):
    """Records a subfund's terms. Without `versions`, the method's versions stay as they are, starting from 1."""

    topic = "subfund-defined.v1"
    terms: SubfundTerms
    versions: Versions | None = None


class SubfundCorrected(SubfundDefined):
    topic = "subfund-corrected.v1"
    supersedes: int
    reason: str


class MethodAdopted(Fact):
    """Newer versions of the method apply to the whole history. `reason` says what they correct.

    For a fee model of another package, it gives the `fingerprint` of that version and the `series` that it reads. The
    first such event may only repeat the versions in force.
    """

    topic = "method-adopted.v1"
    versions: Versions
    reason: str
    fingerprint: str | None = None
    series: tuple[str, ...] | None = None


class TermsAmended(Change):
    topic = "terms-amended.v1"
    amendment: Amendment


class Restructuring(Change):
    """A merger or a liquidation. `last_valuation` is given only when the session before `day` has no valuation."""

    last_valuation: date | None = None


class LiquidationOpened(Restructuring):
    """With `crystallise`, the reserve crystallises even under a model whose text is silent (R-ALL-10)."""

    topic = "liquidation-opened.v1"
    crystallise: bool | None = None


class MergedInto(Restructuring):
    """With `crystallise`, the reserve crystallises even under a model whose text is silent (R-ALL-10)."""

    topic = "merged-into.v1"
    absorbing: str
    crystallise: bool | None = None


class Absorbed(Restructuring):
    topic = "absorbed.v1"
    absorbed: str


# A strategy index


class IndexDefined(Fact):
    topic = "index-defined.v1"
    terms: IndexTerms
    versions: Versions | None = None


class IndexCorrected(IndexDefined):
    topic = "index-corrected.v1"
    supersedes: int
    reason: str


class IndexSuspended(Change):
    topic = "index-suspended.v1"
    until: date


class ComponentReplaced(Change):
    topic = "component-replaced.v1"
    old: str
    new: str


class MethodAmended(Change):
    topic = "method-amended.v1"
    terms: IndexTerms


class IndexLiquidated(Change):
    topic = "index-liquidated.v1"


class IndexSucceeded(Change):
    topic = "index-succeeded.v1"
    successor: str


# A calendar


class CalendarRecorded(Fact):
    """Lists the closed weekdays of some years, and the Saturdays and Sundays that are open.

    Before `reliable_from` the market's own holidays are unknown.
    """

    topic = "calendar-recorded.v1"
    first_year: int
    last_year: int
    closures: tuple[date, ...]
    reliable_from: int
    proposed_by: str
    weekend_sessions: tuple[date, ...] | None = None


class ClosureRecorded(Change):
    topic = "closure-recorded.v1"


class SessionRecorded(Change):
    """Opens a day that the calendar had as closed."""

    topic = "session-recorded.v1"


# Costs


class CostIncurred(Dated):
    """A cost that one category bears, or that subfunds share: by `traded` if that is given, or else by net assets.

    With a period, it accrues from `first_day` to `last_day`. `on_manager` is the part that the manager takes on.
    `occurrence` numbers, from 2, the further costs of a day that share a reference, or else a kind and bearers.
    """

    topic = "cost-incurred.v1"
    kind: str
    amount: Decimal
    bearers: tuple[str, ...]
    traded: tuple[Decimal, ...] | None = None
    series: str | None = None
    reference: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    on_manager: Decimal | None = None
    currency: str | None = None
    occurrence: int | None = None


class CostCorrected(CostIncurred):
    topic = "cost-corrected.v1"
    supersedes: int | None = None
    reason: str


# Posting to a general ledger


class PostedDay(BaseModel):
    """A day's amounts, each below zero for a fall.

    With `corrects`, they are differences from what earlier batches gave for the day. Other amounts name by its position
    the valuation that they rest on.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    day: date
    corrects: Literal[True] | None = None
    accrual: Decimal | None = None
    crystallisation: Decimal | None = None
    valuation: int | None = None
    fixed: Decimal | None = None
    charged_on: int | None = None


class PostedSettlement(BaseModel):
    """The payment, refund or waiver at the position `event`. An amount below zero takes it, or a part of it, back."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    day: date
    event: int
    kind: Literal["payment", "refund", "waiver"]
    fee: FeeKind
    period: str
    reference: str | None = None
    amount: Decimal


class LinesPosted(Dated):
    """What a batch holds of one category, currency and year. `day` is that of its last line.

    The batch brought the days through `to`, or else all days, into line with the journal as known at `known_at`. With
    it the batches reach `posted_through`, and hold the valuations up to `valued_through`. `asked_through` is the latest
    `to` of any of them, up to which the fixed fee runs on. `codes` gives the user's code for each account that has one.
    """

    topic = "lines-posted.v1"
    batch: int
    known_at: int
    to: date | None = None
    posted_through: date
    valued_through: date | None = None
    asked_through: date | None = None
    currency: str | None = None
    codes: dict[str, str] | None = None
    days: tuple[PostedDay, ...]
    settlements: tuple[PostedSettlement, ...]


class BatchPosted(Fact):
    """Numbers the lines in the events between `known_at` and itself. `words` describes them, in each language."""

    topic = "batch-posted.v1"
    batch: int
    known_at: int
    subject: str | None = None
    to: date | None = None
    post_on: date | None = None
    net: bool
    first_entry: int
    lines: int
    first_day: date
    last_day: date
    words: dict[str, dict[str, str]]
