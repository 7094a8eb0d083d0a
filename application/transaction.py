"""The one place where a command is run: permission, lock, idempotency, compensation, approval and dry run."""

import logging
from collections.abc import Callable
from contextlib import closing
from decimal import localcontext
from functools import partial
from typing import NamedTuple

from ..domain.advice import advice, audience
from ..domain.money import CONTEXT
from .accounts.bookings import compensate
from .accounts.carrying import carry_fees
from .approval.deciding import Approval
from .approval.policy import needs_approval
from .approval.proposing import Trial, measure
from .audit.impact import impact
from .audit.late_facts import record_restatements
from .command import Command
from .follow_up import FollowUp, recalled, remember
from .known import Known
from .log.books import Books
from .log.planning import Plans, Unplanned
from .log.write import Caller, Write
from .outcome import Outcome
from .ports import Recorder, Store
from .recording.layouts import known_in
from .reports.early_summaries import summarising_early

# Logging goes through the standard library, so that a program which sets up no logging sees none.
# It also spares each command the import of structlog, which is slow.
_log = logging.getLogger("navledger")
_log.addHandler(logging.NullHandler())

Work = Callable[[Write], None]


class _NeedsApproval(Exception):
    """Rolls back a write that needs approval."""


class _Result(NamedTuple):
    outcome: Outcome
    follow_up: FollowUp | None = None
    write: Write | None = None


def run(store: Store, caller: Caller, command: Command, dry_run: bool) -> Outcome:
    caller.require(command.role)
    if not command.starts_a_ledger:
        store.require()
    command = command.knowing(partial(_known, store, caller))
    with localcontext(CONTEXT), command.prepared(caller.progress) as carry_out:
        whole = partial(_carry_out_with_consequences, command, carry_out)
        if dry_run:
            done = _rehearsed(store, caller, whole)
        else:
            try:
                done = _recorded(store, caller, whole)
            except _NeedsApproval:
                done = _proposed(store, caller, command, whole)
        outcome = _followed_up(store, caller, done)
    details = {"events": outcome.events, "position": outcome.position, "actor": caller.actor, "dry_run": dry_run}
    _log.info("written", extra=details)
    return outcome


def _known(store: Store, caller: Caller) -> Known:
    if not store.exists():
        return Known()
    with localcontext(CONTEXT), store.reading() as recorder:
        return known_in(Books(recorder, caller.subfunds))


def _carry_out_with_consequences(command: Command, carry_out: Work, write: Write) -> None:
    """Carries out the command, and records the carried fees and adjustments that follow from it."""
    write.require(command.role)
    write.carries_fees = command.carries_fees
    with summarising_early(write):
        carry_out(write)
    record_restatements(write)
    outcome = write.outcome
    # The need for approval is mostly known by now, which spares working out the adjustments twice.
    _stop_if_approval_is_needed(command, write)
    carry_fees(write)
    compensate(write)
    if write.caller.expect is not None:
        write.require_unchanged_since(write.caller.expect)
    outcome.events = write.books.position - write.began_at
    _stop_if_approval_is_needed(command, write)
    if isinstance(command, Approval):
        command.hold_to_what_was_seen(write)
    elif outcome.needs_approval:
        write.digest = measure(write)
    elif outcome.dry_run:
        outcome.impact = impact(write)


def _stop_if_approval_is_needed(command: Command, write: Write) -> None:
    outcome = write.outcome
    outcome.needs_approval = outcome.needs_approval or (not isinstance(command, Approval) and needs_approval(write))
    if outcome.needs_approval and not outcome.dry_run:
        raise _NeedsApproval


def _earlier_result(recorder: Recorder, caller: Caller) -> _Result | None:
    return _Result(*answer) if (answer := recalled(recorder, caller)) else None


def _rehearsed(store: Store, caller: Caller, work: Work) -> _Result:
    """Runs the work as a dry run, which records nothing."""
    with store.rehearsing() as recorder, closing(Plans(caller.workers, caller.progress, is_locked=False)) as plans:
        if answered := _earlier_result(recorder, caller):
            return answered
        write = Write(Books(recorder, caller.subfunds), caller, plans, dry_run=True)
        with closing(write.snapshots):
            work(write)
        outcome = write.outcome
        outcome.events, outcome.position = recorder.position - write.began_at, write.began_at
        if outcome.events:
            follow_up = FollowUp.of(write)
            follow_up.review(recorder, caller, outcome, write)
            follow_up.advise_on_carrying(recorder, caller, outcome)
        return _Result(outcome, None, write)


def _proposed(store: Store, caller: Caller, command: Command, whole: Work) -> _Result:
    """Rehearses the command, then records it as a proposal.

    If another write comes between the two steps, the approval will find that the impact has changed.
    """
    trials: list[Trial] = []

    def tried(write: Write) -> None:
        whole(write)
        if write.outcome.needs_approval:
            trials.append(Trial.of(write, command))

    _rehearsed(store, caller, tried)
    try:
        return _recorded(store, caller, trials[0].propose if trials else whole)
    except _NeedsApproval:
        return _proposed(store, caller, command, whole)


def _recorded(store: Store, caller: Caller, work: Work) -> _Result:
    """Commits the work. If it reaches many categories, they are replayed with the lock free and it runs again."""
    with closing(Plans(caller.workers, caller.progress, is_locked=True)) as plans:
        while True:
            try:
                with store.writing() as recorder:
                    return _earlier_result(recorder, caller) or _attempt(recorder, caller, work, plans)
            except Unplanned as wanted:
                plans.work_out(store, wanted)


def _attempt(recorder: Recorder, caller: Caller, work: Work, plans: Plans) -> _Result:
    write = Write(Books(recorder, caller.subfunds), caller, plans)
    work(write)
    outcome, follow_up = write.outcome, None
    outcome.events, outcome.position = recorder.position - write.began_at, recorder.position
    if write.written:
        follow_up = FollowUp.of(write)
    remember(recorder, caller, outcome, follow_up)
    return _Result(outcome, follow_up, write)


def _followed_up(store: Store, caller: Caller, done: _Result) -> Outcome:
    """Reviews a committed write. A failure here becomes a warning, since the write itself is recorded."""
    outcome, follow_up, write = done
    if not follow_up:
        return outcome
    try:
        follow_up.complete(store, caller, outcome, write)
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, KeyboardInterrupt) and audience.get() != "terminal":
            raise
        _log.warning("recorded, but not reviewed", extra={"position": outcome.position}, exc_info=error)
        outcome.warnings.append(advice("this is recorded, but its review did not finish. [checks] lists any findings"))
    return outcome
