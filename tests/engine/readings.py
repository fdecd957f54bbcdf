"""What a recogniser might have returned for some text."""

from itertools import count

from olai.recognition.reading import ReadGlyph, ReadWord
from olai.scripts import ALL_SCRIPTS


def read_as(text, script="ta", confidence=0.97, doubts=None):
    """`doubts` gives some labels a confidence and one alternative, which gets the rest."""
    places, words = count(), []
    for word in text.split():
        glyphs = []
        for label in ALL_SCRIPTS[script].to_glyphs(word):
            own, other = (doubts or {}).get(label, (confidence, None))
            start = next(places)
            glyphs.append(ReadGlyph(start, start + 1, label, own, [(other, 1 - own)] if other else []))
        words.append(ReadWord(glyphs, word, confidence))
    return words
