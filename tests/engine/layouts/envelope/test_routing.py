"""From what was read to a route, with a recogniser that is told what it sees."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from olai.layouts.envelope import Directory
from olai.layouts.envelope.postcodes import PostcodeFinder
from olai.layouts.envelope.routing import route
from olai.lexicons import Lexicon
from olai.recognition.reading import Reading, ReadWord
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.strips import Strip
from tests.engine.readings import read_as
from tests.lettering import SAMPLES

OFFICES = Directory.of(Lexicon.load(SAMPLES / "mail" / "directory.csv"))


def address(*lines, script="ta", doubts=None):
    """Each glyph is one pixel of its strip, on a row that tells the line."""
    read = [read_as(line, script, 0.995, doubts) for line in lines]
    glyphs = [[glyph for word in words for glyph in word.glyphs] for words in read]
    strips = [
        Strip(0, y, np.arange(1, len(own) + 1, dtype=np.uint16)[None], [len(own)]) for y, own in enumerate(glyphs)
    ]

    def recognize(strips, script, charset, one_character=False):
        (strip,) = strips
        columns = (strip.x + np.flatnonzero(strip.pieces[0])).tolist()
        first, kind = columns[0], str.isascii if "native" not in charset else lambda label: not label.isascii()
        inside = (
            [g for g in word.glyphs if g.start in columns and (g.label.isdecimal() or g.label == "/") and kind(g.label)]
            for word in read[strip.y]
        )
        return Reading(
            script,
            [
                [
                    ReadWord([replace(g, start=g.start - first, stop=g.stop - first) for g in own])
                    for own in inside
                    if own
                ]
            ],
        )

    return PostcodeFinder(ALL_SCRIPTS[script], (5, 6), recognize).parse(strips, read)


def routed(*lines, directory=OFFICES, doubts=None):
    verdict = route(address("மீனா குமார்", "12, கோவில் தெரு", *lines, doubts=doubts), directory, ALL_SCRIPTS["ta"])
    return [(way.place, way.postcode) for way in verdict.routes], verdict.reasons


@pytest.mark.parametrize(
    ("lines", "postcode"),
    [
        (["மேலூர் - 625106"], "625106"),
        (["மேலூர்-625 106."], "625106"),
        (["மேலூர்", "625-106"], "625106"),
        (["20000 கண்டி"], "20000"),
        (["மேலூர் 625106", "போன் 98765 43210"], "625106"),
        (["மேலூர்", "625106 9876543210"], "625106"),
        (["மேலூர்", "625106 26"], "625106"),
        (["மேலூர்", "077 1234567"], None),
        (["மேலூர்"], None),
    ],
)
def test_the_postcode_is_told_from_house_and_telephone_numbers(lines, postcode):
    found = address("மீனா குமார்", "12/3456, கோவில் தெரு", *lines).postcode
    assert (found and found.text) == postcode


def test_gujarati_digits_give_a_postcode_in_ascii_and_stay_in_the_text():
    found = address("મીના પટેલ", "સુરત ૩૯૫૦૦૩", script="gu")
    assert (found.postcode.text, found.lines[-1][-1].text) == ("395003", "૩૯૫૦૦૩")


def test_the_postcode_parts_namesakes_and_so_does_the_district():
    for routes, reasons in routed("ஆத்தூர் 624701"), routed("ஆத்தூர்", "திண்டுக்கல்"):
        assert (routes[0], reasons) == (("ஆத்தூர்", "624701"), [])
    assert routed("ஆத்தூர்")[1] == ["several_routes", "no_postcode"]


def test_a_town_that_names_its_district_is_not_taken_for_the_district():
    villages = map("".join, product("கசதபமவ", "ாிுே", ["ரு", "ன்", "ட"], ["மங்கலம்", "பட்டி"]))
    rows = [f"{name},{636100 + number},சேலம்" for number, name in enumerate(villages)]
    table = "\n".join(["place,postcode,district", "திருமங்கலம்,625706,திருமங்கலம்", *rows])
    directory = Directory.of(Lexicon.parse(table.encode(), "offices"))
    assert routed("திருமங்கலம் 625706", directory=directory) == ([("திருமங்கலம்", "625706")], [])


def test_the_place_mends_a_doubtful_digit():
    routes, reasons = routed("திருமங்கலம் 625708", doubts={"8": (0.6, "6")})
    assert (routes[0], reasons) == (("திருமங்கலம்", "625706"), [])


def test_a_place_with_anothers_postcode_goes_to_review_with_both():
    routes, reasons = routed("கும்பகோணம் 636001")
    assert (routes[0], reasons) == (("கும்பகோணம்", "612001"), ["postcode_mismatch"])
    assert ("சேலம்", "636001") in routes


def test_an_unlisted_place_goes_to_review_with_its_postcodes_route():
    assert routed("நாகர்கோவில் 624601") == ([("பழனி", "624601")], ["unknown_place"])
    assert routed("நாகர்கோவில் 999999") == ([], ["unknown_place", "unknown_postcode"])


def test_a_road_that_is_named_after_a_town_is_not_the_place():
    found = address("மீனா குமார்", "12, கும்பகோணம் சாலை", "நாகர்கோவில்")
    assert route(found, OFFICES, ALL_SCRIPTS["ta"]).reasons


def test_a_senders_address_or_a_whole_letter_is_doubted_whatever_its_postcode():
    assert address("மீனா", "மேலூர் 625106").reasons == []
    assert address("அனுப்புநர்", "மீனா", "மேலூர் 625106").reasons == ["sender_address"]
    assert address(*["மீனா"] * 12, "மேலூர் 625106").reasons == ["not_an_address"]


def test_without_a_directory_the_postcode_is_the_route():
    assert routed("மேலூர் 625106", directory=None) == ([("", "625106")], [])
    assert routed("மேலூர் 625106", directory=None, doubts={"1": (0.6, "7")})[1] == ["low_confidence"]
    assert routed("மேலூர்", directory=None) == ([], ["no_postcode"])


@pytest.mark.parametrize(("table", "postcode"), [("625106;மேலூர்\n636001;சேலம்", "625106"), ("மேலூர்\nசேலம்", "")])
def test_two_columns_or_a_bare_list_are_a_directory(table, postcode):
    simple = Directory.of(Lexicon.parse(table.encode(), "offices"))
    assert routed("மேலூர் 625106", directory=simple) == ([("மேலூர்", postcode)], [])


VILLAGES = map("".join, product("KSTPMV", ["a", "i", "o"], ["ru", "n", "da", "li"], ["mangalam", "patti", "pet"]))
ENGLISH = Directory.of(
    Lexicon.parse(
        b"""office,district,pincode
