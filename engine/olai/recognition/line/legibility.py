"""How much some ink looks like upright writing, which tells a page's top from its bottom."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.recognition.line.model import load_line_model
from olai.recognition.line.outputs import EMISSION, KINDS, TURNED, UNKNOWN
from olai.recognition.line.picture import BODY, HEIGHT, INK_LEVEL, STRIDE


def legibility(excerpts: list[Pixels]) -> float:
    """The mean log odds, by the line network, that their glyphs are upright and in a script that it knows."""
    if not excerpts:
        return 0
    model, row = load_line_model(), np.hstack([np.pad(part, ((0, 0), (len(part) // 4, 0))) for part in excerpts])
    width = STRIDE * round(row.shape[1] * 3 * BODY / len(row) / STRIDE)
    line = cv2.resize(row, (width, 3 * BODY), interpolation=cv2.INTER_AREA)[(3 * BODY - HEIGHT) // 2 :][:HEIGHT]
    outputs, _ = model.frames(np.asarray(cv2.convertScaleAbs(line, alpha=INK_LEVEL / 255), np.uint8))
    glyphs, kinds = np.exp(-np.logaddexp(0, -outputs[:, EMISSION])), outputs[:, KINDS]
    strange = np.isin(model.header.kinds, (TURNED, UNKNOWN))
    odds = np.logaddexp.reduce(kinds[:, ~strange], axis=1) - np.logaddexp.reduce(kinds[:, strange], axis=1)
    return float(glyphs @ odds / max(glyphs.sum(), 1))
