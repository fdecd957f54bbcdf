"""How large a page is, from its pixels alone: the resolution that a file claims is too often wrong."""

POINTS_A_MILLIMETRE = 72 / 25.4
A4 = (210 * POINTS_A_MILLIMETRE, 297 * POINTS_A_MILLIMETRE)
PAPERS = (A4, (612, 792), (612, 936), (612, 1008))
"""With Letter, foolscap and Legal, in points."""
SHAPE_TOLERANCE = 0.015
USUAL_DPI = 300
LONG_SIDES = (A4[1] / 2, A4[1])
"""The least and the most, for a page that has no paper's shape."""


def size(width: int, height: int) -> tuple[float, float]:
    """In points, and of just the picture's proportions."""
    short, long = sorted((width, height))
    known = (tall for wide, tall in PAPERS if abs(short / long * tall / wide - 1) < SHAPE_TOLERANCE)
    scale = next(known, min(max(long * 72 / USUAL_DPI, LONG_SIDES[0]), LONG_SIDES[1])) / long
    return width * scale, height * scale
