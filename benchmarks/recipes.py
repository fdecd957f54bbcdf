"""Measure each paper's recipe beside the default, and rewrite the table in docs/benchmarks.md.

python -m benchmarks.recipes DATA

DATA is a folder of real handwriting: `cases.jsonl` with the files that it lists, and `glyphs/`.
"""

import argparse
import json
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

import olai
from benchmarks.touching_signs import CHANDRAKKALA, VALLI, touching_pairs
from olai.geometry import Box, Pixels
from olai.imaging.lighting import to_grey
from olai.intake import open_scan
from olai.recognition.fuzzy.prototypes import Prototypes

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
LETTERS = 1000
PAIRS = 200
Outcomes = Iterator[float]


@dataclass(frozen=True)
class Data:
    root: Path

    def cases(self, suite: str, *sets: str) -> Iterator[tuple[Pixels, dict[str, Any]]]:
        for case in map(json.loads, (self.root / "cases.jsonl").read_text("utf-8").splitlines()):
            if case["suite"] == suite and case["set"] in sets:
                yield self.picture(case["file"]), case

    def picture(self, name: str) -> Pixels:
        with open_scan(self.root / name, olai.Limits()) as scan:
            return scan.page(1).image

    def glyphs(self, name: str, split: str) -> list[tuple[str, Pixels]]:
        """Labels and pictures, in a seeded order."""
        data = np.load(self.root / "glyphs" / f"{name}.npz")
        rows = np.random.default_rng(0).permutation(np.flatnonzero(data["split"] == split))
        return list(zip(data["labels"][rows].tolist(), data["images"][rows], strict=True))


def read(recipe: str, image: Pixels, script: str = "none", **options: Any) -> olai.Page:
    return olai.read(image, recipe=recipe, script=script, **options).pages[0]


def ink_found(data: Data, recipe: str) -> Outcomes:
    for image, case in data.cases("binarize", "dibco"):
        ink = olai.binarize(to_grey(image), method=olai.Options(recipe=recipe).plan["binarize"])
        truth = to_grey(data.picture(case["truth"])) < 128
        yield 2 * np.sum(ink & truth) / (ink.sum() + truth.sum())


def words_read(data: Data, recipe: str) -> Outcomes:
    for image, case in data.cases("text", "ta/hands"):
        found, wanted = ("".join(text.split()) for text in (read(recipe, image, "ta").text, case["text"]))
        yield Levenshtein.normalized_similarity(found, wanted)


def words_deskewed(data: Data, recipe: str, denoise: bool = True) -> Outcomes:
    methods = {} if denoise else {"denoise": "none"}
    for image, _ in data.cases("skew", "words"):
        grey = to_grey(image)
        own = read(recipe, grey, methods=methods).skew
        for angle in -15, 8:
            yield abs(read(recipe, _turned(grey, angle), methods=methods).skew - own - angle) <= 3


def letters_read(data: Data, recipe: str, tilt: float = 0) -> Outcomes:
    for index, (label, grey) in enumerate(data.glyphs("ta/uthcd", "test")[:LETTERS]):
        yield read(recipe, _turned(grey, tilt * (-1) ** index), "ta", layout="character").text == label


def few_letters_read(data: Data, recipe: str) -> Outcomes:
    twenty = {"ஆ", "க", "து", "ச", "ற", "ட", "ம", "ய", "ல", "ஞ", "ர", "மு", "ரு", "ண", "நீ", "தீ", "த", "ழ", "மீ", "ள"}
    known, unknown = ([s for s in data.glyphs("ta/uthcd", split) if s[0] in twenty] for split in ("train", "test"))
    return _with_prototypes(known, unknown, recipe)


def inscriptions_read(data: Data, recipe: str) -> Outcomes:
    known: list[tuple[str, Pixels]] = []
    unknown: list[tuple[str, Pixels]] = []
    for sample in data.glyphs("ta/inscriptions", "train"):
        (known if sum(label == sample[0] for label, _ in known) < 3 else unknown).append(sample)
    return _with_prototypes(known, unknown, recipe)


def glyphs_found(data: Data, recipe: str) -> Outcomes:
    for image, case in data.cases("glyphs", "ml/sheets"):
        boxes = [glyph.box for glyph in read(recipe, image, "ml").glyphs()]
        yield from (_is_found(Box(*box), boxes) for box in case["boxes"])


