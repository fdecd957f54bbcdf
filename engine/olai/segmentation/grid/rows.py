"""Decides which rules bound rows. Missing ones are inferred from the pitch of the others, or of the writing."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from olai.geometry import Mask
from olai.imaging.components import Floats, weighted_median
from olai.segmentation.grid.bend import blurred, peaks, slice_profiles
from olai.segmentation.grid.tracing import Divider, Ruling

MIN_ROW_IN_HEIGHTS = 0.8
"""Anything lower lies between the halves of a double rule."""
EVEN_IN_PITCHES = 0.2
"""Rows are even if they differ by less."""
MAX_RULE_GAP_IN_PITCHES = 3.5
"""Rules with so many rows of writing between them are only a frame."""
MIN_RULE_LENGTH_SHARE = 0.8
"""Of the usual rule. Off the pitch, a shorter one is the stems of letters that stand in line."""
MIN_CROSSED_SHARE = 0.5
MIN_WRITTEN_SHARE = 0.2
"""Both are of the usual row: of its cross rules, and of its writing."""
MIN_EDGE_ROW_IN_PITCHES = 0.75
"""A blank edge row that is lower is the margin, into which the rules overshoot."""

MIN_PITCH_IN_HEIGHTS = 1.2
MIN_PERIODIC_SHARE = 0.17
"""Of the ink: the amplitude of its profile at the pitch."""
MIN_ROW_INK_SHARE = 0.06

FOOT_START_IN_HEIGHTS = 0.15
FOOT_STOP_IN_HEIGHTS = 0.4
"""The stretch beside a rule in which a comb's tooth must show."""
MAX_TOOTH_OFFSET_IN_HEIGHTS = 0.15
MIN_TEETH_SPAN_SHARE = 0.6
"""Teeth stand along at least this share of their rule; letters that happen to be evenly spaced do not."""
MAX_COMB_ROWS = 3
"""With the edges of the paper taken for rules, one row of boxes looks like this many."""


@dataclass(frozen=True)
class Row:
    top: Divider
    bottom: Divider

    @property
    def size(self) -> float:
        return self.bottom.level - self.top.level


def find_rows(ruling: Ruling, across: Ruling, writing: Mask, count: int | None) -> list[Row]:
    """The rows from top to bottom; `count` of them if it is given. `across` is the ruling of the columns."""
    rules = _without_strays(ruling.rules)
    profile = ruling.bend.flatten(slice_profiles(writing, ruling.bend.step)).sum(axis=0)
    rhythm = _rhythm(profile, ruling.height)
    if rhythm and (len(rules) < 3 or _pitch(rules, ruling.height) > MAX_RULE_GAP_IN_PITCHES * rhythm.pitch):
        gutters = [level for level in rhythm.gutters if all(abs(level - r.level) > 0.6 * rhythm.pitch for r in rules)]
        seen = [ruling.at(level, EVEN_IN_PITCHES * rhythm.pitch) for level in gutters]
        dividers = _filled(sorted([*rules, *seen], key=lambda d: d.level), rhythm.pitch, ruling, profile)
    elif len(rules) >= 2:
        pitch = _pitch(rules, ruling.height)
        dividers = _filled(rules, pitch, ruling, profile) if _is_even(rules, pitch) else rules
    else:
        dividers = _around_writing(rules, ruling, profile)
    rows = _in_grid(dividers, ruling, across, profile) if len(dividers) > 1 else []
    return _counted(rows, count, ruling) if count and rows else rows


def _pitch(dividers: list[Divider], height: float) -> float:
    """The gap that most others are near to; of equals, the smallest."""
    gaps = np.sort(np.diff([divider.level for divider in dividers]))
    gaps = gaps[gaps >= min(MIN_ROW_IN_HEIGHTS * height, gaps[-1])]
    alike = np.abs(gaps / gaps[:, None] - 1) < EVEN_IN_PITCHES
    return float(np.median(gaps[alike[alike.sum(axis=1).argmax()]]))


def _is_even(dividers: list[Divider], pitch: float) -> bool:
    alike = np.abs(np.diff([divider.level for divider in dividers]) / pitch - 1) < EVEN_IN_PITCHES
    return bool(alike.sum() >= max(3, 0.4 * len(alike)))


def _without_strays(rules: list[Divider]) -> list[Divider]:
    lengths = np.array([rule.length for rule in rules])
    least = MIN_RULE_LENGTH_SHARE * weighted_median(lengths, lengths) if len(rules) > 2 else 0
    if len(full := [rule for rule in rules if rule.length >= least]) < 2:
        return rules
    apart = (1 - EVEN_IN_PITCHES) * _pitch(full, 0)
    return [rule for rule in rules if rule in full or min(abs(rule.level - own.level) for own in full) > apart]


