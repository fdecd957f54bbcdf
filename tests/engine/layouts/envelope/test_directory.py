import pytest

from olai import OlaiError
from olai.layouts.envelope import Directory
from olai.lexicons import Lexicon
from olai.scripts import SCRIPTS


def directory(text):
    return Directory.of(Lexicon.parse(text.encode(), "offices"))


@pytest.mark.parametrize("typed", ["625001", "625 001", "625-001", '"6,25,001"', "625001.0", "6.25001E+05", "૬૨૫૦૦૧"])
def test_a_postcode_is_understood_however_it_was_typed(typed):
    assert list(directory(f"சேலம்,636001\nமதுரை,{typed}").postcodes) == ["636001", "625001"]


def test_colombos_leading_zeros_come_back():
    assert list(directory("800,கொழும்பு 8\n20000,கண்டி\n40000,யாழ்ப்பாணம்\n,நல்லூர்").postcodes) == [
        "00800",
        "20000",
        "40000",
        "",
    ]


def test_a_malformed_postcode_is_refused_with_its_line():
    with pytest.raises(OlaiError, match="offices, line 3, PIN code: '62500l' is not a postcode"):
        directory("office,PIN code\nசேலம்,636001\nமதுரை,62500l")


def test_two_columns_like_postcodes_need_a_heading():
    with pytest.raises(OlaiError, match="head the right one 'postcode'"):
        directory("சேலம்,636001,100001\nமதுரை,625001,100002")


def test_a_city_with_many_postcodes_is_still_a_place():
    offices = directory("\n".join(f"சென்னை,6000{number:02}" for number in range(1, 30)))
    places = offices.gazetteer(SCRIPTS["ta"]).places
    assert (len(places), places.text(0), len(places.rows(0))) == (1, "சென்னை", 29)


def test_sri_lankas_directory_works_as_it_is(reference_data):
    real = Directory.of(Lexicon.load(reference_data / "lexicons" / "lk_places.tsv"))
    assert real.lengths == {5}
    for script in "si", "ta":
        known = real.gazetteer(SCRIPTS[script])
        assert (len(known.places) > 2100, len(known.areas)) == (True, 25)


def test_a_stray_tamil_name_does_not_make_an_english_directory_tamil():
    rows = [f"{20000 + n},Place {chr(97 + n % 26)}{chr(97 + n // 26)},{'கிரான்' * (n == 7)}" for n in range(100)]
    english = directory("\n".join(["postcode,name,other name", *rows]))
    assert (english.has_names(SCRIPTS["ta"]), english.has_names(None)) == (False, True)
