"""PAGE XML, in its version of 2019, down to glyphs."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from olai.export import markup
from olai.export.archive import zipped
from olai.export.contract import Export, Manuscript
from olai.export.markup import element
from olai.export.regions import EntityFinder, Region, angle, attributes, by_table, entity_finder
from olai.geometry import Box
from olai.results import Alternative, Entity, Glyph, Line, Page, Table, TableCell, Word

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
UNDATED = "1970-01-01T00:00:00Z"
"""PAGE demands dates, but the same reading must give the same bytes."""


def export(manuscript: Manuscript) -> Export:
    """A PAGE file holds one page, so several come as a ZIP."""
    files = _files(manuscript)
    if manuscript.page_count == 1:
        return Export("application/xml; charset=utf-8", ".page.xml", (data for _, data in files))
    return Export("application/zip", ".page.zip", zipped(files), binary=True)


def _files(manuscript: Manuscript) -> Iterator[tuple[str, bytes]]:
    for page in manuscript.pages:
        yield f"page-{page.number:04}.xml", _file(manuscript.name, page)


def _file(name: str, page: Page) -> bytes:
    metadata = element(
        "Metadata", element("Creator", markup.SOFTWARE), element("Created", UNDATED), element("LastChange", UNDATED)
    )
    root = element("PcGts", metadata, _page(name, page), **markup.schema(NAMESPACE, f"{NAMESPACE}/pagecontent.xsd"))
    return markup.DECLARATION + markup.encode(root)


def _page(name: str, page: Page) -> Element:
    runs, entity_of = list(by_table(page)), entity_finder(page)
    return element(
        "Page",
        *_reading_order([id for _, regions in runs for id in regions]),
        *_user_defined({"page": str(page.number), "script": page.script, **attributes(page)}),
        *(part for table, regions in runs for part in _run(page, table, regions, entity_of)),
        imageFilename=name,
        imageWidth=page.width,
        imageHeight=page.height,
        orientation=angle(page),
    )


def _reading_order(ids: list[str]) -> Iterator[Element]:
    if ids:
        references = (element("RegionRefIndexed", index=index, regionRef=id) for index, id in enumerate(ids))
        yield element("ReadingOrder", element("OrderedGroup", *references, id="order"))


def _run(page: Page, table: Table | None, regions: dict[str, Region], entity_of: EntityFinder) -> Iterator[Element]:
    made = {id: _region(id, region, entity_of) for id, region in regions.items()}
    if table:
        shape = {"rows": table.rows, "columns": table.columns}
        yield element("TableRegion", _coords(table.box), *made.values(), id=f"{next(iter(made))}_table", **shape)
        return
    if grid := page.grid:
        outline = _coords(Box.around([cell.box for cell in grid.cells]))
        cells = [made.pop(id) for id, region in regions.items() if region.cell]
        yield element("TableRegion", outline, *cells, id="grid", rows=grid.rows, columns=grid.columns)
    yield from made.values()


def _region(id: str, region: Region, entity_of: EntityFinder) -> Element:
    if region.picture:
        return element("ImageRegion", _coords(region.box), id=id)
    if cell := region.cell or region.table_cell:
        spans = {"rowSpan": cell.row_span, "colSpan": cell.column_span} if isinstance(cell, TableCell) else {}
        about = [element("Roles", element("TableCellRole", rowIndex=cell.row, columnIndex=cell.column, **spans))]
    else:
        about = list(_user_defined(region.attributes))
    lines = (_line(f"{id}_l{number}", line, entity_of) for number, line in enumerate(region.lines, 1))
    text = "\n".join(line.text for line in region.lines if line.text)
    return element("TextRegion", _coords(region.box), *about, *lines, *_readings(text), id=id)


def _line(id: str, line: Line, entity_of: EntityFinder) -> Element:
    words = (_word(f"{id}_w{number}", word, entity_of(word)) for number, word in enumerate(line.words, 1))
    return element("TextLine", _coords(line.box), *words, *_readings(line.text), id=id)


def _word(id: str, word: Word, entity: Entity | None) -> Element:
    readings = _readings(word.text, word.confidence, word.alternatives)
    about = _user_defined({"entity": entity.kind, "value": entity.value} if entity else {})
    return element("Word", _coords(word.box), *map(_glyph, word.glyphs), *readings, *about, id=id)


def _glyph(glyph: Glyph) -> Element:
    readings = _readings(glyph.label, glyph.confidence, glyph.alternatives)
    return element("Glyph", _coords(glyph.box), *readings, id=f"g{glyph.id}")


def _readings(
    text: str | None, confidence: float | None = None, alternatives: Sequence[Alternative] = ()
) -> Iterator[Element]:
    if text:
        ranked = [(text, confidence), *((other.label, other.confidence) for other in alternatives)]
        for index, (reading, conf) in enumerate(ranked, 1):
            yield element("TextEquiv", element("Unicode", reading), index=index, conf=conf)


def _user_defined(values: dict[str, str]) -> Iterator[Element]:
    if values:
        children = (element("UserAttribute", name=name, value=value) for name, value in values.items())
        yield element("UserDefined", *children)


def _coords(box: Box) -> Element:
    return element(
        "Coords", points=f"{box.x},{box.y} {box.right},{box.y} {box.right},{box.bottom} {box.x},{box.bottom}"
    )
