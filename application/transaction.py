"""The one place where a command is run: permission, lock, idempotency, compensation, dry run and impact."""

import logging
from decimal import localcontext

import structlog

from ..domain.errors import Conflict
from ..domain.money import CONTEXT
from .accounts.acceptances import review
from .accounts.bookings import compensate
from .audit.impact import impact
from .command import Command
from .log.books import Books
from .log.write import Caller, Write
from .outcome import Outcome
from .ports import Store

# Through the standard library, so that a program which sets up no logging sees none.
log = structlog.wrap_logger(
    logging.getLogger("navledger"),
    processors=[structlog.stdlib.filter_by_level, structlog.stdlib.render_to_log_kwargs],
    wrapper_class=structlog.stdlib.BoundLogger,
)


def run(store: Store, caller: Caller, command: Command, dry_run: bool) -> Outcome:
    caller.require(command.role)
    if not command.starts_a_ledger:
        store.require()
    with (
        localcontext(CONTEXT),
        command.prepared(caller.progress) as carry_out,
        store.writing(commit=not dry_run) as recorder,
    ):
        key = f"{caller.actor}\n{caller.once[0]}" if caller.once else ""
        if caller.once and (kept := recorder.get("requests", key)):
            digest, _, answer = kept.partition("\n")
            if digest != caller.once[1]:
                raise Conflict("this idempotency key was already used for a different request")
            return Outcome.model_validate_json(answer)
        write = Write(Books(recorder, caller.subfunds), caller)
        carry_out(write)
        compensate(write)
        if caller.expect is not None:
            write.require_unchanged_since(caller.expect)
        review(write)
        outcome = write.outcome
        outcome.events, outcome.dry_run = recorder.position - write.began_at, dry_run
        outcome.position = write.began_at if dry_run else recorder.position
        if dry_run:
            outcome.impact = impact(write)
        elif caller.once:
            recorder.put("requests", {key: f"{caller.once[1]}\n{outcome.model_dump_json()}"})
    log.info("written", events=outcome.events, position=outcome.position, actor=caller.actor, dry_run=dry_run)
    return outcome
