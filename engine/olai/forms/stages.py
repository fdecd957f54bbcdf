"""The stages that the form layout runs in its own way."""

from collections import Counter
from itertools import accumulate

import numpy as np

from olai.assembly import assemble, source_box
from olai.draft import Draft
from olai.errors import InvalidOptionError
from olai.forms import filling, values
from olai.forms.alignment import Alignment, alignments, surveyed
from olai.forms.blank import LINE
from olai.forms.definition import FieldDefinition
from olai.forms.likeness import inside
from olai.forms.placement import Place, Placement
from olai.forms.template import Template
from olai.forms.transcribing import Entry, Recognizer, transcribe
from olai.forms.unprinting import unprinted
from olai.geometry import Box, Pixels
from olai.imaging.frames import heading
from olai.imaging.lighting import to_grey
from olai.layout.strips import Segmentation
from olai.recognition.reading import Reading
from olai.resources import Resources
from olai.results import Alternative, Form, FormField

ALIGNED = 0.3
"""With this share of the print confirmed, a page that does not match will not at another scale either."""
INK_DEPTH, BARE = 60, 0.003
"""A page with a smaller share of its middle so deep is blank."""


def template_of(resources: Resources) -> Template:
    if resources.template is None:
        raise InvalidOptionError("layout: form needs a template")
    return resources.template


def align(draft: Draft, resources: Resources) -> dict[str, float]:
    """Aligns the scan to a template's blank, and takes the printed matter out."""
    template, page, grey = template_of(resources), draft.page, to_grey(draft.image)
    definition, blank = template.definition, template.blank
    page.form = Form(template=definition.name, matched=False, score=0, field_names=[f.name for f in definition.fields])
    for alignment in alignments(grey, blank):
        likeness = alignment.likeness
        page.form.score = max(page.form.score, round(likeness.score, 4))
        if likeness.matches:
            page.form.matched = True
            _take(draft, alignment, template)
            return {"likeness": likeness.score, "foreign": likeness.foreign}
        if likeness.confirmed.mean() > ALIGNED:
            break
    view = surveyed(grey, blank)
    draft.image, draft.placement = view.grey, Placement([], np.zeros(view.grey.shape, bool))
    draft.moved(view.forward)
    page.warnings.append("blank_page" if _is_bare(view.grey) else "other_form")
    return {"likeness": page.form.score}


def _take(draft: Draft, alignment: Alignment, template: Template) -> None:
    page, blank, bend, likeness = draft.page, template.blank, alignment.bend, alignment.likeness
    draft.image, printed = unprinted(alignment.view.grey, bend.picture(blank.depth))
    draft.moved(alignment.view.forward)
    angle = heading(draft.to_source, draft.image.shape)
    page.rotation, page.skew = round(angle / 90) * 90 % 360, round(angle - 90 * round(angle / 90), 2) + 0.0
    differs = ["form_differs"] if likeness.differs else []
    page.warnings += differs
    draft.placement = Placement([], printed)
    for box, cells in zip(blank.boxes, blank.cells, strict=True):
        place = Place(bend.box(box), [*map(bend.box, cells)], [*differs])
        if not inside(_corners(place.box), draft.to_source, (page.width, page.height)).all():
            place.reasons.append("cut_off")
        elif likeness.is_obscured(box, LINE / 4):
            place.reasons.append("obscured")
        draft.placement.places.append(place)


def _is_bare(grey: Pixels) -> bool:
    height, width = grey.shape
    return bool(np.mean(~grey[height // 5 : -height // 5, width // 5 : -width // 5] > INK_DEPTH) < BARE)


def segment(draft: Draft, resources: Resources) -> Segmentation:
    """Gives each stroke to its field or cell, with what runs over the edge."""
    assert draft.placement
    fields = template_of(resources).definition.fields
    return Segmentation(filling.fill(draft.placement, fields, draft.ink, draft.image))


def recognize(draft: Draft, script: str, recognizer: Recognizer, resources: Resources) -> None:
    """Read the fields into the page. `script` is for those of which the template names none."""
    assert draft.placement
    template, places, page = template_of(resources), draft.placement.places, draft.page
    if not places:
        return
    entries = []
    for field, place in zip(template.definition.fields, places, strict=True):
        strips = [draft.segmentation.strips[index] for index in place.strips]
        if place.cell_pieces:
            strips = [filling.closed_up(strips[0], place.cell_pieces)]
        entries.append(Entry(field, field.script or template.definition.script or script, strips))
    readings = transcribe(entries, recognizer)

    scripts = Counter(
        reading.script
        for entry, reading in zip(entries, readings, strict=True)
        if entry.field.kind != "digits"
        for _ in reading.lines
    )
    usual = max(scripts, key=scripts.__getitem__, default=template.definition.script or script)
    assemble(draft, Reading(usual.replace("auto", "none"), [line for reading in readings for line in reading.lines]))
    counts = [sum(len(word.glyphs) for words in reading.lines for word in words) for reading in readings]
    for entry, place, reading, count, stop in zip(entries, places, readings, counts, accumulate(counts), strict=True):
        page.fields.append(_field(draft, entry.field, place, _value(entry.field, place, reading, template), template))
        page.fields[-1].glyphs = list(range(stop - count, stop))
    page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
    if not page.lines and not any(field.value for field in page.fields):
        page.warnings.append("empty_form")


def _value(field: FieldDefinition, place: Place, reading: Reading, template: Template) -> values.Value:
    words = [word for line in reading.lines for word in line]
    if field.kind == "checkbox":
        return values.ticked(place.inked)
    if not any(word.text for word in words):
        return values.Value("", 0, reasons=["illegible"]) if place.strips else values.Value("", 1)
    return values.written(words, reading.script, field, template.lexicons.get(field.lexicon or ""))


def _field(draft: Draft, field: FieldDefinition, place: Place, value: values.Value, template: Template) -> FormField:
    least = template.definition.review_below if field.review_below is None else field.review_below
    confidence = round(value.confidence, 4)
    reasons = [*place.reasons, *value.reasons]
    reasons += ["required"] * (field.required and not value.value) + ["low_confidence"] * (confidence < least)
    return FormField(
        name=field.name,
        kind=field.kind,
        value=value.value,
        confidence=confidence,
        alternatives=[Alternative(label=text, confidence=round(p, 4)) for text, p in value.alternatives],
        box=source_box(draft, _corners(place.box)),
        needs_review=bool(reasons),
        reasons=reasons,
    )


def _corners(box: Box) -> np.ndarray:
    return np.array([[box.x, box.y], [box.right, box.y], [box.right, box.bottom], [box.x, box.bottom]], float)
