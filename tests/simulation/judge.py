"""Holds the ledger against a clean one, which is given the same requests one at a time and with no fault."""

import re

from navledger.application import LedgerError, OutcomeUnknown, StorageError
from navledger.projections.table import Table

from .comparing import require, require_same
from .faults import CUT_AFTER
from .reads import forget_snapshots
from .seams import Watch

_ADVICE = re.compile(r"`navledger log --after (\d+) .* if event (\d+) is there with the time (\S+) .* begins (\w+)")
_BOOKED = {
    "position",
    "events",
    "dry_run",
    "bookings",
    "adjustments",
    "payments",
    "batch",
    "needs_approval",
    "proposal",
}
"""The part of an outcome that not even a forged cache may change."""


def _said(answer, is_whole):
    if isinstance(answer, LedgerError):
        return {"error": type(answer).__name__, "message": is_whole and str(answer)}
    if isinstance(answer, Table):
        return {"position": answer.position, "rows": is_whole and answer.rows}
    return answer.model_dump(mode="json", include=None if is_whole else _BOOKED, exclude={"secret"})


def _was_stopped(attempt):
    """A lost database stops a request, and so does a forged summary that hides the finding to be accepted."""
    is_hidden = attempt.met_forgery and isinstance(attempt.answer, LedgerError) and "no finding" in str(attempt.answer)
    return is_hidden or isinstance(attempt.answer, StorageError)


class Judge:
    def __init__(self, ledger, clean, is_sqlite):
        """Both ledgers have one clock, so their logs must be equal to the last hash."""
        self._ledger, self._clean, self._is_sqlite = ledger, clean, is_sqlite
        self._first_attempts, self._expected, self._forged_keys = {}, {}, set()
        self.position, self.log_hash = 0, ""

    def after(self, attempt):
        """Checks an attempt with its guests, and gives the new events."""
        attempts = sorted((attempt, *attempt.guests), key=lambda each: each.place)
        self._expected.clear()
        within = _within_its_proposal(attempt)
        for each in attempts:
            if each not in within:
                self._repeat(each, within if each is attempt else [])
        for each in attempts:
            self._is_truthful(each)
            if isinstance(each.answer, OutcomeUnknown):
                self._advises_truly(each, attempts)
        entries = self.new_events(attempt)
        for each in attempts:
            self._answers_as_it_should(each)
        return entries

    def new_events(self, cause):
        ours, theirs = (each.entries(after=self.position, limit=10**6) for each in (self._ledger, self._clean))
        first = next((pair for pair in zip([*ours, None], [*theirs, None], strict=False) if pair[0] != pair[1]), ())
        require(not first, f"the log differs from the clean ledger's, after {cause}", *first)
        if ours:
            self.position, self.log_hash = ours[-1].position, ours[-1].log_hash
        return ours

    def at_the_end(self):
        require(self._ledger.entries(limit=10**6) == self._clean.entries(limit=10**6), "an earlier event has changed")
        verification = self._ledger.verify()
        require(verification.ok, "verify fails", verification.fault)

    def _repeat(self, attempt, guests):
        """On the clean ledger, unless a fault undid it."""
        waiting = list(guests)

        def let_in(point, _):
            if (point, watch.opening) == ("begin", "writing") and any(each.appends for each in watch.transactions):
                while waiting:
                    self._repeat(waiting.pop(0), [])

        if attempt.recorded or not _was_stopped(attempt):
            forget_snapshots(self._clean)
            watch = Watch(let_in)
            self._expected[attempt] = watch.run(lambda: attempt.request.send(self._clean))

    def _is_truthful(self, attempt):
        answer, request = attempt.answer, attempt.request
        if isinstance(answer, StorageError):
            require(attempt.lost_the_database, f"the database was there, and yet this failed: {attempt}", answer)
        if isinstance(answer, LedgerError):
            # SQLite has no connection to lose, so its store does not ask after a commit that seems to have failed.
            is_unknown = self._is_sqlite and CUT_AFTER in attempt.faults and not attempt.is_struck_late
            may_be_there = isinstance(answer, OutcomeUnknown) or (is_unknown and "Nothing was" not in str(answer))
            require(may_be_there or not attempt.recorded, f"a recorded write was denied: {attempt}", answer)
        elif request.dry_run or not request.command:
            require(not attempt.recorded, f"this should have recorded nothing: {attempt}")
        elif answer.events and request.once not in self._first_attempts:
            require(attempt.recorded, f"an acknowledged write is missing: {attempt}")
        if attempt.recorded and request.once:
            require(request.once not in self._first_attempts, f"a key was recorded twice: {attempt}")
            self._first_attempts[request.once] = attempt, self._is_cut_short(attempt)
        if request.once and attempt.met_forgery:
            self._forged_keys.add(request.once)

    def _advises_truly(self, attempt, attempts):
        """Looks in the log as the error says to, once the other clients have had their turn."""
        said, lost = str(attempt.answer), attempt.watch.transactions[-1]
        require(attempt.watch.is_away, f"the database came back in time, and yet the outcome is unknown: {attempt}")
        if not lost.appends:
            require("It held no event" in said, f"the advice names an event of a write without one: {attempt}", said)
            return
        require(advice := _ADVICE.search(said), f"the advice names no event: {attempt}", said)
        after, *wanted = advice.groups()
        rows = self._ledger.log(after=int(after))
        is_found = any([str(row["position"]), row["recorded_at"], row["log_hash"][:12]] == wanted for row in rows)
        # The same request from another client may have recorded the very same events.
        is_there = any(each.recorded and each.recorded.log_hash == lost.log_hash for each in attempts)
        require(is_found == is_there, f"the advice misleads: {attempt}", said)

    def _is_cut_short(self, attempt):
        """A fault after the commit may cost an answer its findings, but then the answer must warn of it."""
        ours, theirs = (getattr(each, "warnings", ()) for each in (attempt.answer, self._expected.get(attempt)))
        return attempt.lost_the_database and bool({*ours} - {*theirs})

    def _answers_as_it_should(self, attempt):
        answer, once = attempt.answer, attempt.request.once
        if _was_stopped(attempt):
            return
        is_whole = not (attempt.met_forgery or once in self._forged_keys or self._is_cut_short(attempt))
        first, was_cut_short = self._first_attempts.get(once, (attempt, False))
        if not isinstance(first.answer, LedgerError) and first.place < attempt.place:
            said = f"a retry does not answer as the first did: {attempt}"
            require_same(said, *(_said(each, is_whole and not was_cut_short) for each in (answer, first.answer)))
        said = f"the answer differs from the clean ledger's: {attempt}"
        require_same(said, *(_said(each, is_whole) for each in (answer, self._expected[attempt])))


def _within_its_proposal(attempt):
    """The guests that came after a write was held back for approval, and before it was recorded as a proposal.

    A proposal states the impact as it was measured, and its approval finds whether that has changed since. So the clean
    ledger must have these guests at that same place.
    """
    request, recorded, begun = attempt.request, attempt.recorded, attempt.watch.transactions
    is_repeated = request.once and not recorded
    is_proposed = (recorded and recorded.proposes) or getattr(attempt.answer, "needs_approval", False)
    measured = [each for each in begun if each.appends and not each.proposes]
    if request.dry_run or is_repeated or not is_proposed or not measured:
        return []
    since = (measured[-1].position, False, measured[-1].order)
    return sorted((each for each in attempt.guests if since < each.place < attempt.place), key=lambda each: each.place)
