"""One history: clients send requests, faults strike them, and other clients come between their transactions."""

from collections import defaultdict
from contextlib import ExitStack, closing
from datetime import UTC, datetime, time, timedelta
from random import Random
from typing import NamedTuple

from navledger.application import Ledger, OutcomeUnknown, StorageError
from navledger.domain.dates import month_end
from navledger.domain.events import BatchPosted

from . import faults
from .caches import Caches
from .commands import Commands
from .comparing import require
from .funds import CATEGORIES, Funds
from .judge import Judge
from .reads import RESUMED, Reads, forget_snapshots
from .requests import READS, Attempt, Request
from .seams import Watch, watching
from .tally import Tally

A_HISTORY = 50
"""Its faults. A longer one would be slower to replay."""
WITH_WORKERS = 7
"""Only a seed that this divides lets workers live, since they take a second to start."""
_LIVE_WRITES = 2
_CLIENTS = ("first", "second", "third")
_WIDE = ("close_books", "correct_value", "import_files", "approve", "post", "overview")
"""They often reach several categories."""
_RIVALS = ("correct_valuation", "correct_value", "import_files", "close_books", "pay", "post", "overview")
_MOST_GUESTS = 3
_MOST_STRUCK_TRIES = 3
"""Later tries of one request meet no fault, so that its retries come to an end."""


class Result(NamedTuple):
    tally: Tally
    log_hash: str


