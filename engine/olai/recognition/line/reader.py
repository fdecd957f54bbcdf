"""The default recogniser."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from olai.provenance import note_use
from olai.recognition import lattice
from olai.recognition.line.decoding import Decoder, decoder_of
from olai.recognition.line.language import ngram_path
from olai.recognition.line.model import line_model_for
from olai.recognition.line.scripts import Votes, has_unknown_script, script_of_page
from olai.recognition.line.seen import SeenLine
from olai.recognition.model import own_models
from olai.recognition.reading import Reading, ReadWord
from olai.recognition.recognizer import PUNCTUATED, Request
from olai.scripts import ALL_SCRIPTS, script_of_text
from olai.scripts.latin import LATIN
from olai.segmentation.strips import Strip

SURE_ENGLISH = 0.97
"""English that is read with less confidence gets a second opinion."""
FEWEST_LONE, LONE_GAP = 12, 0.9
"""Gaps; and their usual width, in that of the ink between them."""


def recognize(strips: list[Strip], request: Request) -> Reading:
    """A network reads each grey line whole, English included; a search finds the likeliest spelling."""
    tuned = own_models(request.models)
    if request.script in tuned or not strips or _is_for_glyph_models(strips, request):
        return lattice.recognize(strips, request)
    model = line_model_for(request.script, request.models)
    lines = [SeenLine.of(strip, request.grey, model) for strip in strips]
    votes = [Votes.of(line.spikes, model.header.kinds) for line in lines]
    named, foreign = request.script in ALL_SCRIPTS, has_unknown_script(votes)
    voted = script_of_page(votes)
    script = request.script if named else voted
    if not named and tuned and (script in tuned or foreign):
        return lattice.recognize(strips, request)
    if LATIN.code not in (voted, script) and _are_lone_letters(strips):
        return lattice.recognize(strips, request)

    groups: dict[str, list[int]] = defaultdict(list)
    for number, vote in enumerate(votes):
        groups[script if named else vote.plain or script].append(number)
    read: dict[int, list[ReadWord]] = {}
    for own, numbers in groups.items():
        better = line_model_for(own, request.models)
        seen = [lines[n] if better is model else SeenLine.of(lines[n].strip, request.grey, better) for n in numbers]
        read.update(zip(numbers, _words(seen, decoder_of(better, own, request.charset)), strict=True))
    return Reading(script, [read[number] for number in range(len(lines))], ("unknown_script",) * foreign)


def _words(lines: list[SeenLine], decoder: Decoder) -> list[list[ReadWord]]:
    heard = [line.judged(decoder) for line in lines]
    read, again = decoder.words(heard), []
    for number, (line, words) in enumerate(zip(lines, read, strict=True)):
        if stretches := _doubtful_english(words, everything=decoder.script is LATIN):
            heard[number] = line.reconsidered(stretches, *heard[number], decoder.head.labels)
            again.append(number)
    for number, words in zip(again, decoder.words([heard[number] for number in again]), strict=True):
        read[number] = words
    for script in {decoder.script, *filter(None, (script_of_text(word.text) for words in read for word in words))}:
        note_use(ngram_path(script.code))
    return [line.with_ink(words, spikes.boxes) for line, words, (spikes, _) in zip(lines, read, heard, strict=True)]


def _is_for_glyph_models(strips: list[Strip], request: Request) -> bool:
    """They learnt from lone letters and digits as they were scanned, and keep the cuts that a segmenter has fixed."""
    digits = request.charset.endswith("digits") and not request.charset.startswith(PUNCTUATED)
    if request.script == LATIN.code and not digits:
        return False
    return request.one_character or digits or any(strip.fixed for strip in strips)


def _are_lone_letters(strips: list[Strip]) -> bool:
    """As on an alphabet sheet: most gaps in the ink are wider than most of its stretches."""
    edges = [
        np.diff(np.flatnonzero(np.diff(strip.pieces.any(axis=0), prepend=False, append=False))) for strip in strips
    ]
    widths, gaps = (np.concatenate([own[first::2] for own in edges]) for first in (0, 1))
    return len(gaps) >= FEWEST_LONE and bool(np.median(gaps) > LONE_GAP * np.median(widths))


def _doubtful_english(words: list[ReadWord], *, everything: bool) -> list[slice]:
    """The spikes of each run of words in Latin letters and digits, unless it is sure or has no letter."""
    runs = (list(run) for latin, run in groupby(words, lambda word: everything or word.text.isascii()) if latin)
    return [
        slice(run[0].glyphs[0].start, run[-1].glyphs[-1].stop)
        for run in runs
        if min(word.confidence for word in run) < SURE_ENGLISH
        and (everything or sum(letter.isalpha() for word in run for letter in word.text) > 1)
    ]
