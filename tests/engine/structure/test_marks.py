import cv2
import numpy as np
import pytest

import olai
from olai.structure.marks import find_marks
from tests.engine.structure.pages import typed


def marks(draw, text="Some words", *, printed=True):
    paper = np.full((400, 600), 255, np.uint8)
    draw(paper)
    return find_marks(typed(text, printed=printed), paper, np.eye(3))


def test_faint_sloping_and_dotted_rules_are_traced_and_a_band_is_none():
    def draw(paper):
        cv2.line(paper, (50, 120), (550, 120), 200)
        cv2.line(paper, (50, 160), (550, 170), 0, 2)
        for x in range(50, 552, 8):
            cv2.circle(paper, (x, 220), 1, 0, -1)
        cv2.line(paper, (580, 100), (580, 300), 0, 2)
        paper[300:340, 50:550] = 0

    rules = sorted(marks(draw).rules, key=lambda rule: (rule.height > rule.width, rule.y))
    assert [(round(rule.y, -1), round(max(rule[2:]), -2)) for rule in rules] == [
        (120, 500),
        (160, 500),
        (220, 500),
        (100, 200),
    ]


def test_the_dots_within_a_shaded_band_are_no_walls():
    def draw(paper):
        paper[200:260, 50:550][np.random.default_rng(0).random((60, 500)) < 0.06] = 0

    assert [rule for rule in marks(draw).rules if rule.x > 70 and rule.right < 530 and rule.height > rule.width] == []


@pytest.mark.parametrize("side", [18, 30, 44])
def test_a_tick_box_is_told_from_a_ring_and_is_ticked_by_a_cross_or_by_a_tick_that_leaves_it(side):
    def draw(paper):
        for x in (100, 200, 300):
            cv2.rectangle(paper, (x, 200, side, side), 0, 2)
        cv2.line(paper, (203, 203), (197 + side, 197 + side), 0, 2)
        cv2.line(paper, (203, 197 + side), (197 + side, 203), 0, 2)
        tick = np.array([(0.2, 0.5), (0.45, 0.8), (1.3, -0.3)]) * side + (300, 200)
        cv2.polylines(paper, [tick.astype(np.int32)], False, 0, 2)
        cv2.circle(paper, (420, 210), side // 2, 0, 2)

    assert [tick.ticked for tick in sorted(marks(draw).tick_boxes, key=lambda tick: tick.box)] == [False, True, True]


@pytest.mark.parametrize(("points", "count"), [([(0, 14), (7, 0), (14, 14)], 1), ([(0, 0), (7, 14), (14, 0)], 0)])
def test_a_caret_points_up(points, count):
    def draw(paper):
        cv2.polylines(paper, [np.array(points) + np.array([113, 94])], False, 0, 2)

    assert len(marks(draw, "     the\nI sent  form today", printed=False).carets) == count


def test_a_scanned_table_is_read_cell_by_cell_and_each_glyph_keeps_its_crop():
    paper = np.full((420, 900), 255, np.uint8)
    for text, corner in [
        ("goods", (70, 110)),
        ("price", (500, 110)),
        ("green", (70, 210)),
        ("450", (500, 210)),
        ("tea", (70, 280)),
    ]:
        cv2.putText(paper, text, corner, cv2.FONT_HERSHEY_SIMPLEX, 1.5, 0, 2, cv2.LINE_AA)
    for y in (50, 150, 330):
        cv2.line(paper, (40, y), (860, y), 0, 2)
    for x in (40, 450, 860):
        cv2.line(paper, (x, 50), (x, 330), 0, 2)
    paper = cv2.warpAffine(paper, cv2.getRotationMatrix2D((450, 210), 2, 1), (900, 420), borderValue=255)

    ((page, crops),) = olai.read_pages(paper, olai.Options(script="en"), olai.Resources())
    assert [cell.text.lower() for cell in page.tables[0].cells] == ["goods", "price", "green tea", "450"]
    assert page.text.lower().split() == ["goods", "price", "green", "tea", "450"]
    heights = [(glyph.box.height, len(crops.glyphs[glyph.id])) for glyph in page.glyphs()]
    assert np.corrcoef(np.transpose(heights))[0, 1] > 0.9
