"""The user's lists of what may be written, and which entry some writing means."""

from olai.lexicons.lexicon import Lexicon
from olai.lexicons.matching import Match, match

__all__ = ["Lexicon", "Match", "match"]
