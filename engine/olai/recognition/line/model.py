"""A line model's file: the network for all scripts, with its labels and their weights inside."""

import base64
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from olai import packing
from olai.errors import InvalidModelError
from olai.geometry import Pixels
from olai.provenance import note_use
from olai.recognition.features import Floats
from olai.recognition.line.picture import STRIDE
from olai.recognition.model import GLYPH_SCRIPTS, HEADER_KEY, SHIPPED, is_line_model, model_of
from olai.recognition.ngram import NGramTable, ngram_table, shipped_ngrams
from olai.scripts import ALL_SCRIPTS
from olai.scripts.latin import LATIN
from olai.sessions import open_session

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

SHIPPED_LINES = SHIPPED / "lines.onnx"
CLASSIFIER_KEY = "olai.classifier"
NGRAM_KEY = "olai.ngram."
"""Before a script's code."""
WIDEST = 4096
"""In columns. To bound memory, a longer line is read in parts."""
OVERLAP = 128
"""Between those parts: more than the network sees."""


class LineHeader(BaseModel):
    format: Literal[2] = 2
    labels: list[str]
    rows: dict[str, list[int]]
    """For each script, the labels that compete in its lines."""
    counts: dict[str, list[int]]
    """How often training showed each of those."""
    kinds: list[str]
    tuned_for: str | None = None
    """The script on which a user trained it further."""


@dataclass(frozen=True)
class Classifier:
    """From a frame's features to the logits of the labels."""

    weights: NDArray[np.float16]
    biases: Floats


@dataclass(frozen=True)
class Head:
    """The classifier for one script's lines."""

    labels: list[str]
    weights: Floats
    biases: Floats
    log_priors: Floats

    def logits(self, features: Floats) -> Floats:
        return np.asarray(features @ self.weights.T + self.biases, np.float32)

    def only(self, rows: NDArray[np.intp]) -> "Head":
        return Head([self.labels[row] for row in rows], self.weights[rows], self.biases[rows], self.log_priors[rows])


@dataclass(frozen=True, eq=False)
class LineModel:
    path: Path
    header: LineHeader
    session: "InferenceSession"

    def frames(self, pixels: Pixels) -> tuple[Floats, Floats]:
        """For each frame of a line's picture: the outputs that `outputs.py` names, and the features."""
        note_use(self.path)
        parts = []
        for start in range(0, pixels.shape[1], WIDEST):
            lead = min(start, OVERLAP)
            part = np.ascontiguousarray(pixels[None, None, :, start - lead : start + WIDEST + OVERLAP])
            kept = slice(lead // STRIDE, (lead + WIDEST) // STRIDE)
            parts.append([result[kept] for result in self.session.run(["outputs", "features"], {"line": part})])
        outputs, features = map(np.concatenate, zip(*parts, strict=True))
        return outputs, features

    @cached_property
    def notes(self) -> dict[str, str]:
        return dict(self.session.get_modelmeta().custom_metadata_map)

    @cached_property
    def classifier(self) -> Classifier:
        return packing.unpack(Classifier, base64.b64decode(self.notes[CLASSIFIER_KEY]))

    @property
    def scripts(self) -> list[str]:
        """Those that it has learnt, and that this process knows."""
        return [code for code in self.header.rows if code in ALL_SCRIPTS]

    def ngram_path(self, script: str) -> Path:
        """The file that has a script's language model: this one, if it was taught a script that has none."""
        return self.path if NGRAM_KEY + script in self.notes else shipped_ngrams(script)

    def ngrams(self, script: str) -> NGramTable:
        own = self.notes.get(NGRAM_KEY + script)
        return ngram_table(script, base64.b64decode(own) if own else None)

    @cache  # noqa: B019 - a process keeps its few models
    def head(self, script: str) -> Head:
        if script not in self.header.rows:
            name = ALL_SCRIPTS[script].name
            raise InvalidModelError(f"{self.path} does not read {name}: teach it with `olai train --script {script}`")
        # The weights of a label that training never showed mean nothing.
        counts = np.array(self.header.counts[script], np.float32)
        rows, counts = np.array(self.header.rows[script])[counts > 0], counts[counts > 0]
        weights, biases = self.classifier.weights[rows].astype(np.float32), self.classifier.biases[rows]
        return Head([self.header.labels[row] for row in rows], weights, biases, np.log(counts / counts.sum()))


def load_line_model(path: Path = SHIPPED_LINES) -> LineModel:
    return _load(path, open_session(path))


def check_model(script: str, path: Path | None) -> None:
    """Refuse a script that no model is for, and a file of either kind that is not this script's model."""
    if script in ALL_SCRIPTS.keys() - GLYPH_SCRIPTS and not path:
        return
    if not (path and script in ALL_SCRIPTS and is_line_model(path)):
        model_of(script, path)
    elif (own := load_line_model(path).header.tuned_for) not in (None, script):
        name = ALL_SCRIPTS[own].name if own in ALL_SCRIPTS else f"the unknown script {own!r}"
        raise InvalidModelError(f"{path} is a model for {name}, not {ALL_SCRIPTS[script].name}")


def line_model_for(script: str, paths: tuple[Path, ...]) -> LineModel:
    """The last of a user's that was trained for this script or for all; or the shipped one.

    Where no script is named, one that knows a script beyond the shipped model's is needed to tell them apart.
    """
    wanted = {script, None}
    if script not in ALL_SCRIPTS:
        wanted |= ALL_SCRIPTS.keys() - {LATIN.code, *GLYPH_SCRIPTS}
    own = (load_line_model(path) for path in reversed(paths) if is_line_model(path))
    return next((model for model in own if model.header.tuned_for in wanted), None) or load_line_model()


@lru_cache(maxsize=8)
def _load(path: Path, session: "InferenceSession") -> LineModel:
    try:
        header = LineHeader.model_validate_json(session.get_modelmeta().custom_metadata_map[HEADER_KEY])
        model = LineModel(path, header, session)
        labels, outputs = len(model.header.labels), len(model.classifier.biases)
    except (KeyError, ValueError, ValidationError):
        raise InvalidModelError(f"{path} has no label list that this version of Olai understands") from None
    if labels != outputs:
        raise InvalidModelError(f"{path} lists {labels} labels for {outputs} outputs: they are another model's")
    return model
