"""The tables of methods and recipes. A new method is one function and one line here.

The first line of a method's docstring is its description in `olai methods`.
"""

from collections.abc import Callable, Mapping
from typing import Any

from olai.geometry import Mask, Pixels
from olai.imaging import contrast, denoise, deskew, enhance, thinning, thresholds
from olai.imaging.frames import View
from olai.imaging.orientation import Pose
from olai.imaging.page_maps import PageMaps
from olai.recognition import fuzzy, lattice
from olai.recognition.line import reader as line
from olai.recognition.reading import Reading
from olai.recognition.recognizer import Request
from olai.segmentation import grid, lines, profiles, sign_cuts
from olai.segmentation.grid import even
from olai.segmentation.strips import Segmentation, Strip

ENHANCE: dict[str, Callable[[Pixels], View]] = {
    "page": enhance.page,
    "character": enhance.character,
    "sheet": enhance.sheet,
    "median": enhance.median,
    "clahe": enhance.clahe,
    "none": enhance.unchanged,
}
BINARIZE: dict[str, Callable[[Pixels], Mask]] = {
    "contrast": contrast.binarize,
    "otsu": thresholds.otsu,
    "integral-ratio": thresholds.integral_ratio,
}
DENOISE_BY_MAPS: dict[str, Callable[[Mask, Pixels, PageMaps], Mask]] = {"clutter": denoise.clutter}
DENOISE: dict[str, Callable[[Mask, Pixels], Mask]] = {
    "specks": denoise.specks,
    "word": denoise.word,
    "none": denoise.unchanged,
}
DESKEW: dict[str, Callable[[Mask], Pose]] = {
    "projection": deskew.projection,
    "upright": deskew.upright,
    "rules": deskew.rules,
    "baseline": deskew.baseline,
    "none": deskew.unchanged,
}
SEGMENT_BY_MAPS: dict[str, Callable[[Mask, PageMaps], Segmentation]] = {"ridges": lines.segment}
SEGMENT: dict[str, Callable[[Mask], Segmentation]] = {
    "single": lines.single,
    "profiles": profiles.segment,
    "sign-cuts": sign_cuts.segment,
}
SEGMENT_GRID: dict[str, Callable[[Mask, Pixels, int | None, int | None], Segmentation]] = {
    "grid": grid.segment,
    "even-grid": even.segment,
}
THIN: dict[str, Callable[[Mask], Mask]] = {
    "default": thinning.guo_hall,
    "guo-hall": thinning.guo_hall,
    "hilditch": thinning.hilditch,
    "spurless": thinning.spurless,
}
RECOGNIZE: dict[str, Callable[[list[Strip], Request], Reading]] = {
    "line": line.recognize,
    "lattice": lattice.recognize,
    "fuzzy": fuzzy.recognize,
}

METHODS: dict[str, Mapping[str, Callable[..., Any]]] = {
    "enhance": ENHANCE,
    "binarize": BINARIZE,
    "denoise": {**DENOISE_BY_MAPS, **DENOISE},
    "deskew": DESKEW,
    "segment": {**SEGMENT_BY_MAPS, **SEGMENT, **SEGMENT_GRID},
    "thin": THIN,
    "recognize": RECOGNIZE,
}
"""Every stage, in running order."""

DEFAULTS: dict[str, str] = {
    "enhance": "page",
    "binarize": "contrast",
    "denoise": "clutter",
    "deskew": "projection",
    "segment": "ridges",
    "recognize": "line",
}

_BARE = {"enhance": "none", "binarize": "otsu", "denoise": "none", "deskew": "none"}
RECIPES: dict[str, dict[str, str]] = {
    "default": {},
    "otsu-hilditch": {**_BARE, "segment": "profiles", "thin": "hilditch"},
    "sinhala-word": {**_BARE, "binarize": "integral-ratio", "denoise": "word", "deskew": "baseline"},
    "fuzzy-tamil": {**_BARE, "recognize": "fuzzy"},
    "malayalam-cuts": {**_BARE, "enhance": "median", "segment": "sign-cuts"},
    "datasheet": {**_BARE, "enhance": "clahe", "segment": "even-grid", "thin": "spurless"},
}
"""A recipe falls back on the layout's defaults for the stages that it does not name."""
