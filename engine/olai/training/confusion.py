"""A confusion matrix as a picture. Its axes are the samples themselves, so it needs no font for any script."""

from collections import Counter

import cv2
import numpy as np
from PIL import Image, ImageOps

from olai.geometry import Pixels
from olai.training.evaluation import Evaluation

MOST_LABELS = 32
CELL = 36
RIGHT = (46, 139, 87)
WRONG = (214, 48, 49)
RULE = (225, 225, 225)
INK = (30, 30, 30)


def draw_confusion(evaluation: Evaluation) -> Pixels:
    """Rows are what was written and columns what was read, for the labels most often confused; RGB."""
    examples = {o.sample.label: o.sample for o in sorted(evaluation.outcomes, key=lambda o: (o.right, o.confidence))}
    confused = (label for pair, _ in evaluation.confusions.most_common() for label in pair if label in examples)
    labels = sorted(list(dict.fromkeys([*confused, *examples]))[:MOST_LABELS])
    counts = Counter((o.sample.label, o.text if o.text in labels else None) for o in evaluation.outcomes)
    totals = Counter(outcome.sample.label for outcome in evaluation.outcomes)

    picture = np.full(((len(labels) + 1) * CELL, (len(labels) + 2) * CELL, 3), 255, np.uint8)
    _write(_cell(picture, 0, len(labels) + 1), "other")
    for row, label in enumerate(labels, 1):
        thumbnail = ImageOps.pad(Image.fromarray(examples[label].grey()), (CELL, CELL), color=255)
        _cell(picture, row, 0)[:] = _cell(picture, 0, row)[:] = np.asarray(thumbnail)[..., None]
        for column, text in enumerate([*labels, None], 1):
            if count := counts[label, text]:
                strength = 0.15 + 0.6 * count / totals[label]
                _cell(picture, row, column)[:] = 255 - strength * (255 - np.array(RIGHT if text == label else WRONG))
                _write(_cell(picture, row, column), str(count))
    picture[::CELL] = picture[:, ::CELL] = RULE
    return picture


def _cell(picture: Pixels, row: int, column: int) -> Pixels:
    return picture[row * CELL : (row + 1) * CELL, column * CELL : (column + 1) * CELL]


def _write(cell: Pixels, text: str) -> None:
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.4, 1)
    cv2.putText(
        cell, text, ((CELL - width) // 2, (CELL + height) // 2), cv2.FONT_HERSHEY_SIMPLEX, 0.4, INK, 1, cv2.LINE_AA
    )
