"""A name's sounds, coarse enough to be the same in any script or usual English spelling, and which names are alike."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from anyascii import anyascii
from rapidfuzz.distance import Levenshtein

from olai.lexicons.names import key_of
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import script_of_text
from olai.scripts.latin import LATIN

SOUNDS = replace(LATIN, code="sounds", letters=tuple("iklmnprstuv"))
SAME_SOUND_PRIOR = 0.9
"""That a sound of a name in one script is in its spelling in another."""
_SAID_OTHERWISE = {"ற்ற": "t", "റ്റ": "t", "ന്റ": "nt", "ങ്ങ": "ng", "zh": "l", "x": "ks"}
_CLUSTER = re.compile("|".join(_SAID_OTHERWISE))
_HARD_C = re.compile("c(?![cehiy])")
# Tamil writes neither voicing nor breath, and the vowel that a bare consonant carries is written nowhere.
_CLASSES = str.maketrans("gqcjzdbfweyo", "kkssstppviiu", "ah")
_SILENT = re.compile(r"[^a-z0-9]|(?<!\d)0+")
_NASAL = re.compile("m(?=[kst])")
_DOUBLE = re.compile(r"([a-z])\1+")

VOWEL_COST = 0.3
"""Against a consonant's. Scripts disagree most on the vowels between consonants."""
COST_PER_SOUND = 0.15
"""What two spellings of one name may differ by, for each sound of the shorter."""
MAX_JOINED_COST = 0.9
"""If the words are parted differently. It is less than a consonant."""
_RESPELLINGS = (("ட்ச", "க்ஷ"), ("ow", "ou"), ("(?<=[aeiouAEIOU])[hH](?=[aeiouAEIOU])", "k"), ("ංහ", "ංග"))
"""Other ways to say some letters, as in Lakshmi, Gowri, Mohan (மோகன்) and Jayasinghe."""
_VOWELS = str.maketrans("", "", "iu")
_EITHER_NASAL = re.compile("m(?=[iu][kst])")
"""`sounds` makes it n where the other spelling has no vowel."""
_WORD = re.compile(r"[^\s.,]+\.?")
DOTTED_INITIAL_LENGTH = 4
"""In code points. Tamil spells out the letter S as three."""


def sounds(name: str) -> str:
    """A letter for each class of sounds: `Chennai` and `சென்னை` are both `sini`."""
    spelt = _CLUSTER.sub(lambda found: _SAID_OTHERWISE[found[0]], _HARD_C.sub("k", name.lower()))
    classes = _SILENT.sub("", anyascii(spelt).lower().translate(_CLASSES))
    return _DOUBLE.sub(r"\1", _NASAL.sub("n", classes))


def sounded(word: ReadWord) -> ReadWord:
    """With a glyph for each sound, to be weighed against the `sounds` of names."""
    text, sure = sounds(word.text), SAME_SOUND_PRIOR * fmean(glyph.confidence for glyph in word.glyphs)
    return ReadWord([ReadGlyph(0, 0, sound, sure) for sound in text], text, word.confidence)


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
    return _sound_alike(sounds("".join(these)), sounds("".join(those)), most=MAX_JOINED_COST)


def _sound_alike(one: str, other: str, most: float = math.inf) -> bool:
    one, other = (_EITHER_NASAL.sub("n", word) for word in (one, other))
    consonants = Levenshtein.distance(one.translate(_VOWELS), other.translate(_VOWELS))
    cost = consonants + VOWEL_COST * max(Levenshtein.distance(one, other) - consonants, 0)
    return cost <= min(COST_PER_SOUND * min(len(one), len(other)), most)