Melur S.O (Madurai),MADURAI,625106
Madurai H.O,MADURAI,625001
Kumbakonam HO,THANJAVUR,612001
Chennai G.P.O.,CHENNAI,600001
Thygarayanagar SO,CHENNAI,600017
Hindi Prachar Sabha SO,CHENNAI,600017
Teynampet SO,CHENNAI,600018
"""
        + "".join(f"{name},SALEM,{636100 + n}\n" for n, name in enumerate(VILLAGES)).encode(),
        "offices",
    )
)


@pytest.mark.parametrize("line", ["மேலூர் 625106", "MELUR - 625106", "Melur P.O., 625 106", "Meloor 625106", "மேலூர்"])
def test_a_directory_in_english_is_matched_by_sound(line):
    routes, reasons = routed(line, directory=ENGLISH)
    assert (routes[0], reasons) == (("Melur S.O (Madurai)", "625106"), [])


def test_a_directory_in_english_checks_a_tamil_address():
    routes, reasons = routed("கும்பகோணம் 625106", directory=ENGLISH)
    assert reasons
    assert ("Kumbakonam HO", "612001") in routes
    assert routed("பழனி 624601", directory=ENGLISH)[1] == ["unknown_place", "unknown_postcode"]


def test_an_english_address_is_matched_with_a_directory_in_either_script():
    found = address("To", "R. Meena", "12, Temple Street", "Kumbakonam - 612001", "India", script="en")
    for directory, place in (ENGLISH, "Kumbakonam HO"), (OFFICES, "கும்பகோணம்"):
        verdict = route(found, directory, ALL_SCRIPTS["en"])
        assert (verdict.routes[0].place, verdict.reasons) == (place, [])
    assert address("From:", "Meena", "Melur 625106", script="en").reasons == ["sender_address"]


@pytest.mark.parametrize("line", ["Chennai 17", "CHENNAI-17", "T. Nagar, Chennai - 017", "சென்னை 17", "சென்னை 600017"])
def test_a_city_with_its_zone_is_a_postcode(line):
    assert routed(line, directory=ENGLISH) == ([("", "600017")], [])


def test_a_doubtful_or_unlisted_zone_goes_to_review():
    assert routed("Chennai 17", directory=ENGLISH, doubts={"7": (0.6, "8")})[1]
    assert routed("Chennai 45", directory=ENGLISH)[1]
    assert routed("Palani 17", directory=ENGLISH)[1]


def test_colombos_zones_are_places_of_their_own():
    table = "place,postcode\nColombo 7,00700\nColombo 1,00100\nColombo 11,01100\nKandy,20000"
    directory = Directory.of(Lexicon.parse(table.encode(), "offices"))
    for line in "Colombo 07", "கொழும்பு 7":
        routes, reasons = routed(line, directory=directory)
        assert (routes[0], reasons) == (("Colombo 7", "00700"), [])


def test_a_one_that_slants_like_a_slash_is_a_digit_of_the_postcode():
    assert routed("மேலூர் - 625/06", directory=None) == ([("", "625106")], [])
