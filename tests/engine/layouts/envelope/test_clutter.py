"""What the post office and the stationer put over and under the writing."""

import cv2
import numpy as np
import pytest

from olai.imaging.components import Components, TextSize
from olai.imaging.lighting import to_grey
from olai.layouts.envelope.postmarks import find_postmark
from olai.layouts.envelope.rings import find_rings
from olai.layouts.envelope.stationery import without_dotted_lines
from tests.engine.layouts.envelope.franking import RADIUS, postmarked

BLACK, BLUE = (30, 30, 30), (30, 50, 160)


def written(colour):
    paper = np.full((400, 1000, 3), 255, np.uint8)
    for baseline in 150, 240:
        cv2.putText(paper, "Main Street 625706 and so on", (150, baseline), 0, 1.6, colour, 1, cv2.LINE_AA)
    return paper


def test_an_oval_postmark_is_found_by_its_outer_ring_and_writing_has_none():
    squeezed = cv2.resize(postmarked(written(BLACK), (500, 200)), None, fx=1, fy=0.92)
    (ring,) = find_rings(~to_grey(squeezed), faintest=24)
    assert ring.box == pytest.approx((500 - RADIUS, 0.92 * (200 - RADIUS), 2 * RADIUS, 0.92 * 2 * RADIUS), abs=8)
    assert find_rings(~to_grey(written(BLACK)), faintest=24) == []


@pytest.mark.parametrize(("pen", "least_lifted"), [(BLUE, 0.88), (BLACK, 0.75)])
def test_a_postmark_is_lifted_and_the_writing_under_it_stays(pen, least_lifted):
    marked = postmarked(written(pen), (500, 200))
    writing, ink = to_grey(written(pen)) < 140, to_grey(marked) < 140
    (ring,) = find_rings(~to_grey(marked), faintest=24)
    inside = cv2.circle(np.zeros(ink.shape, np.uint8), (500, 200), RADIUS + 5, 1, cv2.FILLED) > 0
    cover = find_postmark(marked, np.eye(3), ring, writing & ~inside).seen_in(np.eye(3), ink.shape)
    assert cover[ink & ~writing].mean() > least_lifted
    assert cover[writing & inside].mean() < 0.15


def test_the_few_dots_of_a_faint_guide_line_that_became_ink_go_and_a_letters_own_dot_stays():
    grey, ink = np.full((100, 400), 255, np.uint8), np.zeros((100, 400), bool)
    grey[70:73, np.arange(400) % 7 < 3] = 170
    ink[30:60, 200:204] = ink[20:24, 200:204] = True
    grey[ink], dotted = 0, ink.copy()
    dotted[70:73, 196:199] = True
    assert np.array_equal(without_dotted_lines(Components.of(dotted), grey, TextSize(4, 30)).ink, ink)
