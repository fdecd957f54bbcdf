"""Decides which rules bound rows, and where rules are missing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Floats, weighted_median
from olai.segmentation.grid.bend import slice_profiles
from olai.segmentation.grid.rhythm import find_rhythm
from olai.segmentation.grid.tracing import Divider, Ruling

LOWEST_IN_HEIGHTS = 0.8
"""Anything lower lies between the halves of a double rule."""
EVEN = 0.2
"""Rows are even if they differ by less than this share of the pitch."""
UNRULED_IN_PITCHES = 3.5
"""Rules with so many rows of writing between them are only a frame."""
CROSSED, WRITTEN = 0.5, 0.2
"""Shares of the usual row's cross rules and writing that mark a row as one."""
SLIMMEST_EDGE_ROW = 0.75
"""Of the pitch: a blank edge row that is lower is the margin, into which the rules overshoot."""


@dataclass(frozen=True)
class Row:
    top: Divider
    bottom: Divider

    @property
    def size(self) -> float:
        return self.bottom.level - self.top.level


def find_rows(ruling: Ruling, across: Ruling, writing: Mask, count: int | None) -> list[Row]:
    """The rows from top to bottom; `count` of them if it is given. `across` is the ruling of the columns."""
    profile = _profile(ruling, writing)
    rules = ruling.rules
    rhythm = find_rhythm(profile, ruling.height)
    if rhythm and (len(rules) < 3 or _pitch(rules, ruling.height) > UNRULED_IN_PITCHES * rhythm.pitch):
        gutters = [level for level in rhythm.gutters if all(abs(level - r.level) > 0.6 * rhythm.pitch for r in rules)]
        seen = [ruling.at(level, EVEN * rhythm.pitch) for level in gutters]
        dividers = _filled(sorted([*rules, *seen], key=lambda d: d.level), rhythm.pitch, ruling, profile)
    elif len(rules) >= 2:
        pitch = _pitch(rules, ruling.height)
        dividers = _filled(rules, pitch, ruling, profile) if _is_even(rules, pitch) else rules
    else:
        dividers = _around_writing(rules, ruling, profile)
    rows = _in_grid(dividers, ruling, across, profile) if len(dividers) > 1 else []
    return _counted(rows, count, ruling) if count and rows else rows


def _profile(ruling: Ruling, writing: Mask) -> Floats:
    return np.asarray(ruling.bend.flatten(slice_profiles(writing, ruling.bend.step)).sum(axis=0), np.float64)


def _pitch(dividers: list[Divider], height: float) -> float:
    """The gap that most others are near to; of equals, the smallest."""
    gaps = np.sort(np.diff([divider.level for divider in dividers]))
    gaps = gaps[gaps >= min(LOWEST_IN_HEIGHTS * height, gaps[-1])]
    alike = np.abs(gaps / gaps[:, None] - 1) < EVEN
    return float(np.median(gaps[alike[alike.sum(axis=1).argmax()]]))


def _is_even(dividers: list[Divider], pitch: float) -> bool:
    alike = np.abs(np.diff([divider.level for divider in dividers]) / pitch - 1) < EVEN
    return bool(alike.sum() >= max(3, 0.4 * len(alike)))


def _filled(dividers: list[Divider], pitch: float, ruling: Ruling, profile: Floats) -> list[Divider]:
    """Part each gap of several pitches, unless writing runs across the places of the missing rules."""
    filled = dividers[:1]
    for top, bottom in pairwise(dividers):
        parts = (bottom.level - top.level) / pitch
        if parts > 1.55 and abs(parts - round(parts)) < max(1.5 * EVEN, 0.08 * parts):
            levels = np.linspace(top.level, bottom.level, round(parts) + 1)[1:-1]
            missing = [ruling.at(level, EVEN * pitch) for level in levels]
            usual = _amount(profile, top.level, bottom.level)
            crossing = np.mean([_amount(profile, d.level - pitch / 16, d.level + pitch / 16) for d in missing])
            if crossing <= 0.7 * usual or usual < WRITTEN * profile.mean():
                filled += missing
        filled.append(bottom)
    return filled


def _around_writing(rules: list[Divider], ruling: Ruling, profile: Floats) -> list[Divider]:
    written = np.flatnonzero(profile > 0.02 * profile.max())
    if not len(written):
        return []
    margin = ruling.height / 3
    ends = [ruling.at(level) for level in (written[0] - margin, written[-1] + margin)]
    ends = [end for end in ends if all(abs(end.level - rule.level) > ruling.height for rule in rules)]
    return sorted([*rules, *ends], key=lambda divider: divider.level)


