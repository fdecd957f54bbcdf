"""The default recogniser."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from olai.provenance import note_use
from olai.recognition import lattice
from olai.recognition.digits import DigitJudge
from olai.recognition.line import english
from olai.recognition.line.decoding import Decoder, decoder_of
from olai.recognition.line.model import LineModel, line_model_for
from olai.recognition.line.outputs import UNKNOWN
from olai.recognition.line.scripts import Run, is_foreign, runs_of, scripts_on_page, votes_of
from olai.recognition.line.seen import SeenLine
from olai.recognition.line.spikes import Spikes
from olai.recognition.model import GLYPH_SCRIPTS, own_models
from olai.recognition.reading import ReadGlyph, Reading, ReadWord
from olai.recognition.recognizer import PUNCTUATED, Request
from olai.scripts import ALL_SCRIPTS
from olai.scripts.latin import LATIN
from olai.segmentation.strips import Strip

FEWEST_LONE = 12
"""Gaps, on a sheet of lone letters."""
LONE_GAP = 0.9
"""Their usual width, in that of the ink between them."""

Part = tuple[list[ReadWord], Spikes]
"""A run's words, whose glyphs count its spikes."""


def recognize(strips: list[Strip], request: Request) -> Reading:
    """A network reads each grey line whole, English included; a search finds the likeliest spelling."""
    tuned = own_models(request.models)
    if request.script in tuned or not strips or _is_for_glyph_models(strips, request):
        return lattice.recognize(strips, request)
    model = line_model_for(request.script, request.models)
    lines = [SeenLine.of(strip, request.grey, model) for strip in strips]
    spikes, kinds = [line.spikes for line in lines], model.header.kinds
    votes, named = votes_of(spikes, kinds), request.script in ALL_SCRIPTS
    voted = scripts_on_page(votes, model.scripts)
    script = request.script if named else voted[0]
    if not named and tuned and (script in tuned or is_foreign(votes)):
        return lattice.recognize(strips, request)
    if script in GLYPH_SCRIPTS and voted[0] != LATIN.code and _are_lone_letters(strips):
        return lattice.recognize(strips, request)

    runs = runs_of(spikes, kinds, [script] if named else voted)
    by_script: dict[str, list[tuple[int, Run]]] = defaultdict(list)
    for number, run in ((number, run) for number, own in enumerate(runs) for run in own):
        by_script[run.script].append((number, run))
    parts: dict[tuple[int, Run], Part] = {}
    for own, places in by_script.items():
        parts.update(zip(places, _read([(lines[number], run) for number, run in places], own, request), strict=True))
    if script == LATIN.code and not named:
        script = max(sorted(by_script.keys() - {script, UNKNOWN}), key=votes.__getitem__, default=script)
    read = [line.with_ink([parts[number, run] for run in runs[number]]) for number, line in enumerate(lines)]
    own_hand = line_model_for(script, request.models).header.tuned_for
    return Reading(script, read if own_hand else _with_judged_digits(read, strips, script, request))


def _with_judged_digits(
    lines: list[list[ReadWord]], strips: list[Strip], script: str, request: Request
) -> list[list[ReadWord]]:
    def by_glyph_models(
        strips: list[Strip], script: str, charset: str, one_character: bool = False, *, ink_only: bool = False
    ) -> Reading:
        return lattice.recognize(strips, Request(script, charset, one_character, request.models))

    if request.grey is None:
        return lines
    judge = DigitJudge(request.grey, script, by_glyph_models)
    return [judge.numbers(words, strip, request.is_printed) for words, strip in zip(lines, strips, strict=True)]


def _read(runs: list[tuple[SeenLine, Run]], script: str, request: Request) -> list[Part]:
    """All the runs of one script, with that script's model."""
    if script == UNKNOWN:
        return [_foreign(line.spikes.between(run.left, run.right)) for line, run in runs]
    model = line_model_for(script, request.models)
    runs = [(line if line.model is model else replace(line, model=model), run) for line, run in runs]
    return _words(runs, model, decoder_of(model, script, request.charset))


def _words(runs: list[tuple[SeenLine, Run]], model: LineModel, decoder: Decoder) -> list[Part]:
    judged = [line.judged(run, decoder) for line, run in runs]
    read, again = decoder.words(judged), []
    # A model that has learnt the user's own writing needs no second opinion.
    for number, ((line, _), words) in enumerate(zip(runs, read, strict=True) if not model.header.tuned_for else ()):
        if stretches := english.doubtful(words, everything=decoder.language.script is LATIN):
            judged[number] = english.rescore_with_pp_ocr(line.picture.pixels, stretches, *judged[number], decoder)
            again.append(number)
    for number, words in zip(again, decoder.words([judged[number] for number in again]), strict=True):
        read[number] = words
    note_use(model.ngram_path(decoder.language.script.code))
    if any(LATIN.writes(word.text) for words in read for word in words):
        note_use(model.ngram_path(LATIN.code))
    return [(words, spikes) for words, (spikes, _) in zip(read, judged, strict=True)]


def _foreign(spikes: Spikes) -> Part:
    """Glyphs with no label, so that their ink is no other word's."""
    glyphs = [ReadGlyph(spike, spike + 1) for spike in np.flatnonzero(spikes.absence < np.log(0.5)).tolist()]
    return [ReadWord(glyphs, foreign=True)] if glyphs else [], spikes


def _is_for_glyph_models(strips: list[Strip], request: Request) -> bool:
    """They learnt from lone letters and digits as they were scanned, and keep the cuts that a segmenter has fixed."""
    digits = request.charset.endswith("digits") and not request.charset.startswith(PUNCTUATED)
    if request.script in ALL_SCRIPTS.keys() - GLYPH_SCRIPTS and not digits:
        return False
    return request.one_character or digits or any(strip.fixed for strip in strips)


def _are_lone_letters(strips: list[Strip]) -> bool:
    """As on an alphabet sheet: most gaps in the ink are wider than most of its stretches."""
    edges = [
        np.diff(np.flatnonzero(np.diff(strip.pieces.any(axis=0), prepend=False, append=False))) for strip in strips
    ]
    widths, gaps = (np.concatenate([own[first::2] for own in edges]) for first in (0, 1))
    return len(gaps) >= FEWEST_LONE and bool(np.median(gaps) > LONE_GAP * np.median(widths))
