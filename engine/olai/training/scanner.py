"""What a scanner, a camera or a fax does to a picture. Each network's samples draw their own settings for it."""

from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

from olai.recognition.features import Floats
from olai.training.rng import Rng

HEADROOM = 0.1
"""Paper and ink stay this far inside a JPEG's range, so that it rings on both sides of an edge."""


@dataclass(frozen=True)
class Scanner:
    """The faults in the order in which they happen. By default there is none. Lengths are in the picture's pixels."""

    blur: float = 0
    resolution: tuple[float, float] = (1, 1)
    """Across and down, against the picture's. The scan is brought back to the picture's size."""
    sharpening: float = 0
    gamma: float = 1
    noise: float = 0
    grain: float = 1.5
    threshold: float = 0
    """If above 0, the scan has only black and white."""
    dithered: bool = False
    jpeg_quality: float = 0

    def scan(self, darkness: Floats, rng: Rng) -> Floats:
        """Paper is 0, and full ink 1. The picture may have colour channels."""
        picture: cv2.typing.MatLike = darkness
        if self.blur:
            picture = cv2.GaussianBlur(picture, (0, 0), self.blur)
        size = darkness.shape[1::-1]
        if resampled := self.resolution != (1, 1):
            scanned = [max(round(side * scale), 1) for side, scale in zip(size, self.resolution, strict=True)]
            method = cv2.INTER_AREA if min(self.resolution) < 1 else cv2.INTER_CUBIC
            picture = cv2.resize(picture, scanned, interpolation=method)
        if self.sharpening:
            picture = cv2.addWeighted(picture, 1 + self.sharpening, cv2.blur(picture, (3, 3)), -self.sharpening, 0)
        picture = self._digitised(np.asarray(picture, np.float32).clip(0, 1), rng)
        if resampled:
            method = cv2.INTER_AREA if min(self.resolution) > 1 else cv2.INTER_CUBIC
            picture = cv2.resize(picture, size, interpolation=method)
        return np.asarray(picture, np.float32)

    def _digitised(self, picture: Floats, rng: Rng) -> Floats:
        if self.gamma != 1:
            picture **= np.float32(self.gamma)
        if self.noise:
            noise = self.noise * rng.mottle(picture.shape, self.grain)
            picture += noise if picture.ndim == 2 else noise[..., None]
        if self.dithered:
            return np.asarray(Image.fromarray(cv2.convertScaleAbs(picture.clip(0), alpha=255)).convert("1"), np.float32)
        if self.threshold:
            return (picture > self.threshold).astype(np.float32)
        if self.jpeg_quality:
            gain, floor = 255 * (1 - 2 * HEADROOM), 255 * HEADROOM
            stored = (floor + gain * picture).clip(0, 255).astype(np.uint8)
            _, jpeg = cv2.imencode(".jpg", stored, (cv2.IMWRITE_JPEG_QUALITY, round(self.jpeg_quality)))
            picture = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_UNCHANGED), np.float32)
            picture -= floor
            picture /= gain
        return picture
