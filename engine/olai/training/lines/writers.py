"""Sources of synthetic lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from olai.recognition.line.outputs import TURNED
from olai.recognition.line.picture import HEIGHT
from olai.scripts.latin import LATIN
from olai.training.hand import Hand
from olai.training.lines.line import Line, Source
from olai.training.lines.pen import Track
from olai.training.lines.phrases import Phrases
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng

POOL = 1000
ECHOES = 5
"""Writing a line costs far more than inking it, so each is kept in a pool, and inked about so many times."""
FILLING = 0.5
"""The share of new lines until the pool is full."""
HASTY = 0.85
"""The share of writers who hurry."""
FIGURES = 0.1
"""The share of numbers and signs among a writer's words."""


class Original(Protocol):
    def inked(self, rng: Rng) -> Line: ...


class Author(Protocol):
    def write(self, rng: Rng) -> Original | None: ...


@dataclass
class Pool:
    author: Author
    size: int = POOL
    _originals: list[Original] = field(default_factory=list)

    def line(self, rng: Rng) -> Line:
        while len(self._originals) < self.size and (not self._originals or rng.happens(FILLING)):
            if original := self.author.write(rng):
                self._originals.append(original)
                return original.inked(rng)
        index = rng.randrange(len(self._originals))
        return (self._originals.pop(index) if rng.happens(1 / ECHOES) else self._originals[index]).inked(rng)


@dataclass(frozen=True)
class Writers:
    """Imagined hands of one script."""

    repertoire: Repertoire
    phrases: Phrases

    def write(self, rng: Rng) -> Track | None:
        words, script = self.phrases.line(rng, FIGURES), self.repertoire.script
        hand = Hand.imagine(self.repertoire, rng)
        hand = replace(hand, font=hand.latin if script is LATIN else hand.font, width=hand.width**0.75)
        hand = hand.hastened(rng) if rng.happens(HASTY) else hand
        if not hand.can_write(words):
            return None
        return Track.of(hand.write(words, self.repertoire, rng), script.code, hand.pen)


@dataclass(frozen=True)
class Turned:
    """Any of these sources' lines, upside down."""

    sources: Sequence[Source]

    def line(self, rng: Rng) -> Line:
        line = rng.choice(self.sources).line(rng)
        boxes = np.array([line.pixels.shape[1], HEIGHT] * 2, np.float32) - np.roll(line.boxes[::-1], 2, axis=1)
        unknown = np.full(len(boxes), np.nan, np.float32)
        turned = replace(line, pixels=line.pixels[::-1, ::-1].copy(), labels=line.labels[::-1], boxes=boxes)
        return replace(turned, script=TURNED, word_starts=unknown)
