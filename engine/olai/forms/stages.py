"""The stages that the form layout runs in its own way."""

from statistics import mode

import numpy as np

from olai.assembly import assemble, source_box
from olai.draft import Draft
from olai.errors import InvalidOptionError
from olai.forms.alignment import Alignment, alignments, surveyed
from olai.forms.answers import answer
from olai.forms.blank import LINE
from olai.forms.filling import fill
from olai.forms.leftovers import without_leftovers
from olai.forms.likeness import inside
from olai.forms.placement import Place, Placement
from olai.forms.template import Template
from olai.forms.transcribing import Entry, transcribe
from olai.forms.unprinting import unprinted
from olai.geometry import Mask, Pixels
from olai.imaging.lighting import to_grey
from olai.layout.strips import Segmentation
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Recognizer
from olai.resources import Resources
from olai.results import Form
from olai.scripts import SCRIPTS

INK_DEPTH, BARE = 60, 0.003
"""A page with a smaller share of its middle so deep is blank."""


def enhance(draft: Draft, script: str, resources: Resources) -> dict[str, float]:
    """Bring the scan into the blank's frame and take the printed matter out, or find that it is not this form."""
    template, page, grey = _template(resources), draft.page, to_grey(draft.image)
    definition, blank = template.definition, template.blank
    page.form = Form(template=definition.name, matched=False, score=0, field_names=[f.name for f in definition.fields])
    for alignment in alignments(grey, blank):
        likeness = alignment.likeness
        page.form.score = max(page.form.score, round(likeness.score, 4))
        if likeness.matches:
            page.form.matched = True
            _take(draft, alignment, template)
            return {"likeness": likeness.score, "foreign": likeness.foreign}
    view = surveyed(grey, blank)
    draft.image, draft.placement = view.grey, Placement([], np.zeros(view.grey.shape, bool))
    draft.moved(view.forward)
    # A blank page needs no review: a duplex scanner gives one for every form.
    page.form.needs_review = not _is_bare(view.grey)
    page.warnings.append("other_form" if page.form.needs_review else "blank_page")
    return {"likeness": page.form.score}


def _take(draft: Draft, alignment: Alignment, template: Template) -> None:
    page, blank, bend, likeness = draft.page, template.blank, alignment.bend, alignment.likeness
    draft.image, printed = unprinted(alignment.view.grey, bend.picture(blank.depth))
    draft.moved(alignment.view.forward)
    draft.note_turn()
    differs = ["form_differs"] if likeness.differs else []
    page.warnings += differs
    draft.placement = Placement([], printed)
    for box, cells in zip(blank.boxes, blank.cells, strict=True):
        place = Place(bend.box(box), [*map(bend.box, cells)], [*differs])
        if not inside(place.box.corners, draft.to_source, (page.width, page.height)).all():
            place.reasons.append("cut_off")
        elif likeness.is_obscured(box, LINE / 4):
            place.reasons.append("obscured")
        draft.placement.places.append(place)


def _is_bare(grey: Pixels) -> bool:
    height, width = grey.shape
    return bool(np.mean(~grey[height // 5 : -height // 5, width // 5 : -width // 5] > INK_DEPTH) < BARE)


def denoise(draft: Draft) -> Mask:
    assert draft.placement
    return without_leftovers(draft.ink, draft.image, draft.placement)


def segment(draft: Draft, resources: Resources) -> Segmentation:
    assert draft.placement
    return Segmentation(fill(draft.placement, _template(resources).definition.fields, draft.ink, draft.image))


def recognize(draft: Draft, script: str, recognizer: Recognizer, resources: Resources) -> None:
    """Read the fields into the page. `script` is for those of which the template names none."""
    assert draft.placement
    template, places, page = _template(resources), draft.placement.places, draft.page
    if not places:
        return
    fields, script = template.definition.fields, template.definition.script or script
    entries = [
        Entry.of(field, place, draft.segmentation.strips, script) for field, place in zip(fields, places, strict=True)
    ]
    readings = transcribe(entries, recognizer)
    worded = [
        reading.script
        for field, reading in zip(fields, readings, strict=True)
        if field.kind != "digits" and reading.lines
    ]
    usual = mode(worded) if worded else script if script in SCRIPTS else "none"
    assemble(draft, Reading(usual, [line for reading in readings for line in reading.lines]))

    ids = (glyph.id for glyph in page.glyphs())
    for field, place, reading in zip(fields, places, readings, strict=True):
        page.fields.append(answer(field, place, reading, template, source_box(draft, place.box.corners)))
        page.fields[-1].glyphs = [next(ids) for words in reading.lines for word in words for _ in word.glyphs]
    page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
    if not page.lines and not any(field.value for field in page.fields):
        page.warnings.append("empty_form")


def _template(resources: Resources) -> Template:
    if resources.template is None:
        raise InvalidOptionError("layout: form needs a template")
    return resources.template
