"""`olai serve` with its data and its temporary files on a small file system of its own."""

import errno
import subprocess
from pathlib import Path

import pytest

from tests.support import scans
from tests.support.deployment import QUICK, Deployment, post, refusal
from tests.support.processes import OLAI, eventually


@pytest.fixture
def small(tmp_path):
    """The running deployment. Only its own processes see the mount, so we reach it through one of those."""
    (disk := tmp_path / "disk").mkdir()
    mounted = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=48m olai "$0" && exec "$@"', disk]
    try:
        subprocess.run([*mounted, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs `unshare -rm`, to mount a small file system")
    with Deployment(tmp_path, **QUICK) as deployment:
        env = deployment.env(data_dir=disk / "data") | {"TMPDIR": str(disk)}
        serve = deployment.start([*mounted, *OLAI, "serve", "--port", deployment.port, "--workers", 1], env)
        deployment.await_api()
        deployment.disk = Path(f"/proc/{serve.popen.pid}/root{disk}")
        yield deployment


def fill(path):
    def write_on(file):
        while True:
            file.write(bytes(1 << 16))

    with path.open("ab", buffering=0) as file, pytest.raises(OSError, match=f"Errno {errno.ENOSPC}"):
        write_on(file)


def test_on_a_full_disk_the_cause_is_named_and_jobs_can_be_exported_and_deleted(small):
    http, client = small.http(), small.client()
    scan = scans.document().ljust(6_000_000)
    first, second = (client.wait(client.submit(scan, script="none", batch="bag")["id"], timeout=90)["id"] for _ in "12")
    fill(small.disk / "another program's")

    for refused in (post(http, scans.document()), http.get(f"/v1/jobs/{first}/result?format=pdf")):
        assert refusal(refused) == (503, "unavailable")
        assert "disk of the data folder is full" in refused.json()["detail"]
    assert "is full" in http.get("/readyz").json()["down"]["objects"]
    for path in (f"jobs/{first}/result", f"jobs/{first}/crops.zip", "batches/bag/result?format=xlsx"):
        assert http.get(f"/v1/{path}").status_code == 200, path
    assert http.delete(f"/v1/jobs/{first}").status_code == 204

    assert (
        client.wait(post(http, scans.document()).raise_for_status().json()["id"], timeout=90)["status"] == "succeeded"
    )
    assert client.result(second).pages
    (small.disk / "another program's").unlink()
    eventually((small.disk / "data" / "reserve").exists)
