from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olai.corrections import Correction, apply
from olai.geometry import Box
from olai.results import Line, Page
from olai.structure import arranged, with_structure
from tests.engine.structure.pages import BILL, drawn, place, typed

ADDRESSES = """
The Secretary                 The Manager
Readers' Circle               District Library
Sea Street                    Fort Road
                              Vellore

We have received your letter and will answer it
within the week.
"""


def read(page):
    return with_structure(arranged(page)[0])


def corrected(page, target, text):
    return apply(page, [Correction(target=target, text=text, by="a", at=datetime(2026, 1, 1, tzinfo=UTC))])


def turned(page, degrees):
    """Counter-clockwise, as a scan that lay so."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cos, sin, 1000], [-sin, cos, 1000], [0, 0, 1]])
    for part in (part for line in page.lines for word in line.words for part in (word, *word.glyphs)):
        part.box = part.box.moved(turn)
    rotation = 90 * round(degrees / 90)
    return page.model_copy(update={"width": 2000, "height": 2000, "rotation": rotation, "skew": degrees - rotation})


@pytest.mark.parametrize("degrees", [0, 7, 90, 184])
@pytest.mark.parametrize("printed", [True, False])
def test_addresses_side_by_side_are_read_one_after_the_other(degrees, printed):
    page = read(turned(typed(ADDRESSES, printed=printed), degrees))
    assert [block.text for block in page.blocks] == [
        "The Secretary\nReaders' Circle\nSea Street",
        "The Manager\nDistrict Library\nFort Road\nVellore",
        "We have received your letter and will answer it\nwithin the week.",
    ]
    assert page.text == "\n".join(block.text for block in page.blocks)
    assert [glyph.id for glyph in page.glyphs()] == list(range(len("".join(ADDRESSES.split()))))


def test_a_result_of_an_earlier_release_gains_blocks_and_keeps_its_lines():
    stored = typed(ADDRESSES)
    page = apply(Page.from_dict(stored.to_dict()), [])
    assert (page.lines, page.text) == (stored.lines, stored.text)
    assert page.blocks[1].text.startswith("The Manager\nDistrict")


def test_a_chance_river_in_handwriting_is_no_gutter():
    text = """
we went to the fair     and saw a great
many things there       that were new to
all of us and then      came home again
very late in the evening by the last bus
"""
    page = read(typed(text.replace("     ", "    "), printed=False))
    assert (page.text.split(), len(page.blocks)) == (text.split(), 1)


def test_labels_and_answers_with_no_colons_are_read_across():
    text = "Name             Kala\nPlace            Salem\nOccupation       Weaver"
    assert read(typed(text)).text.split() == text.split()


@pytest.mark.parametrize(("caret", "text"), [(True, "I sent the form today"), (False, "the\nI sent form today")])
def test_a_word_above_a_caret_goes_to_its_place(caret, text):
    page = drawn("     the\nI sent  form today", printed=False)
    page.marks.carets = [place(6, 1)._replace(y=place(6, 1).y + 12)] * caret
    assert read(page).text == text


def test_a_note_up_the_margin_follows_the_body_and_a_picture_has_its_place():
    page = typed("urgent\n\nfirst paragraph\n\n\n\n\n\nsecond paragraph")
    (note,) = page.lines[0].words
    note.box = Box(5, 60, 20, 150)
    page.lines[0], page.pictures = Line(box=note.box, text=note.text, words=[note]), [Box(50, 150, 150, 100)]
    assert [(block.kind, block.text) for block in read(page).blocks] == [
        ("text", "first paragraph"),
        ("picture", ""),
        ("text", "second paragraph"),
        ("text", "urgent"),
    ]


def test_a_correction_shows_in_blocks_cells_pairs_and_entities():
    page = read(typed(f"Due: 1/2/2026\n{BILL}"))
    words = {word.text: word for line in page.lines for word in line.words}
    page = corrected(page, f"word:{words['1/2/2026'].glyphs[0].id}", "7/2/2026")
    page = corrected(page, f"word:{words['120.00'].glyphs[0].id}", "720.00")
    assert (page.blocks[0].text, page.pairs[0].value) == ("Due: 7/2/2026", "7/2/2026")
    assert [entity.value for entity in page.entities[:2]] == ["2026-02-07", "720.00"]
    assert page.tables[0].cells[7].text == "720.00"


def test_a_word_that_a_person_adds_goes_to_its_cell_or_to_a_block_of_its_own():
    page = read(typed(BILL.replace("Gauze", "     ")))
    page = corrected(page, "box:{},{},{},{}".format(*place(4, 2)._replace(width=50)), "Gauze")
    page = corrected(page, "box:5,5,40,15", "Paid")
    assert (page.tables[0].cells[5].text, page.blocks[0].text) == ("Gauze", "Paid")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.lists(st.sampled_from(["12", "4.50", "Item", "a b", "No:", "|", "+---+", "☑", " ", "    "]), max_size=9),
        max_size=9,
    )
)
def test_every_word_is_in_one_block_and_cells_tile_their_table(rows):
    page = drawn("\n".join("".join(f"{part:<6}" for part in row) for row in rows))
    words, page = sorted(page.text.split()), read(page)
    assert sorted(page.text.split()) == sorted(" ".join(block.text for block in page.blocks).split()) == words
    for table in page.tables:
        places = [
            (cell.row + down, cell.column + across)
            for cell in table.cells
            for down, across in np.ndindex(cell.row_span, cell.column_span)
        ]
        assert sorted(places) == list(np.ndindex(table.rows, table.columns))
