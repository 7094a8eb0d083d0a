"""The user's own account codes: for everything, for a subfund, or for a category."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...domain.chart_of_accounts import ChartOfAccounts
from ...domain.errors import Refused
from ...domain.events import AccountCode, AccountsRecorded, Event
from ...domain.messages import Fund, Message, joined
from ...domain.policy import LEDGER
from ...domain.schema import did_you_mean
from ...domain.values import to_text
from ...projections.accounts.account_names import ACCOUNT_NAMES, AccountName, account_named
from ...projections.accounts.journal import ACCOUNTS, FACING
from ...projections.table import at_most, summarised
from ..log.books import Books
from ..ports import File, adapter
from ..recording.aliases import known_names

_FOR_ALL = ("", "*", "default", "accounts")
_MOST_FAULTS = 20


class Code(NamedTuple):
    place: str
    """This is the row or the key where the code was given, for a message."""
    subject: str
    account: str
    code: Any


@dataclass(frozen=True)
class Chart:
    """Codes as they were given, not yet checked."""

    name: str
    codes: list[Code]
    sha256: str = ""
    """It is the hash of the file, if the codes are from one."""


Accounts = File | Chart | Mapping[str, Any]
CodesBySubject = dict[tuple[str | None, str], str]
"""Maps a subfund, a category or None for the default, and an account, to the code."""


def chart_of(document: Mapping[str, Any], name: str = Message("the account codes")) -> Chart:
    """Reads codes from a mapping. A key is an account, or else a subfund or a category with a table of its own."""

    def codes(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[Code]:
        subject = "/".join(part for part in path if part not in _FOR_ALL)
        for key, value in table.items():
            if isinstance(value, Mapping):
                yield from codes(value, (*path, str(key)))
            else:
                yield Code(f"[{subject}] {key}" if subject else str(key), subject, str(key), value)

    return Chart(name, list(codes(document, ())))


def as_chart(given: Accounts) -> Chart:
    if isinstance(given, Mapping):
        return chart_of(given)
    chart: Chart = given if isinstance(given, Chart) else adapter("accounts_reader")(given)
    return chart


def chart_in_force(books: Books) -> Event[AccountsRecorded] | None:
    """Gives the whole recorded chart, even to a caller who may see only some subfunds."""
    return books.unlimited().load(ChartOfAccounts, LEDGER).in_force


class Codes:
    """Gives each category's code for an account."""

    def __init__(self, books: Books, given: Accounts | None) -> None:
        """Checks the codes that are given. With none, each account keeps its own name."""
        self.position: int | None = None
        """The position of the recorded chart that the codes are from, if they are from one."""
        self.lacking: dict[Message, None] = {}
        """The accounts that were asked for and have no code."""
        self._codes = {} if given is None else codes_by_subject(checked_codes(books, as_chart(given)))

    @classmethod
    def recorded(cls, books: Books) -> "Codes":
        """Gives the codes of the recorded chart, as known at the books' position."""
        codes = cls(books, None)
        if chart := chart_in_force(books):
            codes.position, codes._codes = chart.position, codes_by_subject(chart.fact.codes)
        return codes

    def has(self, category: str, account: str) -> bool:
        return code_in(self._codes, category, account) is not None

    def of(self, category: str, account: str) -> str:
        if found := code_in(self._codes, category, account):
            return found
        self.lacking[Message("{account} of {category}", account=account, category=Fund(category))] = None
        return account

    def clashes(self, categories: Sequence[str]) -> list[Message]:
        """Warns of one code for two accounts that face each other, since a line between them would move nothing."""
        warnings = []
        for one, other in FACING:
            what = Message(
                "{one} and {other} have the same code, so a line between them moves nothing",
                one=AccountName(one),
                other=AccountName(other),
            )
            clashing = [
                joined([Fund(category), code], " ") if category else code
                for category in categories
                if (code := code_in(self._codes, category, one)) and code == code_in(self._codes, category, other)
            ]
            warnings += summarised(what, clashing)
        return warnings


