"""Each stage: takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable

import numpy as np

from olai import methods
from olai.assembly import assemble
from olai.draft import Draft
from olai.geometry import warp
from olai.imaging.frames import straightening, warp_ink
from olai.layout.words import unlabelled
from olai.options import Options
from olai.resources import Resources

Measurements = dict[str, float]
Stage = Callable[[Draft, str, Options, Resources], Measurements]


def enhance(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    view = methods.ENHANCE[method](draft.image)
    draft.image = view.grey
    draft.moved(view.forward)
    return {"scale": np.sqrt(view.grey.size / (draft.page.width * draft.page.height))}


def binarize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.ink = methods.BINARIZE[method](draft.image)
    return {"ink_share": np.count_nonzero(draft.ink) / draft.ink.size}


def denoise(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    before = np.count_nonzero(draft.ink)
    draft.ink = methods.DENOISE[method](draft.ink, draft.image)
    return {"ink_kept": np.count_nonzero(draft.ink) / before if before else 1}


def deskew(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    pose = methods.DESKEW[method](draft.ink)
    rotation = pose.rotations[0]
    if rotation or pose.skew or pose.slant:
        forward, size = straightening(draft.ink, rotation + pose.skew, pose.slant)
        draft.image, draft.ink = warp(draft.image, forward, size, fill=255), warp_ink(draft.ink, forward, size)
        draft.moved(forward)
    draft.page.rotation, draft.page.skew = rotation, round(pose.skew, 2)
    return {"slant": pose.slant}


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if method in methods.SEGMENT_GRID:
        draft.segmentation = methods.SEGMENT_GRID[method](draft.ink, draft.image, options.rows, options.columns)
    else:
        draft.segmentation = methods.SEGMENT[method](draft.ink)
    return {"lines": len(draft.segmentation.strips)}


def thin(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.skeleton = methods.THIN[method](draft.ink)
    return {}


def recognize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    strips = draft.segmentation.strips
    reading = unlabelled(strips) if options.script == "none" else methods.RECOGNIZE[method](strips, options, resources)
    assemble(draft, reading)
    return {"glyphs": len(draft.crops.glyphs)}


STAGES: dict[str, Stage] = {
    stage.__name__: stage for stage in (enhance, binarize, denoise, deskew, segment, thin, recognize)
}
