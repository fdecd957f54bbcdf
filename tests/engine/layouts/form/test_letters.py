"""Templates with no blank."""

import json

import numpy as np
import pytest

import olai
from olai.corrections.doubts import doubts
from olai.errors import InvalidTemplateError
from olai.forms import Definition, Template, documents, propose_letter
from olai.layouts.form.letters import read_letter
from olai.lexicons import Lexicon
from olai.results import Form
from olai.structure import arranged, with_structure
from tests.designs import as_file
from tests.engine.structure.pages import drawn
from tests.forms import picture, sample_template, values
from tests.support.templates import CLAIM, letter

POLICY = {"near": ["Policy No"], "pattern": r"[A-Z]{2}/\d{4}"}
LEXICONS = {
    "towns": Lexicon.parse(b"Erode\nNew Delhi\nSalem", "towns"),
    "master": Lexicon.parse(b"policy,holder\nHL/2024,Lakshmi\nHL/2025,Murugan", "master"),
}


def template(*fields, words=("claim",), **keys):
    return Template(
        Definition.parse(json.dumps({"words": words, "fields": fields, **keys}).encode()), lexicons=LEXICONS
    )


def structured(text):
    page = with_structure(arranged(drawn(text))[0])
    page.form = Form(template="", matched=False, score=0, field_names=[])
    return page


def found(text, **keys):
    page = structured(f"My claim\n\n\n{text}")
    assert read_letter(page, [template({"name": "it", **keys})])
    return page.fields[0].value, page.fields[0].reasons


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("Policy No: HL/2024", POLICY, "HL/2024"),
        ("Pollcy No.:HL/2O24", POLICY, "HL/2024"),
        ("Old cover MT/1999\nMy policy no is HL/2024, since May.", POLICY, "HL/2024"),
        ("It is under HL/2024.", POLICY, "HL/2024"),
        ("Name: Kala Devi\nAge: 40", {"near": "Name"}, "Kala Devi"),
        ("பெயர்:\nகலா ராணி", {"near": ["Name", "பெயர்"]}, "கலா ராணி"),
        ("Date of birth: 1/2/1980\nDate: 14 March 2026", {"kind": "date", "near": "Date"}, "2026-03-14"),
        ("Date: 03/04/2026", {"kind": "date", "near": "Date", "order": "mdy"}, "2026-03-04"),
        ("Total: 5000", {"kind": "amount", "near": "Total"}, "5000.00"),
        (
            "ரூ. 48,250/- தொகையை வழங்க வேண்டும் என்று நான் மிகவும் பணிவாக கேட்கிறேன் ரூ. 10",
            {"kind": "amount", "near": "தொகை"},
            "48250.00",
        ),
        ("Ring me on 98400 00123.", {"kind": "phone"}, "9840000123"),
        ("Ward: 12\nBed: 004", {"kind": "digits", "near": "Bed"}, "004"),
        ("I have moved to new delhi, for good.", {"lexicon": "towns"}, "New Delhi"),
        ("☐ Cash     ☑ Cheque", {"kind": "checkbox", "near": "Cheque"}, True),
        ("Nothing more.", POLICY, ""),
    ],
)
def test_a_field_is_found_by_its_labels_kind_pattern_or_lexicon(text, keys, value):
    assert found(text, **keys) == (value, [])


@pytest.mark.parametrize(
    ("text", "keys", "reason"),
    [
        ("From 1/2/2026 to 3/2/2026", {"kind": "date"}, "low_confidence"),
        ("I fell on 1/2/2026", {"kind": "date", "near": "Discharged"}, "no_label"),
        ("Policy No: 77", POLICY, "pattern_mismatch"),
        ("Date: 31/2/2026", {"kind": "date", "near": "Date"}, "invalid_date"),
        ("Card: 4111 1111 1111 1112", {"kind": "card", "near": "Card"}, "invalid_card"),
        ("Policy No:", POLICY, "no_value"),
        ("Call me by name when you write", {"near": "name"}, "in_sentence"),
        ("Nothing more.", POLICY | {"required": True}, "required"),
    ],
)
def test_a_value_that_may_be_the_wrong_one_goes_to_review(text, keys, reason):
    assert reason in found(text, **keys)[1]


