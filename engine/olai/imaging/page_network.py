"""The page network tells writing from all else on the paper, and marks each line. Its card is `models/page.md`.

It knows writing of about one size, lying level. So a first pass over a small copy of the page measures the height and
the slope of the lines, and the page is run again if those are far off. Pixels here are those of the network's input,
and a depth is how much darker a pixel is than its paper, out of 255.
"""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse, warp
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.components import Components
from olai.imaging.filters import closed, dilate, grown, opened, quantile
from olai.imaging.frames import View, straightening
from olai.imaging.page_maps import CELL, LIKELY, REGION, SURE, PageMaps, decode_height
from olai.imaging.runs import Runs
from olai.provenance import note_use
from olai.sessions import open_session

SHIPPED = Path(__file__).parent / "models" / "page.onnx"
LOGIT_CODE = 16
"""The network gives bytes. A logit of 0 is 128, and each unit is so many levels."""
STRIDE = 16
"""The sides of the network's input are multiples of this."""
PAPER_CELL_PIXELS = 4
PAPER_WINDOW_CELLS = 7
MIN_RIDGE_PEAK = 180
"""A page on which no ridge is so high is blank."""
SMALL_PRINT_QUANTILE = 0.1

USUAL_HEIGHT = 10
"""In pixels: the height of line that the network knows best."""
MIN_HEIGHT_PIXELS = 5.5
FIRST_PASS_PIXELS = 150_000
MAX_FIRST_SCALE = 0.7
RETRY_SCALES = (2.2, 0.35)
"""Multiples of the first scale, at which a page that seems blank is tried."""
KEPT_SCALE_RANGE = (0.6, 1.2)
"""A pass is kept if the best scale is within these multiples of its own."""
MAX_PASSES = 3
MAX_INPUT_PIXELS = 2.5e6
MAX_SCALE = 2.5

MAX_SLOPE_DEGREES = 7
"""The network takes text that lies further askew for a stamp's."""
LEVEL_GRADIENT_RATIO = 4
"""Ridges are level if their gradient is so many times stronger downward than across."""
MIN_SHARPNESS_GAIN = 2.5
MIN_SLOPED_LINE_IN_HEIGHTS = 6

MIN_VISIBLE_HEIGHT_PIXELS = 3.5
MIN_MARK_DEPTH = 14
"""Paper's grain is shallower once it is shrunk."""
PROBE_SIDE_PIXELS = 192
PROBE_SCALE = 0.8
MAX_PROBES = 3
MIN_PROBED_MEAN_DEPTH = 2
MIN_SMALL_LETTERS = 6

MIN_PICTURE_SIDE_PIXELS = 5 * USUAL_HEIGHT
MIN_PICTURE_FILL_SHARE = 0.55
MAX_RIDGE_CELLS_IN_PICTURE = 40
"""About as many as a short word has."""

STROKE_DEPTH_SHARE = 0.65
"""This and the shares below are of the writing's full depth."""
RULE_DEPTH_SHARE = 0.3
PALE_RULE_DEPTH_SHARE = 0.2
DOT_DEPTH_SHARE = 0.35
MAX_LETTER_IN_HEIGHTS = 4
MIN_LETTER_PROBABILITY = 0.25
MIN_RULE_IN_HEIGHTS = 2
RULE_REACH_IN_HEIGHTS = 8
"""A rule may run on for so far through the writing, where the network does not see it."""
DOT_ABOVE_LINE_IN_HEIGHTS = 0.85
MIN_DOT_WRITING = 16
"""A probability, out of 255."""

_DEPTH = np.sqrt(np.linspace(1.02, 0.02, 256)) - np.sqrt(0.02)
_STRETCH = np.rint(255 * _DEPTH / _DEPTH[0]).astype(np.uint8)
"""From the share of the paper's light that a pixel keeps to its depth. Faint ink gets more of the range."""
_SIGMOID = np.rint(255 / (1 + np.exp((128 - np.arange(256)) / LOGIT_CODE))).astype(np.uint8)


def predict(image: Pixels, height: float | None = None) -> PageMaps:
    """Map a grey or RGB page, dark on light, at the scale and angle that suit its writing, if of a known `height`."""
    return predict_with_features(image, height)[0]


