"""The ledger as each caller may see it and write to it."""

from collections.abc import AsyncIterator, Callable
from hashlib import file_digest, sha256
from typing import Annotated, Any, NamedTuple

from anyio.to_thread import current_default_thread_limiter
from fastapi import Depends, Header, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool

from ...application import Identity, Ledger
from ...application.access.roles import Role, require_role

_MOST_THREADS = 500


async def _own_thread() -> AsyncIterator[None]:
    """A write may wait long for its turn, so it adds a thread rather than take one from the readers."""
    threads = current_default_thread_limiter()
    if threads.total_tokens >= _MOST_THREADS:
        raise HTTPException(503, "too many writes are waiting. Nothing was recorded. Try again")
    threads.total_tokens += 1
    try:
        yield
    finally:
        threads.total_tokens -= 1


OWN_THREAD = Depends(_own_thread)


def acting(request: Request, role: Role = "reader", **terms: Any) -> Ledger:
    who: Identity = request.state.identity
    require_role(who.name, who.role, role)
    ledger: Ledger = request.app.state.ledger
    source = f"{request.method} {request.scope['route'].path} {request.state.id}"
    return ledger.acting(actor=who.name, request=source, role=who.role, subfunds=who.subfunds, **terms)


async def _reader(request: Request) -> Ledger:
    return acting(request)


Reader = Annotated[Ledger, Depends(_reader)]


class Writer(NamedTuple):
    ledger: Ledger
    dry_run: bool


async def _digest(request: Request) -> str:
    """Of what the request says. A form's boundary differs each time that it is sent."""
    said: list[object] = [request.url.path, request.headers.get("if-match")]
    if request.headers.get("content-type", "").startswith(("multipart/", "application/x-www-form")):
        for name, value in (await request.form()).multi_items():
            if isinstance(value, str):
                said.append((name, value))
            else:
                said.append((value.filename, (await run_in_threadpool(file_digest, value.file, "sha256")).digest()))  # type: ignore[arg-type]
                await value.seek(0)
    else:
        said.append(await request.body())
    return sha256(ascii(said).encode()).hexdigest()


def writer(role: Role) -> Callable[..., Any]:
    async def admitted(
        request: Request,
        dry_run: Annotated[bool, Query(description="Show the impact, and record nothing.")] = False,
        idempotency_key: Annotated[
            str | None, Header(pattern="^[ -~]{1,200}$", description="A repeat gets the first answer.")
        ] = None,
        if_match: Annotated[
            str | None,
            Header(
                pattern='^"?[0-9]{1,18}"?$', description="The position last seen. 412 if the streams have moved on."
            ),
        ] = None,
    ) -> Writer:
        once = (idempotency_key, await _digest(request)) if idempotency_key and not dry_run else None
        return Writer(acting(request, role, once=once, expect=int(if_match.strip('"')) if if_match else None), dry_run)

    return admitted
