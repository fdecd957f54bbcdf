"""How much some ink looks like glyphs, which tells a page's top from its bottom."""

from pathlib import Path

import numpy as np

from olai.geometry import Mask
from olai.recognition.features import lone_geometry, picture
from olai.recognition.model import FIRST_LABEL, models_for


def legibility(components: list[Mask], script: str, models: tuple[Path, ...]) -> float:
    """The mean log probability of each component's best label; with no script named, in the one that suits best."""
    inks = [np.ascontiguousarray(component) for component in components]
    pictures, geometry = np.array([picture(ink) for ink in inks]), np.array([lone_geometry(ink) for ink in inks])
    outputs = (model.classify(pictures, geometry)[:, FIRST_LABEL:] for model in models_for(script, models))
    return max(float(output.max(axis=1).mean()) for output in outputs)
