"""The result of a write, as the API and Python return it."""

from collections.abc import Sequence
from datetime import date as Date
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, SkipValidation
from pydantic.json_schema import SkipJsonSchema

from ..domain.errors import Conflict, Refused
from ..domain.events import FeeKind
from ..domain.messages import Message, Verbatim
from ..domain.money import NO_MONEY
from ..domain.values import Figure
from ..projections.nav_errors import Assessment
from .settlements import Settlement, Total, UnpaidHistory

MAX_PROBLEMS = MOST_FINDINGS = 50


class Result(BaseModel):
    model_config = ConfigDict(defer_build=True)


STANDARD_INPUT = Message("standard input")
"""The name under which a file from a pipe is recorded."""


class FileName(Verbatim):
    """The name of an uploaded file, as an argument of a message. A page shows such a message beside that file."""

    def worded(self) -> str:
        return STANDARD_INPUT.worded() if self == STANDARD_INPUT else self.template


def about_file(name: str, cause: Message) -> Message:
    return Message("{name}: {cause}", name=FileName(name), cause=cause)


def file_of(message: Message) -> str | None:
    """Gives the name of the file that a message is about, if it is about one."""
    return next((str(each) for each in message.arguments.values() if isinstance(each, FileName)), None)


class ChangedField(NamedTuple):
    """A figure or a detail of a row, with its label. None stands on the side that does not state it."""

    label: Message
    old: object
    new: object


class DifferingRow(NamedTuple):
    """A row that needs a reason. `position` is that of the recorded fact, or None if the row is late or withdrawn."""

    row: int
    subject: str
    day: Date
    position: int | None
    fields: list[ChangedField]
    fault: Message
    """This is the cause that `problems` has for the row."""


class FileSummary(Result):
    """Every row below the header is counted once: by what it gave, or by why it gave nothing."""

    name: str
    sha256: str = ""
    detected: list[Message] = Field(default_factory=list)
    layout: str | None = Field(default=None, description="The remembered layout by which it was read.")
    own_names: dict[str, str] = Field(
        default_factory=dict, description="By a series' id, what the file calls it: its ticker, header or title."
    )
    new: int = 0
    known: int = 0
    corrected: int = 0
    without_value: int = 0
    skipped: dict[Message, list[int]] = Field(default_factory=dict, description="The first rows, by cause.")
    skipped_count: int = 0
    warnings: list[Message] = Field(default_factory=list)
    currencies: set[str] = Field(default_factory=set, exclude=True)
    problems: list[tuple[int, Message]] = Field(default_factory=list, exclude=True)
    problem_count: int = Field(default=0, exclude=True)
    sheet: str = Field(default="", exclude=True)
    """This is the sheet that is being read, when the file has several."""
    differing: SkipJsonSchema[list[SkipValidation[DifferingRow]]] = Field(default_factory=list, exclude=True)
    """These are the first of the problems that a reason would mend."""
    differing_count: int = Field(default=0, exclude=True)

    def refuse(self, row: int, cause: Message) -> None:
        self.problem_count += 1
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append((row, self.on_sheet(cause)))

    def on_sheet(self, cause: Message) -> Message:
        return Message("sheet {name!r}: {cause}", name=self.sheet, cause=cause) if self.sheet else cause

    def skip(self, row: int, why: Message) -> None:
        self.skipped_count += 1
        rows = self.skipped.setdefault(why, [])
        if len(rows) < 10:
            rows.append(row)

    def faults(self) -> list[Message]:
        lines = [
            Message("{name}, row {row}: {cause}", name=FileName(self.name), row=row, cause=cause)
            for row, cause in sorted(self.problems)
        ]
        more = self.problem_count - len(lines)
        if more:
            lines.append(Message("{name}: and {more:,} more", name=FileName(self.name), more=more))
        return lines


class RowsRefused(Refused):
    """An import was refused for some of its rows. `files` has each file's summary, in the order of the files."""

    def __init__(self, message: Message, problems: Sequence[Message] = (), files: Sequence[FileSummary] = ()) -> None:
        super().__init__(message, problems)
        self.files = tuple(files)


class Posting(Result):
    category: str
    kind: FeeKind
    period: str
    amount: Figure
    due: Date
    implied: bool


class DayImpact(Result):
    """A figure is None on the side where the day has none. On a day in error, `nav_before` is the published price."""

    date: Date
    nav_before: Figure | None
    nav_after: Figure | None
    nav_error_pct: Figure | None = None
    material: bool = False
    reserve_before: Figure | None
    reserve_after: Figure | None
    crystallised_before: Figure | None
    crystallised_after: Figure | None


