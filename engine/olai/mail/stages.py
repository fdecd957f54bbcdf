"""The stages that the envelope layout runs in its own way."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from olai.assembly import assemble
from olai.draft import Draft
from olai.geometry import Box, Mask, warp
from olai.imaging.blots import Blots, Hand
from olai.imaging.enhance import fitted
from olai.imaging.frames import View, heading
from olai.imaging.lighting import clearest_grey
from olai.layout import lines
from olai.layout.strips import Segmentation, Strip
from olai.mail.directory import LENGTHS, Directory
from olai.mail.finding import find_address
from olai.mail.postcodes import find_postcodes
from olai.mail.routing import route, route_by_postcode
from olai.mail.sighting import Role, Sighting
from olai.mail.survey import Survey
from olai.recognition.legibility import legibility
from olai.recognition.reading import Reading, ReadWord
from olai.resources import Resources
from olai.results import Envelope
from olai.scripts import SCRIPTS

MARGIN_IN_HEIGHTS = 3.0
AROUND_PHRASE_IN_HEIGHTS = (1.6, 0.5)


def locate(draft: Draft, script: str, resources: Resources) -> dict[str, float]:
    """Finds the handwritten address among stamps, postmarks and print, and cuts it out upright."""
    found = find_address(Survey.of(draft.image), lambda letters: legibility(letters, script, resources))
    survey = found.survey
    marks: list[tuple[Role, Box]] = [("postage", box) for box in survey.postage]
    marks += [("print" if block.printed else "writing", block.box) for block in found.blocks[1:]]
    draft.sighting = Sighting(survey.ink, marks, [], found.reasons)
    if not found.blocks:
        draft.image = np.full(survey.ink.shape, 255, np.uint8)
        draft.moved(survey.forward)
        return {"blocks": 0}
    address, height = found.blocks[0], survey.hand.height
    marks.append(("address", address.box))
    window = _widened(address.box, MARGIN_IN_HEIGHTS * height, MARGIN_IN_HEIGHTS * height)
    source = window.moved(np.linalg.inv(survey.forward))
    scale = np.sqrt(source.width * source.height / (window.width * window.height))
    forward = np.array([[scale, 0, -scale * window.x], [0, scale, -scale * window.y], [0, 0, 1]]) @ survey.forward
    grey = warp(
        clearest_grey(draft.image), forward, (round(scale * window.width), round(scale * window.height)), fill=0
    )
    view = fitted(View(grey, forward), Hand(scale * survey.hand.stroke, scale * height))
    draft.image = view.grey
    draft.moved(view.forward)
    across, down = np.multiply(AROUND_PHRASE_IN_HEIGHTS, height)
    onward = view.forward @ np.linalg.inv(survey.forward)
    draft.sighting.phrases.extend(_widened(phrase.box, across, down).moved(onward) for phrase in address.phrases)
    angle = heading(draft.to_source, draft.image.shape)
    draft.page.rotation, draft.page.skew = round(angle / 90) * 90 % 360, round(angle - 90 * round(angle / 90), 2) + 0.0
    return {"blocks": len(found.blocks)}


def _widened(box: Box, across: float, down: float) -> Box:
    x, y = round(across), round(down)
    return Box(box.x - x, box.y - y, box.width + 2 * x, box.height + 2 * y)


def segment(draft: Draft) -> Segmentation:
    """Follows the lines of the address, and leaves out the ink around it."""
    assert draft.sighting
    blots = Blots.of(draft.ink)
    (xs, ys), inside = blots.centres, np.zeros(blots.count, bool)
    for box in draft.sighting.phrases:
        inside |= (box.x <= xs) & (xs < box.right) & (box.y <= ys) & (ys < box.bottom)
    return lines.segment(blots.only(inside).ink)


def recognize(
    draft: Draft, script: str, read: Callable[[list[Strip], str, str], Reading], resources: Resources
) -> None:
    assert draft.sighting
    strips, reasons = draft.segmentation.strips, list(draft.sighting.reasons)
    directory = Directory.of(resources.directory) if resources.directory else None
    reading = read(strips, script, "any")
    envelope = draft.page.envelope = Envelope(box=None, needs_review=True, reasons=reasons or ["no_address"])
    if reading.script not in SCRIPTS:
        assemble(draft, reading)
        return
    own = SCRIPTS[reading.script]
    numbers, words = find_postcodes(
        strips,
        reading.lines,
        own,
        directory.lengths if directory else LENGTHS,
        lambda strip, charset: read([strip], own.code, charset).lines[0],
    )
    assemble(draft, Reading(own.code, words))
    if not draft.page.lines:
        return
    envelope.box = Box.around([line.box for line in draft.page.lines])
    if numbers:
        envelope.postcode, envelope.postcode_confidence = numbers[0].text, round(numbers[0].confidence, 4)
    phrases = [
        [w for w in line if not any(n.line == i and w.glyphs[0].start in n.pieces for n in numbers)]
        for i, line in enumerate(words)
    ]
    verdict = route(phrases, numbers, directory, own) if directory else route_by_postcode(numbers)
    envelope.routes, envelope.reasons = verdict.routes, reasons + verdict.reasons
    envelope.needs_review = bool(envelope.reasons)
