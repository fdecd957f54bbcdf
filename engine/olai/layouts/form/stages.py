"""The stages that the form layout runs in its own way."""

from statistics import mode

import numpy as np

from olai.geometry import Pixels
from olai.imaging.lighting import to_grey
from olai.layouts.assembly import assemble, source_box
from olai.layouts.draft import Draft
from olai.layouts.form.alignment import Alignment, alignments, surveyed
from olai.layouts.form.answers import answer
from olai.layouts.form.blank import LINE
from olai.layouts.form.dropout import drop_out
from olai.layouts.form.filling import fill
from olai.layouts.form.placement import Place, Placement
from olai.layouts.form.residue import without_residue
from olai.layouts.form.similarity import inside
from olai.layouts.form.template import Template
from olai.layouts.form.transcribing import Entry, transcribe
from olai.layouts.layout import Context, Measurements
from olai.recognition.reading import Reading
from olai.results import Form
from olai.scripts import SCRIPTS
from olai.segmentation.strips import Segmentation

INK_DEPTH, BARE = 60, 0.003
"""A page with a smaller share of its middle so deep is blank."""


def enhance(draft: Draft, context: Context) -> Measurements:
    """Bring the scan into the blank's frame and take the printed matter out, or find that it is not this form."""
    template, page, grey = context.attachment, draft.page, to_grey(draft.image)
    definition, blank = template.definition, template.blank
    page.form = Form(template=definition.name, matched=False, score=0, field_names=[f.name for f in definition.fields])
    for alignment in alignments(grey, blank):
        similarity = alignment.similarity
        page.form.score = max(page.form.score, round(similarity.score, 4))
        if similarity.matches:
            page.form.matched = True
            _take(draft, alignment, template)
            return {"likeness": similarity.score, "foreign": similarity.foreign}
    view = surveyed(grey, blank)
    draft.image, draft.state = view.grey, Placement([], np.zeros(view.grey.shape, bool))
    draft.moved(view.forward)
    # A blank page needs no review: a duplex scanner gives one for every form.
    page.form.needs_review = not _is_bare(view.grey)
    page.warnings.append("other_form" if page.form.needs_review else "blank_page")
    return {"likeness": page.form.score}


def _take(draft: Draft, alignment: Alignment, template: Template) -> None:
    page, blank, displacement, similarity = draft.page, template.blank, alignment.displacement, alignment.similarity
    draft.image, printed = drop_out(alignment.view.grey, displacement.picture(blank.depth))
    draft.moved(alignment.view.forward)
    draft.note_turn()
    differs = ["form_differs"] if similarity.differs else []
    page.warnings += differs
    draft.state = placement = Placement([], printed)
    for box, cells in zip(blank.boxes, blank.cells, strict=True):
        place = Place(displacement.box(box), [*map(displacement.box, cells)], [*differs])
        if not inside(place.box.corners, draft.to_source, (page.width, page.height)).all():
            place.reasons.append("cut_off")
        elif similarity.is_obscured(box, LINE / 4):
            place.reasons.append("obscured")
        placement.places.append(place)


def _is_bare(grey: Pixels) -> bool:
    height, width = grey.shape
    return bool(np.mean(~grey[height // 5 : -height // 5, width // 5 : -width // 5] > INK_DEPTH) < BARE)


def denoise(draft: Draft, context: Context) -> Measurements:
    return {"ink_kept": draft.keep_ink(without_residue(draft.ink, draft.image, draft.recall(Placement)))}


def segment(draft: Draft, context: Context) -> Measurements:
    fields = context.attachment.definition.fields
    draft.segmentation = Segmentation(fill(draft.recall(Placement), fields, draft.ink, draft.image))
    return {"lines": len(draft.segmentation.strips)}


def recognize(draft: Draft, context: Context) -> Measurements:
    """Read the fields into the page. The caller's script is for those of which the template names none."""
    template, places, page = context.attachment, draft.recall(Placement).places, draft.page
    if not places:
        return {"glyphs": 0}
    fields, script = template.definition.fields, template.definition.script or context.script
    entries = [
        Entry.of(field, place, draft.segmentation.strips, script) for field, place in zip(fields, places, strict=True)
    ]
    readings = transcribe(entries, context.recognize)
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
    return {"glyphs": len(draft.crops.glyphs)}