class CategoryImpact(Result):
    """What subscribers and redeemers gained is summed over the material days, and is negative for a loss."""

    category: str
    restated: int
    added: int
    largest_error_pct: Figure = NO_MONEY
    threshold_pct: Figure
    material_days: int = 0
    subscribers_gained: Figure = NO_MONEY
    redeemers_gained: Figure = NO_MONEY
    days: list[DayImpact] = Field(default_factory=list)


class ValueImpact(Result):
    date: Date
    before: Figure | None
    after: Figure | None


class IndexImpact(Result):
    index: str
    restated: int
    added: int
    days: list[ValueImpact]


class Impact(Result):
    categories: list[CategoryImpact] = Field(default_factory=list)
    indices: list[IndexImpact] = Field(default_factory=list)


class Found(Result):
    """A finding in words. `message` is the four sentences after it, joined."""

    id: str
    check: str
    subject: str
    date: Date
    through: Date
    message: Message
    seen: Message
    expected: Message
    money: Message
    remedy: Message
    at_stake: Figure | None = Field(default=None, exclude=True)
    """The most money that the finding can move, in its subject's currency. None means that it is not known."""
    currency: str | None = Field(default=None, exclude=True)


class NewDay(Result):
    """A category's newest valuation, beside the one before it."""

    category: str
    date: Date
    nav: Figure | None
    nav_before: Figure | None
    nav_change_pct: Figure | None
    benchmark_change_pct: Figure | None
    reserve: Figure | None
    reserve_before: Figure | None
    previous: Date
    implied: bool = False


class CarriedFees(Result):
    """Valuations that are net of fees which have since changed. `fee_difference` is the change through the last."""

    category: str
    first_day: Date
    last_day: Date
    valuations: int
    fee_difference: Figure
    currency: str


class PostedBatch(Result):
    number: int
    lines: int
    first_day: Date
    last_day: Date
    totals: list[Total] = Field(description="The sum of the debits, and so of the credits, in each currency.")


class ChangedCode(Result):
    """An account's code in the old chart and in the new. None stands on the side that gives it none."""

    subject: str | None = Field(description="A subfund or a category, or null for the default.")
    account: Message
    before: str | None
    after: str | None


class Proposed(Result):
    """The proposal that a write made or decided, or that a dry run of its approval tried."""

    id: str
    actor: str
    what: Message
    status: Literal["open", "approved", "rejected"] = "open"
    digest: str = Field(default="", description="Of the impact. Pass it back to approve that impact and no other.")
    next: Message = Field(default=Verbatim(""), description="Where things stand, and what to do.")
    is_own: bool = Field(default=False, exclude=True)
    """Whether the caller who would decide it is its proposer, which two equal names do not settle."""


class Outcome(Result):
    """`position` is the ledger's after the write or, for a dry run, the one that it was tried on."""

    position: int = 0
    events: int = 0
    dry_run: bool = False
    files: list[FileSummary] = Field(default_factory=list)
    bookings: list[Posting] = Field(default_factory=list)
    adjustments: list[Posting] = Field(default_factory=list)
    impact: Impact | None = Field(default=None, description="Only for a dry run.")
    assessment: Assessment | None = Field(default=None, description="Of a real write that restates recorded facts.")
    carried: list[CarriedFees] = Field(default_factory=list)
    not_carried: list[CarriedFees] = Field(default_factory=list, description="The first five where it moves a NAV.")
    payments: list[Settlement] = Field(default_factory=list)
    payment_totals: list[Total] = Field(default_factory=list)
    batch: PostedBatch | None = None
    changed_codes: list[ChangedCode] = Field(default_factory=list)
    unpaid_history: UnpaidHistory | None = Field(default=None, description="What a first close leaves overdue.")
    new_days: list[NewDay] = Field(default_factory=list, description="Of the first 100 categories.")
    findings_raised: int = 0
    findings: list[Found] = Field(default_factory=list, description="The latest 50 of those raised.")
    open_findings: int = Field(default=0, description="How many a close went ahead with.")
    despite: list[Found] = Field(default_factory=list, description="The latest 50 of those.")
    accepted: list[Found] = Field(default_factory=list)
    warnings: list[Message] = Field(default_factory=list)
    needs_approval: bool = Field(default=False, description="It was only proposed or, for a dry run, would be.")
    proposal: Proposed | None = None
    secret: str | None = Field(default=None, repr=False, description="Of a new token. A repeat does not get it again.")
    changes: list[Message] = Field(
        default_factory=list, description="Under approval: the first facts changed, in words."
    )
    if_approved: "Outcome | None" = Field(default=None, description="Of what was only proposed: its dry run.")


class ImpactChanged(Conflict):
    """An approval was refused, since the impact is not the one that was seen. `outcome` is a dry run that shows it."""

    def __init__(self, message: Message, problems: Sequence[Message], outcome: Outcome) -> None:
        super().__init__(message, problems)
        self.outcome = outcome
