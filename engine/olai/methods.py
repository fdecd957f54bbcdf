"""The tables of methods and recipes. A new method is one module and one line here.

The first line of a method's docstring is its description in `olai methods`.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from olai.geometry import Mask, Pixels
from olai.imaging import denoise, deskew, edges, enhance, otsu
from olai.imaging.frames import Pose, View
from olai.layout import lines, profiles
from olai.layout.strips import Segmentation, Strip
from olai.recognition import lattice
from olai.recognition.reading import Reading
from olai.resources import Resources

if TYPE_CHECKING:
    from olai.options import Options

ENHANCE: dict[str, Callable[[Pixels], View]] = {
    "page": enhance.page,
    "character": enhance.character,
    "none": enhance.unchanged,
}
BINARIZE: dict[str, Callable[[Pixels], Mask]] = {
    "edges": edges.binarize,
    "otsu": otsu.binarize,
}
DENOISE: dict[str, Callable[[Mask, Pixels], Mask]] = {
    "clutter": denoise.clutter,
    "specks": denoise.specks,
    "none": denoise.unchanged,
}
DESKEW: dict[str, Callable[[Mask], Pose]] = {
    "projection": deskew.projection,
    "rules": deskew.rules,
    "none": deskew.unchanged,
}
SEGMENT: dict[str, Callable[[Mask], Segmentation]] = {
    "ridges": lines.segment,
    "single": lines.single,
    "profiles": profiles.segment,
}
THIN: dict[str, Callable[[Mask], Mask]] = {}
RECOGNIZE: dict[str, Callable[[list[Strip], "Options", Resources], Reading]] = {
    "lattice": lattice.recognize,
}

METHODS: dict[str, Mapping[str, Callable[..., Any]]] = {
    "enhance": ENHANCE,
    "binarize": BINARIZE,
    "denoise": DENOISE,
    "deskew": DESKEW,
    "segment": SEGMENT,
    "thin": THIN,
    "recognize": RECOGNIZE,
}
"""Every stage, in running order."""

DEFAULTS: dict[str, str] = {
    "enhance": "page",
    "binarize": "edges",
    "denoise": "clutter",
    "deskew": "projection",
    "segment": "ridges",
    "recognize": "lattice",
}
LAYOUTS: dict[str, dict[str, str]] = {
    "text": {},
    "character": {"enhance": "character", "denoise": "specks", "deskew": "none", "segment": "single"},
    "grid": {"denoise": "specks", "deskew": "rules"},
}
"""Where each layout departs from the defaults."""

RECIPES: dict[str, dict[str, str]] = {
    "default": {},
}
"""A recipe falls back on the layout's defaults for the stages that it does not name."""
