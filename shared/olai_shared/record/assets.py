"""Stored templates and lexicons. Every lookup by name also names the tenant.

A version never changes. A name points at one, and a job pins those that it was submitted with; a version is erased
once it has neither.
"""

import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from sqlalchemy import ColumnElement, Update, delete, exc, exists, insert, select, update

from olai_shared.errors import ConflictError, NotFoundError, UnavailableError
from olai_shared.record import audit
from olai_shared.record.audit import Actor
from olai_shared.record.database import Database
from olai_shared.record.tables import RECEIVING_SECONDS, AnyRow, assets, pins
from olai_shared.record.transitions import quiet_at
from olai_shared.settings import Settings

Kind = str
"""`template`, `lexicon`, or that of another of the layouts' attachments."""
ROWS_AT_ONCE = 200

Precondition = Callable[[str | None], None]
"""Raises unless a write may replace this version, which is None where there is none."""


def _unconditional(version: str | None) -> None:
    pass


@dataclass(frozen=True)
class Asset:
    id: str
    name: str
    version: str
    details: dict[str, Any]
    created_at: float

    @classmethod
    def of(cls, row: AnyRow) -> Self:
        return cls(row.id, row.name, row.version, row.details, row.created_at)


@dataclass(frozen=True)
class Pins:
    """The ids of the versions that a job is read with."""

    attachments: dict[str, list[str]] = field(default_factory=dict)
    """By the attachment's name."""
    lexicons: dict[str, str] = field(default_factory=dict)
    """Of the templates' fields, by name."""
    pages: dict[int, str] = field(default_factory=dict)
    """The template of each page that was read again with another."""

    def at(self, page: int, attachment: str) -> list[str]:
        return [self.pages[page]] if page in self.pages else self.attachments.get(attachment, [])

    def templates(self) -> list[str]:
        return [*self.attachments.get("template", []), *self.pages.values()]

    def by_role(self) -> dict[str, str]:
        """`template`, `template:1` and so on; `lexicon:NAME`; `page:NUMBER`."""
        roles = {f"lexicon:{name}": asset for name, asset in self.lexicons.items()}
        for name, several in self.attachments.items():
            roles |= {f"{name}:{place}" if place else name: asset for place, asset in enumerate(several)}
        return roles | {f"page:{number}": asset for number, asset in self.pages.items()}

    @classmethod
    def of(cls, roles: dict[str, str]) -> Self:
        pinned = cls()
        for role in sorted(roles, key=lambda role: (len(role), role)):
            kind, _, which = role.partition(":")
            if kind == "lexicon":
                pinned.lexicons[which] = roles[role]
            elif kind == "page":
                pinned.pages[int(which)] = roles[role]
            else:
                pinned.attachments.setdefault(kind, []).append(roles[role])
        return pinned


class Assets:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def reserve(self, tenant: str, kind: Kind, version: str, details: dict[str, Any]) -> str:
        """Make an id to store files under. Unless `publish` follows, the sweeper erases whatever was stored."""
        asset, now = secrets.token_hex(16), time.time()
        values = {"tenant": tenant, "kind": kind, "version": version, "details": details, "created_at": now}
        with self._database.connection() as connection:
            connection.execute(insert(assets).values(id=asset, tidy_at=now + RECEIVING_SECONDS, **values))
        return asset

    def reserved(self, kind: Kind, asset: str, tenant: str | None = None) -> Asset | None:
        """If it has been neither published nor given up. A worker has no `tenant` to name."""
        query = select(assets).filter_by(id=asset, kind=kind).where(assets.c.tidy_at > time.time())
        with self._database.connection() as connection:
            row = connection.execute(query).first()
        return Asset.of(row) if row and tenant in (None, row.tenant) else None

    def publish(
        self,
        tenant: str,
        kind: Kind,
        name: str,
        asset: str,
        require: Precondition = _unconditional,
        renames: str | None = None,
    ) -> Asset:
        """Point `name` at a reserved version, whose files have been stored.

        It takes the place of the version that has this name or, if `renames` is given, that name.
        """
        reserved = update(assets).where(assets.c.id == asset, assets.c.tidy_at > time.time()).returning(assets)
        while True:
            # Another version may take the name between the statements.
            with suppress(exc.IntegrityError), self._database.transaction() as connection:
                require(connection.scalar(self._retiring(tenant, kind, renames or name)))
                if renames and connection.scalar(select(assets.c.id).filter_by(tenant=tenant, kind=kind, name=name)):
                    raise ConflictError("name_taken", f"another {kind} is named {name!r}")
                if not (row := connection.execute(reserved.values(name=name, tidy_at=None)).first()):
                    raise UnavailableError("the object store took too long")
                return Asset.of(row)

    def retire(self, by: Actor, kind: Kind, name: str, require: Precondition = _unconditional) -> None:
        with self._database.transaction() as connection:
            if (version := connection.scalar(self._retiring(by.tenant, kind, name))) is None:
                raise missing(kind, name)
            require(version)
            audit.log(connection, by, "delete_template" if kind == "template" else "delete_lexicon", target=name)

    def current(self, tenant: str, kind: Kind, names: Iterable[str] | None = None) -> dict[str, Asset]:
        """All, or those of `names` that there are, in the order of their names."""
        named = assets.c.name.is_not(None) if names is None else assets.c.name.in_(list(names))
        with self._database.connection() as connection:
            rows = connection.execute(select(assets).filter_by(tenant=tenant, kind=kind).where(named)).all()
        return {row.name: Asset.of(row) for row in sorted(rows, key=lambda row: row.name)}

    def pinned(self, job: str) -> Pins:
        with self._database.connection() as connection:
            return Pins.of(dict(connection.execute(select(pins.c.role, pins.c.asset_id).filter_by(job_id=job)).all()))

    def unwanted(self) -> list[str]:
        """Some versions that can be erased."""
        with self._database.connection() as connection:
            return list(connection.scalars(select(assets.c.id).where(*_unwanted()).limit(ROWS_AT_ONCE)))

    def postpone(self, asset: str, later: float) -> None:
        """Of an unwanted version that could not be erased."""
        with self._database.connection() as connection:
            connection.execute(update(assets).where(assets.c.id == asset, *_unwanted()).values(tidy_at=later))

    def erased(self, asset: str) -> None:
        with self._database.connection() as connection:
            connection.execute(delete(assets).where(assets.c.id == asset, *_unwanted()))

    def _retiring(self, tenant: str, kind: Kind, name: str) -> Update:
        """The delay lets a request that has just looked the name up pin its version."""
        named = update(assets).filter_by(tenant=tenant, kind=kind, name=name)
        return named.values(name=None, tidy_at=quiet_at(self._settings)).returning(assets.c.version)


def missing(kind: Kind, name: str) -> NotFoundError:
    return NotFoundError(f"there is no stored {kind} named {name!r}")


def _unwanted() -> tuple[ColumnElement[bool], ...]:
    return assets.c.tidy_at <= time.time(), ~exists().where(pins.c.asset_id == assets.c.id)
