"""The scan, under invisible text that can be searched and copied."""

from collections.abc import Iterator

from olai.errors import OlaiError
from olai.export.contract import Export, Manuscript
from olai.export.pdf import archival
from olai.export.pdf.font import Font
from olai.export.pdf.image import Image
from olai.export.pdf.layer import text_layer
from olai.export.pdf.objects import Writer, numbers, string
from olai.export.pdf.placement import A4, Placement
from olai.results import Failure, Page

NOTE_POINTS = 24
MIN_SIDE_POINTS = 3
_PRINTED_AT_ONE_SIZE = 4 | 8 | 16
"""An annotation's flags Print, NoZoom and NoRotate."""


def export(manuscript: Manuscript) -> Export:
    """A page for every page: one that failed carries a note that says why, on its picture if it has one."""
    return Export("application/pdf", ".pdf", _chunks(manuscript), binary=True)


def export_archival(manuscript: Manuscript) -> Export:
    """The same, as PDF/A-2b."""
    return Export("application/pdf", ".pdfa.pdf", _chunks(manuscript, for_archive=True), binary=True)


def _chunks(manuscript: Manuscript, *, for_archive: bool = False) -> Iterator[bytes]:
    writer = Writer()
    tree, font, leaves = writer.reserve(), Font(writer), []
    for page in manuscript.pages:
        entries = _page(writer, font, page, _image(manuscript, page))
        leaves.append(writer.add(f"/Type /Page /Parent {tree} {entries}"))
        yield writer.drain()
    font.write()
    writer.add(f"/Type /Pages /Count {len(leaves)} /Kids [{' '.join(leaves)}]", at=tree)
    info = writer.add(f"/Title {string(manuscript.name)} /Producer (Olai)")
    extras = archival.catalog_entries(writer, manuscript.name) if for_archive else ""
    writer.finish(writer.add(f"/Type /Catalog /Pages {tree} {extras}"), info)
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
        return f"{_sheet(writer, page, *A4)} /Resources <<>>"
    placement = Placement.of(page, image.width, image.height)
    operators = "\n".join([f"q {numbers(*placement.matrix)} cm /Scan Do Q", *text_layer(page, placement, font)])
    scan, content = writer.add(image.entries, image.data), writer.deflate(operators.encode())
    resources = f"/XObject <</Scan {scan}>> /Font <</Text {font.reference}>>"
    return f"{_sheet(writer, page, *placement.sheet)} /Resources <<{resources}>> /Contents {content}"


def _sheet(writer: Writer, page: Page, width: float, height: float) -> str:
    box = f"/MediaBox [0 0 {numbers(max(width, MIN_SIDE_POINTS), max(height, MIN_SIDE_POINTS))}]"
    return f"{box} /Annots [{_note(writer, page.error, height)}]" if page.error else box


def _note(writer: Writer, failure: Failure, top: float) -> str:
    """It shows as a yellow square, since PDF/A leaves no drawing to the viewer."""
    text = string(f"This page could not be read: {failure.detail} [{failure.code}]")
    square = numbers(0, 0, NOTE_POINTS, NOTE_POINTS)
    icon = writer.add(
        f"/Type /XObject /Subtype /Form /BBox [{square}] /Resources <<>>", f"1 0.8 0 rg {square} re f".encode()
    )
    corner = numbers(0, top - NOTE_POINTS, NOTE_POINTS, top)
    return writer.add(
        f"/Type /Annot /Subtype /Text /Open true /F {_PRINTED_AT_ONE_SIZE} /Rect [{corner}] /AP <</N {icon}>> "
        f"/Contents {text}"
    )
