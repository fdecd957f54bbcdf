import io

import cv2
import numpy as np
import pytest
from PIL import Image

import olai
from olai import overlay, packing
from olai.explain import Explainer
from olai.intake import PageImage
from olai.layouts.draft import Draft
from olai.pipeline import run_stage
from tests.pages import paragraph
from tests.sheets import turned


def test_a_page_of_too_many_components_is_refused():
    image = paragraph().grey()
    with pytest.raises(olai.OlaiError, match="more than 50 connected components") as refusal:
        olai.read(image, script="none", limits=olai.Limits(components=50))
    assert refusal.value.code == "too_large"
    assert olai.read(image, script="none", limits=olai.Limits(components=200)).pages[0].lines


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"layout": "table"}, "^layout: 'table' is not one of text"), ({"rows": 3}, "^rows and columns: only the grid")],
)
def test_an_option_that_cannot_be_followed_is_refused(options, cause):
    with pytest.raises(olai.OlaiError, match=cause):
        olai.Options.parse(options)


def test_a_draft_may_be_packed_between_any_two_stages():
    image, options = turned(paragraph(2).grey(), 7), olai.Options(script="none")
    draft = Draft.of(PageImage(1, image))
    for stage in options.plan:
        draft = packing.unpack(Draft, packing.pack(draft))
        run_stage(stage, draft, options, olai.Resources())
    assert draft.page.lines == olai.read(image, script="none").pages[0].lines


def test_the_dpi_tag_of_an_image_changes_nothing():
    def lines(**tags):
        Image.fromarray(paragraph(2).grey()).save(file := io.BytesIO(), "PNG", **tags)
        return olai.read(file.getvalue(), script="none").pages[0].lines

    assert lines(dpi=(1, 1)) == lines(dpi=(72, 72)) == lines() != []


@pytest.mark.parametrize("layout", ["text", "character"])
@pytest.mark.parametrize("seed", range(25))
def test_any_picture_gives_boxes_inside_it(seed, layout):
    rng = np.random.default_rng(seed)
    height, width = np.rint(2 ** rng.uniform(0, 8.5, 2)).astype(int)
    noise = cv2.GaussianBlur(rng.normal(size=(height, width)), (0, 0), rng.uniform(0.3, 5), sigmaY=rng.uniform(0.3, 5))
    image = (rng.uniform(0, 400) + noise / np.abs(noise).max() * rng.uniform(0, 900)).clip(0, 255).astype(np.uint8)
    page = olai.read(image, script="none", layout=layout).pages[0]
    assert bool(page.lines or page.unread or page.pictures or "unreadable_scan" in page.warnings) != (
        "blank_page" in page.warnings
    )
    assert all(min(g.box) >= 0 and g.box.right <= width and g.box.bottom <= height for g in page.glyphs())


def test_explaining_writes_a_picture_of_every_stage(tmp_path):
    options = olai.Options(script="none", methods={"thin": "hilditch"})
    list(olai.read_pages(turned(paragraph(2).grey(), 7), options, olai.Resources(), Explainer(tmp_path / "new")))
    files = sorted((tmp_path / "new").iterdir())
    assert [file.name for file in files] == [f"page-0001-{n}-{stage}.png" for n, stage in enumerate(options.plan, 1)]
    assert all(np.asarray(Image.open(file)).std() > 5 for file in files)


def test_the_overlay_frames_each_line_and_leaves_the_upload_alone():
    image = np.dstack([paragraph(2).grey()] * 3)
    before, page = image.copy(), olai.read(image, script="none").pages[0]
    ys, xs = np.nonzero(np.all(overlay.draw(image, page) == overlay.LINE, axis=2))
    first, last = page.lines[0].box, page.lines[-1].box
    assert 0 < first.y - ys.min() < 10
    assert 0 < ys.max() - last.bottom < 10
    assert xs.min() < first.x
    assert np.array_equal(image, before)
