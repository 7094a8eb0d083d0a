"""Posting: recording, as the next numbered batch, every line that is in no earlier one."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, NamedTuple, Self

from pydantic import Field

from ...domain.advice import advice
from ...domain.batches import Batch, Postings
from ...domain.errors import Refused
from ...domain.events import BatchPosted, LinesPosted
from ...domain.language import LANGUAGES, speaking
from ...domain.messages import Fund, Message, joined
from ...domain.money import NO_MONEY
from ...domain.policy import Proposal
from ...domain.values import IsoDay, Source
from ...projections.accounts.account_names import AccountName
from ...projections.accounts.balances import as_last_valued
from ...projections.accounts.batch_lines import lines_of, spoken_words
from ...projections.accounts.journal import ACCOUNTS, last_entry, sides
from ...projections.accounts.postings import as_events, due_amounts, lacking, posted_amounts
from ...projections.table import summarised
from ..command import Command
from ..fields import FieldDisplay
from ..log.books import Books
from ..log.write import Write
from ..outcome import PostedBatch
from ..ports import adapter
from ..reports.balances import Gap, Gaps, gaps_on
from ..reports.category_runs import CategoryRuns
from ..settlements import Total
from .batches import batch_names
from .chart_of_accounts import Codes
from .journal import categories_to_reverse_too

_EVENTS_AN_INSERT = 200
_YEAR = timedelta(days=366)


class PostingJob(NamedTuple):
    name: str
    version: int
    """This is the version of the category's postings, so that a result is not used after another batch."""
    today: date
    to: date | None = None
    post_on: date | None = None
    net: bool = False


class Unposted(NamedTuple):
    """What a category has in no batch. Its events still lack their batch and their codes."""

    events: tuple[LinesPosted, ...] = ()
    lines: int = 0
    totals: tuple[tuple[str | None, Decimal], ...] = ()
    accounts: frozenset[str] = frozenset()
    earlier_codes: dict[str, str] | None = None
    """These are the codes of its last batch, if it had one."""
    crosses_year_end: bool = False
    """This is true if a sum takes days of one year into the next, though no posting day asked for that."""
    gaps: tuple[Gap, ...] = ()
    fault: Message | None = None

    def without(self, positions: range) -> Self:
        return self


class Poster:
    """Works out one category's part of a batch. It reads only the log and a sealed snapshot."""

    def __init__(self, books: Books) -> None:
        self._books, self._runs = books, CategoryRuns(books)

    def __call__(self, job: PostingJob) -> Unposted:
        books, name = self._books, job.name
        last = books.last_posting(name)
        if last:
            exact_through = min(last.to or last.posted_through, job.to or date.max)
            found = self._runs.for_journal(name, exact_through, [last.known_at])
        else:
            found = self._runs.whole(name)
        run, category = found.run, found.category
        if run and run.model_fault:
            # Such a run has no figures at all, and must not take back every line that was posted.
            return Unposted(fault=run.model_fault)
        after, reach = found.after, last_entry(run, category) or date.min
        asked, before = (last.asked_through, last.posted_through) if last else (None, None)
        # A mistyped year must not post the fixed fee of years to come.
        to = job.to and min(job.to, max(job.today, reach))
        through = to or max(reach, asked or date.min)
        earlier = (event.fact for event in books.load_days(Postings, name, after).events)
        posted = posted_amounts(earlier, after, to or date.max)
        amounts = lacking(due_amounts(run, category, through, after), posted)
        gaps = tuple(gaps_on(found, to or max(found.valued_through, through))) if found.valued_through else ()
        if not amounts:
            return Unposted(gaps=gaps)
        valued_before = (last and last.valued_through) or date.min
        valued = as_last_valued(run, through).valued_on
        events = as_events(
            amounts,
            run,
            corrects=lambda key: key in posted or key.day <= valued_before,
            batch=0,
            known_at=0,
            to=to,
            valued_through=valued_before if to and valued_before > to else valued,
            posted_through=max(through, before) if to and before else through,
            asked_through=max(filter(None, (asked, to)), default=None),
        )
        lines = lines_of(name, ((0, event) for event in events), job.post_on, job.net)
        totals: dict[str | None, Decimal] = defaultdict(lambda: NO_MONEY)
        for line in lines:
            totals[line.key.currency] += abs(line.amount)
        accounts = frozenset(account for line in lines for account in sides(line.key.kind, line.fee, line.amount))
        earlier_codes = (last.codes or {}) if last else None
        crosses = any(
            line.summed_on and line.summed_from and line.summed_from.year < line.summed_on.year for line in lines
        )
        return Unposted(tuple(events), len(lines), tuple(totals.items()), accounts, earlier_codes, crosses, gaps)


