"""Filled sheets into a training folder. A sheet that does not fit its labels is refused, never labelled by a guess."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from olai.crops import to_png
from olai.datasheets.labelled import add_samples
from olai.datasheets.labels import Labels, Places
from olai.datasheets.stamp import Stamp, find_stamp
from olai.errors import OlaiError, SheetMismatchError
from olai.geometry import Pixels
from olai.intake import open_scan
from olai.layouts.draft import Draft
from olai.pipeline.options import Options
from olai.pipeline.reader import read_pages
from olai.pipeline.resources import Resources
from olai.results import Grid


@dataclass(frozen=True)
class Harvested:
    number: int
    """Of the page, counted from 1."""
    samples: int = 0
    empty: int = 0
    """Cells that have a label and no writing."""
    error: OlaiError | None = None


def harvest(
    sheet: Path,
    labels: Labels,
    folder: Path,
    *,
    writer: str | None = None,
    skip_columns: int = 0,
    rows: int | None = None,
    columns: int | None = None,
) -> Iterator[Harvested]:
    """Add each page of `sheet` to `folder`, and yield its outcome. Harvesting a page again adds nothing.

    `writer` defaults to the file's name. `skip_columns` leaves out columns of prompts at the left.
    """
    options = Options.parse({"layout": "grid", "script": "none", "rows": rows, "columns": columns})
    with open_scan(sheet, Resources().limits) as scan:
        for number in range(1, len(scan) + 1):
            try:
                image = scan.page(number).image
                places, crops = _cut(image, labels, options, skip_columns)
            except OlaiError as error:
                yield Harvested(number, error=error)
                continue
            name = hashlib.sha256(image.data).hexdigest()[:12]
            source = {"writer": writer or sheet.stem, "source": sheet.name, "page": str(number)}
            samples = [
                ({"file": f"crops/{name}/{row:03}-{column:03}.png", "label": label, **source}, to_png(crop))
                for (row, column), label in places.items()
                if (crop := crops.get((row, column))) is not None
            ]
            add_samples(folder, samples)
            yield Harvested(number, len(samples), len(places) - len(samples))


def _cut(
    image: Pixels, labels: Labels, options: Options, skip_columns: int
) -> tuple[Places, dict[tuple[int, int], Pixels]]:
    stamp, turns = find_stamp(image) or (None, 0)
    ((page, crops),) = read_pages(np.rot90(image, turns), options, Resources(), _one_glyph_a_cell)
    if page.grid is None:
        raise SheetMismatchError("no grid was found")
    places = _stamped(stamp, labels, page.grid) if stamp else labels.placed(page.grid, skip_columns)
    if places is None:
        raise SheetMismatchError(
            f"the labels do not fit the {page.grid.rows} rows and {page.grid.columns} columns that were found; "
            "if those are wrong, give the rows and columns"
        )
    written = {(cell.row, cell.column): crops.glyphs[cell.glyphs[0]] for cell in page.grid.cells if not cell.empty}
    return {place: label for place, label in places.items() if label}, written


def _one_glyph_a_cell(stage: str, draft: Draft) -> None:
    """A cell's label names all that is written in it, so all of that is one crop."""
    if stage == "segment":
        strips = [replace(strip, glyph_ends=strip.glyph_ends[-1:], fixed=True) for strip in draft.segmentation.strips]
        draft.segmentation = replace(draft.segmentation, strips=strips)


def _stamped(stamp: Stamp, labels: Labels, grid: Grid) -> Places | None:
    if stamp.checksum != labels.checksum:
        raise SheetMismatchError("the sheet was printed from other labels")
    if (grid.rows, grid.columns) != (stamp.rows, stamp.columns):
        return None
    return Labels([[label] for label in labels.listed[stamp.first : stamp.first + stamp.rows]]).placed(grid, 1)
