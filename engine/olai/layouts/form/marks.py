"""The values of check boxes and choices, and the rings that people draw instead of a tick."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from olai.geometry import Box, Mask
from olai.imaging.filters import grown
from olai.layouts.form.fields import BETWEEN_CHOICES, FieldDefinition
from olai.layouts.form.registration import LINE
from olai.layouts.form.values import Value
from olai.recognition.cells import MARKED, SCRIBBLED, UNMARKED, Opinion

IDLE_RING_CHANCE = 0.02
"""That a ring chooses nothing."""
MIN_RING_IN_LINES = 0.35
MAX_RING_IN_LINES = 3
MAX_RING_GAP_IN_LINES = 0.2
"""A ring has gaps where it crossed print."""
MIN_OUTLINE_INKED_SHARE = 0.8
MIN_INK_ON_OUTLINE_SHARE = 0.8
MIN_PRINT_IN_RING_SHARE = 0.03
LABEL_REACH_IN_LINES = 2.5
MAX_RIVAL_DISTANCE_RATIO = 1.5


def scribbles_cancel(opinions: Iterable[Opinion]) -> bool:
    """People black out a box both to choose it and to take a tick back. Those who tick elsewhere mean the second."""
    return sum(opinion[MARKED] - opinion[SCRIBBLED] / 2 for opinion in opinions) > 0.25


def ticked(opinion: Opinion, cancels: bool) -> Value:
    yes = opinion[MARKED] + opinion[SCRIBBLED] * (not cancels)
    if opinion[SCRIBBLED] > 0.5:
        return Value(not cancels, 0.5, reasons=["scribbled"])
    return Value(yes > 0.5, max(opinion[MARKED], opinion[UNMARKED]))


def chosen(field: FieldDefinition, opinions: list[Opinion], cancels: bool) -> Value:
    ticks = {option.value: ticked(opinion, cancels) for option, opinion in zip(field.options, opinions, strict=True)}
    marked, confidence = (
        [name for name, tick in ticks.items() if tick.value],
        math.prod(t.confidence for t in ticks.values()),
    )
    reasons = [*dict.fromkeys(reason for tick in ticks.values() for reason in tick.reasons)]
    if len(marked) > 1 and not field.multiple:
        return Value(
            BETWEEN_CHOICES.join(marked), 0, [(name, 1 / len(marked)) for name in marked], [*reasons, "several_marks"]
        )
    others = [(name, 1 - tick.confidence) for name, tick in ticks.items() if not tick.value]
    return Value(BETWEEN_CHOICES.join(marked), confidence, sorted(others, key=lambda guess: -guess[1]), reasons)


def with_ring(opinion: Opinion) -> Opinion:
    unmarked = IDLE_RING_CHANCE * opinion[UNMARKED]
    return opinion | {UNMARKED: unmarked, MARKED: 1 - unmarked - opinion[SCRIBBLED]}


def ringed(ink: Mask, printed: Mask, boxes: list[Box]) -> tuple[list[int], list[int]]:
    """The indices of the boxes that a ring in `ink` chooses, and of those between which one leaves doubt."""
    sure, doubtful, gap = list[int](), list[int](), round(MAX_RING_GAP_IN_LINES * LINE)
    for outline in cv2.findContours(grown(ink, gap).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        ring = Box(*cv2.boundingRect(outline))
        if not MIN_RING_IN_LINES < (ring.height - gap) / LINE < MAX_RING_IN_LINES:
            continue
        hull = np.zeros((ring.height + 2, ring.width + 2), np.uint8)
        cv2.fillConvexPoly(hull, cv2.convexHull(outline) - (ring.x - 1, ring.y - 1), 1)
        inward, own = cv2.distanceTransform(hull, cv2.DIST_L2, 3)[1:-1, 1:-1], ink[ring.window]
        track, inside = np.abs(inward - gap / 2) < 1, inward > 1.3 * gap
        if not inside.any() or grown(own, gap)[track].mean() < MIN_OUTLINE_INKED_SHARE:
            continue
        hollow = np.count_nonzero(own & inside) <= (1 - MIN_INK_ON_OUTLINE_SHARE) * np.count_nonzero(own)
        if hollow and printed[ring.window][inside].mean() >= MIN_PRINT_IN_RING_SHARE:
            meant = _meant(ring.widened(-gap / 2, -gap / 2), boxes)
            (sure if len(meant) == 1 else doubtful).extend(meant)
    return sure, doubtful


def _meant(ring: Box, boxes: list[Box]) -> list[int]:
    """The boxes inside a ring, or else the nearest on its level."""
    gaps = {
        index: max(ring.x - middle, middle - ring.right, 0)
        for index, box in enumerate(boxes)
        if ring.y < box.y + box.height / 2 < ring.bottom
        for middle in [box.x + box.width / 2]
    }
    near = MAX_RIVAL_DISTANCE_RATIO * min(gaps.values(), default=math.inf)
    return [index for index, gap in gaps.items() if gap <= near and gap < LABEL_REACH_IN_LINES * LINE]
