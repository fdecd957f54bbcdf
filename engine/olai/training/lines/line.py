"""A line to learn from."""

from dataclasses import dataclass

from olai.geometry import Pixels
from olai.recognition.line.picture import Floats


@dataclass(frozen=True)
class Line:
    pixels: Pixels
    """As in a `LinePicture`."""
    script: str
    """Whose labels compete in it; or `UNKNOWN` or `TURNED`, for a line whose labels are not to be learnt."""
    labels: list[str]
    boxes: Floats
    """Glyph x 4: left, top, right and bottom."""
    word_starts: Floats
    """1 for the first glyph of a word, 0 for the others, and NaN where it is not known."""
    exact: bool = True
    """False where the boxes come from an alignment, and not from the pen."""
