"""A writer keeps one shape for each letter, so what the language settled in one place helps wherever it recurs."""

import numpy as np

from olai.recognition.features import Floats
from olai.recognition.model import log_softmax

BANDWIDTH = 0.2
"""Neighbours are weighted by exp(-cosine distance / BANDWIDTH)."""
PSEUDOCOUNT = 0.1
WEIGHT = 1.25
"""Of the correction's log."""
BLOCK = 1000
"""Glyphs learn from the others in blocks of about so many, so that time grows no faster than the page."""


def adapted(evidence: Floats, features: Floats, posteriors: Floats) -> Floats:
    """Spike x label: the evidence, corrected by how a first reading's `posteriors` departed from it on like glyphs."""
    parts = (np.array_split(whole, 1 + len(whole) // BLOCK) for whole in (evidence, features, posteriors))
    return np.concatenate([_adapted(*block) for block in zip(*parts, strict=True)])


def _adapted(evidence: Floats, features: Floats, posteriors: Floats) -> Floats:
    presence, used = posteriors.sum(axis=1), np.flatnonzero(posteriors.any(axis=0))
    centred = features - presence @ features / max(presence.sum(), 1e-6)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + np.float32(1e-6)
    likeness = np.exp((centred @ centred.T - 1) / np.float32(BANDWIDTH))
    np.fill_diagonal(likeness, 0)
    by_ink = np.exp(evidence[:, used]) * presence[:, None]
    corrected = evidence.copy()
    corrected[:, used] += WEIGHT * np.log(
        (likeness @ posteriors[:, used] + PSEUDOCOUNT) / (likeness @ by_ink + PSEUDOCOUNT)
    )
    return log_softmax(corrected)
