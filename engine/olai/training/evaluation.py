"""How well a model reads a folder of labelled pictures. Needs nothing from the `train` extra."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz.distance import Levenshtein

from olai.datasheets.labelled import Sample
from olai.pipeline.options import Options
from olai.pipeline.reader import read_pages
from olai.pipeline.resources import Resources
from olai.recognition.language import is_syllable
from olai.recognition.reading import Guess
from olai.scripts import Script

CONFIDENCE_BINS = 15


@dataclass(frozen=True)
class Outcome:
    sample: Sample
    text: str
    confidence: float
    words: Sequence[Guess] = ()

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
            page, _ = next(read_pages(sample.picture(), options, resources))
            words = [(word.text, word.confidence) for line in page.lines for word in line.words if not word.struck]
            confidence = float(np.prod([confidence for _, confidence in words] or 0))
            outcomes.append(Outcome(sample, " ".join(page.text.split()), confidence, words))
        return cls(outcomes)

    @property
    def accuracy(self) -> float:
        return float(np.mean([outcome.right for outcome in self.outcomes]))

    @property
    def character_error_rate(self) -> float:
        edits = sum(Levenshtein.distance(outcome.sample.label, outcome.text) for outcome in self.outcomes)
        return edits / sum(len(outcome.sample.label) for outcome in self.outcomes)

    @property
    def letter_error_rate(self) -> float:
        """The same without spaces, punctuation and case, on which writers and transcribers differ."""
        pairs = [(_letters(outcome.sample.label), _letters(outcome.text)) for outcome in self.outcomes]
        return sum(Levenshtein.distance(*pair) for pair in pairs) / max(sum(len(written) for written, _ in pairs), 1)

    @property
    def word_error_rate(self) -> float:
        pairs = [(outcome.sample.label.split(), outcome.text.split()) for outcome in self.outcomes]
        return sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(written) for written, _ in pairs)

    def accepted(self, threshold: float) -> tuple[float, float]:
        """The share of the written words that are read with so much confidence, and the share of those wrong."""
        right = sure = 0
        for outcome in self.outcomes:
            taken = Counter(_letters(text) for text, confidence in outcome.words if confidence >= threshold)
            del taken[""]
            right += (taken & Counter(map(_letters, outcome.sample.label.split()))).total()
            sure += taken.total()
        written = sum(len(outcome.sample.label.split()) for outcome in self.outcomes)
        return right / written, 1 - right / sure if sure else 0

    @property
    def misread_words(self) -> Counter[tuple[str, str]]:
        """How often each word was misread as each other one."""
        misread = Counter[tuple[str, str]]()
        for outcome in self.outcomes:
            written, read = outcome.sample.label.split(), outcome.text.split()
            edits = Levenshtein.editops(written, read)
            misread.update((written[e.src_pos], read[e.dest_pos]) for e in edits if e.tag == "replace")
        return misread

    @property
    def calibration_error(self) -> float:
        return calibration_error([o.confidence for o in self.outcomes], [o.right for o in self.outcomes])

    @property
    def confusions(self) -> Counter[tuple[str, str]]:
        """How often each label was misread as each text."""
        return Counter((outcome.sample.label, outcome.text) for outcome in self.outcomes if not outcome.right)


def _letters(text: str) -> str:
    return "".join(c for c in text.lower() if unicodedata.category(c)[0] in "LMN")


def is_text(sample: Sample, script: Script) -> bool:
    """Whether it is a word, a line or a page, rather than one letter or syllable."""
    return sample.transcribed or (
        script.writes(sample.label) and len(sample.label) > 1 and not is_syllable(sample.label)
    )


def holds_text(samples: Sequence[Sample], script: Script) -> bool:
    """Whether a folder is for the line reader. A few long labels among crops do not make it so."""
    return any(sample.transcribed for sample in samples) or 2 * sum(is_text(s, script) for s in samples) > len(samples)


def calibration_error(confidences: Sequence[float], right: Sequence[bool]) -> float:
    """The expected gap between confidence and accuracy, over equal bins of confidence."""
    bins = np.minimum(np.multiply(confidences, CONFIDENCE_BINS).astype(np.intp), CONFIDENCE_BINS - 1)
    return float(np.abs(np.bincount(bins, np.subtract(confidences, right))).sum() / len(bins))
