import io
import json
import zipfile

import numpy as np
import pytest

from olai.corrections import apply, checked_text, doubts
from olai.corrections.doubts import MAX_WORD_ITEMS
from olai.corrections.training_set import training_files
from olai.crops import Crops
from olai.datasheets.labelled import read_labelled
from olai.errors import InvalidOptionError
from olai.export.archive import zipped
from olai.results import Cell, Envelope, Form, FormField, Grid, Page, Route
from tests.support.readings import BOX, corrections, page

LETTER = page({"ெ ச ா டி": 0.4, "ப ட ம்": 0.9}, {"6 2 5": 0.6, ".": 0.1})


def field(name, kind, value, glyphs=(), doubted=True):
    reasons = ["low_confidence"] * doubted
    return FormField(
        name=name, kind=kind, value=value, confidence=0.3, box=BOX, glyphs=glyphs, needs_review=doubted, reasons=reasons
    )


FORM = page(
    {"ம த ை ர": 0.2},
    {"૧ ૨": 0.5, "૩": 0.5},
    form=Form(template="card", matched=True, score=1, field_names=["town", "age", "tick"]),
    fields=[
        field("town", "text", "மதுரை", [0, 1, 2, 3], doubted=False),
        field("age", "digits", "123", [4, 5, 6]),
        field("tick", "checkbox", False),
    ],
)
ROUTES = [
    Route(place=place, postcode=postcode, confidence=0.3, entry={"office": place})
    for place, postcode in (("மதுரை", "625001"), ("மேலூர்", "625106"), ("மேலூர்", "622501"))
]
ENVELOPE = page({"ம த ை ர": 0.2}, envelope=Envelope(box=None, routes=ROUTES, needs_review=True, reasons=["doubtful"]))


def labels(corrected):
    return " ".join(glyph.label or "-" for glyph in corrected.glyphs())


def test_a_word_takes_its_glyphs_line_and_page_along_and_keeps_its_first_reading():
    before = LETTER.model_copy(deep=True)
    corrected = apply(LETTER, corrections(("word:0", "பொடி"), ("word:0", "கொடி")))

    word = corrected.lines[0].words[0]
    assert (corrected.text, labels(corrected)) == ("கொடி படம்\n625 .", "ெ க ா டி ப ட ம் 6 2 5 .")
    assert (word.confidence, word.original.text, word.original.confidence, word.original.by) == (1, "சொடி", 0.4, "desk")
    assert (word.glyphs[1].original.text, word.glyphs[1].original.target) == ("ச", "word:0")
    assert Page.from_dict(corrected.to_dict()) == corrected
    assert before == LETTER
    assert "original" not in LETTER.model_dump_json()


def test_a_glyph_respells_its_word_and_cell_in_logical_order():
    cell = Cell(row=0, column=0, box=BOX, text="சொடி", confidence=0.4, empty=False, glyphs=[0, 1, 2, 3])
    sheet = LETTER.model_copy(update={"grid": Grid(rows=1, columns=1, cells=[cell])})
    corrected = apply(sheet, corrections(("glyph:0", "ே"), ("glyph:1", "க"), ("glyph:10", "")))
    assert (corrected.text, corrected.grid.cells[0].text) == ("கோடி படம்\n625", "கோடி")


def test_of_corrections_that_overlap_the_later_wins_and_labelling_a_left_out_glyph_keeps_its_word():
    word, glyph = ("word:4", "பழம்"), ("glyph:5", "ண")
    assert apply(LETTER, corrections(word, glyph)[::-1]).lines[0].words[1].text == "பணம்"
    assert apply(LETTER, corrections(glyph, word)).lines[0].words[1].text == "பழம்"
    assert apply(LETTER, corrections(("word:4", "பட்டணம்"), glyph)).lines[0].words[1].text == "பட்டணம்"


def test_a_field_and_its_words_follow_each_other():
    corrected = apply(FORM, corrections(("field:town", "மதுரை"), ("glyph:6", "૪"), ("field:tick", "true")))
    assert [(one.value, one.original.text, one.needs_review) for one in corrected.fields] == [
        ("மதுரை", "மதுரை", False),
        ("124", "123", True),
        (True, "false", False),
    ]
    assert (corrected.text, labels(corrected)) == ("மதுரை\n૧૨ ૪", "ம து ை ர ૧ ૨ ૪")


def test_what_is_typed_for_a_field_that_was_read_as_empty_shows_in_the_text():
    form = FORM.model_copy(deep=True)
    form.fields.append(form.fields[0].model_copy(update={"name": "street", "value": "", "glyphs": []}))
    assert apply(form, corrections(("field:street", "மேல வீதி"))).text == f"{FORM.text}\nமேல வீதி"


def test_accepting_changes_no_value():
    corrected = apply(FORM, corrections(("word:0", "மதரை"), ("field:age", "123")))
    assert [one.value for one in corrected.fields] == ["மதுரை", "123", False]
    assert (corrected.text, labels(corrected)) == (FORM.text, labels(FORM))


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("மதுரை 625001", ("மதுரை", "625001", True)),
        ("625 106", ("மேலூர்", "625106", True)),
        ("மேலூர்", ("மேலூர்", "", False)),
        ("சேலம் - 636001", ("சேலம்", "636001", False)),
    ],
)
def test_a_route_is_an_offered_one_only_if_the_text_names_no_other(text, first):
    envelope = apply(ENVELOPE, corrections(("route", text))).envelope
    route = envelope.routes[0]
    assert (route.place, route.postcode, bool(route.entry)) == first
    assert (route.confidence, envelope.needs_review, envelope.original.text) == (1, False, "மதுரை 625001")


