"""Teaching the line reader a user's own pages, labels and scripts."""

import shutil

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs the train extra")

import olai  # noqa: E402
from olai.datasheets.labelled import read_labelled  # noqa: E402
from olai.recognition.line.model import load_line_model  # noqa: E402
from olai.training.lines import tuning  # noqa: E402
from tests.engine.recognition.lettered import THAI, registered, typeset  # noqa: E402
from tests.lettering import SAMPLES, sample_text  # noqa: E402

torch.set_num_threads(1)


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(tuning, "COLUMNS", 1536)


def taught(folder, script, steps):
    dataset = tuning.TextSet.of(read_labelled(folder), script, load_line_model(), folder / "work")
    dataset.train(folder / "own.onnx", steps, seed=0, advance=lambda *_: None)
    assert not (folder / "work").exists()
    return dataset, folder / "own.onnx"


def test_tuning_learns_a_new_label_and_refuses_only_what_is_not_its_text(tmp_path):
    # This writer's ம is the letter ஶ, which the shipped model lacks.
    own = sample_text("ta").replace("ம்", "ஶ")
    for name, script, text in ("own", "ta", own), ("foreign", "ta", sample_text("ml")), ("wrong", "ml", own):
        shutil.copy(SAMPLES / f"{script}.png", tmp_path / f"{name}.png")
        (tmp_path / f"{name}.gt.txt").write_text(text, "utf-8")
    dataset, model = taught(tmp_path, "ta", 150)
    refused = {sample.file.stem: reason for sample, reason in dataset.refused}
    assert refused.keys() == {"foreign", "wrong"}
    assert "not in Tamil" in refused["foreign"]
    assert "its text" in refused["wrong"]
    assert dataset.new_labels == ["ஶ"]

    (page,) = olai.read(SAMPLES / "ta.png", model=model).pages
    assert page.text.count("ஶ") > page.text.count("ம்")
    assert "own.onnx" in [used.name for used in page.models]
    (other,) = olai.read(SAMPLES / "si.png", script="si", model=model).pages
    assert "own.onnx" not in [used.name for used in other.models]


def test_a_new_script_is_one_line_and_some_training(tmp_path):
    rng = np.random.default_rng(0)
    texts = [" ".join("".join(rng.choice(THAI.letters, 4)) for _ in range(3)) for _ in range(6)]
    for number, text in enumerate(texts[:5]):
        typeset([("Thai", word) for word in text.split()], image=True).save(tmp_path / f"{number}.png")
        (tmp_path / f"{number}.gt.txt").write_text(text, "utf-8")
    with registered(THAI):
        _, model = taught(tmp_path, "th", 90)
        assert load_line_model(model).scripts[-1] == "th"
        for script in "th", "auto":
            (page,) = olai.read(
                typeset([("Thai", word) for word in texts[5].split()]), script=script, model=model
            ).pages
            assert (page.script, page.text) == ("th", texts[5])