def test_a_page_is_of_the_kind_that_has_most_of_its_words():
    kinds = {"claim": ["insurance claim", "hospital"], "move": ["change of address", "முகவரி"], "loan": ["loan"]}
    templates = [template({"name": "at", "kind": "date"}, words=words, name=name) for name, words in kinds.items()]

    def kind(text):
        return read_letter(page := structured(text), templates) and (page.form.template, page.warnings)

    assert kind("My lnsurance c1aim") == ("claim", [])
    assert kind("என் முகவரியை மாற்றவும்") == ("move", [])
    assert kind("A loan for my insurance claim at the hospital") == ("claim", [])
    assert kind("A loan for the hospital") == ("claim", ["ambiguous_form"])
    assert kind("A load of hay") is False


def test_a_letter_is_held_to_the_master():
    fields = {"name": "policy", **POLICY}, {"name": "holder", "near": "பெயர்"}
    claim = template(*fields, rules=[{"lookup": "master", "key": "policy", "match": ["holder"]}])
    own, other = (structured(f"claim\n\nPolicy No: HL/{year}\nபெயர்: லட்சுமி") for year in (2024, 2025))
    assert all(read_letter(page, [claim]) for page in (own, other))
    assert (values(own), own.reasons, other.reasons) == (
        {"policy": "HL/2024", "holder": "Lakshmi"},
        [],
        ["rule_failed"],
    )


def test_any_text_gives_every_field_and_only_glyphs_of_its_own():
    rng, parts = np.random.default_rng(0), ["Policy No", ":", "HL/2024", "Date", "1/2/26", "-", ".", "\n", "   ", "கலா"]
    fields = [POLICY, {"near": "Date"}, {"kind": "date", "near": "Date"}, {"kind": "digits", "near": "No"}]
    claim = template(*({"name": str(place), **keys} for place, keys in enumerate(fields)))
    for _ in range(60):
        page = structured(f"claim {' '.join(rng.choice(parts, 12))}")
        assert read_letter(page, [claim])
        assert len(page.fields) == len(fields)
        assert {glyph for field in page.fields for glyph in field.glyphs} <= {glyph.id for glyph in page.glyphs()}


def test_the_fields_that_a_sample_proposes_read_that_sample():
    page = structured("My claim\n\nPolicy No: HL/2024\nDate: 1/2/2026\nPlease pay Rs. 4,250 soon.")
    proposed = [field.model_dump(mode="json", exclude_unset=True) for field in propose_letter(page)]
    assert read_letter(page, [template(*proposed)])
    assert values(page) == {"policy_no": "HL/2024", "date": "2026-02-01", "amount": "4250.00"}


def test_forms_and_letters_are_read_from_one_stack(tmp_path):
    (tmp_path / "claim.json").write_text(json.dumps(CLAIM))
    stack = as_file(
        letter(), np.full((420, 900), 255, np.uint8), letter("Season's greetings to all"), picture("filled")
    )
    claim, back, other, card = pages = olai.read(stack, template=[tmp_path / "claim.json", sample_template()]).pages

    assert [one.template for one in documents(pages)] == ["claim", "", "library-card"]
    assert values(claim) == {"policy": "HL48213", "amount": "4250.00", "dated": ""}
    assert (claim.reasons, claim.pairs[0].key, claim.text) == (["required"], "Policy No", olai.read(letter()).text)
    assert (back.warnings, other.reasons, card.form.matched) == (["blank_page"], ["other_form"], True)
    assert "greetings" in other.text


def test_a_page_that_no_form_claims_is_read_as_text_and_its_doubtful_words_are_reviewed():
    (page,), (alone,) = olai.read(letter(), template=sample_template()).pages, olai.read(letter()).pages
    assert (page.lines, page.pairs, page.entities) == (alone.lines, alone.pairs, alone.entities)
    page.lines[0].words[0].confidence = 0.1
    assert [doubt.target for _, doubt in sorted(doubts(page).items())] == ["form", "word:0"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{words: a, blank: b.png, fields: [{name: x, kind: date}]}", "a letter, which has no blank"),
        ("{words: a, fields: [{name: x}]}", "give the labels"),
        ("{words: a, fields: [{name: x, near: b, box: [1, 1, 9, 9]}]}", "has no box"),
        ("{words: a, fields: [{name: x, near: b, kind: signature}]}", "in a letter it is one of"),
        ("{fields: [{name: x, near: b}]}", "near: that is for a letter"),
        ("{fields: [{name: x, kind: phone, box: [1, 1, 9, 9]}]}", "kind: that is for a letter"),
    ],
)
def test_a_template_is_of_a_form_or_of_a_letter(content, message):
    with pytest.raises(InvalidTemplateError, match=message):
        Definition.parse(content.encode())
