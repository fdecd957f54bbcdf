import json

import cv2
import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

import olai
from olai.recognition.model import SHIPPED, model_of
from olai.scripts import SCRIPTS
from tests.lettering import SAMPLES, letters, sample_page, sample_text, set_line


def error_rate(text, truth):
    return Levenshtein.distance(text, truth) / len(truth)


@pytest.mark.parametrize("script", SCRIPTS)
def test_each_sample_is_read_and_its_script_found(script):
    (page,) = olai.read(SAMPLES / f"{script}.png").pages
    assert page.script == script
    assert error_rate(page.text, sample_text(script)) < 0.08
    assert page.text == sample_page(script)[0].text


@pytest.mark.parametrize("script", ["ta", "ml"])
def test_a_long_printed_heading_does_not_decide_the_script(script):
    letter = cv2.imread(str(SAMPLES / f"{script}.png"), cv2.IMREAD_GRAYSCALE)
    page = cv2.copyMakeBorder(letter, 90, 0, 0, 900, cv2.BORDER_CONSTANT, value=int(np.median(letter)))
    heading = "Municipal Administration and Water Supply Department, Annual Statement"
    cv2.putText(page, heading, (40, 70), cv2.FONT_HERSHEY_SIMPLEX, 1.6, 30, 2)
    assert olai.read(page).pages[0].script == script


@pytest.mark.parametrize("script", SCRIPTS)
def test_each_model_is_small_and_knows_every_glyph(script):
    # Tamil's and Gujarati's ligatures belong to print, which only the line reader is for.
    printed = () if script == "ml" else SCRIPTS[script].ligatures.values()
    assert model_of(script, None).header.labels == [label for label in SCRIPTS[script].glyphs if label not in printed]
    assert (SHIPPED / f"{script}.onnx").stat().st_size < 4_000_000


@pytest.mark.parametrize(
    ("script", "written", "text"),
    [("ta", "ெ க ா வ ம்", "கொவம்"), ("ta", "ை ல ே ம ா", "லைமோ"), ("ml", "െ വ ാ മ ി", "വൊമി"), ("si", "ෙ ම ා ල", "මොල")],
)
def test_a_word_that_no_list_has_is_read_as_written(script, written, text):
    (page,) = olai.read(set_line(script, written.split()), script=script).pages
    assert [glyph.label for glyph in page.glyphs()] == written.split()
    assert page.text == text


def test_numbers_are_read_as_written():
    assert olai.read(set_line("ml", "862008"), script="ml").text == "862008"


def test_letters_that_touch_are_parted_and_each_crop_holds_its_own_ink():
    labels = ["வ", "ண", "க்", "க", "ம்"]
    line = set_line("ta", labels, gap=-6)
    assert cv2.connectedComponents((line < 128).view(np.uint8))[0] - 1 < len(labels) + 2, "some must touch"
    page, crops = next(olai.read_pages(line, olai.Options(script="ta"), olai.Resources()))
    assert page.text == "வணக்கம்"
    for glyph, crop in zip(page.glyphs(), crops.glyphs, strict=True):
        assert olai.read(crop, script="ta", layout="character").text == glyph.label


def test_a_syllable_of_three_glyphs_is_one_character():
    (page,) = olai.read(set_line("ta", ["ே", "க", "ா"]), script="ta", layout="character").pages
    assert (page.text, len(list(page.glyphs()))) == ("கோ", 3)


def test_a_charset_rules_out_the_other_labels():
    zero = letters("ml")["0"][0]
    assert olai.read(zero, script="ml", layout="character", charset="digits").text == "0"
    assert olai.read(zero, script="ml", layout="character", charset="letters").text in {"ഠ", "ം"}
    assert olai.read(zero, layout="character", charset="native-digits").text == "૦"


def test_a_script_without_digits_of_its_own_says_so():
    with pytest.raises(olai.OlaiError, match="Tamil model has no native-digits"):
        olai.read(SAMPLES / "ta.png", script="ta", charset="native-digits")


def scribble():
    turns = np.linspace(0, 70, 900)
    path = np.column_stack((40 + 3 * turns + 25 * np.cos(turns), 70 + 25 * np.sin(1.37 * turns)))
    return cv2.polylines(np.full((140, 320), 255, np.uint8), [path.astype(np.int32)], False, 0, 2)


def stamp():
    page = np.full((240, 240), 255, np.uint8)
    for radius in (100, 70):
        cv2.circle(page, (120, 120), radius, 0, 3)
    return cv2.putText(page, "PAID", (70, 135), cv2.FONT_HERSHEY_SIMPLEX, 1.3, 0, 3)


@pytest.mark.parametrize("script", SCRIPTS)
@pytest.mark.parametrize("picture", [scribble, stamp])
def test_what_is_not_the_script_gets_little_confidence(script, picture):
    (page,) = olai.read(picture(), script=script).pages
    # A lone arc or ring is a letter in these scripts, so only words of several glyphs can be told from clutter.
    assert not [word for line in page.lines for word in line.words if len(word.glyphs) > 1 and word.confidence >= 0.5]


def relabelled(tmp_path, change):
    """The Tamil model with another header, of the same length."""
    header = model_of("ta", None).header.model_dump_json()
    changed = json.dumps(json.loads(header) | change(json.loads(header)), ensure_ascii=False, separators=(",", ":"))
    old = header.encode()
    (tmp_path / "other.onnx").write_bytes(
        (SHIPPED / "ta.onnx").read_bytes().replace(old, changed.encode().ljust(len(old)))
    )
    return tmp_path / "other.onnx"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda header: {"labels": header["labels"][:-3]}, "another model's"),
        (lambda header: {"format": 2}, "this version"),
        (lambda header: {"script": "xx"}, "unknown script"),
    ],
)
def test_a_model_with_the_wrong_labels_is_refused_by_name(tmp_path, change, cause):
    with pytest.raises(olai.OlaiError, match=f"other.onnx .*{cause}") as refusal:
        olai.read(SAMPLES / "ta.png", script="ta", model=relabelled(tmp_path, change))
    assert refusal.value.code == "invalid_model"


@pytest.mark.parametrize(("name", "cause"), [("missing.onnx", "cannot open"), ("ta.txt", "not an ONNX model")])
def test_what_is_no_model_is_refused(name, cause):
    with pytest.raises(olai.OlaiError, match=cause):
        olai.read(SAMPLES / "ta.png", script="ta", model=SAMPLES / name)


def test_real_tamil_handwriting_is_read(reference_data):
    cases = map(json.loads, (reference_data / "cases.jsonl").read_text("utf-8").splitlines())
    words = [case for case in cases if (case["suite"], case["set"]) == ("text", "ta/words")][:12]
    read = " ".join(olai.read(reference_data / case["file"], script="ta").text for case in words)
    assert error_rate(read, " ".join(case["text"] for case in words)) < 0.08
