import errno
import io
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from olai_shared.errors import MissingObjectError, UnavailableError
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
    with pytest.raises(UnavailableError, match="No space left"):
        store.put("a/b", Filling(b"new"))

    assert [path.read_bytes() for path in (tmp_path / "a").iterdir()] == [b"old"]
