import json
import signal
import sys
from contextlib import closing
from http.client import HTTPConnection

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from olai import Options
from tests.support import scans
from tests.support.deployment import post, refusal
from tests.support.outages import store_down
from tests.support.processes import eventually


def metrics(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value for family in families for sample in family.samples
    }


def test_scans_are_accepted_while_the_broker_is_down_and_read_when_it_is_back(deploy, broker):
    deployment = deploy()
    deployment.start_worker()
    deployment.start_api()
    http, client = deployment.http(), deployment.client()
    read = client.wait(client.submit(scans.document(), script="none")["id"], timeout=60)["id"]
    broker.stop()
    for path in ("pages/1/picture", "result?format=pdf"):
        assert refusal(http.get(f"/v1/jobs/{read}/{path}")) == (503, "unavailable")

    accepted, ready = post(http, scans.document()), http.get("/readyz")
    assert accepted.status_code == 202
    assert (ready.status_code, ready.json()["status"], list(ready.json()["down"])) == (200, "degraded", ["broker"])
    assert (metrics(http)["olai_up", "broker"], metrics(http)["olai_backlog_pages", "queued"]) == (0, 1)
    broker.start()
    assert client.wait(accepted.json()["id"], timeout=90)["status"] == "succeeded"


@pytest.mark.parametrize("store", ["database", "objects"])
def test_with_a_store_down_the_answer_is_503_and_nothing_is_half_made(deploy, stores, store, request):
    deployment = deploy(**stores)
    deployment.start_api()
    http = deployment.http()
    servers = {"database": "postgres", "objects": "s3"}

    with store_down(deployment, store, request.getfixturevalue(servers[store]) if stores else None):
        refused, ready = post(http, scans.document(), key="once"), http.get("/readyz")
        unstored = http.put("/v1/lexicons/towns", files={"file": b"Madurai"})
        assert http.get("/healthz").status_code == 200

    assert refusal(refused) == refusal(unstored) == (503, "unavailable")
    assert http.get("/v1/lexicons").json() == {"lexicons": []}
    assert refused.headers["Retry-After"]
    assert "127.0.0.1" not in refused.text
    if stores or store == "objects":  # a locked SQLite can still be read
        assert (ready.status_code, list(ready.json()["down"])) == (503, [store])
    assert (http.get("/v1/jobs").json()["jobs"], deployment.objects()) == ([], [])
    assert post(http, scans.document(), key="once").status_code == 202
    assert http.get("/readyz").json() == {"status": "ready", "down": {}}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_when_the_disk_takes_no_more_the_answer_is_503_and_nothing_is_half_made(deploy):
    deployment = deploy()
    for process in deployment.start_api().family():
        process.rlimit(psutil.RLIMIT_FSIZE, (350_000, 350_000))
    http = deployment.http()

    for size in (400_000, 2_000_000):  # which fail in the store, and in the spool
        assert refusal(post(http, scans.document().ljust(size))) == (503, "unavailable")
    assert (http.get("/v1/jobs").json()["jobs"], deployment.objects()) == ([], [])


def test_a_full_backlog_refuses_new_jobs_and_the_metrics_follow_it_across_processes(deploy):
    deployment = deploy(max_backlog=2, stall_seconds=60)  # so that no stage is run, and counted, twice
    deployment.start_api()
    http, client = deployment.http(), deployment.client()
    jobs = [post(http, scan, key=str(len(scan))).json()["id"] for scan in (scans.document(6), scans.document()[:20])]

    refused, waiting = post(http, scans.document()), metrics(http)
    assert refusal(refused) == (429, "backlog_full")
    assert int(refused.headers["Retry-After"]) > 0
    assert post(http, scans.document()[:20], key="20").json()["id"] == jobs[1]
    assert waiting["olai_backlog_pages", "queued"] == waiting["olai_queue_messages", "split"] == 2
    assert waiting["olai_oldest_wait_seconds", "split"] > 0 == waiting["olai_worker_processes",]

    deployment.start_worker(concurrency=2)
    deployment.await_workers(2)
    assert [client.wait(job, timeout=60)["status"] for job in jobs] == ["succeeded", "failed"]
    eventually(lambda: len(deployment.log(job=jobs[0], message="stage finished")) == 1 + 6 * len(Options().plan))
    done = metrics(http)
    assert {done["olai_stage_seconds_count", stage] for stage in Options().plan} == {6}
    (failed,) = deployment.log(job=jobs[1], logger="olai_worker.outcomes")
    assert (done["olai_pages_done_total",], done["olai_failures_total", "damaged_file", failed["stage"]]) == (6, 1)
    assert (done["olai_backlog_pages", "queued"], done["olai_worker_processes",]) == (0, 2)
    assert post(http, scans.document()).status_code == 202


def test_sigterm_answers_the_requests_under_way(deploy):
    deployment = deploy()
    deployment.start_api()
    http = deployment.http()
    url = post(http, scans.document()).headers["Location"] + "?wait=60"

    with closing(HTTPConnection("127.0.0.1", deployment.port, timeout=30)) as poll:
        poll.request("GET", url)
        assert deployment.http().get("/healthz").is_success  # connections are taken in order
        family = deployment.api.family()
        assert deployment.api.stop(signal.SIGTERM) == 0
        assert json.load(poll.getresponse())["status"] == "queued"
    assert not psutil.wait_procs(family, timeout=0)[1]
