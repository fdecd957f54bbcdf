"""The line network's synthesis, alignment, file and tuning."""

import shutil
from itertools import islice

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs the train extra")

import olai  # noqa: E402
from olai.datasheets.labelled import read_labelled  # noqa: E402
from olai.recognition.line.decoding import decoder_of  # noqa: E402
from olai.recognition.line.model import load_line_model  # noqa: E402
from olai.recognition.line.outputs import EMISSION  # noqa: E402
from olai.recognition.line.picture import STRIDE  # noqa: E402
from olai.recognition.line.seen import SeenLine  # noqa: E402
from olai.recognition.line.spikes import Spikes  # noqa: E402
from olai.scripts import SCRIPTS  # noqa: E402
from olai.training.lines.alignment import Transcribed, align  # noqa: E402
from olai.training.lines.mixture import batches  # noqa: E402
from olai.training.lines.splicing import Splicer  # noqa: E402
from olai.training.lines.storage import read_line_network  # noqa: E402
from olai.training.lines.tuning import TextSet  # noqa: E402
from olai.training.rng import Rng  # noqa: E402
from tests.lettering import SAMPLES, sample_text  # noqa: E402

torch.set_num_threads(1)


def aligned(text, script="ta"):
    return align(Transcribed.of("sample", SAMPLES / f"{script}.png", script, text), load_line_model())


def labels(alignment):
    return [label for line in alignment.lines for label in line.labels]


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_page_is_aligned_with_its_text_whatever_the_line_breaks(script):
    alignment = aligned(sample_text(script).replace("\n", " "), script)
    assert alignment.placed > 0.95 * alignment.glyphs
    assert len(alignment.samples) > 0.5 * alignment.glyphs


def test_words_that_the_page_lacks_are_not_placed_and_the_rest_are():
    first, second, *rest = sample_text("ta").splitlines()
    whole, padded = aligned(sample_text("ta")), aligned("\n".join([first, "ஜஜஜஜஜஜஜஜ", second, *rest]))
    assert labels(padded) == labels(whole)
    assert padded.glyphs == whole.glyphs + 8


def test_batches_are_seeded_and_give_each_glyph_frames_inside_its_box():
    def two():
        return list(islice(batches([(Splicer([aligned(sample_text("ta")).lines]), 1)], 1024, Rng(3)), 2))

    for batch, again in zip(two(), two(), strict=True):
        assert np.array_equal(batch.pixels, again.pixels)
        assert np.array_equal(np.unique(batch.owners), np.arange(batch.owners.max() + 1))
        assert batch.frames.max() < 1024 // STRIDE
        assert np.mean((batch.edges[:, 0] < 0) & (batch.edges[:, 2] > 0)) > 0.8


def test_a_model_file_gives_back_the_network_that_it_runs():
    model, pixels = load_line_model(), np.hstack([line.pixels for line in aligned(sample_text("ta")).lines])[:, :1024]
    network = read_line_network(model)
    with torch.no_grad():
        restored = network.outputs(network(torch.from_numpy(pixels.copy())))[:, EMISSION].numpy()
    assert np.corrcoef(restored, model.frames(pixels)[0][:, EMISSION])[0, 1] > 0.99


def zhas(model):
    """How many ழ the ink alone shows in the sample. The language model knows its words too well to let them through."""
    page, decoder = Transcribed.of("letter", SAMPLES / "ta.png", "ta", ""), decoder_of(model, "ta", "any")
    spikes = Spikes.joined([SeenLine.of(strip, page.grey, model).spikes for strip in page.strips])
    glyphs = np.exp(decoder.evidence(spikes) + spikes.presence[:, None])
    return glyphs[:, [label.startswith("ழ") for label in decoder.head.labels]].sum()


def test_tuning_learns_a_writers_own_letter_and_refuses_what_it_cannot_use(tmp_path, monkeypatch):
    monkeypatch.setattr("olai.training.lines.tuning.TUNING_RATE", 0.8)  # For so few steps.
    # This writer's ம is what others' ழ is.
    own = sample_text("ta").replace("ம", "ழ")
    for name, script, text in ("own", "ta", own), ("foreign", "ta", sample_text("ml")), ("wrong", "ml", own):
        shutil.copy(SAMPLES / f"{script}.png", tmp_path / f"{name}.png")
        (tmp_path / f"{name}.gt.txt").write_text(text, "utf-8")
    dataset = TextSet.of(read_labelled(tmp_path), "ta", load_line_model())
    refused = {sample.file.stem: reason for sample, reason in dataset.refused}
    assert refused.keys() == {"foreign", "wrong"}
    assert "not in Tamil" in refused["foreign"]
    assert "glyphs of its text were found" in refused["wrong"]

    dataset.train(tmp_path / "own.onnx", 25, seed=0, advance=lambda _: None)
    (page,) = olai.read(SAMPLES / "ta.png", model=tmp_path / "own.onnx").pages
    assert zhas(load_line_model(tmp_path / "own.onnx")) > zhas(load_line_model()) + 1
    assert "own.onnx" in [model.name for model in page.models]
    assert "own.onnx" not in [
        m.name for m in olai.read(SAMPLES / "si.png", script="si", model=tmp_path / "own.onnx").pages[0].models
    ]
