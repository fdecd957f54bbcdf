"""Synthetic ruled sheets, with the truth about every cell."""

from dataclasses import dataclass

import cv2
import numpy as np

LETTERS = "ABDEGHKMNPRSWZ235689"


@dataclass
class Filled:
    grey: np.ndarray
    boxes: dict
    """The box of the writing, by row and column; empty cells are absent."""


def write(page, letter, centre, height, shade=30):
    """Draw a letter with a pen that suits its height, and return its box."""
    stamp = cv2.putText(np.zeros((400, 400), np.uint8), letter, (80, 300), cv2.FONT_HERSHEY_SIMPLEX, 7, 255, 1)
    x, y, width, tall = cv2.boundingRect(stamp)
    size = max(round(width * height / tall), 1), round(height)
    stamp = cv2.resize(stamp[y : y + tall, x : x + width], size, interpolation=cv2.INTER_AREA) / 255
    left, top = round(centre[0] - size[0] / 2), round(centre[1] - size[1] / 2)
    window = page[top : top + size[1], left : left + size[0]]
    window[:] = window * (1 - stamp) + shade * stamp
    return left, top, *size


def ruled(rows, columns, *, cell=(80, 70), widths=None, rule=40, pen=2, fill=1.0, wander=5, seed=0):
    """`rule` is the grey of the rules; `fill` the share of cells written in; `wander` moves letters off centre."""
    rng = np.random.default_rng(seed)
    xs = 120 + np.cumsum([0, *(widths or [cell[0]] * columns)])
    ys = 120 + cell[1] * np.arange(rows + 1)
    page = np.full((ys[-1] + 120, xs[-1] + 120), 255, np.uint8)
    for x in xs:
        page[ys[0] : ys[-1] + pen, x : x + pen] = rule
    for y in ys:
        page[y : y + pen, xs[0] : xs[-1] + pen] = rule
    boxes = {}
    for row, column in np.ndindex(rows, columns):
        if rng.random() < fill:
            centre = np.array([xs[column : column + 2].mean(), ys[row : row + 2].mean()])
            centre += rng.uniform(-wander, wander, 2)
            boxes[row, column] = write(page, rng.choice(list(LETTERS)), centre, 0.5 * min(cell))
    return Filled(page, boxes)


def turned(grey, angle):
    side = int(np.hypot(*grey.shape))
    matrix = cv2.getRotationMatrix2D((grey.shape[1] / 2, grey.shape[0] / 2), angle, 1)
    matrix[:, 2] += (side - np.array(grey.shape[::-1])) / 2
    return cv2.warpAffine(grey, matrix, (side, side), borderValue=int(np.quantile(grey, 0.7)))


def photographed(grey, *, ground=70, tilt=0.06, seed=0):
    """Curled, seen at an angle on a table, unevenly lit, blurred, grainy and compressed."""
    rng = np.random.default_rng(seed)
    height, width = grey.shape
    ys, xs = np.indices(grey.shape, np.float32)
    curled = cv2.remap(
        grey, xs, ys + np.sin(xs * 4 / width) * height / 150, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
    )
    corners = np.float32([[0, 0], [1, 0], [1, 1], [0, 1]]) * (width, height)
    seen = corners + (rng.uniform(-tilt, tilt, (4, 2)) + 0.1) * (width, height)
    matrix = cv2.getPerspectiveTransform(np.float32(corners), np.float32(seen))
    photo = cv2.warpPerspective(curled, matrix, (int(1.2 * width), int(1.2 * height)), borderValue=ground)
    photo = cv2.GaussianBlur(photo, (0, 0), 0.8) * np.linspace(0.6, 0.9, photo.shape[1]) + rng.normal(0, 3, photo.shape)
    return cv2.imdecode(cv2.imencode(".jpg", photo.clip(0, 255).astype(np.uint8))[1], cv2.IMREAD_GRAYSCALE)
