"""A second opinion on doubtful English, from the PP-OCR recogniser in the `rapidocr` wheel.

It has seen far more real writing than the line network, but it is slow, gives no boxes and lacks some signs.
"""

import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.errors import InvalidModelError
from olai.geometry import Pixels
from olai.imaging.runs import Integers
from olai.provenance import note_use
from olai.recognition.features import Floats
from olai.recognition.line.decoding import Decoder
from olai.recognition.line.pairing import pair_up
from olai.recognition.line.picture import BODY, HEIGHT, INK_LEVEL
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import log_softmax
from olai.recognition.reading import ReadWord
from olai.scripts import script_of_text
from olai.scripts.latin import LATIN
from olai.scripts.script import PUNCTUATION, TYPOGRAPHIC
from olai.sessions import open_session

MODEL = "models/PP-OCRv6_rec_small.onnx"
SURE = 0.7
"""A word that is read with less confidence gets a second opinion, with the words beside it."""
FILLED = 0.72
"""The share of its picture's height that the recogniser likes writing to fill."""
PADDING = 0.4
"""In body heights, on each side."""
WIDEST = 3200
"""Columns: its time grows with the square of the width. A longer stretch is squeezed."""
OWN_WEIGHT = 0.6
OTHER_WEIGHT = 0.5
"""Of the two opinions' log probabilities."""
UNLISTED = 1e-3
"""The probability of what an opinion does not mention."""
UNPAIRED = -3.0
"""The log score of a glyph that only one opinion saw."""
APART = 3.0
"""The cost of each body height between two glyphs that are paired."""
UNSEEN = 4.0
"""The log odds lost by a glyph that only one opinion saw."""
SPEAKING = 0.1
"""The probability with which a frame must speak for some label to be a glyph."""


def doubtful(words: list[ReadWord], *, everything: bool) -> list[slice]:
    """The spikes of each doubtful stretch of English. Among another script, a number alone is not English."""
    stretches = []
    for latin, run in groupby(words, lambda word: everything or script_of_text(word.text) in (LATIN, None)):
        own = list(run)
        if latin and (everything or sum(letter.isalpha() for word in own for letter in word.text) > 1):
            unsure = [word.confidence < SURE and any(map(str.isalnum, word.text)) for word in own]
            near = np.convolve(unsure, np.ones(3))[1:-1] > 0
            edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
            stretches += [slice(own[first].glyphs[0].start, own[stop - 1].glyphs[-1].stop) for first, stop in edges]
    return stretches


def rescore_with_pp_ocr(
    pixels: Pixels, stretches: list[slice], spikes: Spikes, evidence: Floats, decoder: Decoder
) -> tuple[Spikes, Floats]:
    """A line's spikes and their evidence, with both opinions of these stretches of its picture."""
    parts, done = [], 0
    for stretch in stretches:
        parts.append((spikes[done : stretch.start], evidence[done : stretch.start]))
        parts.append(_fused(pixels, spikes[stretch], evidence[stretch], decoder.head.labels, decoder.kinds))
        done = stretch.stop
    seen, logs = zip(*parts, (spikes[done:], evidence[done:]), strict=True)
    return Spikes.joined(seen), np.concatenate(logs)