def _filled(dividers: list[Divider], pitch: float, ruling: Ruling, profile: Floats) -> list[Divider]:
    """Part each gap of several pitches, unless writing runs across the places of the missing rules."""
    filled = dividers[:1]
    for top, bottom in pairwise(dividers):
        parts = (bottom.level - top.level) / pitch
        if parts > 1.55 and abs(parts - round(parts)) < max(1.5 * EVEN_IN_PITCHES, 0.08 * parts):
            levels = np.linspace(top.level, bottom.level, round(parts) + 1)[1:-1]
            missing = [ruling.at(level, EVEN_IN_PITCHES * pitch) for level in levels]
            usual = _amount(profile, top.level, bottom.level)
            crossing = np.mean([_amount(profile, d.level - pitch / 16, d.level + pitch / 16) for d in missing])
            if crossing <= 0.7 * usual or usual < MIN_WRITTEN_SHARE * profile.mean():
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
        above.append(ruling.at(max(above[-1].level - pitch, 0), EVEN_IN_PITCHES * pitch))
    while below[-1].level < last - pitch / 3:
        below.append(ruling.at(min(below[-1].level + pitch, last), EVEN_IN_PITCHES * pitch))
    return [Row(*pair) for pair in pairwise([*above[:0:-1], *dividers, *below[1:]])]


def _in_grid(dividers: list[Divider], ruling: Ruling, across: Ruling, profile: Floats) -> list[Row]:
    """Drop margins, headings, the edges of the paper and the gaps between separate boxes."""
    rows = [row for row in _with_margins(dividers, ruling) if row.size >= MIN_ROW_IN_HEIGHTS * ruling.height]
    inner = np.array([row.top in dividers and row.bottom in dividers for row in rows])
    if not inner.any():
        return []
    sizes = np.array([row.size for row in rows])
    amounts = np.array([_amount(profile, r.top.level + r.size / 5, r.bottom.level - r.size / 5) for r in rows])
    written = amounts > MIN_WRITTEN_SHARE * np.quantile(amounts[inner], 0.75)
    crossed = _crossed(rows, across)
    if crossed is None:
        crossed = inner | written & (np.convolve(inner, np.ones(3))[1:-1] > 0)
    pitch = weighted_median(sizes[crossed], sizes[crossed])
    certain = crossed & ((sizes >= MIN_EDGE_ROW_IN_PITCHES * pitch) | written & (inner | (sizes >= pitch / 2)))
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
    usual = max(np.quantile(shares, 0.75), shares.max() / 2)
    return np.asarray(shares >= MIN_CROSSED_SHARE * usual) if usual else None


