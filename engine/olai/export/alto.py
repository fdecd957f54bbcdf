"""ALTO 4.2, down to words: its glyphs are single code points in logical order, which Indic glyphs are not."""

from collections.abc import Iterator
from typing import get_args
from xml.etree.ElementTree import Element

from olai.export import markup
from olai.export.contract import Export, Manuscript
from olai.export.markup import element
from olai.export.regions import EntityFinder, Region, angle, by_table, entity_finder
from olai.geometry import Box
from olai.results import Entity, EntityKind, Line, Page, Word

SCHEMA = markup.schema("http://www.loc.gov/standards/alto/ns-v4#", "http://www.loc.gov/standards/alto/v4/alto-4-2.xsd")


def export(manuscript: Manuscript) -> Export:
    """All pages in one file."""
    return Export("application/xml; charset=utf-8", ".alto.xml", _chunks(manuscript))


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    description = element(
        "Description",
        element("MeasurementUnit", "pixel"),
        element("sourceImageInformation", element("fileName", manuscript.name)),
        element("Processing", element("processingSoftware", element("softwareName", markup.SOFTWARE)), ID="olai"),
    )
    tags = element("Tags", *(element("NamedEntityTag", ID=kind, LABEL=kind) for kind in get_args(EntityKind)))
    head, tail = markup.ends(element("alto", description, tags, element("Layout"), **SCHEMA, SCHEMAVERSION="4.2"))
    yield markup.DECLARATION + head
    yield from (markup.encode(_page(page)) for page in manuscript.pages)
    yield tail


def _page(page: Page) -> Element:
    number = {"ID": f"p{page.number}", "PHYSICAL_IMG_NR": str(page.number)}
    if error := page.error:
        return element("Page", **number, QUALITY="Missing", QUALITY_DETAIL=f"{error.code}: {error.detail}")
    space = element("PrintSpace", *_blocks(page), **_place(Box(0, 0, page.width, page.height)))
    warnings = " ".join(page.warnings) or None
    return element("Page", space, **number, WIDTH=page.width, HEIGHT=page.height, QUALITY_DETAIL=warnings)


def _blocks(page: Page) -> Iterator[Element]:
    entity_of = entity_finder(page)
    for table, regions in by_table(page):
        blocks = [_block(id, region, page, entity_of) for id, region in regions.items()]
        if table:
            yield element(
                "ComposedBlock", *blocks, ID=f"{next(iter(regions))}_table", **_place(table.box), TYPE="table"
            )
        else:
            yield from blocks


def _block(id: str, region: Region, page: Page, entity_of: EntityFinder) -> Element:
    if region.picture:
        return element("Illustration", ID=id, **_place(region.box))
    lines = (_line(f"{id}_l{number}", line, entity_of) for number, line in enumerate(region.lines, 1))
    language = None if page.script == "none" else page.script
    block = element("TextBlock", *lines, ID=id, **_place(region.box), ROTATION=angle(page), LANG=language)
    if region.field:
        role = f"field:{region.field.name}"
    elif cell := region.cell or region.table_cell:
        role = f"cell:{cell.row},{cell.column}"
    else:
        return block
    # Tags would say this too, but must all be declared before the first page.
    return element("ComposedBlock", block, ID=f"{id}_role", **_place(region.box), TYPE=role)


def _line(id: str, line: Line, entity_of: EntityFinder) -> Element:
    words = (_word(f"{id}_w{number}", word, entity_of(word)) for number, word in enumerate(line.words, 1))
    spaced = [part for word in words for part in (element("SP"), word)]
    return element("TextLine", *spaced[1:], ID=id, **_place(line.box))


def _word(id: str, word: Word, entity: Entity | None) -> Element:
    alternatives = (element("ALTERNATIVE", other.label) for other in word.alternatives)
    confidence = word.confidence if word.text else None
    tag = entity.kind if entity else None
    return element("String", *alternatives, ID=id, **_place(word.box), CONTENT=word.text, WC=confidence, TAGREFS=tag)


def _place(box: Box) -> dict[str, int]:
    return {"HPOS": box.x, "VPOS": box.y, "WIDTH": box.width, "HEIGHT": box.height}
