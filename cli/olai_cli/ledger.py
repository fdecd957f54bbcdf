"""What a watcher has sent and delivered, kept on disk.

The service cannot tell it that: of an erased job it keeps nothing, and it does not know what was delivered. The ledger
lies hidden in the watched folder, so that it outlives a container. An entry is one small file that is replaced whole,
which needs no lock and works on a network share.
"""

import hashlib
import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from olai_cli import output
from olai_cli.inputs import Input, version_of
from olai_cli.terminal import report

FOLDER_NAME = ".olai-ledger"
KEPT_SECONDS = 30 * 24 * 3600
"""How long an entry is kept after its file has left the folder."""


@dataclass
class Entry:
    key: str
    """A digest of the scan's path and content."""
    path: str
    """Relative to the watched folder."""
    version: list[int]
    member: str
    folder: str
    """For its results, below --out."""
    job: str
    target: str | None
    """Where its results are to go. None if they are not wanted."""
    delivered: str | None = None
    """The job's time of ending or of review when they went there."""
    cause: str | None = None
    """Why it failed."""
    filed: bool = False
    """Its file has been moved away."""
    saved_at: float = field(default_factory=time.time)


class Ledger:
    """There is one for each watched folder, service and tenant."""

    def __init__(self, root: Path, service: str) -> None:
        self.root = root
        self._home = _home(root) / digest_of(service)
        self.entries = {entry.key: entry for entry in sorted(self._load(), key=lambda entry: entry.job)}

    def scan(self, entry: Entry) -> Input:
        return Input(self.root / entry.path, Path(entry.folder), entry.member)

    def save(self, entry: Entry) -> None:
        entry.saved_at = time.time()
        self.entries[entry.key] = entry
        self._home.mkdir(parents=True, exist_ok=True)
        with output.replacing(self._home / f"{entry.key}.json") as file:
            file.write(json.dumps(asdict(entry)).encode())

    def forget(self, entry: Entry) -> None:
        self.entries.pop(entry.key, None)
        (self._home / f"{entry.key}.json").unlink(missing_ok=True)

    def prune(self) -> None:
        for entry in list(self.entries.values()):
            old = time.time() - entry.saved_at > KEPT_SECONDS and (entry.delivered or not entry.target)
            if old and version_of(self.root / entry.path) != tuple(entry.version):
                self.forget(entry)

    def _load(self) -> Iterator[Entry]:
        for path in self._home.glob("*.json"):
            try:
                yield Entry(**json.loads(path.read_bytes()))
            except (ValueError, TypeError):
                report(path, "this entry is damaged, so its file may be sent or delivered again")


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def _home(root: Path) -> Path:
    """A folder that is read-only has its ledger in the user's state folder."""
    state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111 - never raises
    for home in root / FOLDER_NAME, state / "olai" / digest_of(root.resolve()):
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            if os.access(home, os.W_OK):
                return home
    report(root, "no ledger can be kept, so a restart will send erased files again; set XDG_STATE_HOME to a folder")
    return Path(tempfile.mkdtemp(prefix="olai-"))
