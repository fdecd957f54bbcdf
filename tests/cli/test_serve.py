import os
import signal
import stat

import psutil
import pytest

from tests.support import scans
from tests.support.deployment import QUICK, Deployment
from tests.support.folders import contents
from tests.support.processes import ROOT, alive, environment, eventually, olai


def serving(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("a #"), **QUICK) as deployment:
        deployment.start_serve()
        eventually(lambda: "Olai is ready" in deployment.serve.log.read_text())
        yield deployment


@pytest.fixture
def embedded(tmp_path_factory):
    yield from serving(tmp_path_factory)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    yield from serving(tmp_path_factory)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_no_process_behind(embedded, number):
    client = embedded.client()
    assert client.wait(client.submit(scans.document(), script="none")["id"], timeout=60)["status"] == "succeeded"
    family = embedded.serve.family()

    os.killpg(embedded.serve.popen.pid, number)
    assert embedded.serve.popen.wait(60) == 0
    assert len(family) > 6
    assert [process for process in family if alive(process)] == []
    assert "Traceback" not in embedded.serve.log.read_text()


def test_killed_outright_it_starts_again_and_finishes_its_jobs(embedded):
    client, scan = embedded.client(), scans.document(40)
    job, family = client.submit(scan, script="none")["id"], embedded.serve.family()
    eventually(lambda: client.job(job)["pages"]["done"])
    embedded.serve.kill()

    eventually(lambda: not any(map(alive, family)))
    assert embedded.services.jobs.get("default", job).status == "running"
    embedded.start_serve()
    assert client.wait(job, timeout=90)["status"] == "succeeded"
    assert scans.read_remotely(client, job) == scans.read_locally(scan, script="none")


def test_only_the_api_listens_and_only_on_loopback_and_the_broker_is_private(undisturbed):
    connections = [connection for process in undisturbed.serve.family() for connection in process.net_connections()]
    assert {c.laddr for c in connections if c.status == psutil.CONN_LISTEN} == {("127.0.0.1", undisturbed.port)}
    socket = undisturbed.services.settings.broker_socket
    for path in (socket, socket.parent, undisturbed.services.settings.data_dir):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_a_folder_or_a_port_that_is_in_use_is_refused_in_one_line(undisturbed, tmp_path):
    for flags, cause in ((["--port", 0], "another"), (["--port", undisturbed.port, "--data-dir", tmp_path], "in use")):
        run = olai("serve", *flags, env=undisturbed.env())
        (line,) = run.stderr.splitlines()
        assert (run.returncode, cause in line) == (1, True)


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
