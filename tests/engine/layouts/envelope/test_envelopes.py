import cv2
import numpy as np
import pytest
from PIL import Image

import olai
from olai import packing
from olai.explain import Explainer
from olai.geometry import Box
from olai.intake import PageImage
from olai.layouts.draft import Draft
from olai.layouts.envelope.finding import find_address
from olai.lexicons import Lexicon
from olai.pipeline import run_stage
from tests.engine.layouts.envelope.franking import postmarked
from tests.lettering import SAMPLES

ENVELOPE = np.asarray(Image.open(SAMPLES / "mail" / "envelope.jpg"))
DIRECTORY = Lexicon.load(SAMPLES / "mail" / "directory.csv")
PAPER = tuple(ENVELOPE[2, 2].tolist())


def read(picture, **options):
    return olai.read(np.ascontiguousarray(picture), **{"script": "ta", "directory": DIRECTORY} | options).pages[0]


def assert_routed(page):
    assert page.envelope.reasons == []
    assert (page.envelope.routes[0].place, page.envelope.postcode) == ("திருமங்கலம்", "625706")


@pytest.fixture(scope="module")
def page():
    return read(ENVELOPE, script="auto")


def test_the_address_is_read_without_the_senders_the_print_and_the_postmark(page):
    assert_routed(page)
    assert (page.script, len(page.lines)) == ("ta", 4)
    assert page.envelope.box == Box.around([line.box for line in page.lines])
    assert page.envelope.box.x > 0.38 * page.width


def test_brown_paper_photographed_sideways_on_a_light_desk():
    height, width = ENVELOPE.shape[:2]
    corners = np.float32([[190, 140], [1620, 230], [1570, 1010], [120, 930]])
    forward = cv2.getPerspectiveTransform(np.float32(Box(0, 0, width, height).corners), corners)
    brown = np.uint8(ENVELOPE * (0.85, 0.72, 0.5))
    photograph = read(np.rot90(cv2.warpPerspective(brown, forward, (1750, 1150), borderValue=(190, 190, 200))))
    assert_routed(photograph)
    assert (photograph.rotation, photograph.skew) == (90, pytest.approx(-3.4, abs=1.5))


def test_digits_in_printed_boxes_are_the_postcode_though_aslant_and_upside_down(page):
    boxed, digits = ENVELOPE.copy(), page.lines[2].words[-1]
    boxed[digits.box.widened(5, 5).window] = boxed[page.lines[3].box.widened(600, 25).window] = PAPER
    for number, digit in enumerate(digits.glyphs):
        cell = Box(800 + 76 * number, 690, 76, 84)
        boxed[digit.box._replace(x=cell.x + 24, y=cell.y + 20).window] = ENVELOPE[digit.box.window]
        cv2.rectangle(boxed, cell, (160, 30, 30), 2)
    row = Box(760, 660, 540, 150).window
    boxed[row] = Image.fromarray(boxed[row]).rotate(5, Image.Resampling.BILINEAR, fillcolor=PAPER)
    found = read(boxed[::-1, ::-1])
    assert_routed(found)
    assert (found.lines[-1].text, found.rotation) == ("625706", 180)


def test_the_stamps_tell_which_way_is_up_so_that_a_sender_alone_is_known(page):
    returned = ENVELOPE.copy()
    returned[page.envelope.box.widened(30, 30).window] = PAPER
    assert "sender_address" in find_address(returned[::-1, ::-1].copy(), legibility=lambda letters: 0).reasons


def test_a_picture_of_the_address_alone_needs_no_directory(page):
    found = read(ENVELOPE[page.envelope.box.widened(30, 30).window], layout="envelope", directory=None).envelope
    assert [(route.place, route.postcode) for route in found.routes] == [("", "625706")]


@pytest.mark.parametrize(("shape", "noise"), [((1, 1), 0), ((3, 900), 255), ((500, 900), 0), ((200, 360), 255)])
def test_a_picture_without_an_address_goes_to_review(shape, noise):
    picture = np.uint8(255 - np.random.default_rng(0).integers(0, noise + 1, shape))
    assert read(picture).envelope.needs_review


def test_without_a_script_the_address_is_only_cut_into_glyphs(page):
    found = read(ENVELOPE[page.envelope.box.widened(30, 30).window], script="none")
    assert (len(found.lines), found.envelope.reasons) == (4, ["not_read"])


def test_a_postmarked_address_is_routed_through_packing_and_has_a_picture_at_every_stage(page, tmp_path):
    code = page.lines[2].words[-1].box
    options = olai.Options(script="ta", layout="envelope")
    draft = Draft.of(PageImage(1, postmarked(ENVELOPE, (code.x, code.y))))
    for stage in options.plan:
        run_stage(stage, draft, options, olai.Resources(directory=DIRECTORY))
        Explainer(tmp_path)(stage, draft)
        draft = draft if stage == "recognize" else packing.unpack(Draft, packing.pack(draft))
    assert_routed(draft.page)
    assert {role for role, _ in draft.state.marks} == {"address", "writing", "print", "postage"}
    assert len(list(tmp_path.iterdir())) == len(options.plan)


def test_only_envelopes_take_a_directory():
    with pytest.raises(olai.OlaiError, match="only envelope takes a directory"):
        read(ENVELOPE, layout="text")