def predict_with_features(image: Pixels, height: float | None = None) -> tuple[PageMaps, Pixels]:
    """Also the `features` from which the network made the maps."""
    maps, inputs = _run_at_best_scale(View(image), height)
    if not height and (small := _probe_for_small_writing(image, maps, inputs)):
        # Bare margins are left out, so that the rest can be seen more closely.
        marks = Box(*cv2.boundingRect(grown(_depth(inputs) > MIN_MARK_DEPTH, 2 * STRIDE).view(np.uint8)))
        marked = View(image).cropped(marks.moved(inverse(maps.forward)))
        maps, inputs = _run_at_best_scale(marked, small, MIN_HEIGHT_PIXELS / small)
    return _refined(maps, _depth(inputs)) if maps.median_height else maps, inputs


def features(image: Pixels) -> Pixels:
    """Height x width x 4: the depth of each colour, and the paper's own brightness."""
    height, width = image.shape[:2]
    coarse = cv2.resize(cv2.blur(image, (3, 3)), (-(-width // PAPER_CELL_PIXELS), -(-height // PAPER_CELL_PIXELS)))
    paper = cv2.resize(closed(np.asarray(coarse, np.uint8), PAPER_WINDOW_CELLS), (width, height))
    depth = cv2.LUT(cv2.divide(image, paper, scale=255), _STRETCH)
    planes = [depth, depth, depth, paper // 4] if image.ndim == 2 else [depth, cv2.extractChannel(paper, 1) // 4]
    return np.asarray(cv2.merge(planes), np.uint8)


def _depth(inputs: Pixels) -> Pixels:
    red, green, blue, _ = cv2.split(inputs)
    return np.asarray(cv2.max(cv2.max(red, green), blue), np.uint8)


def _run_at_best_scale(view: View, height: float | None, min_scale: float = 0) -> tuple[PageMaps, Pixels]:
    rows, columns = view.grey.shape[:2]
    max_scale = min(
        np.sqrt(MAX_INPUT_PIXELS / (rows * columns)), MAX_INPUT_PIXELS / STRIDE / max(rows, columns), MAX_SCALE
    )
    pyramid = [view]

    def run_at(scale: float, angle: float = 0) -> tuple[PageMaps, Pixels]:
        while scale <= 0.5 ** len(pyramid):
            pyramid.append(pyramid[-1].resized(0.5))
        level = next((level for level in reversed(pyramid) if level.forward[0, 0] >= scale), pyramid[0])
        return _run(level.resized(min(scale, max_scale) / level.forward[0, 0]), angle)

    first = USUAL_HEIGHT / height if height else min(np.sqrt(FIRST_PASS_PIXELS / (rows * columns)), MAX_FIRST_SCALE)
    for multiple in (1, *RETRY_SCALES):
        maps, inputs = run_at(first * multiple)
        if maps.median_height:
            break
    angle = 0.0
    for _ in range(MAX_PASSES - 1):
        if not maps.median_height:
            break
        gain = max(MIN_HEIGHT_PIXELS / maps.small_height, USUAL_HEIGHT / maps.median_height)
        best = min(max(gain * maps.scale, min_scale), max_scale)
        fits_when_turned = (best * (rows + columns)) ** 2 < 4 * MAX_INPUT_PIXELS
        turn = slope if abs(slope := _slope(maps)) > MAX_SLOPE_DEGREES and fits_when_turned else 0
        if KEPT_SCALE_RANGE[0] <= best / maps.scale <= KEPT_SCALE_RANGE[1] and not turn:
            break
        maps, inputs = run_at(best, angle := angle + turn)
    return maps, inputs


def _probe_for_small_writing(image: Pixels, maps: PageMaps, inputs: Pixels) -> float | None:
    """The height of any writing that was too small to show, found by enlarging the densest of the other marks."""
    if maps.scale > PROBE_SCALE / 3:
        return None
    depth, reach = _depth(inputs), round(PROBE_SIDE_PIXELS / PROBE_SCALE * maps.scale / 2)
    marks = np.minimum(depth, 2 * MIN_MARK_DEPTH) * ((depth > MIN_MARK_DEPTH) & ~grown(maps.writing > LIKELY, 5))
    density = cv2.blur(marks, (reach + 1, reach + 1), borderType=cv2.BORDER_CONSTANT)
    enough = MIN_SMALL_LETTERS if maps.median_height else 1.5
    for _ in range(MAX_PROBES):
        _, peak, _, (x, y) = cv2.minMaxLoc(density)
        window = Box(x, y, 1, 1).widened(reach, reach)
        part = View(image).cropped(window.moved(inverse(maps.forward)))
        if peak < MIN_PROBED_MEAN_DEPTH or not part.grey.size:
            break
        probe, _ = _run(part.resized(PROBE_SCALE), 0)
        was_invisible = 0 < probe.text_height * maps.scale < MIN_VISIBLE_HEIGHT_PIXELS
        if was_invisible and np.count_nonzero(probe.ridge > SURE) > enough * (probe.median_height / CELL) ** 2:
            return probe.text_height
        density[window.within(density.shape).window] = 0
    return None


def _run(view: View, angle: float) -> tuple[PageMaps, Pixels]:
    """The maps of a view that is turned back by `angle`, and the features that gave them."""
    inputs, forward = features(view.grey), view.forward
    if angle:
        turn, size = straightening(np.ones(inputs.shape[:2], bool), angle, 0)
        inputs, forward = warp(inputs, turn, size, fill=0), turn @ forward
    inputs = np.asarray(cv2.copyMakeBorder(inputs, 0, -len(inputs) % STRIDE, 0, -inputs.shape[1] % STRIDE, 0), np.uint8)
    note_use(SHIPPED)
    fine, coarse = open_session(SHIPPED).run(None, {"features": inputs[None]})
    ridge, height, printed, struck, offset, *quarters = fine[0]
    writing = np.empty(inputs.shape[:2], np.uint8)
    for number, quarter in enumerate(quarters):
        writing[number // CELL :: CELL, number % CELL :: CELL] = quarter
    writing, ridge, printed, struck, picture, sideways, reversed_ = (
        np.asarray(cv2.LUT(logits, _SIGMOID), np.uint8) for logits in (writing, ridge, printed, struck, *coarse[0])
    )
    pictures = _pictures(picture, ridge)
    for box in (box.widened(REGION, REGION).within(inputs.shape) for box in pictures):
        for plane, side in (writing, 1), (ridge, CELL), (reversed_, REGION):
            plane[Box(*(length // side for length in box)).window] = 0
    planes = writing, ridge, height, printed, struck, offset, sideways, reversed_
    return PageMaps(forward, *planes, pictures, *_line_heights(ridge, height)), inputs


def _line_heights(ridge: Pixels, codes: Pixels) -> tuple[float, float]:
    """The median and the small print's, by length of line. A ridge is as thick as its line is high."""
    if ridge.max() < MIN_RIDGE_PEAK:
        return 0, 0
    heights = decode_height(np.arange(256))
    running = np.cumsum(np.bincount(codes[ridge >= LIKELY], minlength=256) / heights)
    median, small = heights[np.searchsorted(running, running[-1] * np.array([0.5, SMALL_PRINT_QUANTILE]))].tolist()
    return median, small


def _pictures(picture: Pixels, ridge: Pixels) -> list[Box]:
    """The box of each large area that looks like a picture, unless it is the ground of some text or lies around it.

    Only its outline counts, since the middle of a picture may look like paper.
    """
    if picture.max() < SURE:
        return []
    likely, boxes = closed((picture > LIKELY).view(np.uint8), MIN_PICTURE_SIDE_PIXELS / REGION / 2), []
    for outline in cv2.findContours(likely, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        coarse = Box(*cv2.boundingRect(outline))
        box = Box(*(REGION * side for side in coarse))
        if (
            min(box.width, box.height) >= MIN_PICTURE_SIDE_PIXELS
            and picture[coarse.window].max() >= SURE
            and cv2.contourArea(cv2.convexHull(outline)) > MIN_PICTURE_FILL_SHARE * coarse.width * coarse.height
            and np.count_nonzero(ridge[Box(*(side // CELL for side in box)).window] > SURE) < MAX_RIDGE_CELLS_IN_PICTURE
        ):
            boxes.append(box)
    return [box for box in boxes if not any(other != box and other == Box.around([other, box]) for other in boxes)]


def _slope(maps: PageMaps) -> float:
    """Degrees counter-clockwise at which the lines run in the network's input; 0 unless that is plain."""
    ridge = maps.ridge
    across, down = (cv2.norm(a, b, cv2.NORM_L2SQR) for a, b in ((ridge[:, 1:], ridge[:, :-1]), (ridge[1:], ridge[:-1])))
    if down > LEVEL_GRADIENT_RATIO**2 * across:
        return 0
    runs = Runs.of(maps.writing > LIKELY)
    if not len(runs.xs) or np.hypot(np.ptp(runs.xs), np.ptp(runs.ys)) < MIN_SLOPED_LINE_IN_HEIGHTS * maps.median_height:
        return 0
    sharpness = row_sharpness(runs, maps.median_height, blur=1.5)
    is_plain = sharpness.max() > MIN_SHARPNESS_GAIN * sharpness[len(ANGLES) // 2]
    return float(ANGLES[np.argmax(sharpness)]) if is_plain else 0


def _refined(maps: PageMaps, depth: Pixels) -> PageMaps:
    """The network judges each pixel by its surroundings; some things show only in whole strokes and rules."""
    height, full = maps.median_height, quantile(depth[::2][maps.writing[::2] > SURE], 0.9)
    # A straight stem or a long tail looks like a piece of rule, but belongs to a letter that is mostly writing.
    strokes = Components.of(depth > int(STROKE_DEPTH_SHARE * full))
    left, top, right, bottom = strokes.edges
    letters = strokes.mean(maps.writing.take(strokes.places)) > 255 * MIN_LETTER_PROBABILITY
    letters &= np.maximum(right - left, bottom - top) < MAX_LETTER_IN_HEIGHTS * height
    writing = np.maximum(maps.writing, dilate(strokes.only(letters).ink.view(np.uint8) * np.uint8(SURE), 3))
    writing[_dots(maps, depth, full)] = SURE
    # A rule through the middle of a line looks like a stroke that cancels its words.
    clutter = (depth > int(RULE_DEPTH_SHARE * full)) & (writing < LIKELY)
    rules = opened(dilate(clutter.view(np.uint8), 1, 3), MIN_RULE_IN_HEIGHTS * height, 1)
    reach = dilate(rules[::CELL, ::CELL], 2 * RULE_REACH_IN_HEIGHTS * height / CELL, 1).view(bool)
    on_line = maps.ridge > SURE
    struck = maps.struck * ~grown(reach & on_line, 2 * height / CELL)
    ruled = bool((grown(reach, 1, height / CELL) & on_line).any())
    return replace(maps, writing=writing, struck=struck, ruled=ruled)


def _dots(maps: PageMaps, depth: Pixels, full: int) -> Mask:
    """Doubtful spots that lie above a line, and are darker than the paper or the rule on both their sides."""
    height, pale = maps.median_height, int(PALE_RULE_DEPTH_SHARE * full)
    rule = opened(depth, MIN_RULE_IN_HEIGHTS * height, 1)
    spots = (depth - rule > int(DOT_DEPTH_SHARE * full)) & (maps.writing < LIKELY)
    spots &= (maps.writing > MIN_DOT_WRITING) | (dilate(rule, 1, 3) > pale)
    if not spots.any():
        return spots
    ys, xs = np.divmod(np.flatnonzero(spots), spots.shape[1])
    line = np.minimum((ys + DOT_ABOVE_LINE_IN_HEIGHTS * height) // CELL, len(maps.ridge) - 1).astype(np.intp)
    # Where two rules cross is darker too.
    crossed = opened(dilate(depth, 3, 1), 1, MIN_RULE_IN_HEIGHTS * height)[ys, xs] > pale / 2
    spots[ys, xs] = (maps.ridge[line, xs // CELL] > SURE) & ~crossed
    return grown(spots, 3)
