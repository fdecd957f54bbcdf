"""The line network's lines, loss, file and loop."""

import io
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from PIL import Image, ImageFont

torch = pytest.importorskip("torch", reason="needs the train extra")

from torch.nn import functional  # noqa: E402

from olai.recognition.line.model import load_line_model  # noqa: E402
from olai.recognition.line.outputs import EMISSION, labels_of  # noqa: E402
from olai.recognition.line.picture import HEIGHT, STRIDE  # noqa: E402
from olai.scripts import ALL_SCRIPTS, SCRIPTS  # noqa: E402
from olai.scripts.latin import LATIN  # noqa: E402
from olai.training import fitting  # noqa: E402
from olai.training.fonts import Font  # noqa: E402
from olai.training.lines import loss, office  # noqa: E402
from olai.training.lines.batches import Batch, batches  # noqa: E402
from olai.training.lines.line import Line  # noqa: E402
from olai.training.lines.press import set_line  # noqa: E402
from olai.training.lines.splicing import Splicer  # noqa: E402
from olai.training.lines.storage import read_line_network  # noqa: E402
from olai.training.lines.transcripts import transcript_of, words_of  # noqa: E402
from olai.training.rng import Rng  # noqa: E402
from tests.lettering import SAMPLES, sample_text  # noqa: E402

torch.set_num_threads(1)


def sample(script="ta"):
    return np.asarray(Image.open(SAMPLES / f"{script}.png").convert("L"))


def transcript(text, script="ta", picture=None):
    picture = sample(script) if picture is None else picture
    return transcript_of(picture, words_of(text, ALL_SCRIPTS[script]), script, load_line_model(), aligned=True)


def labels(lines):
    return [label for line in lines for label in line.labels]


@pytest.fixture(scope="module")
def page():
    return transcript(sample_text("ta"))


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_page_is_parted_into_its_lines_whatever_the_line_breaks_of_its_text(script):
    found = transcript(sample_text(script).replace("\n", " "), script)
    written = [words_of(line, SCRIPTS[script]) for line in sample_text(script).splitlines() if line]
    assert [line.labels for line in found.lines] == [[label for word in line for label in word] for line in written]
    assert found.placed > 0.95 * found.glyphs
    assert len(found.letters) > 0.5 * found.glyphs


def test_words_that_the_page_lacks_are_not_placed_and_the_rest_are(page):
    first, second, *rest = sample_text("ta").splitlines()
    assert labels(transcript("\n".join([first, "ஜஜஜஜஜஜஜஜ", second, *rest])).stretches) == labels(page.stretches)


def test_a_line_is_taken_whole_though_none_of_it_can_be_read(page):
    text = "ஜஜஜ " * 40
    (line,) = transcript(text, picture=~np.pad(page.lines[1].pixels, 20)).lines
    assert line.labels == ["ஜ"] * 120
    assert line.word_starts.sum() == 40
    assert line.pixels.shape[1] >= 2 * STRIDE * 120


