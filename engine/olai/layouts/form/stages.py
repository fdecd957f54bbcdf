"""The stages that the form layout runs in its own way."""

from dataclasses import replace
from statistics import mode

import numpy as np

from olai.imaging.filters import grown
from olai.imaging.frames import View
from olai.imaging.lighting import to_grey
from olai.layouts.assembly import assemble, source_box
from olai.layouts.draft import Draft
from olai.layouts.form.alignment import Candidate, identify
from olai.layouts.form.answers import answers
from olai.layouts.form.blank import MIN_FRAME_PIXELS, Blank, levelled
from olai.layouts.form.documents import rules_of
from olai.layouts.form.dropout import drop_out, without_residue
from olai.layouts.form.fields import NUMBERS
from olai.layouts.form.filling import fill
from olai.layouts.form.letters import read_letter
from olai.layouts.form.placement import Place, Placement
from olai.layouts.form.registration import LINE, SURVEY_SCALE
from olai.layouts.form.similarity import inside
from olai.layouts.form.template import Template, field_names
from olai.layouts.form.transcribing import Entry, transcribe
from olai.layouts.layout import AsText, Context, Measurements
from olai.recognition.reading import Reading, ReadWord
from olai.results import Barcode, Form
from olai.scripts import ALL_SCRIPTS, SCRIPTS
from olai.segmentation.strips import Segmentation

MIN_INK_DEPTH = 60
MAX_UNREAD_SHARE = 0.3
"""With a greater share of its ink in no glyph, a field says more than was read."""
MAX_SEPARATOR_INK_SHARE = 0.006
"""Beside its bar code, a separator sheet has room for a title and no more."""


def enhance(draft: Draft, context: Context) -> Measurements:
    """Bring the scan into its blank's frame and take the printed matter out, or find that it is none of the forms."""
    templates: tuple[Template, ...] = context.attachment
    page, grey = draft.page, to_grey(draft.image)
    identity = identify(grey, templates)
    template = templates[best.template if (best := identity.best) else 0]
    score = round(best.alignment.similarity.score, 4) if best else 0
    page.form = Form(template=template.definition.name, matched=False, score=score, field_names=field_names(templates))
    if best and (similarity := best.alignment.similarity).matches:
        page.form.matched, page.form.page, page.form.pages = True, best.page + 1, len(template.blanks)
        page.warnings += (doubts := ["form_differs"] * similarity.differs + ["ambiguous_form"] * identity.ambiguous)
        _take(draft, best, template.blanks[best.page], doubts)
        return {"likeness": similarity.score, "foreign": similarity.foreign}
    view = View(grey).resized(SURVEY_SCALE * np.sqrt(MIN_FRAME_PIXELS / grey.size))
    view = View(levelled(view.grey, SURVEY_SCALE), view.forward)
    if _is_separator(view, page.barcodes):
        draft.image, draft.state = view.grey, Placement([], np.zeros(view.grey.shape, bool))
        draft.moved(view.forward)
        draft.warn("separator_page")
        return {"likeness": score}
    scripts = {letter.definition.script or context.script for letter in _letters(templates)}
    draft.state = AsText(scripts.pop() if len(scripts) == 1 else context.script)
    return {}


def _letters(templates: tuple[Template, ...]) -> list[Template]:
    return [template for template in templates if template.definition.words]


def resume(draft: Draft, context: Context) -> None:
    """A page that no blank claimed has been read as text, and may be one of the kinds of letter.

    A blank page needs no review: a duplex scanner gives one for every form.
    """
    page = draft.page
    assert page.form
    if {"blank_page", "unreadable_scan"}.isdisjoint(page.warnings) and not read_letter(
        page, _letters(context.attachment)
    ):
        page.warnings.append("other_form")
        page.form.needs_review = True


