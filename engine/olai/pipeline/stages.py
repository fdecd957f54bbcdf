"""The stages that layouts share. Each takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from olai.errors import InvalidModelError, TooLargeError
from olai.geometry import warp
from olai.imaging.components import more_components_than
from olai.imaging.frames import straightening, warp_ink
from olai.imaging.orientation import choose_rotation
from olai.imaging.page_network import LEVEL_ENOUGH
from olai.layouts import LAYOUTS
from olai.layouts.assembly import assemble
from olai.layouts.draft import Draft
from olai.layouts.layout import Context, Measurements
from olai.layouts.unread import without_foreign_words
from olai.pipeline import methods
from olai.pipeline.options import Options
from olai.pipeline.resources import Resources
from olai.recognition.line.legibility import legibility
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Request
from olai.recognition.unlabelled import unlabelled
from olai.segmentation.grid.pencil import with_strips
from olai.segmentation.strips import Strip

Stage = Callable[[Draft, str, Options, Resources], Measurements]


def context_of(draft: Draft, options: Options, resources: Resources) -> Context:
    """The caller's choices, as a layout's own stages take them."""

    def recognize(
        strips: list[Strip], script: str, charset: str, one_character: bool = False, *, ink_only: bool = False
    ) -> Reading:
        grey = None if ink_only else draft.image
        request = Request(script, charset, one_character, resources.models, resources.prototypes, grey)
        return unlabelled(strips) if script == "none" else methods.RECOGNIZE[options.plan["recognize"]](strips, request)

    attachment = LAYOUTS[options.layout].attachment
    given = attachment and resources.attached(attachment.name)
    return Context(options.script, options.charset, attachment.open(given) if attachment and given else None, recognize)


def enhance(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    view = methods.ENHANCE[method](draft.image)
    draft.image, draft.maps, draft.faded = view.grey, view.maps, view.faded
    draft.moved(view.forward)
    return {"scale": np.sqrt(view.grey.size / (draft.page.width * draft.page.height))}


def binarize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.ink, draft.faded = methods.BINARIZE[method](draft.image if draft.faded is None else draft.faded), None
    if more_components_than(draft.ink, limit := resources.limits.components):
        raise TooLargeError(f"page {draft.page.number} has more than {limit:,} connected components of ink")
    return {"ink_share": np.count_nonzero(draft.ink) / draft.ink.size}


def denoise(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if method in methods.DENOISE_BY_MAPS:
        return {"ink_kept": draft.keep_ink(methods.DENOISE_BY_MAPS[method](draft.ink, draft.image, draft.look()))}
    return {"ink_kept": draft.keep_ink(methods.DENOISE[method](draft.ink, draft.image))}


def deskew(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    pose = methods.DESKEW[method](draft.ink)
    rotation = pose.rotations[0]
    with suppress(InvalidModelError):  # Segmenting needs no model; `recognize` reports one that is missing.
        rotation = choose_rotation(pose, legibility)
    slant = pose.slant if (rotation - pose.rotations[0]) % 180 == 0 else 0
    if rotation or pose.skew or slant:
        forward, size = straightening(LAYOUTS[options.layout].content(draft), rotation + pose.skew, slant)
        draft.image, draft.ink = warp(draft.image, forward, size, fill=255), warp_ink(draft.ink, forward, size)
        draft.moved(forward)
    draft.note_turn(rotation)
    return {"slant": slant}


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if method in methods.SEGMENT_GRID:
        draft.segmentation = methods.SEGMENT_GRID[method](draft.ink, draft.image, options.rows, options.columns)
        draft.ink = with_strips(draft.ink, draft.segmentation.strips)
    elif method in methods.SEGMENT_BY_MAPS:
        draft.segmentation = methods.SEGMENT_BY_MAPS[method](draft.ink, draft.look(LEVEL_ENOUGH))
    else:
        draft.segmentation = methods.SEGMENT[method](draft.ink)
    return {"lines": len(draft.segmentation.strips)}


def thin(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.skeleton = methods.THIN[method](draft.ink)
    return {}


def recognize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    read = context_of(draft, options, resources).recognize
    assemble(draft, without_foreign_words(draft, read(draft.segmentation.strips, options.script, options.charset)))
    return {"glyphs": len(draft.crops.glyphs)}


STAGES: dict[str, Stage] = {
    stage.__name__: stage for stage in (enhance, binarize, denoise, deskew, segment, thin, recognize)
}
