"""API keys. A key reads `olai_<id>_<secret>`; only its id and a digest are stored."""

import hashlib
import hmac
import re
import secrets
import time
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import bindparam, func, insert, select, update

from olai.errors import InvalidOptionError
from olai_shared.errors import NotFoundError
from olai_shared.record.database import Database
from olai_shared.record.tables import keys

Role = Literal["submit", "review", "admin"]
DEFAULT_TENANT = "default"
"""Owns the jobs that are sent while there are no keys."""
_KEY = re.compile(r"olai_([0-9a-f]{12})_[0-9a-f]{48}")
_TENANT = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_ANY = select(keys.c.id).limit(1)
_VALID = select(keys).filter_by(id=bindparam("id"), revoked_at=None)


@dataclass(frozen=True)
class Key:
    id: str
    digest: str
    tenant: str
    rate_limit: int | None
    created_at: float
    revoked_at: float | None
    name: str | None
    """Of whoever uses it, for the corrections that they make."""
    role: Role


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, tenant: str, rate_limit: int | None = None, name: str | None = None, role: str = "admin") -> str:
        """The new key, which cannot be had again."""
        if not _TENANT.fullmatch(tenant):
            raise InvalidOptionError("a tenant's name is 1 to 64 ASCII letters, digits, dots, dashes or underscores")
        if name is not None and not re.fullmatch(r"[^\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,100}", name):
            raise InvalidOptionError("a key's name is one line of 1 to 100 characters")
        if role not in get_args(Role):
            raise InvalidOptionError(f"role: {role!r} is not one of {', '.join(get_args(Role))}")
        key_id = secrets.token_hex(6)
        key = f"olai_{key_id}_{secrets.token_hex(24)}"
        made = insert(keys).values(id=key_id, digest=_digest(key, role), created_at=time.time())
        with self._database.connection() as connection:
            connection.execute(made.values(tenant=tenant, rate_limit=rate_limit, name=name, role=role))
        return key

    def revoke(self, key_id: str) -> None:
        revoked = update(keys).filter_by(id=key_id).values(revoked_at=func.coalesce(keys.c.revoked_at, time.time()))
        with self._database.connection() as connection:
            if not connection.execute(revoked).rowcount:
                raise NotFoundError(f"no key has the id {key_id!r}")

    def all(self) -> list[Key]:
        with self._database.connection() as connection:
            return [Key(**row) for row in connection.execute(select(keys).order_by(keys.c.created_at)).mappings()]

    def exist(self) -> bool:
        """Revoked keys count: revoking the last one must not open the door."""
        with self._database.connection() as connection:
            return connection.scalar(_ANY) is not None

    def verify(self, key: str) -> Key | None:
        if not (parts := _KEY.fullmatch(key)):
            return None
        with self._database.connection() as connection:
            row = connection.execute(_VALID, {"id": parts[1]}).mappings().first()
        # Version 0.2.0 made every key's digest as an admin's.
        if row and any(hmac.compare_digest(row["digest"], _digest(key, role)) for role in (row["role"], "admin")):
            return Key(**row)
        return None


def _digest(key: str, role: str) -> str:
    """A limited role is part of the digest, so that an API too old to know of roles refuses the key."""
    # The secret is 192 random bits, so a slow hash would add nothing.
    return hashlib.sha256((key if role == "admin" else f"{role} {key}").encode()).hexdigest()
