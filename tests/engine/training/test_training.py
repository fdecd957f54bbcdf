from pathlib import Path

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

torch = pytest.importorskip("torch", reason="needs the train extra")

import olai  # noqa: E402
from olai.datasheets.labelled import read_labelled  # noqa: E402
from olai.recognition.features import GEOMETRY, picture  # noqa: E402
from olai.recognition.model import log_softmax, model_of  # noqa: E402
from olai.scripts import SCRIPTS  # noqa: E402
from olai.scripts.script import DIGITS, PUNCTUATION  # noqa: E402
from olai.training.examples import JUNK, line_examples  # noqa: E402
from olai.training.fonts import Font  # noqa: E402
from olai.training.repertoire import Repertoire  # noqa: E402
from olai.training.rng import Rng  # noqa: E402
from olai.training.samples import GlyphSample, hold_out  # noqa: E402
from olai.training.storage import read_network  # noqa: E402
from olai.training.tuning import TuningSet  # noqa: E402
from tests.lettering import SAMPLES, letters, sample_text, write_folder  # noqa: E402

torch.set_num_threads(1)


def noto(script):
    path = Path(f"/usr/share/fonts/truetype/noto/NotoSans{script.name}-Regular.ttf")
    if not path.exists():
        pytest.skip("needs Debian's fonts-noto-core")
    return Font(path, script)


def test_a_sign_is_taken_from_a_font_without_its_carrier():
    font = noto(SCRIPTS["ml"])
    valli, anusvara, letter = (font.strokes(label) for label in ("ി", "ം", "പ"))
    assert letter.size.imag == pytest.approx(1, abs=0.2)
    assert valli.corner.real < 0, "it overhangs the letter before it"
    assert anusvara.size.imag < 0.7


def test_a_font_without_a_ligature_offers_none():
    assert noto(SCRIPTS["ml"]).strokes("കു") is None


@pytest.mark.parametrize(("code", "word"), [("ta", "கொடி"), ("ml", "കൊച്ചി"), ("si", "කොළඹ"), ("gu", "દિવાળી")])
def test_synthesis_is_seeded_and_labels_what_the_cutter_finds(code, word):
    script = SCRIPTS[code]
    labels, font = script.to_glyphs(word), noto(script)

    def examples():
        rng, repertoire = Rng(7), Repertoire(script, [font], [font], [])
        return [glyph for _ in range(8) for glyph in line_examples(repertoire, [labels], rng).glyphs]

    first = examples()
    assert all(np.array_equal(a.picture, b.picture) for a, b in zip(first, examples(), strict=True))
    assert {glyph.label for glyph in first} >= {*labels, JUNK}
    assert sum(glyph.label in labels for glyph in first) > 0.7 * 8 * len(labels)


def test_validation_shares_no_writer_with_training():
    samples = [GlyphSample(np.full((4, 4), n, np.uint8), "க", writer=str(n % 30)) for n in range(200)]
    taught, held = hold_out(samples, 10)
    assert len({sample.writer for sample in held}) == 3
    assert not {sample.writer for sample in held} & {sample.writer for sample in taught}


def test_a_model_file_gives_back_the_network_that_it_runs():
    model = model_of("ta", None)
    pictures = np.array([picture(crop[2:-2, 2:-2] < 128) for crop, _ in letters("ta").values()])
    geometry = np.zeros((len(pictures), GEOMETRY), np.float32)
    geometry[:, 0] = 1
    network = read_network(model, [])
    with torch.no_grad():
        logits = network.head("ta")(network.hidden(torch.tensor(pictures), torch.tensor(geometry), torch.tensor(0)))
    expected = np.exp(log_softmax(logits.numpy() / model.header.temperature))
    assert np.abs(np.exp(model.classify(pictures, geometry)) - expected).max() < 0.08


def train(folder, steps, **how):
    dataset = TuningSet.of(read_labelled(folder), model_of("ta", None))
    dataset.train(folder / "own.onnx", steps, seed=0, advance=lambda *_: None, **how)
    return folder / "own.onnx"


def read_letter(script, label, model):
    return olai.read(letters(script)[label][0], script="ta", layout="character", model=model).text


def test_tuning_learns_a_new_label_and_forgets_no_old_one(tmp_path):
    write_folder(tmp_path, "ta", {"க": "க", "வ": "வ"})
    model = train(write_folder(tmp_path, "si", {"ඹ": "௹"}), 50, from_scratch=False)
    assert read_letter("si", "ඹ", model) == "௹"
    assert Levenshtein.distance(olai.read(SAMPLES / "ta.png", script="ta", model=model).text, sample_text("ta")) <= 2


def test_training_from_scratch_knows_the_folder_alone(tmp_path):
    model = train(write_folder(tmp_path, "ta", {"க": "க", "ம": "ம", "இ": "இ"}), 50, from_scratch=True)
    assert model_of("ta", model).header.labels == ["இ", "க", "ம", *DIGITS, *PUNCTUATION]
    assert [read_letter("ta", label, model) for label in "கமஇ"] == list("கமஇ")


def test_one_label_is_too_few(tmp_path):
    with pytest.raises(olai.OlaiError, match="at least two labels"):
        train(write_folder(tmp_path, "ta", {"க": "க"}), 1, from_scratch=False)