def test_batches_are_seeded_hold_whole_lines_and_keep_each_spike_near_its_box(page):
    def two():
        return list(islice(batches([(Splicer([page.stretches]), 1)], 1024, Rng(3)), 2))

    for batch, again in zip(two(), two(), strict=True):
        assert np.array_equal(batch.pixels, again.pixels)
        assert batch.pixels.shape == (HEIGHT, 1024)
        for line, first, windows in zip(batch.lines, batch.firsts, batch.windows, strict=True):
            assert np.array_equal(batch.pixels[:, STRIDE * first :][:, : line.pixels.shape[1]], line.pixels)
            assert np.all(windows[:, 0] < windows[:, 1])
            assert np.all(windows[1:, 0] >= windows[:-1, 1])
            middles = STRIDE * windows.mean(axis=1)
            assert np.mean((line.boxes[:, 0] < middles) & (middles < line.boxes[:, 2])) > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_whole_lines_are_learnt_by_plain_ctc(seed, page, monkeypatch):
    for weight in "SMOOTHING", "SPACE_WEIGHT", "KIND_WEIGHT":
        monkeypatch.setattr(loss, weight, 0)
    rng, network = Rng(seed), read_line_network(load_line_model(), {}, page.lines[0].pixels)
    texts = ["".join(rng.choices("abb", k=rng.randint(1, 5))) for _ in range(3)]
    lines = [Line.whole(np.zeros((HEIGHT, 64), np.uint8), "en", [list(text)]) for text in texts]
    features = 0.05 * torch.rand(48, network.outputs.in_features, generator=torch.Generator().manual_seed(seed))
    ours, _ = loss.loss_of(network, features.requires_grad_(), Batch.of(lines, 192))

    weights = network.classifier()[network.rows["en"]]
    logs = (features @ weights[:, :-1].T + weights[:, -1]).log_softmax(1) + network.outputs(features)[:, [EMISSION]]
    logs = functional.pad(logs, (1, 0)).log_softmax(1).view(3, 16, -1).transpose(0, 1)
    targets = torch.tensor([network.columns["en"][letter] + 1 for letter in "".join(texts)])
    plain = functional.ctc_loss(logs, targets, [16] * 3, list(map(len, texts)), reduction="sum") / len(targets)
    assert ours.item() == pytest.approx(plain.item(), rel=1e-3)
    assert torch.allclose(*(torch.autograd.grad(value, features)[0] for value in (ours, plain)), atol=1e-3)


def test_a_model_file_gives_back_the_network_that_it_runs_with_room_for_new_labels(page):
    model, pixels = load_line_model(), np.hstack([line.pixels for line in page.lines])[:, :1024].copy()
    network = read_line_network(model, {"ta": ["ஶ"], "xx": ["ก", "a"]}, pixels)
    for learning in False, True:
        with torch.no_grad():
            restored = network.train(learning).outputs(network(torch.from_numpy(pixels)))[:, EMISSION].numpy()
        assert np.corrcoef(restored, model.frames(pixels)[0][:, EMISSION])[0, 1] > 0.99
    assert list(network.columns["ta"]) == [*model.head("ta").labels, "ஶ"]
    assert network.kinds == [*model.header.kinds, "xx"]


def test_training_resumes_from_its_checkpoint(page, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "CHECKPOINT_STEPS", 2)
    course = fitting.Course(5, 0.1, 0, tmp_path / "checkpoint")

    def steps(course):
        network = read_line_network(load_line_model(), {}, page.lines[0].pixels)
        return loss.learn_lines(network, [(Splicer([page.stretches]), 1)], 512, course)

    reached = next(step for step in steps(course) if step.number == 2).average.outputs.weight
    assert [step.number for step in steps(replace(course, steps=4))] == [3, 4]
    untrained = read_line_network(load_line_model(), {}, page.lines[0].pixels).outputs.weight
    resumed = next(steps(replace(course, rate=0))).average.outputs.weight
    assert torch.allclose(resumed, reached)
    assert not torch.allclose(resumed, untrained)


@pytest.mark.parametrize("seed", range(10))
def test_print_has_the_ink_of_each_glyph_inside_its_box(seed):
    rng, font = Rng(seed), Font(io.BytesIO(ImageFont.load_default(size=10).font_bytes), None)
    line = set_line([list("HL/2024"), list("Zero")], LATIN, font, [font], rng).line
    assert (line.labels, np.flatnonzero(line.word_starts).tolist()) == (list("HL/2024Zero"), [0, 7])
    for left, top, right, bottom in np.rint(line.boxes).astype(int):
        assert line.pixels[max(top, 0) : bottom, left:right].max() > 60


def test_every_sign_of_the_alphabet_is_written_and_nothing_else():
    rng = Rng(0)
    written = {sign for _ in range(30_000) for sign in office.figure(rng, lambda _: "word")} - {" "}
    assert written == {label for label in labels_of(LATIN) if label.isascii() or not label.isalpha()}