def _take(draft: Draft, found: Candidate, blank: Blank, doubts: list[str]) -> None:
    page, alignment = draft.page, found.alignment
    displacement, similarity = alignment.displacement, alignment.similarity
    draft.image, printed = drop_out(alignment.view.grey, displacement.picture(blank.depth))
    draft.moved(alignment.view.forward)
    draft.note_turn()
    draft.state = placement = Placement([], printed, found.template, found.page)
    for box, cells in zip(blank.boxes, blank.cells, strict=True):
        place = Place(displacement.box(box), [*map(displacement.box, cells)], [*doubts])
        if not inside(place.box.corners, draft.to_source, (page.width, page.height)).all():
            place.reasons.append("cut_off")
        elif similarity.is_obscured(box, LINE / 4):
            place.reasons.append("obscured")
        placement.places.append(place)


def _is_separator(view: View, barcodes: list[Barcode]) -> bool:
    codes = np.zeros(view.grey.shape, bool)
    for code in barcodes:
        codes[code.box.moved(view.forward).window] = True
    return bool(barcodes and np.mean((~view.grey > MIN_INK_DEPTH) & ~grown(codes, LINE / 2)) < MAX_SEPARATOR_INK_SHARE)


def denoise(draft: Draft, context: Context) -> Measurements:
    return {"ink_kept": draft.keep_ink(without_residue(draft.ink, draft.image, draft.recall(Placement)))}


def segment(draft: Draft, context: Context) -> Measurements:
    if (placement := draft.recall(Placement)).places:
        fields = context.attachment[placement.template].blanks[placement.page].fields
        draft.segmentation = Segmentation(fill(placement, fields, draft.ink, draft.image))
    return {"lines": len(draft.segmentation.strips)}


def recognize(draft: Draft, context: Context) -> Measurements:
    """Read the fields into the page. The caller's script is for those of which the template names none."""
    placement, page = draft.recall(Placement), draft.page
    if not (places := placement.places):
        return {"glyphs": 0}
    template: Template = context.attachment[placement.template]
    fields, script = template.blanks[placement.page].fields, template.definition.script or context.script
    entries = [
        Entry.of(field, place, draft.segmentation.strips, script) for field, place in zip(fields, places, strict=True)
    ]
    readings = transcribe(entries, context.recognize, draft.image)
    for entry, reading in zip(entries, readings, strict=True):
        entry.place.reasons += ["illegible"] * (entry.unread(reading) > MAX_UNREAD_SHARE)
    worded = [
        reading.script
        for field, reading in zip(fields, readings, strict=True)
        if field.kind not in NUMBERS and reading.lines
    ]
    usual = mode([one for one in worded if one in SCRIPTS] or worded or [script if script in ALL_SCRIPTS else "none"])
    inked = [
        _inked(reading) if place.opinions else reading.lines for place, reading in zip(places, readings, strict=True)
    ]
    warnings = tuple({warning: None for reading in readings for warning in reading.warnings})
    assemble(draft, Reading(usual, [line for lines in inked for line in lines], warnings))

    boxes, ids = [source_box(draft, place.box.corners) for place in places], (glyph.id for glyph in page.glyphs())
    page.fields = answers(list(zip(fields, places, readings, boxes, strict=True)), template, page.barcodes)
    assert page.form
    page.form.rules = rules_of(page, template.definition)
    for answer, lines in zip(page.fields, inked, strict=True):
        answer.glyphs = [next(ids) for words in lines for word in words for _ in word.glyphs]
    page.warnings = [warning for warning in page.warnings if warning != "blank_page"]
    if not page.lines and not any(field.value for field in page.fields):
        page.warnings.append("empty_form")
    return {"glyphs": len(draft.crops.glyphs)}


def _inked(boxed: Reading) -> list[list[ReadWord]]:
    """A boxed number without its empty cells, which have no ink to crop."""
    words = (
        replace(word, glyphs=[g for g in word.glyphs if g.stop > g.start]) for line in boxed.lines for word in line
    )
    return [[word] for word in words if word.glyphs]
