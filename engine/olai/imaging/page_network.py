"""The page network tells writing from all else on the paper, and marks each line. Its card is `models/page.md`."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Mask, Pixels, warp
from olai.imaging.angles import ANGLES, row_sharpness
from olai.imaging.filters import closed, grown, highest, opened, quantile
from olai.imaging.frames import View, straightening
from olai.imaging.page_maps import CELL, LIKELY, SURE, PageMaps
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

_DEPTH = np.sqrt(np.linspace(1.02, 0.02, 256)) - np.sqrt(0.02)
_STRETCH = np.rint(255 * _DEPTH / _DEPTH[0]).astype(np.uint8)
"""From the share of the paper's light that a pixel keeps to its input value. Faint ink gets more of the range."""
_SIGMOID = np.rint(255 / (1 + np.exp((128 - np.arange(256)) / LOGIT_CODE))).astype(np.uint8)


def look(image: Pixels, height: float | None = None) -> PageMaps:
    """Map a grey or RGB page, dark on light, at the scale and angle that suit its writing, if of a known `height`."""
    area = len(image) * image.shape[1]
    most = min(np.sqrt(MOST_PIXELS / area), MOST_PIXELS / STRIDE / max(image.shape), MOST_ENLARGEMENT)
    pyramid = [View(image)]

    def at(scale: float, angle: float = 0) -> tuple[PageMaps, Pixels]:
        while scale <= 0.5 ** len(pyramid):
            pyramid.append(pyramid[-1].resized(0.5))
        level = next((view for view in reversed(pyramid) if view.forward[0, 0] >= scale), pyramid[0])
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
        best = min(max(SMALLEST_HEIGHT / heights[0], USUAL_HEIGHT / heights[1]), most)
        # A long strip would not fit the network once it is turned.
        askew = (
            abs(slope := _slope(maps, heights[1] * maps.scale)) > LEVEL_ENOUGH
            and (best * sum(image.shape[:2])) ** 2 < 4 * MOST_PIXELS
        )
        if CLOSE_ENOUGH[0] <= best / maps.scale <= CLOSE_ENOUGH[1] and not askew:
            break
        maps, seen = at(best, angle := angle + slope * askew)
    return _mended(maps, seen)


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
    ridge, height, printed, struck, offset, *quarters = open_session(SHIPPED).run(None, {"features": seen[None]})[0][0]
    writing = np.empty(seen.shape[:2], np.uint8)
    for number, quarter in enumerate(quarters):
        writing[number // CELL :: CELL, number % CELL :: CELL] = quarter
    writing, ridge, printed, struck = (_probability(logits) for logits in (writing, ridge, printed, struck))
    return PageMaps(forward, writing, ridge, height, printed, struck, offset), seen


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


def _mended(maps: PageMaps, seen: Pixels) -> PageMaps:
    """The network judges each pixel by its surroundings; two things show only in whole strokes."""
    if not (heights := maps.heights((0.5,))):
        return maps
    height, depth = heights[0] * maps.scale, np.maximum.reduce(cv2.split(seen)[:3])
    inked, dark = (depth > int(share * quantile(depth[maps.writing > SURE], 0.9)) for share in (INKED, DARK))
    # A straight stem or a long tail looks like a piece of rule.
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    shares = np.bincount(labels[dark], maps.writing[dark] / 255, len(boxes)) / boxes[:, 4].clip(1)
    letters = (shares > LETTER_SHARE) & (boxes[:, 2:4].max(axis=1) < LETTER_IN_HEIGHTS * height)
    writing = np.maximum(maps.writing, highest(letters.take(labels) * np.uint8(SURE), 3))
    # A rule through the middle of a line looks like a stroke that cancels its words.
    rules = opened(highest((inked & (writing < LIKELY)).view(np.uint8), 1, 3), RULE_IN_HEIGHTS[0] * height, 1)
    through = highest(rules[::CELL, ::CELL], 2 * RULE_IN_HEIGHTS[1] * height / CELL, 1).view(bool) & (maps.ridge > SURE)
    return replace(maps, writing=writing, struck=maps.struck * ~grown(through, 2 * height / CELL))
