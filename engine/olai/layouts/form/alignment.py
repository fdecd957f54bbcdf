"""Brings a scan into the blank's frame: roughly by keypoints, then exactly by anchors, both at half the size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olai.geometry import Pixels, Transform, inverse, project, warp
from olai.imaging.components import Floats
from olai.imaging.filters import smoothed
from olai.imaging.frames import View
from olai.layouts.form.blank import SURVEY, Blank, levelled
from olai.layouts.form.displacement import Displacement
from olai.layouts.form.keypoints import Keypoints, Points, homography
from olai.layouts.form.reprints import AGREEING, shifts_of
from olai.layouts.form.similarity import Similarity


class Search(NamedTuple):
    area: float
    """Of the scan's picture, in areas of the form. Keypoints allow for about twice or half as much."""
    keypoints: int
    fine: bool = False


SEARCHES = (Search(1.1, 1500), Search(4.0, 2500), Search(1.1, 6000, fine=True), Search(2.2, 6000, fine=True))
"""Tried in turn: a scan or a close photograph; a small form on a large ground; both, where writing crowds the print."""
ROUNDS = 4
TOLERANCE = 4.0
"""In pixels of the survey: how far curled paper may take an anchor from the homography."""
SETTLED = 4.0
"""A round that moves no anchor further than this is the last."""
COARSEST_STEP = 1.8
"""In pixels of the scan, between those of the frame. Interpolation in longer steps would skip thin strokes."""
WORTH_A_SEARCH = 0.3
"""With a lower score, a page is not this form, wherever its other print may lie."""
ANCHORED = 0.35
"""A homography under which a smaller share of the anchors is found is wrong, or the page is another."""


@dataclass(frozen=True)
class Alignment:
    view: View
    """The scan in the blank's frame, evenly lit."""
    displacement: Displacement
    similarity: Similarity


def align(grey: Pixels, blank: Blank, search: Search) -> Alignment | None:
    """How a scan lies on the blank, if this search can tell."""
    shape, survey = blank.depth.shape, surveyed(grey, blank, search.area)
    rough = _rough(grey, survey, blank, search)
    if rough is None or not (anchored := _anchored(survey.grey, rough, blank)):
        return None
    exact, points, offsets = anchored
    view = _resampled(grey, np.diag([1 / SURVEY, 1 / SURVEY, 1]) @ exact @ survey.forward, shape)
    displacement = Displacement.through(points, offsets, shape, 1 / SURVEY)
    to_source, size = inverse(view.forward), (grey.shape[1], grey.shape[0])
    similarity = blank.tiles.compare(~view.grey, displacement, to_source, size)
    if similarity.missed.sum() > 2 * AGREEING and similarity.score > WORTH_A_SEARCH:
        shifts = shifts_of(similarity, blank.depth, displacement.flattened(~view.grey))
        similarity = similarity.allowing(blank.tiles.compare(~view.grey, displacement, to_source, size, shifts))
    return Alignment(view, displacement, similarity)


def surveyed(grey: Pixels, blank: Blank, area: float = 1) -> View:
    """The scan, evenly lit, at the size of the blank's survey if the form takes one part in `area` of it."""
    view = View(grey).resized(SURVEY * np.sqrt(area * blank.depth.size / grey.size))
    return View(levelled(view.grey, SURVEY), view.forward)


def _rough(grey: Pixels, survey: View, blank: Blank, search: Search) -> Transform | None:
    """From the scan's survey to the blank's."""
    if not search.fine:
        return blank.keypoints.find_in(Keypoints.of(survey.grey, search.keypoints))
    large = surveyed(grey, blank, search.area / SURVEY**2)
    found = blank.fine_keypoints.find_in(Keypoints.of(large.grey, search.keypoints))
    if found is None:
        return None
    return np.diag([SURVEY, SURVEY, 1]) @ found @ large.forward @ inverse(survey.forward)


def _anchored(survey: Pixels, forward: Transform, blank: Blank) -> tuple[Transform, Points, Points] | None:
    """A better homography, the anchors that were found, and the offsets that it leaves them."""
    height, width = (int(SURVEY * side) for side in blank.depth.shape)
    corners, depth = np.array([[0.0, 0], [width, 0], [width, height], [0, height]]), smoothed(~survey)
    every = blank.anchors.points.astype(float)
    for left in reversed(range(ROUNDS)):
        points, offsets = blank.anchors.find_in(warp(depth, forward, (width, height), fill=0))
        step = homography(points + offsets, points, TOLERANCE)
        if step is None or not _is_a_view(forward := step @ forward, corners):
            break
        if not left or np.abs(project(step, every) - every).max() < SETTLED:
            remaining = (project(step, (points + offsets).astype(float)) - points).astype(np.float32)
            return (forward, points, remaining) if len(points) >= ANCHORED * len(every) else None
    return None


def _is_a_view(forward: Transform, corners: Floats) -> bool:
    """Whether a camera could see the page so: all of it in front, and not mirrored."""
    back = inverse(forward)
    return bool(np.all((corners @ back[2, :2] + back[2, 2]) * np.linalg.det(back) > 0))


def _resampled(grey: Pixels, forward: Transform, shape: tuple[int, ...]) -> View:
    height, width = shape
    steps = np.array([[0.0, 0], [1, 0], [0, 1]]) + np.array([width, height]) / 2
    middle = project(inverse(forward), steps)
    view, coarseness = View(grey), np.sqrt(abs(np.linalg.det(middle[1:] - middle[0])))
    while coarseness > COARSEST_STEP:
        view, coarseness = view.resized(0.5), coarseness / 2
    # Outside the scan is black, which even lighting takes for a desk, where white would leave an edge.
    view = view.warped(forward @ inverse(view.forward), (width, height))
    return View(levelled(view.grey), view.forward)
