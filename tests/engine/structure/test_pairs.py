import pytest

from olai.structure import arranged, with_structure
from tests.engine.structure.pages import BILL, drawn, place, typed


def pairs(page):
    return [(pair.key, pair.value) for pair in with_structure(arranged(page)[0]).pairs]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name: Kala Devi", [("Name", "Kala Devi")]),
        ("பெயர்     :  கலா", [("பெயர்", "கலா")]),
        ("Bill No: 482 Due Date: 1/2/26", [("Bill No", "482"), ("Due Date", "1/2/26")]),
        ("Time:10:30", [("Time", "10:30")]),
        ("Ward:          Bed: 4", [("Ward", ""), ("Bed", "4")]),
        ("Remarks:\nSeen and agreed", [("Remarks", "Seen and agreed")]),
        ("Home: 4 Mill Lane\n      Erode\nAge:  40", [("Home", "4 Mill Lane Erode"), ("Age", "40")]),
        ("Policy: A/12\nI write about my claim.", [("Policy", "A/12")]),
        (
            "Crop     Red rice\nSoil     Clay\n\nAll of this is true as far as I know.",
            [("Crop", "Red rice"), ("Soil", "Clay")],
        ),
        ("Employer..... City Mills", [("Employer", "City Mills")]),
        ("The Secretary             The Manager\nSea Street                Fort Road", []),
        ("Receipt No 5521", [("Receipt No", "5521")]),
        ("Father's name     Raman", [("Father's name", "Raman")]),
        ("Village  ___Melur______", [("Village", "Melur")]),
        ("Name          Place\nKala          Salem", [("Name", "Kala"), ("Place", "Salem")]),
        (
            "+-------+------+\n| Crop  | Rice |\n+-------+------+\n| Owner | Devi |\n+-------+------+",
            [("Crop", "Rice"), ("Owner", "Devi")],
        ),
        ("☑ Owner    ☐ Tenant", [("Owner", "true"), ("Tenant", "false")]),
        ("Married:  Yes ☐  No ☑", [("Married", ""), ("Yes", "false"), ("No", "true")]),
        ("We met at 10:30, see http://example.org", []),
        (BILL, []),
        ("Please write to me about this at any time\nemail: a@example.org", [("email", "a@example.org")]),
        ("Name     Age    Fee     Paid\nKala      41    200      200\nDevi      38    250      100", []),
        ("Subject:        Change of address", [("Subject", "Change of address")]),
        ("Ward: ________   Bed  ___4____", [("Ward", ""), ("Bed", "4")]),
        ("We have looked into the matter and found one\nfault: the meter was not read.", []),
        (
            "Crop   __Rice____   Soil   __Clay____\n"
            "Well   __Deep____   Pump   __Old_____\n"
            "Hut    __Mud_____   Cart   __New_____",
            [("Crop", "Rice"), ("Soil", "Clay"), ("Well", "Deep"), ("Pump", "Old"), ("Hut", "Mud"), ("Cart", "New")],
        ),
    ],
)
def test_a_label_finds_its_answer(text, expected):
    assert pairs(drawn(text)) == expected


def test_handwriting_answers_the_print_beside_it_or_above_it_in_its_box():
    page = drawn(
        "Crop    Rice\n\n+------------------+\n| Sown             |\n|             June |\n+------------------+"
    )
    for word in (word for line in page.lines for word in line.words):
        word.printed = word.text in ("Crop", "Sown")
    assert pairs(page) == [("Crop", "Rice"), ("Sown", "June")]


def test_an_answer_that_hides_part_of_its_dotted_line_is_no_label():
    page = drawn("Village: ____ Melur __________")
    assert (len(page.marks.rules), pairs(page)) == (2, [("Village", "Melur")])


def test_captions_under_their_lines_take_the_answers_above():
    page = drawn("__Melur________\nVillage\n\n__Rice_________\nCrop")
    for word in (word for line in page.lines for word in line.words):
        word.printed = word.text in ("Village", "Crop")
    assert pairs(page) == [("Village", "Melur"), ("Crop", "Rice")]


def test_a_tick_box_that_was_read_as_a_character_counts_even_within_a_word():
    assert pairs(typed("☒Owner ☐ Tenant")) == [("Owner", "true"), ("Tenant", "false")]


def test_a_pair_within_one_word_has_the_glyphs_and_boxes_of_its_parts():
    (pair,) = with_structure(drawn("Age:41")).pairs
    assert (pair.key_glyphs, pair.value_glyphs, pair.value_box.x) == ([0, 1, 2, 3], [4, 5], place(4, 0).x)
