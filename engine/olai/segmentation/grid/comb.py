"""The dividers of a single row of boxes, which are too short to be traced and look like the stems of letters."""

from dataclasses import replace

import numpy as np

from olai.imaging.components import Floats
from olai.segmentation.grid.bend import blurred, peaks
from olai.segmentation.grid.rows import Row
from olai.segmentation.grid.tracing import Divider, Ruling

FOOT_IN_HEIGHTS = (0.15, 0.4)
"""The stretch beside a rule in which a divider must show."""
STRAY_IN_HEIGHTS = 0.15
SPAN = 0.6
"""Teeth stand along at least this share of their rule; letters that happen to be evenly spaced do not."""
MOST_ROWS = 3
"""With the edges of the paper taken for rules, one row of boxes looks like this many."""


def find_comb(rows: list[Row], columns: Ruling) -> tuple[Row, Ruling] | None:
    """The row that has teeth, and the ruling of its columns. The other rows are then margins."""
    if len(rows) > 1 and (len(columns.rules) > 2 or len(rows) > MOST_ROWS):
        return None
    fewest = 2 if len(rows) == 1 else 3
    combs = [(row, teeth) for row in rows if row.bottom.sure and len(teeth := _teeth(columns, row)) >= fewest]
    if len(combs) != 1:
        return None
    row, teeth = combs[0]
    straight = replace(columns.bend, shifts=np.zeros_like(columns.bend.shifts))
    dividers = [Divider(x, np.full(straight.shape[1], float(x)), row.size, sure=True) for x in teeth]
    return row, replace(columns, bend=straight, runs=columns.ridges, dividers=dividers)


def _teeth(columns: Ruling, row: Row) -> list[int]:
    """The x of the strokes that join both of the row's rules, or else of those that stand evenly on the lower one."""
    feet, heads = _touching(columns, row.bottom, -1), _touching(columns, row.top, 1)
    joining = peaks(np.minimum(feet, heads), columns.height / 3, 0.6) if row.top.sure else []
    standing = _evenly_spaced(peaks(feet, columns.height / 3, 0.6), columns.height)
    spans = len(standing) > len(joining) + 1 and standing[-1] - standing[0] >= SPAN * row.bottom.length
    return standing if spans else joining


def _touching(columns: Ruling, rule: Divider, way: int) -> Floats:
    """For each x, how much of the stretch beside `rule` an upright stroke fills."""
    offsets = way * np.arange(*np.multiply(FOOT_IN_HEIGHTS, columns.height))
    ys = np.rint(rule.ys[:, None] + offsets).astype(np.intp).clip(0, columns.ridges.shape[1] - 1)
    filled: Floats = np.take_along_axis(columns.ridges, ys, axis=1).mean(axis=1)
    # The blur gives a tooth's flat top a peak in its middle.
    return filled + 0.1 * blurred(filled, 1.5)


def _evenly_spaced(places: list[int], height: float) -> list[int]:
    """The longest chain of places, one pitch apart."""
    best: list[int] = []
    for index, first in enumerate(places):
        for second in places[index + 1 : index + 5]:
            chain = [first, second]
            for place in places[index + 2 :]:
                pitch = (chain[-1] - first) / (len(chain) - 1)
                if abs(place - chain[-1] - pitch) <= STRAY_IN_HEIGHTS * height:
                    chain.append(place)
            if len(chain) > max(len(best), 2) and second - first >= height:
                best = chain
    return best
