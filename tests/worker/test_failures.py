import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from olai import Options, Resources, read, read_pages
from tests.support import faulty, scans
from tests.support.deployment import Deployment
from tests.support.faulty import Fault
from tests.support.outages import store_down
from tests.support.processes import OLAI, eventually

PLAN = list(Options().plan)


def stages_run(deployment, job, page=1):
    eventually(lambda: deployment.log(job=job, page=page, stage=PLAN[-1], message="stage finished"))
    lines = deployment.log(job=job, page=page, message="stage finished")
    return [line["stage"] for line in sorted(lines, key=lambda line: line["time"])]


@pytest.fixture
def stuck(deploy):
    """Makes a deployment whose one worker is in the middle of a stage of a one-page job."""

    def make(**settings):
        deployment = deploy(**settings)
        worker, trap = deployment.start_worker(), deployment.trap(Fault.HANGS)
        deployment.start_api()
        job = deployment.client().submit(scans.encode(trap.page), script="none")["id"]
        eventually(lambda: trap.sprung)
        return deployment, worker, trap, job

    return make


@pytest.mark.parametrize(
    ("fault", "code"),
    [(Fault.KILLS, "worker_lost"), (Fault.CRASHES, "internal_error"), (Fault.EXHAUSTS_MEMORY, "out_of_memory")],
)
def test_a_deadly_page_fails_alone_after_bounded_attempts_and_only_it_is_retried(service, client, fault, code):
    trap = service.trap(fault)
    scan = scans.encode(scans.page(1), trap.page, scans.page(2))
    before, job, after = (
        client.submit(file, script="none")["id"] for file in (scans.document(), scan, scans.document())
    )

    assert [client.wait(one, timeout=90)["status"] for one in (before, job, after)] == [
        "succeeded",
        "partial",
        "succeeded",
    ]
    failure = client.page(job, 2).error
    assert (failure.code, trap.sprung) == (code, 3)
    assert faulty.STAGE in failure.detail

    trap.cure()
    assert client.retry(job)["error"] is None
    assert client.wait(job, timeout=60)["status"] == "succeeded"
    assert scans.read_remotely(client, job) == scans.read_locally(scan, script="none")
    assert stages_run(service, job, page=1) == stages_run(service, job, page=3) == PLAN
    eventually(lambda: not any("/work/" in key for key in service.objects(job)))


def test_a_stage_that_outlasts_its_limit_fails_with_the_cause_and_frees_its_worker(stuck):
    deployment, _, trap, job = stuck(stage_seconds=2, max_attempts=2)
    client = deployment.client()
    other = client.submit(scans.document(), script="none")["id"]

    ended = client.wait(job, timeout=90)
    assert (ended["status"], ended["error"]["code"], trap.sprung) == ("failed", "time_limit", 2)
    assert client.wait(other, timeout=90)["status"] == "succeeded"


def test_a_page_resumes_at_the_stage_that_its_dead_host_was_in(stuck):
    deployment, worker, trap, job = stuck()
    worker.kill()
    trap.cure()
    deployment.start_worker()

    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"
    assert stages_run(deployment, job) == PLAN


def test_a_message_lost_between_stages_costs_neither_work_nor_an_attempt(deploy, broker):
    deployment = deploy(max_attempts=1)
    deployment.start_worker("--queues", ",".join(["split", *PLAN[:2]]))
    deployment.start_api()
    job = deployment.client().submit(scans.document(), script="none")["id"]
    eventually(lambda: any(lane.queue == PLAN[2] for lane in deployment.services.broker.oldest()))
    broker.client.flushall()
    deployment.start_worker()

    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"
    assert stages_run(deployment, job) == PLAN


def test_a_worker_whose_stage_ends_while_the_broker_is_down_takes_work_again(stuck, broker):
    deployment, _, trap, job = stuck()
    broker.stop()
    trap.cure()
    eventually(lambda: deployment.log(logger="celery.app.trace", level="error"))  # the next task was not sent
    broker.start()

    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"
    assert stages_run(deployment, job) == PLAN


def test_an_outage_of_the_object_store_uses_no_attempts(stuck):
    deployment, _, trap, job = stuck(max_attempts=1)
    with store_down(deployment, "objects", None):
        trap.cure()
        eventually(lambda: len(deployment.log(job=job, logger="olai_worker.outcomes")) >= 2)
    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"


def test_a_result_that_was_stored_as_the_database_went_down_is_kept(deploy):
    deployment = deploy(max_attempts=1)
    deployment.start_worker("--queues", ",".join(["split", *PLAN[:-1]]))
    deployment.start_api()
    scan, services = scans.document(), deployment.services
    job = deployment.client().submit(scan, script="ta")["id"]
    eventually(lambda: any(lane.queue == PLAN[-1] for lane in services.broker.oldest()))

    # Do all of the last stage but its final write.
    (waiting,) = services.work.overdue({}, now=float("inf"), limit=1)
    services.files(job).put_result(*next(read_pages(scan, Options(script="ta"), Resources())))
    services.work.claim(waiting.ticket, PLAN[-1], None)
    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"
    assert list(deployment.client().review(job=job))


def test_a_backup_taken_mid_job_is_restored_and_finished(stuck, broker, tmp_path):
    deployment, worker, trap, job = stuck()
    data, backup = deployment.services.settings.data_dir, tmp_path / "restored" / "data"
    backup.mkdir(parents=True)
    with closing(sqlite3.connect(data / "olai.db")) as live, closing(sqlite3.connect(backup / "olai.db")) as copy:
        live.backup(copy)
    shutil.copytree(data / "objects", backup / "objects", ignore=shutil.ignore_patterns("work"))
    worker.kill()
    broker.client.flushall()

    with Deployment(backup.parent, **deployment.settings | {"data_dir": backup}) as restored:
        restored.start([*OLAI, "worker", "--concurrency", 1])
        eventually(lambda: restored.services.jobs.get("default", job).status == "succeeded")
        assert restored.services.files(job).page(1).lines == read(trap.page, script="none").pages[0].lines


def test_sigterm_lets_the_running_stage_finish_and_takes_no_other(stuck):
    deployment, worker, trap, job = stuck()
    worker.popen.send_signal(signal.SIGTERM)
    eventually(lambda: "Warm shutdown" in worker.log.read_text())
    trap.cure()

    assert worker.popen.wait(60) == 0
    assert [line["stage"] for line in deployment.log(message="stage finished")] == ["split", *PLAN[:2]]
    deployment.start_worker()
    assert deployment.client().wait(job, timeout=90)["status"] == "succeeded"
    assert (stages_run(deployment, job), trap.sprung) == (PLAN, 1)
