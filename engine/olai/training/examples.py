"""Labelled inputs for the two networks, made by the same cutting and measuring that reads a page."""

import string
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Patch, Pixels
from olai.recognition.features import Floats, Runs, describe_joints, describe_runs, lone_geometry, picture
from olai.scripts import Script
from olai.segmentation.extents import Extents, measure_pieces
from olai.segmentation.pieces import cut_line
from olai.training.hand import Hand, Writing
from olai.training.inking import dust, litter, scan, trace_pen
from olai.training.repertoire import Repertoire
from olai.training.rng import Rng
from olai.training.samples import GlyphSample
from olai.training.truth import Truth, find_truth

JUNK = "<not a glyph>"
STRAY_LABEL = "<stray ink>"
LATIN_LETTERS = string.ascii_letters
WRONG_PER_GLYPH = 0.45
LATIN_DIGITS_PER_OTHER = 0.14
BASE_WEIGHT = 0.15
"""A sample is drawn by this plus its doubt."""
MOST_DOUBT = 0.5
"""A sample that is doubted more may be mislabelled."""
PLAIN_JOINT_SHARE = 0.4
"""Joints are cheap and mostly obvious; only those where touching glyphs part are all kept."""


class GlyphExample(NamedTuple):
    picture: Pixels
    geometry: Floats
    label: str


class JointExample(NamedTuple):
    window: Pixels
    boundary: bool


@dataclass
class Examples:
    glyphs: list[GlyphExample] = field(default_factory=list)
    joints: list[JointExample] = field(default_factory=list)


def lone_example(ink: Mask, label: str) -> GlyphExample:
    return GlyphExample(picture(ink), lone_geometry(ink), label)


def draw_samples(
    samples: Sequence[GlyphSample], doubts: Mapping[GlyphSample, float], rng: Rng
) -> Iterator[GlyphSample]:
    """For ever. Small sets come up more often than their size warrants, and so do samples still in doubt."""
    sizes = Counter(sample.source for sample in samples)
    weights = np.array([sizes[s.source] ** -0.4 * _worth(s) for s in samples])
    for source in sizes:
        own = np.array([sample.source == source for sample in samples])
        need = np.array([BASE_WEIGHT + min(doubts.get(s, 0), MOST_DOUBT) for s in compress(samples, own)])
        weights[own] *= need / need.mean()
    latin = np.array([sample.label.isascii() for sample in samples])
    if latin.any() and not latin.all():
        weights[latin] *= LATIN_DIGITS_PER_OTHER * weights[~latin].sum() / weights[latin].sum()
    running = weights.cumsum().tolist()
    while True:
        yield from rng.choices(samples, cum_weights=running, k=1000)


def _worth(sample: GlyphSample) -> float:
    """Digits are easy, and users send paper, not what was drawn on a pad."""
    return 0.12 if sample.label.isdigit() else 0.18 if sample.pad_drawn else 1


def write_line(
    repertoire: Repertoire, words: list[list[str]], rng: Rng, *, tidy: bool = False
) -> tuple[Writing, Mask, NDArray[np.intp]]:
    """Synthetic handwriting: the pen's path, the scanned ink, and the row and column of each point of the path."""
    hand = Hand.imagine(repertoire, rng)
    writing = hand.write(words, repertoire, rng)
    if not tidy and rng.happens(0.2):
        writing = litter(writing, rng)
    detail = rng.uniform(21, 36)
    height = detail / hand.font.fineness
    track, places = trace_pen(writing.points * height, hand.pen * height)
    ink = scan(track, detail, hand.pen * height, rng)
    if not tidy and rng.happens(0.12):
        ink = dust(ink, hand.pen * height, rng)
    return writing, ink if ink.any() else track > 0, places


def line_examples(repertoire: Repertoire, words: list[list[str]], rng: Rng) -> Examples:
    writing, ink, places = write_line(repertoire, words, rng)
    strip = cut_line(Patch(0, 0, ink))
    pieces = np.zeros(ink.shape, np.intp)
    pieces[Patch(strip.x, strip.y, strip.pieces > 0).box.window] = strip.pieces
    extents = measure_pieces(strip)
    writing, truth = _fuse_unparted(repertoire.script, extents, writing, pieces[tuple(places)])

    wrong = _tempting(extents, truth, int(WRONG_PER_GLYPH * len(writing.labels) + rng.random()), rng)
    strays = truth.strays[rng.arrays.random(len(truth.strays)) < 0.4]
    labels = [label for label, matched in zip(writing.labels, truth.matched, strict=True) if matched]
    labels += [JUNK] * len(wrong) + [STRAY_LABEL] * len(strays)
    pictures, geometry = describe_runs(extents, np.concatenate((truth.glyphs[truth.matched], wrong, strays)))

    boundaries = truth.boundaries[1:-1]
    kept = (boundaries & extents.severed[1:-1]) | (rng.arrays.random(len(boundaries)) < PLAIN_JOINT_SHARE)
    return Examples(
        list(map(GlyphExample, pictures, geometry, labels)),
        list(map(JointExample, describe_joints(extents)[kept], boundaries[kept].tolist())),
    )


def latin_words(rng: Rng) -> list[list[str]]:
    alphabet = string.ascii_uppercase if rng.happens(0.3) else string.ascii_lowercase
    return [rng.choices(alphabet, k=rng.randint(3, 8))]


def _fuse_unparted(
    script: Script, extents: Extents, writing: Writing, pieces: NDArray[np.intp]
) -> tuple[Writing, Truth]:
    """A sign that no cut parts from its letter is learnt together with it."""
    truth, fused = find_truth(extents, writing, pieces), writing
    for index, pair in reversed(list(enumerate(pairwise(writing.labels)))):
        if pair in script.fusions and not truth.matched[index + 1]:
            fused = fused.fused(index, script.fusions[pair])
    return fused, truth if fused is writing else find_truth(extents, fused, pieces)


def _tempting(extents: Extents, truth: Truth, count: int, rng: Rng) -> Runs:
    """Some wrong runs, favouring those that a reader would be offered: with likely ends, and few glyphs inside."""
    likely = np.where(truth.boundaries, 1, np.where(extents.severed, 0.13, 0.6))
    passed = truth.boundaries.cumsum()
    starts, stops = truth.wrong.T
    gaps = np.clip(extents.gaps, 0.2, 3).cumsum() - 0.2 * np.arange(len(likely))
    weights = likely[starts] * likely[stops] * 0.25 ** (passed[stops - 1] - passed[starts])
    weights *= np.exp(-3 * (gaps[stops - 1] - gaps[starts]))
    weights[(starts == 0) & (stops == len(extents)) & (passed[-1] <= 5)] = 3
    return truth.wrong[np.argsort(rng.arrays.exponential(size=len(weights)) / weights)[:count]]
