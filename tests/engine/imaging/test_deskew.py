import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import olai
from olai.geometry import Box
from olai.imaging import deskew
from olai.imaging.orientation import Letters, Pose, choose_rotation
from tests.pages import blank, overlap, paragraph, staged
from tests.sheets import photographed, turned


def read(image):
    return olai.read(np.ascontiguousarray(image), script="none").pages[0]


def ink_box(grey):
    return Box(*cv2.boundingRect((grey < 135).view(np.uint8)))


@pytest.mark.parametrize("angle", [-45, -10, 5, 12, 45])
def test_a_turned_page_reports_its_angle_and_boxes_that_fit_the_upload(angle):
    image = turned(paragraph().grey(), angle)
    page = read(image)
    assert (page.rotation, len(page.lines)) == (0, 5)
    assert page.skew == pytest.approx(angle, abs=0.5)
    assert overlap(Box.around([line.box for line in page.lines]), ink_box(image)) > 0.99


@pytest.mark.parametrize("angle", [-40, -8, 0, 20])
def test_a_single_word_is_straightened(angle):
    page = read(turned(blank(340, 120).write(20, 40, 300).grey(), angle))
    assert (page.rotation, len(page.lines)) == (0, 1)
    assert page.skew == pytest.approx(angle, abs=2)


def test_a_straight_sparse_page_is_not_turned():
    page = read(blank(900, 1200).write(600, 100, 220).write(80, 560, 160).write(500, 1080, 200).grey())
    assert (page.rotation, len(page.lines)) == (0, 3)
    assert abs(page.skew) < 1.5


@pytest.mark.parametrize("seed", range(4))
def test_a_letter_or_two_is_left_as_it_lies(seed):
    page = read(blank(140, 120).write(20, 40, 80, seed=seed).grey())
    assert (page.rotation, page.skew, len(page.lines)) == (0, 0, 1)


@pytest.mark.parametrize("quarters", [1, 3])
def test_a_page_on_its_side_is_read_along_its_lines(quarters):
    image = np.rot90(paragraph().grey(), quarters)
    page = read(image)
    assert page.rotation in (90, 270)
    assert abs(page.skew) < 0.5
    assert [line.box.height > 5 * line.box.width for line in page.lines] == [True] * 5
    assert overlap(Box.around([line.box for line in page.lines]), ink_box(image)) > 0.99


def test_the_skew_of_a_photographed_sheet_includes_the_sheets_own_turn():
    photo = np.pad(photographed(paragraph().grey(), tilt=0), 60, constant_values=50)
    photo = cv2.warpAffine(photo, cv2.getRotationMatrix2D((560, 380), 9, 1), photo.shape[::-1], borderValue=50)
    assert read(photo).skew == pytest.approx(9, abs=1)


@pytest.mark.parametrize("slant", [-15, 0, 25])
def test_slanted_letters_are_stood_upright(slant):
    draft = staged(paragraph(slant=slant).grey(), "deskew", methods={"deskew": "upright"})
    assert draft.page.stages[-1].measurements["slant"] == pytest.approx(slant, abs=3)
    assert deskew.upright(draft.ink).slant == 0


@pytest.mark.parametrize(
    ("right", "wrong", "count", "chosen"),
    [(5, 1.5, 20, 180), (2.6, 2.2, 20, 0), (5, 1.5, 4, 0)],
    ids=["clear margin", "no margin", "short word"],
)
def test_a_page_is_turned_over_only_on_clear_evidence(right, wrong, count, chosen):
    ink = np.zeros((60, 200), bool)
    ink[25:35, 100:] = True
    pose = Pose(rotations=(0, 180), letters=Letters(ink, np.tile((100.0, 30.0), (count, 1)), 10))
    assert choose_rotation(pose, lambda excerpts: right if excerpts[0][:, 0].any() else wrong) == chosen


@pytest.mark.parametrize("quarters", range(4))
def test_english_is_turned_upright_too(quarters):
    page = Image.new("L", (900, 300), "white")
    text = "Please find the receipt enclosed\nand send the goods by Friday\nwith our thanks to your staff"
    ImageDraw.Draw(page).text((40, 40), text, 0, ImageFont.load_default(48), spacing=24)
    assert read(np.rot90(page, quarters)).rotation == 90 * quarters


@pytest.mark.parametrize("quarters", range(4))
def test_real_handwriting_is_turned_upright(reference_data, quarters):
    image = cv2.imread(str(reference_data / "text/ta/page-abirami.png"), cv2.IMREAD_GRAYSCALE)
    draft = staged(np.ascontiguousarray(np.rot90(image, quarters)), "deskew", script="ta")
    assert draft.page.rotation == 90 * quarters
