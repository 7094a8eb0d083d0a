"""The payments, refunds and waivers that a write reports, their totals, and a history that lacks them."""

from datetime import date

from pydantic import BaseModel, ConfigDict, Field

from ..domain.events import FeeKind
from ..domain.messages import Message, counted
from ..domain.values import Figure


class _Model(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Settlement(_Model):
    """A payment, a refund or a waiver."""

    category: str
    kind: FeeKind
    period: str
    what: str
    date: date
    amount: Figure
    currency: str
    left: Figure = Field(description="Of this fee. Below zero, a refund that the manager owes.")


class Total(_Model):
    currency: str
    amount: Figure


class UnpaidHistory(_Model):
    """Overdue fees that look like a history whose payments were never recorded."""

    fees: int
    first_due: date
    subjects: list[str | None] = Field(
        description="What to pay with when_due, so that no other fund's fees are reached. Null is everything."
    )

    @property
    def has_many(self) -> bool:
        """A list of fees points the history out only then, since one or two may simply be late."""
        return self.fees > 2

    @property
    def said(self) -> Message:
        return counted(
            "{count:,} fee has been overdue since {first}.",
            "{count:,} fees are overdue, the oldest since {first}.",
            count=self.fees,
            first=self.first_due,
        )
