"""Prototypes for the fuzzy recogniser: built from a few pictures of each letter, and kept as JSON."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, ValidationError
from rapidfuzz.distance import LCSseq
from rapidfuzz.process import cdist

from olai.errors import InvalidModelError
from olai.geometry import Pixels
from olai.imaging import thresholds
from olai.recognition.fuzzy.shape import DIRECTIONS, Shape, describe
from olai.scripts import SCRIPTS

PER_LABEL = 20


class Prototype(BaseModel):
    label: str = Field(min_length=1)
    primitives: str = Field(pattern="^[hvlr]+$")
    distances: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(min_length=DIRECTIONS, max_length=DIRECTIONS)


class Prototypes(BaseModel):
    format: Literal["olai-prototypes"]
    version: Literal[1]
    """Changes whenever `describe` does."""
    credit: str = ""
    """Whose samples these came from, and on what terms."""
    prototypes: list[Prototype] = Field(min_length=1)

    @classmethod
    def build(cls, samples: Iterable[tuple[str, Pixels]], per_label: int = PER_LABEL, credit: str = "") -> Self:
        """From labels and grey pictures, dark on white. Of a label with too many, the most typical are kept."""
        shapes: dict[str, list[Shape]] = defaultdict(list)
        for label, grey in samples:
            if (ink := thresholds.otsu(grey)).any():
                shapes[label].append(describe(ink))
        if not shapes:
            raise InvalidModelError("no sample has any ink to build a prototype from")
        prototypes = [
            Prototype(label=label, primitives=shape.primitives, distances=shape.distances)
            for label in sorted(shapes)
            for shape in _typical(shapes[label], per_label)
        ]
        return cls(format="olai-prototypes", version=1, credit=credit, prototypes=prototypes)

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except OSError as error:
            raise InvalidModelError(f"cannot open the prototypes {path}: {error.strerror}") from None
        except ValidationError as error:
            fault = error.errors()[0]
            cause = " ".join([*map(str, fault["loc"]), fault["msg"].lower()])
            raise InvalidModelError(f"{path} is not a prototypes file that this Olai reads: {cause}") from None

    def save(self, path: Path) -> None:
        path.write_text(self.model_dump_json().replace('{"label"', '\n{"label"') + "\n", "utf-8")

    @cached_property
    def labels(self) -> list[str]:
        return [prototype.label for prototype in self.prototypes]

    @cached_property
    def script(self) -> str | None:
        """The script in which most labels are written, if Olai knows it."""
        blocks = Counter(unicodedata.name(label[0], "?").split()[0] for label in self.labels)
        known = {script.name.upper(): code for code, script in SCRIPTS.items()}
        return next((known[block] for block, _ in blocks.most_common() if block in known), None)

    def memberships(self, shape: Shape) -> NDArray[np.float64]:
        """How far `shape` belongs to each prototype, from 0 to 1."""
        return _memberships(shape, self._strings, self._distances)

    @cached_property
    def _strings(self) -> list[str]:
        return [prototype.primitives for prototype in self.prototypes]

    @cached_property
    def _distances(self) -> NDArray[np.float64]:
        return np.array([prototype.distances for prototype in self.prototypes])


def _memberships(shape: Shape, strings: list[str], distances: NDArray[np.float64]) -> NDArray[np.float64]:
    matched = cdist([shape.primitives], strings, scorer=LCSseq.similarity)[0]
    apart = np.sqrt(np.square(distances - shape.distances).mean(axis=1))
    return np.asarray(np.where(matched, 1 - apart * len(shape.primitives) / matched.clip(1), 0).clip(0), np.float64)


def _typical(shapes: list[Shape], count: int) -> list[Shape]:
    """Add, one by one, the shape that most raises the best membership of all the others."""
    if len(shapes) <= count:
        return shapes
    strings, distances = [shape.primitives for shape in shapes], np.array([shape.distances for shape in shapes])
    table = np.array([_memberships(shape, strings, distances) for shape in shapes])
    best, chosen = np.zeros((len(shapes), 1)), set()
    for _ in range(count):
        index = int(np.maximum(table, best).sum(axis=0).argmax())
        best = np.maximum(best, table[:, index, None])
        chosen.add(index)
    return [shapes[index] for index in sorted(chosen)]