def _fused(
    pixels: Pixels, spikes: Spikes, evidence: Floats, labels: list[str], kinds: list[str]
) -> tuple[Spikes, Floats]:
    other = _Opinion.of(pixels, spikes.boxes[spikes.absence <= max(np.log(0.5), spikes.absence.min())], labels)
    if not len(other.places):
        return spikes, evidence
    agreement = np.log(other.labels @ np.exp(evidence + spikes.presence[:, None]).T + 0.05)
    distances = np.abs(other.places[:, None] - spikes.middles)
    scores = agreement - APART * (distances / BODY - 0.3).clip(0)
    own = pair_up(scores.astype(np.float32), np.full(len(scores), UNPAIRED, np.float32), UNPAIRED / 2)

    # A glyph that only PP-OCR saw takes after the line network's nearest.
    alone, paired = np.setdiff1d(np.arange(len(spikes)), own), own >= 0
    kin = np.where(paired, own, distances.argmin(axis=1))
    both, rest = spikes[kin], spikes[alone]
    sure, latin = other.labels.max(axis=1, keepdims=True), np.array(kinds) == LATIN.code
    seen = other.labels.sum(axis=1).clip(UNLISTED, 1 - UNLISTED)
    odds = np.log(seen / (1 - seen))
    both = replace(
        both,
        kinds=np.log(sure * latin + (1 - sure).clip(1e-6) * np.exp(both.kinds) + np.float32(1e-9)),
        absence=-np.logaddexp(0, np.where(paired, np.maximum(odds, both.odds), OTHER_WEIGHT * (odds - UNSEEN))),
        boxes=np.where(paired[:, None], both.boxes, other.boxes(both.boxes)),
        word_starts=np.where(paired, OWN_WEIGHT * both.word_starts, 0) + OTHER_WEIGHT * other.word_starts,
    )
    both.word_starts[0] = spikes.word_starts[0]  # PP-OCR saw nothing before the stretch.

    # It has no say on the labels that it lacks: they keep their probability, and their glyphs their presence.
    lacking = np.exp(evidence) * ~_outputs(tuple(labels)).known
    rest = replace(rest, absence=-np.logaddexp(0, rest.odds - UNSEEN * (1 - lacking[alone].sum(axis=1))))
    kept, own_logs = lacking[kin] * paired[:, None], evidence[kin].clip(np.log(UNLISTED)) * paired[:, None]
    product = np.exp(log_softmax(OTHER_WEIGHT * np.log(other.labels + UNLISTED) + OWN_WEIGHT * own_logs))
    logs = np.log(kept + (1 - kept.sum(axis=1, keepdims=True)).clip(0) * product + np.float32(1e-9))
    order = np.argsort(np.append(np.maximum.accumulate(both.middles), rest.middles), kind="stable")
    return Spikes.joined([both, rest])[order], np.concatenate((logs, evidence[alone]), dtype=np.float32)[order]


@dataclass(frozen=True)
class _Opinion:
    """PP-OCR's glyphs."""

    places: Floats
    """The x of each, in the line's picture."""
    labels: Floats
    """Glyph x label: probabilities, which leave what it gave to the blank and to other scripts."""
    word_starts: Floats

    @classmethod
    def of(cls, pixels: Pixels, boxes: Floats, labels: list[str]) -> Self:
        note_use(model_path())
        picture, left, width = _cut_out(pixels, boxes)
        frames: Floats = open_session(model_path()).run(None, {"x": picture})[0][0]
        outputs, columns, _ = _outputs(tuple(labels))
        known = np.zeros((len(labels), len(frames)), np.float32)
        np.add.at(known, columns, frames.T[outputs])
        best, speaking = known.argmax(axis=0), known.sum(axis=0) > SPEAKING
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
def model_path() -> Path:
    """Found without importing the package, which would load much that Olai does not use."""
    if (package := find_spec("rapidocr")) is None or not package.origin:
        raise InvalidModelError("reading English needs the package rapidocr")
    return Path(package.origin).parent / MODEL


class _Outputs(NamedTuple):
    outputs: Integers
    """Those of the recogniser that stand for a label."""
    columns: Integers
    """The index of the label of each."""
    known: NDArray[np.bool_]
    """For each label, whether it is to be trusted on it. It has outputs for rarer signs too, but seldom uses them."""


@cache
def _outputs(labels: tuple[str, ...]) -> _Outputs:
    characters = open_session(model_path()).get_modelmeta().custom_metadata_map["character"].splitlines()
    columns = {label: column for column, label in enumerate(labels)}
    plain = (c if c in columns else TYPOGRAPHIC.get(c) or unicodedata.normalize("NFKC", c) for c in characters)
    pairs = [(output, columns[c]) for output, c in enumerate(plain, 1) if c in columns]
    outputs, found = np.array(pairs, np.intp).reshape(-1, 2).T
    common = np.array([label.isalnum() or label in PUNCTUATION for label in labels])
    return _Outputs(outputs, found, common & np.isin(np.arange(len(labels)), found))
