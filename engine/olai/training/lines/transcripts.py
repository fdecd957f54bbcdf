"""From a picture and its text to whole lines, cut out as a reading would cut them."""

from dataclasses import replace

import cv2
import numpy as np

from olai.errors import InvalidTableError
from olai.geometry import Patch, Pixels
from olai.imaging import thresholds
from olai.imaging.lighting import to_grey
from olai.imaging.runs import Integers
from olai.layouts.draft import Draft
from olai.pipeline.options import Options
from olai.pipeline.reader import read_pages
from olai.pipeline.resources import Resources
from olai.recognition.features import Floats
from olai.recognition.line.model import LineModel
from olai.recognition.line.picture import HEIGHT, STRIDE, LinePicture
from olai.scripts import Script
from olai.scripts.script import TYPOGRAPHIC
from olai.segmentation.strips import Strip
from olai.training.lines.alignment import Transcript, align
from olai.training.lines.line import Line, Words

FRAMES_PER_GLYPH = 2.5
"""A line with fewer is stretched: CTC needs a frame for each glyph, and one between two that are the same."""
SAME_ROW = 1.2
"""In body heights, between the centres of two parts of one line."""
SCRAP = 0.1
"""A strip with less than this share of the largest one's ink is no line."""
EDGE_SCRAP = 0.5
"""The same for a strip that the top or bottom of the picture cuts through."""
_PLAIN = str.maketrans(TYPOGRAPHIC)


def words_of(text: str, script: Script) -> Words:
    """A joiner that is part of no glyph leaves no ink."""
    words = (script.to_glyphs(word) for word in text.translate(_PLAIN).split())
    return [glyphs for word in words if (glyphs := [label for label in word if label.isprintable() or len(label) > 1])]


def transcript_of(picture: Pixels, words: Words, script: str, model: LineModel, *, aligned: bool) -> Transcript:
    """One line or word is taken whole, however hard. A page is parted into lines by aligning it with `model`.

    With `aligned`, one line is aligned too, for its stretches and letters.
    """
    grey, strips = _segmented(picture, deskew="none")
    if not strips:
        grey = to_grey(picture)
        if not (ink := thresholds.otsu(grey)).any() or ink.all():
            raise InvalidTableError("no writing was found in it")
        strips = [Strip.of_glyphs([Patch(0, 0, ink).trimmed()])]
    if (strip := _only_line(strips, len(grey))) is None:
        transcript = align(*_segmented(picture), words, script, model)
    else:
        whole = Line.whole(LinePicture.of(grey, strip).pixels, script, words)
        transcript = replace(align(grey, [strip], words, script, model) if aligned else Transcript(), lines=[whole])
    return replace(transcript, lines=list(map(_wide_enough, transcript.lines)))


def _segmented(picture: Pixels, **methods: str) -> tuple[Pixels, list[Strip]]:
    drafts: list[Draft] = []
    options = Options.parse({"script": "none", "methods": methods})
    next(read_pages(picture, options, Resources(), lambda _, draft: drafts.append(draft)))
    return drafts[-1].image, drafts[-1].segmentation.strips


def _only_line(strips: list[Strip], height: int) -> Strip | None:
    """The strips as one, if they stand in one row. A line that was cut from a page has scraps of its neighbours."""
    main = max(strips, key=lambda strip: len(strip.body.xs))
    row = []
    for strip in strips:
        beside = np.interp(strip.x + strip.pieces.shape[1] / 2 - main.x, *_centre(main))
        cut = strip.y <= 0 or strip.y + len(strip.pieces) >= height
        if strip is main or abs(_centre(strip)[1].mean() - beside) < SAME_ROW * main.body.height:
            row.append(Patch(strip.x, strip.y, strip.pieces > 0))
        elif len(strip.body.xs) > (EDGE_SCRAP if cut else SCRAP) * len(main.body.xs):
            return None
    return main if len(row) == 1 else Strip.of_glyphs(row)


def _centre(strip: Strip) -> tuple[Integers, Floats]:
    """The strip's own columns, and the y on the page of its centre in each."""
    return np.arange(len(strip.body.centre)), strip.body.centre + np.float32(strip.y)


def _wide_enough(line: Line) -> Line:
    width = STRIDE * round(FRAMES_PER_GLYPH * len(line.labels))
    if width <= line.pixels.shape[1]:
        return line
    return replace(line, pixels=np.asarray(cv2.resize(line.pixels, (width, HEIGHT)), np.uint8))
