"""Each stage: takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from olai import methods
from olai.assembly import assemble
from olai.draft import Draft
from olai.errors import InvalidModelError, TooLargeError
from olai.forms import stages as form
from olai.geometry import warp
from olai.imaging.blots import more_blots_than
from olai.imaging.frames import heading, straightening, warp_ink
from olai.imaging.orientation import choose_rotation
from olai.layout.grid.pencil import with_strips
from olai.layout.strips import Strip
from olai.layout.words import unlabelled
from olai.mail import stages as envelope
from olai.options import Options
from olai.recognition.legibility import legibility
from olai.recognition.reading import Reading
from olai.resources import Resources

Measurements = dict[str, float]
Stage = Callable[[Draft, str, Options, Resources], Measurements]


def enhance(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if options.layout == "form":
        return form.align(draft, resources)
    if options.layout == "envelope":
        return envelope.locate(draft, options.script, resources)
    view = methods.ENHANCE[method](draft.image)
    draft.image = view.grey
    draft.moved(view.forward)
    return {"scale": np.sqrt(view.grey.size / (draft.page.width * draft.page.height))}


def binarize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.ink = methods.BINARIZE[method](draft.image)
    if more_blots_than(draft.ink, limit := resources.limits.components):
        raise TooLargeError(f"page {draft.page.number} has more than {limit:,} separate blots of ink")
    return {"ink_share": np.count_nonzero(draft.ink) / draft.ink.size}


def denoise(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    before = np.count_nonzero(draft.ink)
    own = {"form": form.denoise, "envelope": envelope.denoise}.get(options.layout)
    draft.ink = own(draft) if own else methods.DENOISE[method](draft.ink, draft.image)
    return {"ink_kept": np.count_nonzero(draft.ink) / before if before else 1}


def deskew(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    pose = methods.DESKEW[method](draft.ink)
    rotation = pose.rotations[0]
    with suppress(InvalidModelError):  # Segmenting needs no model; `recognize` reports one that is missing.
        rotation = choose_rotation(pose, lambda blots: legibility(blots, options.script, resources))
    slant = pose.slant if (rotation - pose.rotations[0]) % 180 == 0 else 0
    if rotation or pose.skew or slant:
        # A grid may reach beyond its writing, in rules too faint to be ink.
        content = draft.ink | (draft.image < 250) if options.layout == "grid" else draft.ink
        forward, size = straightening(content, rotation + pose.skew, slant)
        draft.image, draft.ink = warp(draft.image, forward, size, fill=255), warp_ink(draft.ink, forward, size)
        draft.moved(forward)
    # Cutting a sheet out of a photograph has already undone some of the turn.
    skew = (heading(draft.to_source, draft.ink.shape) - rotation + 180) % 360 - 180
    draft.page.rotation, draft.page.skew = rotation, round(skew, 2) + 0.0
    return {"slant": slant}


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if options.layout == "form":
        draft.segmentation = form.segment(draft, resources)
    elif options.layout == "envelope":
        draft.segmentation = envelope.segment(draft)
    elif method in methods.SEGMENT_GRID:
        draft.segmentation = methods.SEGMENT_GRID[method](draft.ink, draft.image, options.rows, options.columns)
        draft.ink = with_strips(draft.ink, draft.segmentation.strips)
    else:
        draft.segmentation = methods.SEGMENT[method](draft.ink)
    return {"lines": len(draft.segmentation.strips)}


def thin(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.skeleton = methods.THIN[method](draft.ink)
    return {}


def recognize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    def read(strips: list[Strip], script: str, charset: str, layout: str = options.layout) -> Reading:
        chosen = options.model_copy(update={"script": script, "charset": charset, "layout": layout})
        return unlabelled(strips) if script == "none" else methods.RECOGNIZE[method](strips, chosen, resources)

    if options.layout == "form":
        form.recognize(draft, options.script, read, resources)
    elif options.layout == "envelope":
        envelope.recognize(draft, options.script, read, resources)
    else:
        assemble(draft, read(draft.segmentation.strips, options.script, options.charset))
    return {"glyphs": len(draft.crops.glyphs)}


STAGES: dict[str, Stage] = {
    stage.__name__: stage for stage in (enhance, binarize, denoise, deskew, segment, thin, recognize)
}
