"""One letter or syllable, which is neither straightened nor spelt as a word."""

from olai.layouts.assembly import assemble
from olai.layouts.draft import Draft
from olai.layouts.layout import Context, Layout, Measurements, Stage


def recognize(draft: Draft, context: Context) -> Measurements:
    assemble(draft, context.recognize(draft.segmentation.strips, context.script, context.charset, one_character=True))
    return {"glyphs": len(draft.crops.glyphs)}


LAYOUT = Layout(
    "one letter or syllable",
    defaults={
        "enhance": "character",
        "denoise": "specks",
        "deskew": "none",
        "segment": "single",
        "recognize": "lattice",
    },
    stages={"recognize": Stage(recognize)},
    segmenters=(),
)
