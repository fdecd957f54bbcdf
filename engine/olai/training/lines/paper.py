"""Puts a clean line on ruled, crowded or dirty paper, and scans it badly."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.recognition.features import Floats
from olai.recognition.line.picture import BODY, HEIGHT, levelled
from olai.training.rng import Rng
from olai.training.scanner import Scanner

_ROWS = np.arange(HEIGHT, dtype=np.float32)[:, None]


def scanned(pixels: Pixels, other: Pixels, rng: Rng, *, harshness: float = 1) -> Pixels:
    """`other` is any other line, for the neighbours. Real lines bear less `harshness`: they were scanned once."""
    own = pixels >= 0.4 * pixels.max()
    ink = _on_paper(np.divide(pixels, max(int(pixels.max()), 1), dtype=np.float32), other, rng)
    shrink = rng.sometimes(0.4 * harshness, 0.4, 0.9, otherwise=1)
    scanner = Scanner(
        blur=rng.sometimes(0.5 * harshness, 0.3, 0.8),
        resolution=(shrink, shrink),
        sharpening=rng.sometimes(0.3, 0.3, 1.2),
        gamma=rng.factor(0.25),
        noise=rng.sometimes(0.7, 0.008, 0.08 * harshness),
        grain=rng.uniform(1, 2.5),
        threshold=rng.sometimes(0.05 * harshness, 0.2, 0.4),
        jpeg_quality=rng.sometimes(0.25, 14, 60),
    )
    scan = (25 + 200 * scanner.scan(ink / max(float(ink.max()), 0.05), rng)).clip(0, 255).astype(np.uint8)
    if rng.happens(0.06):  # Cut out too tightly.
        scan[: rng.randint(0, 12)] = scan[rng.randint(HEIGHT - 13, HEIGHT) :] = scan.min()
    return np.asarray(cv2.convertScaleAbs(levelled(scan, scan[own]), alpha=rng.factor(0.12)), np.uint8)


def _on_paper(ink: Floats, other: Pixels, rng: Rng) -> Floats:
    width = ink.shape[1]
    ink *= (1 + rng.uniform(0, 0.2) * rng.mottle((1, width), 30)).clip(0.4, 1.3)
    for side in (-1, 1):
        if rng.happens(0.25):
            ink = np.maximum(ink, _shifted(other, width, side * rng.randint(27, 42), rng))
    if rng.happens(0.06):  # The back of the sheet shows through.
        ink += rng.uniform(0.05, 0.25) * cv2.blur(_shifted(other[:, ::-1], width, rng.randint(-20, 20), rng), (3, 3))
    if rng.happens(0.35):
        ink = _over(ink, _rules(width, rng))
    if rng.happens(0.12):
        ink = _over(ink, _uprights(width, rng))
    for _ in range(rng.randint(1, 1 + width // 40) if rng.happens(0.2) else 0):
        x, y = rng.randrange(width), rng.randrange(HEIGHT)
        ink[y : y + rng.randint(1, 2), x : x + rng.randint(1, 2)] += rng.between(0.1, 0.6)
    return ink


def _over(ink: Floats, more: Floats) -> Floats:
    return np.asarray(ink + more * (1 - ink).clip(0), np.float32)


def _shifted(other: Pixels, width: int, down: int, rng: Rng) -> Floats:
    columns = (np.arange(width) + rng.randrange(other.shape[1])) % other.shape[1]
    padded = np.zeros((3 * HEIGHT, width), np.float32)
    padded[HEIGHT : 2 * HEIGHT] = other[:, columns] / np.float32(max(int(other.max()), 1))
    return padded[HEIGHT - down : 2 * HEIGHT - down]


def _rules(width: int, rng: Rng) -> Floats:
    """Ruled lines or an underline. They wave, since the picture follows the writing."""
    columns = np.arange(width)
    level = HEIGHT / 2 + BODY / 2 + rng.gauss(1, 3.5) if rng.happens(0.8) else rng.uniform(0, HEIGHT)
    path = level + rng.gauss(0, 0.012) * (columns - width / 2) + rng.uniform(0, 1.2) * rng.mottle((1, width), 60)
    distances = np.abs(_ROWS - path)
    if rng.happens(0.6):
        distances = np.minimum(distances, np.abs(_ROWS - path + rng.choice((rng.uniform(19, 45), -rng.uniform(3, 9)))))
    strength = rng.between(0.12, 1.1) * (1 + rng.uniform(0, 0.3) * rng.mottle((1, width), 8))
    if rng.happens(0.15):
        strength *= (columns / rng.uniform(3, 9)) % 1 < rng.uniform(0.3, 0.7)
    if rng.happens(0.25):
        strength *= np.abs(columns - rng.uniform(0, width)) < rng.uniform(10, width)
    return np.asarray((rng.uniform(0.7, 1.4) - distances).clip(0, 1) * strength.clip(0, 1), np.float32)


def _uprights(width: int, rng: Rng) -> Floats:
    """Squared paper or a margin, which are faint; or the edges of a box, which stand outside the writing."""
    columns, lean = np.arange(width, dtype=np.float32), rng.gauss(0, 0.03) * (_ROWS - HEIGHT / 2)
    if rng.happens(0.5):
        pitch = rng.between(12, 300)
        distances, strength = np.abs((columns + lean + rng.uniform(0, pitch)) % pitch - 2), rng.uniform(0.1, 0.5)
    else:
        distances, strength = np.abs(columns + lean - rng.choice((3, width - 4))), rng.uniform(0.3, 1)
    return np.asarray((rng.uniform(0.7, 1.5) - distances).clip(0, 1) * strength, np.float32)
