"""The stages that the envelope layout runs in its own way."""

import cv2
import numpy as np

from olai.assembly import assemble
from olai.draft import Draft
from olai.forms.transcribing import Recognizer
from olai.geometry import Box, Mask, Pixels, project, warp
from olai.imaging.blots import Blots, Hand
from olai.imaging.denoise import clutter
from olai.imaging.enhance import fitted
from olai.imaging.frames import View
from olai.imaging.lighting import clearest_grey
from olai.layout import lines
from olai.layout.strips import Segmentation, Strip
from olai.mail.directory import LENGTHS, Directory
from olai.mail.finding import Face, find_address
from olai.mail.postcodes import PostcodeFinder
from olai.mail.routing import route, route_by_postcode
from olai.mail.sighting import Role, Sighting
from olai.mail.stationery import cell_digits, without_dotted_lines
from olai.recognition.legibility import legibility
from olai.recognition.reading import Reading
from olai.resources import Resources
from olai.results import Envelope
from olai.scripts import SCRIPTS

MARGIN_IN_HEIGHTS = 2.5
AROUND_PHRASE_IN_HEIGHTS = (1.8, 0.5)
LABEL_IN_CELLS = 2
"""To the left of the boxes stands their printed label."""


def locate(draft: Draft, script: str, resources: Resources) -> dict[str, float]:
    """Finds the handwritten address among stamps, postmarks and print, and cuts it out upright."""
    found = find_address(draft.image, lambda letters: legibility(letters, script, resources))
    face, forward = found.face, found.face.survey.forward
    marks: list[tuple[Role, Box]] = [("postage", box) for box in (*face.survey.postage, *(r.box for r in face.rings))]
    marks += [("print" if block.printed else "writing", block.box) for block in found.blocks[1:]]
    draft.sighting = Sighting(face.survey.ink, marks, reasons=found.reasons)
    if not found.blocks:
        draft.image = np.full(face.blots.ink.shape, 255, np.uint8)
        draft.moved(forward)
        return {"blocks": 0}

    address, height = found.blocks[0], face.hand.height
    cells = (
        face.cells if face.cells and face.cells[0].y > address.box.y and face.cells[-1].right > address.box.x else []
    )
    whole = Box.around([address.box, *cells])
    marks.append(("address", whole))
    view = _cut_out(draft.image, face, whole.widened(MARGIN_IN_HEIGHTS * height, MARGIN_IN_HEIGHTS * height))
    draft.image, onward = view.grey, view.forward @ np.linalg.inv(forward)
    draft.moved(view.forward)
    draft.note_turn()
    around = np.multiply(AROUND_PHRASE_IN_HEIGHTS, height)
    draft.sighting.zones.extend(phrase.box.widened(*around).moved(onward) for phrase in address.phrases)
    draft.sighting.cells.extend(cell.moved(onward) for cell in cells)
    draft.sighting.postmarks.extend(ring.box.moved(onward) for ring in face.rings)
    return {"blocks": len(found.blocks)}


def _cut_out(image: Pixels, face: Face, window: Box) -> View:
    """A window of the survey, from the uploaded page's own pixels."""
    source = project(np.linalg.inv(face.survey.forward), window.corners)
    scale = np.sqrt(cv2.contourArea(source.astype(np.float32)) / (window.width * window.height))
    forward = np.array([[scale, 0, -scale * window.x], [0, scale, -scale * window.y], [0, 0, 1]]) @ face.survey.forward
    grey = warp(clearest_grey(image), forward, (round(scale * window.width), round(scale * window.height)), fill=0)
    return fitted(View(grey, forward), Hand(scale * face.hand.stroke, scale * face.hand.height * GIRTH_IN_HEIGHTS))


GIRTH_IN_HEIGHTS = 0.85


def denoise(draft: Draft) -> Mask:
    """Removes guide lines, boxes, postmarks and whatever lies around the address."""
    assert draft.sighting
    sighting, ink = draft.sighting, draft.ink.copy()
    digits = cell_digits(ink, sighting.cells)
    if sighting.cells:
        row, side = Box.around(sighting.cells), sighting.cells[0].width
        ink[_clipped(row.widened(LABEL_IN_CELLS * side, side / 8)).window] = False
    blots = Blots.of(ink)
    if blots.count:
        blots = without_dotted_lines(blots, (Hand.of(blots) or Hand.guess(ink)).height)
    blots = Blots.of(clutter(blots.ink, draft.image))
    ink = blots.only(
        np.any([np.zeros(blots.count, bool), *(zone.holds(*blots.centres) for zone in sighting.zones)], axis=0)
    ).ink
    for digit in digits:
        ink[digit.box.window] |= digit.mask
    return ink


def _clipped(box: Box) -> Box:
    return Box(max(box.x, 0), max(box.y, 0), box.right - max(box.x, 0), box.bottom - max(box.y, 0))


def segment(draft: Draft) -> Segmentation:
    """Follows the lines of the address; digits in boxes are the last line."""
    assert draft.sighting
    ink, digits = draft.ink.copy(), cell_digits(draft.ink, draft.sighting.cells)
    for cell in draft.sighting.cells:
        ink[_clipped(cell).window] = False
    return Segmentation(lines.segment(ink).strips + ([Strip.of_glyphs(digits)] if digits else []))


def recognize(draft: Draft, script: str, read: Recognizer, resources: Resources) -> None:
    assert draft.sighting
    strips, reasons = draft.segmentation.strips, list(draft.sighting.reasons)
    directory = Directory.of(resources.directory) if resources.directory else None
    reading = read(strips, script, "any")
    envelope = draft.page.envelope = Envelope(box=None, needs_review=True, reasons=reasons or ["no_address"])
    if reading.script not in SCRIPTS:
        assemble(draft, reading)
        return
    own = SCRIPTS[reading.script]
    address = PostcodeFinder(own, (directory and directory.lengths) or LENGTHS, read).parse(strips, reading.lines)
    numbers, phrases = address.numbers, address.phrases
    assemble(draft, Reading(own.code, address.lines))
    if not draft.page.lines:
        return
    envelope.box = Box.around([line.box for line in draft.page.lines])
    if numbers and numbers[0].weight >= 0.05:
        envelope.postcode, envelope.postcode_confidence = numbers[0].text, round(numbers[0].confidence, 4)
    verdict = route(phrases, numbers, directory, own) if directory else route_by_postcode(numbers)
    envelope.routes, envelope.reasons = verdict.routes, reasons + verdict.reasons
    envelope.needs_review = bool(envelope.reasons)
