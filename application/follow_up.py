"""Reviews a write once it is committed, and remembers its outcome for whoever repeats the request."""

import json
from contextlib import suppress
from typing import Any, Self

from pydantic import BaseModel

from ..domain.category import Category
from ..domain.errors import Conflict, Forbidden, StorageError
from ..domain.messages import KEEP_TEMPLATES, Message
from .access.repeats import Rights, covers_earlier_tokens
from .accounts.carrying import warn_of_fees_not_carried
from .log.books import Books
from .log.write import Caller, Write
from .nav_errors.assessing import assessed, restates
from .outcome import FileSummary, Outcome
from .ports import Recorder, Store, View
from .reports.cache import Cache
from .reports.early_summaries import still_valid
from .reports.summaries import StoredState
from .reports.write_review import review


class FollowUp(BaseModel, defer_build=True):
    """The work that is left after a commit. It needs no lock, and records no event."""

    began_at: int
    written: frozenset[str]
    restates: bool
    carried: bool = False
    undone_through: int = 0

    @classmethod
    def of(cls, write: Write) -> Self:
        return cls(
            began_at=write.began_at,
            written=frozenset(write.written),
            restates=restates(write),
            carried=write.carries_fees,
            undone_through=write.undone_through,
        )

    def complete(self, store: Store, caller: Caller, outcome: Outcome, write: Write | None) -> None:
        """Adds the findings and the NAV errors to the outcome, and brings the cache up to date."""
        with store.reading(View(outcome.position)) as recorder:
            cache = self.review(recorder, caller, outcome, write)
        waits = cache.is_costly
        cache.keep(store, wait=waits)
        del cache  # Its memory is freed before the assessment needs its own.
        if self.restates:
            with store.reading(View(outcome.position)) as recorder:
                assessed(Books(recorder, caller.subfunds, caller.memo), self.began_at, outcome, caller.progress)
                self.advise_on_carrying(recorder, caller, outcome)
        if caller.once:
            with suppress(StorageError), store.writing(wait=waits) as recorder:
                remember(recorder, caller, outcome, None)

    def review(self, recorder: Recorder, caller: Caller, outcome: Outcome, write: Write | None) -> Cache:
        """Adds the write's findings to the outcome. It reuses what `write` has replayed, if that is at hand."""
        books, keeps = Books(recorder, caller.subfunds, caller.memo), not outcome.dry_run
        cache = Cache(books, caller.workers, caller.progress, keeps=keeps, snapshots=write.snapshots if write else None)
        for name, summary in write.summaries.items() if write else ():
            if summary:
                cache.take(Category.stream(name), StoredState(summary))
        for name, state in still_valid(write, cache.books, cache.facts) if write else ():
            cache.take(Category.stream(name), state)
        review(books, cache, caller, self.began_at, self.written, outcome)
        return cache

    def advise_on_carrying(self, recorder: Recorder, caller: Caller, outcome: Outcome) -> None:
        if self.restates and not self.carried:
            books = Books(recorder, caller.subfunds, caller.memo)
            warn_of_fees_not_carried(books, self.began_at, self.written, self.undone_through, outcome)


class _SkippedRows(BaseModel, defer_build=True):
    """A file's skipped rows by cause, as pairs, since a message with its template cannot be a key in JSON."""

    causes: list[tuple[Message, list[int]]]


def _files(outcome: Outcome) -> list[FileSummary]:
    return [*outcome.files, *(outcome.if_approved.files if outcome.if_approved else ())]


def _add_money_at_stake(dumped: dict[str, Any], outcome: Outcome) -> None:
    """A finding's JSON leaves this out, but the page of a repeated request shows it."""
    for field in ("findings", "despite", "accepted"):
        for row, found in zip(dumped[field], getattr(outcome, field), strict=True):
            row |= {"at_stake": None if found.at_stake is None else f"{found.at_stake:f}", "currency": found.currency}
    if outcome.if_approved:
        _add_money_at_stake(dumped["if_approved"], outcome.if_approved)


def _dumped(outcome: Outcome, rights: Rights) -> str:
    """Returns the outcome as one line of JSON in which each message keeps its template."""
    of_files = {"files": {"__all__": {"skipped"}}}
    leave_out: dict[str, Any] = {**of_files, "if_approved": of_files, "secret": True}
    dumped = outcome.model_dump(mode="json", context=KEEP_TEMPLATES, exclude=leave_out)
    dumped["rights"] = rights.model_dump(mode="json")
    dumped["skipped_rows"] = [
        _SkippedRows(causes=list(file.skipped.items())).model_dump(mode="json", context=KEEP_TEMPLATES)
        for file in _files(outcome)
    ]
    _add_money_at_stake(dumped, outcome)
    return json.dumps(dumped, separators=(",", ":"))


def _loaded(text: str) -> Outcome:
    """Reads what `_dumped` wrote, or the plain English outcome that an earlier release stored."""
    outcome = Outcome.model_validate_json(text)
    for file, rows in zip(_files(outcome), json.loads(text).get("skipped_rows", ()), strict=False):
        file.skipped = dict(_SkippedRows.model_validate(rows).causes)
    return outcome


def _request_key(caller: Caller, key: str) -> str:
    """A token's keys go by its name, so that they outlast its reissue. A person's go by the person."""
    return "\n".join([*(caller.person or [caller.actor]), key])


def _rights(caller: Caller) -> Rights:
    return Rights(role=caller.role, subfunds=caller.subfunds)


def _may_see(recorder: Recorder, caller: Caller, answer: str) -> bool:
    if stored := json.loads(answer).get("rights"):
        return _rights(caller).cover(stored["role"], stored["subfunds"])
    outcome, books = _loaded(answer), Books(recorder, caller.subfunds)
    with books.as_known_at(outcome.position):
        written = [stream for stream, _, _ in recorder.changes(outcome.position - outcome.events)]
    return all(map(books.sees, written)) and covers_earlier_tokens(recorder, _rights(caller), caller.actor, outcome)


def remember(recorder: Recorder, caller: Caller, outcome: Outcome, follow_up: FollowUp | None) -> None:
    """Stores the outcome under the caller's idempotency key, if any, with templates for wording it again."""
    if caller.once:
        key, digest = caller.once
        parts = [digest, _dumped(outcome, _rights(caller))]
        if follow_up:
            parts.append(follow_up.model_dump_json())
        recorder.put("requests", {_request_key(caller, key): "\n".join(parts)})


def recalled(recorder: Recorder, caller: Caller) -> tuple[Outcome, FollowUp | None] | None:
    """Returns the stored outcome of a repeated request, with its follow-up if that did not finish."""
    if not caller.once or not (kept := recorder.get("requests", _request_key(caller, caller.once[0]))):
        return None
    digest, answer, *follow_up = kept.split("\n")
    if digest != caller.once[1]:
        raise Conflict(Message("this idempotency key was already used for a different request"))
    if not _may_see(recorder, caller, answer):
        raise Forbidden(
            Message(
                "this request was already carried out, and is not repeated. Its answer was given to a wider role "
                "or more subfunds than you have now, so it is not shown"
            )
        )
    return _loaded(answer), FollowUp.model_validate_json(follow_up[0]) if follow_up else None
