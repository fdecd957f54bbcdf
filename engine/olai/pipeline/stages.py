"""The stages that layouts share. Each takes what its method needs from the draft, and puts the outcome back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from olai.errors import InvalidModelError, TooLargeError
from olai.geometry import inverse, warp
from olai.imaging.barcodes import read_barcodes
from olai.imaging.components import more_components_than
from olai.imaging.frames import straightening, warp_ink
from olai.imaging.lighting import is_black_or_noise
from olai.imaging.orientation import Judge, choose_rotation
from olai.imaging.page_network import MAX_SLOPE_DEGREES
from olai.layouts import LAYOUTS
from olai.layouts.assembly import assemble
from olai.layouts.draft import Draft
from olai.layouts.layout import Context, Measurements
from olai.layouts.unread import account_for_ink, without_foreign_words
from olai.pipeline import methods
from olai.pipeline.options import Options
from olai.pipeline.resources import Resources
from olai.recognition.line.legibility import legibility
from olai.recognition.line.model import line_model_for
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Request
from olai.recognition.unlabelled import unlabelled
from olai.segmentation.grid.writing import with_strips
from olai.segmentation.notes import part_notes
from olai.segmentation.strips import Strip

Stage = Callable[[Draft, str, Options, Resources], Measurements]

MAX_PICTURE_SHARE = 0.9
"""A page of which a larger share looks like a picture is noise, or was scanned too badly to read."""


def context_of(draft: Draft, options: Options, resources: Resources) -> Context:
    """The caller's choices, as a layout's own stages take them."""

    def recognize(
        strips: list[Strip], script: str, charset: str, one_character: bool = False, *, ink_only: bool = False
    ) -> Reading:
        request = Request(script, charset, one_character, resources.models, resources.prototypes)
        if not ink_only:
            request = replace(request, grey=draft.image, is_printed=draft.is_printed)
        return unlabelled(strips) if script == "none" else methods.RECOGNIZE[options.plan["recognize"]](strips, request)

    attachment = LAYOUTS[options.layout].attachment
    given = attachment and resources.attached(attachment.name)
    return Context(options.script, options.charset, attachment.open(given) if attachment and given else None, recognize)


def enhance(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    view = methods.ENHANCE[method](draft.image)
    draft.page.barcodes = read_barcodes(draft.image, view.maps)
    if maps := view.maps:
        draft.page.pictures = [box.moved(inverse(maps.forward)).within(draft.image.shape) for box in maps.pictures]
        covered = sum(box.width * box.height for box in draft.page.pictures) / (draft.page.width * draft.page.height)
        if covered > MAX_PICTURE_SHARE or (not maps.text_height and is_black_or_noise(draft.image)):
            draft.warn("unreadable_scan")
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
        return {
            "ink_kept": draft.keep_ink(methods.DENOISE_BY_MAPS[method](draft.ink, draft.image, draft.working_maps()))
        }
    return {"ink_kept": draft.keep_ink(methods.DENOISE[method](draft.ink, draft.image))}


def deskew(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    pose = methods.DESKEW[method](draft.ink)
    rotation = choose_rotation(pose.guided_by(draft.working_maps()) if draft.maps else pose, _judge(options, resources))
    slant = pose.slant if (rotation - pose.rotations[0]) % 180 == 0 else 0
    if rotation or pose.skew or slant:
        forward, size = straightening(LAYOUTS[options.layout].content(draft), rotation + pose.skew, slant)
        draft.image, draft.ink = warp(draft.image, forward, size, fill=255), warp_ink(draft.ink, forward, size)
        draft.moved(forward)
    draft.note_turn(rotation)
    return {"slant": slant}


def _judge(options: Options, resources: Resources) -> Judge:
    try:
        return partial(legibility, model=line_model_for(options.script, resources.models))
    except InvalidModelError:  # Segmenting needs no model; `recognize` reports one that is missing.
        return lambda _: 0


def segment(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    if method in methods.SEGMENT_GRID:
        draft.segmentation = methods.SEGMENT_GRID[method](draft.ink, draft.image, options.rows, options.columns)
        draft.ink = with_strips(draft.ink, draft.segmentation.strips)
    elif method in methods.SEGMENT_BY_MAPS:
        level, notes = part_notes(draft.ink, maps := draft.working_maps(MAX_SLOPE_DEGREES))
        draft.segmentation = replace(methods.SEGMENT_BY_MAPS[method](level, maps), notes=notes)
    else:
        draft.segmentation = methods.SEGMENT[method](draft.ink)
    return {"lines": len(draft.segmentation.strips)}


def thin(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    draft.skeleton = methods.THIN[method](draft.ink)
    return {}


def recognize(draft: Draft, method: str, options: Options, resources: Resources) -> Measurements:
    def read(part: Draft) -> Reading:
        recognizer = context_of(part, options, resources).recognize
        return recognizer(part.segmentation.strips, options.script, options.charset)

    body, notes = without_foreign_words(draft, read(draft)), []
    for note in draft.segmentation.notes:
        ways = [draft.turned_to(note, rotation) for rotation in (90, 270)]
        upright, reading = max(zip(ways, map(read, ways), strict=True), key=lambda pair: _sure_glyphs(pair[1]))
        notes.append((upright, without_foreign_words(upright, reading)))
    assemble(draft, body, notes)
    if not draft.segmentation.cells:
        account_for_ink(draft)
    return {"glyphs": len(draft.crops.glyphs)}


def _sure_glyphs(reading: Reading) -> float:
    """How many of its glyphs are likely to be right."""
    words = (word for line in reading.lines for word in line if not word.foreign)
    return sum(glyph.confidence for word in words for glyph in word.glyphs)


STAGES: dict[str, Stage] = {
    stage.__name__: stage for stage in (enhance, binarize, denoise, deskew, segment, thin, recognize)
}
