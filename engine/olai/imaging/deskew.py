"""The deskew stage: how the writing lies."""

from dataclasses import replace

import numpy as np

from olai.geometry import Mask
from olai.imaging.angles import ANGLES, row_sharpness, rule_angle
from olai.imaging.components import Components, Floats, TextSize
from olai.imaging.orientation import Letters, Pose
from olai.imaging.runs import Runs

MAX_SKEW_DEGREES = 48
"""A little over 45, so that a page turned by just that much is not taken to lie on its side."""
LINE_SPREAD_DEGREES = 0.8
"""By which the lines of one page differ."""
MIN_LINE_IN_HEIGHTS = 5.5
"""Shorter writing owes its angle to the shapes of its letters as much as to its baseline."""
MIN_WORD_IN_HEIGHTS = 3
MIN_WORD_GAIN = 1.35
"""A short word is turned only if that makes its profile so many times as sharp."""
MIN_ROW_GAIN = 3.0
"""Lines of text are at least so many times as sharp along their way as across it."""
MAX_TABLE_SHEAR_DEGREES = 10
MIN_LETTERS_TO_TURN = 12
SLANTS = np.arange(-36, 37)
MIN_SLANT_DEGREES = 6
MAX_SLANT_DEGREES = 28
"""More is the diagonals of round letters, as in Sinhala, and not a lean."""
MIN_SLANT_GAIN = 1.3
STEM_IN_HEIGHTS = 0.7
BASELINE_STRIP_PIXELS = 10


def unchanged(ink: Mask) -> Pose:
    """Takes the page to be straight."""
    return Pose()


def projection(ink: Mask) -> Pose:
    """The angle at which the ink falls into the sharpest rows; also finds pages on their side or upside down."""
    components = Components.of(ink)
    text_size = TextSize.of(components)
    return _pose(components, text_size) if text_size else Pose()


def upright(ink: Mask) -> Pose:
    """As `projection`, and also stands slanted letters upright."""
    components = Components.of(ink)
    text_size = TextSize.of(components)
    if text_size is None:
        return Pose()
    pose = _pose(components, text_size)
    return replace(pose, slant=_slant(ink, components, text_size, pose.skew + pose.rotations[0]))


def rules(ink: Mask) -> Pose:
    """For ruled sheets: the angle of the rules, with no quarter turn and no slant."""
    return Pose(rule_angle(Runs.of(ink), height=1)) if ink.any() else Pose()


def baseline(ink: Mask) -> Pose:
    """For one word: the least-squares line through the lowest ink of each 10-pixel strip.

    After Karunanayaka, Marasinghe and Kodikara. Their pseudocode stores the height of the picture for each strip; the
    row at which ink was found is meant, and used.
    """
    starts = np.arange(0, ink.shape[1], BASELINE_STRIP_PIXELS)
    strips = np.logical_or.reduceat(ink, starts, axis=1)
    inked = strips.any(axis=0)
    if np.count_nonzero(inked) < 2:
        return Pose()
    above_bottom = strips[::-1].argmax(axis=0)
    slope = np.polyfit(starts[inked], above_bottom[inked], 1)[0]
    return Pose(float(np.degrees(np.arctan(slope))))


def _pose(components: Components, text_size: TextSize) -> Pose:
    sharpness = row_sharpness(components.runs, text_size.height, LINE_SPREAD_DEGREES)
    is_page = np.count_nonzero(components.extents[0] > text_size.height / 2) >= MIN_LETTERS_TO_TURN
    if not is_page:
        return _word_pose(sharpness, components, text_size)
    return replace(_page_pose(sharpness), letters=Letters.of(components, text_size.height))


def _page_pose(sharpness: Floats) -> Pose:
    best = int(np.argmax(sharpness))
    angle = float(ANGLES[best])
    # The rows of a table or an alphabet sheet are hardly sharper than its columns.
    two_ways = (
        sharpness[best] < MIN_ROW_GAIN * sharpness[np.abs((ANGLES - angle) % 180 - 90) < MAX_TABLE_SHEAR_DEGREES].max()
    )
    if two_ways:
        return Pose(
            float(ANGLES[np.argmax(sharpness * (np.abs(ANGLES) <= MAX_SKEW_DEGREES))]), rotations=(0, 180, 90, 270)
        )
    if abs(angle) > MAX_SKEW_DEGREES:
        return Pose(angle % 180 - 90, rotations=(90, 270, 0))
    return Pose(angle, rotations=(0, 180))


def _word_pose(sharpness: Floats, components: Components, text_size: TextSize) -> Pose:
    best = int(np.argmax(sharpness))
    angle = float(ANGLES[best])
    length = (
        np.ptp(components.xs * np.cos(np.radians(angle)) - components.ys * np.sin(np.radians(angle))) / text_size.height
    )
    gain = sharpness[best] / sharpness[len(ANGLES) // 2]
    sure = length >= MIN_LINE_IN_HEIGHTS or (length >= MIN_WORD_IN_HEIGHTS and gain >= MIN_WORD_GAIN)
    return Pose(angle) if sure and abs(angle) <= MAX_SKEW_DEGREES else Pose()


def _slant(ink: Mask, components: Components, text_size: TextSize, angle: float) -> float:
    """The lean at which most ink lies on straight stems."""
    step = 1 + len(components.xs) // 3000
    xs, ys = components.xs[::step, None], components.ys[::step, None]
    lean = np.radians(SLANTS - angle)
    on_stem = np.ones((len(xs), len(SLANTS)), bool)
    for reach in np.linspace(-0.5, 0.5, 4) * STEM_IN_HEIGHTS * text_size.height:
        x, y = xs + np.rint(reach * np.sin(lean)).astype(int), ys - np.rint(reach * np.cos(lean)).astype(int)
        on_stem &= ink.take(y * ink.shape[1] + x, mode="clip")
    stems = np.convolve(on_stem.sum(axis=0), np.hanning(15), "same")
    slant = float(SLANTS[np.argmax(stems)])
    clear = stems.max() > MIN_SLANT_GAIN * max(stems[SLANTS == 0].item(), np.median(stems))
    return slant if clear and MIN_SLANT_DEGREES <= abs(slant) <= MAX_SLANT_DEGREES else 0.0
