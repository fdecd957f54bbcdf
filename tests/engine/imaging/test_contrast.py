import cv2
import numpy as np
import pytest

import olai
from olai.imaging.components import Components
from tests.pages import grainy, paragraph, share_near


@pytest.mark.parametrize("pen", [10, 110, 190])
def test_strokes_keep_their_width_however_faint(pen):
    page = paragraph(height=48, length=12)
    ink = olai.binarize(grainy(cv2.GaussianBlur(page.grey(pen), (0, 0), 1.0), sigma=2))
    assert (ink.dtype, ink.shape) == (bool, page.ink.shape)
    assert 2 * np.sum(ink & page.ink) / (ink.sum() + page.ink.sum()) > 0.92


def test_show_through_and_stains_are_not_ink():
    page = paragraph()
    back = cv2.GaussianBlur(paragraph(seed=1).cover[::-1, ::-1], (0, 0), 2.0) / 255
    stain = cv2.GaussianBlur(cv2.circle(np.zeros(back.shape), (400, 250), 90, 0.35, -1), (0, 0), 6)
    ink = olai.binarize(grainy(page.grey() * (1 - 0.4 * back) * (1 - stain)))
    assert share_near(ink, page.ink) > 0.98
    assert share_near(page.ink, ink, 1) > 0.99


def test_a_light_dot_beside_a_letter_stays():
    page = paragraph()
    for dot in page.dots:
        cv2.circle(page.cover, dot, 4, 0, -1)
        cv2.circle(page.cover, dot, 2, 130, -1)
    ink = olai.binarize(cv2.GaussianBlur(page.grey(), (0, 0), 0.8))
    assert all(ink[y, x] for x, y in page.dots)


def test_another_method_is_chosen_by_name():
    shaded = (paragraph().grey() * np.linspace(0.35, 1, 840)).astype(np.uint8)
    assert olai.binarize(shaded, method="otsu").mean() > 3 * olai.binarize(shaded).mean()
    with pytest.raises(olai.OlaiError, match="'sauvola' is not one of") as refusal:
        olai.binarize(shaded, method="sauvola")
    assert refusal.value.code == "invalid_option"


@pytest.mark.parametrize(("grey", "cause"), [(np.ones((9, 9)), "not float64"), (np.ones((0, 9), np.uint8), "empty")])
def test_an_array_that_is_no_page_is_refused(grey, cause):
    with pytest.raises(olai.OlaiError, match=cause):
        olai.binarize(grey)


@pytest.mark.parametrize("seed", range(5))
def test_components_agree_with_opencv(seed):
    ink = np.random.default_rng(seed).random((40, 60)) < 0.1 * (seed + 1)
    components, (_, _, stats, centres) = Components.of(ink), cv2.connectedComponentsWithStats(ink.view(np.uint8))
    left, top, right, bottom = components.edges
    assert np.array_equal(np.column_stack((left, top, right - left, bottom - top, components.area)), stats[1:])
    assert np.allclose(np.column_stack(components.centres), centres[1:])
    assert np.array_equal((components.ys, components.xs), np.nonzero(ink))
