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
    deployment = deploy(job_window=4)
    opener = deployment.start_worker("--queues", "split")
    deployment.start_api()
    client, blank = deployment.client(), np.full((16, 16), 255, np.uint8)
    book = client.submit(scans.encode(*[blank] * 2000, format="PDF"), script="none")["id"]
    eventually(lambda: deployment.log(job=book, message="stage finished"))
    opener.kill()
    letter = client.submit(scans.document(), script="none")["id"]
    deployment.start_worker()

    eventually(lambda: deployment.log(job=letter, stage="recognize"))
    ended = [line["job"] for line in deployment.log(stage="recognize", message="stage finished")]
    assert ended.index(letter) <= 2 * 4
