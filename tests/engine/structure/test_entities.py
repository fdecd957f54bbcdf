import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olai.results import Alternative
from olai.structure import possible_entities, with_structure
from tests.engine.structure.pages import place, typed


def entities(text):
    return [(entity.kind, entity.value) for entity in with_structure(typed(text)).entities]


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("Date:07/04/2025", "date", "2025-04-07"),
        ("on 2025.04.07.", "date", "2025-04-07"),
        ("sent 12/25/98 09:15", "date", "1998-12-25"),
        ("the 3rd of Sept. 2024", "date", "2024-09-03"),
        ("by June 5, 2025", "date", "2025-06-05"),
        ("due 5-JAN-24", "date", "2024-01-05"),
        ("paid on 17 August\n2025 in cash", "date", "2025-08-17"),
        ("15 ஆகஸ்ட் 2025 அன்று", "date", "2025-08-15"),
        ("2025 ஆம் ஆண்டு மே மாதம் 9 அன்று", "date", "2025-05-09"),
        ("2025 ජූනි මස 4 වන දින", "date", "2025-06-04"),
        ("૨જી ઓક્ટોબર, ૨૦૨૫", "date", "2025-10-02"),
        ("on 8 Novembor 2025", "date", "2025-11-08"),
        ("2025 ഒക്ടോബർ 2", "date", "2025-10-02"),
        ("2025 අප්‍රේල් 13 වන", "date", "2025-04-13"),
        ("તા. ૨૬ જાન્યુઆરી ૨૦૨૫", "date", "2025-01-26"),
        ("Rs.1,25,000/- only", "amount", "125000.00"),
        ("a fee of $45.", "amount", "45.00"),
        ("Rs. 2.5 lakh", "amount", "250000.00"),
        ("EUR 2 bn", "amount", "2000000000.00"),
        ("500 രൂപയുടെ", "amount", "500.00"),
        ("રૂ. ૭૫૦", "amount", "750.00"),
        ("TOTAL RM31.20", "amount", "31.20"),
        ("paid 750/-", "amount", "750.00"),
        ("call 98765 43210.", "phone", "9876543210"),
        ("or +94 71 234 5678", "phone", "+94712345678"),
        ("at (044) 2345-6789", "phone", "04423456789"),
        ("Tel: 555-0142", "phone", "5550142"),
        ("to a.b_c@mail.example.in.", "email", "a.b_c@mail.example.in"),
        ("Madurai - 625 001", "postcode", "625001"),
        ("12 Lake Road, Kandy 20000", "postcode", "20000"),
        ("PIN: 682011", "postcode", "682011"),
        ("UID 2341 2341 2346", "aadhaar", "234123412346"),
        ("card 5555-5555-5555-4444", "card", "5555555555554444"),
        ("PAN ACUPA7O85R", "pan", "ACUPA7085R"),
        ("NIC 199012304567", "nic", "199012304567"),
        ("IFSC SBINO001234", "ifsc", "SBIN0001234"),
        ("GSTIN 27AAPFU0939F1ZV", "gstin", "27AAPFU0939F1ZV"),
    ],
)
def test_an_entity_is_found_with_its_value(text, kind, value):
    assert entities(text) == [(kind, value)]


@pytest.mark.parametrize(
    "text",
    [
        "31/02/2025",
        "Ref AB/2024/0012345",
        "version 1.2.3, at 10.30 am, up 12.50%",
        "I have 2 sons 14 years old",
        "Bill No 482130",
        "a reading of 123456",
        "UID 2341 2341 2345",
        "card 5555 5555 5555 4445",
        "GSTIN 27AAPFU0939F1ZW",
        "CORPORATION",
        "Account 2212345678",
        "98765          43210",
        "10.20.30.40",
    ],
)
def test_what_only_resembles_one_is_not(text):
    assert entities(text) == []


def test_numbers_side_by_side_are_told_apart():
    assert entities("98765 43210 91234 56789") == [("phone", "9876543210"), ("phone", "9123456789")]
    assert entities("2 Rs. 40 Rs. 80") == [("amount", "40.00"), ("amount", "80.00")]


def test_an_entity_within_a_word_has_only_its_own_glyphs():
    (entity,) = with_structure(typed("Date:7/4/25")).entities
    assert (entity.text, entity.glyphs, entity.box.x) == ("7/4/25", [5, 6, 7, 8, 9, 10], place(5, 0).x)


@pytest.mark.parametrize(("rival", "expected"), [(0.3, ["234123412346"]), (0.001, [])])
def test_a_check_digit_settles_only_a_doubtful_digit(rival, expected):
    page = typed("2341 2841 2346")
    glyph = list(page.glyphs())[5]
    glyph.confidence, glyph.alternatives = 1 - rival, [Alternative(label="3", confidence=rival)]
    assert [entity.value for entity in with_structure(page).entities] == expected


def test_a_doubtful_number_that_fails_its_check_digit_is_still_possible():
    page = typed("2341 2841 2346")
    assert possible_entities(page) == []
    page.lines[0].words[1].confidence = 0.8
    assert [(entity.kind, entity.confidence) for entity in possible_entities(page)] == [("aadhaar", 0)]
    assert with_structure(page).entities == []


def test_a_struck_word_is_no_entity():
    page = typed("Rs.400 Rs.450")
    page.lines[0].words[0].struck = True
    assert [entity.value for entity in with_structure(page).entities] == ["450.00"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"0123456789 /-.,:+()@\n₹૨²", "Rs", "May", "lakh", "Tel", "2025", "ABCPE", "İ"])))
def test_no_glyph_is_in_two_entities(parts):
    glyphs = [glyph for entity in with_structure(typed("".join(parts))).entities for glyph in entity.glyphs]
    assert len(glyphs) == len(set(glyphs))
