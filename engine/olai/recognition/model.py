"""A model file: two networks in one ONNX graph, with their labels inside."""

import base64
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import BaseModel, ValidationError

from olai.errors import InvalidModelError, InvalidOptionError
from olai.geometry import Pixels
from olai.provenance import note_use
from olai.recognition.features import GEOMETRY, SIDE, WINDOW, Floats
from olai.scripts import SCRIPTS, Script
from olai.sessions import open_session

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

SHIPPED = Path(__file__).parent / "models"
GLYPH_SCRIPTS = ("ta", "ml", "si", "gu")
"""Those that have a shipped glyph model."""
NOT_A_GLYPH = 0
"""The output for a part of a glyph, several glyphs or foreign writing."""
STRAY_INK = 1
"""The output for a speck, or a stub of a rule."""
FIRST_LABEL = 2
HEADER_KEY = "olai"
BATCH = 64
_IDLE = {
    "pictures": np.zeros((0, 1, SIDE, SIDE), np.uint8),
    "geometry": np.zeros((0, GEOMETRY), np.float32),
    "windows": np.zeros((0, 2, *WINDOW), np.uint8),
}


class Header(BaseModel):
    format: Literal[1] = 1
    script: str
    labels: list[str]
    """Of the outputs from `FIRST_LABEL` on."""
    log_priors: list[float]
    """How often training showed each label."""
    temperature: float = 1.0
    """Divides the logits, so that confidence matched accuracy on the validation samples."""


@dataclass(frozen=True, eq=False)
class Model:
    path: Path
    header: Header
    session: "InferenceSession"

    @property
    def script(self) -> Script:
        return SCRIPTS[self.header.script]

    def attachment(self, key: str) -> bytes:
        return base64.b64decode(self.session.get_modelmeta().custom_metadata_map[key])

    def classify(self, pictures: Pixels, geometry: Floats) -> Floats:
        """Candidate x output: calibrated log probabilities."""
        batches = (slice(start, start + BATCH) for start in range(0, len(pictures), BATCH))
        logits = [self._run("glyphs", pictures=pictures[rows, None], geometry=geometry[rows]) for rows in batches]
        return log_softmax(np.concatenate(logits) / np.float32(self.header.temperature))

    def judge_joints(self, windows: Pixels) -> Floats:
        """The log odds that one glyph ends and another starts at each joint."""
        odds = [self._run("joints", windows=windows[start : start + BATCH]) for start in range(0, len(windows), BATCH)]
        return np.concatenate([np.zeros((0, 1), np.float32), *odds])[:, 0]

    def _run(self, output: str, **inputs: Pixels | Floats) -> Floats:
        note_use(self.path)
        # The graph runs whole, so the other network gets an empty batch.
        result: Floats = self.session.run([output], _IDLE | inputs)[0]
        return result


def log_softmax(logits: Floats) -> Floats:
    shifted = logits - logits.max(axis=1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)), np.float32)


def own_models(paths: tuple[Path, ...]) -> dict[str, Model]:
    """The glyph models among a user's, by script."""
    return {model.header.script: model for model in (load_model(path) for path in paths if not is_line_model(path))}


def is_line_model(path: Path) -> bool:
    return bool(open_session(path).get_inputs()[0].name == "line")


def models_for(script: str, paths: tuple[Path, ...]) -> list[Model]:
    """The model of one script if it has one, or else all. Those at `paths` replace the shipped ones."""
    own = own_models(paths)
    codes = list(dict.fromkeys((*GLYPH_SCRIPTS, *own)))
    return [own.get(code) or model_of(code, None) for code in ([script] if script in codes else codes)]


def model_of(script: str, path: Path | None) -> Model:
    """The model at `path`, which must be for this script; or the shipped one."""
    if script not in SCRIPTS:
        raise InvalidOptionError(f"script: name one of {', '.join(SCRIPTS)}")
    model = load_model(path or SHIPPED / f"{script}.onnx")
    if model.header.script != script:
        raise InvalidModelError(f"{path} is a model for {model.script.name}, not {SCRIPTS[script].name}")
    return model


def load_model(path: Path) -> Model:
    return _load(path, open_session(path))


@lru_cache(maxsize=16)
def _load(path: Path, session: "InferenceSession") -> Model:
    try:
        header = Header.model_validate_json(session.get_modelmeta().custom_metadata_map[HEADER_KEY])
    except (KeyError, ValidationError):
        raise InvalidModelError(f"{path} has no label list that this version of Olai understands") from None
    outputs = session.get_outputs()[0].shape[1] - FIRST_LABEL
    if not outputs == len(header.labels) == len(header.log_priors):
        raise InvalidModelError(
            f"{path} lists {len(header.labels)} labels for {outputs} outputs: they are another model's"
        )
    if header.script not in SCRIPTS:
        raise InvalidModelError(f"{path} is for the unknown script {header.script!r}")
    return Model(path, header, session)
