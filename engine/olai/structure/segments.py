"""Cuts phrases where a label may end and its answer begin, and finds each piece's neighbours."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise

from olai.geometry import Box
from olai.results import Glyph, TickBox
from olai.structure.alignment import phrases_of
from olai.structure.phrases import Index, Phrase, Placed, StraightPage, centred_in, middle_x, middle_y, shared_width
from olai.structure.ruling import Ruling
from olai.structure.vocabulary import LETTER, ends_label

LONGEST_KEY_IN_WORDS = 10
WIDE_IN_HEIGHTS = 0.9
"""Wider than a space."""
ROW_IN_HEIGHTS = 0.8
"""How far the middle of an answer may be above or below its label's."""

_COLON = re.compile(r"\s*:[-–]?$")
_LEADER = re.compile(r" ?[._]{3,}$")
_TICKED = {"☐": False, "☑": True, "☒": True}
_FIRST_PART = re.compile(rf"[☐☑☒]|.+?(?=[☐☑☒])|(?:.*(?:{LETTER}|[.#)]))?:-?(?=[^/\-])")


@dataclass(frozen=True, eq=False)
class Segment(Phrase):
    colon: bool = False
    """It is a label that ends in one."""
    blank: Box | None = None
    """The line that was left for it to be written on."""

    @property
    def label(self) -> str:
        return _COLON.sub("", _LEADER.sub("", self.text))

    @property
    def leads(self) -> bool:
        """It ends in a row of dots."""
        return bool(_LEADER.search(self.text))


