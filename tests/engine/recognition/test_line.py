"""What the line reader adds: numbers as people write them, English, several scripts on a page, and exact crops."""

import hashlib
from itertools import pairwise

import cv2
import numpy as np
import pytest

import olai
from olai.geometry import Patch
from olai.recognition.line.model import SHIPPED_LINES
from olai.recognition.line.ownership import assign
from olai.recognition.line.pairing import pair_up
from olai.recognition.reading import glyph_map
from olai.segmentation.strips import Strip
from tests.engine.recognition.lettered import THAI, registered, typeset
from tests.lettering import SAMPLES, sample_text


def words(page):
    return [word for line in page.lines for word in line.words]


@pytest.mark.parametrize("number", ["14/03/2026", "1,250/-", "375.50"])
def test_a_number_keeps_its_separators(number):
    assert olai.read(typeset([("Tamil", "தொகை"), ("", number)]), script="ta").text == f"தொகை {number}"


def test_english_is_read_with_crops_and_alternatives_like_the_rest():
    picture = typeset([("", "Account RGLLT9278F")], [("", "meena@example.org")])
    for script in "en", "auto":
        page, crops = next(olai.read_pages(picture, olai.Options(script=script), olai.Resources()))
        assert (page.script, page.text) == ("en", "Account RGLLT9278F\nmeena@example.org")
        assert [glyph.label for glyph in page.glyphs()] == list("".join(page.text.split()))
        assert all(crop.min() < 128 for crop in crops.glyphs)


def test_each_word_and_each_line_has_its_own_script():
    picture = typeset(
        [("Tamil", "வங்கி கணக்கு"), ("", "State Bank"), ("Tamil", "கிளை")],
        [("Sinhala", "මහජන බැංකුව කොළඹ")],
        [("Tamil", "அன்புள்ள அம்மாவுக்கு வணக்கம்"), ("", "625001")],
    )
    (page,) = olai.read(picture).pages
    assert page.script == "ta"
    assert [word.script for word in words(page)] == ["ta", "ta", "en", "en", "ta", *["si"] * 3, *["ta"] * 4]
    assert page.lines[0].text == "வங்கி கணக்கு State Bank கிளை"


def test_a_script_that_olai_does_not_know_is_not_turned_over():
    assert olai.read(typeset([("Devanagari", "आपका पत्र कल शाम को मिला")])).pages[0].rotation == 0


def test_a_row_of_dots_is_no_number():
    text = olai.read(typeset([("", "Name " + "." * 40)], [("", "." * 60)], [("", "Place " + "." * 30)])).text
    assert text.replace(".", "").split() == ["Name", "Place"]


def test_a_sixth_script_spoils_no_reading_and_asks_to_be_taught():
    before = olai.read(SAMPLES / "ta.png").text
    with registered(THAI):
        assert olai.read(SAMPLES / "ta.png").text == before
        with pytest.raises(olai.OlaiError, match="does not read Thai: teach it"):
            olai.read(SAMPLES / "ta.png", script="th")


def test_a_page_names_its_models_and_one_without_english_needs_no_second_opinion():
    (page,) = olai.read(SAMPLES / "ta.png", script="ta").pages
    digests = {model.name: model.digest for model in page.models}
    assert digests["lines.onnx"] == "sha256:" + hashlib.sha256(SHIPPED_LINES.read_bytes()).hexdigest()
    assert "ta.ngram" in digests
    assert not [name for name in digests if "OCR" in name]


def test_faint_small_writing_is_read():
    letter = cv2.imread(str(SAMPLES / "ta.png"), cv2.IMREAD_GRAYSCALE)
    poor = cv2.resize(letter, None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA) // 3 + 150
    assert len(set(olai.read(poor, script="ta").text.split()) & set(sample_text("ta").split())) >= 9


@pytest.mark.parametrize("seed", range(20))
def test_whatever_the_boxes_every_glyph_gets_ink_of_its_own(seed):
    rng = np.random.default_rng(seed)
    strip = Strip.of_glyphs([Patch(12 * n, 3, rng.random((14, 9)) < 0.9) for n in range(rng.integers(1, 6))])
    lefts = np.sort(rng.uniform(-10, 70, (rng.integers(1, 9), 1)), axis=0)
    boxes = (lefts * [1, 0, 1, 0] + rng.uniform([0, 0, 0, 10], [0, 9, 14, 20], (len(lefts), 4))).astype(np.float32)
    glyphs = assign(strip, boxes, np.full((30, 90), 200, np.uint8))
    assert set(np.unique(glyph_map(strip, glyphs))) - {0} == set(range(1, len(boxes) + 1))
    assert all(one.stop <= other.start for one, other in pairwise(glyphs))


def test_pairing_skips_what_only_one_side_has():
    scores = np.where(np.equal.outer(list("axbcd"), list("abycd")), 0, -9).astype(np.float32)
    assert pair_up(scores, np.full(5, -2, np.float32), -2).tolist() == [0, -1, 1, 3, 4]
