"""The one place where a command is run: permission, lock, idempotency, compensation, approval and dry run."""

import logging
from collections.abc import Callable
from contextlib import closing
from decimal import localcontext
from functools import partial

import structlog

from ..domain.errors import Conflict
from ..domain.money import CONTEXT
from .accounts.acceptances import review
from .accounts.bookings import compensate
from .approval.deciding import Approval
from .approval.policy import needs_approval
from .approval.proposing import Draft, measure
from .audit.impact import impact
from .audit.nav_errors import assessed
from .command import Command
from .log.books import Books
from .log.planning import Plans, Unplanned
from .log.write import Caller, Write
from .outcome import Outcome
from .ports import Store
from .reports.cache import keep

# Through the standard library, so that a program which sets up no logging sees none.
log = structlog.wrap_logger(
    logging.getLogger("navledger"),
    processors=[structlog.stdlib.filter_by_level, structlog.stdlib.render_to_log_kwargs],
    wrapper_class=structlog.stdlib.BoundLogger,
)


class _HeldBack(Exception):
    """Rolls back a write that needs approval."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft


def run(store: Store, caller: Caller, command: Command, dry_run: bool) -> Outcome:
    caller.require(command.role)
    if not command.starts_a_ledger:
        store.require()
    with localcontext(CONTEXT), command.prepared(caller.progress) as carry_out:
        try:
            outcome = _transact(store, caller, dry_run, partial(_whole, command, carry_out))
        except _HeldBack as held:
            # Should another write come between the two, the approval finds that the impact has changed.
            outcome = _transact(store, caller, dry_run, held.draft.propose)
    log.info("written", events=outcome.events, position=outcome.position, actor=caller.actor, dry_run=dry_run)
    return outcome


def _transact(store: Store, caller: Caller, dry_run: bool, work: Callable[[Write], None]) -> Outcome:
    """A write that reaches many categories is tried, worked out with the lock free, and tried again."""
    with closing(Plans(caller.workers, caller.progress)) as plans:
        while True:
            try:
                return _attempt(store, caller, dry_run, work, plans)
            except Unplanned as wanted:
                plans.work_out(wanted)


def _attempt(store: Store, caller: Caller, dry_run: bool, work: Callable[[Write], None], plans: Plans) -> Outcome:
    with store.writing(commit=not dry_run) as recorder:
        key = f"{caller.actor}\n{caller.once[0]}" if caller.once else ""
        if caller.once and (kept := recorder.get("requests", key)):
            digest, _, answer = kept.partition("\n")
            if digest != caller.once[1]:
                raise Conflict("this idempotency key was already used for a different request")
            return Outcome.model_validate_json(answer)
        write = Write(Books(recorder, caller.subfunds), caller, plans, dry_run)
        work(write)
        outcome = write.outcome
        outcome.events = recorder.position - write.began_at
        outcome.position = write.began_at if dry_run else recorder.position
        if caller.once and not dry_run:
            recorder.put("requests", {key: f"{caller.once[1]}\n{outcome.model_dump_json()}"})
    if not dry_run:
        keep(store, write.snapshots, wait=True)
    return outcome


def _whole(command: Command, carry_out: Callable[[Write], None], write: Write) -> None:
    """The command, and all that follows from it."""
    write.require(command.role)
    carry_out(write)
    compensate(write)
    if write.caller.expect is not None:
        write.require_unchanged_since(write.caller.expect)
    review(write)
    outcome = write.outcome
    outcome.events = write.books.position - write.began_at
    if isinstance(command, Approval):
        command.hold_to_what_was_seen(write)
    elif needs_approval(write):
        outcome.needs_approval = True
        if not outcome.dry_run:
            raise _HeldBack(Draft.of(write, command))
        measure(write)
    elif outcome.dry_run:
        outcome.impact = impact(write)
    assessed(write)
