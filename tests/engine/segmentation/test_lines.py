import cv2
import numpy as np
import pytest

from olai.geometry import Box
from olai.segmentation.lines import find_lines
from tests.pages import blank, overlap, paragraph


def assert_lines(page, least=0.9):
    found = find_lines(page.ink)
    assert len(found) == len(page.lines)
    assert min(overlap(line.box, box) for line, box in zip(found, page.lines, strict=True)) >= least


@pytest.mark.parametrize("seed", range(3))
def test_each_line_has_its_own_dots_and_tails(seed):
    assert_lines(paragraph(seed=seed, pitch=2.3), least=1)


def test_lines_that_curve_into_each_others_rows_are_followed():
    assert_lines(paragraph(length=40, wave=1.2))


def test_a_stroke_that_joins_two_lines_is_split():
    page = paragraph(3, pitch=2)
    for x in (200, 410, 650):
        cv2.line(page.cover, (x, 100), (x + 25, 230), 255, 3)
    assert_lines(page, least=0.7)


def test_widely_spaced_letters_make_rows():
    assert_lines(paragraph(length=50, pitch=4, gap=6, wave=0.3))


def test_a_tall_sign_does_not_start_a_line():
    page = blank(400, 200).write(20, 120, 340)
    cv2.ellipse(page.cover, (150, 80), (16, 22), 0, 180, 360, 255, 3)
    cv2.line(page.cover, (166, 80), (166, 150), 255, 3)
    assert len(find_lines(page.ink)) == 1


def test_a_lone_figure_has_a_line_of_its_own():
    assert_lines(paragraph(3, pitch=5).write(400, 540, 40))


def test_columns_are_read_in_turn_between_heading_and_footer():
    page = blank(1300, 800).write(200, 40, 900)
    for x, top in ((40, 160), (720, 185)):
        for y in range(top, top + 450, 80):
            page.write(x, y, 540)
    assert_lines(page.write(40, 730, 1200))


def test_blocks_at_different_heights_are_read_from_the_top():
    page = blank(1300, 700)
    for x, top in ((800, 40), (40, 380)):
        for y in range(top, top + 240, 80):
            page.write(x, y, 420)
    assert_lines(page)


@pytest.mark.parametrize("seed", range(20))
def test_every_pixel_of_any_ink_is_in_exactly_one_line(seed):
    rng = np.random.default_rng(seed)
    noise = cv2.GaussianBlur(rng.normal(size=rng.integers(1, 300, 2)), (0, 0), rng.uniform(0.3, 6))
    ink = noise >= np.quantile(noise, rng.uniform(0.3, 1))
    counts = np.zeros(ink.shape, int)
    for line in find_lines(ink):
        counts[line.box.window] += line.mask
    assert np.array_equal(counts, ink)


def test_facing_pages_are_read_in_turn_though_some_lines_nearly_meet():
    page = blank(1500, 700)
    for x, lengths in (30, (600, 560, 715, 620, 540, 715, 580)), (765, [650] * 7):
        for number, length in enumerate(lengths):
            page.write(x, 60 + 85 * number, length)
    assert_lines(page)


def test_a_table_is_read_row_by_row():
    page = blank(1300, 520)
    for y in range(60, 460, 80):
        for x in 40, 460, 880:
            page.write(x, y, 250)
    rows = [Box.around(page.lines[first : first + 3]) for first in range(0, 15, 3)]
    assert [line.box for line in find_lines(page.ink)] == rows


def test_wide_word_gaps_that_fall_in_line_are_no_gutter():
    page = blank(1000, 380)
    for y in 60, 140, 220:
        page.write(30, y, 410).write(510, y, 410)
    assert len(find_lines(page.ink)) == 3
