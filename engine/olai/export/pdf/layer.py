"""The invisible text of a page: each word stretched over its ink, on a baseline that its line shares."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from olai.export.characters import fit
from olai.export.pdf.font import Font
from olai.export.pdf.objects import numbers, string
from olai.export.regions import regions
from olai.geometry import Box
from olai.results import Page, Word

LEVEL_IN_HEIGHTS = 1.6
"""A sloping line is laid level if that makes it no more than so many times as tall. Poppler reads only level lines."""
GAP_IN_HEIGHTS = 0.2
"""Viewers join words that are closer, space or no space."""


class Span(NamedTuple):
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class _Frame:
    """Axes along the writing and up from it, in points from the top left corner of the page."""

    degrees: float
    scale: float
    """Points a pixel."""

    @property
    def matrix(self) -> tuple[float, float, float, float]:
        cos, sin = math.cos(math.radians(self.degrees)), math.sin(math.radians(self.degrees))
        return cos, sin, -sin, cos

    def along(self, word: Word) -> Span:
        return self._span([word], *self.matrix[:2])

    def across(self, words: list[Word]) -> Span:
        return self._span(words, *self.matrix[2:])

    def point(self, along: float, up: float) -> tuple[float, float]:
        a, b, c, d = self.matrix
        return along * a + up * c, along * b + up * d

    def _span(self, words: list[Word], x: float, y: float) -> Span:
        spans = [_shadow(part.box, x, y) for word in words for part in word.glyphs or [word]]
        return Span(min(span.start for span in spans) * self.scale, max(span.end for span in spans) * self.scale)


def text_layer(page: Page, scale: float, font: Font) -> Iterator[str]:
    """Operators, for an origin at the top left corner of the page, with `scale` points to a pixel."""
    sloping, level = _Frame(page.rotation + page.skew, scale), _Frame(page.rotation, scale)
    for region in regions(page):
        for line in region.lines:
            if words := [word for word in line.words if word.text.strip()]:
                is_level = level.across(words).length <= LEVEL_IN_HEIGHTS * sloping.across(words).length
                yield from _line(words, level if is_level else sloping, font, whole=not is_level)


def _line(words: list[Word], frame: _Frame, font: Font, *, whole: bool) -> Iterator[str]:
    """`whole` states each word beside its letters: on a slope, Poppler would take each letter for a word."""
    body = frame.across(words)
    spans = _parted([frame.along(word) for word in words], GAP_IN_HEIGHTS * body.length)

    def show(text: str, span: Span) -> str:
        codes, ems = font.spell(text)
        stretch = 100 * span.length / (body.length * (ems or 1))
        return f"{numbers(*frame.matrix, *frame.point(span.start, body.start))} Tm {numbers(stretch)} Tz {codes} Tj"

    yield f"BT 3 Tr /Text {numbers(body.length)} Tf"
    for index, (word, span) in enumerate(zip(words, spans, strict=True)):
        if index:
            last = spans[index - 1].end
            yield show(" ", Span(last, max(span.start, last + GAP_IN_HEIGHTS * body.length / 2)))
        text = " ".join(fit(word.text).split())
        yield f"/Span <</ActualText {string(text)}>> BDC {show(text, span)} EMC" if whole else show(text, span)
    yield "ET"


def _parted(spans: list[Span], gap: float) -> list[Span]:
    """Neighbours give way to each other, by a third of their length at most."""
    parted = list(spans)
    for index in range(1, len(spans)):
        left, right = spans[index - 1], spans[index]
        share = min(max(left.end + gap - right.start, 0) / (left.length + right.length), 1 / 3)
        parted[index - 1] = Span(parted[index - 1].start, left.end - share * left.length)
        parted[index] = Span(right.start + share * right.length, right.end)
    return parted


def _shadow(box: Box, x: float, y: float) -> Span:
    """The ellipse in a box, projected on a direction whose y runs up. Ink seldom reaches the corners."""
    middle = (box.x + box.width / 2) * x - (box.y + box.height / 2) * y
    reach = math.hypot(box.width * x, box.height * y) / 2
    return Span(middle - reach, middle + reach)
