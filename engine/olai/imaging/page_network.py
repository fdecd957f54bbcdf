"""The page network tells writing from all else on the paper, and marks each line. Its card is `models/page.md`."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Box, Mask, Pixels, inverse, warp
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.filters import closed, grown, highest, opened, quantile
from olai.imaging.frames import View, straightening
from olai.imaging.page_maps import CELL, LIKELY, REGION, SURE, PageMaps
from olai.imaging.runs import Runs
from olai.provenance import note_use
from olai.sessions import open_session

SHIPPED = Path(__file__).parent / "models" / "page.onnx"
LOGIT_CODE = 16
"""The network gives bytes. A logit of 0 is 128, and each unit is so many levels."""
STRIDE = 16
"""The sides of the network's input are multiples of this."""
PAPER_CELL, PAPER_WINDOW = 4, 7
"""The paper's brightness is judged in cells of so many pixels, over so many cells."""
USUAL_HEIGHT = 10
"""In pixels: the height of line that the network knows best."""
SMALLEST_HEIGHT = 5.5
SMALL_SHARE = 0.1
"""This share of a page's text counts as its small print."""
CLOSE_ENOUGH = (0.6, 1.2)
"""A look is kept if the best scale is within these multiples of its own."""
LEVEL_ENOUGH = 7
"""Degrees. The network takes text that lies further askew for a stamp's."""
LEVEL_RIDGES, ASKEW_GAIN, LINE_IN_HEIGHTS = 4, 2.5, 6
"""Ridges are level if so many times steeper downward than across. Rows must be so much sharper askew, and so long."""
GLANCE_PIXELS, GLANCE_SCALE = 150_000, 0.7
"""The first look is at no more than this."""
OTHER_SCALES = (2.2, 0.35)
"""Multiples of the first look's scale, at which a page that seems blank is tried."""
MOST_LOOKS, MOST_PIXELS, MOST_ENLARGEMENT = 3, 2.5e6, 2.5
INKED, DARK = 0.45, 0.65
"""Of the writing's usual depth: a rule, and a stroke of the pen."""
LETTER_IN_HEIGHTS, LETTER_SHARE = 4, 0.25
"""A mark that is no larger than the first, and on average as likely as the second to be writing, is all writing."""
RULE_IN_HEIGHTS = (2, 8)
"""Level clutter that is as long as the first is a rule, which may run on through the writing for the second."""
PALE_RULE = 0.2
DOT_ON_RULE = 0.35
"""Both are shares of the writing's usual depth: a rule's own, and what a dot adds to it."""
DOT_ABOVE_IN_HEIGHTS = 0.85
"""From the middle of its line."""
VISIBLE_HEIGHT = 3.5
"""In pixels: lower lines may be missed."""
MARK_DEPTH = 14
"""Of a feature, out of 255. Paper's grain is shallower once it is shrunk."""
PROBE_SIDE = 192
PROBE_SCALE = 0.8
MOST_PROBES = 3
LEAST_DENSITY = 2
"""The mean depth of the marks around a place that is worth a probe."""
FEWEST_SMALL_LETTERS = 6
SMALLEST_PICTURE = 5 * USUAL_HEIGHT
"""In pixels, of its shorter side."""
PICTURE_FILL = 0.55
"""The least share of its box that a picture's outline holds."""
MOST_RIDGE_IN_PICTURE = 40
"""In cells: about as many as a short word has."""

_DEPTH = np.sqrt(np.linspace(1.02, 0.02, 256)) - np.sqrt(0.02)
_STRETCH = np.rint(255 * _DEPTH / _DEPTH[0]).astype(np.uint8)
"""From the share of the paper's light that a pixel keeps to its input value. Faint ink gets more of the range."""
_SIGMOID = np.rint(255 / (1 + np.exp((128 - np.arange(256)) / LOGIT_CODE))).astype(np.uint8)


def look(image: Pixels, height: float | None = None) -> PageMaps:
    """Map a grey or RGB page, dark on light, at the scale and angle that suit its writing, if of a known `height`."""
    return look_with_features(image, height)[0]


def look_with_features(image: Pixels, height: float | None = None) -> tuple[PageMaps, Pixels]:
    """Also the `features` from which the network made the maps."""
    maps, seen = _look(View(image), height)
    if not height and (small := _overlooked(image, maps, seen)):
        # Bare margins are left out, so that the rest can be seen more closely.
        marks = Box(*cv2.boundingRect(grown(_depth(seen) > MARK_DEPTH, 2 * STRIDE).view(np.uint8)))
        maps, seen = _look(View(image).cropped(marks.moved(inverse(maps.forward))), small, SMALLEST_HEIGHT / small)
    return _mended(maps, seen), seen


