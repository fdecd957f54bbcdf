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
_RESPELLINGS = (("ட்ச", "க்ஷ"), ("ow", "ou"), ("(?<=[aeiouAEIOU])[hH](?=[aeiouAEIOU])", "k"), ("ංහ", "ංග"))
"""Other ways to say some letters, as in Lakshmi, Gowri, Mohan (மோகன்) and Jayasinghe."""
_VOWELS = str.maketrans("", "", "iu")
_EITHER_NASAL = re.compile("m(?=[iu][kst])")
"""`sounds` makes it n where the other spelling has no vowel."""
_WORD = re.compile(r"[^\s.,]+\.?")
DOTTED_INITIAL_LENGTH = 4
"""In code points. Tamil spells out the letter S as three."""


def same_name(one: str, other: str) -> bool:
    """Case, punctuation and the order of words do not matter, and one side may lack the initials.

    Within a script the letters must agree. Across scripts the sounds must, nearly.
    """
    if script_of_text(one) == script_of_text(other):
        return any(key_of("".join(a)) == key_of("".join(b)) for a, b in _forms(one, other))
    spellings = {(one, other)}
    for pattern, said in _RESPELLINGS:
        spellings |= {(re.sub(pattern, said, a), re.sub(pattern, said, b)) for a, b in spellings}
    return any(_words_sound_alike(a, b) for pair in spellings for a, b in _forms(*pair))


def _forms(one: str, other: str) -> Iterator[tuple[list[str], list[str]]]:
    these, those = _WORD.findall(one), _WORD.findall(other)
    for ours, theirs in (these, those), (_without_initials(these), those), (these, _without_initials(those)):
        for turn in range(len(ours)):
            yield ours[turn:] + ours[:turn], theirs


def _is_initial(word: str) -> bool:
    return not word[0].isdigit() and len(word) <= (DOTTED_INITIAL_LENGTH if word.endswith(".") else 1)


def _without_initials(words: list[str]) -> list[str]:
    return [word for word in words if not _is_initial(word)] or words


def _said(word: str) -> str:
    """An Indic initial spells out the name of a Latin letter, whose vowel is no part of the person's."""
    return sounds(word).translate(_VOWELS) if _is_initial(word) and len(sounds(word)) < 3 else sounds(word)


def _words_sound_alike(these: list[str], those: list[str]) -> bool:
    """Word by word, so that a long family name leaves no room for another given name."""
    if len(these) == len(those):
        return all(_sound_alike(_said(a), _said(b)) for a, b in zip(these, those, strict=True))
    return _sound_alike(sounds("".join(these)), sounds("".join(those)), most=JOINED_COST)


def _sound_alike(one: str, other: str, most: float = math.inf) -> bool:
    one, other = (_EITHER_NASAL.sub("n", word) for word in (one, other))
    consonants = Levenshtein.distance(one.translate(_VOWELS), other.translate(_VOWELS))
    cost = consonants + VOWEL_COST * max(Levenshtein.distance(one, other) - consonants, 0)
    return cost <= min(COST_PER_SOUND * min(len(one), len(other)), most)
