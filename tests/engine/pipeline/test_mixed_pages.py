"""Synthetic pages that hold more than level lines of dark writing."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import olai
from olai import packing
from olai.geometry import Box
from olai.layouts.draft import Draft
from tests.lettering import SAMPLES, sample_page, sample_text
from tests.pages import grainy, overlap, staged

LETTER = cv2.imread(str(SAMPLES / "ta.png"), cv2.IMREAD_GRAYSCALE)
BODY = ["Please find the receipt enclosed", "and send the goods by Friday", "with our thanks to your staff"]


def typed(size, *lines, paper=245):
    """Each line is its place, its text, and perhaps its grey."""
    page = Image.new("L", size, paper)
    for place, text, *grey in lines:
        ImageDraw.Draw(page).text(place, text, grey[0] if grey else 20, ImageFont.load_default(32))
    return np.array(page)


def body(size, x, y):
    return typed(size, *(((x, y + 55 * number), text) for number, text in enumerate(BODY)))


def read(image, script="en", **options):
    return olai.read(np.ascontiguousarray(image), script=script, **options).pages[0]


def scene(width, height):
    rng = np.random.default_rng(0)
    clouds = sum(cv2.resize(rng.normal(0, 1, (n, n)), (width, height), interpolation=2) / n**0.6 for n in (4, 12, 40))
    return (128 + 110 * clouds).clip(10, 245).astype(np.uint8)


def screened(grey):
    ys, xs = np.indices(grey.shape)
    return (grey > 128 + 63 * (np.cos(0.8 * (xs + ys)) + np.cos(0.8 * (xs - ys)))) * np.uint8(255)


def dithered(grey):
    return np.asarray(Image.fromarray(grey).convert("1").convert("L"))


@pytest.mark.parametrize("printing", [np.asarray, screened, dithered], ids=["photograph", "halftone", "dithered"])
def test_a_picture_has_a_box_and_gives_no_text(printing):
    image, box = body((760, 760), 60, 40), Box(80, 260, 600, 440)
    image[box.window] = printing(scene(box.width, box.height))
    page = read(image)
    assert (page.text.splitlines(), page.warnings) == (BODY, [])
    assert [overlap(picture, box) > 0.8 for picture in page.pictures] == [True]


def test_print_on_a_screened_tint_is_no_picture():
    page = read(np.minimum(body((760, 300), 60, 60), screened(np.full((300, 760), 225, np.uint8))), script="none")
    assert (len(page.lines), page.pictures) == (3, [])


@pytest.mark.parametrize("ground", [15, 110])
@pytest.mark.parametrize("depth", [52, 120], ids=["a table's heading", "a banner"])
def test_light_print_on_a_dark_band_is_read(ground, depth):
    image = body((760, 400), 60, 190)
    image[30 : 30 + depth, 30:730] = typed((700, depth), ((30, depth // 2 - 20), "Second notice", 250), paper=ground)
    page = read(grainy(image))
    assert (page.text.splitlines(), page.warnings) == (["Second notice", *BODY], [])


def with_margin_note(quarters):
    """The printed body, with a handwritten line beside it; and that line's box."""
    line = sample_page("ta")[0].lines[0].box.widened(4, 4)
    note = np.rot90(cv2.resize(LETTER[line.window], None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA), quarters)
    image = np.vstack([body((760, 200), 200, 30)] * 3)
    box = Box(60, 20, note.shape[1], len(note))
    image[box.window] = cv2.convertScaleAbs(note, alpha=245 / np.median(note)).clip(0, 245)
    return image, box


@pytest.mark.parametrize(("quarters", "page_quarters"), [(1, 0), (3, 0), (1, 1), (1, 2)])
def test_a_note_along_the_margin_is_read_after_the_body_and_leaves_no_scraps_in_it(quarters, page_quarters):
    image, box = with_margin_note(quarters)
    page = read(np.rot90(image, page_quarters), script="auto")
    assert page.text.splitlines() == [*BODY * 3, sample_text("ta").splitlines()[0]]
    assert page.rotation == 90 * page_quarters
    assert page_quarters or overlap(page.lines[-1].box, box) > 0.7


