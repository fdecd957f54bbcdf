"""Synthetic writing on the paper that an office gets."""

import io
from itertools import groupby

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import olai
from olai import corrections
from olai.geometry import Box
from olai.pipeline import methods
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from tests.lettering import SAMPLES
from tests.manuscripts import export
from tests.pages import grainy, overlap

LETTER = np.pad(np.asarray(Image.open(SAMPLES / "ta.png").convert("RGB")), ((40, 40), (90, 40), (0, 0)), "edge")
HEIGHT, WIDTH = LETTER.shape[:2]


def seen(image, script="none"):
    return olai.read(image, script=script).pages[0]


def film():
    return np.full_like(LETTER, 255)


def over(picture, layer):
    return cv2.multiply(picture, layer, scale=1 / 255)


def squared(rng):
    layer, pitch, colour = film(), rng.integers(28, 60), [(150, 190, 225), (70, 70, 70)][rng.integers(2)]
    layer[::pitch] = layer[:, ::pitch] = colour
    return layer


def dotted(rng):
    layer, step = film(), rng.integers(7, 13)
    for y in range(rng.integers(60), HEIGHT, rng.integers(55, 90)):
        for x in range(20, WIDTH - 20, step):
            cv2.circle(layer, (x, y), 1, (40, 40, 40), -1, cv2.LINE_AA)
    return layer


def punched(rng):
    layer = cv2.line(film(), (15, 60), (60, 15), (80, 80, 80), 4, cv2.LINE_AA)
    for y in HEIGHT // 3, 2 * HEIGHT // 3:
        cv2.circle(layer, (45, y), int(rng.integers(14, 26)), (15, 15, 15), -1, cv2.LINE_AA)
    return layer


def stamped(rng):
    layer, red = film(), (220, 70, 80)
    cv2.rectangle(layer, (300, 100), (620, 210), red, 3)
    cv2.putText(layer, "APPROVED", (320, 175), 0, 1.7, red, 3, cv2.LINE_AA)
    turn = cv2.getRotationMatrix2D((460, 155), rng.choice((-1, 1)) * rng.uniform(8, 20), 1)
    return cv2.warpAffine(layer, turn, (WIDTH, HEIGHT), borderValue=(255, 255, 255))


def speckled(rng):
    return cv2.erode(film() * (rng.random((HEIGHT, WIDTH, 1)) > 0.002).astype(np.uint8), np.ones((2, 2)))


def creased(rng):
    x, y = rng.integers(100, WIDTH - 100), rng.integers(50, HEIGHT - 50)
    layer = cv2.line(film(), (x, 0), (x + 9, HEIGHT), (140, 140, 140), 3)
    return cv2.blur(cv2.line(layer, (0, y), (WIDTH, y - 6), (170, 170, 170), 2), (3, 3))


CLUTTER = [squared, dotted, punched, stamped, speckled, creased]


@pytest.fixture(scope="module")
def clean():
    return seen(LETTER)


def assert_same_lines(lines, clean, down=0):
    assert len(lines) == len(clean.lines)
    for line, other in zip(lines, clean.lines, strict=True):
        assert overlap(line.box, other.box._replace(y=other.box.y + down)) > 0.7


@pytest.mark.parametrize("seed", range(12))
def test_random_clutter_leaves_the_lines_as_they_were(seed, clean):
    rng, picture = np.random.default_rng(seed), LETTER
    for kind in {CLUTTER[seed % len(CLUTTER)]: 0, rng.choice(CLUTTER): 0}:
        picture = over(picture, kind(rng))
    assert_same_lines(seen(grainy(picture, seed=seed)).lines, clean)


@pytest.mark.parametrize("kind", [kind for kind in CLUTTER if kind is not stamped])
def test_clutter_alone_is_a_blank_page(kind):
    assert seen(grainy(0.95 * kind(np.random.default_rng(0)))).warnings == ["blank_page"]


@pytest.mark.parametrize("seed", range(6))
def test_heaps_of_clutter_and_noise_give_true_confidences(seed):
    rng, picture = np.random.default_rng(seed), LETTER
    for kind in rng.choice(CLUTTER, 5):
        picture = over(picture, kind(rng))
    page = seen(grainy(picture[:260, :500], sigma=rng.uniform(0, 90), seed=seed), script="ta")
    words = [word for line in page.lines for word in line.words]
    assert all(0 <= part.confidence <= 1 for part in [*words, *page.glyphs()])


@pytest.mark.parametrize("paper", [0.8, 0.96])
def test_a_dithered_fax_has_the_lines_of_its_original(paper, clean):
    Image.fromarray(np.uint8(LETTER * paper)).convert("1").save(file := io.BytesIO(), "TIFF", compression="group4")
    assert_same_lines(seen(file.getvalue()).lines, clean)


