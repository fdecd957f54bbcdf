"""The deskew stage: how the writing lies."""

from dataclasses import replace

import numpy as np

from olai.geometry import Mask
from olai.imaging.angles import ANGLES, row_sharpness, rule_angle
from olai.imaging.components import Components, Floats, TextSize
from olai.imaging.orientation import Letters, Pose
from olai.imaging.runs import Runs

MOST_SKEW = 48
"""A little over 45 degrees, so that a page turned by just that much is not taken to lie on its side."""
FAN = 0.8
"""Degrees by which the lines of one page differ."""
LINE_IN_HEIGHTS = 5.5
"""Shorter writing owes its angle to the shapes of its letters as much as to its baseline."""
WORD_IN_HEIGHTS = 3
SHORT_WORD_GAIN = 1.35
"""A short word is turned only if that makes its profile so many times as sharp."""
ONE_WAY_GAIN = 3.0
"""Lines of text are at least so many times as sharp along their way as across it."""
TABLE_SHEAR = 10
FEWEST_LETTERS_TO_TURN = 12
SLANTS = np.arange(-36, 37)
SLANT_RANGE = (6, 28)
"""Less is not worth undoing. More is the diagonals of round letters, as in Sinhala, and not a lean."""
SLANT_GAIN = 1.3
STEM_IN_HEIGHTS = 0.7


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


def _pose(components: Components, text_size: TextSize) -> Pose:
    sharpness = row_sharpness(components.runs, text_size.height, FAN)
    is_page = np.count_nonzero(components.extents[0] > text_size.height / 2) >= FEWEST_LETTERS_TO_TURN
    if not is_page:
        return _word_pose(sharpness, components, text_size)
    return replace(_page_pose(sharpness), letters=Letters.of(components, text_size.height))


def _page_pose(sharpness: Floats) -> Pose:
    best = int(np.argmax(sharpness))
    angle = float(ANGLES[best])
    # The rows of a table or an alphabet sheet are hardly sharper than its columns.
    two_ways = sharpness[best] < ONE_WAY_GAIN * sharpness[np.abs((ANGLES - angle) % 180 - 90) < TABLE_SHEAR].max()
    if two_ways:
        return Pose(float(ANGLES[np.argmax(sharpness * (np.abs(ANGLES) <= MOST_SKEW))]), rotations=(0, 180, 90, 270))
    if abs(angle) > MOST_SKEW:
        return Pose(angle % 180 - 90, rotations=(90, 270, 0))
    return Pose(angle, rotations=(0, 180))


def _word_pose(sharpness: Floats, components: Components, text_size: TextSize) -> Pose:
    best = int(np.argmax(sharpness))
    angle = float(ANGLES[best])
    length = (
        np.ptp(components.xs * np.cos(np.radians(angle)) - components.ys * np.sin(np.radians(angle))) / text_size.height
    )
    gain = sharpness[best] / sharpness[len(ANGLES) // 2]
    sure = length >= LINE_IN_HEIGHTS or (length >= WORD_IN_HEIGHTS and gain >= SHORT_WORD_GAIN)
    return Pose(angle) if sure and abs(angle) <= MOST_SKEW else Pose()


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
    clear = stems.max() > SLANT_GAIN * max(stems[SLANTS == 0].item(), np.median(stems))
    return slant if clear and SLANT_RANGE[0] <= abs(slant) <= SLANT_RANGE[1] else 0.0
