"""Turns a sheet into what a scanner, a phone or a fax makes of it, and moves its truth along."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask, Pixels
from olai.imaging.filters import dilate
from olai.imaging.page_maps import CELL, OFFSET_CODE, REGION
from olai.imaging.page_network import features
from olai.recognition.features import Floats
from olai.training.pages.sheet import SIDE, Sheet
from olai.training.pages.stock import Stock
from olai.training.rng import Rng
from olai.training.scanner import Scanner


class Sample(NamedTuple):
    features: Pixels
    writing: Pixels
    """For each of a cell's pixels, from 0 to 255: how far it must be kept."""
    weights: Pixels
    """How much that matters, in sixteenths."""
    lines: Pixels
    """For each cell: the ridge, then the sheet's traits. An offset of 0 is not to be learnt."""
    regions: Pixels
    """For each coarse cell: picture, sideways and reversed, and how far `sideways` is to be learnt."""


def scan(sheet: Sheet, stock: Stock, rng: Rng) -> Sample:
    cropped = bool(sheet.lines) and rng.happens(0.13)
    askew = not cropped and rng.happens(0.06)
    angle = (
        rng.choice((rng.uniform(-50, 50), rng.gauss(90, 4), rng.gauss(-90, 4)))
        if askew
        else rng.gauss(0, rng.choice((0.5, 3.5)))
    )
    places = _places(0.2 * angle if cropped else angle + 180 * rng.happens(0.06), rng)
    light = cv2.remap(sheet.light, places, None, cv2.INTER_LINEAR, borderValue=(255, 255, 255))
    truth = cv2.remap(cv2.merge([sheet.writing, sheet.clutter, sheet.ridges]), places, None, cv2.INTER_LINEAR)
    traits = cv2.remap(cv2.merge(list(sheet.traits)), places[::CELL, ::CELL] + 0.5, None, cv2.INTER_NEAREST)
    ridges = cv2.resize(truth[..., 2], traits.shape[:2], interpolation=cv2.INTER_AREA)
    outlying = (
        (cv2.absdiff(traits[..., 3], np.full_like(ridges, 128)) > 0.8 * OFFSET_CODE).repeat(CELL, 0).repeat(CELL, 1)
    )
    traits[..., 3] *= abs(angle) < 15

    regions = _regions(sheet, places, np.asarray(truth[..., 0], np.uint8), 0.2 * angle if cropped else angle)

    smallest = min((line.height for line in sheet.lines), default=10)
    if blur := rng.sometimes(0.3, 0.4, 0.45 + 0.05 * smallest):
        truth = cv2.GaussianBlur(truth, (0, 0), blur)
    bilevel = rng.happens(0.24) and sheet.faintest > 0.35 and smallest > 5
    copy = _faxed if bilevel else _photographed
    darkness = copy(np.asarray(light, np.uint8), sheet.faintest, blur, stock, rng)
    if rng.happens(0.4 if bilevel else 0.1) and smallest > 6:  # Stored at a low resolution, which the engine enlarges.
        darkness = Scanner(resolution=(rng.uniform(max(4.5 / smallest, 0.5), 0.85),) * 2).scan(darkness, rng)
    picture = (255 - 255 * darkness).clip(0, 255).astype(np.uint8)

    seen = features(picture)
    kept, weights = _writing(truth[..., 0].astype(np.int16), truth[..., 1].astype(np.int16), seen[..., 1], outlying)
    sample = Sample(seen, _by_cell(kept), _by_cell(weights), np.dstack((ridges, traits)), regions)
    if cropped:
        _crop_to_lines(sample, sheet, rng)
    return sample


