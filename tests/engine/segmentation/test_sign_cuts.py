import cv2
import numpy as np
import pytest

from benchmarks.touching_signs import CHANDRAKKALA, VALLI, touches_high, touching_pairs
from olai.segmentation import sign_cuts


def drawn(*strokes):
    ink = np.zeros((130, 140), np.uint8)
    return cv2.polylines(ink, [np.int32(stroke) for stroke in strokes], False, 1, 4).view(bool)


RING = cv2.ellipse2Poly((50, 75), (35, 45), 0, 0, 360, 10)
CONSONANT = drawn(RING)


def glyphs(ink):
    (strip,) = sign_cuts.segment(ink).strips
    numbers = np.zeros(ink.shape, int)
    numbers[strip.y : strip.y + strip.pieces.shape[0], strip.x : strip.x + strip.pieces.shape[1]] = strip.pieces
    assert np.array_equal(numbers > 0, ink)
    return [numbers == number for number in strip.glyph_ends]


def is_parted(consonant, sign):
    return any((glyph & sign).sum() > 0.7 * (glyph | sign).sum() for glyph in glyphs(consonant | sign))


@pytest.mark.parametrize(
    "sign",
    [[(55, 30), (65, 12), (95, 10), (108, 30), (108, 120)], [(40, 6), (44, 22), (56, 28), (68, 22), (74, 6)]],
    ids=["valli", "chandrakkala"],
)
def test_a_sign_that_touches_the_top_is_parted_and_follows_its_consonant(sign):
    first, second = glyphs(CONSONANT | drawn(sign))
    assert (first & CONSONANT).sum() > 0.9 * CONSONANT.sum()
    assert (second & drawn(sign)).sum() > 0.85 * drawn(sign).sum()


def test_a_tail_in_the_bottom_quarter_is_not_a_sign():
    assert len(glyphs(drawn(RING, [(60, 118), (120, 118)]))) == 1


def test_components_that_overlap_without_touching_keep_their_own_ink():
    first, second = glyphs(CONSONANT | (valli := drawn([(55, 18), (95, 10), (108, 30), (108, 120)])))
    assert np.array_equal(first, CONSONANT)
    assert np.array_equal(second, valli)


@pytest.mark.parametrize("sign", [VALLI, CHANDRAKKALA], ids=["valli", "chandrakkala"])
def test_most_real_signs_that_touch_high_are_parted(reference_data, sign):
    pairs = touching_pairs(reference_data / "glyphs" / "ml" / "nitc.npz", sign, 100)
    parted = [is_parted(*pair) for pair in pairs if touches_high(*pair)]
    assert len(parted) >= 10
    assert np.mean(parted) >= 0.6
