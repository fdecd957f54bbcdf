"""A ruled sheet, read cell by cell. Its methods are in `olai.segmentation.grid`."""

from olai.geometry import Mask
from olai.layouts.draft import Draft
from olai.layouts.layout import Layout


def _content(draft: Draft) -> Mask:
    """A grid may reach beyond its writing, in rules too faint to be ink."""
    return draft.ink | (draft.image < 250)


LAYOUT = Layout(
    "a ruled sheet",
    defaults={"enhance": "sheet", "denoise": "specks", "deskew": "rules", "segment": "grid", "recognize": "lattice"},
    segmenters=("grid", "even-grid"),
    content=_content,
)