class Post(Command):
    """Post a batch.

    It holds every line of the journal that is in no earlier batch, and never changes.
    """

    topic = "post"
    role = "accountant"

    subject: Annotated[Source | None, FieldDisplay("CATEGORY-OR-SUBFUND")] = Field(
        None, title="Category or subfund", description="Default: everything."
    )
    to: IsoDay | None = Field(None, title="Up to the day", description="Later lines wait for a later batch.")
    post_on: IsoDay | None = Field(
        None, title="Post earlier days on", description="Date the lines for earlier days on this day."
    )
    net: bool = Field(
        False,
        title="Sum the earlier days",
        description="Sum the differences for earlier days by category and accounts. Payments keep their own lines.",
    )

    def carry_out(self, write: Write) -> None:
        books, today = write.books, write.clock().date()
        names = categories_to_reverse_too(books, self.subject, books.names(Postings))
        versions = books.recorder.heads(list(map(Postings.stream, names)))
        jobs = [
            PostingJob(name, versions[Postings.stream(name)][0], today, self.to, self.post_on, self.net)
            for name in names
        ]
        batch, faults, gaps = _NewBatch(write), [], Gaps()
        for job, unposted in write.results(books.unlimited().facts(), Poster, jobs, Message("posting")):
            if unposted.fault:
                faults.append(joined([Fund(job.name), unposted.fault], ": "))
            gaps.add(unposted.gaps)
            batch.take(job.name, unposted)
        if faults and len(faults) == len(jobs):
            raise Refused(Message("nothing was posted"), faults[:50])
        warnings = write.outcome.warnings
        warnings += summarised(Message("left out of the batch"), faults) + gaps.warnings
        if not batch.days:
            warnings.append(
                Message("no line up to {day} waits for a batch, so nothing is posted", day=self.to)
                if self.to
                else Message("every line is in an earlier batch, so nothing is posted")
            )
            return
        batch.record(self)
        warnings += batch.warnings(self.post_on)
        if self.post_on and self.post_on > max(today, *batch.days):
            warnings.append(Message("every line is dated {day}, which is in the future", day=self.post_on))


class _NewBatch:
    """Saves the categories' lines as they come, and then the event that numbers them."""

    def __init__(self, write: Write) -> None:
        self._write, self._known_at = write, write.books.position
        whole = write.books.unlimited()
        self._codes, earlier = Codes.recorded(whole), batch_names(whole)
        last = whole.load(Batch, earlier[-1]).posted.fact if earlier else None
        self._number, self._first_entry = (last.batch + 1, last.first_entry + last.lines) if last else (1, 1)
        self._last_post_on = last and last.post_on
        self._unsaved: list[Postings] = []
        self._lines = 0
        self._totals: dict[str | None, Decimal] = defaultdict(lambda: NO_MONEY)
        self._uncoded: list[Message] = []
        self._recoded: list[Message] = []
        self._names: list[str] = []
        self._crossing: list[Message] = []
        self.days: set[date] = set()
        """These are the first and the last day of each event."""

    def take(self, name: str, unposted: Unposted) -> None:
        if not unposted.events:
            return
        codes = {account: code for account in ACCOUNTS if (code := self._codes.of(name, account)) != account}
        postings = Postings(name)
        postings.version = self._write.books.recorder.head(postings.id)[0]
        for event in unposted.events:
            added = {"batch": self._number, "known_at": self._known_at, "codes": codes or None}
            postings.append(event.model_copy(update=added))
            self.days |= {event.day, *(each.day for each in event.days[:1]), *(e.day for e in event.settlements[:1])}
        self._lines += unposted.lines
        for currency, amount in unposted.totals:
            self._totals[currency] += amount
        self._note_codes(name, codes, unposted)
        self._names.append(name)
        if unposted.crosses_year_end:
            self._crossing.append(Fund(name))
        self._unsaved.append(postings)
        if sum(len(each.pending) for each in self._unsaved) >= _EVENTS_AN_INSERT:
            self._write.save(*self._unsaved)
            self._unsaved = []

    def _note_codes(self, name: str, codes: dict[str, str], unposted: Unposted) -> None:
        for account in ACCOUNTS:
            named, code = (
                Message("{account} of {category}", account=AccountName(account), category=Fund(name)),
                codes.get(account),
            )
            if not code and account in unposted.accounts:
                self._uncoded.append(named)
            if (earlier := (unposted.earlier_codes or {}).get(account)) and earlier != code:
                self._recoded.append(joined([named, joined([earlier, code or account], " → ")], " "))

    def record(self, asked: Post) -> None:
        write = self._write
        write.save(*self._unsaved)
        subfunds = [asked.subject.partition("/")[0]] if asked.subject else write.books.subfunds
        batch = Batch(Proposal.named(self._number, subfunds))
        posted = BatchPosted(
            batch=self._number,
            known_at=self._known_at,
            subject=asked.subject,
            to=asked.to,
            post_on=asked.post_on,
            net=asked.net,
            first_entry=self._first_entry,
            lines=self._lines,
            first_day=min(self.days),
            last_day=max(self.days),
            words=dict(_words_by_language()),
        )
        batch.trigger(posted)
        write.save(batch)
        totals = [Total(currency=currency, amount=amount) for currency, amount in self._totals.items() if currency]
        write.outcome.batch = PostedBatch(
            number=posted.batch,
            lines=posted.lines,
            first_day=posted.first_day,
            last_day=posted.last_day,
            totals=sorted(totals, key=lambda total: total.currency),
        )

    def warnings(self, post_on: date | None) -> list[Message]:
        if self._codes.position is None:
            found = [advice("no chart of accounts is recorded, so the lines name our own accounts. Use [accounts]")]
        else:
            found = summarised(Message("no code is given for"), self._uncoded)
        found += self._codes.clashes(self._names)
        found += summarised(
            Message("a sum moves differences of one year into a later one, since it is dated on its last day"),
            self._crossing,
        )
        if post_on and post_on < min(self.days) - _YEAR:
            found.append(Message("{day} is over a year before every line, so no line is posted on it", day=post_on))
        if self._last_post_on and max(min(self.days), post_on or date.min) < self._last_post_on:
            found.append(
                Message(
                    "some lines are dated before {day}, on which the last batch posted its earlier days. "
                    "That period may be closed in your general ledger",
                    day=self._last_post_on,
                )
            )
        what = Message("earlier batches used other codes, and their balances stay on those")
        return found + summarised(what, self._recoded)


def _words_by_language() -> Iterator[tuple[str, dict[str, str]]]:
    for code in LANGUAGES:
        with speaking(adapter("language")(code)):
            words = spoken_words()
        yield code, words
