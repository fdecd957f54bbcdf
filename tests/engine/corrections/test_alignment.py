import random

import pytest

from olai.corrections.alignment import align
from olai.scripts import SCRIPTS
from tests.support.readings import glyphs


@pytest.mark.parametrize(
    ("read", "text", "labels"),
    [
        ("ெ க ா டி", "கொடி", "ெ க ா டி"),
        ("ெ ச ா டி", "கொடி", "ெ க ா டி"),
        ("ே க ா டீ", "கொடி", "ெ க ா டி"),
        ("ப ட ம்", "பட ம்", "ப ட ம்"),
        ("ஔ ை ப", "ஔவை", "ஔ ை வ"),
        ("കു ട", "തുട", "തു ട"),
        ("6 2 5", "635", "6 3 5"),
        # Two crops in a row are wrong, which a split and a merge would also explain.
        ("அ ட த ம் ப", "அமரம்ப", "- - - - ப"),
        # A crop holds two glyphs, or a glyph is in two crops.
        ("வ ண க் ம் ப ல", "வணக்கம்பல", "வ ண - - ப ல"),
        ("வ ண ப ா க் ல", "வணயக்ல", "வ - - - - ல"),
        ("ப ட", "", "- -"),
        ("૧ ક ૩", "1ક૩", "- - ૩"),
        ("ப", "்", "-"),
    ],
)
def test_a_crop_is_labelled_only_where_its_cuts_can_be_trusted(read, text, labels):
    assert " ".join(label or "-" for label in align(glyphs(read), text)) == labels


@pytest.mark.parametrize("code", SCRIPTS)
def test_no_crop_is_mislabelled_whatever_was_misread_merged_or_split(code):
    rng, script = random.Random(code), SCRIPTS[code]
    plain = [label for label in script.letters if len(label) == 1 and label.isalpha() and label not in "ஒளഇഉഒඅඋඍඏඔඑરઅ"]
    labelled = 0
    for _ in range(300):
        *written, wrong, spare = rng.sample(plain, 8)
        read, truth, place = written.copy(), written.copy(), rng.randrange(5)
        match rng.choice(["misread", "merged", "split"]):
            case "misread":
                read[place] = wrong
            case "merged":
                read[place : place + 2], truth[place : place + 2] = [rng.choice([wrong, *read[place:][:2]])], [None]
            case "split":
                read[place : place + 1], truth[place : place + 1] = (
                    [rng.choice([wrong, read[place]]), spare],
                    [None] * 2,
                )
        found = align(glyphs(" ".join(read)), "".join(written))
        assert all(label in (None, true) for label, true in zip(found, truth, strict=True)), (read, written)
        labelled += sum(map(bool, found))
    assert labelled > 300 * 3
