"""The recogniser of glyph models: a lattice of candidate glyphs for each strip, and the best path through it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from olai.errors import InvalidOptionError
from olai.imaging.runs import Integers
from olai.provenance import note_use
from olai.recognition.candidates import classify_offers, classify_runs, lattice_of
from olai.recognition.confidence import read_words
from olai.recognition.fusions import part_fusions
from olai.recognition.language import Language, Syllable, Words
from olai.recognition.model import FIRST_LABEL, NOT_A_GLYPH, STRAY_INK, Model, models_for
from olai.recognition.ngram import ngram_table, shipped_ngrams
from olai.recognition.offers import Offers, offer_runs
from olai.recognition.reading import Reading, ReadWord
from olai.recognition.recognizer import Request, allowed_rows
from olai.recognition.search import Decoding, Lattice, search
from olai.scripts import ALL_SCRIPTS
from olai.segmentation.extents import Extents, measure_pieces
from olai.segmentation.strips import Strip
from olai.segmentation.words import space_odds

GLANCE_PIECES = 24
SAMPLE_PIECES = 90
"""The script is judged at a glance, and if that leaves doubt, on about so many pieces."""
SAMPLE_STRIPS = 24
STRIP_PIECES = 12
"""They come a few at a time from all over the page, so that a printed heading or a stamp cannot decide."""
DECISIVE = 15.0
"""A script whose log score trails by this much at a glance is out."""
NEVER = -1e3
CERTAINLY_ONE = -4.0
"""With a lower log probability of being several glyphs, a character is not cut."""
SYLLABLE_LATITUDE = 1.6
SYLLABLE_DEPTH = 15.0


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
    if isinstance(reader.language, Words):
        note_use(shipped_ngrams(reader.model.script.code))
    return Reading(reader.model.script.code, reader.words(strips))


@dataclass(frozen=True)
class Reader:
    model: Model
    allowed: Integers
    """The model's outputs: `NOT_A_GLYPH`, `STRAY_INK`, then one for each label of the language."""
    language: Language
    one_character: bool

    def words(self, strips: list[Strip]) -> list[list[ReadWord]]:
        lines = read_words(self.decode(strips), self.language)
        return [part_fusions(words, strip, self.model.script) for words, strip in zip(lines, strips, strict=True)]

    def decode(self, strips: list[Strip]) -> Decoding:
        lattice = self._character if self.one_character else self._line
        return search(Lattice.joined([lattice(strip, measure_pieces(strip)) for strip in strips]), self.language)

    def _line(self, strip: Strip, extents: Extents) -> Lattice:
        offers = offer_runs(strip, extents, self.model)
        spaces = space_odds(extents, offers.runs[offers.likeliest, 1].tolist()).astype(np.float32)
        return lattice_of(*classify_offers(extents, offers, self.model, self.allowed), spaces)

    def _character(self, strip: Strip, extents: Extents) -> Lattice:
        """The whole as one glyph, against its best reading as the several glyphs of a syllable."""
        offers = Offers(np.array([[0, len(extents)]]), np.zeros(1, np.float32), np.ones(1, bool))
        outputs = classify_runs(extents, offers.runs, self.model, self.allowed)
        outputs[0, STRAY_INK] = NEVER
        if (several := outputs[0, NOT_A_GLYPH]) > CERTAINLY_ONE and isinstance(self.language, Syllable):
            parts = offer_runs(strip, extents, self.model, latitude=SYLLABLE_LATITUDE)
            if len((parts := parts[np.asarray(np.any(parts.runs != offers.runs, axis=1))]).runs):
                parts.scores[parts.runs[:, 0] == 0] += several
                outputs = np.concatenate((outputs, classify_runs(extents, parts.runs, self.model, self.allowed)))
                offers += parts
        return lattice_of(offers, outputs, np.full(len(extents) + 1, NEVER, np.float32), SYLLABLE_DEPTH)


@lru_cache(maxsize=64)
def _reader(model: Model, charset: str, one_character: bool) -> Reader:
    script, header = model.script, model.header
    rows = allowed_rows(header.labels, script, charset)
    labels = [header.labels[row] for row in rows]
    if charset.endswith("digits"):
        language = Language(script, labels)
    elif one_character:
        language = Syllable(script, labels)
    else:
        language = Words(script, labels, ngram_table(script.code), np.array(header.log_priors, np.float32)[rows])
    return Reader(model, np.array([NOT_A_GLYPH, STRAY_INK, *(rows + FIRST_LABEL)]), language, one_character)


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
    return [reader.decode(sample).score for reader in readers]


def _beginning(strip: Strip, pieces: int) -> Strip:
    ends = strip.glyph_ends[: int(np.searchsorted(strip.glyph_ends, pieces)) + 1]
    kept = strip.pieces * (strip.pieces <= ends[-1])
    return replace(strip, pieces=kept[:, : np.flatnonzero(kept.any(axis=0))[-1] + 1], glyph_ends=ends)
