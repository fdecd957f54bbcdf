"""Real Malayalam consonants and signs, redrawn with one pen and moved together until they touch."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from olai.geometry import Mask, Patch
from olai.imaging import thinning, thresholds

VALLI, CHANDRAKKALA = "ി", "്"
HEIGHT, PEN = 60, 4
"""Of the consonant, in pixels."""
CANVAS = (4 * HEIGHT, 7 * HEIGHT)


def touching_pairs(glyphs: Path, sign: str, count: int, seed: int = 0) -> Iterator[tuple[Mask, Mask]]:
    """The ink of a consonant and that of its sign, on one canvas, from the test rows of a glyph set."""
    data, rng = np.load(glyphs), np.random.default_rng(seed)
    images, labels = (data[name][data["split"] == "test"] for name in ("images", "labels"))
    consonants, signs = images[(labels >= "ക") & (labels <= "ഹ")], images[labels == sign]
    while count:
        letter = _redrawn(rng.choice(consonants), HEIGHT)
        mark = _redrawn(
            rng.choice(signs), HEIGHT * (rng.uniform(1.15, 1.45) if sign == VALLI else rng.uniform(0.2, 0.35))
        )
        consonant = _placed(letter, HEIGHT, 3 * HEIGHT)
        if sign == VALLI:
            path = ((x, 3 * HEIGHT) for x in range(HEIGHT + letter.shape[1], HEIGHT, -1))
        else:
            path = ((HEIGHT + max(letter.shape[1] - mark.shape[1], 0), y) for y in range(HEIGHT, 3 * HEIGHT))
        placed = next((ink for x, y in path if np.sum((ink := _placed(mark, x, y)) & consonant) >= PEN), None)
        if placed is not None and cv2.connectedComponents((consonant | placed).view(np.uint8))[0] == 2:
            count -= 1
            yield consonant, placed


def _redrawn(grey: np.typing.NDArray[np.uint8], height: float) -> Mask:
    scale = height / len(Patch(0, 0, thresholds.otsu(grey)).trimmed().mask)
    resized = np.asarray(cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC), np.uint8)
    skeleton = np.pad(thinning.guo_hall(thresholds.otsu(resized)), PEN).view(np.uint8)
    inked = cv2.dilate(skeleton, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (PEN, PEN)))
    return Patch(0, 0, inked > 0).trimmed().mask


def _placed(ink: Mask, left: int, bottom: int) -> Mask:
    canvas = np.zeros(CANVAS, bool)
    window = canvas[bottom - len(ink) : bottom, left : left + ink.shape[1]]
    window[:] = ink[:, : window.shape[1]]
    return canvas


def touches_high(consonant: Mask, sign: Mask) -> bool:
    """Whether they touch only in the top quarter of their height, where the paper looks for a valli."""
    rows = np.flatnonzero((consonant | sign).any(axis=1))
    return bool(np.nonzero(consonant & sign)[0].max() < rows[0] + len(rows) / 4)