def _look(view: View, height: float | None, least_scale: float = 0) -> tuple[PageMaps, Pixels]:
    image = view.grey
    area = len(image) * image.shape[1]
    most = min(np.sqrt(MOST_PIXELS / area), MOST_PIXELS / STRIDE / max(image.shape), MOST_ENLARGEMENT)
    pyramid = [view]

    def at(scale: float, angle: float = 0) -> tuple[PageMaps, Pixels]:
        while scale <= 0.5 ** len(pyramid):
            pyramid.append(pyramid[-1].resized(0.5))
        level = next((level for level in reversed(pyramid) if level.forward[0, 0] >= scale), pyramid[0])
        return _run(level.resized(min(scale, most) / level.forward[0, 0]), angle)

    first = USUAL_HEIGHT / height if height else min(np.sqrt(GLANCE_PIXELS / area), GLANCE_SCALE)
    for other in (1, *OTHER_SCALES):
        maps, seen = at(first * other)
        if maps.heights((0.5,)):
            break
    angle = 0.0
    for _ in range(MOST_LOOKS - 1):
        if not (heights := maps.heights((SMALL_SHARE, 0.5))):
            break
        best = min(max(SMALLEST_HEIGHT / heights[0], USUAL_HEIGHT / heights[1], least_scale), most)
        # A long strip would not fit the network once it is turned.
        askew = (
            abs(slope := _slope(maps, heights[1] * maps.scale)) > LEVEL_ENOUGH
            and (best * sum(image.shape[:2])) ** 2 < 4 * MOST_PIXELS
        )
        if CLOSE_ENOUGH[0] <= best / maps.scale <= CLOSE_ENOUGH[1] and not askew:
            break
        maps, seen = at(best, angle := angle + slope * askew)
    return maps, seen


def _overlooked(image: Pixels, maps: PageMaps, seen: Pixels) -> float | None:
    """The height of any writing that was too small to show, found by close looks at the densest other marks."""
    if maps.scale > PROBE_SCALE / 3:
        return None
    marks = np.minimum(_depth(seen), 2 * MARK_DEPTH) * ((_depth(seen) > MARK_DEPTH) & ~grown(maps.writing > LIKELY, 5))
    reach = round(PROBE_SIDE / PROBE_SCALE * maps.scale / 2)
    density = cv2.blur(marks, (reach + 1, reach + 1), borderType=cv2.BORDER_CONSTANT)
    usual = maps.heights((0.5,))
    for _ in range(MOST_PROBES):
        _, peak, _, (x, y) = cv2.minMaxLoc(density)
        window = Box(x, y, 1, 1).widened(reach, reach)
        part = View(image).cropped(window.moved(inverse(maps.forward)))
        if peak < LEAST_DENSITY or not part.grey.size:
            break
        probe, _ = _run(part.resized(PROBE_SCALE), 0)
        for small in probe.heights((0.5,)):
            letters = np.count_nonzero(probe.ridge > SURE) * (CELL / (small * probe.scale)) ** 2
            if small * maps.scale < VISIBLE_HEIGHT and letters > FEWEST_SMALL_LETTERS * (1 if usual else 0.25):
                return small
        density[window.within(density.shape).window] = 0
    return None


def _depth(seen: Pixels) -> Pixels:
    return np.asarray(np.maximum.reduce(cv2.split(seen)[:3]), np.uint8)


def look_at_ink(ink: Mask, height: float | None = None) -> PageMaps:
    """The same for ink that has lost its picture."""
    return look(~ink * np.uint8(255), height)


