"""Corrected and accepted glyphs as a training folder."""

import json
from collections.abc import Iterable, Iterator

from olai.corrections.alignment import is_one_glyph, script_of
from olai.crops import Crops, to_png
from olai.datasheets.labelled import LABELS_FILE
from olai.export import sheet
from olai.export.archive import Entry, Spool
from olai.results import Page

COLUMNS = ("file", "label", "writer", "page", "glyph", "read_as", "corrected_by")


def training_files(pages: Iterable[tuple[str, Page, Crops]], script: str | None) -> Iterator[Entry]:
    """`pages` are corrected, and each comes with its job's id, which stands for its writer.

    Glyphs of any script but `script` are passed over. Digits and punctuation serve every script.
    """
    labels = Spool(sheet.MARK + sheet.encode_rows([COLUMNS]))
    counts = {"crops": 0, "left_out": 0}
    for job, page, crops in pages:
        for glyph in page.glyphs():
            own = script_of(glyph.label or "")
            if not glyph.original or (own and own.code != script):
                continue
            if not is_one_glyph(glyph.label or ""):
                counts["left_out"] += 1
                continue
            name = f"crops/{job}/page-{page.number:04}/{glyph.id:04}.png"
            yield name, to_png(crops.glyphs[glyph.id])
            row = name, glyph.label, job, page.number, glyph.id, glyph.original.text, glyph.original.by
            labels.write(sheet.encode_rows([row]))
            counts["crops"] += 1
    yield LABELS_FILE, labels.content()
    yield "summary.json", json.dumps({"script": script, **counts}).encode() + b"\n"