def _counted(rows: list[Row], count: int, ruling: Ruling) -> list[Row]:
    """Bring the rows that were found to the number that the caller knows."""
    if count < len(rows) <= count + min(2, count // 4):
        # An extra row or two are a heading or a margin: keep the run that looks most like the rest.
        sizes = np.array([row.size for row in rows])
        odd = np.abs(sizes / np.median(sizes) - 1) + [0.1 * (not row.top.sure or not row.bottom.sure) for row in rows]
        start = int(np.convolve(odd, np.ones(count), "valid").argmin())
        if odd[start : start + count].max() < 2 * EVEN_IN_PITCHES:
            rows = rows[start : start + count]
    if len(rows) == count:
        return rows
    known = [rows[0].top, *(row.bottom for row in rows)]
    levels, pitch = np.linspace(known[0].level, known[-1].level, count + 1, retstep=True)
    nearest = [min(known, key=lambda divider: abs(divider.level - level)) for level in levels]
    reach = EVEN_IN_PITCHES * float(pitch)
    dividers = [
        near if abs(near.level - level) < 1.5 * reach else ruling.at(level, reach)
        for near, level in zip(nearest, levels, strict=True)
    ]
    return [Row(*pair) for pair in pairwise(dividers)]


def _amount(profile: Floats, start: float, stop: float) -> float:
    stretch = profile[max(int(start), 0) : max(int(stop) + 1, 0)]
    return float(stretch.mean()) if len(stretch) else 0.0


@dataclass(frozen=True)
class _Rhythm:
    pitch: float
    gutters: list[float]
    """The levels between the written rows, and just outside them."""


def _rhythm(profile: Floats, height: float) -> _Rhythm | None:
    """From the amount of writing at each level; None unless it comes in evenly spaced rows."""
    pitch = _period(profile, height)
    if pitch is None:
        return None
    smooth = blurred(profile, pitch / 5)
    rows = peaks(smooth, 0.55 * pitch, MIN_ROW_INK_SHARE * np.quantile(smooth[smooth > 0], 0.9))
    if len(rows) < 2:
        return None
    gutters = [rows[0] - pitch / 2]
    for above, below in pairwise(rows):
        if below - above < 1.6 * pitch:
            gutters.append(_gutter(profile, above, below))
        else:
            gutters += [above + pitch / 2, below - pitch / 2]
    return _Rhythm(pitch, [*gutters, rows[-1] + pitch / 2])


def _period(profile: Floats, height: float) -> float | None:
    """The strongest in the profile's spectrum."""
    written = np.flatnonzero(profile > 0.02 * profile.max())
    if not len(written):
        return None
    stretch = profile[written[0] : written[-1] + 1]
    size = 16 * len(stretch)
    power = np.abs(np.fft.rfft(stretch - stretch.mean(), size)) ** 2 / stretch.sum() ** 2
    pitches = size / np.arange(len(power)).clip(1)
    # Summed over nearby pitches, since perspective and hand ruling make the pitch drift.
    sums, bins = np.cumsum(power), np.arange(len(power))
    near = (sums[np.minimum(bins * 1.06 + 8, bins[-1]).astype(int)] - sums[(bins * 0.94 - 8).clip(0).astype(int)]) / 16
    tops = [top for top in peaks(power, 8, 0) if MIN_PITCH_IN_HEIGHTS * height <= pitches[top] <= len(stretch) / 1.15]
    return float(pitches[tops][near[tops].argmax()]) if tops and near[tops].max() >= MIN_PERIODIC_SHARE**2 else None


def _gutter(profile: Floats, above: int, below: int) -> float:
    """The middle of the emptiest stretch between two rows."""
    between = blurred(profile[above : below + 1], 2)
    middle = slice(len(between) // 5, len(between) - len(between) // 5)
    low = between[middle] <= between[middle].min() + 0.05 * np.ptp(between)
    return above + middle.start + float(np.median(np.flatnonzero(low)))


def find_comb(rows: list[Row], columns: Ruling) -> tuple[Row, Ruling] | None:
    """The row that has teeth, and the ruling of its columns. The other rows are then margins."""
    if len(rows) > 1 and (len(columns.rules) > 2 or len(rows) > MAX_COMB_ROWS):
        return None
    fewest = 2 if len(rows) == 1 else 3
    combs = [(row, teeth) for row in rows if row.bottom.sure and len(teeth := _teeth(columns, row)) >= fewest]
    if len(combs) != 1:
        return None
    row, teeth = combs[0]
    straight = replace(columns.bend, shifts=np.zeros_like(columns.bend.shifts))
    dividers = [Divider(x, np.full(straight.shape[1], float(x)), row.size, sure=True) for x in teeth]
    return row, replace(columns, bend=straight, runs=columns.ridges, dividers=dividers)


def _teeth(columns: Ruling, row: Row) -> list[int]:
    """The x of the strokes that join both of the row's rules, or else of those that stand evenly on the lower one."""
    feet, heads = _touching(columns, row.bottom, -1), _touching(columns, row.top, 1)
    joining = peaks(np.minimum(feet, heads), columns.height / 3, 0.6) if row.top.sure else []
    standing = _evenly_spaced(peaks(feet, columns.height / 3, 0.6), columns.height)
    spans = len(standing) > len(joining) + 1 and standing[-1] - standing[0] >= MIN_TEETH_SPAN_SHARE * row.bottom.length
    return standing if spans else joining


def _touching(columns: Ruling, rule: Divider, way: int) -> Floats:
    """For each x, how much of the stretch beside `rule` an upright stroke fills."""
    offsets = way * np.arange(*np.multiply((FOOT_START_IN_HEIGHTS, FOOT_STOP_IN_HEIGHTS), columns.height))
    ys = np.rint(rule.ys[:, None] + offsets).astype(np.intp).clip(0, columns.ridges.shape[1] - 1)
    filled: Floats = np.take_along_axis(columns.ridges, ys, axis=1).mean(axis=1)
    # The blur gives a tooth's flat top a peak in its middle.
    return filled + 0.1 * blurred(filled, 1.5)


def _evenly_spaced(places: list[int], height: float) -> list[int]:
    """The longest chain of places, one pitch apart."""
    best: list[int] = []
    for index, first in enumerate(places):
        for second in places[index + 1 : index + 5]:
            chain = [first, second]
            for place in places[index + 2 :]:
                pitch = (chain[-1] - first) / (len(chain) - 1)
                if abs(place - chain[-1] - pitch) <= MAX_TOOTH_OFFSET_IN_HEIGHTS * height:
                    chain.append(place)
            if len(chain) > max(len(best), 2) and second - first >= height:
                best = chain
    return best
