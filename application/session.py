"""A connection to a ledger, and the transactions that its commands and queries run in."""

import getpass
import logging
import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import UTC, date, datetime, time
from decimal import localcontext
from threading import Lock
from types import TracebackType
from typing import Self

import structlog

from ..domain.errors import Conflict, Forbidden, NotFound, Refused
from ..domain.money import CONTEXT
from ..domain.values import to_day, to_text
from .accounts.bookings import compensate
from .audit.impact import impact
from .log.books import Books, Memo
from .log.write import Write
from .outcome import Outcome
from .ports import Progress, Store, adapter

DEFAULT_DB = "navledger.db"

KnownAt = int | str | datetime | None
"""A position in the log, or a moment. None is now."""
When = date | str

# Through the standard library, so that a program which sets up no logging sees none.
log = structlog.wrap_logger(
    logging.getLogger("navledger"),
    processors=[structlog.stdlib.filter_by_level, structlog.stdlib.render_to_log_kwargs],
    wrapper_class=structlog.stdlib.BoundLogger,
)


def optional_day(day: When | None) -> date | None:
    return None if day is None else to_day(day)


def _user() -> str:
    try:
        return os.environ.get("NAVLEDGER_ACTOR") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


class Session:
    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        *,
        actor: str | None = None,
        request: str = "python",
        lock_timeout: int = 60,
        clock: Callable[[], datetime] | None = None,
        progress: Progress | None = None,
    ) -> None:
        """`db` is a SQLite path, or a PostgreSQL URL or connection string. Only recording something creates it.

        `actor` and `request` go on every event. A write waits `lock_timeout` seconds for another to finish.
        """
        self._db = os.fspath(db or os.environ.get("NAVLEDGER_DB") or DEFAULT_DB)
        self._store: Store = adapter("store")(self._db, lock_timeout)
        self._actor = to_text(actor or _user(), "the actor")
        self._request = to_text(request, "the request")
        self._clock = clock or (lambda: datetime.now(UTC))
        self._progress: Progress = progress or (lambda what, done, total: None)
        self._memo: Memo = {}
        self._refreshing = Lock()
        self._subfunds: frozenset[str] | None = None
        self._expect: int | None = None
        self._once: tuple[str, str] | None = None

    def acting(
        self,
        *,
        actor: str | None = None,
        request: str | None = None,
        subfunds: Collection[str] | None = None,
        expect: int | None = None,
        once: tuple[str, str] | None = None,
    ) -> Self:
        """The same ledger on someone's behalf, sharing its connections.

        `subfunds` limits what can be seen and written. With `expect`, a write is refused if a stream that it
        writes to has changed since that position. `once` is an idempotency key and a digest of the request.
        """
        other = copy(self)
        other._actor = to_text(actor or self._actor, "the actor")
        other._request = to_text(request or self._request, "the request")
        if subfunds is not None:
            other._subfunds = frozenset(n for n in subfunds if self._subfunds is None or n in self._subfunds)
        other._expect, other._once = expect, once
        return other

    @property
    def actor(self) -> str:
        return self._actor

    def exists(self) -> bool:
        return self._store.exists()

    def close(self) -> None:
        """Releases the database's connections. To close the books, see `close_books`."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()

    @contextmanager
    def _reading(self, known_at: KnownAt = None) -> Iterator[Books]:
        with localcontext(CONTEXT), self._store.reading() as recorder:
            books = Books(recorder, self._subfunds, self._memo)
            recorder.position = position = self._resolve(books, known_at)
            try:
                yield books
            except NotFound as absent:
                if known_at is None:
                    raise
                raise NotFound(f"as known at position {position}, {absent}") from None

    @staticmethod
    def _resolve(books: Books, known_at: KnownAt) -> int:
        if known_at is None:
            return books.position
        if isinstance(known_at, str) and re.fullmatch("[0-9]{1,18}", known_at):
            known_at = int(known_at)
        if not isinstance(known_at, int):
            return books.recorder.position_at(_moment(known_at))
        if not 0 <= known_at <= books.position:
            raise NotFound(f"there is no position {known_at}: the log ends at {books.position}")
        return known_at

    def _today(self, books: Books, known_at: KnownAt) -> date:
        """For a past view, the day of its last event, so that the answer stays the same for ever."""
        last = books.last_entry() if known_at is not None else []
        return date.fromisoformat(last[0].recorded_at[:10]) if last else self._clock().date()

    def _require_everything(self) -> None:
        if self._subfunds is not None:
            raise Forbidden("this concerns the whole ledger, and you may see only some subfunds")

    def _write(self, command: Callable[[Write], None], *, dry_run: bool = False, starts: bool = False) -> Outcome:
        """Only a command that `starts` a ledger may create one."""
        if not starts:
            self._store.require()
        with localcontext(CONTEXT), self._store.writing(commit=not dry_run) as recorder:
            key = f"{self._actor}\n{self._once[0]}" if self._once else ""
            if self._once and (kept := recorder.get("requests", key)):
                digest, _, answer = kept.partition("\n")
                if digest != self._once[1]:
                    raise Conflict("this idempotency key was already used for a different request")
                return Outcome.model_validate_json(answer)
            write = Write(Books(recorder, self._subfunds), self._actor, self._request, self._clock, self._progress)
            command(write)
            compensate(write)
            if self._expect is not None:
                write.require_unchanged_since(self._expect)
            outcome = write.outcome
            outcome.events, outcome.dry_run = recorder.position - write.began_at, dry_run
            outcome.position = write.began_at if dry_run else recorder.position
            if dry_run:
                outcome.impact = impact(write)
            elif self._once:
                recorder.put("requests", {key: f"{self._once[1]}\n{outcome.model_dump_json()}"})
        log.info("written", events=outcome.events, position=outcome.position, actor=self._actor, dry_run=dry_run)
        return outcome


def _moment(known_at: str | datetime) -> datetime:
    """UTC unless it gives an offset. A bare date means that day's end."""
    try:
        if isinstance(known_at, datetime):
            moment = known_at
        elif len(str(known_at)) == len("2024-12-31"):
            moment = datetime.combine(date.fromisoformat(str(known_at)), time.max)
        else:
            moment = datetime.fromisoformat(known_at)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise Refused(f"{known_at!r} is neither a position nor a timestamp such as 2025-01-15T16:00Z") from None
