"""The whole result tree."""

from collections.abc import Iterator

from olai.export.contract import Export, Manuscript
from olai.results import Document


def export(manuscript: Manuscript) -> Export:
    """`Document.to_dict()`, on one line."""
    return Export("application/json", ".json", _chunks(manuscript))


def _chunks(manuscript: Manuscript) -> Iterator[bytes]:
    head, tail = Document(pages=[]).model_dump_json().split('"pages":[]')
    yield f'{head}"pages":['.encode()
    for index, page in enumerate(manuscript.pages):
        yield (b"," if index else b"") + page.model_dump_json().encode()
    yield f"]{tail}\n".encode()
