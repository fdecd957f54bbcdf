"""Groups pieces into glyphs by shape alone, as when no script is given."""

from olai.imaging.runs import Integers

STACKED = 0.6
"""Components that share this much of the narrower one's width are a letter and its mark, or one broken letter."""
WIDEST_GLYPH = 5.0
TYPICAL_GLYPH = 1.5
"""In body heights: a component wider than any glyph is parted into glyphs of about the typical width."""


def group_by_shape(lefts: Integers, rights: Integers, height: float) -> list[int]:
    """The last piece of each glyph, from the edges of each piece's component."""
    groups: list[tuple[int, int, int]] = []
    for piece, (left, right) in enumerate(zip(lefts.tolist(), rights.tolist(), strict=True), 1):
        while groups and _stacked(left, right, *groups[-1][:2]):
            other_left, other_right, _ = groups.pop()
            left, right = min(left, other_left), max(right, other_right)
        groups.append((left, right, piece))

    ends = [0]
    for left, right, end in groups:
        width, start = (right - left) / height, ends[-1]
        parts = min(round(width / TYPICAL_GLYPH), end - start) if width > WIDEST_GLYPH else 1
        ends += [start + (end - start) * part // parts for part in range(1, parts + 1)]
    return ends[1:]


def _stacked(left: int, right: int, other_left: int, other_right: int) -> bool:
    return min(right, other_right) - max(left, other_left) >= STACKED * min(right - left, other_right - other_left)
