"""Whether two spellings name the same person or place, in one script or in two."""

import math
import re
from collections.abc import Iterator

from rapidfuzz.distance import Levenshtein

from olai.lexicons.names import key_of
from olai.lexicons.sounds import sounds
from olai.scripts import script_of_text

VOWEL_COST = 0.3
"""Against a consonant's. Scripts disagree most on the vowels between consonants."""
COST_PER_SOUND = 0.15
"""What two spellings of one name may differ by, for each sound of the shorter."""
JOINED_COST = 0.9
"""The most, if the words are parted differently: less than a consonant."""
_OTHER_SOUND = {"ட்ச": "க்ஷ", "ow": "ou"}
"""As in Lakshmi and Gowri."""
_AMBIGUOUS = re.compile("|".join(_OTHER_SOUND))
_VOWELS = str.maketrans("", "", "iu")
_WORD = re.compile(r"[^\s.,]+\.?")
DOTTED_INITIAL_LENGTH = 4
"""In code points. Tamil spells out the letter S as three."""


def same_name(one: str, other: str) -> bool:
    """Case, punctuation and the order of words do not matter, and one side may lack the initials.

    Within a script the letters must agree. Across scripts the sounds must, nearly.
    """
    if script_of_text(one) == script_of_text(other):
        return any(key_of("".join(a)) == key_of("".join(b)) for a, b in _forms(one, other))
    spellings = {(one, other), (_respelt(one), _respelt(other))}
    return any(_words_sound_alike(a, b) for pair in spellings for a, b in _forms(*pair))


def _respelt(name: str) -> str:
    return _AMBIGUOUS.sub(lambda found: _OTHER_SOUND[found[0]], name)


def _forms(one: str, other: str) -> Iterator[tuple[list[str], list[str]]]:
    these, those = _WORD.findall(one), _WORD.findall(other)
    for ours, theirs in (these, those), (_without_initials(these), those), (these, _without_initials(those)):
        for turn in range(len(ours)):
            yield ours[turn:] + ours[:turn], theirs


def _without_initials(words: list[str]) -> list[str]:
    def is_initial(word: str) -> bool:
        return not word[0].isdigit() and len(word) <= (DOTTED_INITIAL_LENGTH if word.endswith(".") else 1)

    return [word for word in words if not is_initial(word)] or words


def _words_sound_alike(these: list[str], those: list[str]) -> bool:
    """Word by word, so that a long family name leaves no room for another given name."""
    if len(these) == len(those):
        return all(_sound_alike(sounds(a), sounds(b)) for a, b in zip(these, those, strict=True))
    return _sound_alike(sounds("".join(these)), sounds("".join(those)), most=JOINED_COST)


def _sound_alike(one: str, other: str, most: float = math.inf) -> bool:
    consonants = Levenshtein.distance(one.translate(_VOWELS), other.translate(_VOWELS))
    cost = consonants + VOWEL_COST * max(Levenshtein.distance(one, other) - consonants, 0)
    return cost <= min(COST_PER_SOUND * min(len(one), len(other)), most)
