import random

import pytest

from olai.lexicons import Lexicon, match
from olai.scripts import SCRIPTS
from tests.engine.readings import read_as
from tests.forms import ANSWERS, FOLDER, read_form


def lexicon(*entries):
    return Lexicon.parse("\n".join(entries).encode(), "list")


TOWNS = lexicon("மதுரை", "திருமங்கலம்", "மேலூர்", "வேலூர்", "கும்பகோணம்", "தர்மபுரம்", "புது நகர்")


@pytest.mark.parametrize("written", ["திருமங்கலம்", "திருமங்களம்", "திரு மங்கலம்.", "திருமங்ககலம்"])
def test_an_entry_is_found_through_a_doubtful_slip(written):
    best = match(read_as(written, confidence=0.7), TOWNS, "ta")[0]
    assert (best.text, best.confidence > 0.5) == ("திருமங்கலம்", True)


@pytest.mark.parametrize("written", ["பெருமங்கலம்", "திருமங்கலம்பட்டி", "திருமகலம்", "திருமங்களம்"])
def test_a_plainly_written_name_is_not_corrected_into_an_entry_that_it_resembles(written):
    best = match(read_as(written, confidence=0.999), TOWNS, "ta")[0]
    assert (best.text, best.confidence < 0.9) == ("திருமங்கலம்", True)


def test_the_recognisers_alternative_decides_between_entries():
    for other, town in ("வ", "வேலூர்"), ("ம", "மேலூர்"):
        best = match(read_as("பேலூர்", doubts={"ப": (0.6, other)}), TOWNS, "ta")[0]
        assert (best.text, best.confidence > 0.9) == (town, True)


@pytest.mark.parametrize("written", ["நாகர்கோவில்", "மரம்", "1234"])
def test_writing_that_is_not_listed_is_likeliest_none(written):
    assert sum(found.confidence for found in match(read_as(written), TOWNS, "ta")) < 0.5


def test_a_column_that_only_groups_entries_is_not_matched():
    table = lexicon("town,zone", *(f"{town},வடக்கு" for town in ["மதுரை", "சேலம்", "பழனி"]))
    assert match(read_as("சேலம்"), table, "ta")[0].entry == {"town": "சேலம்", "zone": "வடக்கு"}
    assert sum(found.confidence for found in match(read_as("வடக்கு"), table, "ta")) < 0.2


def test_gujarati_digits_match_a_list_of_numbers():
    assert match(read_as("૪૭૧૧", "gu"), lexicon("4711.0", "2380", "9056"), "gu")[0].text == "4711"


def test_nothing_read_and_nothing_in_the_script_match_nothing():
    assert match([], TOWNS, "ta") == match(read_as("મત", "gu"), TOWNS, "gu") == match([], TOWNS, "none") == []


def test_among_thousands_any_entry_is_found_and_probabilities_sum_to_at_most_one():
    rng, letters = random.Random(0), [label for label in SCRIPTS["ta"].letters if label[0] in "கசடதபமரலவ"]
    names = ["".join(rng.choices(letters, k=rng.randint(5, 9))) for _ in range(3000)]
    many = lexicon(*names)
    for name in rng.sample(names, 30):
        found = match(read_as(name[:2] + "ஃ" + name[2:], confidence=0.8), many, "ta")
        assert found[0].text == name
        assert sum(one.confidence for one in found) <= 1 + 1e-9


def test_a_string_or_the_words_of_a_result_are_matched_in_their_own_script():
    page, fields = read_form(FOLDER / "filled.png")
    words = [word for line in page.lines for word in line.words if word.glyphs[0].id in fields["town"].glyphs]
    assert match(words, Lexicon.load(FOLDER / "towns.txt"))[0].text == ANSWERS["town"]
    assert match(words[0], Lexicon.load(FOLDER / "towns.txt"))[0].text == ANSWERS["town"]

    for given in "புதுநகர்", ["புது", "நகர்"]:
        assert match(given, TOWNS)[0].text == match(given, TOWNS, "ta")[0].text == "புது நகர்"
    assert match("new delhi", lexicon("Agra", "New Delhi"))[0].confidence > 0.9
    assert match("", TOWNS) == match([], TOWNS) == match("Agra", TOWNS) == []
