"""Where each glyph sits in a line. A model keeps this, so that a user's crops can be set as words without fonts."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import BaseModel

from olai.training.repertoire import Repertoire
from olai.training.specimens import Specimen
from olai.training.strokes import Strokes

METRICS_KEY = "olai.metrics"
MEASURED_FONTS = 3
BODY = (0.0, -1.0, 1.0, 0.0, 1.0)


class Metrics(BaseModel):
    fineness: float
    places: dict[str, tuple[float, float, float, float, float]]
    """Left, top, right, bottom and advance, in body heights from the start of the baseline."""

    @classmethod
    def of(cls, repertoire: Repertoire) -> Self:
        places = {}
        for label in repertoire.script.glyphs:
            drawings = (font.strokes(label) for font in (repertoire.latin if label.isascii() else repertoire.fonts))
            found = [_place(strokes) for _, strokes in zip(range(MEASURED_FONTS), filter(None, drawings), strict=False)]
            if found:
                places[label] = np.median(found, axis=0).round(2).tolist()
        return cls(fineness=round(float(np.median([font.fineness for font in repertoire.fonts])), 2), places=places)


def _place(strokes: Strokes) -> tuple[float, ...]:
    corner, far = strokes.corner, strokes.corner + strokes.size
    return corner.real, corner.imag, far.real, far.imag, strokes.advance


class CropFace:
    """A typeface made of one crop for each label. A label that the script does not have fills the body."""

    def __init__(self, metrics: Metrics, crops: Mapping[str, Specimen]) -> None:
        self.fineness = metrics.fineness
        self._strokes = {}
        for label, crop in crops.items():
            left, top, right, bottom, advance = metrics.places.get(label, BODY)
            box = Strokes(
                np.array([complex(left, top), complex(right, bottom)], np.complex64), np.zeros(2, np.uint8), advance
            )
            self._strokes[label] = crop.strokes.fitted(box, 0.7 if label in metrics.places else 1)

    def strokes(self, label: str) -> Strokes | None:
        return self._strokes.get(label)