class History:
    def __init__(self, stack, db, seed):
        self._random, self._now = Random(seed), datetime(2019, 6, 3, tzinfo=UTC)
        self._live_writes = _LIVE_WRITES * (seed % WITH_WORKERS == 0)
        self._shapes, self._keys, self._tries = defaultdict(list), 0, 0

        def opened(at):
            return stack.enter_context(Ledger(at, actor=_CLIENTS[0], clock=lambda: self._now))

        self._clients, clean, observer = {actor: opened(db) for actor in _CLIENTS}, opened(":memory:"), opened(db)
        self._funds = Funds(self._random)
        self._commands = Commands(self._random, self._funds, clean, seed)
        self._caches = stack.enter_context(closing(Caches(Random(seed), db)))
        self._observer, self._clean, self._is_sqlite = observer, clean, "://" not in db
        self.judge, self._reads, self.tally = Judge(observer, clean, self._is_sqlite), Reads(observer, clean), Tally()
        for ledger in (clean, observer):
            self._funds.open(ledger)
        self._commands.learn(self.judge.new_events("the opening"))
        self._positions = [self.judge.position]
        self._caches.copy()

    def step(self):
        """A request and its retries."""
        self._now += timedelta(minutes=1)
        request = self._request(self._random.choice(_CLIENTS))
        self._tries = 1
        attempt = self._judged(request, is_retry=False)
        while self._is_sent_again(attempt):
            self._tries += 1
            attempt = self._judged(request, is_retry=bool(request.once))
        if self._chance(0.7):
            self._caches.mend()

    def _is_sent_again(self, attempt):
        if attempt.request.once:
            return isinstance(attempt.answer, StorageError) or self._chance(0.15)
        # The judge has followed the error's advice, and found just this.
        return isinstance(attempt.answer, OutcomeUnknown) and not attempt.recorded

    def end(self):
        self._caches.mend()
        reads, earlier = self._reads, self._reads.batches
        waiting = set(self._observer.unposted().column("category"))
        self._post()
        posted = reads.categories_in_batches(after=earlier)
        require(waiting == posted, "unposted did not list the categories of the next batch", waiting, posted)
        require(not (left := self._observer.unposted().rows), "something is unposted after a batch", left)
        # The categories' lines end on different days, so one more batch brings them all to the last.
        last = reads.last_day()
        self._now = max(self._now, datetime.combine(last, time(12), UTC))
        self._post(to=last)
        reads.batches_add_up(last)
        reads.batches_are_unchanged()
        reads.journal_adds_up(None, last)
        self.judge.at_the_end()

    def _post(self, to=None):
        forget_snapshots(self._clean)
        for ledger in (self._observer, self._clean):
            ledger.post(to=to)
        self._note_batches(self.judge.new_events("a final batch"))

    def _note_batches(self, entries):
        for entry in entries:
            if entry.topic == BatchPosted.topic:
                self._reads.note_batch()

    def _chance(self, share):
        return self._random.random() < share

    def _request(self, actor, topic=None):
        topic = topic or (self._random.choice(READS) if self._chance(0.08) else self._commands.topic())
        if topic in READS:
            return Request(actor, topic)
        request, self._keys = Request(actor, topic, self._commands.draw(topic)), self._keys + 1
        if self._chance(0.1):
            request = request._replace(expect=self._random.choice(self._positions[-4:]))
        if self._chance(0.07):
            return request._replace(dry_run=True)
        return request._replace(once=(str(self._keys), topic) if self._chance(0.55) else None)

    def _judged(self, request, is_retry):
        attempt, noted = self._attempt(request, request.actor, is_guest=False), self.tally.faults
        entries = self.judge.after(attempt)
        self._commands.learn(entries)
        self._positions += [self.judge.position] * bool(entries)
        self.tally.note(attempt, is_retry)
        self.tally.learn(entries)
        self._note_batches(entries)
        if attempt.recorded:
            self._commands.took_effect(request.topic, attempt.answer)
        if entries or self.tally.faults > noted:
            self._check_reads(entries)
        return attempt

    def _check_reads(self, entries):
        """Of one category, for speed: one that was written to, if any was."""
        random, reads = self._random, self._reads
        written = sorted({entry.stream.partition(":")[2] for entry in entries} & {*CATEGORIES})
        category, day = random.choice(written or CATEGORIES), random.choice(self._funds.days[1:16])
        day = random.choice([day, month_end(day)])
        name = random.choice([*RESUMED, "journal and balances", "unposted"])
        if name in RESUMED:
            reads.agrees(name, category, day, random.choice(self._positions[-6:]))
        elif name == "unposted" and not self._caches.are_forged:
            reads.unposted_agrees()
        else:
            name = "journal and balances"
            reads.journal_adds_up(category, day)
        self.tally["read", name, "forged cache" if self._caches.are_forged else "sound cache"] += 1

    def _attempt(self, request, client, is_guest):
        attempt = Attempt(request)
        # Workers that are killed as they start cost little, and still make the write go through its tries.
        wants_workers = request.topic in _WIDE and not is_guest and bool(self._live_writes or self._chance(0.25))
        # The first ones are killed, so that one history meets both.
        may_live = wants_workers and self._live_writes > 0 and faults.WORKER_KILLED in self.tally.of("fault")
        doomed_through = self._random.choice([0, 1]) if may_live else float("inf")
        # A live worker may be reading a table, and its drop would wait.
        kinds = [each for each in faults.FAULTS if not (may_live and each.name == faults.TABLE_DROPPED)]
        kinds = [each for each in kinds if not (self._is_sqlite and each.refusals)]
        (fault,) = self._random.choices(kinds, [each.weight for each in kinds])
        shapes = self._shapes[request.topic, wants_workers] or self._shapes[None, wants_workers]
        moment = self._random.randrange(self._random.choice(shapes)[fault.point] or 1) if shapes else 0

        def at(point, n):
            may_host = point == "begin" and n and not is_guest and len(attempt.guests) < _MOST_GUESTS
            if may_host and self._chance(0.5) and not self._has_just_read_names_to_propose(request, n):
                attempt.guests.append(self._guest(request, is_rival=wants_workers))
            if (point, n) == (fault.point, moment) and self._tries <= _MOST_STRUCK_TRIES:
                attempt.is_struck_late = bool(attempt.recorded) and watch.current is not attempt.recorded
                attempt.faults.append(fault.name)
                attempt.lost_the_database = fault.raises
                watch.refusals = fault.refusals
                if not fault.strike(self._caches):
                    attempt.faults.pop()
            attempt.met_forgery |= self._caches.are_forged

        attempt.watch = watch = Watch(at)
        with faults.workers(wants_workers, lambda: len(watch.transactions) <= doomed_through) as killed:
            attempt.answer = watch.run(lambda: request.send(self._clients[client]))
        if any(killed):
            attempt.faults.append(faults.WORKER_KILLED)
        attempt.used_workers = not all(killed)
        self._live_writes -= attempt.used_workers
        if (attempt.recorded or not request.command) and not attempt.lost_the_database:
            # Later faults are aimed by these counts, so that they fall anywhere in a write, however it is made.
            for topic in (request.topic, None):
                self._shapes[topic, wants_workers].append(watch.seen)
        return attempt

    def _has_just_read_names_to_propose(self, request, transaction):
        """A proposed import stores the names that it first read, so a write just after that has no place in turn."""
        return request.topic == "import_files" and transaction == 1 and self._clean.policy()[0]["approval"]

    def _guest(self, host, is_rival):
        """Another client's request, or the host's own again, from a client that has tired of waiting."""
        client = self._random.choice([each for each in _CLIENTS if each != host.actor])
        if host.once and self._chance(0.1):
            return self._attempt(host, client, is_guest=True)
        topic = self._random.choice(_RIVALS) if self._chance(0.7 if is_rival else 0.3) else None
        return self._attempt(self._request(client, topic), client, is_guest=True)


def simulate(db, seed, count=A_HISTORY):
    """Runs a history on an empty database until `count` faults have struck."""
    try:
        with ExitStack() as stack:
            stack.enter_context(watching())
            history = History(stack, db, seed)
            while history.tally.faults < count:
                history.step()
            history.end()
            return Result(history.tally, history.judge.log_hash)
    except Exception as error:
        database = "postgresql" if "://" in db else "sqlite"
        error.add_note(f"To repeat it: python -m scripts.faults {count} --seed {seed} --database {database}")
        raise
