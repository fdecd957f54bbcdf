"""Finds which page of which template a scan is, and brings it into that blank's frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olai.geometry import Pixels, Transform, inverse, project, warp
from olai.imaging.components import Floats
from olai.imaging.filters import smoothed
from olai.imaging.frames import View
from olai.layouts.form.blank import Blank, levelled
from olai.layouts.form.registration import SURVEY_SCALE, Displacement, Keypoints, Points, homography
from olai.layouts.form.similarity import MIN_AGREEING_TILES, Similarity, shifts_of
from olai.layouts.form.template import Template

MIN_LEAD_TILES = 2
"""With a smaller lead, two blanks fit the page alike."""


class Search(NamedTuple):
    area: float
    """Of the scan's picture, in areas of the form. Keypoints allow for about twice or half as much."""
    keypoints: int
    fine: bool = False


SEARCHES = (Search(1.1, 1500), Search(4.0, 2500), Search(1.1, 6000, fine=True), Search(2.2, 6000, fine=True))
"""Tried in turn: a scan or a close photograph; a small form on a large ground; both, where writing crowds the print."""
MAX_ROUNDS = 4
MAX_CURL_PIXELS = 4.0
"""How far curled paper may take an anchor from the homography, in the survey."""
SETTLED_PIXELS = 4.0
"""A round that moves no anchor further than this is the last."""
MAX_STEP_PIXELS = 1.8
"""Of the scan, between two of the frame. Interpolation in longer steps would skip thin strokes."""
MIN_SCORE_OF_REPRINT = 0.3
MIN_ANCHORS_FOUND_SHARE = 0.35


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
    view = _resampled(grey, np.diag([1 / SURVEY_SCALE, 1 / SURVEY_SCALE, 1]) @ exact @ survey.forward, shape)
    displacement = Displacement.through(points, offsets, shape, 1 / SURVEY_SCALE)
    to_source, size = inverse(view.forward), (grey.shape[1], grey.shape[0])
    similarity = blank.tiles.compare(~view.grey, displacement, to_source, size)
    if similarity.missed.sum() > 2 * MIN_AGREEING_TILES and similarity.score > MIN_SCORE_OF_REPRINT:
        shifts = shifts_of(similarity, blank.depth, displacement.flattened(~view.grey))
        similarity = similarity.allowing(blank.tiles.compare(~view.grey, displacement, to_source, size, shifts))
    return Alignment(view, displacement, similarity)


def surveyed(grey: Pixels, blank: Blank, area: float = 1) -> View:
    """The scan, evenly lit, at the size of the blank's survey if the form takes one part in `area` of it."""
    view = View(grey).resized(SURVEY_SCALE * np.sqrt(area * blank.depth.size / grey.size))
    return View(levelled(view.grey, SURVEY_SCALE), view.forward)


def _rough(grey: Pixels, survey: View, blank: Blank, search: Search) -> Transform | None:
    """From the scan's survey to the blank's."""
    if not search.fine:
        return blank.keypoints.find_in(Keypoints.of(survey.grey, search.keypoints))
    large = surveyed(grey, blank, search.area / SURVEY_SCALE**2)
    found = blank.fine_keypoints.find_in(Keypoints.of(large.grey, search.keypoints))
    if found is None:
        return None
    return np.diag([SURVEY_SCALE, SURVEY_SCALE, 1]) @ found @ large.forward @ inverse(survey.forward)


def _anchored(survey: Pixels, forward: Transform, blank: Blank) -> tuple[Transform, Points, Points] | None:
    """A better homography, the anchors that were found, and the offsets that it leaves them."""
    height, width = (int(SURVEY_SCALE * side) for side in blank.depth.shape)
    corners, depth = np.array([[0.0, 0], [width, 0], [width, height], [0, height]]), smoothed(~survey)
    every = blank.anchors.points.astype(float)
    for left in reversed(range(MAX_ROUNDS)):
        points, offsets = blank.anchors.find_in(warp(depth, forward, (width, height), fill=0))
        step = homography(points + offsets, points, MAX_CURL_PIXELS)
        if step is None or not _is_a_view(forward := step @ forward, corners):
            break
        if not left or np.abs(project(step, every) - every).max() < SETTLED_PIXELS:
            remaining = (project(step, (points + offsets).astype(float)) - points).astype(np.float32)
            return (forward, points, remaining) if len(points) >= MIN_ANCHORS_FOUND_SHARE * len(every) else None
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
    while coarseness > MAX_STEP_PIXELS:
        view, coarseness = view.resized(0.5), coarseness / 2
    # Outside the scan is black, which even lighting takes for a desk, where white would leave an edge.
    view = view.warped(forward @ inverse(view.forward), (width, height))
    return View(levelled(view.grey), view.forward)


@dataclass(frozen=True)
class Candidate:
    template: int
    page: int
    """Both are indices."""
    alignment: Alignment


@dataclass(frozen=True)
class Identity:
    best: Candidate | None
    """It may not match; None if no blank could even be aligned."""
    ambiguous: bool = False


def identify(grey: Pixels, templates: Sequence[Template]) -> Identity:
    """Every blank is tried, since a sibling may match too; but a costlier search only while none has matched."""
    best: Candidate | None = None
    for search in SEARCHES:
        merits = []
        for number, template in enumerate(templates):
            for page, blank in enumerate(template.blanks):
                if alignment := align(grey, blank, search):
                    found = Candidate(number, page, alignment)
                    best = max(best or found, found, key=_rank)
                    merits += [alignment.similarity.merit] * alignment.similarity.matches
        if merits:
            return Identity(best, sum(merit > max(merits) - MIN_LEAD_TILES for merit in merits) > 1)
    return Identity(best)


def _rank(candidate: Candidate) -> tuple[bool, float]:
    similarity = candidate.alignment.similarity
    return similarity.matches, similarity.merit if similarity.matches else similarity.score
