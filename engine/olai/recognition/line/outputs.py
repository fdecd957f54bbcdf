"""What the line network says of each frame, besides the features from which a glyph's label is judged."""

from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import SYMBOLS

EMISSION, WORD_START = 0, 1
"""Log odds: that a glyph is spoken for here, and that the glyph here is the first of a word."""
EDGES = slice(2, 6)
"""From the middle of the frame to the left, top, right and bottom of that glyph, in body heights."""
KINDS = slice(6, None)
"""Logits of what the writing here is: a script, or one of the three below."""
COMMON, UNKNOWN, TURNED = "common", "unknown", "turned"
"""Digits and punctuation; a script that Olai does not read; and writing upside down."""


def labels_of(script: Script) -> list[str]:
    """The glyphs that may stand in a line of this script."""
    own = (*script.letters, *script.ligatures.values(), *script.native_digits, *script.numerals)
    return list(dict.fromkeys((*own, *LATIN.letters, *SYMBOLS)))
