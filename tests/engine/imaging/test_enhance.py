import cv2
import numpy as np
import pytest

import olai
from olai.imaging.components import Components, TextSize
from olai.imaging.enhance import fitted
from olai.imaging.frames import View
from olai.imaging.paper import find_sheet
from tests.pages import blank, grainy, overlap, paragraph, share_near, staged, uploaded_ink
from tests.sheets import photographed


def assert_only_writing(image, page, reach=2):
    ink = uploaded_ink(staged(image, "denoise"))
    assert share_near(page.ink, ink, reach) > 0.99
    assert share_near(ink, page.ink, reach) > 0.99


@pytest.mark.parametrize("height", [10, 18, 30, 80, 300])
def test_writing_of_any_size_comes_to_one_working_size(height):
    page = paragraph(2, height=height, length=10)
    draft = staged(page.grey(), "recognize")
    assert 16 <= height * draft.page.stages[0].measurements["scale"] <= 36
    assert [overlap(line.box, box) > 0.9 for line, box in zip(draft.page.lines, page.lines, strict=True)] == [True] * 2


def test_shrinking_breaks_no_hairline():
    image = np.full((600, 2400), 250, np.uint8)
    for x in range(300, 2200, 400):
        cv2.circle(image, (x, 300), 150, 20, 2, cv2.LINE_AA)
    ink = olai.binarize(fitted(View(image), TextSize(stroke=2, height=300)).grey)
    assert ink.shape[0] < 150
    assert (Components.of(ink).count, Components.of(~ink).count) == (5, 6)


@pytest.mark.parametrize("angle", [0, 20, 45, 90])
def test_text_height_does_not_depend_on_the_angle(angle):
    cover = paragraph().cover
    turned = cv2.warpAffine(cover, cv2.getRotationMatrix2D((420, 270), angle, 1), (840, 540))
    assert TextSize.of(Components.of(turned > 127)).height == pytest.approx(32, rel=0.2)


def test_a_hard_shadow_hides_no_writing_and_leaves_no_edge():
    page = paragraph()
    light = np.ones(page.cover.shape, np.float32)
    cv2.fillPoly(light, [np.array([[500, 0], [840, 0], [840, 540], [380, 540]])], 0.45)
    assert_only_writing(grainy(page.grey() * cv2.GaussianBlur(light, (0, 0), 3)), page)


def test_light_writing_on_a_dark_ground_is_ink():
    page = paragraph()
    assert_only_writing(grainy(page.grey(pen=230, paper=35)), page)


@pytest.mark.parametrize("pen", [(235, 228, 90), (70, 90, 200), (205, 205, 205)], ids=["yellow", "blue", "pencil"])
def test_pale_and_coloured_inks_are_found(pen):
    page = paragraph()
    assert_only_writing(grainy(np.dstack([page.grey(pen=channel) for channel in pen]), sigma=2), page)


@pytest.mark.parametrize("width", [3, 12, 45])
def test_a_dark_scanner_border_is_not_writing(width):
    page = paragraph()
    image = page.grey()
    image[:width] = image[:, -width:] = 12
    assert_only_writing(grainy(image), page)


@pytest.mark.parametrize("seed", range(3))
def test_a_page_on_a_table_is_cut_out_and_squared(seed):
    photo = photographed(paragraph(8).grey(), seed=seed)
    grain = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 60, photo.shape), (0, 0), 4, sigmaY=1)
    photo = np.where(cv2.medianBlur(photo, 21) < 90, photo + grain, photo).clip(0, 255).astype(np.uint8)
    draft = staged(photo, "segment")
    assert find_sheet(photo) is not None
    assert len(draft.segmentation.strips) == 8
    assert np.ptp([strip.x for strip in draft.segmentation.strips]) < 15


@pytest.mark.parametrize("paper", [128, 255])
@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (300, 2), (400, 300)])
def test_a_plain_page_is_blank(paper, shape):
    page = olai.read(np.full(shape, paper, np.uint8), script="none").pages[0]
    assert (page.lines, page.warnings, page.skew) == ([], ["blank_page"], 0)


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (300, 2), (400, 300)])
def test_a_black_page_is_not_blank(shape):
    page = olai.read(np.zeros(shape, np.uint8), script="none").pages[0]
    assert (page.lines, page.warnings, page.skew) == ([], ["unreadable_scan"], 0)


@pytest.mark.parametrize("spoilt", ["dark with a pale edge", "grey noise", "coarse noise", "black and white noise"])
def test_a_spoilt_scan_is_unreadable(spoilt):
    noise = np.random.default_rng(0).integers(0, 256, (700, 500), np.uint8)
    image = {
        "dark with a pale edge": np.pad(noise // 16, ((0, 0), (0, 12)), constant_values=230),
        "grey noise": noise,
        "coarse noise": cv2.resize(noise[:140, :100], (500, 700), interpolation=cv2.INTER_NEAREST),
        "black and white noise": (noise > 100) * np.uint8(255),
    }[spoilt]
    page = olai.read(image).pages[0]
    assert (page.text, page.warnings) == ("", ["unreadable_scan"])


@pytest.mark.parametrize("show_through", [0, 25])
def test_jpeg_noise_and_show_through_leave_a_page_blank(show_through):
    back = cv2.GaussianBlur(paragraph().cover[:, ::-1], (0, 0), 2.0) / 255
    page = olai.read(grainy(235 - show_through * back / back.max(), sigma=5, quality=40), script="none").pages[0]
    assert (page.lines, page.warnings) == ([], ["blank_page"])


@pytest.mark.parametrize("inverted", [False, True])
def test_a_character_that_fills_its_picture_keeps_its_size_strokes_and_dot(inverted):
    letter = blank(64, 64)
    cv2.rectangle(letter.cover, (6, 22), (57, 57), 255, 9)
    cv2.circle(letter.cover, (32, 6), 2, 255, -1)
    draft = staged(letter.cover if inverted else ~letter.cover, "recognize", layout="character")
    assert np.mean(draft.ink != letter.ink) < 0.02
    assert Components.of(draft.ink).count == 2
    assert [line.box for line in draft.page.lines] == [cv2.boundingRect(letter.cover)]


def test_small_crowded_writing_on_a_large_page_is_not_taken_for_large():
    image = np.tile(paragraph(height=14, pitch=2, gap=0.15).grey()[35:175, 25:360], (24, 7))
    assert staged(image, "enhance").page.stages[0].measurements["scale"] >= 1


def test_a_white_box_on_a_tinted_form_is_not_taken_for_the_sheet():
    paper = np.full((540, 840, 3), (250, 240, 150))
    paper[140:380, 30:810] = 250
    image = (paper * (paragraph().grey()[..., None] / 240)).astype(np.uint8)
    assert len(staged(image, "segment").segmentation.strips) == 5
