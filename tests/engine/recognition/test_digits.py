import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from olai.errors import InvalidModelError
from olai.geometry import Patch
from olai.recognition.digits import DigitJudge
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.segmentation.strips import Strip


def judged(ink, *glyphs, printed=False, **opinions):
    """Each script's glyph model says the same of every digit that it is shown; others have no model."""
    page = Image.new("L", (50 * len(ink), 60), "white")
    for number, digit in enumerate(ink):
        ImageDraw.Draw(page).text((50 * number + 10, 5), digit, 0, ImageFont.load_default(40))
    grey = np.asarray(page)
    strip = Strip.of_glyphs([Patch(x, 0, grey[:, x : x + 50] < 128).trimmed() for x in range(0, grey.shape[1], 50)])

    def recognize(strips, script, charset, one_character=False):
        if script not in opinions:
            raise InvalidModelError(script)
        best, *others = opinions[script].items()
        return Reading(script, [[ReadWord([ReadGlyph(0, 1, *best, others)])] for _ in strips])

    word = ReadWord(list(glyphs), "".join(glyph.label for glyph in glyphs))
    return DigitJudge(grey, "gu", recognize).numbers([word], strip, lambda _: printed)[0]


DOUBTFUL = ReadGlyph(0, 1, "1", 0.6, [("2", 0.4)])


def test_only_a_doubtful_digit_is_judged_again():
    assert judged("24", DOUBTFUL, ReadGlyph(1, 2, "9", 0.999), ta={"2": 0.9, "1": 0.1}).text == "29"


def test_a_missing_glyph_model_leaves_the_other_opinions():
    assert judged("2", DOUBTFUL).text == "2"


def test_print_and_words_with_letters_are_left_as_they_were_read():
    assert judged("2", DOUBTFUL, printed=True, ta={"2": 0.99}).text == "1"
    assert judged("2A", DOUBTFUL, ReadGlyph(1, 2, "A", 0.9), ta={"2": 0.99}).text == "1A"


@pytest.mark.parametrize(("letter", "accepted"), [(0, True), (0.45, False)])
def test_a_digit_that_is_plain_alone_is_accepted_unless_it_may_be_a_letter(letter, accepted):
    word = judged("7", ReadGlyph(0, 1, "7", 0.5, [("T", letter)]), ta={"7": 0.999})
    assert (word.confidence > 0.9) == accepted