def features(image: Pixels) -> Pixels:
    """Height x width x 4: how much darker than the paper each colour is, and the paper's own brightness."""
    rgb = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
    height, width = rgb.shape[:2]
    coarse = cv2.resize(cv2.blur(rgb, (3, 3)), (-(-width // PAPER_CELL), -(-height // PAPER_CELL)))
    paper = cv2.resize(closed(np.asarray(coarse, np.uint8), PAPER_WINDOW), (width, height))
    depth = cv2.cvtColor(cv2.LUT(cv2.divide(rgb, paper, scale=255), _STRETCH), cv2.COLOR_RGB2RGBA)
    depth[..., 3] = paper[..., 1] // 4
    return np.asarray(depth, np.uint8)


def _run(view: View, angle: float) -> tuple[PageMaps, Pixels]:
    """The maps of a view that is turned back by `angle`, and the features that gave them."""
    seen, forward = features(view.grey), view.forward
    if angle:
        turn, size = straightening(np.ones(seen.shape[:2], bool), angle, 0)
        seen, forward = warp(seen, turn, size, fill=0), turn @ forward
    seen = np.asarray(cv2.copyMakeBorder(seen, 0, -len(seen) % STRIDE, 0, -seen.shape[1] % STRIDE, 0), np.uint8)
    note_use(SHIPPED)
    fine, coarse = open_session(SHIPPED).run(None, {"features": seen[None]})
    ridge, height, printed, struck, offset, *quarters = fine[0]
    writing = np.empty(seen.shape[:2], np.uint8)
    for number, quarter in enumerate(quarters):
        writing[number // CELL :: CELL, number % CELL :: CELL] = quarter
    writing, ridge, printed, struck = (_probability(logits) for logits in (writing, ridge, printed, struck))
    picture, sideways, reversed_ = map(_probability, coarse[0])
    pictures = _pictures(picture, ridge)
    for box in (box.widened(REGION, REGION).within(seen.shape) for box in pictures):
        for plane, side in (writing, 1), (ridge, CELL), (reversed_, REGION):
            plane[Box(*(length // side for length in box)).window] = 0
    return PageMaps(forward, writing, ridge, height, printed, struck, offset, sideways, reversed_, pictures), seen


def _pictures(picture: Pixels, ridge: Pixels) -> list[Box]:
    """The box of each large area that looks like a picture, unless it is the ground of some text or lies around it.

    Only its outline counts, since the middle of a picture may look like paper.
    """
    if picture.max() < SURE:
        return []
    likely, boxes = closed((picture > LIKELY).view(np.uint8), SMALLEST_PICTURE / REGION / 2), []
    for outline in cv2.findContours(likely, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        coarse = Box(*cv2.boundingRect(outline))
        box = Box(*(REGION * side for side in coarse))
        if (
            min(box.width, box.height) >= SMALLEST_PICTURE
            and picture[coarse.window].max() >= SURE
            and cv2.contourArea(cv2.convexHull(outline)) > PICTURE_FILL * coarse.width * coarse.height
            and np.count_nonzero(ridge[Box(*(side // CELL for side in box)).window] > SURE) < MOST_RIDGE_IN_PICTURE
        ):
            boxes.append(box)
    return [box for box in boxes if not any(other != box and other == Box.around([other, box]) for other in boxes)]


def _probability(logits: Pixels) -> Pixels:
    return np.asarray(cv2.LUT(logits, _SIGMOID), np.uint8)


def _slope(maps: PageMaps, height: float) -> float:
    """Degrees counter-clockwise at which the lines run in the picture that was seen; 0 unless that is plain."""
    ridge = maps.ridge
    across, down = (cv2.norm(a, b, cv2.NORM_L2SQR) for a, b in ((ridge[:, 1:], ridge[:, :-1]), (ridge[1:], ridge[:-1])))
    if down > LEVEL_RIDGES**2 * across:
        return 0
    runs = Runs.of(maps.writing > LIKELY)
    if not len(runs.xs) or np.hypot(np.ptp(runs.xs), np.ptp(runs.ys)) < LINE_IN_HEIGHTS * height:
        return 0
    sharpness = row_sharpness(runs, height, blur=1.5)
    return float(ANGLES[np.argmax(sharpness)]) if sharpness.max() > ASKEW_GAIN * sharpness[len(ANGLES) // 2] else 0


def _dots_on_rules(maps: PageMaps, depth: Pixels, full: int, height: float) -> Mask:
    """A dot above a letter, where it lies on a rule, is a spot that is darker than the rule on both its sides."""
    rule = opened(depth, RULE_IN_HEIGHTS[0] * height, 1)
    spots = (highest(rule, 1, 3) > PALE_RULE * full) & (depth - rule > DOT_ON_RULE * full) & (maps.writing < LIKELY)
    if not spots.any():
        return spots
    ys, xs = np.nonzero(spots)
    line = np.minimum((ys + DOT_ABOVE_IN_HEIGHTS * height) // CELL, len(maps.ridge) - 1).astype(np.intp)
    # Where two rules cross is darker too.
    crossed = opened(highest(depth, 3, 1), 1, RULE_IN_HEIGHTS[0] * height)[ys, xs] > PALE_RULE * full / 2
    spots[ys, xs] = (maps.ridge[line, xs // CELL] > SURE) & ~crossed
    return grown(spots, 3)


def _mended(maps: PageMaps, seen: Pixels) -> PageMaps:
    """The network judges each pixel by its surroundings; some things show only in whole strokes."""
    if not (heights := maps.heights((0.5,))):
        return maps
    height, depth = heights[0] * maps.scale, _depth(seen)
    full = quantile(depth[maps.writing > SURE], 0.9)
    inked, dark = (depth > int(share * full) for share in (INKED, DARK))
    # A straight stem or a long tail looks like a piece of rule.
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    shares = np.bincount(labels[dark], maps.writing[dark] / 255, len(boxes)) / boxes[:, 4].clip(1)
    letters = (shares > LETTER_SHARE) & (boxes[:, 2:4].max(axis=1) < LETTER_IN_HEIGHTS * height)
    writing = np.maximum(maps.writing, highest(letters.take(labels) * np.uint8(SURE), 3))
    writing[_dots_on_rules(maps, depth, full, height)] = SURE
    # A rule through the middle of a line looks like a stroke that cancels its words.
    rules = opened(highest((inked & (writing < LIKELY)).view(np.uint8), 1, 3), RULE_IN_HEIGHTS[0] * height, 1)
    through = highest(rules[::CELL, ::CELL], 2 * RULE_IN_HEIGHTS[1] * height / CELL, 1).view(bool) & (maps.ridge > SURE)
    return replace(maps, writing=writing, struck=maps.struck * ~grown(through, 2 * height / CELL))
