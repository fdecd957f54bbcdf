"""A synthetic postmark."""

import cv2
import numpy as np

RADIUS, MIDDLE = 105, 120


def postmarked(picture, centre):
    """In black: two rings, and a legend between them."""
    cover, middle = np.zeros((2 * MIDDLE, 2 * MIDDLE), np.uint8), (MIDDLE, MIDDLE)
    for number, letter in enumerate("HEADPOSTOFFICE"):
        top = cv2.putText(np.zeros_like(cover), letter, (112, 48), 0, 0.9, 255, 1, cv2.LINE_AA)
        cover |= cv2.warpAffine(top, cv2.getRotationMatrix2D(middle, -20 * number, 1), cover.shape)
    for radius in RADIUS, 62:
        cv2.circle(cover, middle, radius, 255, 2, cv2.LINE_AA)
    marked = picture.copy()
    window = marked[centre[1] - MIDDLE :, centre[0] - MIDDLE :][: len(cover), : len(cover)]
    window[:] = window * (1 - cover[..., None] / 290)
    return marked
