import cv2
import numpy as np
import pytest

import olai
from tests.sheets import photographed, ruled, turned, write


def read(grey, **options):
    return olai.read(grey, layout="grid", script="none", **options).pages[0]


def shape(page):
    return page.grid.rows, page.grid.columns


def written(page):
    """The box of each cell's writing."""
    boxes = {glyph.id: glyph.box for glyph in page.glyphs()}
    cells = (cell for cell in page.grid.cells if not cell.empty)
    return {(c.row, c.column): olai.geometry.Box.around([boxes[number] for number in c.glyphs]) for c in cells}


def assert_boxes(page, boxes, slack=3):
    found = written(page)
    assert found.keys() == boxes.keys()
    for place, box in boxes.items():
        assert np.abs(np.subtract(found[place], box)).max() <= slack, place


SHEETS = {
    "full": ((6, 5), {}),
    "sparse": ((10, 8), {"fill": 0.1}),
    "blank": ((6, 5), {"fill": 0}),
    "one row": ((1, 8), {}),
    "one column": ((8, 1), {}),
    "unequal columns": ((5, 4), {"widths": [60, 300, 120, 160]}),
    "faint rules": ((8, 8), {"rule": 225, "pen": 1, "fill": 0.6}),
    "no rules left": ((8, 7), {"rule": 255}),
    "heavy rules": ((5, 5), {"pen": 7}),
    "small cells": ((12, 12), {"cell": (30, 28), "pen": 1, "wander": 2}),
}


@pytest.mark.parametrize(
    "distort", [np.asarray, lambda grey: turned(grey, -21), photographed], ids=["flat", "turned", "photo"]
)
@pytest.mark.parametrize("name", SHEETS)
def test_rows_columns_and_empty_cells_are_found_unaided(name, distort):
    size, style = SHEETS[name]
    sheet = ruled(*size, **style)
    page = read(distort(sheet.grey))
    assert shape(page) == size
    assert written(page).keys() == sheet.boxes.keys()


def test_a_cells_box_lies_on_its_rules():
    for cell in read(ruled(4, 3).grey).grid.cells:
        assert np.abs(np.subtract(cell.box, (121 + 80 * cell.column, 121 + 70 * cell.row, 80, 70))).max() <= 2


def test_strokes_that_cross_a_rule_stay_whole_and_in_their_cell():
    sheet = ruled(4, 5)
    sheet.grey[193:259, 203:279] = sheet.grey[263:329, 363:439] = 255
    sheet.boxes[1, 1] = write(sheet.grey, "W", (240, 202), 36)
    sheet.boxes[2, 3] = write(sheet.grey, "8", (434, 295), 36)
    assert_boxes(read(sheet.grey), sheet.boxes)


def test_letters_that_touch_across_a_rule_are_parted():
    sheet = ruled(4, 5)
    cv2.line(sheet.grey, (240, 225), (320, 225), 30, 3)
    found = written(read(sheet.grey))
    assert found.keys() == sheet.boxes.keys()
    assert found[1, 1].right <= 284
    assert found[1, 2].x >= 278


def test_a_dot_across_the_rule_goes_with_its_letter():
    sheet = ruled(4, 5)
    sheet.grey[123:189, 203:279] = sheet.grey[193:259, 203:279] = 255
    write(sheet.grey, "H", (240, 214), 36)
    cv2.circle(sheet.grey, (232, 184), 3, 30, -1)
    found = written(read(sheet.grey))
    assert (0, 1) not in found
    assert found[1, 1].y <= 183


def test_pencil_among_pens_is_not_an_empty_cell():
    sheet = ruled(4, 5)
    sheet.grey[193:259, 203:279] = 255
    sheet.boxes[1, 1] = write(sheet.grey, "R", (240, 225), 35, shade=205)
    assert_boxes(read(sheet.grey), sheet.boxes)


def test_rules_that_faded_here_and_there_are_inferred():
    sheet = ruled(9, 9)
    sheet.grey[:, 360:362] = sheet.grey[:, 440:442] = sheet.grey[400:402] = 255
    assert_boxes(read(sheet.grey), sheet.boxes)


