"""The minio client, with its credentials and the two calls that it lacks. Only this module uses its private parts."""

import base64
import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import IO
from urllib.parse import urlunsplit

import certifi
import urllib3
from minio import Minio
from minio.credentials.credentials import Credentials
from minio.credentials.providers import IamAwsProvider, Provider, StaticProvider
from minio.error import ServerError
from minio.helpers import DictType
from minio.signer import sign_v4_s3

from olai_shared.errors import UnavailableError
from olai_shared.settings import Settings

BLOCK_BYTES = 1 << 18
"""The most of an upload that is in memory at once."""
CONNECT_SECONDS = 3
SILENCE_SECONDS = 15
LARGE_BYTES = 4_000_000
LARGE_AT_ONCE = 2
"""Large uploads take turns. Sent together they slow the store until all time out, and then all are sent again."""
TURN_SECONDS = 60


class S3Client(Minio):
    def __init__(self, settings: Settings) -> None:
        assert settings.s3_url
        self._region, self._credentials = settings.s3_region, _credentials(settings)
        self._turns = threading.Semaphore(LARGE_AT_ONCE)
        super().__init__(
            endpoint=f"{settings.s3_url.host}:{settings.s3_url.port}",
            secure=settings.s3_url.scheme == "https",
            region=self._region,
            credentials=self._credentials,
            http_client=_pool(urllib3.Retry(total=1, status_forcelist=(500, 502, 503, 504)), settings.api_threads),
        )

    def put_file(self, bucket: str, key: str, file: IO[bytes]) -> None:
        """One streamed request. `put_object` holds each part in memory, and leaves its parts behind if it is killed."""
        start = file.tell()
        size = file.seek(0, os.SEEK_END) - start
        file.seek(start)
        with self._turn() if size > LARGE_BYTES else nullcontext():
            self._put(bucket, key, file)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._turns.acquire(timeout=TURN_SECONDS):
            raise UnavailableError("the object store is busy with other large files")
        try:
            yield
        finally:
            self._turns.release()

    def _put(self, bucket: str, key: str, file: IO[bytes]) -> None:
        start, md5, sha256 = file.tell(), hashlib.md5(usedforsecurity=False), hashlib.sha256()
        while block := file.read(BLOCK_BYTES):
            md5.update(block)
            sha256.update(block)
        credentials = self._credentials.retrieve()
        url = self._base_url.build(method="PUT", region=self._region, bucket_name=bucket, object_name=key)
        headers: DictType = {"Content-Length": str(file.tell() - start), "Content-Type": "application/octet-stream"}
        headers, date = self._build_headers(url.netloc, headers, None, credentials)
        headers |= {"Content-MD5": base64.b64encode(md5.digest()).decode(), "x-amz-content-sha256": sha256.hexdigest()}
        signed = sign_v4_s3(
            method="PUT",
            url=url,
            region=self._region,
            headers=headers,
            credentials=credentials,
            content_sha256=sha256.hexdigest(),
            date=date,
        )
        file.seek(start)
        # urllib3 sends a body under the timeout for connecting, which is too short for a busy store.
        timeout = urllib3.Timeout(connect=SILENCE_SECONDS, read=SILENCE_SECONDS)
        answer = self._http.urlopen("PUT", urlunsplit(url), body=file, headers=signed, redirect=False, timeout=timeout)
        if answer.status != 200:
            raise ServerError(f"the answer was {answer.status}: {answer.data.decode('latin-1')}", answer.status)

    def abort_uploads(self, bucket: str, prefix: str) -> None:
        """The unfinished multipart uploads under `prefix`, as version 0.1.0 could leave them."""
        truncated = True
        while truncated:
            listed = self._list_multipart_uploads(bucket, prefix=prefix)
            for upload in listed.uploads:
                self._abort_multipart_upload(bucket, upload.object_name, upload.upload_id or "")
            truncated = listed.is_truncated and bool(listed.uploads)


class _Role(Provider):
    """From a web identity token, a container's agent or the instance's metadata; renewed as they expire."""

    def __init__(self, settings: Settings) -> None:
        endpoint = str(settings.s3_role_url).rstrip("/") if settings.s3_role_url else None
        # No retries, since urllib3 logs each with its URL.
        self._provider = IamAwsProvider(custom_endpoint=endpoint, http_client=_pool(False), region=settings.s3_region)
        self._lock = threading.Lock()

    def retrieve(self) -> Credentials:
        try:
            with self._lock:
                return self._provider.retrieve()
        except (ValueError, KeyError, SyntaxError, OSError, urllib3.exceptions.HTTPError) as error:
            # The query of a URL in the message holds the identity token.
            cause = " ".join(word.partition("?")[0] for word in f"{type(error).__name__}: {error}".split())
        raise UnavailableError("the object store's role gave no credentials") from ValueError(cause)


def _credentials(settings: Settings) -> Provider:
    if settings.s3_use_role:
        return _Role(settings)
    assert settings.s3_access_key
    assert settings.s3_secret_key
    return StaticProvider(settings.s3_access_key, settings.s3_secret_key.get_secret_value())


def _pool(retries: urllib3.Retry | bool, size: int = 1) -> urllib3.PoolManager:
    """The client's own pool would wait half an hour for a dead server."""
    return urllib3.PoolManager(
        timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=SILENCE_SECONDS),
        retries=retries,
        maxsize=size,
        blocksize=BLOCK_BYTES,
        ca_certs=os.environ.get("SSL_CERT_FILE") or certifi.where(),
    )
