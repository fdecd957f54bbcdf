"""The stages that the envelope layout runs in its own way."""

import cv2
import numpy as np

from olai.assembly import assemble
from olai.draft import Draft
from olai.geometry import Box, Mask, Pixels, project, warp
from olai.imaging.blots import Hand
from olai.imaging.enhance import fitted
from olai.imaging.frames import View
from olai.imaging.lighting import clearest_grey
from olai.layout.strips import Segmentation
from olai.mail.directory import LENGTHS, LENGTHS_BY_SCRIPT, Directory
from olai.mail.finding import Finding, find_address
from olai.mail.postcodes import PostcodeFinder
from olai.mail.routing import route
from olai.mail.sighting import Sighting
from olai.mail.writing import address_lines, own_ink
from olai.recognition.legibility import legibility
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Recognizer
from olai.resources import Resources
from olai.results import Envelope
from olai.scripts import SCRIPTS

MARGIN_IN_HEIGHTS = 2.5
AROUND_PHRASE_IN_HEIGHTS = (1.8, 0.5)
GIRTH_IN_HEIGHTS = 0.85
"""The text height by which pages are scaled, in the survey's, which counts tall letters in full."""


def enhance(draft: Draft, script: str, resources: Resources) -> dict[str, float]:
    """Finds the handwritten address among stamps, postmarks and print, and cuts it out upright."""
    found = find_address(draft.image, lambda letters: legibility(letters, script, resources))
    survey = found.face.survey
    if not found.blocks:
        draft.image, draft.sighting = np.full_like(survey.depth, 255), Sighting(survey.ink, found.marks)
        draft.moved(survey.forward)
        return {"blocks": 0}
    view = _cut_out(draft.image, found)
    onward = view.forward @ np.linalg.inv(survey.forward)
    around = np.multiply(AROUND_PHRASE_IN_HEIGHTS, found.face.hand.height)
    zones = [phrase.box.widened(*around).moved(onward) for phrase in found.blocks[0].phrases]
    cells = [cell.moved(onward) for cell in found.cells]
    draft.image, draft.sighting = view.grey, Sighting(survey.ink, found.marks, zones, cells, found.reasons)
    draft.moved(view.forward)
    draft.note_turn()
    return {"blocks": len(found.blocks)}


def _cut_out(image: Pixels, found: Finding) -> View:
    """The address in the uploaded page's own pixels, without the postmarks on it."""
    survey, hand = found.face.survey, found.face.hand
    window = found.box.widened(MARGIN_IN_HEIGHTS * hand.height, MARGIN_IN_HEIGHTS * hand.height)
    source = project(np.linalg.inv(survey.forward).astype(float), window.corners)
    scale = np.sqrt(cv2.contourArea(source.astype(np.float32)) / (window.width * window.height))
    forward = np.array([[scale, 0, -scale * window.x], [0, scale, -scale * window.y], [0, 0, 1]]) @ survey.forward
    grey = warp(clearest_grey(image), forward, (round(scale * window.width), round(scale * window.height)), fill=0)
    view = fitted(View(grey, forward), Hand(scale * hand.stroke, scale * hand.height * GIRTH_IN_HEIGHTS))
    for postmark in found.postmarks:
        view.grey[postmark.seen_in(view.forward, view.grey.shape)] = 255
    return view


def denoise(draft: Draft) -> Mask:
    assert draft.sighting
    return own_ink(draft.ink, draft.image, draft.sighting)


def segment(draft: Draft, resources: Resources) -> Segmentation:
    assert draft.sighting
    return Segmentation(address_lines(draft.ink, draft.sighting.cells))


def recognize(draft: Draft, script: str, read: Recognizer, resources: Resources) -> None:
    """Reads the address into the page, and routes it."""
    assert draft.sighting
    strips, page = draft.segmentation.strips, draft.page
    directory = Directory.of(resources.directory) if resources.directory else None
    reading, address = read(strips, script, "any", "text"), None
    if own := SCRIPTS.get(reading.script):
        lengths = (directory and directory.lengths) or LENGTHS_BY_SCRIPT.get(own.code, LENGTHS)
        address = PostcodeFinder(own, lengths, read).parse(strips, reading.lines)
    assemble(draft, Reading(reading.script, address.lines) if address else reading)
    box = Box.around([line.box for line in page.lines]) if page.lines else None
    if not (box and own and address):
        page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
        page.envelope = Envelope(box=box, needs_review=True, reasons=["not_read" if box else "no_address"])
        return
    verdict, postcode = route(address, directory, own), address.postcode
    reasons = [*draft.sighting.reasons, *address.reasons, *verdict.reasons]
    page.envelope = Envelope(
        box=box,
        postcode=postcode.text if postcode else "",
        postcode_confidence=round(postcode.confidence, 4) if postcode else 0,
        routes=verdict.routes,
        needs_review=bool(reasons),
        reasons=list(dict.fromkeys(reasons)),
    )
