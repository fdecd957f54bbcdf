"""Writing that was missed, and that a person types."""

import io

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from olai.corrections import apply, targets
from olai.corrections.training_set import training_files
from olai.crops import Crops
from olai.export import FORMATS, pictures
from olai.geometry import Box
from olai.results import Unread
from tests import manuscripts
from tests.manuscripts import BLANK, written
from tests.support.readings import corrections


def without(page, text):
    """The page as if that word had been missed, and the target of its box."""
    (word,) = (word for word in page.words() if word.text == text)
    for line in page.lines:
        line.words = [other for other in line.words if other is not word]
    page.lines = [line for line in page.lines if line.words]
    return page, "box:{},{},{},{}".format(*word.box)


@pytest.mark.parametrize(("rotation", "skew"), [(0, 0), (0, 8), (90, 0), (180, -5), (270, 3)])
@pytest.mark.parametrize("missed", ["one", "two", "three", "four", "five"])
def test_a_word_takes_its_place_in_the_text_however_the_page_lay(missed, rotation, skew):
    lines = ["one two three", "four", "five six"]
    page, box = without(written(lines, "en", rotation, skew), missed)
    assert apply(page, corrections((box, missed))).text == "\n".join(lines)


@pytest.mark.parametrize("page", [BLANK, manuscripts.form({"name": "கலா"}), manuscripts.grid(), written(["அ"])])
def test_it_shows_in_every_export_of_any_page(page):
    corrected = apply(page, corrections(("box:205,230,50,40", "மானிடர்")))
    assert "blank_page" not in corrected.warnings
    for format in FORMATS.keys() - {"tables-csv", "tables-xlsx"} - ({"csv"} if page.form else set()):
        data = manuscripts.export(format, corrected)
        text = pypdfium2.PdfDocument(data)[0].get_textpage().get_text_range() if "pdf" in format else data.decode()
        assert "மானிடர்" in text, format
    if page.grid:
        assert [(cell.text, cell.empty) for cell in corrected.grid.cells] == [("அ", False), ("மானிடர்", False)]


def test_unread_ink_is_gone_once_it_is_typed_or_dismissed():
    inks = [Unread(box=Box(10, y, 90, 30), reason="unread_ink") for y in (10, 700)]
    page = written(["அ"]).model_copy(update={"unread": inks, "warnings": ["unread_ink"]})
    note, smudge = ("box:10,10,90,30", "அவசரம்"), ("box:10,700,90,30", "")
    half, whole = apply(page, corrections(note)), apply(page, corrections(note, smudge))
    assert (half.unread, half.warnings) == (inks[1:], ["unread_ink"])
    assert (whole.unread, whole.warnings, whole.text) == ([], [], "அவசரம்\nஅ")


@pytest.mark.parametrize("target", ["box:0,0,0,9", "box:890,0,11,9", "box:-1,0,9,9", "box:01,0,9,9", "box:1,2,3"])
def test_a_box_must_lie_within_the_page_and_has_one_spelling(target):
    assert targets.find(BLANK, target) is None


def test_it_is_cut_upright_from_the_page_for_training():
    upright = np.full((900, 900), 255, np.uint8)
    upright[100:120, 200:210] = 0
    page = apply(BLANK.model_copy(update={"rotation": 90}), corrections(("box:100,640,20,60", "மானிடர்")))
    files = dict(training_files([("job", page, Crops())], "ta", lambda *_: pictures.encode(np.rot90(upright).copy())))

    name = "words/job/page-0001-at-100-640-20-60"
    assert files[f"{name}.gt.txt"].decode() == "மானிடர்\n"
    assert np.array_equal(Image.open(io.BytesIO(files[f"{name}.png"])), upright[100:120, 200:260])
