"""All that some words may say, going by their glyphs' alternatives."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from olai.recognition.confidence import LEAST_CONFIDENCE
from olai.recognition.reading import Guess, ReadGlyph, ReadWord

MOST_SPELLINGS = 300
STRAY = 0.3
"""Of the doubt that a glyph's alternatives leave unexplained: the share that it is no glyph at all."""


def spellings(words: list[ReadWord], to_text: Callable[[Sequence[str]], str], stray: float = STRAY) -> Iterator[Guess]:
    """The reading itself and then the others, likeliest first. `to_text` spells one word from its labels."""
    choices = [_choices(glyph, stray) for word in words for glyph in word.glyphs]
    doubtful = [index for index, own in enumerate(choices) if len(own) > 1]
    # A spelling leads on only by changes at or after its last one, so each is reached once.
    queue = [(-math.prod(own[0][1] for own in choices), (0,) * len(choices), 0)]
    for _ in range(MOST_SPELLINGS):
        if not queue:
            return
        rank, picks, last = heapq.heappop(queue)
        labels = (own[pick][0] for own, pick in zip(choices, picks, strict=True))
        texts = (to_text([*filter(None, islice(labels, len(word.glyphs)))]) for word in words)
        yield " ".join(filter(None, texts)), -rank
        for index in doubtful:
            own, pick = choices[index], picks[index]
            if index >= last and pick + 1 < len(own):
                following = (*picks[:index], pick + 1, *picks[index + 1 :])
                heapq.heappush(queue, (rank * own[pick + 1][1] / max(own[pick][1], 1e-12), following, index))


def guesses(glyph: ReadGlyph) -> list[Guess]:
    return [(glyph.label or "", glyph.confidence), *glyph.alternatives]


def _choices(glyph: ReadGlyph, share: float) -> list[Guess]:
    read, *others = guesses(glyph)
    if (stray := share * (1 - read[1] - sum(probability for _, probability in others))) > LEAST_CONFIDENCE:
        others.append(("", min(stray, read[1] / 2)))  # The reading stays the likeliest, however illegible.
    return [read, *sorted(others, key=lambda guess: -guess[1])]
