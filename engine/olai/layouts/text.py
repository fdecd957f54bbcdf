"""Running text, for which the pipeline's default methods were chosen."""

from olai.geometry import Mask
from olai.imaging.boxes import DARK_LEVEL
from olai.layouts.draft import Draft
from olai.layouts.layout import Layout
from olai.structure import arranged
from olai.structure.marks import find_marks


def _content(draft: Draft) -> Mask:
    """A table's rules reach beyond its writing."""
    return draft.ink | (draft.image < DARK_LEVEL)


def arrange(draft: Draft) -> None:
    """Put the lines, and their crops, in the order in which a person reads them."""
    if draft.page.has_own_structure:  # The caller chose a grid's method.
        return
    draft.page.marks = find_marks(draft.page, draft.image, draft.to_source)
    draft.page, former = arranged(draft.page)
    for pictures in (draft.crops.glyphs, draft.crops.skeletons):
        pictures[:] = [pictures[glyph] for glyph in former] if pictures else []


LAYOUT = Layout("a page, a line or a word", content=_content, finish=arrange)
