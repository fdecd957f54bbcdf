"""Writing that is in no word is reported."""

from dataclasses import replace

import pytest

import olai
from olai.geometry import Box
from olai.pipeline import methods
from tests.lettering import SAMPLES, sample_page
from tests.pages import overlap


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