def test_typed_text_gets_one_spelling_or_is_refused():
    word, tick = LETTER.lines[0].words[0], FORM.fields[2]
    assert checked_text(word, " க\u0bc6\u0bbe\tഅവന്\u200d\n") == "க\u0bca അവൻ"
    for part, text in (word, "a\x00"), (word, "\ufffd"), (tick, "yes"):
        with pytest.raises(InvalidOptionError, match="text: "):
            checked_text(part, text)


def test_some_other_form_awaits_review_until_a_person_says_what_it_is():
    form = Form(template="card", matched=False, score=0.2, field_names=["town"], needs_review=True)
    foreign = Page(number=1, width=30, height=40, form=form)
    (doubt,) = doubts(foreign, 0.5).values()
    assert (doubt.kind, doubt.box, doubt.reasons) == ("form", (0, 0, 30, 40), ["other_form"])
    seen = apply(foreign, corrections((doubt.target, "a tax return")))
    assert (doubts(seen, 0.5), seen.form.note, seen.text) == ({}, "a tax return", "")


def test_doubts_are_words_or_else_fields_or_a_route():
    def queued(one):
        return [
            (doubt.target, doubt.text, *(a.label for a in doubt.alternatives)) for doubt in doubts(one, 0.8).values()
        ]

    assert queued(LETTER) == [("word:0", "சொடி"), ("word:7", "625")]
    assert queued(FORM) == [("field:age", "123"), ("field:tick", "false", "true")]
    assert queued(ENVELOPE) == [("route", "மதுரை 625001", "மேலூர் 625106", "மேலூர் 622501")]
    assert queued(apply(ENVELOPE, corrections(("route", "")))) == []


def test_a_page_of_noise_gives_up_its_words_a_few_at_a_time():
    noise = page(*({"ப": number / 1000} for number in range(MAX_WORD_ITEMS + 5)))
    assert list(doubts(noise, 0.8)) == list(range(MAX_WORD_ITEMS))
    assert list(doubts(apply(noise, corrections(("word:0", "ப"))), 0.8)) == list(range(1, MAX_WORD_ITEMS + 1))


def test_the_training_folder_has_the_sound_labels_of_one_script_and_counts_the_rest(tmp_path):
    made = corrections(("word:0", "கொடி"), ("word:4", "പടം"), ("glyph:7", "6"), ("glyph:8", "=1"), ("word:10", ""))
    crops = Crops([np.full((4, 4), shade, np.uint8) for shade in range(11)])
    data = b"".join(zipped(training_files([("job", apply(LETTER, made), crops)], "ta")))
    (tmp_path / "corrections.zip").write_bytes(data)

    samples = read_labelled(tmp_path / "corrections.zip")
    glyphs, words = samples[:5], samples[5:]
    assert [(one.label, one.grey()[0, 0]) for one in glyphs] == [("ெ", 0), ("க", 1), ("ா", 2), ("டி", 3), ("6", 7)]
    assert words[0].label == "கொடி"
    summary = json.loads(zipfile.ZipFile(io.BytesIO(data)).read("summary.json"))
    assert summary == {"script": "ta", "crops": 5, "left_out": 5}


def test_a_correction_that_adds_a_glyph_keeps_the_labels_that_were_right_and_trains_on_the_sound_ones():
    word = ("word:0", "வணக்கம்பல")
    read = page({"வ ண க் ம் ப ல": 0.4})
    corrected = apply(read, corrections(word))
    assert labels(corrected) == "வ ண க் ம் ப ல"
    assert [glyph.label for glyph in corrected.glyphs() if not glyph.original] == ["க்", "ம்"]
    assert apply(read, corrections(word, ("glyph:3", "ம்"))).text == word[1]


@pytest.mark.parametrize(
    ("kind", "read", "value", "answer", "labels"),
    [
        ("amount", "3 3 , 0 0 0", "33000.00", "33000.00", ["33,000"]),
        ("amount", "3 8 , 0 0 0", "38000.00", "33000.00", ["33,000"]),
        ("amount", "3 8 , 0 0 0", "38000.00", "33,000", ["33,000"]),
        ("amount", "3 8 , 0 0 0", "33000.00", "33000.00", ["33,000"]),  # A rule had settled it.
        ("amount", "3 , 0 0 0", "3000.00", "33000.00", []),
        ("date", "1 4 / 8 / 2 6", "2026-08-14", "2026-03-14", ["14/3/26"]),
        ("text", "க ம ல ா", "Kamala", "Kamala", []),  # the master's spelling
        ("text", "K", "Kamala", "Kamala", []),
        ("text", "க ம வ ா", "கமலா", "கமலா", ["கமலா"]),
    ],
)
def test_a_field_is_trained_on_as_it_is_written_or_not_at_all(kind, read, value, answer, labels):
    glyphs = [*range(len(read.split()))]
    form = page({read: 0.4}, form=FORM.form, fields=[field("own", kind, value, glyphs)])
    crops = Crops([np.full((9, 9), 0, np.uint8) for _ in glyphs])
    files = training_files([("job", apply(form, corrections(("field:own", answer))), crops)], "ta")
    assert [content.decode().strip() for name, content in files if name.endswith(".gt.txt")] == labels
