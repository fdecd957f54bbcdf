"""The invisible text of a page: each word stretched over its ink, on a baseline that its line shares."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from olai.export.markup import sanitized
from olai.export.pdf.font import Font
from olai.export.pdf.objects import numbers, string
from olai.export.pdf.placement import Placement, Span
from olai.export.regions import regions
from olai.results import Page, Word

SPACE_IN_HEIGHTS = 0.05
"""The width of a space, and the least room between lines."""
NARROW_GAP_IN_HEIGHTS = 0.2
"""Viewers join words that are closer, space or no space."""
WIDE_GAP_IN_HEIGHTS = 0.65
"""Poppler takes words that are further apart for two columns."""
COLUMN_GAP_IN_HEIGHTS = 2.2
"""Words that are this far apart may really be in two columns, and are left so."""


def text_layer(page: Page, placement: Placement, font: Font) -> Iterator[str]:
    """PDF operators, for a font named /Text."""
    for region in regions(page):
        lines = [words for line in region.lines if (words := [word for word in line.words if word.text.strip()])]
        extents = [placement.across(words) for words in lines]
        for index, words in enumerate(lines):
            neighbours = (*extents[max(index - 1, 0) : index], *extents[index + 1 : index + 2])
            yield from _line(words, placement, _clear_of(extents[index], neighbours), font)


def _line(words: list[Word], placement: Placement, extent: Span, font: Font) -> Iterator[str]:
    """Each word is also stated whole, or Poppler would break it at its marks."""

    def show(text: str, span: Span) -> str:
        codes, ems = font.encode(text)
        stretch = 100 * span.length / (extent.length * (ems or 1))
        return f"{numbers(1, 0, 0, 1, span.start, extent.start)} Tm {numbers(stretch)} Tz {codes} Tj"

    yield f"BT 3 Tr /Text {numbers(extent.length)} Tf"
    for word, span in zip(words, _spaced([placement.along(word) for word in words], extent.length), strict=True):
        text = " ".join(sanitized(word.text).split())
        yield f"/Span <</ActualText {string(text)}>> BDC {show(text, span)} EMC"
        yield show(" ", Span(span.end, span.end + SPACE_IN_HEIGHTS * extent.length))
    yield "ET"


def _clear_of(extent: Span, neighbours: Iterable[Span]) -> Span:
    """Viewers run together lines that overlap. Each gives up its share, to a quarter of its height on a side."""
    start, end = extent
    for other in neighbours:
        below = other.start + other.end < extent.start + extent.end
        overlap = other.end - extent.start if below else extent.end - other.start
        cut = extent.length * min(overlap / (extent.length + other.length) + SPACE_IN_HEIGHTS / 2, 1 / 4)
        start, end = (max(start, extent.start + cut), end) if below else (start, min(end, extent.end - cut))
    return Span(start, end)


def _spaced(spans: list[Span], height: float) -> list[Span]:
    """Bring gaps to the width of a printed space. No word gives up more than a third of its length on a side."""
    spaced = list(spans)
    for index, (left, right) in enumerate(pairwise(spans)):
        gap = (right.start - left.end) / height
        if gap < COLUMN_GAP_IN_HEIGHTS:
            excess = (gap - min(max(gap, NARROW_GAP_IN_HEIGHTS), WIDE_GAP_IN_HEIGHTS)) * height
            share = max(excess / (left.length + right.length), -1 / 3)
            spaced[index] = Span(spaced[index].start, left.end + share * left.length)
            spaced[index + 1] = Span(right.start - share * right.length, right.end)
    return spaced
