"""A model that cannot load is the operator's fault, and fails no job."""

import shutil

import pytest

from olai import Resources
from olai.errors import InvalidModelError
from olai.recognition import ngram
from olai.recognition.line.model import SHIPPED_LINES
from olai_worker.models import load_models
from tests.support import scans
from tests.support.processes import OLAI, eventually


@pytest.mark.parametrize(("command", "setting"), [("worker", "models"), ("worker", "prototypes"), ("serve", "models")])
def test_nothing_starts_with_a_model_that_does_not_load(deploy, tmp_path, command, setting):
    (cut := tmp_path / "cut.onnx").write_bytes(SHIPPED_LINES.read_bytes()[:100_000])
    deployment = deploy(**{setting: str(cut)})
    started = deployment.start([*OLAI, command], deployment.env(listen_port=deployment.port), may_fork=True)

    eventually(lambda: started.popen.poll() is not None or deployment.services.counters.workers())
    assert started.popen.poll() == 1
    assert f"olai: {cut} is not" in started.log.read_text()
    assert "Traceback" not in started.log.read_text()


def test_a_damaged_shipped_file_is_named_too(tmp_path, monkeypatch):
    for path in SHIPPED_LINES.parent.glob("*.ngram"):
        (tmp_path / path.name).write_bytes(path.read_bytes()[: 1000 if path.stem == "si" else None])
    monkeypatch.setattr(ngram, "shipped_ngrams", lambda script: tmp_path / f"{script}.ngram")
    ngram.ngram_table.cache_clear()
    with pytest.raises(InvalidModelError, match=r"si\.ngram"):
        load_models(Resources())


def test_pages_wait_for_a_model_that_breaks_while_the_worker_runs(deploy, tmp_path):
    model = shutil.copyfile(SHIPPED_LINES, tmp_path / "own.onnx")
    deployment = deploy(models=str(model), max_attempts=1)
    deployment.start_worker()
    deployment.start_api()
    deployment.await_workers(1)
    model.write_bytes(b"half copied")
    client = deployment.client()
    job = client.submit(scans.encode(scans.word()), script="ta")["id"]

    eventually(lambda: deployment.log(job=job, logger="olai_worker.outcomes"))
    shutil.copyfile(SHIPPED_LINES, model)
    assert client.wait(job, timeout=60)["status"] == "succeeded"
