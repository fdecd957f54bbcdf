"""The scan, under invisible text that can be searched and copied."""

from collections.abc import Iterator

from olai.errors import OlaiError
from olai.export.contract import Export, Manuscript
from olai.export.pdf import paper
from olai.export.pdf.font import Font
from olai.export.pdf.image import Image
from olai.export.pdf.layer import text_layer
from olai.export.pdf.objects import Writer, numbers, string
from olai.export.pdf.placement import Placement
from olai.results import Page

NOTE_POINTS = 24


def export(manuscript: Manuscript) -> Export:
    """A page for every page: one that failed carries a note that says why, on its picture if it has one."""
    return Export("application/pdf", ".pdf", _chunks(manuscript), binary=True)


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    writer = Writer()
    tree, font, leaves = writer.reserve(), Font(writer), []
    for page in manuscript.pages:
        entries = _page(writer, font, page, _image(manuscript, page))
        leaves.append(writer.add(f"/Type /Page /Parent {tree} {entries}"))
        yield writer.drain()
    font.write()
    writer.add(f"/Type /Pages /Count {len(leaves)} /Kids [{' '.join(leaves)}]", at=tree)
    info = writer.add(f"/Title {string(manuscript.name)} /Producer (Olai)")
    writer.finish(writer.add(f"/Type /Catalog /Pages {tree}"), info)
    yield writer.drain()


def _image(manuscript: Manuscript, page: Page) -> Image | None:
    try:
        return Image.of(manuscript.picture(page.number))
    except OlaiError:
        if page.error:
            return None
        raise


def _page(writer: Writer, font: Font, page: Page, image: Image | None) -> str:
    if image is None:
        return f"{_sheet(writer, page, *paper.A4)} /Resources <<>>"
    placement = Placement.of(page, image.width, image.height)
    operators = "\n".join([f"q {numbers(*placement.matrix)} cm /Scan Do Q", *text_layer(page, placement, font)])
    scan, content = writer.add(image.entries, image.data), writer.deflate(operators.encode())
    resources = f"/XObject <</Scan {scan}>> /Font <</Text {font.reference}>>"
    return f"{_sheet(writer, page, *placement.sheet)} /Resources <<{resources}>> /Contents {content}"


def _sheet(writer: Writer, page: Page, width: float, height: float) -> str:
    box = f"/MediaBox [0 0 {numbers(width, height)}]"
    if not page.error:
        return box
    text = string(f"This page could not be read: {page.error.detail} [{page.error.code}]")
    corner = numbers(0, height - NOTE_POINTS, NOTE_POINTS, height)
    return f"{box} /Annots [{writer.add(f'/Type /Annot /Subtype /Text /Open true /Rect [{corner}] /Contents {text}')}]"
