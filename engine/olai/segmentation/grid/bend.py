"""How the rows of a sheet bend and fan out, as on curled paper or under a tilted camera.

All the modules of this package speak of rows and level rules. Columns are the rows of the transposed page.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Floats

MAX_SLOPE = 0.2
STIFFNESS = 0.012
"""What a change of slope by a pixel a slice costs, as a share of a perfect match."""
PROFILE_MOMENTUM = 0.8
MAX_PROBES = 300


@dataclass(frozen=True)
class Bend:
    """The page in upright slices. A row's level is its y in the slice from which the others were aligned."""

    shape: tuple[int, ...]
    step: int
    """The width of a slice."""
    shifts: Floats
    """Slices x 2: how far each is shifted down, at the top of the page and at the bottom."""

    @classmethod
    def of(cls, signal: Floats, shape: tuple[int, ...], step: int) -> Self:
        """Align the slices' profiles, working outward from a well-filled one near the middle."""
        shifts = np.zeros((len(signal), 2))
        start = int(np.argmax(signal.sum(axis=1) * np.hanning(len(signal) + 2)[1:-1] ** 2))
        reach = np.arange(-round(MAX_SLOPE * step), round(MAX_SLOPE * step) + 1)
        moves = np.stack(np.meshgrid(reach, reach), axis=-1).reshape(-1, 2)
        levels = np.arange(shape[0])
        blend = np.stack((1 - levels / shape[0], levels / shape[0]))
        for way, stop in (1, len(signal)), (-1, -1):
            known, slope = signal[start], np.zeros(2)
            for index in range(start + way, stop, way):
                strong = np.flatnonzero(known >= 0.5 * np.quantile(known, 0.98))
                probes = strong[:: 1 + len(strong) // MAX_PROBES]
                places = probes + (shifts[index - way] + moves) @ blend[:, probes]
                match = signal[index].take(np.rint(places).astype(np.intp), mode="clip") @ known[probes]
                cost = STIFFNESS * np.abs(moves - slope).sum(axis=1) * (known[probes] @ known[probes] + 1)
                move = moves[np.argmax(match - cost)]
                shifts[index], slope = shifts[index - way] + move, (slope + move) / 2
                aligned = np.interp(levels + shifts[index] @ blend, levels, signal[index])
                known = PROFILE_MOMENTUM * known + (1 - PROFILE_MOMENTUM) * aligned
        return cls(shape, step, shifts)

    def ys(self, levels: Floats) -> Floats:
        """From levels x 1, or levels x slices, to each level's y in each slice."""
        top, bottom = self.shifts.T
        return np.asarray(levels + top + (bottom - top) * levels / self.shape[0], np.float64)

    def flatten(self, profiles: Floats) -> Floats:
        """From slices x y to slices x levels."""
        ys = np.rint(self.ys(np.arange(self.shape[0], dtype=float)[:, None]).T).astype(np.intp)
        return np.take_along_axis(np.pad(profiles, ((0, 0), (1, 1))), ys.clip(-1, self.shape[0]) + 1, axis=1)

    def curve(self, levels: Floats | float) -> Floats:
        """The y, in each column of the page, of one level or of a level for each slice."""
        ys = self.ys(np.atleast_1d(levels))
        smooth = np.convolve(np.pad(ys, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
        return np.asarray(np.interp(np.arange(self.shape[1]), (np.arange(len(ys)) + 0.5) * self.step, smooth))


def slice_profiles(mask: Mask, step: int) -> Floats:
    """Slices x y: the share of each slice's width that is set."""
    slices = max(mask.shape[1] // step, 1)
    whole = mask[:, : slices * step].view(np.uint8) * np.uint8(255)
    return np.asarray(cv2.resize(whole, (slices, len(mask)), interpolation=cv2.INTER_AREA).T / 255, np.float64)


def blurred(profiles: Floats, deviation: float) -> Floats:
    """Smooth along the last axis."""
    rows = cv2.GaussianBlur(
        np.atleast_2d(profiles), (int(6 * deviation) | 1, 1), deviation, borderType=cv2.BORDER_CONSTANT
    )
    return np.asarray(rows, np.float64).reshape(profiles.shape)


def peaks(profile: Floats, apart: float, least: float) -> list[int]:
    """The places of the maxima above `least`, in order; of two that are too close, the higher."""
    padded = np.pad(profile, 1)
    tops = np.flatnonzero((profile > padded[:-2]) & (profile >= padded[2:]) & (profile > least))
    free, found = np.ones(len(profile), bool), []
    for top in tops[np.argsort(-profile[tops], kind="stable")].tolist():
        if free[top]:
            found.append(top)
            free[max(top - int(apart), 0) : top + int(apart) + 1] = False
    return sorted(found)
