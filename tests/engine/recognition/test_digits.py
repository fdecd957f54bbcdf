import numpy as np
import pytest

from olai.errors import InvalidModelError
from olai.geometry import Patch
from olai.recognition.digits import reconsidered
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.segmentation.strips import Strip


def strokes(*heights):
    return Strip.of_glyphs([Patch(9 * n, 0, np.ones((height, 3), bool)) for n, height in enumerate(heights)])


def judged(reading, strip, charset="digits", **opinions):
    """Each script's model says the same of every digit that it is shown alone; others have no model."""

    def recognize(strips, script, charset, one_character=False):
        if script not in opinions:
            raise InvalidModelError(script)
        best, *others = opinions[script].items()
        return Reading(script, [[ReadWord([ReadGlyph(0, 1, *best, others)])] for _ in strips])

    ((word,),) = reconsidered(reading, [strip], charset, recognize).lines
    return word


def line(*glyphs):
    return Reading("gu", [[ReadWord([glyph]) for glyph in glyphs]])


@pytest.mark.parametrize(("charset", "text"), [("digits", "24"), ("native-digits", "14")])
def test_the_models_of_other_scripts_judge_only_a_doubtful_digit_of_0_to_9(charset, text):
    reading = line(ReadGlyph(0, 1, "1", 0.6, [("2", 0.4)]), ReadGlyph(1, 2, "4", 0.999))
    assert judged(reading, strokes(20, 20), charset, gu={"1": 0.6, "2": 0.4}, ta={"2": 0.9, "1": 0.1}).text == text


@pytest.mark.parametrize(("in_line", "accepted"), [(0.5, True), (0.1, False)])
def test_a_digit_that_is_plain_alone_is_accepted_unless_it_was_hardly_one_in_its_line(in_line, accepted):
    word = judged(line(ReadGlyph(0, 1, "7", in_line)), strokes(20), gu={"7": 0.999})
    assert (word.confidence > 0.9) == accepted
