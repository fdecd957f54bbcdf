"""Plain UTF-8 text."""

from collections.abc import Iterator

from olai.export.contract import Export, Manuscript


def export(manuscript: Manuscript) -> Export:
    """A line of text for each line of writing, and a form feed between pages."""
    return Export("text/plain; charset=utf-8", ".txt", _chunks(manuscript))


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    for index, page in enumerate(manuscript.pages):
        yield (f"\f{page.text}" if index else page.text).encode()
    yield b"\n"
