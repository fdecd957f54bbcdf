"""How well a model reads a folder of labelled pictures. Needs nothing from the `train` extra."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz.distance import Levenshtein

from olai.datasheets.labelled import Sample
from olai.pipeline.options import Options
from olai.pipeline.reader import read_pages
from olai.pipeline.resources import Resources

CONFIDENCE_BINS = 15


@dataclass(frozen=True)
class Outcome:
    sample: Sample
    text: str
    confidence: float

    @property
    def right(self) -> bool:
        return self.text == self.sample.label


@dataclass(frozen=True)
class Evaluation:
    outcomes: list[Outcome]

    @classmethod
    def of(cls, samples: Iterable[Sample], options: Options, resources: Resources) -> "Evaluation":
        """Read each sample as any scan is read."""
        outcomes = []
        for sample in samples:
            page, _ = next(read_pages(sample.grey(), options, resources))
            confidence = float(np.prod([word.confidence for line in page.lines for word in line.words] or 0))
            outcomes.append(Outcome(sample, page.text, confidence))
        return cls(outcomes)

    @property
    def accuracy(self) -> float:
        return float(np.mean([outcome.right for outcome in self.outcomes]))

    @property
    def character_error_rate(self) -> float:
        edits = sum(Levenshtein.distance(outcome.sample.label, outcome.text) for outcome in self.outcomes)
        return edits / sum(len(outcome.sample.label) for outcome in self.outcomes)

    @property
    def calibration_error(self) -> float:
        return calibration_error([o.confidence for o in self.outcomes], [o.right for o in self.outcomes])

    @property
    def confusions(self) -> Counter[tuple[str, str]]:
        """How often each label was misread as each text."""
        return Counter((outcome.sample.label, outcome.text) for outcome in self.outcomes if not outcome.right)


def calibration_error(confidences: Sequence[float], right: Sequence[bool]) -> float:
    """The expected gap between confidence and accuracy, over equal bins of confidence."""
    bins = np.minimum(np.multiply(confidences, CONFIDENCE_BINS).astype(np.intp), CONFIDENCE_BINS - 1)
    return float(np.abs(np.bincount(bins, np.subtract(confidences, right))).sum() / len(bins))


def accepted_share(confidences: Sequence[float], right: Sequence[bool], error: float) -> tuple[float, float]:
    """The largest share that one threshold on confidence accepts with at most this error rate, and the threshold."""
    order = np.argsort(np.negative(confidences), kind="stable")
    ranked, taken = np.asarray(confidences)[order], np.arange(1, len(order) + 1)
    whole_tie = np.diff(ranked, append=-1) < 0
    good = np.flatnonzero((np.cumsum(~np.asarray(right, bool)[order]) <= error * taken) & whole_tie)
    return (float(taken[good[-1]] / len(order)), float(ranked[good[-1]])) if len(good) else (0.0, 1.0)
