from olai import Limits, Resources
from olai.pipeline.methods import METHODS
from tests.support import scans

OPTIONS = {"script": "ta", "methods": {"thin": "default"}}


def test_two_workers_give_what_the_library_gives(deploy, stores):
    deployment = deploy(**stores, max_megapixels=3)
    # Each takes every other stage, so every draft has to cross from one process to the other.
    queues = ["split", *METHODS]
    workers = [deployment.start_worker("--queues", ",".join(queues[first::2])) for first in (0, 1)]
    deployment.start_api()
    client = deployment.client()
    pages = [scans.page(1), scans.page(2, size=(2000, 2000)), scans.page(3), scans.page(4) * 0 + 255]
    scan = scans.encode(*pages, compression="tiff_deflate")

    job = client.wait(client.submit(scan, **OPTIONS)["id"], timeout=120)

    assert (job["status"], job["pages"]) == ("partial", {"total": 4, "done": 3, "failed": 1})
    result, files = scans.read_remotely(client, job["id"])
    assert (result, files) == scans.read_locally(scan, Resources(Limits(megapixels=3)), **OPTIONS)
    assert result["pages"][1]["error"]["code"] == "too_large"
    assert {name.partition("/")[0] for name in files} == {"crops", "skeletons", "labels.csv"}
    assert all("stage finished" in worker.log.read_text() for worker in workers)
