"""Finds the bits of a rule that lie between and inside letters, which are too fine for the page network.

A rule is as thick all along. So where the ink across it adds up to no more than it does elsewhere, there is no stroke.
"""

import cv2
import numpy as np

from olai.geometry import Mask, Pixels, inverse, warp
from olai.imaging.filters import dilate, opened
from olai.imaging.page_maps import PageMaps

ZOOM = 2
"""The rules are levelled as in the network's input, but at this multiple of its size."""
WINDOW_ROWS = 5
MIN_DEPTH = 50
MIN_STRAIGHT_IN_HEIGHTS = 2
MIN_LENGTH_IN_HEIGHTS = 4
MAX_THICKNESS_RATIO = 1.25


def bare_rules(grey: Pixels, maps: PageMaps) -> Mask:
    """The pixels of an evenly lit page that are rule and nothing else."""
    forward, height = np.diag([ZOOM, ZOOM, 1]) @ maps.forward, ZOOM * maps.median_height
    depth = ~warp(grey, forward, (ZOOM * maps.writing.shape[1], ZOOM * len(maps.writing)), fill=255)
    straight = opened(dilate(depth, 1, 3), MIN_STRAIGHT_IN_HEIGHTS * height, 1) > MIN_DEPTH
    thickness = dilate(np.asarray(cv2.blur(depth, (1, WINDOW_ROWS)), np.uint8), 1, 3)
    of_rule = opened(thickness, MIN_LENGTH_IN_HEIGHTS * height, 1)
    bare = straight & (thickness <= cv2.convertScaleAbs(of_rule, alpha=MAX_THICKNESS_RATIO))
    return warp(bare * np.uint8(255), inverse(forward), (grey.shape[1], len(grey)), fill=0) > 127
