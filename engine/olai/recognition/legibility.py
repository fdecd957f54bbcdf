"""How much some ink looks like glyphs, which tells a page's top from its bottom."""

import numpy as np

from olai.geometry import Mask
from olai.recognition.features import lone_geometry, picture
from olai.recognition.model import FIRST_LABEL, models_for
from olai.resources import Resources


def legibility(blots: list[Mask], script: str, resources: Resources) -> float:
    """The mean log probability of each blot's likeliest label; if no script is named, in the one that suits best."""
    inks = [np.ascontiguousarray(blot) for blot in blots]
    pictures, geometry = np.array([picture(ink) for ink in inks]), np.array([lone_geometry(ink) for ink in inks])
    outputs = (model.classify(pictures, geometry)[:, FIRST_LABEL:] for model in models_for(script, resources))
    return max(float(output.max(axis=1).mean()) for output in outputs)
