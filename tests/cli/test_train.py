import pytest
from PIL import Image

from tests.lettering import write_folder
from tests.support.processes import olai


def test_evaluate_prints_the_figures_and_draws_the_confusions(tmp_path):
    folder = write_folder(tmp_path / "crops", "ta", {"க": "க", "ம": "ப"}, copies=2)
    run = olai("evaluate", folder, "--script", "ta", "--confusion", tmp_path / "matrix.png")
    assert run.returncode == 0, run.stderr
    assert "50.00% of 4" in run.stdout
    assert "2  ப read as ம" in run.stdout
    with Image.open(tmp_path / "matrix.png") as picture:
        assert picture.width > picture.height


def test_train_writes_a_model_that_read_loads(tmp_path):
    pytest.importorskip("torch", reason="needs the train extra")
    folder = write_folder(tmp_path / "crops", "ta", {"க": "க", "ம": "ம"}, copies=12)
    run = olai("train", folder, "--script", "ta", "--out", tmp_path / "own.onnx", "--steps", "3")
    assert run.returncode == 0, run.stderr
    assert "accuracy before" in run.stdout
    read = olai(
        "read", folder / "ம" / "5.png", "--script", "ta", "--layout", "character", "--model", tmp_path / "own.onnx"
    )
    assert read.stdout.strip() == "ம"


@pytest.mark.parametrize(("script", "cause"), [("auto", "name one of"), ("ta", "no labelled picture")])
def test_a_refusal_is_one_line(tmp_path, script, cause):
    run = olai("evaluate", tmp_path, "--script", script, "--confusion", tmp_path / "matrix.png")
    assert run.returncode == 1
    assert cause in run.stderr
    assert len(run.stderr.splitlines()) == 1
