"""What the numbers in an address say for each postcode of a directory."""

from heapq import nlargest

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.layouts.envelope.address import Number
from olai.layouts.envelope.directory import Directory
from olai.lexicons.alignment import weigh
from olai.lexicons.names import Spellings
from olai.scripts.script import DIGITS

NEAREST, LIKELY = 60, 8
"""How many listed postcodes are weighed for each number, and how many of all those are followed up."""


class Codes:
    """Every weight is a likelihood ratio against random digits."""

    def __init__(self, numbers: list[Number], directory: Directory) -> None:
        rows = directory.rows
        self._numbers, known = numbers if rows else [], list(rows)
        near = (process.extract(n.text, known, scorer=Levenshtein.distance, limit=NEAREST) for n in self._numbers)
        self.listed = self.ratios([code for matches in near for code, _, _ in matches])
        self.likely = nlargest(LIKELY, self.listed, self.listed.__getitem__)
        self.any_listed = sum(ratio * len(rows[code]) for code, ratio in self.listed.items()) / len(directory.postcodes)
        """That the postcode of some row or other was written."""
        self.any_number = sum(number.weight for number in self._numbers)

    def ratios(self, codes: list[str]) -> dict[str, float]:
        spellings = Spellings.of(codes, [[0.1] * len(code) + [1] for code in codes])
        total = sum((n.weight * weigh(n.digits, spellings) for n in self._numbers), np.zeros(len(codes)))
        return dict(zip(codes, total.tolist(), strict=True))

    def slipped(self, codes: list[str]) -> dict[str, float]:
        """For each code with any one digit changed."""
        slips = {code: _slips(code) for code in codes if code}
        ratios = self.ratios([slip for own in slips.values() for slip in own])
        return {code: sum(ratios[slip] for slip in own) / len(own) for code, own in slips.items()}


def _slips(code: str) -> list[str]:
    return [code[:at] + digit + code[at + 1 :] for at, own in enumerate(code) for digit in DIGITS if digit != own]
