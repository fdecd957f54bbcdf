"""The papers' steps, each against something independent."""

import cv2
import numpy as np
import pytest

import olai
from olai.imaging import denoise, deskew, thinning, thresholds
from olai.pipeline.methods import RECIPES, THIN
from tests.sheets import turned, write


def blobs(seed):
    rng = np.random.default_rng(seed)
    return cv2.GaussianBlur(rng.random((28, 36)), (0, 0), rng.uniform(0.3, 2.5)) > 0.5


def topology(ink):
    """Components and holes."""
    padded = np.pad(ink, 1).astype(np.uint8)
    return cv2.connectedComponents(padded)[0] - 1, cv2.connectedComponents(1 - padded, connectivity=4)[0] - 2


def literal_hilditch(ink):
    image = np.pad(ink, 2).astype(int).tolist()

    def around(y, x):
        steps = (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)
        return [image[y + dy][x + dx] for dy, dx in steps]

    def a(y, x):
        p = around(y, x)
        return sum(p[i] == 0 and p[(i + 1) % 8] == 1 for i in range(8))

    def goes(y, x):
        p2, _, p4, _, p6, _, p8, _ = around(y, x)
        return (
            2 <= sum(around(y, x)) <= 6
            and a(y, x) == 1
            and (p2 * p4 * p8 == 0 or a(y - 1, x) != 1)
            and (p2 * p4 * p6 == 0 or a(y, x + 1) != 1)
        )

    while gone := [(y, x) for y, x in np.argwhere(image).tolist() if goes(y, x)]:
        for y, x in gone:
            image[y][x] = 0
    return np.array(image, bool)[2:-2, 2:-2]


def word(letters="BNSRGE"):
    grey = np.full((70, 40 + 48 * len(letters)), 235, np.uint8)
    for index, letter in enumerate(letters):
        write(grey, letter, (44 + 48 * index, 35), 48)
    return grey


@pytest.mark.parametrize("seed", range(30))
def test_otsu_agrees_with_opencv(seed):
    rng = np.random.default_rng(seed)
    means = np.where(rng.random((60, 80)) < rng.uniform(0.05, 0.6), rng.uniform(10, 120), rng.uniform(140, 250))
    grey = rng.normal(means, rng.uniform(2, 35)).clip(0, 255).astype(np.uint8)
    assert np.array_equal(thresholds.otsu(grey), grey <= cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[0])


@pytest.mark.parametrize("method", [thresholds.otsu, thresholds.integral_ratio])
@pytest.mark.parametrize("level", [0, 128, 255])
def test_one_grey_level_holds_no_ink(method, level):
    assert not method(np.full((9, 9), level, np.uint8)).any()


def test_the_three_thresholds_lie_in_the_valley():
    levels = np.arange(256)
    counts = 300 * np.exp(-(((levels - 50) / 12) ** 2)) + 4000 * np.exp(-(((levels - 210) / 9) ** 2)) + 5
    native, quadratic, middle = thresholds.three_levels(counts)
    assert middle == 130
    assert 80 < native < 185
    assert 80 < quadratic < 185


def test_the_threshold_steps_down_while_a_smudge_joins_all_letters(monkeypatch):
    monkeypatch.setattr(thresholds, "three_levels", lambda counts: (90, 180, 150))
    clean = np.where(word() < 128, 30, 235).astype(np.uint8)
    smudged = clean.copy()
    smudged[30:40] = np.minimum(smudged[30:40], 130)
    assert np.array_equal(thresholds.integral_ratio(smudged), clean == 30)
    clean[5, 44] = 130
    assert thresholds.integral_ratio(clean)[5, 44]


@pytest.mark.parametrize("seed", range(5))
def test_the_plus_median_is_the_median_of_five(seed):
    ink = np.pad(blobs(seed), 1)
    five = [np.roll(ink, step, axis) for step, axis in [(0, 0), (1, 0), (-1, 0), (1, 1), (-1, 1)]]
    assert np.array_equal(denoise.plus_median(ink), np.median(five, axis=0) == 1)


def test_specks_and_an_underline_leave_a_word():
    grey = word("BNSRG")
    ink = grey < 128
    dirty = ink.copy()
    dirty[65:68, 20:250] = dirty[2:6, 100:104] = True
    assert np.array_equal(denoise.word(dirty, grey), denoise.plus_median(ink))


@pytest.mark.parametrize("angle", [-18, -5, 0, 9, 20])
def test_the_baseline_gives_the_angle_of_a_word(angle):
    assert deskew.baseline(turned(word("BEDBEDSB"), angle) < 128).skew == pytest.approx(angle, abs=1.5)


@pytest.mark.parametrize("seed", range(25))
def test_hilditch_equals_a_literal_pixel_loop(seed):
    assert np.array_equal(thinning.hilditch(blobs(seed)), literal_hilditch(blobs(seed)))


@pytest.mark.parametrize("letter", "ABEGRSW8")
def test_hilditch_keeps_the_topology_of_letters(letter):
    ink = word(letter) < 128
    skeleton = thinning.hilditch(ink)
    assert topology(skeleton) == topology(ink)
    assert not (skeleton & ~ink).any()
    assert skeleton.sum() < ink.sum() / 2
    assert np.array_equal(thinning.hilditch(skeleton), skeleton)


@pytest.mark.parametrize("seed", range(60))
def test_guo_hall_keeps_every_component_and_hole(seed):
    ink = blobs(seed)
    skeleton = thinning.guo_hall(ink)
    assert topology(skeleton) == topology(ink)
    assert not (skeleton & ~ink).any()
    assert np.array_equal(thinning.guo_hall(skeleton), skeleton)


@pytest.mark.parametrize("side", range(1, 9))
def test_a_pulli_survives_the_default_thinning(side):
    assert 1 <= THIN["default"](np.ones((side, side), bool)).sum() <= 2


def test_hilditch_as_published_erases_a_square_of_four():
    assert not thinning.hilditch(np.ones((2, 2), bool)).any()


def test_a_spur_goes_before_thinning():
    bar = np.pad(np.ones((3, 20), bool), 3)
    spurred = bar.copy()
    spurred[2, 2] = True
    assert np.array_equal(thinning.spurless(spurred), thinning.guo_hall(bar))


def test_profiles_give_lines_of_thinned_characters():
    options = olai.Options(recipe="otsu-hilditch", script="none")
    ((page, crops),) = olai.read_pages(np.vstack([word("BNS"), word("RGE")]), options, olai.Resources())
    assert [sum(len(word.glyphs) for word in line.words) for line in page.lines] == [3, 3]
    assert [topology(crop == 0) for crop in crops.skeletons] == [(1, 2), (1, 0), (1, 0), (1, 1), (1, 0), (1, 0)]


@pytest.mark.parametrize("layout", ["text", "character", "grid"])
@pytest.mark.parametrize("recipe", RECIPES)
def test_every_recipe_reads_a_word_and_a_blank_in_every_layout(recipe, layout):
    options = {"recipe": recipe, "layout": layout, "script": "none"}
    assert olai.read(word("BNSRG"), **options).pages[0].lines
    for blank in np.full((1, 1), 255, np.uint8), np.full((40, 90), 255, np.uint8):
        assert olai.read(blank, **options).pages[0].warnings == ["blank_page"]
