"""Recording the chart of accounts in the ledger, and showing it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from ...domain.advice import advice
from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.events import AccountCode, AccountsRecorded
from ...domain.messages import Fund, Message, joined
from ...domain.policy import LEDGER
from ...projections.accounts.account_names import AccountName
from ...projections.accounts.journal import ACCOUNTS
from ...projections.table import Table, jsonable, summarised
from ..command import Command
from ..fields import FieldDisplay
from ..log.books import Books
from ..log.write import Write
from ..outcome import ChangedCode
from ..ports import Upload
from ..recording.aliases import RecordingDay
from .chart_of_accounts import Chart, Code, Codes, as_chart, chart_in_force, checked_codes, codes_by_subject

COLUMNS = ("subfund", "category", "account", "code")


def _chart(given: Any, info: ValidationInfo) -> Chart:
    """A stored command holds the codes themselves, and can never name a path."""
    if info.mode == "json":
        return Chart(given["name"], [Code(**each) for each in given["codes"]], given["sha256"])
    if not isinstance(given, str | PathLike | Upload | Chart | Mapping):
        raise ValueError(Message("a file is a path or an Upload"))
    return as_chart(given)


def _stored(chart: Chart) -> Any:
    return jsonable({"name": chart.name, "codes": [each._asdict() for each in chart.codes], "sha256": chart.sha256})


class ChartRecording(Command):
    """Record the chart of accounts.

    It replaces the whole chart in force. Later batches take its codes, and earlier ones keep theirs.
    """

    topic = "record_accounts"
    role = "accountant"

    accounts: Annotated[Any, PlainValidator(_chart), PlainSerializer(_stored), FieldDisplay("FILE", "document")] = (
        Field(title="Your account codes", description="CSV, a workbook or TOML, with a code for each account.")
    )
    recorded_on: RecordingDay = None

    def carry_out(self, write: Write) -> None:
        write.caller.require_everything()
        books, given, day = write.books, self.accounts, self.recorded_on or write.clock().date()
        codes, chart = checked_codes(books, given), books.load(ChartOfAccounts, LEDGER)
        before = chart.in_force.fact.codes if chart.in_force else ()
        source = write.source(given.name, given.sha256) if given.sha256 else ""
        chart.record(AccountsRecorded(day=day, codes=codes), source)
        write.save(chart)
        write.pinned = lambda: {"recorded_on": day}
        write.outcome.changed_codes = list(_changed(before, codes))
        write.outcome.warnings += _warnings(books)


def _changed(before: tuple[AccountCode, ...], after: tuple[AccountCode, ...]) -> Iterator[ChangedCode]:
    old, new = codes_by_subject(before), codes_by_subject(after)
    for key in sorted(old | new, key=lambda key: (key[0] or "", ACCOUNTS.index(key[1]))):
        if old.get(key) != new.get(key):
            yield ChangedCode(subject=key[0], account=AccountName(key[1]), before=old.get(key), after=new.get(key))


def _warnings(books: Books) -> list[Message]:
    codes, categories = Codes.recorded(books), books.categories() or [""]
    return _lacking(codes, categories) + codes.clashes(categories)


def _lacking(codes: Codes, categories: list[str]) -> list[Message]:
    """Warns of each account that some category would post to under its own name."""
    everywhere, partly = [], []
    for account in ACCOUNTS:
        without = [Fund(category) for category in categories if not codes.has(category, account)]
        if len(without) == len(categories):
            everywhere.append(AccountName(account))
        else:
            partly += summarised(Message("{account} has no code", account=AccountName(account)), without)
    return [joined([Message("no code is given for"), joined(everywhere)], ": "), *partly] if everywhere else partly


@dataclass
class RecordedChart(Table):
    event: int | None = None
    """This is the position of the chart in force, or None if there is no chart."""


def recorded_accounts(books: Books) -> RecordedChart:
    """Lists the codes that the caller may see, in the columns of a file that can be recorded again."""
    chart = chart_in_force(books)
    if not chart:
        return RecordedChart(COLUMNS, [], [advice("no chart of accounts is recorded. To record one, use [accounts]")])
    rows = []
    for each in chart.fact.codes:
        subfund, slash, _ = (each.subject or "").partition("/")
        if not subfund or books.subfunds is None or subfund in books.subfunds:
            category = each.subject if slash else None
            rows.append(
                {
                    "subfund": subfund or None,
                    "category": category,
                    "account": AccountName(each.account),
                    "code": each.code,
                }
            )
    return RecordedChart(COLUMNS, rows, _warnings(books), event=chart.position)
