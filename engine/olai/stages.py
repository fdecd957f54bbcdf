"""Each stage: takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from olai import methods
from olai.assembly import assemble
from olai.draft import Draft
from olai.errors import InvalidModelError, TooLargeError
from olai.forms import stages as form
from olai.geometry import Mask, warp
from olai.imaging.blots import more_blots_than
from olai.imaging.frames import straightening, warp_ink
from olai.imaging.orientation import choose_rotation
from olai.layout.grid.pencil import with_strips
from olai.layout.strips import Segmentation, Strip
from olai.layout.words import unlabelled
from olai.mail import stages as envelope
from olai.options import Options
from olai.recognition.legibility import legibility
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Recognizer
from olai.resources import Resources

Measurements = dict[str, float]
Stage = Callable[[Draft, str, Options, Resources], Measurements]


class OwnStages(Protocol):
    """A module with the stages that a layout runs in its own way, whatever the recipe."""

    def enhance(self, draft: Draft, script: str, resources: Resources, /) -> Measurements: ...
    def denoise(self, draft: Draft, /) -> Mask: ...
    def segment(self, draft: Draft, resources: Resources, /) -> Segmentation: ...
    def recognize(self, draft: Draft, script: str, read: Recognizer, resources: Resources, /) -> None: ...


OWN_STAGES: dict[str, OwnStages] = {"form": form, "envelope": envelope}


def enhance(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if own := OWN_STAGES.get(options.layout):
        return own.enhance(draft, options.script, resources)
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
    own = OWN_STAGES.get(options.layout)
    draft.ink = own.denoise(draft) if own else methods.DENOISE[method](draft.ink, draft.image)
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
    draft.note_turn(rotation)
    return {"slant": slant}


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if own := OWN_STAGES.get(options.layout):
        draft.segmentation = own.segment(draft, resources)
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

    if own := OWN_STAGES.get(options.layout):
        own.recognize(draft, options.script, read, resources)
    else:
        assemble(draft, read(draft.segmentation.strips, options.script, options.charset))
    return {"glyphs": len(draft.crops.glyphs)}


STAGES: dict[str, Stage] = {
    stage.__name__: stage for stage in (enhance, binarize, denoise, deskew, segment, thin, recognize)
}
