import io
import json

import cv2
import numpy as np
import pytest
from PIL import Image

import olai
from olai import explain, packing
from olai.forms import Definition, Template
from olai.geometry import Box, project, warp
from olai.intake import PageImage
from olai.layouts.draft import Draft
from olai.pipeline import run_stage
from tests.forms import ANSWERS, picture, read_form, sample_template, template_with, values, written_on
from tests.lettering import SAMPLES, set_line

FORM = olai.Options(layout="form")


def middle(box):
    return np.array([box.x + box.width / 2, box.y + box.height / 2])


def photographed(page, rng):
    """On a dark desk, in perspective and uneven light; with the homography."""
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    size = np.rint(np.array(page.shape[::-1]) * rng.uniform(1.1, 1.8)).astype(int)
    corners = (0.12 + 0.76 * square + rng.uniform(-0.06, 0.06, (4, 2))) * size
    forward = cv2.getPerspectiveTransform(np.float32(square * page.shape[::-1]), np.float32(corners))
    photo = warp(page, forward, tuple(size), fill=70) * cv2.resize(rng.uniform(0.55, 1, (3, 3)), tuple(size))
    return np.uint8((photo + rng.normal(0, 3, photo.shape)).clip(0, 255)), forward


@pytest.fixture(scope="module")
def flat():
    """The sample as it is: its page and its crops."""
    (read,) = olai.read_pages(picture("filled"), FORM, olai.Resources(template=sample_template()))
    return read


