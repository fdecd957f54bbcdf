import io
import zipfile
from urllib.parse import unquote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree, html

from olai.geometry import Box
from olai.structure import with_structure
from tests import manuscripts
from tests.engine.structure.pages import BILL, typed
from tests.manuscripts import BLANK, FAILED, HOSTILE, TEXTS, export, form, other_form, written

ODD_NAME = f"{HOSTILE}\x01\udc80%41.png"
WORDS = {
    "page": "//*[local-name()='Word']/*[@index=1]/*/text()",
    "alto": "//*[local-name()='String']/@CONTENT",
    "hocr": "//*[@class='ocrx_word']/text()",
}


def corrected():
    """A word that its glyphs no longer spell, one struck out, and a field filled in where nothing was read."""
    page = form({HOSTILE: "கலா மதி", "paid": True, "town": ""})
    first, second = page.lines[0].words
    first.text, first.glyphs[0].label, second.text = f"{HOSTILE}\x0b", None, ""
    page.lines[0].text = page.fields[0].value = first.text
    page.fields[2].value = "மதுரை"
    return page


def bill():
    return with_structure(typed(f"Dated 1/2/2026\n{BILL}").model_copy(update={"pictures": [Box(300, 5, 90, 40)]}))


EVERY_KIND = [
    *(written(lines, script) for script, lines in TEXTS.items()),
    written(TEXTS["ta"], "none"),
    written(TEXTS["ta"], rotation=270, skew=-3.5),
    *(BLANK, FAILED, manuscripts.grid(), manuscripts.envelope(), other_form(["name"]), corrected()),
]


def trees(format, *pages, **options):
    data = export(format, *pages, **options)
    if not data.startswith(b"PK"):
        return [etree.fromstring(data)]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert archive.namelist() == [f"page-{number:04}.xml" for number in range(1, len(pages) + 1)]
        return [etree.fromstring(archive.read(name)) for name in archive.namelist()]


def attributes(tree, tag, *names):
    return [tuple(node.get(name) for name in names) for node in tree.iter(f"{{*}}{tag}")]


@pytest.mark.parametrize(
    ("format", "file"), [("page", "pagecontent-2019-07-15.xsd"), ("alto", "alto-4-2.xsd"), ("alto", "alto-4-4.xsd")]
)
def test_every_kind_of_page_is_valid(reference_data, format, file):
    definition = etree.parse(reference_data / "schemas" / file)
    for imported in definition.iter("{*}import"):
        imported.set("schemaLocation", "xlink.xsd")
    schema = etree.XMLSchema(definition)
    for tree in trees(format, *EVERY_KIND, bill(), name=ODD_NAME):
        schema.assertValid(tree)


@pytest.mark.parametrize("format", WORDS)
def test_words_come_in_order_with_their_joiners_and_corrections_under_unique_ids(format):
    found = trees(format, *EVERY_KIND, name=ODD_NAME)

    wanted = [word for page in EVERY_KIND[:-1] for word in page.text.split()] + [f"{HOSTILE}\ufffd", "மதுரை"]
    assert [word for tree in found for word in tree.xpath(WORDS[format]) if word] == wanted
    for ids in (tree.xpath("//@id | //@ID") for tree in found):
        assert len(set(ids)) == len(ids)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.text(st.sampled_from("<>&\"';\\]!-/ \n\x00\x1b\ud800\uffffක\u200d"), min_size=1), st.sampled_from([*WORDS]))
def test_any_text_stays_text(text, format):
    page = written(["அ"])
    (plain,) = trees(format, page)
    page.lines[0].text = page.lines[0].words[0].text = text
    (tree,) = trees(format, page, name=text)

    assert [node.tag for node in tree.iter()] == [node.tag for node in plain.iter()]
    assert tree.xpath(WORDS[format]) == [text.translate(dict.fromkeys((0, 0x1B, 0xD800, 0xFFFF), 0xFFFD))]


def test_page_has_glyphs_cells_fields_routes_and_the_angle_that_rights_it():
    page = written(["கை"], rotation=270, skew=2)
    text, grid, filled, envelope, failed = trees(
        "page", page, manuscripts.grid(), form({"paid": True}), manuscripts.envelope(), FAILED
    )

    x, y, width, height = page.lines[0].words[0].glyphs[1].box
    corners = f"{x},{y} {x + width},{y} {x + width},{y + height} {x},{y + height}"
    assert text.xpath("//*[@id='g1']/*/@points | //*[@id='g1']/*/*/text()") == [corners, "ை"]
    assert attributes(text, "Page", "imageWidth", "orientation") == [("900", "-88.0")]
    assert attributes(grid, "TableCellRole", "rowIndex", "columnIndex") == [("0", "0"), ("0", "1")]
    said = [dict(attributes(tree, "UserAttribute", "name", "value")) for tree in (filled, envelope, failed)]
    assert (said[0]["field"], said[0]["value"]) == ("paid", "true")
    assert (said[1]["postcode"], said[2]["error"]) == ("00100", "damaged_file")


def test_alto_has_boxes_roles_and_failed_pages():
    page = form({"name": "கலா மதி"})
    (tree,) = trees("alto", page, FAILED, manuscripts.grid())

    boxes = attributes(tree, "String", "HPOS", "VPOS", "WIDTH", "HEIGHT")[:2]
    assert boxes == [tuple(map(str, word.box)) for word in page.lines[0].words]
    assert attributes(tree, "Page", "PHYSICAL_IMG_NR", "QUALITY") == [("1", None), ("2", "Missing"), ("3", None)]
    assert attributes(tree, "ComposedBlock", "TYPE") == [("field:name",), ("cell:0,0",), ("cell:0,1",)]


def test_hocr_is_html_too_and_a_file_name_adds_no_property():
    name, page = 'a"; bbox 1 2 3 4; %3B.png', written(["கை"])
    tree = html.fromstring(export("hocr", BLANK, page, name=name))

    blank, filled = tree.body
    image, *others = blank.get("title").split("; ")
    assert (unquote(image), others) == (f'image "{name}"', ["bbox 0 0 900 900", "ppageno 0"])
    (word,), box = filled.find_class("ocrx_word"), page.lines[0].box
    assert (word.text, word.get("title")) == ("கை", f"bbox {box.x} {box.y} {box.right} {box.bottom}; x_wconf 75")


@pytest.mark.parametrize(
    ("format", "cells", "picture", "dated"),
    [
        ("page", "//*[local-name()='TableRegion']/*[@id]", "//*[local-name()='ImageRegion']", "//*[*/*/@value='date']"),
        ("alto", "//*[@TYPE='table']/*", "//*[local-name()='Illustration']", "//*[@TAGREFS='date']"),
        ("hocr", "//*[@class='ocr_table']/*", "//*[@class='ocr_photo']", "//*[@data-entity='date']"),
    ],
)
def test_tables_pictures_and_entities_have_the_formats_own_elements(format, cells, picture, dated):
    (tree,) = trees(format, bill())
    assert [len(tree.xpath(path)) for path in (cells, picture, dated)] == [16, 1, 1]
    assert tree.xpath(WORDS[format])[10:19] == ["2", "Dressing", "of", "the", "wound", "and", "its", "cleaning", "1"]
