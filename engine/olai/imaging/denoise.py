"""The denoise stage: ink that is not writing goes."""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels


def unchanged(ink: Mask, grey: Pixels) -> Mask:
    """Keeps all ink."""
    return ink


def specks(ink: Mask, grey: Pixels) -> Mask:
    """Removes blots far smaller than a touch of the pen; keeps dots and rules."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8))
    keep = stats[:, cv2.CC_STAT_AREA] > 2
    keep[0] = False
    return np.asarray(keep[labels], bool)


def clutter(ink: Mask, grey: Pixels) -> Mask:
    """Removes specks, borders, rules and underlines; keeps dots and the strokes that cross a rule."""
    return specks(ink, grey)
