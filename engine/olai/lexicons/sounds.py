"""A name's sounds, coarse enough to be the same in any of the scripts and in any usual English spelling."""

import re
from dataclasses import replace
from statistics import fmean

from anyascii import anyascii

from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts.latin import LATIN

SOUNDS = replace(LATIN, code="sounds", letters=tuple("iklmnprstuv"))
FAITHFUL = 0.9
"""How often a sound of a name in one script is in its spelling in another."""
_SAID_OTHERWISE = {"ற்ற": "t", "റ്റ": "t", "ന്റ": "nt", "ങ്ങ": "ng", "zh": "l", "x": "ks"}
_CLUSTER = re.compile("|".join(_SAID_OTHERWISE))
_HARD_C = re.compile("c(?![cehiy])")
# Tamil writes neither voicing nor breath, and the vowel that a bare consonant carries is written nowhere.
_CLASSES = str.maketrans("gqcjzdbfweyo", "kkssstppviiu", "ah")
_SILENT = re.compile(r"[^a-z0-9]|(?<!\d)0+")
_NASAL = re.compile("m(?=[kst])")
_DOUBLE = re.compile(r"([a-z])\1+")


def sounds(name: str) -> str:
    """A letter for each class of sounds: `Chennai` and `சென்னை` are both `sini`."""
    spelt = _CLUSTER.sub(lambda found: _SAID_OTHERWISE[found[0]], _HARD_C.sub("k", name.lower()))
    classes = _SILENT.sub("", anyascii(spelt).lower().translate(_CLASSES))
    return _DOUBLE.sub(r"\1", _NASAL.sub("n", classes))


def sounded(word: ReadWord) -> ReadWord:
    """With a glyph for each sound, to be weighed against the `sounds` of names."""
    text, sure = sounds(word.text), FAITHFUL * fmean(glyph.confidence for glyph in word.glyphs)
    return ReadWord([ReadGlyph(0, 0, sound, sure) for sound in text], text, word.confidence)
