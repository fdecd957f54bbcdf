"""Which page of which template a scan is."""

from collections.abc import Sequence
from dataclasses import dataclass

from olai.geometry import Pixels
from olai.layouts.form.alignment import SEARCHES, Alignment, align
from olai.layouts.form.template import Template

PLAIN_LEAD = 2
"""In tiles of print. With less, two blanks fit the page alike."""


@dataclass(frozen=True)
class Candidate:
    template: int
    page: int
    """Both are indices."""
    alignment: Alignment


@dataclass(frozen=True)
class Identity:
    best: Candidate | None
    """It may not match; None if no blank could even be aligned."""
    ambiguous: bool = False


def identify(grey: Pixels, templates: Sequence[Template]) -> Identity:
    """Every blank is tried, since a sibling may match too; but a costlier search only while none has matched."""
    best: Candidate | None = None
    for search in SEARCHES:
        merits = []
        for number, template in enumerate(templates):
            for page, blank in enumerate(template.blanks):
                if alignment := align(grey, blank, search):
                    found = Candidate(number, page, alignment)
                    best = max(best or found, found, key=_rank)
                    merits += [alignment.similarity.merit] * alignment.similarity.matches
        if merits:
            return Identity(best, sum(merit > max(merits) - PLAIN_LEAD for merit in merits) > 1)
    return Identity(best)


def _rank(candidate: Candidate) -> tuple[bool, float]:
    similarity = candidate.alignment.similarity
    return similarity.matches, similarity.merit if similarity.matches else similarity.score