def _with_margins(dividers: list[Divider], ruling: Ruling) -> list[Row]:
    """Every gap, and more of the same pitch out to the edges, where rules may be cropped, faded or never drawn."""
    pitch, last = max(_pitch(dividers, ruling.height), ruling.height), ruling.bend.shape[0] - 1
    above, below = dividers[:1], dividers[-1:]
    while above[-1].level > pitch / 3:
        above.append(ruling.at(max(above[-1].level - pitch, 0), EVEN * pitch))
    while below[-1].level < last - pitch / 3:
        below.append(ruling.at(min(below[-1].level + pitch, last), EVEN * pitch))
    return [Row(*pair) for pair in pairwise([*above[:0:-1], *dividers, *below[1:]])]


def _in_grid(dividers: list[Divider], ruling: Ruling, across: Ruling, profile: Floats) -> list[Row]:
    """Drop margins, headings, the edges of the paper and the gaps between separate boxes."""
    rows = [row for row in _with_margins(dividers, ruling) if row.size >= LOWEST_IN_HEIGHTS * ruling.height]
    inner = np.array([row.top in dividers and row.bottom in dividers for row in rows])
    if not inner.any():
        return []
    sizes = np.array([row.size for row in rows])
    amounts = np.array([_amount(profile, r.top.level + r.size / 5, r.bottom.level - r.size / 5) for r in rows])
    written = amounts > WRITTEN * np.quantile(amounts[inner], 0.75)
    crossed = _crossed(rows, across)
    if crossed is None:
        crossed = inner | written & (np.convolve(inner, np.ones(3))[1:-1] > 0)
    pitch = weighted_median(sizes[crossed], sizes[crossed])
    certain = crossed & ((sizes >= SLIMMEST_EDGE_ROW * pitch) | written & (inner | (sizes >= pitch / 2)))
    first, last = np.flatnonzero(certain)[[0, -1]]
    return [rows[index] for index in range(first, last + 1) if crossed[index]]


def _crossed(rows: list[Row], across: Ruling) -> Mask | None:
    """Which rows the column rules run through; None if there are none to ask."""
    if not across.rules:
        return None
    shown = np.array([across.shown(rule) for rule in across.rules])
    xs = np.array([np.median(rule.ys) for rule in across.rules]).astype(int).clip(0, len(rows[0].top.ys) - 1)
    ys = np.arange(shown.shape[1])
    shares = np.zeros(len(rows))
    for index, row in enumerate(rows):
        inside = (ys > row.top.ys[xs, None] + row.size / 8) & (ys < row.bottom.ys[xs, None] - row.size / 8)
        shares[index] = (shown & inside).sum() / max(inside.sum(), 1)
    return np.asarray(shares >= CROSSED * max(np.quantile(shares, 0.75), shares.max() / 2)) if shares.any() else None


def _counted(rows: list[Row], count: int, ruling: Ruling) -> list[Row]:
    """Bring the rows that were found to the number that the caller knows."""
    if count < len(rows) <= count + min(2, count // 4):
        # An extra row or two are a heading or a margin: keep the run that looks most like the rest.
        sizes = np.array([row.size for row in rows])
        odd = np.abs(sizes / np.median(sizes) - 1) + [0.1 * (not row.top.sure or not row.bottom.sure) for row in rows]
        start = int(np.convolve(odd, np.ones(count), "valid").argmin())
        if odd[start : start + count].max() < 2 * EVEN:
            rows = rows[start : start + count]
    if len(rows) == count:
        return rows
    known = [rows[0].top, *(row.bottom for row in rows)]
    levels, pitch = np.linspace(known[0].level, known[-1].level, count + 1, retstep=True)
    nearest = [min(known, key=lambda divider: abs(divider.level - level)) for level in levels]
    dividers = [
        near if abs(near.level - level) < 1.5 * EVEN * pitch else ruling.at(level, EVEN * float(pitch))
        for near, level in zip(nearest, levels, strict=True)
    ]
    return [Row(*pair) for pair in pairwise(dividers)]


def _amount(profile: Floats, start: float, stop: float) -> float:
    stretch = profile[max(int(start), 0) : max(int(stop) + 1, 0)]
    return float(stretch.mean()) if len(stretch) else 0.0
