"""The ledger as each caller may see it and write to it."""

from typing import Annotated, Any

from fastapi import Depends, Request

from ...application import Identity, Ledger
from ...application.access.roles import Role, require_role


def acting(request: Request, role: Role = "reader", **terms: Any) -> Ledger:
    who: Identity = request.state.identity
    require_role(who.name, who.role, role)
    ledger: Ledger = request.app.state.ledger
    source = f"{request.method} {request.scope['route'].path} {request.state.id}"
    return ledger.acting(
        actor=who.name, request=source, role=who.role, subfunds=who.subfunds, progress=request.state.progress, **terms
    )


async def _reader(request: Request) -> Ledger:
    return acting(request)


Reader = Annotated[Ledger, Depends(_reader)]
