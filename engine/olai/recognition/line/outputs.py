"""What the line network says of each frame, besides the features from which a glyph's label is judged."""

from olai.scripts import Script
from olai.scripts.latin import LATIN
from olai.scripts.script import SYMBOLS

EMISSION = 0
"""The log odds that a glyph is here."""
WORD_START = 1
"""The log odds that it is the first of a word."""
EDGES = slice(2, 6)
"""From the middle of the frame to the left, top, right and bottom of that glyph, in body heights."""
KINDS = slice(6, None)
"""Logits of what the writing here is: a script, or one of the three below."""
COMMON = "common"
"""Digits and punctuation."""
UNKNOWN = "unknown"
"""A script that Olai does not read."""
TURNED = "turned"
"""Writing upside down."""


def labels_of(script: Script) -> list[str]:
    """The glyphs that may stand in a line of this script."""
    own = (*script.letters, *script.ligatures.values(), *script.native_digits, *script.numerals)
    return list(dict.fromkeys((*own, *LATIN.letters, *SYMBOLS)))
