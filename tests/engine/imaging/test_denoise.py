import cv2
import numpy as np
import pytest

from olai.imaging.components import Components
from tests.pages import blank, grainy, paragraph, share_near, staged, uploaded_ink
from tests.sheets import turned


def cleaned(image):
    return uploaded_ink(staged(image, "denoise"))


def ruled(page, shade, offset, bend=0):
    """A margin, and a rule `offset` pixels below the top of each line's body."""
    rules, xs = np.zeros_like(page.cover), np.arange(0, 841, 10)
    for y in range(90 + offset, 540, 78):
        path = np.column_stack((xs, y + bend * np.sin(xs / 200)))
        cv2.polylines(rules, [np.int32(path * 16)], False, 255, 1, cv2.LINE_AA, 4)
    rules = cv2.dilate(cv2.line(rules, (64, 0), (64, 540), 255), np.ones((2, 2), np.uint8))
    return (page.grey() * (1 - (1 - shade / 240) * (rules / 255))).astype(np.uint8)


@pytest.mark.parametrize("shade", [30, 130, 190])
@pytest.mark.parametrize(("angle", "bend"), [(0, 0), (0, 6), (12, 0), (-40, 0)])
def test_rules_go_and_the_strokes_that_cross_them_stay_whole(shade, angle, bend):
    page = paragraph()
    ink, truth = cleaned(grainy(turned(ruled(page, shade, 15, bend), angle))), turned(page.grey(), angle) < 135
    assert share_near(ink, truth, 3) > 0.98
    assert share_near(truth, ink, 1) > 0.97
    assert Components.of(ink).count <= 1.1 * Components.of(truth).count


@pytest.mark.parametrize("offset", [30, -10], ids=["baseline", "dots"])
def test_strokes_and_dots_that_lie_on_a_printed_rule_stay(offset):
    page = paragraph()
    ink = cleaned(grainy(ruled(page, 140, offset)))
    assert share_near(page.ink, ink, 1) > 0.99
    assert share_near(ink, page.ink, 3) > 0.99
    assert all(ink[y, x] for x, y in page.dots)


def test_an_underline_goes_and_its_word_stays():
    page = blank(400, 140).write(40, 50, 300)
    ink = cleaned(cv2.line(page.grey(), (35, 92), (340, 96), 30, 2, cv2.LINE_AA))
    assert share_near(ink, page.ink, 3) > 0.98
    assert share_near(page.ink, ink, 1) > 0.97


@pytest.mark.parametrize("apart", [0, 10], ids=["comb", "boxes"])
def test_boxes_go_and_the_letters_that_touch_them_stay(apart):
    page, frames = blank(620, 160), np.zeros((160, 620), np.uint8)
    for number in range(8):
        left = 40 + number * (56 + apart)
        cv2.rectangle(frames, (left, 50), (left + 56, 110), 255, 2)
        cv2.circle(page.cover, (left + (42 if number % 3 == 0 else 28), 80), 16, 255, 3, cv2.LINE_AA)
    ink = cleaned(~(page.cover | frames))
    assert share_near(ink, page.ink, 4) > 0.95
    assert share_near(page.ink, ink, 1) > 0.95


def test_a_drawn_frame_goes_but_for_a_stub_where_it_touches_a_letter():
    page = paragraph(3, length=14)
    ink = cleaned(cv2.ellipse(page.grey(), (270, 190), (262, 175), 0, 0, 360, 30, 2, cv2.LINE_AA))
    assert share_near(ink, page.ink, 3) > 0.95
    assert share_near(page.ink, ink, 1) > 0.98


def test_specks_go_and_dots_stay():
    page = paragraph(2, pitch=8)
    image = page.grey()
    image[200:260:20, 50:800:37] = 0
    for x in range(60, 800, 150):
        cv2.circle(image, (x, 560), 2, 30, -1)
    ink = cleaned(image)
    assert share_near(ink, page.ink) == 1
    assert all(ink[y, x] for x, y in page.dots)


def test_pencil_beside_a_black_pen_stays_though_the_threshold_loses_it():
    page = paragraph(4)
    image = page.grey(pen=10)
    image[230:] = page.grey(pen=190)[230:]
    assert share_near(page.ink, cleaned(grainy(image, sigma=2)), 2) > 0.97


def test_rules_go_from_a_page_that_was_not_enhanced():
    page = paragraph()
    draft = staged(ruled(page, 30, 40), "denoise", methods={"enhance": "none"})
    assert share_near(draft.ink, page.ink, 3) > 0.98