def code_in(codes: CodesBySubject, subject: str, account: str) -> str | None:
    """A category's code comes before its subfund's, and that before the default."""
    found = (codes.get((each, account)) for each in (subject, subject.partition("/")[0], None))
    return next(filter(None, found), None)


def codes_by_subject(codes: Iterable[AccountCode]) -> CodesBySubject:
    return {(each.subject, each.account): each.code for each in codes}


def checked_codes(books: Books, chart: Chart) -> tuple[AccountCode, ...]:
    """Gives the codes under the ledger's own ids, with the defaults first. Raises Refused with every faulty row."""
    # Today's file must serve for a past position too, when some of its categories did not exist.
    with books.as_known_at(books.recorder.end):
        subjects = _Subjects(books)
    taken: dict[tuple[str, str], Code] = {}
    faults = []
    for entry in chart.codes:
        try:
            _take(entry, subjects, taken)
        except Refused as refusal:
            faults.append(Message("{name}, {place}: {cause}", name=chart.name, place=entry.place, cause=refusal.whole))
    if faults:
        raise Refused(joined(at_most(_MOST_FAULTS, faults), "\n"))
    if not chart.codes:
        raise Refused(Message("{name}: no account is given a code", name=chart.name))
    return tuple(
        AccountCode(subject=subject or None, account=account, code=taken[subject, account].code)
        for subject, account in sorted(taken, key=lambda key: (key[0], ACCOUNTS.index(key[1])))
    )


class _Subjects:
    """The subfunds and categories that a chart may name, by an id, a name or an alias."""

    def __init__(self, books: Books) -> None:
        self._names = known_names(books)
        self._ids = {*self._names.subfunds, *self._names.categories()}
        # The chart in force must load again, even if one of its categories has been undone since.
        if books.subfunds is None and (chart := chart_in_force(books)):
            self._ids.update(each.subject for each in chart.fact.codes if each.subject)

    def named(self, text: str) -> str:
        if text in _FOR_ALL:
            return ""
        found = text if text in self._ids else self._names.category(text) or self._names.subfund(text)
        found = found or self._category_of_subfund(text)
        if found is None or found not in self._ids:
            raise Refused(
                Message(
                    "the ledger has no subfund or category {subject!r}.{hint}",
                    subject=text,
                    hint=did_you_mean(text, sorted(self._ids)),
                )
            )
        return found

    def _category_of_subfund(self, text: str) -> str | None:
        """Reads a row that gives the subfund in one column, and the category's whole name in another."""
        subfund, _, rest = text.partition("/")
        category = self._names.category(rest) if rest else None
        return category if category and category.partition("/")[0] == self._names.subfund(subfund) else None


def _take(entry: Code, subjects: _Subjects, taken: dict[tuple[str, str], Code]) -> None:
    account = account_named(entry.account)
    if account is None:
        raise Refused(
            Message(
                "there is no account {account!r}. The accounts are {accounts}",
                account=entry.account,
                accounts=joined(joined([each, " (", name, ")"], "") for each, name in ACCOUNT_NAMES.items()),
            )
        )
    subject = subjects.named(entry.subject)
    if type(entry.code) is not int and not isinstance(entry.code, str):
        raise Refused(Message('the code of {account} must be text in quotes, such as "401-01"', account=entry.account))
    if not str(entry.code).strip():
        raise Refused(Message("{account} has no code", account=entry.account))
    code = to_text(str(entry.code).strip(), Message("the code"))
    earlier = taken.setdefault((subject, account), entry._replace(code=code))
    if earlier.code != code:
        raise Refused(
            Message(
                "{account} is given {code!r}, but {place} gives it {earlier!r}",
                account=entry.account,
                code=code,
                place=earlier.place,
                earlier=earlier.code,
            )
        )