def signs_parted(data: Data, recipe: str, sign: str) -> Outcomes:
    for consonant, mark in touching_pairs(data.root / "glyphs" / "ml" / "nitc.npz", sign, PAIRS):
        grey = np.where(consonant | mark, 0, 255).astype(np.uint8)
        boxes = [glyph.box for glyph in read(recipe, grey, "ml").glyphs()]
        truths = (Box(*cv2.boundingRect(ink.view(np.uint8))) for ink in (consonant, mark))
        yield len(boxes) == 2 and all(_is_found(truth, boxes) for truth in truths)


def grids_found(data: Data, recipe: str) -> Outcomes:
    for image, case in data.cases("grids", "scans", "photos", "faded"):
        grid = read(recipe, image, layout="grid").grid
        yield grid is not None and (grid.rows, grid.columns) == (case["rows"], case["columns"])


def cells_read(data: Data, recipe: str) -> Outcomes:
    for image, case in data.cases("grids", "photos"):
        if "row_labels" in case:
            known = {name: case[name] for name in ("script", "charset", "rows", "columns")}
            grid = read(recipe, image, layout="grid", **known).grid
            cells = grid.cells if grid else []
            yield from (c.text == case["row_labels"][c.row] for c in cells if c.column >= case["first_column"])


def _with_prototypes(known: list[tuple[str, Pixels]], unknown: list[tuple[str, Pixels]], recipe: str) -> Outcomes:
    with tempfile.TemporaryDirectory() as folder:
        Prototypes.build(known).save(path := Path(folder, "prototypes.json"))
        for label, grey in unknown:
            yield read(recipe, grey, "ta", layout="character", prototypes=path).text == label


def _turned(grey: Pixels, angle: float) -> Pixels:
    paper = int(np.median(grey))
    return np.asarray(Image.fromarray(grey).rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=paper))


def _is_found(truth: Box, boxes: list[Box]) -> bool:
    """Some box overlaps it by at least half of their union."""
    for box in boxes:
        across = max(min(box.right, truth.right) - max(box.x, truth.x), 0)
        common = across * max(min(box.bottom, truth.bottom) - max(box.y, truth.y), 0)
        if 3 * common >= box.width * box.height + truth.width * truth.height:
            return True
    return False


MEASURES: list[tuple[str, str, Callable[[Data, str], Outcomes], str]] = [
    ("otsu-hilditch", "Ink found on DIBCO pages, F-measure", ink_found, "none"),
    ("otsu-hilditch", "Tamil hands, likeness to the transcription", words_read, "none"),
    ("sinhala-word", "Ink found on DIBCO pages, F-measure", ink_found, "none"),
    ("sinhala-word", "Turned words deskewed to within 3°", words_deskewed, "98.4% of 1,200 words"),
    ("sinhala-word", "The same, with `denoise=none`", partial(words_deskewed, denoise=False), "none"),
    ("fuzzy-tamil", "uTHCD letters, prototypes of 20 letters", few_letters_read, "76 to 96% a letter, 20 letters"),
    ("fuzzy-tamil", "uTHCD letters, all 156", letters_read, "none"),
    ("fuzzy-tamil", "The same, tilted by 30°", partial(letters_read, tilt=30), "said to be tolerated"),
    ("fuzzy-tamil", "Inscription letters, 3 prototypes each", inscriptions_read, "none"),
    ("malayalam-cuts", "Glyphs found on photographed sheets", glyphs_found, "94.08% of 879 characters"),
    ("malayalam-cuts", "Touching valli parted (composed)", partial(signs_parted, sign=VALLI), "none"),
    ("malayalam-cuts", "Touching chandrakkala parted (composed)", partial(signs_parted, sign=CHANDRAKKALA), "none"),
    ("datasheet", "Rows and columns found unaided", grids_found, "94% of 50 sheets cut, shape known"),
    ("datasheet", "Gujarati cells read, shape given", cells_read, "90.6% of 1,500 cells cropped"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    data = Data(parser.parse_args().data)
    cv2.setNumThreads(1)
    outcomes = cache(lambda measure, recipe: list(measure(data, recipe)))
    table = [
        "| Recipe | Measure | Cases | Recipe's score | Default's score | Paper, on its own data |",
        "|---" * 6 + "|",
    ]
    for recipe, title, measure, paper in MEASURES:
        ours, default = outcomes(measure, recipe), outcomes(measure, "default")
        table.append(
            f"| `{recipe}` | {title} | {len(ours):,} | {np.mean(ours):.1%} | {np.mean(default):.1%} | {paper} |"
        )
        print(table[-1], flush=True)
    page = re.sub(r"\| Recipe \| Measure .*\n(\|.*\n)*", "\n".join(table) + "\n", PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
