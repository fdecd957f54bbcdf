"""A second opinion on English, from the PP-OCR recogniser in the `rapidocr` wheel, which has seen real cursive."""

import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.errors import InvalidModelError
from olai.geometry import Pixels
from olai.provenance import note_use
from olai.recognition.line.pairing import pair_up
from olai.recognition.line.picture import BODY, HEIGHT, INK_LEVEL, Floats
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import log_softmax
from olai.scripts.latin import LATIN
from olai.sessions import open_session

MODEL = "models/PP-OCRv6_rec_small.onnx"
FILLED = 0.72
"""The share of its picture's height that the recogniser likes writing to fill."""
PADDING = 0.4
"""In body heights, on each side."""
WIDEST = 3200
"""Columns: its time grows with the square of the width. A longer stretch is squeezed."""
OWN_WEIGHT, OTHER_WEIGHT = 0.35, 0.8
"""Of the two opinions' log probabilities."""
UNHEARD = 1e-4
"""The probability of what an opinion does not mention."""
UNPAIRED, APART = -3.0, 3.0
"""The log score of a glyph that only one opinion saw; and the cost of each body height between two that are paired."""
OVERRULED = 5.0
"""The log odds lost by a glyph that only the line network saw."""


def reconsidered(
    pixels: Pixels, spikes: Spikes, evidence: Floats, labels: list[str], kinds: list[str]
) -> tuple[Spikes, Floats]:
    """The spikes of a stretch of English in a line's picture, and their evidence for `labels`, after hearing both."""
    heard = _Heard.of(pixels, spikes.boxes[spikes.absence <= max(np.log(0.5), spikes.absence.min())], labels)
    if not len(heard.places):
        return spikes, evidence
    middles = spikes.boxes[:, ::2].mean(axis=1)
    agreement = np.log(heard.labels @ np.exp(evidence + spikes.presence[:, None]).T + 0.05)
    scores = agreement - APART * (np.abs(heard.places[:, None] - middles) / BODY - 0.3).clip(0)
    own = pair_up(scores.astype(np.float32), np.full(len(scores), UNPAIRED, np.float32), UNPAIRED / 2)

    # A glyph that only PP-OCR saw takes after the line network's nearest.
    alone, paired = np.setdiff1d(np.arange(len(spikes)), own), own >= 0
    kin = np.where(paired, own, np.abs(heard.places[:, None] - middles).argmin(axis=1))
    both, rest = spikes[kin], spikes[alone]
    presence = np.maximum(heard.labels.sum(axis=1), np.exp(both.presence) * paired).clip(1e-3, 1 - 1e-4)
    sure, latin = heard.labels.max(axis=1, keepdims=True), np.array(kinds) == LATIN.code
    both = replace(
        both,
        kinds=np.log(sure * latin + (1 - sure).clip(1e-6) * np.exp(both.kinds) + np.float32(1e-9)),
        absence=np.log1p(-presence),
        boxes=np.where(paired[:, None], both.boxes, heard.boxes(both.boxes)),
        word_starts=np.where(paired, OWN_WEIGHT * both.word_starts, 0) + OTHER_WEIGHT * heard.word_starts,
    )
    both.word_starts[0] = spikes.word_starts[0]  # PP-OCR saw nothing before the stretch.
    rest = replace(rest, absence=-np.logaddexp(0, (rest.presence - rest.absence).clip(max=4) - OVERRULED))
    logs = (
        OTHER_WEIGHT * np.log(heard.labels + UNHEARD)
        + OWN_WEIGHT * evidence[kin].clip(np.log(UNHEARD)) * paired[:, None]
    )
    order = np.argsort(np.append(np.maximum.accumulate(both.boxes[:, ::2].mean(axis=1)), middles[alone]), kind="stable")
    return Spikes.joined([both, rest])[order], np.concatenate((log_softmax(logs), evidence[alone]))[order]


@dataclass(frozen=True)
class _Heard:
    """PP-OCR's glyphs."""

    places: Floats
    """The x of each, in the line's picture."""
    labels: Floats
    """Glyph x label: probabilities, which leave what it gave to the blank and to other scripts."""
    word_starts: Floats

    @classmethod
    def of(cls, pixels: Pixels, boxes: Floats, labels: list[str]) -> Self:
        note_use(_path())
        picture, left, width = _cut_out(pixels, boxes)
        frames: Floats = open_session(_path()).run(None, {"x": picture})[0][0]
        outputs, columns = _outputs(tuple(labels))
        known = np.zeros((len(labels), len(frames)), np.float32)
        np.add.at(known, columns, frames.T[outputs])
        best, speaking = known.argmax(axis=0), known.sum(axis=0) > 0.1
        # Frames side by side that speak for one label are one glyph.
        starts = speaking & ~np.append(False, speaking[:-1] & (best[:-1] == best[1:]))
        runs = [np.flatnonzero(speaking & (starts.cumsum() == number)) for number in range(1, starts.sum() + 1)]
        strongest = [run[known[:, run].max(axis=0).argmax()] for run in runs]
        spaces = np.array([0, *(frames[a:b, -1].max() for a, b in pairwise(strongest))][: len(runs)]).clip(2e-3, 0.999)
        places = left + (np.array([run.mean() for run in runs]) + 0.5) * width / len(frames)
        return cls(places.astype(np.float32), known.T[strongest], np.log(spaces / (1 - spaces)).astype(np.float32))

    def boxes(self, like: Floats) -> Floats:
        """As tall as those, and reaching towards the neighbours."""
        reach = (np.diff(self.places, prepend=-np.inf, append=np.inf) / 2).clip(1, BODY / 2)
        return np.column_stack((self.places - reach[:-1], like[:, 1], self.places + reach[1:], like[:, 3])).astype(
            np.float32
        )


def _cut_out(pixels: Pixels, boxes: Floats) -> tuple[Floats, float, float]:
    """The recogniser's input, and its left edge and width in the line's picture."""
    (left, top), (right, bottom) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    left, width, height = left - PADDING * BODY, right - left + 2 * PADDING * BODY, max(bottom - top, BODY) / FILLED
    columns = int(np.clip(8 * round(width * HEIGHT / height / 8), 16, WIDEST))
    back = np.array([[width / columns, 0, left], [0, height / HEIGHT, (top + bottom - height) / 2]])
    darkness = cv2.warpAffine(pixels, back, (columns, HEIGHT), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
    grey = (0.95 - 1.7 * darkness.astype(np.float32) / INK_LEVEL).clip(-1)
    return np.tile(grey, (1, 3, 1, 1)).astype(np.float32), float(left), float(width)


@cache
def _path() -> Path:
    """Found without importing the package, which would load much that Olai does not use."""
    if (package := find_spec("rapidocr")) is None or not package.origin:
        raise InvalidModelError("reading English needs the package rapidocr")
    return Path(package.origin).parent / MODEL


@cache
def _outputs(labels: tuple[str, ...]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The recogniser's outputs that are one of `labels` once their accents are gone, and the index of each label."""
    characters = open_session(_path()).get_modelmeta().custom_metadata_map["character"].splitlines()
    columns = {label: column for column, label in enumerate(labels) if label.isascii()}
    bare = ((output, unicodedata.normalize("NFKD", c)[:1]) for output, c in enumerate(characters, 1))
    outputs, found = np.array([(output, columns[c]) for output, c in bare if c in columns], np.intp).reshape(-1, 2).T
    return outputs, found
