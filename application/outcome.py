"""What a write reports."""

from datetime import date

from pydantic import BaseModel, ConfigDict, Field

from ..domain.events import FeeKind
from ..domain.values import Number

MAX_PROBLEMS = 50


class Result(BaseModel):
    model_config = ConfigDict(defer_build=True)


class FileSummary(Result):
    """Every row below the header is counted once: by what it gave, or by why it gave nothing."""

    name: str
    sha256: str = ""
    detected: list[str] = Field(default_factory=list)
    new: int = 0
    known: int = 0
    corrected: int = 0
    without_value: int = 0
    skipped: dict[str, list[int]] = Field(default_factory=dict, description="The first rows, by cause.")
    skipped_count: int = 0
    warnings: list[str] = Field(default_factory=list)
    problems: list[tuple[int, str]] = Field(default_factory=list, exclude=True)
    problem_count: int = Field(default=0, exclude=True)

    def refuse(self, row: int, cause: str) -> None:
        self.problem_count += 1
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append((row, cause))

    def skip(self, row: int, why: str) -> None:
        self.skipped_count += 1
        rows = self.skipped.setdefault(why, [])
        if len(rows) < 10:
            rows.append(row)

    def faults(self) -> list[str]:
        lines = [f"{self.name}, row {row}: {cause}" for row, cause in sorted(self.problems)]
        more = self.problem_count - len(lines)
        return [*lines, f"{self.name}: and {more:,} more"] if more else lines


class Posting(Result):
    category: str
    kind: FeeKind
    period: str
    amount: Number
    due: date
    implied: bool


class Outcome(Result):
    """`position` is the ledger's after the write or, for a dry run, the one that it was tried on."""

    position: int = 0
    events: int = 0
    dry_run: bool = False
    files: list[FileSummary] = Field(default_factory=list)
    bookings: list[Posting] = Field(default_factory=list)
    adjustments: list[Posting] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
