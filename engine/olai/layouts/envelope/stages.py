"""The stages that the envelope layout runs in its own way."""

from dataclasses import replace

import cv2
import numpy as np

from olai.geometry import Box, Pixels, inverse, project, warp
from olai.imaging.components import TextSize
from olai.imaging.denoise import clutter
from olai.imaging.enhance import faded, fitted
from olai.imaging.frames import View
from olai.imaging.lighting import clearest_grey
from olai.imaging.stamps import remove_stamps
from olai.layouts.assembly import assemble
from olai.layouts.draft import Draft
from olai.layouts.envelope.directory import LENGTHS, Directory
from olai.layouts.envelope.finding import BODY_IN_HEIGHTS, Finding, find_address
from olai.layouts.envelope.postcodes import PostcodeFinder
from olai.layouts.envelope.routing import route
from olai.layouts.envelope.writing import AddressLocation, address_lines, own_ink
from olai.layouts.layout import Context, Measurements
from olai.recognition.line.legibility import legibility
from olai.recognition.reading import Reading
from olai.results import Envelope
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.strips import Segmentation

MARGIN_IN_HEIGHTS = 2.5
ZONE_MARGIN_ACROSS_IN_HEIGHTS = 1.8
ZONE_MARGIN_DOWN_IN_HEIGHTS = 0.5


def enhance(draft: Draft, context: Context) -> Measurements:
    """Finds the handwritten address among stamps, postmarks and print, and cuts it out upright."""
    found = find_address(draft.image, legibility)
    survey = found.face.survey
    if not found.blocks:
        draft.image, draft.state = np.full_like(survey.depth, 255), AddressLocation(survey.ink, found.marks)
        draft.moved(survey.forward)
        return {"blocks": 0}
    view = _cut_out(draft.image, found)
    onward = view.forward @ inverse(survey.forward)
    around = np.multiply((ZONE_MARGIN_ACROSS_IN_HEIGHTS, ZONE_MARGIN_DOWN_IN_HEIGHTS), found.face.text_size.height)
    zones = [phrase.box.widened(*around).moved(onward) for phrase in found.blocks[0].phrases]
    cells = [cell.moved(onward) for cell in found.cells]
    draft.image, draft.faded, draft.maps = view.grey, _cleaned(view, cells), view.maps
    draft.state = AddressLocation(survey.ink, found.marks, zones, cells, found.reasons)
    draft.moved(view.forward)
    draft.note_turn()
    return {"blocks": len(found.blocks)}


def _cut_out(image: Pixels, found: Finding) -> View:
    """The address in the uploaded page's own pixels, with a closer look at it by the page network."""
    survey, text_size = found.face.survey, found.face.text_size
    window = found.box.widened(MARGIN_IN_HEIGHTS * text_size.height, MARGIN_IN_HEIGHTS * text_size.height)
    source = project(inverse(survey.forward), window.corners)
    scale = np.sqrt(cv2.contourArea(source.astype(np.float32)) / (window.width * window.height))
    forward = np.array([[scale, 0, -scale * window.x], [0, scale, -scale * window.y], [0, 0, 1]]) @ survey.forward
    picture = warp(image, forward, (round(scale * window.width), round(scale * window.height)), fill=0)
    size = TextSize(scale * text_size.stroke, scale * text_size.height * BODY_IN_HEIGHTS)
    picture, maps = remove_stamps(picture, size.height, black=True)
    return replace(fitted(View(clearest_grey(picture), forward), size), maps=maps.after(forward))


def _cleaned(view: View, cells: list[Box]) -> Pixels:
    """The grey in which ink is found: postmarks and guide lines fade, but nothing in the postcode's boxes."""
    grey = faded(view)
    for cell in cells:
        grey[cell.window] = view.grey[cell.window]
    return grey


def denoise(draft: Draft, context: Context) -> Measurements:
    writing = clutter(draft.ink, draft.image, draft.working_maps())
    return {"ink_kept": draft.keep_ink(own_ink(draft.ink, writing, draft.recall(AddressLocation)))}


def segment(draft: Draft, context: Context) -> Measurements:
    draft.segmentation = Segmentation(address_lines(draft.ink, draft.recall(AddressLocation).cells))
    return {"lines": len(draft.segmentation.strips)}


def recognize(draft: Draft, context: Context) -> Measurements:
    """Reads the address into the page, and routes it."""
    strips, page, read = draft.segmentation.strips, draft.page, context.recognize
    directory = Directory.of(context.attachment) if context.attachment else None
    reading, address = read(strips, context.script, "any"), None
    if own := ALL_SCRIPTS.get(reading.script):
        lengths = (directory and directory.lengths) or own.postcode_lengths or LENGTHS
        address = PostcodeFinder(own, lengths, read).parse(strips, reading.lines)
    assemble(draft, Reading(reading.script, address.lines) if address else reading)
    box = Box.around([line.box for line in page.lines]) if page.lines else None
    if not (box and own and address):
        page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
        page.envelope = Envelope(box=box, needs_review=True, reasons=["not_read" if box else "no_address"])
        return {"glyphs": len(draft.crops.glyphs)}
    verdict, postcode = route(address, directory, own), address.postcode
    reasons = [*draft.recall(AddressLocation).reasons, *address.reasons, *verdict.reasons]
    page.envelope = Envelope(
        box=box,
        postcode=postcode.text if postcode else "",
        postcode_confidence=round(postcode.confidence, 4) if postcode else 0,
        routes=verdict.routes,
        needs_review=bool(reasons),
        reasons=list(dict.fromkeys(reasons)),
    )
    return {"glyphs": len(draft.crops.glyphs)}
