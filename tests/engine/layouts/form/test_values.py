import math

import pytest

from olai.forms import FieldDefinition
from olai.layouts.form.values import written
from olai.lexicons import Lexicon
from olai.recognition.reading import ReadGlyph, ReadWord
from olai.recognition.spellings import MOST_SPELLINGS, spellings
from olai.scripts import ALL_SCRIPTS

TOWNS = Lexicon.parse("கடலூர்\nமதுரை\nவேலூர்\nகரூர்".encode(), "towns")


def word(*glyphs, script="ta"):
    """Each glyph is a label that is sure, or its labels with their confidences."""
    guesses = [[(glyph, 0.999)] if isinstance(glyph, str) else list(glyph.items()) for glyph in glyphs]
    read = [ReadGlyph(n, n + 1, *own[0], own[1:]) for n, own in enumerate(guesses)]
    return ReadWord(read, ALL_SCRIPTS[script].to_text([g.label for g in read]), math.prod(g.confidence for g in read))


def value(*words, script="ta", lexicon=None, **field):
    return written(list(words), script, FieldDefinition(name="a", box=[0, 0, 9, 9], **field), lexicon)


def test_spellings_come_likeliest_first_once_each_and_within_a_bound():
    doubtful = {"1": 0.6, "7": 0.3, "4": 0.1}
    few, many = (list(spellings([word(*[doubtful] * count)], "".join)) for count in (3, 60))
    assert len(dict(few)) == 27
    assert [p for _, p in few] == pytest.approx(sorted((p for _, p in few), reverse=True))
    assert sum(p for _, p in few) == pytest.approx(1)
    assert len(many) == MOST_SPELLINGS


def test_a_number_keeps_its_leading_zeros_and_loses_its_spaces():
    assert value(word(*"00"), word(*"70"), kind="digits").value == "0070"
    assert value(word(*"૦૪૨", script="gu"), script="gu", kind="digits").value == "042"


def test_a_pattern_picks_among_the_alternatives():
    month = word({"7": 0.7, "1": 0.299}, "2")
    plain, picked = value(month, kind="digits"), value(month, kind="digits", pattern="0[1-9]|1[0-2]")
    assert (plain.value, plain.alternatives[0][0]) == ("72", "12")
    assert (picked.value, picked.reasons) == ("12", [])
    assert 0.9 < picked.confidence < 1


def test_a_pattern_that_allows_two_readings_leaves_the_doubt():
    found = value(word({"7": 0.55, "1": 0.45}, "2"), kind="digits", pattern=r"\d\d")
    assert (found.value, round(found.confidence, 2)) == ("72", 0.55)


def test_a_pattern_drops_doubtful_ink_and_spaces_but_does_not_overrule_clear_writing():
    assert value(word("4", {"1": 0.3}, "2"), kind="digits", pattern=r"\d\d").value == "42"
    assert value(word("க"), word(*"12"), pattern=r"\p{Tamil}\d+").value == "க12"
    clear = value(word({"7": 0.995, "1": 0.004}, "2"), kind="digits", pattern=r"1\d")
    assert (clear.value, clear.reasons, clear.alternatives[0][0]) == ("72", ["pattern_mismatch"], "12")


def test_a_lexicon_settles_a_doubtful_letter():
    found = value(word({"ப": 0.6, "ம": 0.39}, "து", "ை", "ர"), lexicon=TOWNS)
    assert (found.value, found.reasons) == ("மதுரை", [])
    assert found.confidence > 0.9


def test_what_the_lexicon_lacks_is_never_made_an_entry_without_review():
    far, near = value(word("ப", "ழ", "னி"), lexicon=TOWNS), value(word("வ", "ட", "லூ", "ர்"), lexicon=TOWNS)
    assert (far.value, far.reasons) == ("பழனி", ["not_in_lexicon"])
    assert (near.value, near.reasons, near.alternatives[0][0]) == ("வடலூர்", ["not_in_lexicon"], "கடலூர்")


@pytest.mark.parametrize(
    ("read", "meant", "sure"),
    [("ABC0E1O34F", "ABCOE1034F", True), ("abCDE l234F", "ABCDE1234F", True), ("ABCD512345", "ABCDS1234S", False)],
)
def test_a_pattern_settles_letters_and_digits_that_look_alike(read, meant, sure):
    found = value(*(word(*part, script="en") for part in read.split()), script="en", pattern=r"[A-Z]{5}\d{4}[A-Z]")
    assert (found.value, found.reasons, found.confidence > 0.9) == (meant, [], sure)


def test_a_lexicon_in_latin_letters_is_matched_whatever_the_case_or_the_forms_script():
    towns = Lexicon.parse(b"Galle\nKandy\nJaffna", "towns")
    found = value(word("K", "A", {"M": 0.6, "N": 0.39}, "D", "Y", script="en"), lexicon=towns)
    assert (found.value, found.reasons) == ("Kandy", [])
