"""Objects in MinIO or any other S3 service, through plain S3 calls."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import IO

import urllib3
from minio.deleteobjects import DeleteObject
from minio.error import MinioException, S3Error

from olai_shared.errors import DeleteRefusedError, MissingObjectError, UnavailableError
from olai_shared.objects.s3_client import S3Client
from olai_shared.settings import Settings

_GONE = {"NoSuchKey", "NoSuchUpload"}
"""Another process was erasing the same things."""
_CAUSES: dict[int | None, str] = {
    HTTPStatus.MOVED_PERMANENTLY: "the bucket is in another region than the settings name",
    HTTPStatus.INSUFFICIENT_STORAGE: "the object store is full",
}


class S3Store:
    def __init__(self, settings: Settings) -> None:
        self._bucket, self._client = settings.s3_bucket, S3Client(settings)

    def prepare(self) -> None:
        with _translating_errors():
            if not self._client.bucket_exists(bucket_name=self._bucket):
                self._client.make_bucket(bucket_name=self._bucket)

    def check(self) -> None:
        with _translating_errors():
            if not self._client.bucket_exists(bucket_name=self._bucket):
                raise UnavailableError("the object store has no bucket for Olai")

    def put(self, key: str, data: IO[bytes], *, durable: bool = True) -> None:
        with _translating_errors():
            self._client.put_file(self._bucket, key, data)

    def get(self, key: str) -> bytes:
        with self._body(key) as body:
            return body.read()

    @contextmanager
    def as_file(self, key: str) -> Iterator[Path]:
        with _translating_errors():
            # A file without a name, so that no copy of a scan outlives a killed process.
            file = tempfile.TemporaryFile()  # noqa: SIM115
        with file:
            with self._body(key) as body:
                shutil.copyfileobj(body, file, 1 << 20)
                file.seek(0)
            yield Path(f"/dev/fd/{file.fileno()}")

    def exists(self, key: str) -> bool:
        try:
            with self._body(key, length=1):
                return True
        except MissingObjectError:
            return False

    def keys(self, prefix: str) -> Iterator[str]:
        with _translating_errors():
            yield from (entry.name for entry in self._listed(prefix, versions=False))

    def remove(self, keys: list[str]) -> None:
        self._delete(DeleteObject(name=key) for key in keys)

    def erase(self, prefix: str, large: Iterable[str] = ()) -> None:
        """What is visible goes first, so that it goes even if the permissions for the rest are missing."""
        self._delete(self._listed(prefix, versions=False))
        with _deleting():
            for start in (prefix, *large):
                self._client.abort_uploads(self._bucket, start)
        self._delete(self._listed(prefix, versions=True))

    def _listed(self, prefix: str, *, versions: bool) -> Iterator[DeleteObject]:
        for entry in self._client.list_objects(
            bucket_name=self._bucket, prefix=prefix, recursive=True, include_version=versions
        ):
            yield DeleteObject(name=entry.object_name or prefix, version_id=entry.version_id if versions else None)

    def _delete(self, objects: Iterable[DeleteObject]) -> None:
        """One refusal does not spare the other objects."""
        with _deleting():
            refusals = self._client.remove_objects(bucket_name=self._bucket, delete_object_list=objects)
            if codes := sorted({refusal.code for refusal in refusals} - _GONE):
                raise DeleteRefusedError(f"the object store refused a delete: {', '.join(codes)}")

    @contextmanager
    def _body(self, key: str, length: int = 0) -> Iterator[urllib3.BaseHTTPResponse]:
        with _translating_errors():
            response = self._client.get_object(bucket_name=self._bucket, object_name=key, length=length)
            try:
                yield response
            finally:
                response.close()
                response.release_conn()


@contextmanager
def _deleting() -> Iterator[None]:
    with _translating_errors():
        try:
            yield
        except S3Error as error:
            # A store that cannot list versions or uploads keeps none.
            if error.code not in {"NotImplemented", *_GONE}:
                raise DeleteRefusedError(f"the object store refused a delete: {error.code}") from error


@contextmanager
def _translating_errors() -> Iterator[None]:
    try:
        yield
    except (MinioException, urllib3.exceptions.HTTPError, OSError) as error:
        if isinstance(error, S3Error) and error.code == "NoSuchKey":
            raise MissingObjectError(f"the object store has no {error.object_name}") from None
        raise UnavailableError(_CAUSES.get(_status(error), "the object store is unavailable")) from error


def _status(error: Exception) -> int | None:
    return error.response.status if isinstance(error, S3Error) else getattr(error, "status_code", None)
