"""The scan, under invisible text that can be searched and copied."""

from collections.abc import Iterator

from olai.errors import OlaiError
from olai.export.contract import Export, Manuscript
from olai.export.pdf import paper
from olai.export.pdf.font import Font
from olai.export.pdf.image import Image
from olai.export.pdf.layer import text_layer
from olai.export.pdf.objects import Writer, numbers, string
from olai.results import Failure, Page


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
    width, height = paper.size(image.width, image.height) if image else paper.A4
    entries = f"/MediaBox [0 0 {numbers(width, height)}] /Rotate {page.rotation}"
    if page.error:
        entries += f" /Annots [{writer.add(_note(page.error, height))}]"
    if image is None:
        return f"{entries} /Resources <<>>"
    content = [
        f"q {numbers(width, 0, 0, height, 0, 0)} cm /Scan Do Q",
        f"q {numbers(1, 0, 0, 1, 0, height)} cm",
        *text_layer(page, width / image.width, font),
        "Q",
    ]
    scan, operators = writer.add(image.entries, image.data), writer.deflate("\n".join(content).encode())
    return f"{entries} /Resources <</XObject <</Scan {scan}>> /Font <</Text {font.reference}>>>> /Contents {operators}"


def _note(error: Failure, height: float) -> str:
    text = string(f"This page could not be read: {error.detail} [{error.code}]")
    return f"/Type /Annot /Subtype /Text /Open true /Rect [{numbers(4, height - 28, 28, height - 4)}] /Contents {text}"
