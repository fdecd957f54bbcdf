import io
import resource
import struct
import sys
import zlib

import numpy as np
import psutil
import pytest
from PIL import Image

from tests.support import scans

MEMORY_CAP = 700 << 20
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")


def claiming(width, height):
    """A small PNG whose header claims a size."""
    png = bytearray(scans.document())
    png[16:24] = struct.pack(">II", width, height)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    return bytes(png)


@pytest.fixture
def capped(deploy):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))

    deployment = deploy(max_components=2000, max_attempts=1, stall_seconds=15)
    deployment.start_worker(preexec_fn=cap)
    deployment.start_api()
    return deployment


def test_what_is_past_a_limit_is_too_large_under_a_memory_cap(capped):
    dots = np.kron(np.ones((100, 100), np.uint8), np.pad(np.zeros((5, 5), np.uint8), 4, constant_values=255))
    files = {
        "megapixels": claiming(60_000, 60_000),
        "pages": scans.encode(*[np.zeros((1, 1), np.uint8)] * 2001, format="PDF"),
        "2,000": scans.encode(dots),
    }
    client = capped.client()
    for limit, file in files.items():
        error = client.wait(client.submit(file, script="none", methods={"enhance": "none"})["id"], timeout=60)["error"]
        assert error["code"] == "too_large"
        assert limit in error["detail"]


def test_pages_at_600_dpi_that_would_not_fit_in_memory_together_are_read(capped):
    sheet = Image.new("1", (4960, 7016), 1)
    sheet.paste(Image.fromarray(scans.page() > 127).resize((2560, 960)), (600, 600))
    assert 22 * sheet.width * sheet.height > MEMORY_CAP
    sheet.save(file := io.BytesIO(), "TIFF", compression="group4", save_all=True, append_images=[sheet] * 21)

    client = capped.client()
    job = client.wait(client.submit(file.getvalue(), script="none")["id"], timeout=300)
    assert (job["status"], job["pages"]["done"]) == ("succeeded", 22)
    assert client.page(job["id"], 22).lines


def test_an_upload_larger_than_the_memory_left_is_streamed(deploy, stores, tmp_path):
    deployment = deploy(**stores, api_threads=2)
    deployment.start_api()
    client = deployment.client(patience=0)
    client.submit(scans.document(), script="none")
    for process in deployment.api.family():
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + (80 << 20),) * 2)
    with (tmp_path / "large.png").open("wb") as large:
        large.write(scans.document())
        large.truncate(150_000_000)

    job = client.submit(tmp_path / "large.png", script="none")
    with deployment.services.files(job["id"]).scan() as stored:
        assert stored.stat().st_size == job["size"] == 150_000_000
    client.delete(job["id"])
