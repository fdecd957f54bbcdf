"""The folder that --out fills for each scan: the same from `olai read` and from `olai submit`."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from PIL import Image

from olai import overlay
from olai.intake import Source, open_scan
from olai.limits import Limits
from olai.results import Page

ALWAYS_WRITTEN = ("text", "json")


def clear(folder: Path) -> None:
    """Make the folder, and remove what an earlier run wrote in it, which might have had more pages or glyphs."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in (*folder.glob("crops/page-*"), *folder.glob("skeletons/page-*")):
        shutil.rmtree(old)
    for old in (*folder.glob("result.*"), *folder.glob("overlay-*.png"), *folder.glob("labels.csv")):
        old.unlink()


def write(folder: Path, name: str, chunks: Iterable[bytes]) -> None:
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(chunks)


def write_overlays(folder: Path, source: Source, pages: Iterable[Page], limits: Limits) -> None:
    with open_scan(source, limits) as scan:
        for page in pages:
            if not page.error:
                picture = overlay.draw(scan.page(page.number).image, page)
                Image.fromarray(picture).save(folder / f"overlay-{page.number:04}.png", compress_level=1)
