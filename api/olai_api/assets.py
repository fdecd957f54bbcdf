"""Keeping the caller's templates and lexicons, and finding them by name."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import IO, Any

from flask import request

from olai.errors import InvalidLexiconError, InvalidOptionError
from olai.intake.tables import respelled
from olai.layouts import ATTACHMENTS
from olai_api.access import caller
from olai_api.context import services
from olai_api.problems import ProblemError
from olai_api.queries import NAME_LENGTH
from olai_api.spool import digest_of
from olai_shared.record.assets import Asset, Kind, Pins, Precondition, missing

_NAME = re.compile(rf"(?!\.\.?\Z)[^/\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]{{1,{NAME_LENGTH}}}")
"""Whatever can be one step of a URL's path."""


def valid_name(name: str) -> str | None:
    """In its one spelling, if a batch, a template or a lexicon can have it."""
    return spelling if _NAME.fullmatch(spelling := respelled(name)) else None


def checked_name(name: str, field: str = "name") -> str:
    if not (spelling := valid_name(name)):
        raise InvalidOptionError(f"{field}: give 1 to {NAME_LENGTH} characters, on one line and without a slash")
    return spelling


def find(kind: Kind, names: Iterable[str]) -> dict[str, Asset]:
    """Those that there are, by the name as it was given."""
    spellings = {name: respelled(name) for name in names}
    found = services().assets.current(caller().tenant, kind, filter(_NAME.fullmatch, spellings.values()))
    return {name: found[spelling] for name, spelling in spellings.items() if spelling in found}


def get(kind: Kind, name: str) -> Asset:
    if not (found := find(kind, [name])):
        raise missing(kind, name)
    return found[name]


def store(
    kind: Kind,
    name: str,
    parts: Mapping[str, IO[bytes]],
    details: Callable[[], dict[str, Any]],
    *,
    renames: str | None = None,
    require: Precondition | None = None,
) -> tuple[Asset, int]:
    """With the status to answer. `require` is by default what the request's headers ask.

    The same files again keep their version, and the workers their caches. That erases nobody's work, so it needs no
    precondition, and a write whose answer was lost can be repeated.
    """
    tenant, digests = caller().tenant, map(digest_of, parts.values())
    version = hashlib.sha256(b"".join(digests)).hexdigest()[:16]
    renames = respelled(renames) if renames and respelled(renames) != name else None
    found = find(kind, [name, renames or name])
    same, earlier = found.get(name), found.get(renames or name)
    if same and same.version == version and not (renames and earlier):
        return same, 200
    require = require or partial(require_version, kind, renames or name)
    require(earlier.version if earlier else None)  # before the costly steps, and again as the name moves
    if renames and not earlier:
        raise missing(kind, renames)
    asset = services().assets.reserve(tenant, kind, version, details())
    for part, data in parts.items():
        data.seek(0)
        services().asset_files(asset).put(part, data)
    return services().assets.publish(tenant, kind, name, asset, require, renames), 200 if earlier else 201


def remove(kind: Kind, name: str) -> None:
    services().assets.retire(caller(), kind, get(kind, name).name, partial(require_version, kind, name))


def require_version(kind: Kind, name: str, version: str | None) -> None:
    """Hold the stored `version` to the request's If-Match and If-None-Match, if it has them."""
    if request.if_match and not (version and request.if_match.contains_weak(version)):
        raise stale(kind, name, "was changed" if version else "was deleted")
    if version and request.if_none_match.contains_weak(version):
        raise stale(kind, name, "was stored")


def stale(kind: Kind, name: str, happened: str) -> ProblemError:
    return ProblemError(412, "stale_version", f"the {kind} {name!r} {happened} by somebody else meanwhile")


def pin(attached: Mapping[str, list[str]]) -> Pins:
    """The versions that a job's names stand for now."""
    pins = Pins()
    for field, names in attached.items():
        for asset in _required(field, ATTACHMENTS[field].kind, names).values():
            if fault := asset.details.get(f"{field}_fault"):
                raise InvalidLexiconError(fault)
            pins.attachments.setdefault(field, []).append(asset.id)
            for used, lexicon in _required(field, "lexicon", asset.details.get("lexicons", [])).items():
                pins.lexicons[used] = lexicon.id
    return pins


def _required(field: str, kind: Kind, names: list[str]) -> dict[str, Asset]:
    found = find(kind, names)
    for name in names:
        if name not in found:
            raise InvalidOptionError(f"{field}: {missing(kind, name)}")
    return found
