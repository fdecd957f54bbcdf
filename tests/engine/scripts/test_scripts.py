import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olai.scripts import SCRIPTS, gujarati, malayalam, sinhala, tamil

WRITTEN = [
    ("ta", "கொடி", "ெ க ா டி"),
    ("ta", "சோலை", "ே ச ா ை ல"),
    ("ta", "மௌனம்", "ெ ம ள ன ம்"),
    ("ta", "வெள்ளம்", "ெ வ ள் ள ம்"),
    ("ta", "ஔவை", "ஒ ள ை வ"),
    ("ta", "ஸ்ரீலக்ஷ்மி", "ஸ்ரீ ல க்ஷ் மி"),
    ("ml", "കൊച്ചി", "െ ക ാ ച്ച ി"),
    ("ml", "കൈ", "െ െ ക"),
    ("ml", "പ്രേമം", "േ ്ര പ മ ം"),
    ("ml", "അവൻ", "അ വ ൻ"),
    ("ml", "ഈ", "ഇ ൗ"),
    ("ml", "ഐക്യം", "െ എ ക ്യ ം"),
    ("ml", "അമ്മയ്ക്ക്", "അ മ്മ യ ് ക്ക ്"),
    ("ml", "വ്യോമ", "േ വ ്യ ാ മ"),
    ("si", "කොළඹ", "ෙ ක ා ළ ඹ"),
    ("si", "කෑම", "ක ෑ ම"),
    ("si", "ශ්\u200dරී", "ශ්\u200dරී"),
    ("si", "ප්\u200dරේම", "ෙ ප්\u200dර් ම"),
    ("si", "විද්\u200dයෝදය", "වි ෙ ද ්\u200dය ා් ද ය"),
    ("si", "ධර්\u200dම", "ධ ර්\u200dම"),
    ("si", "ආරු", "අ ා ර ැ"),
    ("gu", "દિવાળી", "િ દ વ ા ળ ી"),
    ("gu", "સ્થિતિ", "િ સ્\u200d થ િ ત"),
    ("gu", "કાર્યો", "ક ા ય ર્ો"),
    ("gu", "આર્થિક", "અ ા િ ર્થ ક"),
    ("gu", "સિંહ", "િ સં હ"),
    ("gu", "ઓગસ્ટ", "અ ો ગ સ્\u200d ટ"),
]


@pytest.mark.parametrize(("code", "text", "written"), WRITTEN)
def test_words_are_written_in_visual_order_and_read_in_logical_order(code, text, written):
    script, labels = SCRIPTS[code], written.split()
    assert script.to_glyphs(text) == labels
    assert script.to_text(labels) == text
    assert set(labels) <= set(script.glyphs)


@pytest.mark.parametrize(
    ("code", "written", "text"),
    [
        ("ml", "ൈ ക", "കൈ"),
        ("ml", "എ െ ൻ റ", "എന്റെ"),
        ("ml", "േ പ്ര മ ം", "പ്രേമം"),
        ("ml", "കു ട്ട ി", "കുട്ടി"),
        ("si", "රු", "රු"),
        ("ta", "ஔ ை வ", "ஔவை"),
        ("ta", "க ா லை", "காலை"),
        ("ta", "எ ன் ே றா ம்", "என்றோம்"),
        ("gu", "અ ર જી", "અરજી"),
    ],
)
def test_other_ways_of_writing_give_the_same_text(code, written, text):
    assert SCRIPTS[code].to_text(written.split()) == text


def test_a_chillu_spelt_with_a_joiner_is_the_atomic_one():
    assert SCRIPTS["ml"].to_glyphs("അവന്\u200d") == ["അ", "വ", "ൻ"]


@pytest.mark.parametrize(
    ("code", "left", "right", "allowed"),
    [
        ("ta", "க", "ா", True),
        ("ta", "க்", "ா", False),
        ("ta", "", "ா", False),
        ("ta", "ெ", "", False),
        ("ml", "േ", "്ര", True),
        ("ml", "ൻ", "ി", False),
        ("si", "ෙ", "කි", False),
        ("gu", "ગ્\u200d", "ા", False),
    ],
)
def test_signs_need_their_letter(code, left, right, allowed):
    assert SCRIPTS[code].may_follow(left, right) is allowed


SYLLABLES = {
    # A bare ள after ெ cannot be told from the length mark of au.
    "ta": ([c for c in tamil.CONSONANTS if c != "ள"], ["", *"ாிீுூெேைொோௌ்"]),
    "ml": (malayalam.CONSONANTS + malayalam.CONJUNCTS, ["", *"ാിീുൂൃെേൈൊോൗം", "്രേ", "്യോ", "്വാ"]),
    "si": (sinhala.CONSONANTS, ["", *"ාැෑිීුූෘෙේෛොෝෞ්ං", "්\u200dයා", "්\u200dයෝ"]),
    "gu": (gujarati.CONSONANTS + gujarati.CONJUNCTS, ["", *"ાિીુૂેૈોૌં", "િં", "ાં"]),
}


@pytest.mark.parametrize("code", SCRIPTS)
@settings(derandomize=True, max_examples=150, deadline=None)
@given(data=st.data())
def test_any_run_of_syllables_survives_the_round_trip(code, data):
    bases, signs = SYLLABLES[code]
    syllables = data.draw(st.lists(st.tuples(st.sampled_from(bases), st.sampled_from(signs)), min_size=1, max_size=5))
    word = unicodedata.normalize("NFC", "".join(base + sign for base, sign in syllables))
    assert SCRIPTS[code].to_text(SCRIPTS[code].to_glyphs(word)) == word


@pytest.mark.parametrize("code", SCRIPTS)
@settings(derandomize=True, max_examples=100, deadline=None)
@given(data=st.data())
def test_any_labels_at_all_become_normal_text(code, data):
    labels = data.draw(st.lists(st.sampled_from(SCRIPTS[code].glyphs), min_size=1, max_size=6))
    text = SCRIPTS[code].to_text(labels)
    assert text
    assert unicodedata.is_normalized("NFC", text)


@pytest.mark.parametrize("code", SCRIPTS)
def test_the_glyphs_cover_the_word_list(code, reference_data):
    script = SCRIPTS[code]
    known, listed = set(script.glyphs), (reference_data / "wordlists" / f"{code}.txt").read_text("utf-8")
    # A non-joiner draws nothing in these scripts: in the lists it is a relic of legacy fonts.
    words = [word for word in unicodedata.normalize("NFC", listed).split() if not re.search("\u200c", word)]
    whole = sum(known.issuperset(labels := script.to_glyphs(word)) and script.to_text(labels) == word for word in words)
    assert whole / len(words) >= 0.995
