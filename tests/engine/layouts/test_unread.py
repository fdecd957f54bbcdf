"""Writing that is in no word is reported."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import olai
from olai.geometry import Box, inverse
from olai.pipeline import methods, stages
from tests.lettering import SAMPLES, sample_page, sample_text
from tests.pages import grainy, overlap

LETTER = cv2.imread(str(SAMPLES / "ta.png"), cv2.IMREAD_GRAYSCALE)


@pytest.fixture
def read_with_foreign(monkeypatch):
    """Reads the Tamil sample with a recogniser that takes some words, by line and place, for an unknown script's."""
    recognize = methods.RECOGNIZE["line"]

    def read(is_foreign):
        def marking(strips, request):
            reading = recognize(strips, request)
            lines = [
                [replace(word, foreign=is_foreign(row, place)) for place, word in enumerate(words)]
                for row, words in enumerate(reading.lines)
            ]
            return replace(reading, lines=lines)

        monkeypatch.setitem(methods.RECOGNIZE, "line", marking)
        return olai.read(SAMPLES / "ta.png", script="ta").pages[0]

    return read


def test_foreign_words_leave_the_text_and_each_block_of_them_is_one_item(read_with_foreign):
    plain = sample_page("ta")[0].lines
    page = read_with_foreign(lambda row, place: row < 2 or (row, place) == (len(plain) - 1, 0))
    assert page.text.split() == [word.text for line in plain[2:] for word in line.words if word != plain[-1].words[0]]
    assert page.warnings == ["unknown_script"]
    assert [item.reason for item in page.unread] == ["unknown_script"] * 2
    blocks = Box.around([line.box for line in plain[:2]]), plain[-1].words[0].box
    assert all(overlap(item.box, box) > 0.9 for item, box in zip(page.unread, blocks, strict=True))
    assert [glyph.id for glyph in page.glyphs()] == list(range(len(list(page.glyphs()))))


def test_a_page_that_is_all_foreign_is_not_blank(read_with_foreign):
    page = read_with_foreign(lambda row, place: True)
    assert (page.text, page.warnings, len(page.unread)) == ("", ["unknown_script"], 1)


def with_faint_word(strength):
    """The Tamil sample with the last word of its second line faded, and that word."""
    word, grey = sample_page("ta")[0].lines[1].words[-1], LETTER.astype(float)
    window = word.box.widened(3, 3).window
    paper = np.quantile(grey[window], 0.7)
    grey[window] = paper - strength * (paper - grey[window])
    return grainy(grey, sigma=1.5, quality=95), word


def read(image):
    return olai.read(image, script="ta").pages[0]


def test_a_faint_word_among_dark_ones_is_read():
    page = read(with_faint_word(0.17)[0])
    assert (page.text, page.warnings) == (sample_text("ta"), [])


def erase_ink(monkeypatch, box):
    """Make the denoise stage lose the ink in a box of the uploaded page."""
    denoise = stages.STAGES["denoise"]

    def losing(draft, *arguments):
        measured = denoise(draft, *arguments)
        draft.ink[box.moved(inverse(draft.to_source)).window] = False
        return measured

    monkeypatch.setitem(stages.STAGES, "denoise", losing)


def test_a_word_that_a_stage_loses_is_an_unread_item(monkeypatch):
    word = sample_page("ta")[0].lines[1].words[-1]
    erase_ink(monkeypatch, word.box.widened(3, 3))
    page = read(LETTER)
    assert (page.warnings, [item.reason for item in page.unread]) == (["unread_ink"], ["unread_ink"])
    assert overlap(page.unread[0].box, word.box) > 0.8


def test_a_sign_that_the_recogniser_drops_lowers_its_words_confidence(monkeypatch):
    plain, recognize = sample_page("ta")[0].lines[0].words, methods.RECOGNIZE["line"]

    def dropping(strips, request):
        reading = recognize(strips, request)
        word = reading.lines[0][1]
        reading.lines[0][1] = replace(word, glyphs=word.glyphs[:2] + word.glyphs[3:])
        return reading

    monkeypatch.setitem(methods.RECOGNIZE, "line", dropping)
    page = read(LETTER)
    first, second, third = (word.confidence for word in page.lines[0].words)
    assert (first, third) == pytest.approx((plain[0].confidence, plain[2].confidence), abs=0.01)
    assert page.warnings == []
    assert second < 0.5 < plain[1].confidence


@pytest.mark.parametrize("script", ["ta", "ml", "si", "gu"])
def test_an_ordinary_page_has_nothing_unread(script):
    page = sample_page(script)[0]
    assert (page.unread, page.warnings) == ([], [])


@pytest.mark.parametrize("heading", [False, True], ids=["alone", "under a large heading"])
def test_small_writing_on_an_a4_sheet_is_read(heading):
    small = cv2.resize(LETTER, None, fx=0.45, fy=0.45, interpolation=cv2.INTER_AREA)
    sheet = np.full((3508, 2480), np.median(small), np.uint8)
    sheet[1400 : 1400 + len(small), 900 : 900 + small.shape[1]] = small
    if heading:
        cv2.putText(sheet, "2026", (700, 900), cv2.FONT_HERSHEY_SIMPLEX, 8, 0, 20)
    assert read(sheet).text.endswith(sample_text("ta"))
