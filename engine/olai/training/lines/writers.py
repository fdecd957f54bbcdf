"""Sources of synthetic lines."""

import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from olai.recognition.line.outputs import UNKNOWN
from olai.scripts.latin import LATIN
from olai.scripts.script import Script
from olai.training.fonts import Font, load_fonts
from olai.training.hand import Hand
from olai.training.lines.line import Line
from olai.training.lines.pen import Track, typeset
from olai.training.lines.phrases import Phrases
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng

POOL, ECHOES = 1000, 4
"""Writing a line costs far more than inking it, so each is kept among so many, and inked about so many times."""
FILLING = 0.5
"""The share of new lines until the pool is full."""
PRINTED, HASTY = 0.06, 0.85
"""Shares of all lines."""
OTHER_SCRIPTS = {
    "Devanagari": "प",
    "Bengali": "প",
    "Gurmukhi": "ਪ",
    "Oriya": "ପ",
    "Telugu": "ల",
    "Kannada": "ಲ",
    "Thai": "บ",
    "Myanmar": "ပ",
    "Hebrew": "ם",
}
"""Each with a letter that fills the body."""


class Author(Protocol):
    def write(self, rng: Rng) -> Track | None: ...


@dataclass
class Pool:
    author: Author
    size: int = POOL
    _tracks: list[Track] = field(default_factory=list)

    def line(self, rng: Rng) -> Line:
        while len(self._tracks) < self.size and (not self._tracks or rng.happens(FILLING)):
            if track := self.author.write(rng):
                self._tracks.append(track)
                return track.inked(rng)
        index = rng.randrange(len(self._tracks))
        return (self._tracks.pop(index) if rng.happens(1 / ECHOES) else self._tracks[index]).inked(rng)


@dataclass(frozen=True)
class Writers:
    """Of one script, by hand and in print."""

    repertoire: Repertoire
    phrases: Phrases

    def write(self, rng: Rng) -> Track | None:
        words, script = self.phrases.line(rng), self.repertoire.script
        hand = Hand.imagine(self.repertoire, rng)
        hand = replace(hand, font=hand.latin if script is LATIN else hand.font, width=hand.width**0.75)
        if rng.happens(PRINTED) and isinstance(hand.font, Font) and isinstance(hand.latin, Font):
            writing = typeset(words, hand.font, hand.latin, rng)
            return Track.of(writing, script.code, 0) if writing else None
        hand = hand.hastened(rng) if rng.happens(HASTY) else hand
        if not any(hand.font.strokes(label) or hand.latin.strokes(label) for word in words for label in word):
            return None
        return Track.of(hand.write(words, self.repertoire, rng), script.code, hand.pen)


@dataclass(frozen=True)
class Turned:
    """Any of these authors' writing, upside down."""

    authors: list[Author]

    def write(self, rng: Rng) -> Track | None:
        track = rng.choice(self.authors).write(rng)
        return track.turned() if track else None


class Foreigners:
    """Syllables at random, in scripts that Olai does not read."""

    def __init__(self, fonts: Path) -> None:
        latin = load_fonts(fonts / "latin", None)[:1]
        self._repertoires = []
        for name, plain in OTHER_SCRIPTS.items():
            own = [Font(path, None, plain) for path in sorted((fonts / "other").glob(f"*{name}*"))]
            script = Script(UNKNOWN, name, _syllables(plain), list, (), {}, {}, plain)
            self._repertoires.append((Repertoire(script, own, latin, []), own))

    def write(self, rng: Rng) -> Track | None:
        repertoire, fonts = rng.choice(self._repertoires)
        words = [rng.choices(repertoire.script.letters, k=rng.randint(2, 5)) for _ in range(rng.randint(1, 3))]
        if rng.happens(0.3):
            writing = typeset(words, font := rng.choice(fonts), font, rng)
            return Track.of(writing, UNKNOWN, 0) if writing else None
        hand = Hand.imagine(repertoire, rng).hastened(rng)
        return Track.of(hand.write(words, repertoire, rng), UNKNOWN, hand.pen)


def _syllables(plain: str) -> tuple[str, ...]:
    """The letters around `plain` in Unicode, bare and with some of their vowel signs."""
    near = [chr(code) for code in range(ord(plain) - 32, ord(plain) + 36)]
    letters = [c for c in near if unicodedata.category(c) == "Lo"]
    signs = [c for c in near if "VOWEL SIGN" in unicodedata.name(c, "")][:7]
    return tuple(letter + sign for letter in letters for sign in ("", "", "", *signs))
