"""Synthetic pages of looped, hooked letters, with the truth about every stroke."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from olai import Options, Resources
from olai.geometry import Box, warp
from olai.intake import PageImage
from olai.layouts.draft import Draft
from olai.pipeline import run_stage

TURN = np.linspace(0, 2 * np.pi, 40)
RING = np.column_stack((0.45 + 0.45 * np.sin(TURN), 0.5 + 0.5 * np.cos(TURN)))
SHAPES = [
    [RING],
    [RING[5:]],
    [RING[10:31], [(0.9, 0.5), (0.9, 1)], [(0, 0.5), (0, 1)]],
    [[(0, 0), (0, 1), (0.9, 1), (0.9, 0)]],
    [RING[10:], RING * 0.45 + (0, 0.5), [(0.9, 0.5), (0.9, 1), (1.2, 1), (1.2, 0)]],
    [RING, [(0.9, 0.5), (0.9, 1.35), (0.2, 1.5)]],
    [[(0, 1), (0, 0), (0.8, 0)], [(0.55, 0), (0.55, 1)]],
]
"""Strokes of each letter, in text heights from its top left."""
FINE = 16
"""OpenCV draws at sixteenths of a pixel with `shift=4`."""


@dataclass
class Written:
    cover: np.ndarray
    """How much of each pixel is inked, 0 to 255."""
    height: int
    lines: list = field(default_factory=list)
    """The box of each line, in the order written."""
    dots: list = field(default_factory=list)
    """The x and y of each dot."""

    @property
    def ink(self):
        return self.cover > 127

    def grey(self, pen=30, paper=240):
        return (paper + (pen - paper) * (self.cover / 255)).astype(np.uint8)

    def write(self, x, y, length, *, seed=0, gap=0.3, wave=0.0, slant=0.0):
        """One line. `gap` parts its letters and `wave` bends it, both in text heights; `slant` is in degrees."""
        rng, line, h = np.random.default_rng([seed, x, y]), np.zeros_like(self.cover), self.height
        pen, left = max(round(h / 12), 1), x
        while left + 1.2 * h < x + length:
            top = y + h * (wave * np.sin(left / (5 * h)) + rng.uniform(-0.05, 0.05))
            shape = [np.array(stroke, float) for stroke in SHAPES[rng.integers(len(SHAPES))]]
            lean = np.tan(np.radians(slant))
            strokes = [np.column_stack((left + h * (u + lean * (1 - v)), top + h * v)) for u, v in (s.T for s in shape)]
            cv2.polylines(line, [np.int32(stroke * FINE) for stroke in strokes], False, 255, pen, cv2.LINE_AA, 4)
            if rng.random() < 0.25:
                self.dots.append((round(left + 0.45 * h), round(top - 0.35 * h)))
                cv2.circle(line, self.dots[-1], round(0.8 * pen), 255, -1, cv2.LINE_AA)
            left += h * (max(stroke[:, 0].max() for stroke in shape) + gap + 0.9 * (rng.random() < 0.2))
        self.lines.append(Box(*cv2.boundingRect((line > 127).view(np.uint8))))
        self.cover |= line
        return self


def blank(width, tall, height=30):
    return Written(np.zeros((tall, width), np.uint8), height)


def paragraph(lines=5, *, height=30, length=24, pitch=2.6, **style):
    """`length` and `pitch` are in text heights. The first line's body starts three heights from the top."""
    page = blank((length + 4) * height, round((lines * pitch + 5) * height), height)
    for number in range(lines):
        page.write(2 * height, round((3 + number * pitch) * height), length * height, **style)
    return page


def grainy(grey, sigma=3, quality=75, seed=0):
    noisy = (grey + np.random.default_rng(seed).normal(0, sigma, grey.shape)).clip(0, 255).astype(np.uint8)
    return cv2.imdecode(cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_UNCHANGED)


def staged(image, last, **options):
    """The draft as stage `last` leaves it."""
    draft, chosen = Draft.of(PageImage(1, image)), Options.parse({"script": "none", **options})
    for stage in chosen.plan:
        run_stage(stage, draft, chosen, Resources())
        if stage == last:
            break
    return draft


def uploaded_ink(draft):
    """A draft's ink, back on the uploaded page."""
    size = draft.page.width, draft.page.height
    return warp(draft.ink.view(np.uint8) * np.uint8(255), draft.to_source, size, fill=0) > 100


def share_near(ink, other, reach=2):
    """The share of `ink` that lies within `reach` pixels of `other`."""
    window = np.ones((2 * reach + 1,) * 2, np.uint8)
    return cv2.dilate(other.view(np.uint8), window)[ink].mean()


def overlap(a, b):
    """Intersection over union of two boxes."""
    common = max(min(a.right, b.right) - max(a.x, b.x), 0) * max(min(a.bottom, b.bottom) - max(a.y, b.y), 0)
    return common / (a.width * a.height + b.width * b.height - common)
