"""Who is calling, and whether they may."""

from dataclasses import dataclass
from typing import cast

from flask import g, request

from olai_api.context import context, services
from olai_api.listening import is_loopback
from olai_api.problems import ProblemError
from olai_api.roles import may_call
from olai_shared.record.audit import Actor
from olai_shared.record.keys import DEFAULT_TENANT, Role

KEYED_PATHS = "/v1/"


@dataclass(frozen=True)
class Caller(Actor):
    rate_limit: int | None = None
    role: Role = "admin"

    @property
    def holder(self) -> str:
        """Of their leases and their rate."""
        return self.key_id or "none"


def caller() -> Caller:
    return cast(Caller, g.caller)


def guard() -> None:
    """Runs before every route, so a new one under /v1/ cannot be left open by mistake."""
    keyed = request.path.startswith(KEYED_PATHS)
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if keyed and scheme.lower() == "bearer" and (key := services().keys.verify(token.strip())):
        g.caller = Caller(key.tenant, key.name or key.id, key.id, key.rate_limit, key.role)
        if request.endpoint and not may_call(key.role, request.endpoint):
            raise ProblemError(403, "forbidden", f"a key with the role {key.role} may not do this")
    elif not _from_this_machine() and not needs_key():
        raise ProblemError(403, "foreign_origin", "without API keys, only this machine's own host and origin may call")
    elif keyed and (scheme or needs_key()):
        detail = "the API key is unknown or revoked" if scheme else "send an API key, as `Authorization: Bearer KEY`"
        raise ProblemError(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})
    elif keyed:
        g.caller = Caller(DEFAULT_TENANT, "local")


def needs_key() -> bool:
    return context().public or services().keys.exist()


def _from_this_machine() -> bool:
    """A web page can make a browser call a loopback port, but the Host or the Origin then gives the page away."""
    name, _, port = request.host.rpartition(":")
    own = f"{request.scheme}://{request.host}"
    return is_loopback(name if port.isdigit() else request.host) and request.headers.get("Origin", own) == own
