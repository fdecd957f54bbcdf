"""Weighs the written place against the written postcode, and decides whether a route can be trusted.

Every way in which the address may have come about gets its prior times its likelihood. A route is taken unaided only
if nearly all of that weight lies with one row whose place and postcode are both as written.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from olai.lexicons.alignment import ratios
from olai.mail.directory import Directory
from olai.mail.places import weigh_places
from olai.mail.postcodes import Number
from olai.recognition.reading import ReadWord
from olai.results import Route
from olai.scripts import Script

UNLISTED_PLACE = 0.04
"""How often the place is not in the directory, or not written."""
WRONG_CODE, SLIP = 0.015, 0.015
"""How often the postcode is another place's, and how often it has one wrong digit."""
UNLISTED_CODE = 0.3
"""How often an unlisted place also has an unlisted code."""
OTHER_NUMBER = 0.01
"""How often an address has no postcode, but a number that looks just like one."""
TRUSTED = 0.9
MOST_ROUTES, LEAST_CONFIDENCE = 3, 0.01
NEAREST_CODES = 40


@dataclass(frozen=True)
class Verdict:
    routes: list[Route]
    reasons: list[str]


def route_by_postcode(numbers: list[Number]) -> Verdict:
    """With no directory, the postcode is the route."""
    if not numbers:
        return Verdict([], ["no_postcode"])
    best = numbers[0]
    confidence = best.confidence * best.weight / (sum(number.weight for number in numbers) + OTHER_NUMBER)
    routes = [Route(place="", postcode=best.text, confidence=round(confidence, 4))]
    return Verdict(routes, [] if confidence >= TRUSTED else ["low_confidence"])


def route(phrases: list[list[ReadWord]], numbers: list[Number], directory: Directory, script: Script) -> Verdict:
    known, count = directory.gazetteer(script), len(directory.postcodes)
    codes = _Codes(numbers, directory)
    suspects = [row for code in codes.likeliest() for row in directory.rows[code]]
    evidence = weigh_places(phrases, known, suspects)

    agreed, disputed, by_code = Counter[int](), Counter[int](), Counter[int]()
    for row, ratio in evidence.place.items():
        weight, code = (1 - UNLISTED_PLACE) * ratio / count, directory.postcodes[row]
        agreed[row] = weight * (codes.absent + (1 - WRONG_CODE - SLIP) * codes.ratio(code))
        disputed[row] = weight * (WRONG_CODE * codes.any_listed + SLIP * codes.slipped(code))
    for row in suspects:
        ratio = (1 - UNLISTED_CODE) * codes.ratio(directory.postcodes[row]) * evidence.area.get(row, 1)
        by_code[row] = UNLISTED_PLACE * ratio / count
    nowhere = (
        UNLISTED_PLACE
        * (codes.absent + UNLISTED_CODE * codes.any_number)
        * max(np.mean([*evidence.area.values(), 1]), 1)
    )
    total = agreed.total() + disputed.total() + by_code.total() + nowhere

    shares = {row: (agreed[row] + (disputed[row] + by_code[row]) / 2) / total for row in {*agreed, *by_code}}
    best = sorted(shares, key=lambda row: (-shares[row], row))[:MOST_ROUTES]
    routes = [
        Route(
            place=directory.place(row, script),
            postcode=directory.postcodes[row],
            confidence=round(shares[row], 4),
            entry=directory.lexicon.entry(row),
        )
        for row in best
        if shares[row] >= LEAST_CONFIDENCE
    ]
    if best and agreed[best[0]] >= TRUSTED * total:
        return Verdict(routes, [])
    doubts = {
        "postcode_mismatch": disputed.total(),
        "unknown_place": by_code.total() + nowhere,
        "several_routes": agreed.total() - max(agreed.values(), default=0),
    }
    return Verdict(routes, [max(doubts, key=doubts.__getitem__)])


class _Codes:
    """What the numbers in an address say for each postcode, as likelihood ratios against random digits."""

    def __init__(self, numbers: list[Number], directory: Directory) -> None:
        self._numbers = numbers if directory.rows else []
        self.any_number = sum(number.weight for number in self._numbers)
        self.absent = OTHER_NUMBER
        listed = list(directory.rows)
        near = {
            code
            for number in self._numbers
            for code, _, _ in process.extract(number.text, listed, scorer=Levenshtein.distance, limit=NEAREST_CODES)
        }
        self._ratios: dict[str, float] = {}
        self._near = sorted(near)
        self._weigh(self._near)
        self.any_listed = (
            sum(self._ratios[c] * len(directory.rows[c]) for c in near) / len(directory.postcodes) + self.any_number
        )

    def likeliest(self) -> list[str]:
        return sorted(self._near, key=lambda code: -self._ratios[code])[:10]

    def ratio(self, code: str) -> float:
        if code not in self._ratios:
            self._weigh([code])
        return self._ratios[code]

    def slipped(self, code: str) -> float:
        """For the code with any one digit changed."""
        if not code or self.ratio(code) < 1e-2:
            return 0
        slips = [f"{code[:at]}{d}{code[at + 1 :]}" for at in range(len(code)) for d in "0123456789" if d != code[at]]
        self._weigh(slips)
        return float(np.mean([self._ratios[slip] for slip in slips]))

    def _weigh(self, codes: list[str]) -> None:
        chances = [[0.1] * len(code) for code in codes]
        total = sum(
            (number.weight * ratios(number.digits, codes, chances) for number in self._numbers), np.zeros(len(codes))
        )
        self._ratios.update(zip(codes, total.tolist(), strict=True))
