import numpy as np

from tests.support import scans
from tests.support.processes import eventually


def test_higher_priorities_are_read_first(deploy):
    deployment = deploy()
    deployment.start_api()
    client = deployment.client()
    sent = ["low", "normal", "high"] * 2
    jobs = [client.submit(scans.document(), script="none", priority=priority)["id"] for priority in sent]
    deployment.start_worker()

    ended = sorted((client.wait(job, timeout=60) for job in jobs), key=lambda job: job["ended_at"])
    assert [job["priority"] for job in ended] == ["high", "high", "normal", "normal", "low", "low"]


def test_one_page_is_not_stuck_behind_two_thousand(deploy):
    deployment = deploy()
    deployment.start_worker()
    deployment.start_api()
    client = deployment.client()
    blank = np.full((16, 16), 255, np.uint8)
    book = client.submit(scans.encode(*[blank] * 2000, format="PDF"), script="none")["id"]
    before = eventually(lambda: client.job(book)["pages"]["done"])

    letter = client.wait(client.submit(scans.document(), script="none")["id"], timeout=90)
    assert letter["status"] == "succeeded"
    assert client.job(book)["pages"]["done"] - before < 200
