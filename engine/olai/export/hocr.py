"""hOCR 1.2, which is both XHTML and HTML."""

import re
from collections.abc import Iterator
from urllib.parse import quote
from xml.etree.ElementTree import Element

from olai.export import markup
from olai.export.contract import Export, Manuscript
from olai.export.markup import element
from olai.export.regions import EntityFinder, Region, attributes, by_table, entity_finder
from olai.geometry import Box
from olai.results import Entity, Line, Page, Word

CAPABILITIES = "ocr_page ocr_carea ocr_table ocr_photo ocr_par ocr_line ocrx_word ocrp_lang ocrp_wconf"


def export(manuscript: Manuscript) -> Export:
    """All pages in one file."""
    return Export("text/html; charset=utf-8", ".hocr", _chunks(manuscript))


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    about = {"system": markup.SOFTWARE, "capabilities": CAPABILITIES, "number-of-pages": str(manuscript.page_count)}
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("title", manuscript.name),
        *(element("meta", name=f"ocr-{name}", content=content) for name, content in about.items()),
    )
    start, end = markup.ends(element("html", head, element("body"), xmlns="http://www.w3.org/1999/xhtml"))
    yield b"<!DOCTYPE html>\n" + start.replace(b"></meta>", b"/>")  # HTML allows it no end tag.
    # Readers split a title at every semicolon, quoted or not.
    image = re.sub(r'[%";\\\t\r\n]', lambda match: quote(match[0]), manuscript.name)
    yield from (markup.encode(_page(image, page)) for page in manuscript.pages)
    yield end


def _page(image: str, page: Page) -> Element:
    areas = _areas(page)
    title = f'image "{image}"; {_bbox(Box(0, 0, page.width, page.height))}; ppageno {page.number - 1}'
    language = None if page.script == "none" else page.script
    return element(
        "div", *areas, **_part("ocr_page", f"p{page.number}", title), lang=language, **_data(attributes(page))
    )


def _areas(page: Page) -> Iterator[Element]:
    entity_of = entity_finder(page)
    for table, regions in by_table(page):
        areas = [_area(id, region, page.rotation, entity_of) for id, region in regions.items()]
        if table:
            yield element("div", *areas, **_part("ocr_table", f"{next(iter(regions))}_table", _bbox(table.box)))
        else:
            yield from areas


def _area(id: str, region: Region, rotation: int, entity_of: EntityFinder) -> Element:
    if region.picture:
        return element("div", **_part("ocr_photo", id, _bbox(region.box)))
    lines = (_line(f"{id}_l{number}", line, rotation, entity_of) for number, line in enumerate(region.lines, 1))
    paragraph = element("p", *lines, **_part("ocr_par", f"{id}_par", _bbox(region.box)))
    return element("div", paragraph, **_part("ocr_carea", id, _bbox(region.box)), **_data(region.attributes))


def _line(id: str, line: Line, rotation: int, entity_of: EntityFinder) -> Element:
    words = (_word(f"{id}_w{number}", word, entity_of(word)) for number, word in enumerate(line.words, 1))
    title = _bbox(line.box) + (f"; textangle {rotation}" if rotation else "")
    return element("span", *words, **_part("ocr_line", id, title))


def _word(id: str, word: Word, entity: Entity | None) -> Element:
    title = _bbox(word.box) + (f"; x_wconf {round(100 * word.confidence)}" if word.text else "")
    about = _data({"entity": entity.kind, "value": entity.value} if entity else {})
    return element("span", word.text, **_part("ocrx_word", id, title), **about)


def _part(kind: str, id: str, title: str) -> dict[str, str]:
    return {"class": kind, "id": id, "title": title}


def _data(values: dict[str, str]) -> dict[str, str]:
    return {f"data-{name.replace('_', '-')}": value for name, value in values.items()}


def _bbox(box: Box) -> str:
    return f"bbox {box.x} {box.y} {box.right} {box.bottom}"