@pytest.mark.parametrize("quarters", [1, 3])
def test_a_serial_number_up_or_down_the_margin_is_read_the_right_way_up(quarters):
    image = np.vstack([body((760, 200), 60, 30)] * 2)
    image[100:300, 680:730] = np.rot90(typed((200, 50), ((10, 5), "82250937")), quarters)
    assert read(image).text.splitlines() == [*BODY * 2, "82250937"]


def test_a_notes_crops_and_skeletons_stand_upright():
    options = olai.Options(script="ta", methods={"thin": "default"})
    page, crops = next(olai.read_pages(with_margin_note(1)[0], options, olai.Resources()))
    glyph = max(
        (glyph for word in page.lines[-1].words for glyph in word.glyphs), key=lambda g: g.box.height / g.box.width
    )
    height, width = crops.glyphs[glyph.id].shape
    assert width > height
    assert crops.skeletons[glyph.id].shape == (height, width)
    assert crops.skeletons[glyph.id].min() == 0


def test_a_draft_keeps_its_notes_between_stages():
    draft = staged(with_margin_note(3)[0], "segment")
    (note,) = packing.unpack(Draft, packing.pack(draft)).segmentation.notes
    assert (note.box, len(note.upward), len(note.downward)) == (draft.segmentation.notes[0].box, 1, 1)


def test_a_word_above_a_caret_is_a_line_of_its_own():
    plain = sample_page("ta")[0].lines
    image = np.insert(LETTER, [cut := plain[1].box.y - 8] * 40, LETTER[cut], axis=0)
    word = cv2.resize(LETTER[plain[3].words[0].box.window], None, fx=0.65, fy=0.65, interpolation=cv2.INTER_AREA)
    x, bottom = (plain[1].words[0].box.right + plain[1].words[1].box.x) // 2, plain[1].box.bottom + 40
    box = Box(x - 40, cut + 52 - len(word), word.shape[1], len(word))
    np.minimum(image[box.window], word, out=image[box.window])
    cv2.polylines(image, [np.array([(x - 12, bottom + 14), (x, bottom - 14), (x + 12, bottom + 14)])], False, 60, 3)
    page = read(image, script="none")
    assert [overlap(line.box, box) > 0.7 for line in page.lines].count(True) == 1
    assert (len(page.lines), page.unread) == (len(plain) + 1, [])


@pytest.mark.parametrize("ruled", [False, True])
def test_each_lone_figure_and_dash_of_a_table_is_found_in_its_own_row(ruled):
    rows = [("Paper", "2", "-"), ("Ink", "1", "40"), ("Stamps", "1", "-"), ("Cord", "100", "-"), ("Glue", "7", "5")]
    cells = [
        ((60 + 260 * column, 40 + 46 * row), text)
        for row, texts in enumerate(rows)
        for column, text in enumerate(texts)
    ]
    image = typed((800, 320), *cells)
    if ruled:
        image[36:270:46, 30:760] = image[36:267, [30, 260, 500, 760]] = 20
    boxes = [glyph.box for glyph in read(image, script="none").glyphs()]
    assert max(box.height for box in boxes) < 40
    for (x, y), text in cells:
        assert any(overlap(box, Box(x, y, 20, 40)) for box in boxes), text


def test_dot_matrix_print_stays_upright():
    page = Image.new("L", (210, 64), 0)
    draw = ImageDraw.Draw(page)
    draw.fontmode = "1"
    draw.text((6, 6), "\n".join(BODY), 255, ImageFont.load_default_imagefont(), spacing=6)
    pins = np.kron(np.asarray(page), np.pad(np.ones((3, 3), np.uint8), 1))
    result = read(cv2.GaussianBlur(~pins, (3, 3), 0), script="none")
    assert (result.rotation, len(result.lines)) == (0, 3)
