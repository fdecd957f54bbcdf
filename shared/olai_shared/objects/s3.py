"""Objects in MinIO or any other S3 service, through plain S3 calls."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

import certifi
import urllib3
from minio import Minio
from minio.deleteobjects import DeleteObject
from minio.error import MinioException, S3Error

from olai_shared.errors import MissingObjectError, UnavailableError
from olai_shared.settings import Settings

PART_BYTES = 8 << 20
"""The most of an upload that is in memory at once."""


class S3Store:
    def __init__(self, settings: Settings) -> None:
        assert settings.s3_url
        assert settings.s3_secret_key
        self._bucket = settings.s3_bucket
        self._client = Minio(
            endpoint=f"{settings.s3_url.host}:{settings.s3_url.port}",
            secure=settings.s3_url.scheme == "https",
            region=settings.s3_region,
            access_key=settings.s3_access_key,
            secret_key=settings.s3_secret_key.get_secret_value(),
            # The client's own pool would wait half an hour for a dead server.
            http_client=urllib3.PoolManager(
                timeout=urllib3.Timeout(connect=3, read=15),
                retries=urllib3.Retry(total=1, status_forcelist=(500, 502, 503, 504)),
                maxsize=settings.api_threads,
                ca_certs=os.environ.get("SSL_CERT_FILE") or certifi.where(),
            ),
        )

    def prepare(self) -> None:
        with _translating_errors():
            if not self._client.bucket_exists(bucket_name=self._bucket):
                self._client.make_bucket(bucket_name=self._bucket)

    def check(self) -> None:
        with _translating_errors():
            if not self._client.bucket_exists(bucket_name=self._bucket):
                raise UnavailableError("the object store has no bucket for Olai")

    def put(self, key: str, data: IO[bytes], size: int, *, durable: bool = True) -> None:
        with _translating_errors():
            self._client.put_object(
                bucket_name=self._bucket,
                object_name=key,
                data=cast(BinaryIO, data),
                length=size,
                part_size=PART_BYTES,
                num_parallel_uploads=1,
            )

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

    def remove(self, keys: Iterable[str]) -> None:
        with _translating_errors():
            doomed = (DeleteObject(name=key) for key in keys)
            for refusal in self._client.remove_objects(bucket_name=self._bucket, delete_object_list=doomed):
                raise UnavailableError(f"the object store did not delete an object: {refusal.code}")

    def erase(self, prefix: str) -> None:
        listed = self._client.list_objects(bucket_name=self._bucket, prefix=prefix, recursive=True)
        self.remove(entry.object_name for entry in listed if entry.object_name)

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
def _translating_errors() -> Iterator[None]:
    try:
        yield
    except (MinioException, urllib3.exceptions.HTTPError, OSError) as error:
        if isinstance(error, S3Error) and error.code == "NoSuchKey":
            raise MissingObjectError(f"the object store has no {error.object_name}") from None
        raise UnavailableError("the object store is unavailable") from error
