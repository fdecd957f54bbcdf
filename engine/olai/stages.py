"""Each stage: takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable

import cv2
import numpy as np

from olai import methods
from olai.assembly import assemble
from olai.draft import Draft
from olai.layout.words import unlabelled
from olai.options import Options
from olai.resources import Resources

Measurements = dict[str, float]
Stage = Callable[[Draft, str, Options, Resources], Measurements]


def binarize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if draft.image.ndim == 3:
        draft.image = np.asarray(cv2.cvtColor(draft.image, cv2.COLOR_RGB2GRAY), np.uint8)
    draft.ink = methods.BINARIZE[method](draft.image)
    return {"ink_share": np.count_nonzero(draft.ink) / draft.ink.size}


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.segmentation = methods.SEGMENT[method](draft.ink)
    return {"lines": len(draft.segmentation.strips)}


def recognize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    strips = draft.segmentation.strips
    reading = unlabelled(strips) if options.script == "none" else methods.RECOGNIZE[method](strips, options, resources)
    assemble(draft, reading)
    return {"glyphs": len(draft.crops.glyphs)}


STAGES: dict[str, Stage] = {stage.__name__: stage for stage in (binarize, segment, recognize)}
