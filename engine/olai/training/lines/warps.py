"""A real line as its writer might have written it another day, or as another hand might."""

from dataclasses import replace

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.recognition.line.picture import HEIGHT, STRIDE
from olai.training.lines.line import Line
from olai.training.rng import Rng

SIZE = 0.13
"""The deviation of the logarithm of the size."""
STRETCH = 0.16
"""The same for the width alone."""
SLANT = 0.25
"""The deviation of the shear."""
SHAKES = ((9, 1.1), (24, 2.2))
"""The grain of each elastic warp and its greatest deviation, in pixels."""
LIFT = 1.5
"""The deviation of the centre, in pixels."""
LEAST_PITCH = 1.6 * STRIDE
"""The columns that each glyph keeps, however the line is squeezed."""


def warped(line: Line, rng: Rng) -> Line:
    size, slant = rng.factor(SIZE), rng.gauss(0, SLANT)
    across = max(size * rng.factor(STRETCH), LEAST_PITCH * len(line.labels) / line.pixels.shape[1])
    width = STRIDE * int(line.pixels.shape[1] * across / STRIDE + 1)
    xs, ys = np.arange(width, dtype=np.float32), np.arange(HEIGHT, dtype=np.float32)[:, None] - HEIGHT / 2
    from_x, from_y = xs / across + slant * ys, np.tile(ys / size + HEIGHT / 2 + rng.gauss(0, LIFT), width)
    for grain, most in SHAKES:
        shake = rng.uniform(0.2, 1) * most
        from_x += shake * rng.mottle((HEIGHT, width), grain)
        from_y += shake * rng.mottle((HEIGHT, width), grain)
    pixels = np.asarray(cv2.remap(line.pixels, from_x, from_y, cv2.INTER_CUBIC), np.uint8)
    boxes = line.boxes * np.array([across, 1, across, 1], np.float32)
    return replace(line, pixels=_with_another_pen(pixels, rng), boxes=boxes)


def _with_another_pen(pixels: Pixels, rng: Rng) -> Pixels:
    change, share = rng.choice((cv2.dilate, cv2.erode)), rng.uniform(0, 0.8)
    return np.asarray(cv2.addWeighted(pixels, 1 - share, change(pixels, np.ones((2, 2), np.uint8)), share, 0), np.uint8)