def test_a_letterhead_is_printed_and_each_line_keeps_its_size(clean):
    head = Image.new("RGB", (WIDTH, 220), tuple(LETTER[0, 0].tolist()))
    draw = ImageDraw.Draw(head)
    draw.ellipse((30, 30, 150, 150), (20, 50, 120))
    draw.text((190, 25), "HARBOUR STORES", (20, 50, 120), ImageFont.load_default(58))
    for y in 110, 136:
        draw.text((190, y), "Suppliers of rope, paint and timber since the year 1950", 0, ImageFont.load_default(18))
    lines = seen(np.vstack((head, LETTER))).lines
    assert_same_lines(lines[3:], clean, down=220)
    assert [{word.printed for word in line.words} for line in lines] == [{True}] * 3 + [{False}] * len(clean.lines)


def test_a_printed_label_comes_before_its_answer(clean):
    labels = Image.new("RGB", (420, HEIGHT), tuple(LETTER[0, 0].tolist()))
    for line in clean.lines:
        y = line.box.y + line.box.height // 2
        ImageDraw.Draw(labels).text((20, y), "Name of the applicant in full", 0, ImageFont.load_default(24), "lm")
    words = [word for line in seen(np.hstack((labels, LETTER))).lines for word in line.words]
    runs = [key for key, _ in groupby((word.box.x < 420, word.printed) for word in words)]
    assert runs == [(True, True), (False, False)] * len(clean.lines)


@pytest.mark.parametrize("seed", range(2))
def test_writing_under_a_red_stamp_reads_as_it_did(seed):
    assert seen(over(LETTER, stamped(np.random.default_rng(seed))), "ta").text == seen(LETTER, "ta").text


def test_a_rule_through_a_line_strikes_nothing(clean):
    layer = film()
    for line in clean.lines:
        layer[line.box.y + line.box.height // 2 :][:2] = 60
    assert not any(word.struck for line in seen(over(LETTER, layer)).lines for word in line.words)


def test_a_struck_word_stays_in_its_line_and_leaves_every_text():
    plain = seen(LETTER, "ta")
    word, picture = plain.lines[1].words[1], LETTER.copy()
    y = round(np.median([glyph.box.y + glyph.box.height / 2 for glyph in word.glyphs]))
    cv2.line(picture, (word.box.x - 4, y + 2), (word.box.right + 4, y - 2), LETTER.min((0, 1)).tolist(), 3, cv2.LINE_AA)
    page = seen(picture, "ta")
    struck = [other for line in page.lines for other in line.words if other.struck]
    assert overlap(Box.around([other.box for other in struck]), word.box) > 0.8
    assert page.text.split() == [other.text for line in page.lines for other in line.words if not other.struck]

    struck[0].text = "cancelled"
    assert all(b"cancelled" not in export(format, page) for format in ("text", "csv", "hocr", "alto", "page"))
    target = corrections.targets.target(struck[0])
    typed = corrections.Correction(target=target, text="meant", by="clerk", at="2026-01-01T00:00:00Z")
    assert "meant" in corrections.apply(page, [typed]).text


def test_a_confidence_that_is_no_number_becomes_zero(monkeypatch):
    def lost(strips, request):
        glyphs = ([ReadGlyph(0, int(strip.pieces.max()), "x", np.nan, [("y", np.nan)])] for strip in strips)
        return Reading("ta", [[ReadWord(own, "x", np.nan)] for own in glyphs])

    monkeypatch.setitem(methods.RECOGNIZE, methods.DEFAULTS["recognize"], lost)
    page = seen(LETTER, "ta")
    assert {line.words[0].confidence for line in page.lines} == {glyph.confidence for glyph in page.glyphs()} == {0}


@pytest.mark.parametrize(("fault", "code"), [(ZeroDivisionError, "internal_error"), (MemoryError, "out_of_memory")])
def test_a_stage_that_crashes_fails_its_page_alone(monkeypatch, fault, code):
    faults, sound = [None, fault, None, fault], methods.BINARIZE["contrast"]

    def unsound(grey):
        if raised := faults.pop(0):
            raise raised
        return sound(grey)

    monkeypatch.setitem(methods.BINARIZE, "contrast", unsound)
    page = Image.fromarray(LETTER[:150])
    page.save(file := io.BytesIO(), "TIFF", save_all=True, append_images=[page, page])
    first, second, third = olai.read(file.getvalue(), script="none").pages
    assert first.lines == third.lines != []
    assert (second.error.code, second.error.detail.split()[0]) == (code, "binarize")
    with pytest.raises(olai.OlaiError, match=r"^binarize"):
        seen(LETTER)
