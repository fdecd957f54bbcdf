import cv2
import numpy as np
import pytest

from olai.geometry import Patch
from olai.recognition.unlabelled import unlabelled
from olai.segmentation.body import measure_body
from olai.segmentation.pieces import cut_line


def rings(centres, size=(120, 900)):
    ink = np.zeros(size, np.uint8)
    for centre in centres:
        cv2.circle(ink, centre, 15, 1, 3)
    return ink


def cut(ink):
    strip = cut_line(Patch(0, 0, ink.astype(bool)))
    pieces = np.zeros(ink.shape, np.uint16)
    pieces[Patch(strip.x, strip.y, strip.pieces > 0).box.window] = strip.pieces
    return strip, pieces


@pytest.mark.parametrize("seed", range(25))
def test_every_pixel_of_any_scribble_goes_to_one_piece(seed):
    rng = np.random.default_rng(seed)
    ink = np.zeros(rng.integers(1, [90, 400]), np.uint8)
    ink[0, 0] = 1
    for _ in range(rng.integers(0, 12)):
        cv2.polylines(
            ink, [rng.integers(0, ink.shape[::-1], (3, 2)).astype(np.int32)], False, 1, int(rng.integers(1, 5))
        )
    strip, pieces = cut(ink)
    assert np.array_equal(pieces > 0, ink)
    assert np.unique(pieces[pieces > 0]).tolist() == list(range(1, strip.glyph_ends[-1] + 1))
    assert strip.glyph_ends == sorted(set(strip.glyph_ends))


def test_round_letters_are_cut_where_they_touch():
    _, pieces = cut(rings([(40, 60), (72, 60), (104, 60)]))
    for joint in (56, 88):
        assert pieces[:, : joint - 5].max() < pieces[:, joint + 5 :][pieces[:, joint + 5 :] > 0].min()


def test_a_hook_over_the_next_letter_keeps_its_place_before_it():
    ink = rings([(60 + 42 * n, 70) for n in range(8)])
    cv2.polylines(ink, [np.array([(30, 85), (30, 25), (85, 25)], np.int32)], False, 1, 3)
    _, pieces = cut(ink)
    assert pieces[25, 80] < pieces[70, 45]


def test_by_shape_alone_a_dot_goes_with_its_letter_and_gaps_part_words():
    ink = rings([(x, 70) for x in (30, 70, 110, 200, 240)])
    cv2.circle(ink, (70, 42), 3, 1, -1)
    (words,) = unlabelled([cut(ink)[0]]).lines
    assert [len(word.glyphs) for word in words] == [3, 2]


def test_widely_set_letters_stay_one_word():
    (words,) = unlabelled([cut(rings([(x, 70) for x in (30, 85, 140, 195, 330, 385)]))[0]]).lines
    assert [len(word.glyphs) for word in words] == [4, 2]


def test_the_body_follows_a_drifting_line():
    level = measure_body(rings([(30 + 40 * n, 60) for n in range(20)]).astype(bool))
    drifting = measure_body(rings([(30 + 40 * n, 25 + 3 * n) for n in range(20)]).astype(bool))
    assert drifting.height == pytest.approx(level.height, rel=0.1)
    assert drifting.centre[430] == pytest.approx(55, abs=2)