def test_a_sheet_cropped_inside_its_outer_rules_keeps_its_edge_cells():
    assert shape(read(ruled(5, 6).grey[125:-125, 125:-125])) == (5, 6)


@pytest.mark.parametrize("tooth", [70, 22])
def test_a_comb_is_not_misled_by_upright_letters(tooth):
    grey = np.full((150, 520), 255, np.uint8)
    grey[110:112, 50:472] = 40
    if tooth == 70:
        grey[40:42, 50:472] = 40
    for x in range(50, 471, 60):
        grey[110 - tooth : 112, x : x + 2] = 40
    boxes = {(0, n): write(grey, letter, (81 + 60 * n, 78), 44) for n, letter in enumerate("1H 4D1E") if letter != " "}
    page = read(grey)
    assert shape(page) == (1, 7)
    assert_boxes(page, boxes)


def test_separate_boxes_are_cells_and_the_gaps_are_not():
    grey, boxes = np.full((480, 560), 255, np.uint8), {}
    for row, column in np.ndindex(4, 5):
        x, y = 30 + 100 * column, 30 + 110 * row
        cv2.rectangle(grey, (x, y), (x + 75, y + 75), 90, 2)
        boxes[row, column] = write(grey, "S", (x + 38, y + 38), 34)
    assert_boxes(read(grey), boxes)


def test_a_heading_is_a_line_outside_the_grid():
    sheet = ruled(5, 6)
    for index, letter in enumerate("SHEEP"):
        write(sheet.grey, letter, (200 + 34 * index, 60), 35)
    page = read(sheet.grey)
    assert_boxes(page, sheet.boxes)
    assert page.lines[0].box.bottom < 120


def test_known_rows_and_columns_are_obeyed():
    sheet = ruled(6, 6, rule=255, fill=0)
    cv2.rectangle(sheet.grey, (120, 120), (600, 540), 40, 2)
    boxes = {(r, c): write(sheet.grey, "G", (160 + 80 * c, 155 + 70 * r), 35) for r, c in [(0, 0), (3, 4)]}
    page = read(sheet.grey, rows=6, columns=6)
    assert shape(page) == (6, 6)
    assert_boxes(page, boxes)


@pytest.mark.parametrize("recipe", ["default", "datasheet"])
@pytest.mark.parametrize("seed", range(12))
def test_any_picture_gives_a_page(recipe, seed):
    rng = np.random.default_rng(seed)
    grey = np.full(rng.choice([1, 3, 20, 150, 400], 2), 255, np.uint8)
    for _ in range(rng.choice([0, 1, 5, 60])):
        cv2.rectangle(grey, *rng.integers(0, max(grey.shape), (2, 2)).tolist(), 0, int(rng.integers(1, 4)))
    page = read(grey, recipe=recipe, rows=rng.choice([None, 1, 40]))
    assert page.grid is None or len(page.grid.cells) == page.grid.rows * page.grid.columns


def test_the_datasheet_recipe_cuts_a_straight_sheet_into_thinned_characters():
    sheet = ruled(6, 5, pen=3, fill=0.8)
    options = olai.Options(recipe="datasheet", script="none")
    ((page, crops),) = olai.read_pages(sheet.grey, options, olai.Resources())
    assert shape(page) == (6, 5)
    assert_boxes(page, sheet.boxes)
    assert all(
        0 < np.sum(thin == 0) < np.sum(crop < 128) / 2 for thin, crop in zip(crops.skeletons, crops.glyphs, strict=True)
    )


@pytest.mark.parametrize(
    ("file", "size", "empty"),
    [("grids/desai-sample.jpg", (18, 12), 0), ("unlabelled/si/grid-2.jpeg", (19, 13), 9)],
)
def test_real_photographs(reference_data, file, size, empty):
    page = read(reference_data / file)
    assert (shape(page), sum(cell.empty for cell in page.grid.cells)) == (size, empty)
