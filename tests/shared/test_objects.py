import errno
import io
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import urllib3

from olai_shared.errors import MissingObjectError, SetupError, UnavailableError
from olai_shared.objects import open_store, s3_client
from olai_shared.objects.folder import FolderStore
from olai_shared.settings import Settings
from tests.support.processes import eventually


def put(store, key, data=b"x"):
    store.put(key, io.BytesIO(data))


def test_objects_come_back_as_they_were_put(services):
    store, large = services.objects, random.Random(0).randbytes(9_000_005)
    put(store, "a/b/large", b"replaced")
    put(store, "a/b/large", large)

    assert store.get("a/b/large") == large
    with store.as_file("a/b/large") as path:
        assert path.read_bytes() == large
    assert not store.exists("a/b/other")
    with pytest.raises(MissingObjectError):
        store.get("a/b/other")


def test_large_uploads_take_turns_and_outlast_a_pause_of_the_store(s3, monkeypatch):
    monkeypatch.setattr(s3_client, "CONNECT_SECONDS", 0.2)
    store, files = open_store(Settings(**s3.new_bucket())), [io.BytesIO(bytes(12_000_000)) for _ in range(3)]
    eventually(lambda: not store.prepare(), ignoring=[UnavailableError])
    with ThreadPoolExecutor(len(files)) as threads:
        s3.process.popen.send_signal(signal.SIGSTOP)
        try:
            puts = [threads.submit(store.put, f"large/{number}", file) for number, file in enumerate(files)]
            time.sleep(1.5)
            assert sum(file.tell() > 0 for file in files) <= s3_client.LARGE_AT_ONCE < len(files)
        finally:
            s3.process.popen.send_signal(signal.SIGCONT)
    assert [one.result() for one in puts] == [None] * 3
    assert store.get("large/2") == files[2].getvalue()


def test_removing_takes_only_what_is_named(services):
    store, keys = services.objects, ["a/1", "a/deep/2", "ab/3", "ab/4"]
    for key in keys:
        put(store, key)

    store.erase("a/")
    store.erase("never/")
    store.remove(["ab/3", "ab/never"])
    store.remove([])

    assert [key for key in keys if store.exists(key)] == ["ab/4"]


class Recorder(urllib3.PoolManager):
    """Stands where the client's connections would be, and opens none."""

    def __init__(self, statuses):
        super().__init__()
        self.statuses, self.requests = iter(statuses), []

    def urlopen(self, method, url, body=None, headers=None, **_):
        self.requests.append((urllib3.util.parse_url(url).host, headers["Authorization"], body))
        return urllib3.HTTPResponse(io.BytesIO(), status=next(self.statuses))


def store_at(monkeypatch, host, *statuses, **more):
    recorder = Recorder(statuses)
    monkeypatch.setattr(s3_client, "_pool", lambda *_: recorder)
    return open_store(Settings.load(s3_url=f"https://{host}", s3_access_key="a", s3_secret_key="b", **more)), recorder


@pytest.mark.parametrize(
    ("host", "region"),
    [
        ("s3.ap-south-1.amazonaws.com", "ap-south-1"),
        ("s3-eu-west-1.amazonaws.com", "eu-west-1"),
        ("s3.dualstack.ap-southeast-2.amazonaws.com", "ap-southeast-2"),
        ("s3.cn-north-1.amazonaws.com.cn", "cn-north-1"),
        ("bucket.vpce-1a2b-3c4d.s3.ap-south-2.vpce.amazonaws.com", "ap-south-2"),
    ],
)
def test_the_bucket_is_made_and_filled_in_the_region_that_the_host_names(monkeypatch, host, region):
    store, recorder = store_at(monkeypatch, host, 404, 200, 200)
    store.prepare()
    put(store, "key")

    assert [region in to and f"/{region}/s3/" in signature for to, signature, _ in recorder.requests] == [True] * 3
    assert f"<LocationConstraint>{region}<".encode() in recorder.requests[1][2]
    with pytest.raises(SetupError, match=f"OLAI_S3_REGION: it is us-east-1, but OLAI_S3_URL is in {region}"):
        store_at(monkeypatch, host, s3_region="us-east-1")


def test_a_bucket_that_is_in_another_region_or_full_is_named_as_the_cause(monkeypatch):
    store, _ = store_at(monkeypatch, "s3.ap-south-1.amazonaws.com", 301, 507)
    with pytest.raises(UnavailableError, match="another region"):
        store.prepare()
    with pytest.raises(UnavailableError, match="is full"):
        put(store, "key")


def test_a_folder_that_has_gone_is_an_outage_and_is_not_made_again(tmp_path):
    store = FolderStore(tmp_path / "unmounted")
    for use in (store.check, lambda: put(store, "a/b"), lambda: store.get("a/b"), lambda: store.erase("a/")):
        with pytest.raises(UnavailableError):
            use()
    assert not list(tmp_path.iterdir())


def test_a_write_that_fails_halfway_leaves_the_old_object_and_nothing_else(tmp_path):
    class Filling(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().read(size)

    store = FolderStore(tmp_path)
    put(store, "a/b", b"old")
    with pytest.raises(UnavailableError, match="is full"):
        store.put("a/b", Filling(b"new"))

    assert [path.read_bytes() for path in (tmp_path / "a").iterdir()] == [b"old"]
