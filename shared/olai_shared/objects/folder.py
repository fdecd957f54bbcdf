"""Objects as files."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from olai_shared import disk
from olai_shared.errors import DeleteRefusedError, MissingObjectError, UnavailableError

UNFINISHED = ".part"


class FolderStore:
    """Only `prepare` makes the root, so a volume that is not mounted is an outage and not an empty store."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def prepare(self) -> None:
        with _translating_errors():
            self._root.mkdir(mode=0o700, exist_ok=True)

    def check(self) -> None:
        with _translating_errors(), tempfile.TemporaryFile(dir=self._root, buffering=0) as probe:
            disk.require_room(self._root)
            probe.write(b"probe")

    def put(self, key: str, data: IO[bytes], *, durable: bool = True) -> None:
        target = self._root / key
        with _translating_errors():
            start = data.tell()
            disk.require_room(self._root, data.seek(0, os.SEEK_END) - start)
            data.seek(start)
            changed = self._make(target.parent)
            descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=f"{target.name}.", suffix=UNFINISHED)
            try:
                with os.fdopen(descriptor, "wb") as file:
                    shutil.copyfileobj(data, file, 1 << 20)
                if durable:
                    _sync(Path(name))
                Path(name).replace(target)
            except OSError:
                Path(name).unlink(missing_ok=True)
                raise
            if durable:
                for folder in (*changed, target.parent):
                    _sync(folder)

    def get(self, key: str) -> bytes:
        with self.as_file(key) as path, _translating_errors():
            return path.read_bytes()

    @contextmanager
    def as_file(self, key: str) -> Iterator[Path]:
        if not self.exists(key):
            raise MissingObjectError(f"the object store has no {key}")
        yield self._root / key

    def exists(self, key: str) -> bool:
        with _translating_errors():
            if (self._root / key).exists():
                return True
            self._root.stat()
            return False

    def keys(self, prefix: str) -> Iterator[str]:
        def unless_erased(error: OSError) -> None:
            if error.errno != errno.ENOENT:
                raise error

        with _translating_errors():
            self._root.stat()
            for folder, _, names in os.walk(self._root / prefix, onerror=unless_erased):
                inside = Path(folder).relative_to(self._root)
                yield from (f"{inside}/{name}" for name in names if not name.endswith(UNFINISHED))

    def remove(self, keys: list[str]) -> None:
        with _deleting():
            for key in keys:
                (self._root / key).unlink(missing_ok=True)

    def erase(self, prefix: str, large: Iterable[str] = ()) -> None:
        folder, _, start = prefix.rpartition("/")
        with _deleting():
            if start:
                for file in (self._root / folder).glob(f"{start}*") if self.exists(folder) else ():
                    file.unlink(missing_ok=True)
                return
            while self.exists(prefix):
                try:
                    shutil.rmtree(self._root / prefix)
                except OSError as error:
                    # Another process may be erasing the same files, or adding one last.
                    if error.errno not in (errno.ENOENT, errno.ENOTEMPTY):
                        raise

    def _make(self, folder: Path) -> list[Path]:
        """Returns the folders that have gained an entry."""
        if folder == self._root or folder.is_dir():
            return []
        changed = self._make(folder.parent)
        folder.mkdir(exist_ok=True)
        return [*changed, folder.parent]


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _deleting() -> Iterator[None]:
    with _translating_errors():
        try:
            yield
        except PermissionError as error:
            raise DeleteRefusedError(f"the object store refused a delete: {error.strerror}") from error


@contextmanager
def _translating_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise UnavailableError(disk.FULL) from error
        raise UnavailableError(f"the object store is unavailable: {error.strerror}") from error