def _regions(sheet: Sheet, places: NDArray[np.float32], writing: Pixels, angle: float) -> Pixels:
    sideways = ~sheet.sideways if abs(angle) > 45 else sheet.sideways
    planes = cv2.remap(cv2.merge([sheet.pictures, sideways, sheet.reversed]), places, None, cv2.INTER_NEAREST)
    judged = 255 * ((dilate(writing, 3) > 60) & (abs(abs(angle) - 45) > 20)).astype(np.uint8)
    size = (SIDE // REGION,) * 2
    return np.asarray(cv2.resize(np.dstack((planes, judged)), size, interpolation=cv2.INTER_AREA), np.uint8)


def _writing(
    writing: NDArray[np.int16], clutter: NDArray[np.int16], depth: Pixels, outlying: Mask
) -> tuple[Pixels, Pixels]:
    """A stroke keeps its soft edge, except on clutter. Where the two meet is hardest, and counts most.

    So do the dots, signs and tails that lie outside a line's body, which are few and look like clutter.
    """
    littered = clutter > 20
    kept = np.where(littered, 4 * (writing - 45), 10 * (writing - 6)).clip(0, 255)
    near = dilate(np.asarray(writing > 100, np.uint8), 9)
    contested = near * np.where(writing > 130, 100 * littered, np.minimum(clutter, 130) * (writing < 50))
    weights = 1 + (depth >> 4) + (np.maximum(writing - 60, 0) >> 2) * (1 + 3 * outlying) + (clutter >> 3) + contested
    return kept.astype(np.uint8), np.minimum(weights, 255).astype(np.uint8)


def _by_cell(pixels: Pixels) -> Pixels:
    return np.dstack([pixels[row::CELL, column::CELL] for row in range(CELL) for column in range(CELL)])


def _places(angle: float, rng: Rng) -> NDArray[np.float32]:
    """Where on the sheet each pixel of the scan lies: turned, and bent as paper bends."""
    knots = (np.arange(8) + 0.5) * SIDE / 8 - SIDE / 2
    points = (knots + 1j * knots[:, None]) * np.exp(1j * np.radians(angle))
    straight = np.arange(SIDE, dtype=np.float32) + 0.5 - SIDE / 2
    turned = (straight + 1j * straight[:, None]) * np.complex64(np.exp(1j * np.radians(angle)))
    bend = rng.choice((0, 0, 1, 3)) * rng.wobble(points.astype(np.complex64), 70).astype(np.complex64)
    shifts = cv2.resize(bend.view(np.float32).reshape(8, 8, 2), (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
    return np.asarray(turned.astype(np.complex64).view(np.float32).reshape(SIDE, SIDE, 2) + shifts + (SIDE - 1) / 2)


def _photographed(light: Pixels, faintest: float, blur: float, stock: Stock, rng: Rng) -> Floats:
    picture: cv2.typing.MatLike = light
    if rng.happens(0.75):
        shade = 1 + rng.uniform(0, 0.12) * rng.mottle((64, 64), rng.between(10, 60))
        if rng.happens(0.2):
            shade *= 1 - rng.uniform(0.1, 0.5) * (rng.between(1, 20) * rng.mottle((64, 64), 50)).clip(0, 1)
        tint = min(rng.uniform(110, 290), 250) * (1 - np.abs(rng.arrays.normal(0, rng.choice((0.02, 0.12)), 3)))
        paper = cv2.resize((shade[..., None] * tint).clip(30, 255).astype(np.uint8), (SIDE, SIDE))
        picture = cv2.multiply(picture, paper, scale=1 / 255)
    if rng.happens(0.25):
        old = rng.choice(stock.papers)
        side = round(rng.uniform(0.5, 1) * min(*old.shape, 3 * SIDE))
        y, x = (rng.randint(0, length - side) for length in old.shape)
        texture = cv2.resize(old[y : y + side, x : x + side], (SIDE, SIDE))
        texture = cv2.convertScaleAbs(texture, alpha=faintest, beta=255 * (1 - faintest))
        picture = cv2.multiply(picture, cv2.cvtColor(texture, cv2.COLOR_GRAY2RGB), scale=1 / 255)
    # Colour is stored and often scanned more coarsely than brightness.
    grey = cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    colour = 0 if rng.happens(0.25) else min(rng.uniform(0.4, 1.5), 1)
    scanner = Scanner(
        blur,
        sharpening=0 if blur else rng.sometimes(0.6, 0.2, 0.8),
        noise=faintest * rng.sometimes(0.7, 0.006, 0.06),
        grain=rng.choice((1, 1.5, 2.5)),
        jpeg_quality=rng.sometimes(0.35, 50, 95),
    )
    return scanner.scan(_darkness(cv2.addWeighted(picture, colour, grey, 1 - colour, 0)), rng)


def _faxed(light: Pixels, faintest: float, blur: float, stock: Stock, rng: Rng) -> Floats:
    """Black and white at a finer resolution, by a threshold or by dithering."""
    darkness, scale = _darkness(cv2.cvtColor(light, cv2.COLOR_RGB2GRAY)), rng.uniform(1.5, 2.6)
    if dithered := rng.happens(0.25):
        darkness += rng.uniform(0.01, 0.25) * (1 - darkness)
    scanner = Scanner(blur, (scale, scale), threshold=faintest * rng.uniform(0.22, 0.58), dithered=dithered)
    return scanner.scan(darkness, rng)


def _darkness(light: cv2.typing.MatLike) -> Floats:
    return np.asarray(1 - np.asarray(light, np.float32) / 255, np.float32)


def _crop_to_lines(sample: Sample, sheet: Sheet, rng: Rng) -> None:
    """Leave only tight crops of single lines, with what they hold of their neighbours."""
    shown, free = np.zeros((SIDE // CELL,) * 2, bool), 0.0
    for line in sorted(sheet.lines, key=lambda line: line.y):
        top, bottom = (line.y + side * line.height * rng.uniform(0.7, 1.7) for side in (-1, 1))
        if top >= free:
            left, right = line.words[0, 0] - rng.between(1, 30), line.words[-1, 1] + rng.between(1, 30)
            shown[int(top / CELL) : int(bottom / CELL) + 1, int(max(left, 0) / CELL) : int(right / CELL)] = True
            free = bottom + 16
    sample.features[...] *= shown.repeat(CELL, 0).repeat(CELL, 1)[..., None]
    for cells in sample[1:]:
        step = len(shown) // len(cells)
        cells *= shown[step // 2 :: step, step // 2 :: step, None]
