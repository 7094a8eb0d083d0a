"""Who may use the service: tokens, and the browser sessions made from them. Only tokens' hashes are stored."""

import json
import secrets
from collections.abc import Collection
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Literal, get_args

from ...domain.errors import NotFound, Refused
from ...domain.values import to_name, to_text
from ...projections.table import Table
from ..outcome import Result
from ..ports import Recorder
from ..session import Session
from .tickets import Ticket

Role = Literal["reader", "accountant", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
SESSION_LASTS = timedelta(hours=12)


class Identity(Result):
    """`subfunds` is None for the whole ledger."""

    name: str
    role: Role
    subfunds: tuple[str, ...] | None = None
    created_at: datetime | None = None
    revoked_at: datetime | None = None

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def _digest(secret: str) -> str:
    """No salt or stretching is needed for 256 random bits."""
    return sha256(secret.encode("utf-8", "replace")).hexdigest()


def _tokens(recorder: Recorder) -> dict[str, Identity]:
    return {key: Identity.model_validate_json(value) for key, value in recorder.items("tokens").items()}


def _valid(recorder: Recorder, digest: str) -> Identity | None:
    kept = recorder.get("tokens", digest)
    identity = Identity.model_validate_json(kept) if kept else None
    return None if identity and identity.revoked_at else identity


class Access(Session):
    def create_token(self, name: str, role: Role = "reader", *, subfunds: Collection[str] = ()) -> str:
        """The secret, which cannot be shown again. `name` is the actor of the events written with it."""
        self._require_everything()
        if role not in ROLES:
            raise Refused(f"the role is one of {', '.join(ROLES)}")
        limited = tuple(sorted(map(to_name, {subfunds} if isinstance(subfunds, str) else set(subfunds)))) or None
        identity = Identity(name=to_text(name, "the name"), role=role, subfunds=limited, created_at=self._clock())
        secret = f"nvl_{secrets.token_urlsafe(32)}"
        with self._store.writing() as recorder:
            if any(other.name == identity.name and not other.revoked_at for other in _tokens(recorder).values()):
                raise Refused(f"there is already a token named {identity.name}: revoke it first")
            recorder.put("tokens", {_digest(secret): identity.model_dump_json()})
        return secret

    def revoke_token(self, name: str) -> None:
        """It stops working at once, and so do its sessions."""
        if not any(row["name"] == name and not row["revoked_at"] for row in self.tokens()):
            raise NotFound(f"there is no valid token named {name}")
        with self._store.writing() as recorder:
            for digest, identity in _tokens(recorder).items():
                if identity.name == name and not identity.revoked_at:
                    identity.revoked_at = self._clock()
                    recorder.put("tokens", {digest: identity.model_dump_json()})

    def tokens(self) -> Table:
        self._require_everything()
        with self._store.reading() as recorder:
            rows = sorted((token.model_dump(mode="json") for token in _tokens(recorder).values()), key=str)
            return Table(list(Identity.model_fields), rows, position=recorder.position)

    def identify(self, token: str) -> Identity | None:
        if not self.exists():
            return None
        with self._store.reading() as recorder:
            return _valid(recorder, _digest(token))

    def sign_in(self, token: str) -> str | None:
        """A session's secret, for a cookie. Nothing is written, so it never waits for a writer."""
        if not self.identify(token):
            return None
        return Ticket(secrets.token_hex(16), token, (self._clock() + SESSION_LASTS).isoformat()).sealed(_digest(token))

    def signed_in(self, session: str) -> Identity | None:
        if not self.exists():
            return None
        with self._store.reading() as recorder:
            ticket = self._ticket(recorder, session)
            return _valid(recorder, _digest(ticket.token)) if ticket else None

    def sign_out(self, session: str) -> None:
        """The session is listed as ended until it would have run out."""
        if not self.signed_in(session):
            return
        with self._store.writing() as recorder:
            ended = recorder.items("sessions")
            recorder.drop("sessions", [key for key, kept in ended.items() if self._is_past(json.loads(kept)[1])])
            if ticket := self._ticket(recorder, session):
                recorder.put("sessions", {ticket.id: json.dumps([None, ticket.until])})

    def _ticket(self, recorder: Recorder, session: str) -> Ticket | None:
        for digest in recorder.items("tokens"):
            # Anyone who reads the database could seal a ticket, but not put the token itself into it.
            if (ticket := Ticket.opened(session, digest)) and _digest(ticket.token) == digest:
                return None if self._is_past(ticket.until) or recorder.get("sessions", ticket.id) else ticket
        return None

    def _is_past(self, moment: str) -> bool:
        return datetime.fromisoformat(moment) <= self._clock()
