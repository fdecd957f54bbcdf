import os
import signal
import stat

import psutil
import pytest

from olai_shared.messages import STAGES
from tests.support import scans
from tests.support.deployment import QUICK, Deployment
from tests.support.folders import contents
from tests.support.processes import ROOT, alive, environment, eventually, olai


def start(deployment):
    serve = deployment.start_serve()
    eventually(lambda: "Olai is ready" in serve.log.read_text())


def stops_cleanly(serve, number):
    family = serve.family()
    os.killpg(serve.popen.pid, number)
    assert serve.popen.wait(60) == 0
    assert len(family) > 6
    assert [process for process in family if alive(process)] == []
    assert "Traceback" not in serve.log.read_text()


@pytest.fixture
def embedded(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("a #"), **QUICK) as deployment:
        yield deployment


def test_it_is_private_refuses_a_second_in_one_line_and_leaves_nothing_behind_on_ctrl_c(embedded, tmp_path):
    start(embedded)
    client = embedded.client()
    assert client.wait(client.submit(scans.document(), script="none")["id"], timeout=60)["status"] == "succeeded"

    connections = [connection for process in embedded.serve.family() for connection in process.net_connections()]
    assert {c.laddr for c in connections if c.status == psutil.CONN_LISTEN} == {("127.0.0.1", embedded.port)}
    socket = embedded.services.settings.broker_socket
    for path in (socket, socket.parent, embedded.services.settings.data_dir):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0

    for flags, cause in ((["--port", 0], "another"), (["--port", embedded.port, "--data-dir", tmp_path], "in use")):
        run = olai("serve", *flags, env=embedded.env())
        (line,) = run.stderr.splitlines()
        assert (run.returncode, cause in line) == (1, True)

    stops_cleanly(embedded.serve, signal.SIGINT)


def test_killed_outright_it_starts_again_finishes_its_jobs_and_stops_on_sigterm(embedded):
    embedded.settings["queues"] = ",".join(STAGES[:2])  # so that the job is sure to be half done
    start(embedded)
    client, scan = embedded.client(), scans.document(3)
    job, family = client.submit(scan, script="none")["id"], embedded.serve.family()
    eventually(lambda: len(embedded.log(job=job, stage=STAGES[1], message="stage finished")) >= 3)
    embedded.serve.kill()

    eventually(lambda: not any(map(alive, family)))
    assert embedded.services.jobs.get("default", job).status == "running"
    del embedded.settings["queues"]
    start(embedded)
    assert client.wait(job, timeout=90)["status"] == "succeeded"
    assert scans.read_remotely(client, job) == scans.read_locally(scan, script="none")
    stops_cleanly(embedded.serve, signal.SIGTERM)


def test_the_demo_prints_what_the_library_reads_and_leaves_only_its_output(tmp_path):
    # Long enough that the broker's socket cannot be in the data folder.
    sample, deep = ROOT / "samples" / "ta.png", tmp_path / ("deep" * 20)
    deep.mkdir()
    env = environment(TMPDIR=deep, OLAI_DATA_DIR=tmp_path / "real")
    run = olai("demo", sample, "--script", "ta", "--out", tmp_path / "out", env=env)

    result, crops = scans.read_locally(sample, script="ta")
    assert (run.returncode, run.stdout) == (0, result["pages"][0]["text"] + "\n"), run.stderr
    assert run.stdout.strip()
    assert contents(tmp_path / "out" / "ta-png").keys() == {*crops, "result.json", "result.txt", "overlay-0001.png"}
    assert not (tmp_path / "real").exists()
    assert not list(deep.glob("olai-*"))
