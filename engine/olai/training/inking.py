"""Puts writing on paper and scans it: pen, blur, uneven ink, and what cleaning a page leaves behind."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch
from olai.imaging.filters import grown
from olai.training.hand import STRAY, Writing
from olai.training.rng import Rng
from olai.training.samples import GlyphSample
from olai.training.scanner import Scanner
from olai.training.strokes import Points

MARGIN = 8
STRAY_WEIGHT = 0.002


def litter(writing: Writing, rng: Rng) -> Writing:
    """Add specks, stubs of ruled lines and the tips of neighbouring lines."""
    left, right = float(writing.points.real.min()), float(writing.points.real.max())
    rule, strays = rng.choice((rng.gauss(0.05, 0.12), rng.uniform(-1.7, 0.6))), []
    for _ in range(rng.randint(1, 2 + int((right - left) / 4))):
        x = rng.uniform(left - 1.5, right + 1.5)
        start, length = rng.choice(
            (
                (complex(x, rule), complex(rng.between(0.1, 3), 0)),
                (complex(x, rng.uniform(-2, 1)), rng.offset(0.03)),
                (complex(x, rng.choice((-2, 1)) + rng.gauss(0, 0.2)), rng.offset(0.2)),
            )
        )
        strays.append(np.linspace(start, start + length, 4 + int(60 * abs(length)), dtype=np.complex64))
    points = np.concatenate(strays)
    return replace(
        writing,
        points=np.concatenate((writing.points, points)),
        owners=np.concatenate((writing.owners, np.full(len(points), STRAY))),
        weights=np.concatenate((writing.weights, np.full(len(points), STRAY_WEIGHT))),
    )


def trace_pen(points: Points, pen: float) -> tuple[NDArray[np.uint8], NDArray[np.intp]]:
    """The pen's track, light on dark, and each point's row and column in it. Lengths are pixels."""
    pixels = np.stack((points.imag, points.real))
    places = np.rint(pixels - pixels.min(axis=1, keepdims=True)).astype(np.intp) + MARGIN
    track = np.zeros(places.max(axis=1) + MARGIN + 1, np.uint8)
    track[tuple(places)] = 255
    width = max(round(pen), 2)
    nib = cv2.getStructuringElement(cv2.MORPH_ELLIPSE if width > 2 else cv2.MORPH_RECT, (width, width))
    return np.asarray(cv2.dilate(track, nib), np.uint8), places


def scan(track: NDArray[np.uint8], detail: float, pen: float, rng: Rng) -> Mask:
    """Blur as a poor camera does, which closes small loops, and threshold unevenly, which breaks faint strokes."""
    blur = rng.between(0.02, 0.075) * detail
    darkest = 0.9 * min(max(pen, 2) / (2.5 * blur), 1)
    noise, level = darkest * rng.between(0.03, 0.16), darkest * rng.uniform(0.5, 0.75)
    scanner = Scanner(blur, noise=noise, grain=0.2 * detail, threshold=level)
    scanned = scanner.scan(np.divide(track, 255, dtype=np.float32), rng)
    return np.asarray((scanned > 0) & grown(track > 0, 2 * round(blur) + 1))


def dust(ink: Mask, pen: float, rng: Rng) -> Mask:
    """Add specks smaller than a touch of the pen."""
    dusty = ink.astype(np.uint8)
    for _ in range(rng.randint(1, 1 + ink.size // 5000)):
        x, y, side = rng.randrange(ink.shape[1]), rng.randrange(len(ink)), max(round(0.8 * pen), 1)
        dusty[y : y + rng.randint(1, side), x : x + rng.randint(1, side)] = 1
    return dusty.view(bool)


def distort(sample: GlyphSample, rng: Rng) -> Mask:
    """A real sample as another scan of another day might show it, cut tight."""
    dark = sample.darkness()
    height, width = dark.shape
    side, shake = round(1.25 * max(height, width)), rng.uniform(0.1, 0.9)
    grid = np.linspace(-0.5, 0.5, 5) * side
    points = (grid + 1j * grid[:, None]) * np.exp(1j * rng.gauss(0, 0.11 * shake))
    # Most stretched samples stay square, as they are scored.
    across = rng.factor(0.02 if sample.stretched and rng.happens(0.7) else 0.14)
    worn = rng.happens(0.05 if sample.stretched else 0.18)
    points = (points.real * across + rng.gauss(0, 0.14 * shake) * points.imag) + 1j * points.imag
    knots = np.stack((points.real + width / 2, points.imag + height / 2), axis=-1)
    knots += rng.arrays.normal(0, 0.03 * shake * side, knots.shape)
    bent = cv2.remap(dark, _spread(knots.astype(np.float32), side), None, cv2.INTER_LINEAR)
    if worn:
        bent = _worn(np.asarray(bent, np.uint8), rng)
    elif rng.happens(0.5):
        bent = cv2.GaussianBlur(bent, (0, 0), rng.uniform(0.5, 1.3))
    ink = np.asarray(bent > int(bent.max()) * rng.uniform(0.2, 0.55))
    return Patch(0, 0, ink).trimmed().mask


def _worn(dark: NDArray[np.uint8], rng: Rng) -> NDArray[np.uint8]:
    """As if written small and flat, with a pen that skips."""
    side = len(dark)
    across = rng.between(0.4, 0.9) * side
    size = round(across), round(across * rng.between(0.5, 1))
    small = cv2.resize(dark, size, interpolation=cv2.INTER_AREA)
    flow = np.clip(1 + rng.uniform(0, 0.4) * rng.mottle(small.shape, 0.06 * across), 0, 1)
    faded = (small * flow).astype(np.uint8)
    return np.asarray(cv2.resize(faded, None, fx=side / across, fy=side / across, interpolation=cv2.INTER_CUBIC))


def _spread(knots: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """A smooth map through the knots. Resizing repeats the border, so the outer half cells are cut off."""
    extra = round(side / (len(knots) - 1) / 2)
    whole = cv2.resize(knots, (side + 2 * extra,) * 2, interpolation=cv2.INTER_LINEAR)
    return np.asarray(cv2.blur(whole, (2 * extra + 1,) * 2)[extra:-extra, extra:-extra], np.float32)
