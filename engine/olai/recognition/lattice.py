"""The recogniser of glyph models: a lattice of candidate glyphs for each strip, and the best path through it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from olai.errors import InvalidOptionError
from olai.recognition.alphabet import Alphabet
from olai.recognition.candidates import classify_runs, find_candidates, list_candidates
from olai.recognition.confidence import read_words
from olai.recognition.fusions import part_fusions
from olai.recognition.language import Anything, Language, Syllable, Words
from olai.recognition.model import NOT_A_GLYPH, STRAY_INK, Model, models_for
from olai.recognition.offers import Offers, offer_runs
from olai.recognition.reading import Reading, ReadWord
from olai.recognition.recognizer import Request
from olai.recognition.search import Trellis, search
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.extents import Extents, measure_pieces
from olai.segmentation.strips import Strip
from olai.segmentation.words import space_odds

GLANCE_PIECES, SAMPLE_PIECES = 24, 90
"""The script is judged at a glance, and if that leaves doubt, on about so many pieces."""
SAMPLE_STRIPS, STRIP_PIECES = 24, 12
"""They come a few at a time from all over the page, so that a printed heading or a stamp cannot decide."""
DECISIVE = 15.0
"""A script whose log score trails by this much at a glance is out."""
NEVER = -1e3
CERTAINLY_ONE = -4.0
"""With a lower log probability of being several glyphs, a character is not cut."""
SYLLABLE_LATITUDE, SYLLABLE_DEPTH = 1.6, 15.0


def recognize(strips: list[Strip], request: Request) -> Reading:
    """A network scores runs of pieces; a search finds the likeliest spelling among them."""
    models = models_for(request.script, request.models)
    if request.script in ALL_SCRIPTS and len(models) > 1 and strips and not request.charset.endswith("digits"):
        raise InvalidOptionError(f"script: only the method `line` reads {ALL_SCRIPTS[request.script].name}")
    if request.charset == "native-digits":
        models = [model for model in models if model.script.native_digits] or models
    readers = [_reader(model, request.charset, request.one_character) for model in models]
    if not strips:
        return Reading(request.script if len(readers) == 1 else "none", [])
    reader = readers[0] if len(readers) == 1 or request.charset == "digits" else _best_reader(readers, strips)
    return Reading(reader.model.script.code, [reader.words(strip) for strip in strips])


@dataclass(frozen=True)
class Reader:
    model: Model
    alphabet: Alphabet
    language: Language
    one_character: bool

    def words(self, strip: Strip) -> list[ReadWord]:
        return part_fusions(read_words(self.read(strip), self.model.script), strip, self.model.script)

    def read(self, strip: Strip) -> Trellis:
        extents = measure_pieces(strip)
        return self._character(strip, extents) if self.one_character else self._line(strip, extents)

    def _line(self, strip: Strip, extents: Extents) -> Trellis:
        offers = offer_runs(strip, extents, self.model)
        spaces = space_odds(extents, offers.runs[offers.likeliest, 1].tolist())
        return search(find_candidates(extents, offers, self.model, self.alphabet), spaces.tolist(), self.language)

    def _character(self, strip: Strip, extents: Extents) -> Trellis:
        """The whole as one glyph, against its best reading as the several glyphs of a syllable."""
        offers = Offers(np.array([[0, len(extents)]]), np.zeros(1, np.float32), np.ones(1, bool))
        outputs = classify_runs(extents, offers.runs, self.model, self.alphabet)
        outputs[0, STRAY_INK] = NEVER
        if (several := outputs[0, NOT_A_GLYPH]) > CERTAINLY_ONE and isinstance(self.language, Syllable):
            parts = offer_runs(strip, extents, self.model, latitude=SYLLABLE_LATITUDE)
            if len((parts := parts[np.asarray(np.any(parts.runs != offers.runs, axis=1))]).runs):
                parts.scores[parts.runs[:, 0] == 0] += several
                outputs = np.concatenate((outputs, classify_runs(extents, parts.runs, self.model, self.alphabet)))
                offers += parts
        candidates = list_candidates(offers, outputs, self.alphabet, SYLLABLE_DEPTH)
        return search(candidates, [NEVER] * len(extents) + [-NEVER], self.language)


@lru_cache(maxsize=64)
def _reader(model: Model, charset: str, one_character: bool) -> Reader:
    language: Language
    if charset.endswith("digits"):
        language = Anything()
    elif one_character:
        language = Syllable(model.script)
    else:
        priors = dict(zip(model.header.labels, model.header.log_priors, strict=True))
        language = Words(model.script, model.ngram, priors)
    return Reader(model, Alphabet.of(model, charset), language, one_character)


def _best_reader(readers: list[Reader], strips: list[Strip]) -> Reader:
    """The script whose model finds the best path through a sample of the writing."""
    # Steps of the golden ratio spread any number of first choices evenly.
    spread = [strips[index] for index in np.argsort(np.arange(1, len(strips) + 1) * 0.618034 % 1)[:SAMPLE_STRIPS]]
    if sum(strip.glyph_ends[-1] for strip in spread) > 2 * GLANCE_PIECES:
        scores = _scores(readers, spread, GLANCE_PIECES)
        readers = [reader for reader, score in zip(readers, scores, strict=True) if score > max(scores) - DECISIVE]
    return readers[np.argmax(_scores(readers, spread, SAMPLE_PIECES))] if len(readers) > 1 else readers[0]


def _scores(readers: list[Reader], strips: list[Strip], pieces: int) -> list[float]:
    """Of each reader's best path through the beginnings of the first strips, about so many pieces in all."""
    sample = []
    for index, strip in enumerate(strips):
        if pieces > 0:
            sample.append(_beginning(strip, max(pieces // (len(strips) - index), STRIP_PIECES)))
            pieces -= sample[-1].glyph_ends[-1]
    return [sum(reader.read(strip).score for strip in sample) for reader in readers]


def _beginning(strip: Strip, pieces: int) -> Strip:
    ends = strip.glyph_ends[: int(np.searchsorted(strip.glyph_ends, pieces)) + 1]
    kept = strip.pieces * (strip.pieces <= ends[-1])
    return replace(strip, pieces=kept[:, : np.flatnonzero(kept.any(axis=0))[-1] + 1], glyph_ends=ends)