class Segments:
    def __init__(self, page: StraightPage, ruling: Ruling) -> None:
        self._height, self._ruling = page.height, ruling
        lines = [
            [[part for word in phrase.words for part in _parts(word)] for phrase in line]
            for line in phrases_of(page, ruling)
        ]
        seen = Index((tick.box for tick in page.marks.tick_boxes), Box._make, page.height)
        self.ticks = page.marks.tick_boxes + [
            TickBox(box=one.box, ticked=_TICKED[one.word.text], confidence=one.word.confidence)
            for one in chain.from_iterable(chain.from_iterable(lines))
            if one.word.text in _TICKED and not seen.touching(one.box)
        ]
        self._boxes = Index((tick.box for tick in self.ticks), Box._make, page.height)
        self.all = [one for line in lines for one in self._of_line(line)]
        self._index = Index((one for one in self.all if not one.is_turned), lambda segment: segment.box, page.height)

    def beside(self, box: Box, reach: float, *, left: bool = False) -> Segment | None:
        """The nearest in the same row on the right, or on the left, within `reach` heights."""
        length, slack = round(reach * self._height), ROW_IN_HEIGHTS * self._height
        zone = Box(box.x - length if left else box.right, round(middle_y(box)), length, 0).widened(0, slack / 2)
        near = [
            one
            for one in self._index.touching(zone)
            if (middle_x(one.box) < box.x if left else middle_x(one.box) > box.right)
            and abs(middle_y(one.box) - middle_y(box)) < max(slack, one.box.height / 2)
        ]
        return min(near, key=lambda one: -shared_width(one.box, box), default=None)

    def under(self, box: Box, reach: float, *, above: bool = False) -> Segment | None:
        """The first in the next row down, or up, that shares some of its width."""
        length = round(reach * self._height)
        zone = Box(box.x, box.y - length if above else box.bottom, box.width, length)
        near = [
            one
            for one in self._index.touching(zone)
            if (middle_y(one.box) < box.y if above else middle_y(one.box) > box.bottom)
        ]
        steps = {one: abs(middle_y(one.box) - middle_y(box)) for one in near}
        row = (one for one in near if steps[one] < min(steps.values()) + ROW_IN_HEIGHTS * self._height)
        return min(row, key=lambda one: one.box.x, default=None)

    def _of_line(self, line: list[list[Placed]]) -> Iterator[Segment]:
        """A colon belongs to the label before it, however far it stands from that."""
        pieces: list[list[Placed]] = []
        for run in line:
            words = list(filter(self._is_writing, run))
            if pieces and words and words[0].word.text.startswith(":"):
                pieces[-1].append(words.pop(0))
            if words:
                pieces += (piece.words for piece in self._pieces(Phrase(words)))
        for words in pieces:
            phrase = Phrase(words)
            if not any(map(str.isalnum, phrase.text)) and phrase.text != "#":  # Dirt, or part of a rule.
                continue
            short = len(words) <= LONGEST_KEY_IN_WORDS
            colon = short and bool(_COLON.search(phrase.text) and re.search(LETTER, phrase.text))
            yield Segment(words, colon, self._ruling.blank(phrase.box))

    def _is_writing(self, word: Placed) -> bool:
        """A blank line may have been read as dots, and a tick box as a letter."""
        return bool(word.word.standing.strip("._☐☑☒")) and not any(
            centred_in(word.box, box) for box in self._boxes.touching(word.box)
        )

    def _pieces(self, phrase: Phrase) -> Iterator[Phrase]:
        for run in phrase.cut(self._changes(phrase)):
            parts = run.cut(bool(_COLON.search(word.word.text)) for word in run.words[:-1])
            for number, part in enumerate(parts):
                if _COLON.search(part.text):
                    start = _next_label(part) if number else 0
                    yield from part.cut(index == start for index in range(1, len(part.words)))
                else:
                    yield from [part] if number else _numbered(part)

    def _changes(self, phrase: Phrase) -> Iterator[bool]:
        """At each gap, whether a tick box stands there, or a blank line or handwriting starts or ends.

        Both are easily mistaken within a run of words, so the gap must be wide, or end capitals or a known label.
        """
        styles = [
            (word.word.printed, bool(self._ruling.under(word.box.widened(-word.box.width // 2 + 1, 0))))
            for word in phrase.words
        ]
        for index, (one, other) in enumerate(pairwise(phrase.words), 1):
            if styles[index - 1] == styles[index]:
                yield self._boxed_between(one, other)
                continue
            before, wide = Phrase(phrase.words[:index]).text, WIDE_IN_HEIGHTS * self._height
            ends = not (before.isupper() and other.word.text.isupper()) and (before.isupper() or ends_label(before))
            yield ends or other.box.x - one.box.right > wide or self._boxed_between(one, other)

    def _boxed_between(self, one: Placed, other: Placed) -> bool:
        between = Box(one.box.right, round(middle_y(one.box)), max(other.box.x - one.box.right, 0), 0)
        return bool(self._boxes.touching(between))


def _parts(placed: Placed) -> Iterator[Placed]:
    """A word is cut around a tick box, and after a colon as in `Date:1/2/26`, but not in a time or a link."""
    word, found = placed.word, _FIRST_PART.match(placed.word.text)
    ends = list(accumulate(len(glyph.label or "") for glyph in word.glyphs)) if found else []
    if not found or found.end() not in ends[:-1]:
        yield placed
        return
    count, box = ends.index(found.end()) + 1, placed.box
    x = box.x + box.width * count // len(ends)

    def part(text: str, glyphs: list[Glyph], own: Box) -> Placed:
        changes = {"text": text, "glyphs": glyphs, "box": Box.around([glyph.box for glyph in glyphs])}
        return Placed(word.model_copy(update=changes), own, placed.line)

    yield part(word.text[: found.end()], word.glyphs[:count], box._replace(width=x - box.x))
    yield from _parts(part(word.text[found.end() :], word.glyphs[count:], box._replace(x=x, width=box.right - x)))


def _next_label(phrase: Phrase) -> int:
    """Where a label starts in the answer that runs into it: after the last figure, or else at the widest gap."""
    words = phrase.words[:-1] if phrase.words[-1].word.text.startswith(":") else phrase.words
    figures = [index for index, word in enumerate(words[:-1], 1) if any(map(str.isdigit, word.word.text))]
    gaps = {index: other.box.x - one.box.right for index, (one, other) in enumerate(pairwise(words), 1)}
    return figures[-1] if figures else max(reversed(gaps), key=gaps.__getitem__, default=0)


def _numbered(phrase: Phrase) -> list[Phrase]:
    """Cut into names and numbers, if it is made of those, as `Bill No 12 Date 1/2/26` is."""
    has_digit = [any(map(str.isdigit, word.word.text)) for word in phrase.words]
    parts = phrase.cut(one != other for one, other in pairwise(has_digit))
    named = len(parts) % 2 == 0 and all(ends_label(part.text) and len(part.words) <= 3 for part in parts[::2])
    return parts if named else [phrase]
