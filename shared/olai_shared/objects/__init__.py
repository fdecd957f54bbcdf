"""The object store: a folder, or any S3 service."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Protocol

from olai_shared.settings import Settings


class ObjectStore(Protocol):
    """Any method may raise `UnavailableError`. An object appears whole or not at all."""

    def prepare(self) -> None:
        """Create the folder or the bucket."""

    def check(self) -> None:
        """Raise unless the store answers."""

    def put(self, key: str, data: IO[bytes], *, durable: bool = True) -> None:
        """`data` must be seekable. An object that is not `durable` may be lost or cut short by a power failure."""

    def get(self, key: str) -> bytes:
        """Raises `MissingObjectError`."""

    def as_file(self, key: str) -> AbstractContextManager[Path]:
        """The object on the local disk, without holding it in memory. Raises `MissingObjectError`."""

    def exists(self, key: str) -> bool: ...

    def keys(self, prefix: str) -> Iterator[str]:
        """Of all objects under `prefix`, which ends in a slash."""

    def remove(self, keys: list[str]) -> None:
        """Keys that name nothing are ignored."""

    def erase(self, prefix: str, large: Iterable[str] = ()) -> None:
        """Remove every key that begins with `prefix`, with its old versions. Raises `DeleteRefusedError`.

        `large` are keys that may have an unfinished multipart upload, which MinIO finds only by its whole key.
        """


def open_store(settings: Settings) -> ObjectStore:
    if settings.s3_url:
        from olai_shared.objects.s3 import S3Store

        return S3Store(settings)
    from olai_shared.objects.folder import FolderStore

    return FolderStore(settings.data_dir / "objects")
