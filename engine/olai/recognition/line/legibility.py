"""How much some ink looks like upright writing, which tells a page's top from its bottom."""

import cv2
import numpy as np

from olai.geometry import Pixels
from olai.recognition.line.model import LineModel, load_line_model
from olai.recognition.line.outputs import EMISSION, KINDS, TURNED, UNKNOWN
from olai.recognition.line.picture import BODY, HEIGHT, INK_LEVEL, STRIDE
from olai.recognition.model import log_softmax

CERTAINTY = 1e-4
"""No glyph gives longer odds than this."""


def legibility(excerpts: list[Pixels], model: LineModel | None = None) -> float:
    """The mean log odds, by the line network, that their glyphs are upright. An unknown script tells nothing."""
    if not excerpts:
        return 0
    model = model or load_line_model()
    row = np.hstack([np.pad(part, ((0, 0), (len(part) // 4, 0))) for part in excerpts])
    width = STRIDE * round(row.shape[1] * 3 * BODY / len(row) / STRIDE)
    line = cv2.resize(row, (width, 3 * BODY), interpolation=cv2.INTER_AREA)[(3 * BODY - HEIGHT) // 2 :][:HEIGHT]
    outputs, _ = model.frames(np.asarray(cv2.convertScaleAbs(line, alpha=INK_LEVEL / 255), np.uint8))
    glyphs, kinds = np.exp(-np.logaddexp(0, -outputs[:, EMISSION])), np.exp(log_softmax(outputs[:, KINDS]))
    turned = kinds[:, model.header.kinds.index(TURNED)] + kinds[:, model.header.kinds.index(UNKNOWN)] / 2
    odds = np.log((1 - turned + CERTAINTY) / (turned + CERTAINTY))
    return float(glyphs @ odds / max(glyphs.sum(), 1))
