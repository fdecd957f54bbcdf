"""The tables of methods and recipes. A new method is one module and one line here.

The first line of a method's docstring is its description in `olai methods`.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from olai.geometry import Mask, Pixels
from olai.imaging import otsu
from olai.layout import profiles
from olai.layout.strips import Segmentation, Strip
from olai.recognition import lattice
from olai.recognition.reading import Reading
from olai.resources import Resources

if TYPE_CHECKING:
    from olai.options import Options

BINARIZE: dict[str, Callable[[Pixels], Mask]] = {
    "otsu": otsu.binarize,
}
SEGMENT: dict[str, Callable[[Mask], Segmentation]] = {
    "profiles": profiles.segment,
}
RECOGNIZE: dict[str, Callable[[list[Strip], "Options", Resources], Reading]] = {
    "lattice": lattice.recognize,
}

METHODS: dict[str, Mapping[str, Callable[..., Any]]] = {
    "binarize": BINARIZE,
    "segment": SEGMENT,
    "recognize": RECOGNIZE,
}
"""Every stage, in running order."""

RECIPES: dict[str, dict[str, str]] = {
    "default": {"binarize": "otsu", "segment": "profiles", "recognize": "lattice"},
}
"""A recipe falls back on the default for the stages that it does not name."""