def test_each_field_has_its_value_and_the_crops_of_its_own_glyphs(flat):
    page, crops = flat
    glyphs = {glyph.id: glyph for glyph in page.glyphs()}

    assert values(page) == ANSWERS
    assert (page.form.matched, page.form.field_names, page.warnings) == (True, [*ANSWERS], [])
    assert (page.script, page.rotation, round(page.skew)) == ("ta", 0, 2)
    assert [number for field in page.fields for number in field.glyphs] == list(range(len(crops.glyphs)))
    for field in page.fields:
        assert all(
            np.all(abs(middle(glyphs[n].box) - middle(field.box)) < np.divide(field.box[2:], 2)) for n in field.glyphs
        )
    assert "".join(glyphs[number].label for number in page.fields[3].glyphs) == ANSWERS["phone"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_photograph_any_way_up_gives_the_same_values_and_boxes_in_its_own_pixels(flat, seed):
    photo, forward = photographed(picture("filled"), np.random.default_rng(seed))
    for _ in range(seed):
        photo, forward = np.rot90(photo), np.array([[0, 1, 0], [-1, 0, photo.shape[1]], [0, 0, 1]]) @ forward
    page, _ = read_form(np.ascontiguousarray(photo))

    assert (values(page), page.rotation) == (ANSWERS, 90 * seed)
    expected = project(forward, np.array([middle(glyph.box) for glyph in flat[0].glyphs()][-12:]))
    assert np.abs([middle(glyph.box) for glyph in page.glyphs()][-12:] - expected).max() < 5


def folded(page):
    ys, xs = np.indices(page.shape, np.float32)
    lift = np.abs(ys - 440) / 440
    return cv2.remap(page, xs + (xs - 620) * 0.025 * lift, ys + 6 * lift, cv2.INTER_LINEAR, borderValue=240)


@pytest.mark.parametrize(
    "spoil",
    [
        folded,
        lambda page: np.pad(page, ((0, 2600), (0, 1240)), constant_values=250),
        lambda page: cv2.resize(page, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA),
        lambda page: np.uint8(255) * (page > 170),
        lambda page: 255 - (255 - page) // 3,
        lambda page: cv2.line(page, (1000, 0), (1000, 874), 90, 2),
        lambda page: cv2.putText(cv2.circle(page, (420, 90), 80, 70, 4), "RECEIVED", (350, 100), 0, 1, 70, 2),
    ],
    ids=["folded", "small on the glass", "coarse", "black and white", "pale", "streaked", "stamped"],
)
def test_an_imperfect_scan_gives_the_same_values(spoil):
    page, _ = read_form(spoil(picture("filled")))
    assert (values(page), page.warnings) == (ANSWERS, [])


def test_writing_that_crosses_the_rule_or_passes_the_end_of_its_box_stays_whole():
    line, template = set_line("ta", "கவமகவ"), template_with("town", lexicon=None)
    inside, _ = read_form(written_on(picture("blank"), line, 320, 305), template)
    for x, y in (320, 338), (740, 305):
        outside, _ = read_form(written_on(picture("blank"), line, x, y), template)
        assert values(outside) == values(inside)
        moved = np.subtract([glyph.box for glyph in outside.glyphs()], [glyph.box for glyph in inside.glyphs()])
        assert (len(moved), np.abs(moved - (x - 320, y - 305, 0, 0)).max() <= 3) == (5, True)


def test_an_empty_form_has_empty_fields_and_lacks_only_what_is_required():
    page, _ = read_form(photographed(picture("blank"), np.random.default_rng(0))[0])
    assert (page.warnings, page.lines, set(values(page).values())) == (["empty_form"], [], {"", False})
    assert {field.name: field.reasons for field in page.fields if field.needs_review} == {"name": ["required"]}


def reworded(page, *boxes):
    """Each box gets other lettering, as on a sibling form."""
    for box in boxes:
        page[box.window] = page[box.window][:, ::-1]
    return page


@pytest.mark.parametrize(
    ("scan", "warning"),
    [
        (lambda: reworded(picture("blank"), Box(75, 180, 185, 580)), "other_form"),
        (lambda: np.vstack((picture("blank")[:175], picture("blank")[:174:-1])), "other_form"),
        (lambda: SAMPLES / "ta.png", "other_form"),
        (lambda: np.ascontiguousarray(picture("filled")[:, ::-1]), "other_form"),
        (lambda: np.full((300, 400), 245, np.uint8), "blank_page"),
        (lambda: np.full((1, 1), 255, np.uint8), "blank_page"),
    ],
    ids=["same boxes", "same letterhead", "letter", "mirrored", "paper", "pixel"],
)
def test_another_page_is_flagged_and_has_no_fields(scan, warning):
    page, _ = read_form(scan())
    assert (page.form.matched, page.warnings[-1], page.fields) == (False, warning, [])
    assert page.form.needs_review == bool(page.lines) == (warning == "other_form")


def test_a_form_with_part_of_its_title_changed_is_never_accepted():
    page, _ = read_form(reworded(picture("blank"), Box(380, 45, 280, 50)))
    assert page.warnings[0] == "form_differs"
    assert {field.needs_review for field in page.fields} == {True}


@pytest.mark.parametrize(
    ("spoil", "name", "reason"),
    [
        (lambda page: page[:560].copy(), "age", "cut_off"),
        (lambda page: cv2.rectangle(page, (290, 580), (500, 670), 255, -1), "age", "obscured"),
        (lambda page: cv2.line(page, (490, 600), (492, 650), 30, 3), "age", "writing_nearby"),
        (lambda page: cv2.rectangle(page, (300, 706), (338, 744), 30, -1), "student", "scribbled"),
        (
            lambda page: cv2.line(written_on(page, set_line("ta", "கவம"), 320, 210), (310, 228), (620, 226), 30, 2),
            "name",
            "crossed",
        ),
        (lambda page: cv2.circle(page, (1050, 620), 120, 30, 3), "old_card", "crossed"),
        (lambda page: written_on(page, set_line("ta", "கவம"), 970, 405), "street", "overflow"),
    ],
)
def test_a_field_that_cannot_be_trusted_says_why(spoil, name, reason):
    _, fields = read_form(spoil(picture("blank")))
    assert fields[name].needs_review
    assert reason in fields[name].reasons
    assert not fields["town"].needs_review


def test_a_field_is_read_in_its_own_script():
    line = set_line("ml", "രവ")
    _, fields = read_form(
        written_on(picture("blank"), line, 320, 305), template_with("town", script="ml", lexicon=None)
    )
    assert fields["town"].value == "രവ"


def test_a_template_may_be_drawn_on_a_crooked_scan_of_the_blank():
    turn = np.vstack((cv2.getRotationMatrix2D((620, 437), -1, 1), (0, 0, 1)))
    plain = json.loads(sample_template().definition.model_dump_json())
    for field in plain["fields"]:
        x, y, width, height = field["box"]
        corners = project(turn, np.array([[x, y], [x + width, y], [x, y + height], [x + width, y + height]]))
        field["box"] = cv2.boundingRect(np.int32(corners))
    blank = cv2.imencode(".jpg", warp(picture("blank"), turn, (1240, 874), fill=255))[1].tobytes()
    template = Template(Definition.parse(json.dumps(plain).encode()), blank, sample_template().lexicons)
    assert values(read_form(picture("filled"), template)[0]) == ANSWERS


def test_listed_cells_may_go_on_in_a_second_row():
    cells = [[300 + 90 * column, y, 90, 70] for y in (290, 390) for column in range(2)]
    scan = picture("blank")
    for (x, y, _, _), letter in zip(cells, "கவமக", strict=True):
        written_on(scan, set_line("ta", letter), x + 25, y + 18)
    assert read_form(scan, template_with("street", cells=cells))[1]["street"].value == "கவமக"


def test_a_script_that_nobody_names_is_found():
    assert read_form(picture("filled"), template_with("name", script="auto"))[1]["name"].value == ANSWERS["name"]


def test_every_page_of_a_file_is_judged_alone():
    first, second = map(Image.fromarray, (np.full((99, 99), 255, np.uint8), picture("filled")[::-1, ::-1]))
    first.save(file := io.BytesIO(), "TIFF", save_all=True, append_images=[second])
    pages = olai.read(file.getvalue(), template=sample_template()).pages
    assert [page.warnings for page in pages] == [["blank_page"], []]
    assert values(pages[1]) == ANSWERS


@pytest.mark.parametrize("filled", [True, False], ids=["form", "paper"])
def test_a_draft_survives_packing_and_has_a_picture_after_every_stage(flat, filled):
    draft = Draft.of(PageImage(1, picture("filled") if filled else np.full((50, 50), 255, np.uint8)))
    for stage in FORM.plan:
        run_stage(stage, draft, FORM, olai.Resources(template=sample_template()))
        draft = packing.unpack(Draft, packing.pack(draft))
        assert explain.picture(stage, draft).size
    assert draft.page.fields == (flat[0].fields if filled else [])


def test_a_real_sheet_is_aligned_though_bold_writing_crowds_its_print(reference_data):
    folder = reference_data / "unlabelled" / "ta"
    blank, filled = (cv2.imread(str(folder / f"grid-{name}.png"), 0)[:3000] for name in ("blank", "filled"))
    fields = [{"name": f"box {n}", "kind": "comb", "cells": 1, "box": [50 + 150 * n, 50, 100, 100]} for n in range(6)]
    definition = Definition.parse(json.dumps({"script": "ta", "fields": fields}).encode())
    page, _ = read_form(filled[::-1, ::-1].copy(), Template(definition, cv2.imencode(".png", blank)[1].tobytes()))
    assert (page.form.matched, page.rotation, page.warnings) == (True, 180, [])
    assert all(field.glyphs for field in page.fields)
